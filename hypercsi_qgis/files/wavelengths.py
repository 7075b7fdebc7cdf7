"""Wavelengths in nanometres, from the many ways in which files spell their units."""

from __future__ import annotations

import re

import numpy as np

from ...core.arrays import Array

_METRE = r"\s*-?\s*(?:met(?:er|re)s?|m)"
_NANOMETRES_PER_UNIT = {
    rf"(?:nano{_METRE}|nm)": 1.0,
    rf"(?:micro{_METRE}|microns?|[uµμ]m|mum|!7l!3m)": 1e3,
    rf"(?:milli{_METRE}|mm)": 1e6,
    r"(?:angstroe?ms?|å)": 0.1,
    r"^(?:met(?:er|re)s?|m)$": 1e9,
}
_WAVENUMBER = r"wave\s*numbers?|cm\s*\^?\s*-1|1\s*/\s*cm"
_NO_WAVELENGTH = r"^(?:index|band(?:s| number)?|[gm]hz)$"

# Spectrometers end below 100 micrometres and start above 100 nanometres.
MICROMETRES_BELOW = 100.0
# Whole numbers that start below sunlight's 300 nm and end by 500 are a choice of band numbers.
_SUNLIGHT_START, _MOST_BANDS = 300, 500
# Whole micrometres are believed up to the end of the thermal infrared.
_THERMAL_END = 20


def nanometres_per(unit: str) -> float | None:
    """The size of the unit of length named anywhere in a text, such as "Wavelength (µm)"."""
    for pattern, factor in _NANOMETRES_PER_UNIT.items():
        if re.search(rf"(?<![a-z]){pattern}(?![a-z])", unit.strip().lower()):
            return factor
    return None


def to_nanometres(
    centres: Array, widths: Array | None = None, unit: str = ""
) -> tuple[Array | None, Array | None]:
    """Band centres and widths (FWHM) in nanometres: NaN where unknown, None if all are.

    A unit that is missing, unknown or impossible for the values is inferred from their size.
    """
    centres = _positive(centres)
    if np.isnan(centres).all() or re.search(_NO_WAVELENGTH, unit.strip().lower()):
        return None, None
    known_widths = widths is not None and len(widths) == len(centres)
    widths = _positive(widths if widths is not None and known_widths else centres * np.nan)
    if re.search(_WAVENUMBER, unit.lower()):
        centres, widths = 1e7 / centres, 1e7 * widths / centres**2
    else:
        typical, factor = np.nanmedian(centres), nanometres_per(unit)
        if _counts_bands(centres, factor):
            return None, None
        if factor is None or not MICROMETRES_BELOW <= typical * factor < 1e3 * MICROMETRES_BELOW:
            factor = 1e9 if typical < 1e-4 else 1e3 if typical < MICROMETRES_BELOW else 1.0
        centres, widths = centres * factor, widths * factor
        # Some headers give the centres in micrometres and the widths in nanometres.
        widths = widths / 1e3 if factor == 1e3 and (widths > centres).any() else widths
    return centres.round(6), None if np.isnan(widths).all() else widths.round(6)


def _counts_bands(centres: Array, factor: float | None) -> bool:
    """Whether these are band numbers, which programs write where they know no wavelengths."""
    known = centres[np.isfinite(centres)]
    if (known != known.round()).any():
        return False
    low, high = known.min(), known.max()
    if factor == 1e3 and high <= _THERMAL_END:
        return len(known) > 2 and np.array_equal(known, np.arange(1, len(known) + 1))
    return bool(low < (MICROMETRES_BELOW if high > _MOST_BANDS else _SUNLIGHT_START))


def _positive(values: Array) -> Array:
    values = np.asarray(values, float)
    return np.where((values > 1e-30) & (values < 1e30), values, np.nan)

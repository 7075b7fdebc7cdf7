"""From the numbers that a format holds to one set of spectra."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np

from ...core.arrays import Array
from ...core.errors import HyperCSIError
from ...core.spectra.named import Spectra
from ..files.wavelengths import to_nanometres
from .library import Library

# Stand-ins for "no value". The USGS's -1.23e34 and the ends of the float range count as huge.
NO_VALUES, HUGE = (-999, -9999, -32767, -32768), 1e30
# Spectra on different grids share one table; this many cells take 800 MB.
MOST_CELLS = 100_000_000


def assemble(
    names: Sequence[str],
    values: Array,
    centres: Array | None = None,
    widths: Array | None = None,
    unit: str = "",
    scale: float = 1.0,
) -> Library:
    """Spectra from (spectra, bands) stored values, which are `scale` times the true ones."""
    if not values.size:
        raise HyperCSIError("It holds no values. Export the library again.")
    values = np.where((np.abs(values) < HUGE) & ~np.isin(values, NO_VALUES), values, np.nan)
    wavelengths, fwhm = (None, None) if centres is None else to_nanometres(centres, widths, unit)
    names = [name.strip() or f"spectrum {index + 1}" for index, name in enumerate(names)]
    return Library(Spectra(tuple(names), values / scale, wavelengths, fwhm))


def scale_of(unit: str) -> float:
    """100 for values in a unit such as "Reflectance (percent)", or else 1."""
    return 100.0 if "%" in unit or "percent" in unit.lower() else 1.0


def combine(parts: Sequence[Library]) -> Library:
    """One library. If the parts' bands differ, it has them all, by rising wavelength."""
    fields = {
        name: [t for part in parts for t in part.fields.get(name, [""] * len(part.spectra.names))]
        for name in dict.fromkeys(name for part in parts for name in part.fields)
    }
    warnings = tuple(warning for part in parts for warning in part.warnings)
    return Library(_stacked([part.spectra for part in parts]), fields, warnings)


def _stacked(parts: Sequence[Spectra]) -> Spectra:
    names = tuple(name for part in parts for name in part.names)
    grids = {_grid(part): part for part in parts}
    if len(grids) == 1:
        values = np.concatenate([part.values for part in parts])
        return Spectra(names, values, parts[0].wavelengths, parts[0].fwhm)
    keys = {grid: _band_keys(part) for grid, part in grids.items()}
    union = sorted({key for own in keys.values() for key in own.values()})
    if len(names) * len(union) > MOST_CELLS:
        raise HyperCSIError(
            f"Its {len(names)} spectra have {len(union)} different wavelengths between them, which "
            "is too much to hold. Choose a part of the library, such as one instrument's spectra."
        )
    column_of = {key: column for column, key in enumerate(union)}
    places = {grid: (list(own), [column_of[k] for k in own.values()]) for grid, own in keys.items()}
    values, fwhm = np.full((len(names), len(union)), np.nan), np.full(len(union), np.nan)
    row = 0
    for part in parts:
        bands, columns = places[_grid(part)]
        values[row : row + len(part.names), columns] = part.values[:, bands]
        row += len(part.names)
        if part.fwhm is not None:
            fwhm[columns] = np.fmin(fwhm[columns], part.fwhm[bands])
    wavelengths = np.array([wavelength for wavelength, _ in union])
    return Spectra(names, values, wavelengths, None if np.isnan(fwhm).all() else fwhm)


def _grid(part: Spectra) -> bytes | int:
    return part.values.shape[1] if part.wavelengths is None else part.wavelengths.tobytes()


def _band_keys(part: Spectra) -> dict[int, tuple[float, int]]:
    """For each band with a wavelength: that, and a count that tells repeats of it apart."""
    if part.wavelengths is None:
        raise HyperCSIError(
            f'"{part.names[0]}" has no wavelengths, and other bands than the rest. '
            "Add its wavelengths, or remove it."
        )
    seen: Counter[float] = Counter()
    keys = {}
    for band, wavelength in enumerate(part.wavelengths.tolist()):
        if wavelength > 0:
            seen[wavelength] += 1
            keys[band] = (wavelength, seen[wavelength])
    return keys

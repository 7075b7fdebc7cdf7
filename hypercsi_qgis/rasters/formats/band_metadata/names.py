"""Wavelengths in the names of bands."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from .....core.arrays import Array
from ....files.wavelengths import nanometres_per, to_nanometres
from .claims import Claims, Fact

_NUMBER = r"(?<![\d.])(\d+(?:\.\d+)?(?:e[+-]?\d+)?)"
_WITH_UNIT = re.compile(rf"(?:{_NUMBER}\s*[-–]\s*)?{_NUMBER}[\s_]*([^\W\d_]*)", re.I)
_THOUSANDS = re.compile(r"(?<![\w.,])([12]),(?=\d{3}(?:\.\d+)?\s*n)", re.I)
# In nanometres: the light in which scenes are imaged.
SHORTEST, LONGEST = 300, 15_000
# Whole numbers without a unit must reach beyond most sensors' number of bands, and spread more
# widely than years do.
LEAST_REACH, LEAST_RATIO = 600, 1.1
# Whole numbers in steps of 1 count bands, unless they are a whole spectrum at 1 nm.
LEAST_SPECTRUM = 300
# Where detectors overlap, a few wavelengths step backwards.
IN_ORDER = 0.8


def claims_of_names(source: str, names: Sequence[str]) -> Claims:
    """From names like "band 1 (418.24 Nanometers)", "Band_418" or "418.24"."""
    names = _with_decimal_points(names)
    named = np.array([with_unit(name) for name in names])
    if np.isnan(named).all():
        named = _without_unit(names)
    # A figure that every name repeats is a pixel size or the like.
    varied = len(set(named[np.isfinite(named)])) > 1
    centres = to_nanometres(named, None, "nm")[0] if varied else None
    return Claims(source, {} if centres is None else {Fact.WAVELENGTH: centres})


def _with_decimal_points(names: Sequence[str]) -> list[str]:
    """From "1,020.5 nm", "1020,5 nm" and "X1020_5nm". In "B1_450nm", the underscore is a space."""
    names = [_THOUSANDS.sub(r"\1", name) for name in names]
    names = [re.sub(r"(?<=\d),(?=\d)", ".", name) if "." not in name else name for name in names]
    return [re.sub(r"(?<=\d{3})_(?=\d\d?[\s_]*n)", ".", name) for name in names]


def with_unit(name: str) -> float:
    """The nanometres that a name states with their unit, the middle of a range, or NaN."""
    for start, number, word in _WITH_UNIT.findall(name):
        factor = nanometres_per(word)
        # A band's width may stand in its name too.
        if factor in (1, 1e3) and SHORTEST / 2 <= (end := float(number) * factor) <= 1e5:
            # In "12 - 520 nm" and in "B2-0.52um", what comes first is the band's number.
            begin = float(start or 0) * factor
            return (begin + end) / 2 if max(SHORTEST, 0.7 * end) <= begin < end else end
    return np.nan


def _without_unit(names: Sequence[str]) -> Array:
    """The one place in the names whose numbers can only be wavelengths."""
    numbers = [re.findall(_NUMBER, name) for name in names]
    if len({len(found) for found in numbers}) == 1 and len(names) > 1:
        bare = all(found == [name.strip()] for found, name in zip(numbers, names))
        columns = [c for c in np.array(numbers, float).T if _are_wavelengths(c, bare)]
        if len(columns) == 1:
            return columns[0] * (1e3 if columns[0].max() < SHORTEST else 1)
    return np.full(len(names), np.nan)


def _are_wavelengths(numbers: Array, bare: bool) -> bool:
    low, high = numbers.min(), numbers.max()
    if high > LONGEST:
        return False
    steps = np.diff(numbers)
    if not bare and max((steps > 0).mean(), (steps < 0).mean()) < IN_ORDER:
        return False
    if (numbers % 1 != 0).any():
        factor = 1e3 if high < SHORTEST else 1
        return bool(
            low * factor >= (SHORTEST / 2 if bare else SHORTEST) and high * factor <= LONGEST
        )
    if np.median(np.abs(steps)) <= 1 and not (bare and len(numbers) > LEAST_SPECTRUM):
        return False
    return bool(low >= SHORTEST and high > max(LEAST_REACH, LEAST_RATIO * low))

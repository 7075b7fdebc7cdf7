"""From keys and lists to claims. Every source is first put into ENVI's vocabulary."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .....core.arrays import Array
from ....files.text import decode
from ....files.wavelengths import nanometres_per, to_nanometres
from .claims import Claims, Doubt, Fact

GAINS, OFFSETS, NODATA = "data gain values", "data offset values", "data ignore value"
DIVISOR, UNIT = "reflectance scale factor", "wavelength units"

_CENTRES = ["wavelength", "wavelengths", "central wavelength", "center wavelength"]
_CENTRES += ["centre wavelength", *(f"netcdf dim {name}" for name in (*_CENTRES[:2], "wl", "wvl"))]
_WIDTHS = ("fwhm", "bandwidth", "full width half max")
_UNITS = (UNIT, "wavelength unit", "wavelength#units")
_GOOD = ("bbl", "good wavelengths", "bad band multiplier")
_TO_REFLECTANCE = ("data reflectance gain values", "data reflectance offset values")
# One value under these keys is meant for all bands.
_SINGLE = (DIVISOR, NODATA)
_NUMBER = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?)(?:\s*[^\W\d_].*)?", re.I)
# As in "wavelength_nm" and "FWHM (um)". The size of the values tells these units apart.
_UNIT_IN_KEY = re.compile(r"(wavelengths?|fwhm) ?[(\[]?[nuµμ]m[)\]]?$")
_NO_NUMBER = re.compile(r"|[-+]?(?:nan|inf|infinity)|none|null", re.I)
# A band's width in micrometres is below this, and in nanometres above it.
_WIDTH_IN_MICROMETRES_BELOW = 0.5

Entries = Mapping[str, Any]
"""By a uniform key: a list as text, such as "{1, 2}", or a sequence of numbers or of texts."""


def uniform(*domains: Mapping[Any, Any] | None) -> dict[str, Any]:
    """Merged, with keys in lower case and spaces for underscores. The last domain prevails."""
    return {
        _UNIT_IN_KEY.sub(r"\1", text_of(key).strip().lower().replace("_", " ")): value
        for domain in domains
        for key, value in (domain or {}).items()
    }


def text_of(value: Any) -> str:
    """GDAL hands over text that is not UTF-8 as bytes."""
    return decode(value) if isinstance(value, bytes) else str(value)


def by_key(bands: Sequence[Entries]) -> dict[str, list[Any]]:
    """From each band's entries to lists for all bands."""
    known = {*_CENTRES, *_WIDTHS, *_UNITS, *_GOOD, *_TO_REFLECTANCE, *_SINGLE, GAINS, OFFSETS}
    keys = {key for band in bands for key in band} & known
    return {key: [band.get(key, "") for band in bands] for key in keys}


def unit_in(entries: Entries) -> Any:
    return next((entries[key] for key in _UNITS if key in entries), "")


def read_claims(source: str, entries: Entries, count: int, alpha: bool = False) -> Claims:
    """With `alpha`, the last band is an alpha band, which lists may lack."""
    lists = _Lists(source, entries, count, alpha)
    values = {**_lengths(lists), **_units(lists)}
    values[Fact.GOOD] = lists.numbers(Fact.GOOD, *_GOOD)
    values[Fact.NODATA] = lists.numbers(Fact.NODATA, NODATA)
    return Claims(source, {f: v for f, v in values.items() if not np.isnan(v).all()}, lists.doubts)


@dataclass
class _Lists:
    """Reads lists of one number a band, and keeps the doubts that they raise."""

    source: str
    entries: Entries
    count: int
    alpha: bool
    doubts: dict[Fact, Doubt] = field(default_factory=dict)

    def numbers(self, fact: Fact, *keys: str) -> Array:
        """The first usable list among the keys; NaN where there is no number."""
        for key in keys:
            items = self._items(fact, key) if key in self.entries else []
            if not any(items):
                continue
            values = self._checked(fact, key, items)
            if not np.isnan(values).all():
                return values
        return np.full(self.count, np.nan)

    def _items(self, fact: Fact, key: str) -> list[str]:
        entry = self.entries[key]
        if not isinstance(entry, (str, bytes)):
            listed = entry if isinstance(entry, (list, tuple, np.ndarray)) else [entry]
            return [text_of(item).strip("{} \n") for item in listed]
        text = text_of(entry).replace("−", "-").strip("{}[]() \t\n,;")
        if key in _SINGLE and not 2 <= text.count(",") == self.count - 1:
            return [text.partition(";")[0].strip()]
        items = [item.strip() for item in re.split("[,;]", text)]
        items = items if len(items) > 1 else re.split(r"\s+(?=[-+.\d])", text)
        spaced = re.split(r"\s*;\s*|,?\s+", text)
        if len(items) != len(spaced) == self.count and re.search(r"\d,\d", text):
            self.doubt(fact, key, "has commas inside its numbers, which are read as decimal points")
            return spaced
        return items

    def _checked(self, fact: Fact, key: str, items: list[str]) -> Array:
        values = np.array([_number(item) for item in items])
        unusable = np.full(self.count, np.nan)
        for item in np.array(items, object)[np.isnan(values)]:
            if not _NO_NUMBER.fullmatch(item):
                problem = f'has "{item[:40]}" where a number belongs, so it is not used'
                self.doubt(fact, key, problem, fact is Fact.GOOD and 0 in values)
                return unusable
        if self.alpha and len(values) == self.count - 1:
            return np.append(values, np.nan)
        if len(values) == self.count or (len(values) == 1 and key in _SINGLE):
            return np.resize(values, self.count)
        length = f"has {len(values)} {'entries' if len(values) > 1 else 'entry'}"
        length += f" for {self.count} bands"
        if fact is not Fact.WAVELENGTH and (values == values[0]).all() and values[0] != 0:
            self.doubt(fact, key, f"{length}; {values[0]:g} is taken for all of them")
            return np.resize(values, self.count)
        problem = f"{length}, so it is unclear which band has which, and it is not used"
        self.doubt(fact, key, problem, fact is Fact.GOOD and 0 in values)
        return unusable

    def doubt(self, fact: Fact, key: str, problem: str, grave: bool = False) -> None:
        sentence = f'In {self.source}, the list "{key}" {problem}. Correct or remove it.'
        self.doubts[fact] = Doubt(sentence, grave)


def _lengths(lists: _Lists) -> dict[Fact, Array]:
    """Wavelengths and widths in nanometres. In a stack of files, bands may differ in their unit."""
    centres, widths = lists.numbers(Fact.WAVELENGTH, *_CENTRES), lists.numbers(Fact.WIDTH, *_WIDTHS)
    unit = unit_in(lists.entries)
    units = [text_of(u) for u in (unit if isinstance(unit, list) and unit else [unit])]
    units = units if len(units) == lists.count else [units[0]] * lists.count
    units = [u or next(filter(None, units), "") for u in units]
    found = np.full((2, lists.count), np.nan)
    for unit in set(units):
        alike = np.array([other == unit for other in units])
        if np.isnan(centres[alike]).all():
            found[1, alike] = _lone_widths(widths[alike], unit)
            continue
        for row, values in zip(found, to_nanometres(centres[alike], widths[alike], unit)):
            row[alike] = np.nan if values is None else values
    if np.isnan(found[0]).all() and not np.isnan(centres).all():
        sentence = f"The wavelengths in {lists.source} only number the bands, so they are not used."
        lists.doubts[Fact.WAVELENGTH] = Doubt(sentence)
    return {Fact.WAVELENGTH: found[0], Fact.WIDTH: found[1]}


def _lone_widths(widths: Array, unit: str) -> Array:
    small = (widths < _WIDTH_IN_MICROMETRES_BELOW).all()
    return np.where(widths > 0, widths, np.nan) * (nanometres_per(unit) or (1e3 if small else 1))


def _units(lists: _Lists) -> dict[Fact, Array]:
    """Gains that lead to reflectance come before those that lead to radiance."""
    divisors = lists.numbers(Fact.DIVISOR, DIVISOR)
    divisors = np.where(divisors > 0, divisors, np.nan)
    if (divisors < 1).all():
        lists.doubt(Fact.DIVISOR, DIVISOR, "is below 1, so it is taken to multiply, not to divide")
        divisors = 1 / divisors
    for keys in (_TO_REFLECTANCE, (GAINS, OFFSETS)):
        scales, offsets = map(lists.numbers, (Fact.SCALE, Fact.OFFSET), keys)
        # Programs write zeros and ones where they know no gains.
        scales = scales if np.nan_to_num(scales).any() else scales * np.nan
        said = ~(np.isnan(scales) & np.isnan(offsets))
        scales, offsets = np.nan_to_num(scales, nan=1), np.nan_to_num(offsets)
        if ((scales != 1) | (offsets != 0)).any():
            scales, offsets = np.where(said, [scales, offsets], np.nan)
            return {Fact.SCALE: scales, Fact.OFFSET: offsets, Fact.DIVISOR: divisors}
    return {Fact.DIVISOR: divisors}


def _number(text: str) -> float:
    """The finite number that a text holds, perhaps with a unit, or NaN."""
    match = _NUMBER.fullmatch(text)
    number = float(match[1].replace(",", ".")) if match else np.nan
    return number if np.isfinite(number) else np.nan

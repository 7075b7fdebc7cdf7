"""What a table's column holds: by its heading, or else by its numbers."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum, auto

import numpy as np

from ....core.arrays import Array
from ....core.errors import HyperCSIError
from .cells import is_number, is_text, rough_number


class Role(Enum):
    BAND = auto()
    WAVELENGTH = auto()
    WIDTH = auto()
    GOOD = auto()
    SPECTRUM = auto()


AXES = (Role.BAND, Role.WAVELENGTH)

_UNIT = r"(?:nm|[uµμ]m|microns?|(?:nano|micro)met(?:er|re)s?|cm ?1)"
_WAVELENGTH = (
    r"(?:(?:band|cent\w+) ?)*(?:wave ?(?:length|number)s?|wl|wvl|wvn|wav|wave|lambda|λ|"
    r"cent(?:er|re)s?|wellenl\w+|longueurs? d ?onde|longitud de onda)(?: cent\w+)?"
)
_HEADINGS = {
    Role.BAND: r"(?:band|channel|kanal|bande|banda)s?(?: ?(?:no|nr|num|number|index|id))?|index",
    Role.WAVELENGTH: rf"(?:{_WAVELENGTH}(?: ?(?:in )?{_UNIT})?|(?:x |band )?{_UNIT})(?: \d)?",
    Role.WIDTH: rf"(?:fwhm|band ?width|bandpass)(?: ?(?:in )?{_UNIT})?",
    Role.GOOD: r"bbl|bad band list|good (?:bands?|wavelengths?)",
}
# As "450", "450.5 nm", R's "X450", "wl_450" or "Band 4 (450 nm)"; "B4" only counts the band.
_COUNTING = r"(?:b|band|ch|channel)"
_BAND_LABEL = re.compile(
    rf"(?:{_COUNTING}[ _]?\d+[ _:(-]+|(?P<counts>{_COUNTING})|"
    r"[xrw]|wl|wvl|wave(?:length)?|nm|ref|refl(?:ectance)?|rrs|rho)?[ _]?"
    rf"(?P<number>\d[\d.,]*(?:e[-+]?\d+)?)[ _]?\(?(?P<unit>{_UNIT})?\)?",
    re.IGNORECASE,
)
_NAME_HEADINGS = ("name", "spectra names", "material", "endmember", "spectrum", "label", "class")
_NAME_LIKE = re.compile(
    r"(?:(?:sample|spectr(?:um|a|al)|file|target|scan|common|unique) ?)+(?:names?|ids?|label)?|"
    r"(?:latin |plant )?species(?: name| code)?|id"
)
# Nanometres within which a reflectance spectrometer's first and last bands lie.
FIRST_BAND, LAST_BAND = (200, 1100), (700, 3000)
# With fewer bands, even steps may be chance.
MANY_BANDS = 12


def role_of(heading: str) -> Role:
    """By the heading alone. After an apostrophe, any heading is a spectrum's name."""
    words = _words(heading)
    if heading.startswith("'") and not heading.endswith("'"):
        return Role.SPECTRUM
    roles = (role for role, pattern in _HEADINGS.items() if re.fullmatch(pattern, words))
    return next(roles, Role.SPECTRUM)


def band_label(heading: str) -> tuple[str, str] | None:
    """The number and the unit in the heading of a column that holds one band of all spectra."""
    if is_number(heading):
        return heading, ""
    found = _BAND_LABEL.fullmatch(heading)
    if not found or not is_number(found["number"]):
        return None
    return found["number"], found["unit"] or ("band" if found["counts"] else "")


def band_labels(headings: Sequence[str]) -> dict[int, tuple[str, str]]:
    """`band_label` by the column. A field such as "CH4" or "R2" beside the bands is none."""
    labels = {index: label for index, cell in enumerate(headings) if (label := band_label(cell))}
    prefixes = {index: re.split(r"\d", headings[index].lower())[0] for index in labels}
    usual, count = (Counter(prefixes.values()).most_common(1) or [("", 0)])[0]
    if count < max(MANY_BANDS, 0.8 * len(labels)):
        return labels
    alike = [index for index, prefix in prefixes.items() if prefix == usual]
    return {index: label for index, label in labels.items() if alike[0] <= index <= alike[-1]}


def is_total(label: str) -> bool:
    return bool(
        re.fullmatch(r"(?:grand )?(?:totals?|sum|summe|somme|suma|gesamt):?", label.lower())
    )


def name_rank(heading: str) -> int:
    """Lower for a heading that more surely stands over the spectra's names."""
    words = _words(heading)
    return _NAME_HEADINGS.index(words) if words in _NAME_HEADINGS else len(_NAME_HEADINGS)


def names_spectra(heading: str) -> bool:
    return name_rank(heading) < name_rank("") or bool(_NAME_LIKE.fullmatch(_words(heading)))


def naming_order(heading: str, cells: Sequence[str]) -> tuple[int, ...]:
    """Lowest for the field that best names the spectra. Archives export dozens that do not."""
    wordless = not any(map(is_text, cells))
    constant, likely = len(set(cells)) < min(len(cells), 2), names_spectra(heading)
    # Numbers are names only under a heading such as "File Name".
    certain = likely and "name" in _words(heading) and not constant and all(cells)
    return name_rank(heading), not certain, wordless, constant, not likely


def labels_bands(cells: Sequence[str]) -> bool:
    """Whether at least three of a row's cells could label bands, in order."""
    labels = [number for number, _ in band_labels(cells).values()]
    readings = ([rough_number(label, mark) for label in labels] for mark in ".,")
    return len(labels) >= 3 and any(is_ordered(np.array(sizes)) for sizes in readings)


def is_counter(column: Array) -> bool:
    """Whether the numbers count the rows, from 0 or from 1."""
    return column[0] in (0, 1) and len(column) > 1 and bool((np.diff(column) == 1).all())


def is_ordered(column: Array) -> bool:
    """Whether the numbers rise or fall throughout, but for overlaps between detectors."""
    steps = np.diff(column[np.isfinite(column)])
    return len(steps) > 0 and bool(max(np.mean(steps > 0), np.mean(steps < 0)) >= 0.95)


def holds_wavelengths(heading: str, column: Array, others: Array) -> bool:
    """Whether a first column under an unknown heading holds wavelengths, and not a spectrum."""
    known = column[np.isfinite(column)]
    if not is_ordered(known) or known.min() <= 0:
        return False
    low, high = np.array([known.min(), known.max()]) * (1000 if known.max() < 100 else 1)
    if not FIRST_BAND[0] <= low < high < 30_000:
        return False
    if heading.lower() in ("", "x") or np.isfinite(column[np.isnan(others).all(axis=0)]).any():
        return True
    if known.max() > 1.5 and not (others > min(known.max() / 1.5, max(known.min(), 1.5))).any():
        return True
    steps = np.abs(np.diff(known))
    even = np.mean(np.abs(np.log((steps + 1e-12) / np.median(steps))) < np.log(2)) >= 0.9
    if not even and len(known) >= MANY_BANDS:
        return False
    usual = low <= FIRST_BAND[1] and LAST_BAND[0] <= high <= LAST_BAND[1]
    if even and usual and len(known) >= MANY_BANDS and known.max() > 1:
        return True
    if known.max() <= 1 and not (even and usual and len(known) >= MANY_BANDS):
        return False
    raise HyperCSIError(
        f'The column "{heading}" may hold wavelengths or a spectrum. Name it "wavelength" if it '
        'holds wavelengths; otherwise put a column "wavelength" before it, which may be empty.'
    )


def _words(heading: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", heading.lower()))

"""What all field spectrometers have in common: a target measured against a white reference."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ....core.arrays import Array
from ....core.errors import HyperCSIError
from ..assembly import HUGE, assemble
from ..library import Library
from ..tables.cells import read_columns

# A reference below this many times its noise leaves reflectance uncertain by over 0.2.
LEAST_SIGNAL = 5
# Detectors overlap by less than this share of a wavelength.
OVERLAP = 0.1


class NoReflectance(HyperCSIError):
    """A whole file that holds something else. Most campaigns leave a few of them."""

    def __init__(self, holds: str, program: str) -> None:
        super().__init__(
            f"It holds {holds}, and no white reference to make reflectance of it. Export it from "
            f"{program} as a table, divided by a scan of the white panel if you need reflectance."
        )


def reflectance_of(
    path: Path, centres: Array, values: Array, reference: Array | None = None
) -> Library:
    """One spectrum, named after its file, without the bands in which the reference had no light."""
    if len(centres) < 2 or not (centres[1:] > (1 - OVERLAP) * centres[:-1]).all():
        raise damaged("Its wavelengths are missing or out of order")
    unlit = np.zeros(len(values), bool) if reference is None else _unlit(reference)
    # ASD's older programs number their files by the extension.
    name = path.name if path.suffix[1:].isdigit() else path.stem
    library = assemble([name], np.where(unlit, np.nan, values)[None], centres)
    if library.spectra.wavelengths is None:
        raise damaged("Its wavelengths are impossible")
    library = library.with_fields({"series": [re.sub(r"[\W_]*\d+$", "", name)]})
    if not unlit.any():
        return library
    return library.with_warnings(
        f'"{name}" has no value in {unlit.sum()} of its {len(unlit)} bands, where the white '
        "reference had too little light."
    )


def ratio(target: Array, reference: Array) -> Array:
    with np.errstate(all="ignore"):
        return target / reference


def read_scan_columns(lines: Sequence[str], start: int, width: int) -> Array:
    """(width, rows) numbers. Instruments write a column's numbers alike, which shows a cut one."""
    table = read_columns(lines, start, width)
    forms = [re.sub(r".*[.,\s]|[-+]", "", line.rstrip(" ")) for line in lines[start:][-6:]]
    sizes = [len(form) for form in forms]
    if len(sizes) == 6 and lines[-1] and len(set(sizes[:-1])) == 1 and sizes[-1] != sizes[0]:
        raise damaged("It ends in the middle of a number")
    return table


def damaged(cause: str) -> HyperCSIError:
    return HyperCSIError(
        f"{cause}, so it is damaged or cut short. Copy it from the instrument again."
    )


def _unlit(reference: Array) -> Array:
    """Light is never negative, so negative readings show the size of the noise."""
    negative = reference[(reference < 0) & (reference > -HUGE)]
    noise = np.sqrt(np.mean(negative**2)) if len(negative) else 0.0
    return ~(reference > LEAST_SIGNAL * noise)

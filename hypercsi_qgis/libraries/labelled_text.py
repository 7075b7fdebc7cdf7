"""Text formats that describe their columns in labelled lines: ENVI plots and ECOSTRESS."""

from __future__ import annotations

import re

import numpy as np

from ...core.errors import HyperCSIError
from .assembly import assemble, scale_of
from .library import Library
from .tables.cells import is_number, read_columns

_COLUMN = re.compile(r'[\s"]*column\s+(\d+)\s*:(.*?)(?:~~[-\d, #]*)?[\s";,]*', re.IGNORECASE)
_ECOSTRESS_FIELDS = ("type", "class", "subclass", "genus", "species", "particle size", "owner")


def is_envi_plot(start: str) -> bool:
    columns = (re.search(rf'^[ \t"]*column\s+{n}\s*:', start, re.I | re.M) for n in (1, 2))
    return bool(re.match(r'[\s"]*envi ascii plot', start, re.IGNORECASE)) or all(columns)


def read_envi_plot(text: str) -> Library:
    """A line "Column 2: name~~colour" for each column, then the numbers. The first is the axis."""
    lines = text.split("\n")
    found = {i: label for i, line in enumerate(lines) if (label := _COLUMN.fullmatch(line))}
    if len(found) < 2 or [int(label[1]) for label in found.values()] != [*range(1, len(found) + 1)]:
        raise HyperCSIError(
            'An ENVI plot file needs the lines "Column 1: ...", "Column 2: ..." and so on, one for '
            "each column. Export it again."
        )
    axis, *names = (label[2].strip() for label in found.values())
    table = read_columns(lines, max(found) + 1, len(found))
    return assemble(names, table[1:], table[0], unit=axis)


def is_ecostress(start: str) -> bool:
    return all(re.search(rf"^\W*{key}\s*:", start, re.I | re.M) for key in ("name", r"x\s+units"))


def read_ecostress(text: str) -> Library:
    """Lines of "Key: value", then wavelength and value. The older ASTER library is the same."""
    lines = text.split("\n")
    fields: dict[str, str] = {}
    start = 0
    for index, line in enumerate(lines):
        key, colon, value = line.strip(' \t"').partition(":")
        if colon:
            fields.setdefault(" ".join(key.lower().split()), value.strip().rstrip(',;"'))
            start = index + 1
        elif "y units" in fields and is_number(re.split(r"[\s;]|,(?=.*\.)", line.strip())[0]):
            break
    centres, values = read_columns(lines, start, 2)
    _require_whole(fields, len(centres), centres[[0, -1]].tolist() if len(centres) else [])
    unit, scale = fields.get("x units", ""), scale_of(fields.get("y units", ""))
    library = assemble([fields.get("name", "")], values[None], centres, unit=unit, scale=scale)
    return library.with_fields({key: [fields[key]] for key in _ECOSTRESS_FIELDS if key in fields})


def _require_whole(fields: dict[str, str], count: int, ends: list[float]) -> None:
    """Too few values prove a cut only if the declared range is not reached either."""
    try:
        declared = int(fields.get("number of x values", ""))
        limits = [float(fields.get(f"{end} x value", "")) for end in ("first", "last")]
    except ValueError:
        return
    if 0 < count < declared and not np.allclose(sorted(ends), sorted(limits), rtol=1e-3):
        raise HyperCSIError(
            f"It declares {declared} values, but ends after {count}. Download or copy it again."
        )

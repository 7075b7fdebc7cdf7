"""Rows such as "class,soil,grass" that describe the spectra in a table's columns.

SPECCHIO exports dozens of them above the bands, and has no headings but its row of file names.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import takewhile

import numpy as np

from ...files.wavelengths import nanometres_per
from ..library import CLASS, COLOUR
from .cells import Row, is_blank, is_number, is_text, rough_number
from .headings import (
    AXES,
    Role,
    band_label,
    is_counter,
    is_ordered,
    is_total,
    labels_bands,
    names_spectra,
    naming_order,
    role_of,
)

# Rows to search for the headings. SPECCHIO knows a few hundred attributes, and exports dozens.
MOST_FIELDS = 400


def split_field_rows(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The rows without those that hold fields, and those. Other kinds of table stay whole."""
    at = _heading_row(rows)
    if at is None:
        return rows, []
    header = rows[at]
    axes = [i for i, cell in enumerate(header.cells[:2]) if role_of(cell) in AXES]
    bands = [i for i in range(at + 1, len(rows)) if _is_band(rows[i], axes or [0])]
    if len(bands) < 2 or not (axes or _are_wavelengths([rows[i] for i in bands])):
        return rows, []
    outside = (*range(at), *range(at + 1, bands[0]), *range(bands[-1] + 1, len(rows)))
    taken = {i for i in outside if _is_field(rows[i], axes)}
    # In a row of another length, no cell is known to stand in its spectrum's column.
    width = max(index + 1 for index, cell in enumerate(header.cells) if cell)
    fields = [rows[i] for i in sorted(taken) if len(rows[i].cells) >= width]
    fields = [row for row in fields if not any(row.cells[width:])]
    # Under headings that may be bands, a word and then numbers may be a spectrum.
    if not taken or (labels_bands(header.cells) and not any(map(_describes, fields))):
        return rows, []
    header = header if axes else Row(header.line, ["wavelength", *header.cells[1:]])
    table = [header if i == at else row for i, row in enumerate(rows) if i not in taken]
    return table, fields


def _heading_row(rows: list[Row]) -> int | None:
    """The row that starts with "wavelength" or the like, or else the one that names the spectra."""
    worded = enumerate(takewhile(_is_worded, rows[:MOST_FIELDS]))
    top = [(i, row.cells) for i, row in worded if not all(map(is_blank, row.cells[1:]))]
    with_axis = (i for i, cells in top if role_of(cells[0] or cells[1]) in AXES)
    named = [(i, cells) for i, cells in top if names_spectra(cells[0])]
    named.sort(key=lambda row: naming_order(row[1][0], row[1][1:]))
    # Where no heading tells, names are words that differ, and stand nearest to the values.
    varied = [(i, cells) for i, cells in top if len(set(filter(is_text, cells[1:]))) > 1]
    return next(with_axis, next((i for i, _ in named + varied[::-1]), None))


def _is_worded(row: Row) -> bool:
    return not (row.cells and is_number(row.cells[0]))


def _is_band(row: Row, axes: Sequence[int]) -> bool:
    return any(band_label(cell) for i in axes for cell in row.cells[i : i + 1])


def _are_wavelengths(rows: list[Row]) -> bool:
    """As opposed to the numbers of spectra that lie in rows."""
    first = np.array([rough_number(row.cells[0].replace(",", "."), ".") for row in rows])
    worded = any(map(is_text, rows[0].cells[:-1]))
    return len(rows) > 2 and is_ordered(first) and not is_counter(first) and not worded


def _is_field(row: Row, axes: Sequence[int]) -> bool:
    label = row.cells[0] if row.cells else ""
    units = any(nanometres_per(cell) for i in axes for cell in row.cells[i : i + 1])
    plain = is_text(label) and role_of(label) == Role.SPECTRUM and not is_total(label)
    return plain and bool(re.match(r"(?:% ?)?[^\W\d]", label)) and not units


def _describes(row: Row) -> bool:
    """Words for several spectra, where a title has one."""
    return sum(map(is_text, row.cells[1:])) > 1 or row.cells[0].lower() in (CLASS, COLOUR)

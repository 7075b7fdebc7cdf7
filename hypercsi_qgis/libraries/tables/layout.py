"""Tables of spectra: finding the table in a sheet, and which way round it lies."""

from __future__ import annotations

import re
from itertools import takewhile

import numpy as np

from ....core.errors import HyperCSIError
from ...files.wavelengths import nanometres_per
from ..library import Library
from .cells import Row, Sheet, is_blank, is_number, is_text, split_cells
from .columns import Column, spectra_from_columns
from .field_rows import split_field_rows
from .headings import (
    AXES,
    MANY_BANDS,
    Role,
    band_labels,
    is_counter,
    is_ordered,
    is_total,
    labels_bands,
    name_rank,
    naming_order,
    role_of,
)

# A spreadsheet's error value, or a decimal number with a slip beside it.
_SPOILT_LABEL = re.compile(r"^#\S+[!?]$|\d[.,]\d")


def read_table(text: str, stem: str) -> Library:
    """Spectra in columns or in rows. `stem` names a lone spectrum that has no heading."""
    sheet = split_cells(text)
    rows, fields = split_field_rows(_unindented([_uncommented(row) for row in sheet.rows]))
    header, body = _find_table(rows)
    if header is None:
        header, body = _supply_header(sheet, body)
    header = _align_header(sheet, header, body)
    if _lies_in_rows(sheet, header, body):
        body += _emptied_rows(rows, header, body[-1].line)
        return spectra_from_columns(sheet, _rows_as_columns(sheet, header, body), stem)
    body = body[:-1] if len(body) > 2 and is_total(body[-1].cells[0]) else body
    lines = [row.line for row in body]
    columns = [
        Column(heading, list(cells), lines, _fields_of_column(fields, index))
        for index, (heading, cells) in enumerate(zip(header.cells, zip(*_padded(header, body))))
    ]
    return spectra_from_columns(sheet, columns, stem)


def _emptied_rows(rows: list[Row], header: Row, last_line: int) -> list[Row]:
    """Spectra without values at the end of a table. A footer stands apart, or is shorter."""
    bands = band_labels(header.cells)

    def is_emptied(row: Row) -> bool:
        full = len(row.cells) == len(header.cells) and any(row.cells)
        return full and all(is_blank(row.cells[band]) for band in bands)

    following = [row for row in rows if row.line >= last_line]
    return list(takewhile(is_emptied, following[1:])) if any(following[0].cells) else []


def _fields_of_column(fields: list[Row], index: int) -> dict[str, str]:
    return {row.cells[0]: "".join(row.cells[index : index + 1]) for row in fields}


def _find_table(rows: list[Row]) -> tuple[Row | None, list[Row]]:
    """The row of headings and the rows of values, without titles, comments and footers."""
    numeric = [index for index, row in enumerate(rows) if any(map(is_number, row.cells))]
    if not numeric:
        raise HyperCSIError(
            "It holds no table of numbers. Choose a spectral library, or a table with a column of "
            "wavelengths and a column for each spectrum."
        )
    width = float(np.median([_filled(rows[index]) for index in numeric[-50:]]))
    at = _header_index(rows[: numeric[-1]], width)
    end = numeric[-1] + 1
    # Rows without any value may be bands that were not used.
    while end < len(rows) and not any(map(is_text, rows[end].cells)):
        end += 1
    body = rows[numeric[0] if at is None else at + 1 : end]
    while not body[-1].cells:
        body.pop()
    if at is None:
        return None, body
    return _with_units(rows[at], [row for row in body if row.cells != rows[at].cells])


def _uncommented(row: Row) -> Row:
    """A comment becomes an empty row, unless it holds the headings or a spectrum named "#1"."""
    if not row.cells or not row.cells[0].startswith(("#", "//")) or is_blank(row.cells[0]):
        return row
    first = row.cells[0].lstrip("#/ ")
    bare = [first, *row.cells[1:]] if first else row.cells[1:]
    if len(bare) > 1 and role_of(bare[0]) in AXES:
        return Row(row.line, bare)
    return row if re.match(r"#\w", row.cells[0]) and _filled(row) > 1 else Row(row.line, [])


def _unindented(rows: list[Row]) -> list[Row]:
    """Without the empty columns to the left of the table."""
    starts = (next(i for i, cell in enumerate(row.cells) if cell) for row in rows if _filled(row))
    indent = min(starts, default=0)
    return [Row(row.line, row.cells[indent:]) for row in rows]


def _filled(row: Row) -> int:
    return sum(map(bool, row.cells))


def _header_index(rows: list[Row], width: float) -> int | None:
    """The row that names the columns. Titles are narrower, or name no bands."""
    above = []
    for index, row in enumerate(rows):
        if _filled(row) and not any(map(is_text, row.cells)) and _filled(row) > width / 2:
            # Only an empty corner sets a row of wavelengths apart from a row of values.
            above += [index] * (
                not row.cells[0] and labels_bands(row.cells) and _has_names(rows[index:])
            )
            break
        headings = _filled(row) + (any(row.cells) and not row.cells[0])
        above += [index] * (headings > width / 2 or (headings > 1 and _names_bands(row)))
    above = above[:1] + [index for index in above[1:] if not _holds_units(rows[index])]
    candidates = [index for index in above if _names_bands(rows[index])]
    # Below the first row of numbers come values, even if they rise like wavelengths.
    numeric = (at for at, index in enumerate(above) if _is_numeric(rows[index]))
    above = above[: next(numeric, len(above)) + 1]
    candidates = candidates or [index for index in above if labels_bands(rows[index].cells)][:1]
    candidates = candidates or [i for i in above[::-1] if not any(map(is_number, rows[i].cells))]
    return max(candidates or above[:1], key=lambda index: _filled(rows[index]), default=None)


def _is_numeric(row: Row) -> bool:
    """Mostly numbers, other than the widths or flags of bands."""
    flags = role_of(row.cells[0]) in (Role.WIDTH, Role.GOOD)
    return not flags and sum(map(is_number, row.cells)) > _filled(row) / 2


def _holds_units(row: Row) -> bool:
    plain = all(is_blank(cell.strip("[]()%")) or nanometres_per(cell) for cell in row.cells)
    return plain and 0 < sum(not nanometres_per(cell) for cell in row.cells) < len(row.cells)


def _names_bands(row: Row) -> bool:
    """Beside a spectrum's values, "nm" is an archive's note on their unit."""
    cells = row.cells[:20]
    named = [cell for cell in cells if role_of(cell) in AXES]
    noted = all(
        nanometres_per(cell) and cell.strip(".()[]").isalpha() and cell != cells[0]
        for cell in named
    )
    return bool(named) and not (noted and _is_numeric(row) and not labels_bands(row.cells[:200]))


def _has_names(rows: list[Row]) -> bool:
    return all(row.cells[0] for row in rows[1:] if any(row.cells))


def _with_units(header: Row, body: list[Row]) -> tuple[Row, list[Row]]:
    """Fold a row of units under the headings into the heading of the wavelengths."""
    units = body[0].cells
    if any(map(is_number, units)) or not any(map(nanometres_per, units)):
        return header, body
    cells = header.cells.copy()
    for index, (heading, unit) in enumerate(zip(cells, units)):
        if nanometres_per(unit) and not nanometres_per(heading):
            cells[index] = f"{heading if role_of(heading) == Role.WIDTH else 'wavelength'} {unit}"
    return Row(header.line, cells), body[1:]


def _supply_header(sheet: Sheet, body: list[Row]) -> tuple[Row, list[Row]]:
    """For bare numbers: no headings, unless the first row is the one with the wavelengths."""
    width = max(len(row.cells) for row in body)
    first = [row.cells[0] for row in body if any(row.cells)]
    down = all(map(is_number, first)) and is_ordered(sheet.numbers(first, [0] * len(first)))
    across = len(first) > 1 and labels_bands(body[0].cells)
    if across and (not down or (width > len(first) and width > 12)):
        rows = [Row(row.line, ["", *row.cells]) for row in body if any(row.cells)]
        return Row(body[0].line, ["name", *body[0].cells]), rows[1:]
    if not down and width > 1:
        raise HyperCSIError(
            "It has no headings, and neither its first row nor its first column holds wavelengths. "
            'Add a first row such as "wavelength,soil,grass".'
        )
    return Row(0, [""] * width), body


def _align_header(sheet: Sheet, header: Row, body: list[Row]) -> Row:
    """R writes no heading over its row numbers."""
    rows = [row for row in body if any(row.cells)]
    if all(len(row.cells) == len(header.cells) + 1 and row.cells[-1] for row in rows):
        counted = [row.cells[0] for row in rows] == [str(i + 1) for i in range(len(rows))]
        if counted and role_of(header.cells[0]) != Role.BAND:
            return Row(header.line, ["", *header.cells])
    return header


def _lies_in_rows(sheet: Sheet, header: Row, body: list[Row]) -> bool:
    labels = band_labels(header.cells)
    if len(labels) < 2:
        return False
    start = min(labels)
    rows = [row for row in body if any(row.cells)]
    named = [any(map(is_text, row.cells[:start])) for row in rows]
    if all(named) and len(labels) >= MANY_BANDS and labels_bands(header.cells):
        return True
    for index, heading in enumerate(header.cells[:start]):
        cells = [cell for row in rows for cell in row.cells[index : index + 1]]
        # Under "wavelength", numbers make the other headings names; names make them wavelengths.
        if role_of(heading) in AXES and sum(map(is_number, cells)) > len(cells) / 2:
            serial = len(rows) == 1 or cells == [str(number + 1) for number in range(len(rows))]
            return serial and role_of(heading) == Role.WAVELENGTH and labels_bands(header.cells)
    if any(named[:1]) or (any(named) and labels_bands(header.cells)):
        return True
    first = sheet.numbers([row.cells[0] for row in rows], [row.line for row in rows])
    if start and len(rows) > 2 and is_ordered(first) and not is_counter(first):
        return name_rank(header.cells[0]) < name_rank("") or "id" in header.cells[0].lower()
    return labels_bands(header.cells) and not _counts_spectra(header, start)


def _counts_spectra(header: Row, start: int) -> bool:
    """Headings such as 1, 2, 3 over a column that names no spectra are names themselves."""
    counting = [str(number + 1) for number in range(len(header.cells) - start)]
    return header.cells[start:] == counting and name_rank(header.cells[0]) == name_rank("")


def _rows_as_columns(sheet: Sheet, header: Row, body: list[Row]) -> list[Column]:
    """The table turned over. The columns that are no band are the spectra's fields."""
    rows = [row for row in body if any(row.cells)]
    rows = rows[:-1] if len(rows) > 2 and is_total(rows[-1].cells[0]) else rows
    table = _padded(header, rows, short_rows=False)
    labels = band_labels(header.cells)
    others = [index for index in range(len(header.cells)) if index not in labels]
    for index in others:
        cells = [row[index] for row in table]
        between = min(labels) < index < max(labels) and any(cells)
        beside = index in (min(labels) - 1, max(labels) + 1) and all(map(is_number, cells))
        if between or (beside and _SPOILT_LABEL.search(header.cells[index])):
            raise HyperCSIError(
                f'Line {header.line} has "{header.cells[index]}" among the wavelengths. Correct it.'
            )
    named = min(
        others,
        key=lambda i: naming_order(header.cells[i], [row[i] for row in table]),
        default=None,
    )
    numbers, units = zip(*labels.values())
    lines = [header.line] * len(labels)
    corner = header.cells[0] if role_of(header.cells[0]) in AXES else "wavelength"
    heading = f"wavelength {units[0]}" if nanometres_per(units[0]) else corner
    if units[0] == "band" and sheet.numbers(numbers, lines).min() < 200:
        heading = "band"
    return [Column(heading, list(numbers), lines)] + [
        Column(
            "" if named is None else cells[named],
            [cells[i] for i in labels],
            [row.line] * len(labels),
            {header.cells[i]: cells[i] for i in others if role_of(header.cells[i]) not in AXES},
            is_row=True,
        )
        for row, cells in zip(rows, table)
    ]


def _padded(header: Row, body: list[Row], short_rows: bool = True) -> list[list[str]]:
    """Rows of the header's width. One that lacks cells would put values in the wrong columns."""
    width = len(header.cells)
    headed = max((index + 1 for index, cell in enumerate(header.cells) if cell), default=width)
    axes = sum(role_of(cell) in AXES for cell in header.cells[:2]) * short_rows
    for row in body:
        if any(row.cells[width:]) or (len(row.cells) < headed and any(row.cells[axes:])):
            raise HyperCSIError(
                f"Line {row.line} has {len(row.cells)} cells, but the table has {headed} columns. "
                "Give it one cell for each, and put quotation marks around a name or number that "
                "holds the separator. If the line is a note above the table, delete it."
            )
    return [(row.cells + [""] * width)[:width] for row in body if row.cells or width == 1]

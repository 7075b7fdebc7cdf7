"""Delimited text as rows of cells, and cells as numbers, however a spreadsheet saved them."""

from __future__ import annotations

import csv
import io
import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....core.arrays import Array
from ....core.errors import HyperCSIError

DELIMITERS = ("\t", ";", "|", ",", " ")
NO_VALUE = {"", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "#na", "#nv", "<na>", "\\n"}
NO_VALUE |= {"nan", "-nan", "null", "none", "nodata", "no data", "inf", "+inf", "-inf"}
# Characters enough to tell the delimiter, in whole lines from the end, where no title stands.
SAMPLE = 20_000

_GROUPS = r"(?:[.,\u00a0\u202f'’]\d{3})*"
_NUMBER = re.compile(rf"[-+−]?(?:\d+{_GROUPS}(?:[.,]\d*)?|[.,]\d+)(?:[eEdD][-+−]?\d+)?(?: ?%)?")
_PLAIN = re.compile(r"-?[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?")
_SPACED = re.compile(r"-?[1-9]\d{0,2}(?: \d{3})+(?:[.,]\d+)?")
# A mark with exactly three digits after it may be a decimal mark or a thousands separator.
_TWO_WAY = re.compile(r"[-+−]?[1-9]\d{0,2}([.,])\d{3}(?: ?%)?")
_JAMMED = re.compile(r"[-+.,;|\deE\s]+")
_DECLARED = re.compile(r'"?sep=(.)"?[,;]*\n', re.IGNORECASE)
_WORD = re.compile(r'"[^"]*"|[^ \t]+(?: [(\[][^)\]]*[)\]])?')
_FROM_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~"))}
_TO_PYTHON = str.maketrans("−dD,", "-ee.", " \u00a0\u202f'’%")


@dataclass(frozen=True)
class Row:
    """The trimmed cells of one line of the file, which is numbered from 1."""

    line: int
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    """Rows whose numbers are all written in one way."""

    rows: list[Row]
    delimiter: str

    def numbers(self, cells: Sequence[str], lines: Sequence[int]) -> Array:
        """The cells' values, NaN for no value. `lines` serve the errors."""
        if self.delimiter == "," and not self._has_commas and all(map(_PLAIN.fullmatch, cells)):
            return np.array(cells, float)
        return np.array([self._number(cell, line) for cell, line in zip(cells, lines)], float)

    def _number(self, cell: str, line: int) -> float:
        if cell[-4:-3] != "." and _PLAIN.fullmatch(cell):
            return float(cell)
        if is_blank(cell):
            return math.nan
        if not is_number(cell):
            raise HyperCSIError(
                f'Line {line} has "{cell[:40]}" where a number belongs. Correct it, or leave the '
                "cell empty."
            )
        marks = re.findall("[.,]", cell)
        if marks and marks.count(marks[-1]) > 1:
            raise HyperCSIError(
                f'Line {line} has "{cell}": a spreadsheet seems to have taken decimal points for '
                "thousands separators. Use the original file, or import it with the right settings."
            )
        digits = cell.replace(marks[0], "") if len(marks) > 1 else cell
        if _TWO_WAY.fullmatch(cell) and not self._is_decimal(marks[0], cell, line):
            digits = cell.replace(marks[0], "")
        try:
            return float(digits.translate(_TO_PYTHON)) / (100 if cell.endswith("%") else 1)
        except ValueError:
            raise HyperCSIError(f'Line {line} has the odd number "{cell}". Correct it.') from None

    def _is_decimal(self, mark: str, cell: str, line: int) -> bool:
        if mark == "." and not self._has_commas and self.delimiter != ";":
            return True
        if len(self._decimal_marks) == 1:
            return mark in self._decimal_marks
        raise HyperCSIError(
            f'Line {line} has "{cell}", and the file does not show whether "{mark}" marks decimals '
            "or thousands. Save it with decimal points, commas between cells and no thousands "
            "separators."
        )

    @cached_property
    def _has_commas(self) -> bool:
        return any("," in cell and is_number(cell) for row in self.rows for cell in row.cells)

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The decimal marks of the numbers that can be read in only one way."""
        cells = {cell for row in self.rows for cell in row.cells}
        clear = (cell for cell in cells if is_number(cell) and not _TWO_WAY.fullmatch(cell))
        return {mark for cell in clear for mark in re.findall("[.,]", cell)[-1:]}


def is_number(cell: str) -> bool:
    return len(cell) < 100 and bool(_NUMBER.fullmatch(cell) or _SPACED.fullmatch(cell))


def rough_number(cell: str, decimal_mark: str) -> float:
    """A number's value if its decimal mark is the given one, or else NaN."""
    try:
        return float(cell.replace(".,".replace(decimal_mark, ""), "").translate(_TO_PYTHON))
    except ValueError:
        return math.nan


def is_blank(cell: str) -> bool:
    return cell.lower() in NO_VALUE


def is_text(cell: str) -> bool:
    return not is_number(cell) and not is_blank(cell)


def split_cells(text: str, first_line: int = 1) -> Sheet:
    """The rows of a text, by the delimiter that it declares or that its numbers show."""
    if declared := _DECLARED.match(text):
        return Sheet(_rows(text[declared.end() :], declared[1], first_line + 1), declared[1])
    trimmed = text.rstrip()
    sample = trimmed[trimmed.rfind("\n", 0, max(len(trimmed) - SAMPLE, 0)) + 1 :]
    delimiter = _delimiter(sample)
    rows = _rows(text, delimiter, first_line)
    if delimiter == "," and _has_one_column(rows):
        return Sheet(_rows(text, "\t", first_line), "\t")
    return Sheet(rows, delimiter)


def split_words(text: str) -> list[Row]:
    """The rows of a table of words, by the delimiter that parts the most lines alike."""
    if _DECLARED.match(text):
        return split_cells(text).rows
    lines = re.sub(r'"[^"]*"', "", text[:SAMPLE]).split("\n")

    def alike(delimiter: str) -> int:
        counts = Counter(line.count(delimiter) for line in lines if delimiter in line)
        return max(counts.values(), default=0)

    return _rows(text, max(DELIMITERS[:-1], key=alike), 1)


def read_columns(lines: Sequence[str], start: int, width: int) -> Array:
    """(width, rows) numbers from `lines[start:]`, for formats that hold nothing else there."""
    text = "\n".join(lines[start:])
    words = text.split()
    # Nearly all files are plain, and a folder holds thousands of them.
    if all(map(_PLAIN.fullmatch, words)) and all(
        len(line.split()) in (0, width) for line in lines[start:]
    ):
        return np.array(words, float).reshape(-1, width).T
    sheet = split_cells(text, start + 1) if width > 1 else Sheet(_rows(text, " ", start + 1), " ")
    table = []
    for row in sheet.rows:
        if not any(row.cells) or (row.cells[0].startswith("#") and is_text(row.cells[0])):
            continue
        if len(row.cells) < width or any(row.cells[width:]):
            raise HyperCSIError(
                f"Line {row.line} has {len(row.cells)} values where {width} belong. Correct it."
            )
        table.append(sheet.numbers(row.cells[:width], [row.line] * width))
    return np.array(table, float).reshape(-1, width).T


def _rows(text: str, delimiter: str, first_line: int) -> list[Row]:
    if delimiter == " ":
        lines = enumerate(text.replace("\u00a0", " ").split("\n"), first_line)
        return [Row(number, [w.strip('"') for w in _WORD.findall(line)]) for number, line in lines]
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows, line = [], first_line
    try:
        for cells in reader:
            rows.append(Row(line, [_trimmed(cell) for cell in cells]))
            line = first_line + reader.line_num
    except (csv.Error, ValueError):
        raise HyperCSIError(
            f"Line {line} starts a cell that does not end. Check its quotation marks."
        ) from None
    return rows


def _trimmed(cell: str) -> str:
    cell = cell.strip().strip("\ufeff\u200b")
    if not cell.isascii() and is_number(narrow := cell.translate(_FROM_FULL_WIDTH)):
        return narrow
    # Exports wrap a number like this to stop a spreadsheet from reformatting it.
    if cell[:1] in ("'", "=") and is_number(bare := cell.lstrip("'=").strip('"')):
        return bare if cell.startswith('="') or (cell[0] == "'" and cell[1].isdigit()) else cell
    return cell


def _delimiter(sample: str) -> str:
    """The first that parts the numbers cleanly, or else the one that yields the most digits."""
    lines = [line for line in sample.replace('"', "").split("\n") if re.search(r"\d", line)]
    digits = {delimiter: _count_digits(lines, delimiter) for delimiter in DELIMITERS}
    best = max(DELIMITERS, key=lambda delimiter: digits[delimiter][0])
    for delimiter, (parted, jammed) in digits.items():
        present = sum(delimiter in line.strip(" ") for line in lines) >= len(lines) / 2
        # Spaces also cut numbers out of names such as "Sample 1", so the most is not the best.
        if present and parted >= digits[best][0] / 2 and jammed <= parted / 20:
            return delimiter
    return best


def _count_digits(lines: list[str], delimiter: str) -> tuple[int, int]:
    """The digits in cells that are numbers, and in those that are several numbers run together."""
    parted = jammed = 0
    for line in lines:
        for cell in map(_trimmed, line.split(None if delimiter == " " else delimiter)):
            if is_number(cell) and not (delimiter == "," and " " in cell):
                parted += sum(map(str.isdigit, cell))
            elif _JAMMED.fullmatch(cell):
                jammed += sum(map(str.isdigit, cell))
    return parted, jammed


def _has_one_column(rows: list[Row]) -> bool:
    """Whether the commas are decimal ones, under a heading that has none."""
    filled = [row.cells for row in rows if row.cells]
    if not filled or max(map(len, filled)) != 2 or len(filled[0]) != 1:
        return False
    wholes = [cells[0] for cells in filled[1:]]
    digits = all(cell.lstrip("-").isdigit() for cells in filled[1:] for cell in cells)
    return digits and is_text(filled[0][0]) and len(set(wholes)) < len(wholes)

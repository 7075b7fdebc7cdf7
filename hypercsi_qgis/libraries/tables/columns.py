"""Spectra from the columns of a table, among band numbers, wavelengths and remarks."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace

import numpy as np

from ....core.arrays import Array
from ....core.errors import HyperCSIError
from ...files.wavelengths import nanometres_per, to_nanometres
from ..assembly import assemble, combine
from ..library import Library
from .cells import Sheet, is_blank, is_number
from .headings import (
    Role,
    band_label,
    holds_wavelengths,
    is_counter,
    is_total,
    naming_order,
    role_of,
)

# Above this, a "band" is a wavelength or a mistake; no spectrometer has so many.
MOST_BANDS = 100_000


@dataclass(frozen=True)
class Column:
    """Cells under a heading, with the line of each. `is_row` if the file has them side by side.

    fields: what else the table says of this column, such as its class.
    """

    heading: str
    cells: list[str]
    lines: list[int]
    fields: dict[str, str] = field(default_factory=dict)
    is_row: bool = False


@dataclass(frozen=True)
class Series:
    """A column of numbers, and what it holds."""

    heading: str
    role: Role
    values: Array
    fields: dict[str, str]


def spectra_from_columns(sheet: Sheet, columns: list[Column], stem: str) -> Library:
    """`stem` names a lone spectrum that has no heading."""
    columns = [_unlabelled(column) for column in columns]
    remarks = [column for column in columns if _is_remark(column)]
    series, emptied = _find_axes(
        [
            Series(
                one.heading, role_of(one.heading), sheet.numbers(one.cells, one.lines), one.fields
            )
            for one in columns
            if not _is_remark(one)
        ]
    )
    spectra = [one for one in series if one.role == Role.SPECTRUM]
    axes = [one for one in series if one.role in (Role.BAND, Role.WAVELENGTH)]
    unnamed_bands = not axes and columns[0] in remarks and role_of(columns[0].heading) != Role.BAND
    if not spectra or unnamed_bands:
        raise HyperCSIError(
            "It holds no spectra. A table needs a column of wavelengths and a column for each "
            "spectrum, or a row of wavelengths and a row for each spectrum."
        )
    if len(spectra) == 1 and remarks and _starts_over(axes):
        return combine([_part(piece, stem) for piece in _unstacked(series, remarks, axes[-1])])
    if _starts_over(axes):
        raise HyperCSIError(
            "Its bands repeat, as if several spectra stood below one another. Give each spectrum "
            "a column of its own, or keep only the columns of name, wavelength and value."
        )
    library = combine([_part(piece, stem) for piece in _by_grid(series)])
    return library.with_warnings(*(f'"{name}" has no values, and is left out.' for name in emptied))


def _unlabelled(column: Column) -> Column:
    """Bands such as "B4" or "450 nm", as bare numbers."""
    if role_of(column.heading) not in (Role.BAND, Role.WAVELENGTH):
        return column
    labels = [band_label(cell) if cell else ("", "") for cell in column.cells]
    cells = [label[0] for label in labels if label]
    return replace(column, cells=cells) if len(cells) == len(labels) else column


def _is_remark(column: Column) -> bool:
    """Words, and not numbers with a slip among them."""
    if column.is_row or is_number(column.cells[0]):
        return False
    filled = [cell for cell in column.cells if not is_blank(cell)]
    words = sum(not re.match(r"[-+−]?[.,]?\d|#", cell) for cell in filled)
    return words > len(filled) / 2 and role_of(column.heading) != Role.WAVELENGTH


def _find_axes(series: list[Series]) -> tuple[list[Series], list[str]]:
    """The filled columns, and the names of the empty spectra.

    Band numbers and wavelengths at the front are recognised under any heading.
    """
    settled = any(one.role == Role.WAVELENGTH for one in series)
    found: list[Series] = []
    emptied = []
    for index, one in enumerate(series):
        role, known = one.role, one.values[np.isfinite(one.values)]
        leading = all(other.role == Role.BAND for other in found)
        later = (
            [s.values for s in series[index + 1 :] if s.role == Role.SPECTRUM] if leading else []
        )
        if not len(known):
            emptied += [_unguarded(one.heading)] * (role == Role.SPECTRUM and bool(one.heading))
            settled |= leading and bool(one.heading)
            continue
        if role == Role.SPECTRUM and later and len(known) > 2 and is_counter(known):
            role = Role.BAND
        elif role == Role.BAND and not settled and not _numbers_bands(known):
            role, settled = Role.WAVELENGTH, True
        elif role == Role.SPECTRUM and later and not settled:
            settled = True
            role = (
                Role.WAVELENGTH
                if holds_wavelengths(one.heading, one.values, np.array(later))
                else role
            )
        found.append(replace(one, role=role))
    return found, emptied


def _numbers_bands(values: Array) -> bool:
    """Whether a column headed "band" counts bands. Otherwise it gives their wavelengths."""
    whole = (values == values.round()).all() and 0 <= values.min() <= values.max() < MOST_BANDS
    return bool(whole and values.min() < 200)


def _starts_over(axes: list[Series]) -> bool:
    for axis in axes[-1:]:
        known = axis.values[np.isfinite(axis.values)]
        return len(known) > 3 and len(np.unique(known)) <= 0.6 * len(known)
    return False


def _unstacked(series: list[Series], remarks: list[Column], axis: Series) -> list[list[Series]]:
    """A long table, with a row for each band of each spectrum, as one table a spectrum."""
    # Under a name each band stands once, which it does not under a class.
    pairs = [len(set(zip(one.cells, axis.values.tolist()))) for one in remarks]
    telling = (one for one, count in zip(remarks, pairs) if count == max(pairs))
    names = min(telling, key=lambda one: naming_order(one.heading, one.cells))
    rows: dict[str, list[int]] = {}
    for index, name in enumerate(names.cells):
        rows.setdefault(name, []).append(index)
    has_wavelengths = any(one.role == Role.WAVELENGTH for one in series)
    return [
        [
            Series(
                name if one.role == Role.SPECTRUM else one.heading,
                one.role,
                one.values[own],
                {remark.heading: remark.cells[own[0]] for remark in remarks},
            )
            for one in series
            if one.role != Role.BAND or not has_wavelengths
        ]
        for name, own in rows.items()
        if name
    ]


def _by_grid(series: list[Series]) -> list[list[Series]]:
    """Split before each further column of wavelengths that has spectra of its own."""
    pieces: list[list[Series]] = [[]]
    for one in series:
        roles = {other.role for other in pieces[-1]} if one.role == Role.WAVELENGTH else set()
        if {Role.WAVELENGTH, Role.SPECTRUM} <= roles:
            pieces.append([])
        pieces[-1].append(one)
    return [piece for piece in pieces if any(one.role == Role.SPECTRUM for one in piece)]


def _part(series: list[Series], stem: str) -> Library:
    axes = {one.role: one for one in series if one.role != Role.SPECTRUM}
    spectra = [one for one in series if one.role == Role.SPECTRUM]
    # A spreadsheet's sum of the other spectra is no material.
    spectra = spectra[:-1] if len(spectra) > 2 and is_total(spectra[-1].heading) else spectra
    names = [_unguarded(one.heading) or stem * (len(spectra) == 1) for one in spectra]
    fields = {key: [_unguarded(one.fields[key]) for one in spectra] for key in spectra[0].fields}
    values = np.array([one.values for one in spectra])
    if Role.GOOD in axes:
        values[:, axes[Role.GOOD].values == 0] = np.nan
    # Beside band numbers or wavelengths, an empty row is only a gap in the layout.
    rows = np.isfinite([one.values for one in series]).any(axis=0) | (not axes)
    if centres := axes.get(Role.WAVELENGTH):
        widths = _widths(axes.get(Role.WIDTH), centres)
        unit = "" if role_of(centres.heading) == Role.BAND else centres.heading
        part = assemble(
            names,
            values[:, rows],
            centres.values[rows],
            None if widths is None else widths[rows],
            unit,
        )
        if part.spectra.wavelengths is not None:
            return part.with_fields(fields)
    values = values[:, rows]
    if Role.BAND in axes:
        values = _by_band_number(values, axes[Role.BAND].values[rows])
    return assemble(names, values).with_fields(fields)


def _widths(widths: Series | None, centres: Series) -> Array | None:
    """In the unit of the centres."""
    if widths is None:
        return None
    own, converted = (
        nanometres_per(widths.heading),
        to_nanometres(centres.values, None, centres.heading)[0],
    )
    if own is None or converted is None:
        return widths.values
    return widths.values * own * centres.values / converted


def _by_band_number(values: Array, numbers: Array) -> Array:
    """Without wavelengths, the numbers say where the rows belong after sorting or deleting."""
    if not _numbers_bands(numbers) or len(np.unique(numbers)) < len(numbers):
        raise HyperCSIError(
            "Its band numbers repeat or are missing, and it has no wavelengths. Give each band "
            "its own number."
        )
    places = numbers.astype(int) - min(int(numbers.min()), 1)
    placed = np.full((len(values), places.max() + 1), np.nan)
    placed[:, places] = values
    return placed


def _unguarded(heading: str) -> str:
    """Undo the apostrophe of `text_cell`."""
    return heading[1:] if heading.startswith("'") and needs_guard(heading[1:]) else heading


def needs_guard(name: str) -> bool:
    """Whether a spreadsheet would run this text, or our reader take it for more than a name."""
    bare = name.lstrip("'")
    formula = bare.lstrip().startswith(("=", "+", "-", "@")) or bare.startswith(("\t", "\r"))
    special = role_of(bare) != Role.SPECTRUM or is_total(bare) or (bare != name and is_number(bare))
    return formula or special

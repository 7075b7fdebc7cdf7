"""The table of fields beside an ENVI library, as the EnMAP-Box and VIPER Tools write it."""

from __future__ import annotations

import re
from collections import Counter, defaultdict, deque
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from unicodedata import normalize

from ...core.errors import HyperCSIError
from ..files.envi_header import find_sibling, header_safe
from ..files.text import read_text
from .library import Fields, Library
from .tables.cells import Row, split_words
from .tables.headings import AXES, role_of

_NAMES = re.compile(r"(?:spectr(?:a|um)[ _]?)?names?", re.IGNORECASE)


def with_sidecar(library: Library, data: Path, named: bool) -> Library:
    """A table that does not fit is no reason to refuse the spectra, unless a field is asked for.

    named: whether the library's names are its own, and not made up for want of any.
    """
    beside = (find_sibling(data, f"{stem}.csv") for stem in (data.name, data.stem))
    path = next(filter(None, beside), None)
    if path is None:
        return replace(
            library, unjoined=f'Further fields may stand in "{data.stem}.csv" beside it.'
        )
    try:
        fields = _joined(split_words(read_text(path)), library.spectra.names, named)
    except HyperCSIError as error:
        return replace(library, unjoined=f'"{path.name}" beside it gives no fields. {error}')
    return replace(library.with_fields(fields), sidecar=path)


def _joined(rows: list[Row], names: Sequence[str], named: bool) -> Fields:
    """Rows belong to spectra by name. Only without names does their order count."""
    header, body = _table(rows)
    columns = list(zip(*body))
    keys = [_key(name) for name in names]
    shared = [len(set(keys).intersection(map(_key, column))) for column in columns]
    headed = [bool(_NAMES.fullmatch(heading)) for heading in header]
    if named and (any(headed) or max(shared) > len(set(keys)) / 2):
        column = max(range(len(header)), key=lambda index: (shared[index], headed[index]))
        places = _places(keys, [_key(cell) for cell in columns[column]])
    elif len(body) == len(names):
        places = list(range(len(names)))
    else:
        raise HyperCSIError(
            f"It has {len(body)} rows for {len(names)} spectra, and no column of their names. Add "
            'one, headed "spectra names".'
        )
    return {
        heading: ["" if place is None else column[place] for place in places]
        for heading, column in zip(header, columns)
    }


def _table(rows: list[Row]) -> tuple[list[str], list[list[str]]]:
    """The headings and the rows below them, all of one width. Titles are narrower."""
    rows = [row for row in rows if any(row.cells)]
    widths = [sum(map(bool, row.cells)) for row in rows]
    usual = max(Counter(widths).items(), key=lambda item: item[::-1], default=(0, 0))[0]
    headed = (i for i, row in enumerate(rows[:20]) if any(map(_NAMES.fullmatch, row.cells)))
    start = next(headed, next((i for i, width in enumerate(widths) if width >= usual), 0))
    if len(rows) < start + 2 or (role_of(rows[start].cells[0]) in AXES and _has_bands(rows[start])):
        raise HyperCSIError("It needs a row of headings, and then a row for each spectrum.")
    header, body = rows[start].cells, rows[start + 1 :]
    for row in body:
        if any(row.cells[len(header) :]):
            raise HyperCSIError(
                f"Line {row.line} has more cells than there are headings. Put quotation marks "
                "around a name that holds the separator."
            )
    return header, [(row.cells + [""] * len(header))[: len(header)] for row in body]


def _has_bands(header: Row) -> bool:
    """A column "index" counts spectra as often as bands."""
    return header.cells[0].lower() != "index"


def _places(keys: list[str], listed: list[str]) -> list[int | None]:
    """Each spectrum's row. Spectra of one name take that name's rows in turn, or share its one."""
    rows: dict[str, deque[int]] = defaultdict(deque)
    for index, key in enumerate(listed):
        rows[key].append(index)
    if not rows.keys() & set(keys):
        raise HyperCSIError("It names none of the library's spectra. Correct its names.")
    for key, count in Counter(keys).items():
        if len(rows[key]) == 1:
            rows[key] *= count
        elif len(rows[key]) not in (0, count):
            raise HyperCSIError(
                f'It has {len(rows[key])} rows for the {count} named "{key}". Give each spectrum '
                "one row."
            )
    return [rows[key].popleft() if rows[key] else None for key in keys]


def _key(name: str) -> str:
    """Programs replace what a header's list cannot hold by a mark of their own choice."""
    return " ".join(
        re.sub(r"[;_]|-(?= )", " ", normalize("NFKC", header_safe(name))).split()
    ).casefold()

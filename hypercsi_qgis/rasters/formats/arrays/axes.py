"""Which axes are the rows, the columns and the bands: as told, as named, or as inferred."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from .....core.errors import HyperCSIError
from .arrangement import BANDS, COLUMNS, ROWS, Arrangement
from .evidence import novelty, roughness
from .variables import SMALL, Variable

_ROLES = {
    ROWS: r"y|lat\w*|(?:n_?|num\w*)?(?:rows?|lines?)|northing|(?:down|along)_?track|height",
    COLUMNS: r"x|lon\w*|(?:n_?|num_?)?(?:col(?:umn)?s?|samples?)|easting|a?cross_?track|width",
    BANDS: r"wl|\w*(?:band|wave|wvl|channel|lambda|spectr)\w*",
}
# Further names for the size of a table's image, and whether its pixels then come row by row.
_SIZES = {("h", "w"): True, ("nl", "nc"): False, ("nr", "nc"): False, ("m", "n"): False}
# The values overrule custom where they differ by these factors.
CLEARER_BANDS, CLEARER_FOLD = 2.0, 1.25


@dataclass(frozen=True)
class Wish:
    """What the user says: a variable's name, and the roles of its axes with any lengths."""

    variable: str = ""
    roles: dict[str, int] = field(default_factory=dict)

    @classmethod
    def parse(cls, text: str) -> Wish:
        """From "cube: bands, rows, columns", either part alone, or "bands, rows=9, columns=8"."""
        name, _, listed = text.strip().rpartition(":")
        items = [item for item in re.split(r"[,;\s]+", re.sub(r"\s*=\s*", "=", listed)) if item]
        if len(items) == 1 and not name:
            return cls(items[0])
        parts = [re.fullmatch(r"(\w+)(?:=([0-9]{1,12}))?", item) for item in items]
        roles = {role_of(part[1]): int(part[2] or 0) for part in parts if part}
        if items and (len(items) != 3 or set(roles) != set(_ROLES)):
            raise HyperCSIError(
                f'The axes "{text}" are not understood. Name all three in their order, such as '
                "bands,rows,columns, or for a table of pixels bands,columns=95,rows=95."
            )
        return cls(name.strip().strip('"'), roles)


@dataclass(frozen=True)
class Finding:
    """An arrangement, and why it was chosen; nothing if the user or the file says so."""

    arrangement: Arrangement
    reason: str = ""
    doubtful: bool = False


def role_of(name: str) -> str:
    return next((role for role, names in _ROLES.items() if re.fullmatch(names, name.lower())), "")


def spelt(variable: Variable, arrangement: Arrangement) -> str:
    """An arrangement as the user would type it."""
    roles = sorted(arrangement.axes, key=lambda role: variable.axes.index(arrangement.axes[role]))
    sized = arrangement.lines if arrangement.is_table else ()
    return ",".join(f"{r}={arrangement.lengths[r]}" if r in sized else r for r in roles)


def as_wished(variable: Variable, roles: dict[str, int]) -> Finding:
    """In a table, the later of rows and columns varies faster."""
    axes, order = variable.axes, list(roles)
    if len(axes) == 3:
        found = Arrangement.of_cube(variable, dict(zip(order, axes)))
    else:
        band_axis = axes[0] if order[0] == BANDS else axes[1]
        pixels, size = variable.shape[1 - band_axis], {r: roles[r] for r in order if r != BANDS}
        given = math.prod(filter(None, size.values()))
        size = {role: length or pixels // given for role, length in size.items()}
        if order[1] == BANDS or math.prod(size.values()) != pixels:
            raise HyperCSIError(
                f"{variable.label} is a table of pixels. Put the bands first or last among the "
                "axes, and give rows and columns whose product is the length of the other axis, "
                "as in bands,columns=95,rows=95."
            )
        found = Arrangement.of_table(variable, band_axis, size)
    if any(length not in (0, found.lengths[role]) for role, length in roles.items()):
        raise HyperCSIError(f"The lengths in the axes do not fit {variable.label}. Correct them.")
    return Finding(found)


def arrange_cube(variable: Variable, listed: Collection[int]) -> Finding:
    """`listed` are the lengths of the file's lists of wavelengths."""
    axes = variable.axes
    named = {
        axis: role_of(variable.dimensions[axis]) if variable.dimensions else "" for axis in axes
    }
    free = [axis for axis in axes if named[axis] not in (ROWS, COLUMNS)] or axes
    free = [axis for axis in free if named[axis] == BANDS] or free
    free = [axis for axis in free if variable.shape[axis] in listed] or free
    reason, doubtful, bands = "", False, free[0]
    if len(free) > 1:
        bands, reason, doubtful = _infer_bands(variable, free)
    rows, columns = (axis for axis in axes if axis != bands)
    if named[rows] != named[columns] and (named[rows] == COLUMNS or named[columns] == ROWS):
        rows, columns = columns, rows
    found = Arrangement.of_cube(variable, {ROWS: rows, COLUMNS: columns, BANDS: bands})
    return Finding(found, reason, doubtful)


def _infer_bands(variable: Variable, free: list[int]) -> tuple[int, str, bool]:
    lengths = [variable.shape[axis] for axis in variable.axes]
    free = [axis for axis in free if 1 < variable.shape[axis] <= SMALL] or free
    # By custom images are square, and failing that, the bands come last or else first.
    custom = [variable.axes[place] for place in (2, 0, 1) if variable.axes[place] in free]
    custom.sort(key=lambda axis: lengths.count(variable.shape[axis]))
    scores = novelty(variable)
    least = min(scores.get(axis, math.inf) for axis in free)
    likely = [axis for axis in custom if scores.get(axis, math.inf) <= CLEARER_BANDS * least]
    if len(likely) > 1:
        return likely[0], "that is the custom, and the values do not tell", True
    return likely[0], "the values behave like spectra along that axis", likely[0] != custom[0]


def stated_size(variable: Variable, others: Sequence[Variable]) -> tuple[int, int, bool] | None:
    """The rows and columns that the file gives for a table, and whether it goes row by row."""
    scalars = {v.leaf: v.numbers()[0] for v in others if v.size == 1 and _may_be_size(v.leaf)}
    scalars |= {k: n for k, n in variable.attributes.items() if isinstance(n, (int, float))}
    rows, columns = ([name for name in scalars if role_of(name) == r] for r in (ROWS, COLUMNS))
    pairs = {(r, c): not variable.matlab for r in rows for c in columns} | _SIZES
    for names, by_rows in pairs.items():
        height, width = (float(scalars.get(name, 0)) for name in names)
        whole = min(height, width) >= 1 and height.is_integer() and width.is_integer()
        if whole and height * width in variable.shape:
            return int(height), int(width), by_rows
    return None


def _may_be_size(name: str) -> bool:
    return role_of(name) in (ROWS, COLUMNS) or any(name in pair for pair in _SIZES)


def arrange_table(
    variable: Variable, listed: Collection[int], size: tuple[int, int, bool] | None
) -> Finding:
    """Without a stated `size`, the image is taken to be square, or else one column."""
    shape = variable.shape
    free = [axis for axis in variable.axes if not size or shape[1 - axis] == size[0] * size[1]]
    band_axis = min(free, key=lambda axis: (shape[axis] not in listed, shape[axis]))
    pixels, reason = shape[1 - band_axis], "the file gives that size"
    if size is None:
        side = math.isqrt(pixels)
        rows, columns = (side, side) if side**2 == pixels else (pixels, 1)
        by_rows, reason = columns == 1 or not variable.matlab, "the file gives no image size"
    else:
        rows, columns, by_rows = size
    folds = [{ROWS: rows, COLUMNS: columns}, {COLUMNS: columns, ROWS: rows}][
        :: 1 if by_rows else -1
    ]
    usual, other = (Arrangement.of_table(variable, band_axis, fold) for fold in folds)
    if 1 < rows != columns > 1 and roughness(variable, usual) > CLEARER_FOLD * roughness(
        variable, other
    ):
        return Finding(other, f"{reason}, and the image is smoother in this order of the pixels")
    return Finding(usual, reason, doubtful=size is None)

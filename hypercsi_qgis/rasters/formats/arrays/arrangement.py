"""An array as a cube: which of its axes is what, and reading windows of it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .....core.arrays import Array
from ...cube import Layout, Patch
from ...grid import Window
from .variables import Box, Variable

ROWS, COLUMNS, BANDS = "rows", "columns", "bands"


@dataclass(frozen=True)
class Arrangement:
    """Each role's stored axis and length, from the slowest in the file to the fastest.

    In a table of pixels, the rows and the columns share an axis.
    """

    axes: dict[str, int]
    lengths: dict[str, int]

    @classmethod
    def of_cube(cls, variable: Variable, axes: dict[str, int]) -> Arrangement:
        ordered = dict(sorted(axes.items(), key=lambda item: item[1]))
        return cls(ordered, {role: variable.shape[axis] for role, axis in ordered.items()})

    @classmethod
    def of_table(cls, variable: Variable, band_axis: int, size: dict[str, int]) -> Arrangement:
        """`size` has the slower of rows and columns first."""
        axes = {BANDS: band_axis, **dict.fromkeys(size, 1 - band_axis)}
        lengths = {BANDS: variable.shape[band_axis], **size}
        ordered = dict(sorted(axes.items(), key=lambda item: item[1]))
        return cls(ordered, {role: lengths[role] for role in ordered})

    @property
    def is_table(self) -> bool:
        return self.axes[ROWS] == self.axes[COLUMNS]

    @property
    def lines(self) -> tuple[str, str]:
        """Rows and columns, the slower first."""
        slow, fast = (role for role in self.axes if role != BANDS)
        return slow, fast


@dataclass(frozen=True)
class VariableReader:
    """With `flipped`, the first row is stored last."""

    variable: Variable
    arrangement: Arrangement
    flipped: bool = False

    @property
    def layout(self) -> Layout:
        """Whole lines of the faster axis, unless the file has chunks."""
        arrangement, chunk = self.arrangement, self.variable.chunk
        slow, fast = arrangement.lines
        piece = {slow: 1, fast: arrangement.lengths[fast]}
        if chunk and not arrangement.is_table:
            piece = {role: chunk[arrangement.axes[role]] for role in piece}
        by_rows = slow == ROWS and (not chunk or chunk[arrangement.axes[ROWS]] == 1)
        return Layout(piece[COLUMNS], piece[ROWS], cheap_rows=by_rows, costly=bool(chunk))

    def read(self, windows: list[Window]) -> list[Patch]:
        spans = [self._spans(window) for window in windows]
        stored = self.variable.store.read([self._box(span) for span in spans])
        return [Patch(self._upright(values, span)) for values, span in zip(stored, spans)]

    def _spans(self, window: Window) -> dict[str, slice]:
        lengths, (rows, columns) = self.arrangement.lengths, window.slices
        if self.flipped:
            rows = slice(lengths[ROWS] - rows.stop, lengths[ROWS] - rows.start)
        return {ROWS: rows, COLUMNS: columns, BANDS: slice(0, lengths[BANDS])}

    def _box(self, spans: dict[str, slice]) -> Box:
        arrangement, box = self.arrangement, [slice(0, 1)] * len(self.variable.shape)
        for role, axis in arrangement.axes.items():
            box[axis] = spans[role]
        if arrangement.is_table:
            slow, fast = arrangement.lines
            line = arrangement.lengths[fast]
            box[arrangement.axes[slow]] = slice(spans[slow].start * line, spans[slow].stop * line)
        return tuple(box)

    def _upright(self, values: Array, spans: dict[str, slice]) -> Array:
        arrangement, roles = self.arrangement, list(self.arrangement.axes)
        whole = arrangement.lines[1] if arrangement.is_table else None
        counts = [-1 if role == whole else spans[role].stop - spans[role].start for role in roles]
        values = values.reshape(counts)[
            tuple(spans[r] if r == whole else slice(None) for r in roles)
        ]
        values = values.transpose([roles.index(role) for role in (ROWS, COLUMNS, BANDS)])
        if self.flipped:
            values = values[::-1].copy("K")
        return values.astype(np.float32) if values.dtype == np.float16 else values

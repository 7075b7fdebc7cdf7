"""An array in a file, whatever the format."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from .....core.arrays import Array

# Arrays up to this size may list something for each band, and are read when the file is listed.
SMALL = 4096

Box = tuple[slice, ...]
"""A part of an array: for each axis a start and a stop, and perhaps a step."""


class Store(Protocol):
    """Where an array's values are. It is picklable, and any thread may read."""

    def read(self, boxes: Sequence[Box]) -> list[Array]: ...


@dataclass(frozen=True)
class InMemory:
    values: Array

    def read(self, boxes: Sequence[Box]) -> list[Array]:
        return [self.values[box] for box in boxes]


@dataclass(frozen=True)
class Variable:
    """An array of real numbers. `shape` is as stored: the last axis varies fastest.

    column_major: its users see the axes in reverse, as in Fortran. matlab: it is MATLAB's.
    attributes: in the vocabulary of `band_metadata.entries`.
    chunk: the piece in which it is compressed; empty if there is none.
    """

    name: str
    shape: tuple[int, ...]
    store: Store
    column_major: bool = False
    dimensions: tuple[str, ...] = ()
    attributes: dict[str, Any] = field(default_factory=dict)
    chunk: tuple[int, ...] = ()
    matlab: bool = False

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def leaf(self) -> str:
        """Its name without its group or structure, in lower case."""
        return self.name.rpartition("/")[2].lower()

    @property
    def axes(self) -> list[int]:
        """The stored axes in the order that users see, less those of length 1 beyond three."""
        single = [axis for axis, length in enumerate(self.shape) if length == 1]
        spare = single[: max(len(self.shape) - 3, 0)]
        axes = [axis for axis in range(len(self.shape)) if axis not in spare]
        return axes[::-1] if self.column_major else axes

    @property
    def is_list(self) -> bool:
        return 0 < self.size == max(self.shape, default=1) <= SMALL

    @property
    def label(self) -> str:
        return f'"{self.name}" ({" × ".join(str(self.shape[axis]) for axis in self.axes)})'

    def numbers(self) -> Array:
        """All values in a row, for a small array."""
        (values,) = self.store.read([tuple(slice(0, length) for length in self.shape)])
        with np.errstate(invalid="ignore"):
            return np.asarray(values, float).ravel()

"""A cube as its file declares it, whatever the format."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from ...core.arrays import Array
from .grid import Grid, Window

# The bits of a patch's flags. With GAPS, only the values that are NaN are invalid.
INVALID, CLOUD, SHADOW, GAPS = 1, 2, 4, 8


@dataclass(frozen=True)
class NoData:
    """Stored values from `low` to `high` mean "no value". Both are (bands,); NaN for none."""

    low: Array
    high: Array


@dataclass(frozen=True)
class Bands:
    """What a file says of its bands. Arrays are (bands,).

    A physical value is `stored * scales + offsets`. Wavelengths and widths are in nanometres.
    `flagged` gives the bands that are ruled out whatever their values, by the reason.
    """

    scales: Array
    offsets: Array
    nodata: tuple[NoData, ...] = ()
    wavelengths: Array | None = None
    fwhm: Array | None = None
    flagged: dict[str, Array] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.scales)


@dataclass(frozen=True)
class Patch:
    """The stored values (rows, columns, bands) of a window, in the file's own memory order.

    `covered` (rows, columns) is False where the file's mask hides a pixel; None if it has none.
    `flags` (rows, columns) are bytes with a product's own verdict; None if it gives none.
    """

    values: Array
    covered: Array | None = None
    flags: Array | None = None

    def at(self, pixels: Any) -> Patch:
        """The pixels that an index of rows and columns picks."""
        covered, flags = (None if p is None else p[pixels] for p in (self.covered, self.flags))
        return Patch(self.values[pixels], covered, flags)

    @classmethod
    def below_one_another(cls, patches: list[Patch]) -> Patch:
        parts = zip(*((patch.values, patch.covered, patch.flags) for patch in patches))
        values, covered, flags = (None if p[0] is None else np.concatenate(p) for p in parts)
        return cls(np.asarray(values), covered, flags)


@dataclass(frozen=True)
class Layout:
    """The piece in which a file is stored.

    cheap_rows: one row costs less to read than a piece. costly: reading means decoding.
    """

    width: int
    height: int
    cheap_rows: bool
    costly: bool = False


class Reader(Protocol):
    """Reads windows, on any thread. A file's own reader is picklable, and keeps nothing open."""

    @property
    def layout(self) -> Layout: ...

    def read(self, windows: list[Window]) -> list[Patch]:
        """A lone patch may live in a buffer that the thread's next read overwrites."""


@dataclass(frozen=True)
class Cube:
    """An opened cube.

    swath: for a cube that a lookup table lays on the map, the pixels as they were measured.
    """

    name: str
    files: tuple[Path, ...]
    grid: Grid
    bands: Bands
    reader: Reader
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    swath: Cube | None = None

    def without_bands(self, reason: str, which: Array) -> Cube:
        """The cube with more bands ruled out."""
        flagged = {**self.bands.flagged, reason: which | self.bands.flagged.get(reason, False)}
        return self.with_bands(replace(self.bands, flagged=flagged))

    def with_bands(self, bands: Bands) -> Cube:
        return replace(self, bands=bands, swath=self.swath and self.swath.with_bands(bands))

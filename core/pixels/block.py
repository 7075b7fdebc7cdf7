"""Some pixels of a scene, which turn into floats a few at a time.

Arithmetic on a whole block would wait for memory at every step. So it is done on slabs that stay
in the processor's cache from their conversion to their last use.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import ceil
from typing import Any

import numpy as np

from ..arrays import Array, lies_by_band
from ..blas import matmul

# As float32, a slab fills about a core's own cache. Smaller ones add Python's overhead.
SLAB_VALUES = 2**18


@dataclass(frozen=True)
class Units:
    """Physical values are stored ones times `scales` plus `offsets` (bands,), in `dtype`."""

    scales: Array
    offsets: Array
    dtype: Any = np.float64

    @classmethod
    def plain(cls, bands: int, dtype: Any = np.float64) -> Units:
        """For values that are physical already."""
        return cls(np.ones(bands), np.zeros(bands), dtype)

    def convert(self, stored: Array) -> Array:
        """A physical copy of (..., bands) values."""
        values = stored * self.scales
        values += self.offsets
        return values.astype(self.dtype, copy=False)


@dataclass(frozen=True)
class Block:
    """Valid pixels of a scene. Whoever receives it must neither change nor keep `stored`.

    stored: (n, bands) or (rows, columns, bands), of any real type and memory order; not empty.
    positions: (n,), each pixel's own number below `Scene.size`, whatever the block size.
    """

    stored: Array
    positions: Array
    units: Units

    @classmethod
    def of(cls, pixels: Array) -> Block:
        """(n, bands) physical pixels on their own."""
        return cls(pixels, np.arange(len(pixels)), Units.plain(pixels.shape[1]))

    @property
    def pixels(self) -> Array:
        """A physical copy (n, bands)."""
        return self.units.convert(self.stored).reshape(-1, self.stored.shape[-1])

    def select(self, rows: Array) -> Block:
        """A copy of the pixels with these indices."""
        stored = self.stored[np.unravel_index(rows, self.stored.shape[:-1])]
        return Block(stored, self.positions[rows], self.units)

    def in_bands(self, bands: Array) -> Block:
        """A copy of the bands with these indices."""
        # Each way is the fast one for its memory order.
        by_band = lies_by_band(self.stored)
        stored = self.stored[..., bands] if by_band else self.stored.take(bands, -1)
        scales, offsets = self.units.scales[bands], self.units.offsets[bands]
        return Block(stored, self.positions, replace(self.units, scales=scales, offsets=offsets))

    def slabs(self, origin: Array) -> Iterator[tuple[slice, Array]]:
        """Runs of pixels, and their physical values (k, bands) less `origin`, in one buffer."""
        dtype, bands = self.units.dtype, len(origin)
        scales = self.units.scales.astype(dtype)
        shifts = (self.units.offsets - origin).astype(dtype)
        scaled, by_band = (scales != 1).any(), lies_by_band(self.stored)
        # With fewer pixels than this, a slab's Gram matrix would cost more to add than to make.
        size, start = max(SLAB_VALUES // bands, 2 * bands), 0
        buffer = np.empty(min(size, len(self.positions)) * bands, dtype)
        for piece in _pieces(self.stored, size):
            slab = buffer[: piece.size].reshape(-1, bands, order="F" if by_band else "C")
            np.copyto(slab.reshape(piece.shape), piece, casting="unsafe")
            if scaled:
                slab *= scales
            slab += shifts
            yield slice(start, start + len(slab)), slab
            start += len(slab)

    def project(self, origin: Array, directions: Array, lengths: Array | None = None) -> Array:
        """Inner products (directions, n) about `origin`. Squared lengths go to `lengths` (n,)."""
        # BLAS takes four directions at a time, and is slower on a remainder than on four more.
        padded = np.zeros((4 * ceil(len(directions) / 4), len(origin)), self.units.dtype)
        padded[: len(directions)] = directions
        products = np.empty((len(padded), len(self.positions)), self.units.dtype)
        for run, slab in self.slabs(origin):
            products[:, run] = matmul(padded, slab.T)
            if lengths is not None:
                np.einsum("ij,ij->i", slab, slab, out=lengths[run])
        return products[: len(directions)]


def _pieces(stored: Array, size: int) -> Iterator[Array]:
    """Views of at most `size` pixels, in reading order: several rows, or equal parts of one."""
    rows = stored[None] if stored.ndim == 2 else stored
    height, width = rows.shape[:2]
    tall, wide = max(size // width, 1), ceil(width / ceil(width / size))
    for top in range(0, height, tall):
        for left in range(0, width, wide):
            yield rows[top : top + tall, left : left + wide]

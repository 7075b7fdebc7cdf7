"""Reading values straight from a file."""

from __future__ import annotations

import os
from dataclasses import dataclass
from functools import partial
from io import BufferedRandom, FileIO
from typing import Callable

import numpy as np

from ....core.arrays import Array
from ..cube import Layout, Patch
from ..gdal_calls import reading
from ..grid import Window
from .gdal_reader import window_buffer
from .sidecars import open_bytes

# The order in which each interleave stores rows, columns and bands.
_ORDERS = {"BAND": (2, 0, 1), "LINE": (0, 2, 1), "PIXEL": (0, 1, 2)}


@dataclass(frozen=True)
class RawReader:
    """An ENVI file. GDAL 3.6 is fifty times slower on BIP, and its fast path garbles BIL.

    shape: (rows, columns, bands). interleave: "BAND", "LINE" or "PIXEL".
    """

    source: str
    dtype: str
    start: int
    shape: tuple[int, int, int]
    interleave: str

    @property
    def layout(self) -> Layout:
        return Layout(self.shape[1], 1, cheap_rows=True, costly=self.source.startswith("/vsi"))

    def read(self, windows: list[Window]) -> list[Patch]:
        with reading(self.source), open_bytes(self.source) as file:
            return [self._read(file, window, len(windows) == 1) for window in windows]

    def _read(self, file: FileIO, window: Window, alone: bool) -> Patch:
        (height, width, bands), rows = self.shape, window.height
        order = _ORDERS[self.interleave]
        shape = tuple((rows, width, bands)[axis] for axis in order)
        stored = window_buffer(shape, self.dtype, alone)
        planes = bands if self.interleave == "BAND" else 1
        row_bytes = stored.nbytes // planes // rows
        starts = self.start + (np.arange(planes, dtype=np.int64) * height + window.y) * row_bytes
        fill(stored, file, starts, np.full(planes, rows * row_bytes, np.int64))
        return Patch(native(stored).transpose(np.argsort(order))[:, window.slices[1]])


def fill(buffer: Array, file: FileIO, starts: Array, sizes: Array) -> None:
    """Fill a contiguous buffer with runs of bytes. Runs that adjoin are read at once."""
    room, read = buffer.reshape(-1).view(np.uint8).data, _read_at(file)
    firsts = np.flatnonzero(np.append(True, starts[1:] != (starts + sizes)[:-1]))
    done, ends = 0, np.add.reduceat(sizes, firsts).cumsum()
    for position, end in zip(starts[firsts].tolist(), ends.tolist()):
        while done < end:
            if not (count := read([room[done:end]], position)):
                raise OSError("the file is truncated")
            done, position = done + count, position + count


def _read_at(file: FileIO) -> Callable[[list[memoryview], int], int]:
    def seek_and_read(rooms: list[memoryview], position: int) -> int:
        file.seek(position)
        return file.readinto(rooms[0]) or 0

    # One call instead of two halves the times that threads hand over Python's lock.
    if hasattr(os, "preadv") and isinstance(file, (FileIO, BufferedRandom)):
        return partial(os.preadv, file.fileno())
    return seek_and_read


def native(values: Array) -> Array:
    """In this machine's byte order; `values` are overwritten."""
    if values.dtype.isnative:
        return values
    return values.byteswap(inplace=True).view(values.dtype.newbyteorder())

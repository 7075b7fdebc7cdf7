"""Arrays whose values follow one another in a file, perhaps a compressed one."""

from __future__ import annotations

import math
import tempfile
import threading
import weakref
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import IO, Any

import numpy as np
from osgeo import gdal

from .....core.arrays import Array
from ...gdal_calls import reading
from ..raw import fill, native
from ..sidecars import open_bytes
from .variables import Box

# Bytes that are unpacked at a time.
PIECE = 2**20
# Deflate packs no tighter than this, so a larger ratio shows that a stated size is false.
TIGHTEST_PACKING = 1032


@dataclass(frozen=True)
class Packing:
    """`pieces(path, *arguments)` yields the `size` bytes of a compressed part of a file."""

    pieces: Callable[..., Iterator[bytes]]
    path: str
    arguments: tuple[Any, ...]
    size: int


class Unpacked:
    """A compressed stream cannot be read in windows, so it goes to a temporary file, once.

    That has no name, and goes with this object. A cluster's worker makes its own.
    """

    def __init__(self, packing: Packing) -> None:
        self._packing, self._lock = packing, threading.Lock()
        self._file: IO[bytes] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return _on_worker, (self._packing, gdal.VSIStatL(self._packing.path).mtime)

    @contextmanager
    def opened(self) -> Iterator[Any]:
        with self._lock:
            self._file = self._file or self._unpack()
            yield self._file

    def _unpack(self) -> IO[bytes]:
        packing, file = self._packing, tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, file.close)
        for piece in packing.pieces(packing.path, *packing.arguments):
            if file.tell() + len(piece) > packing.size:
                raise OSError("a compressed array is longer than it says")
            file.write(piece)
        file.flush()
        return file


@lru_cache(maxsize=1)
def _on_worker(packing: Packing, _modified: int) -> Unpacked:
    """Each task brings its own copy of the reader, and they must not each unpack the file."""
    return Unpacked(packing)


@dataclass(frozen=True)
class FlatStore:
    """Values from the byte `start` of a file, or of its `unpacked` part."""

    path: str
    start: int
    dtype: str
    shape: tuple[int, ...]
    unpacked: Unpacked | None = None

    def read(self, boxes: Sequence[Box]) -> list[Array]:
        with (
            reading(self.path),
            self.unpacked.opened() if self.unpacked else open_bytes(self.path) as file,
        ):
            return [self._read(file, box) for box in boxes]

    def _read(self, file: Any, box: Box) -> Array:
        """A run of the last axis for each place on the others."""
        *outer, last = box
        firsts = np.full((), last.start, np.int64)
        for axis, part in enumerate(outer):
            places = np.arange(part.start, part.stop, part.step, np.int64)
            firsts = np.add.outer(firsts, places * math.prod(self.shape[axis + 1 :]))
        values = np.empty((*firsts.shape, last.stop - last.start), self.dtype)
        starts = self.start + firsts.ravel() * values.itemsize
        fill(values, file, starts, np.full_like(starts, values.shape[-1] * values.itemsize))
        return native(values)[..., :: last.step]

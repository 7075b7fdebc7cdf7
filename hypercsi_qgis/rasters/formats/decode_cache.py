"""Decoding a compressed or virtual cube once, however many passes follow."""

from __future__ import annotations

import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import IO

import numpy as np

from ....core.arrays import Array, lies_by_band
from ...compute.buffers import scratch
from ..cube import Cube, Layout, Patch, Reader
from ..grid import Window

# The temporary file stays within both. Windows that find no room are decoded again in each pass.
MOST_BYTES = 4 * 2**30
SHARE_OF_FREE_SPACE = 0.25


@contextmanager
def decoded_once(cube: Cube) -> Iterator[Cube]:
    """For this machine's threads only. The file has no name, so a kill leaves none."""
    file = None
    if cube.reader.layout.costly and cube.swath is None:
        with suppress(OSError):
            room = SHARE_OF_FREE_SPACE * shutil.disk_usage(tempfile.gettempdir()).free
            file = tempfile.TemporaryFile()  # noqa: SIM115
    if file is None:
        yield cube
        return
    try:
        yield replace(cube, reader=KeepingReader(cube.reader, file, int(min(room, MOST_BYTES))))
    finally:
        with suppress(OSError):
            file.close()


@dataclass(frozen=True)
class _Kept:
    """Where a patch's values lie in the file, its mask with eight pixels to the byte, and
    whether its flags follow the values."""

    position: int
    shape: tuple[int, ...]
    dtype: np.dtype
    by_band: bool
    covered: Array | None
    has_flags: bool


class KeepingReader:
    """Answers a window that it has been asked for before from a file of raw values."""

    def __init__(self, reader: Reader, file: IO[bytes], room: int) -> None:
        self._reader, self._file, self._room = reader, file, room
        self._kept: dict[Window, _Kept] = {}
        self._end = 0
        self._lock = threading.Lock()

    @property
    def layout(self) -> Layout:
        return self._reader.layout

    def read(self, windows: list[Window]) -> list[Patch]:
        if len(windows) != 1:
            return self._reader.read(windows)
        with self._lock:
            if kept := self._kept.get(windows[0]):
                return [self._recall(kept, windows[0])]
        patches = self._reader.read(windows)
        self._keep(windows[0], patches[0])
        return patches

    def _keep(self, window: Window, patch: Patch) -> None:
        by_band = lies_by_band(patch.values)
        values = np.ascontiguousarray(np.moveaxis(patch.values, 2, 0) if by_band else patch.values)
        covered = None if patch.covered is None else np.packbits(patch.covered, axis=1)
        flags = b"" if patch.flags is None else patch.flags.tobytes()
        with self._lock:
            if self._end + values.nbytes + len(flags) > self._room:
                return
            try:
                self._file.seek(self._end)
                self._file.write(values.data)
                self._file.write(flags)
                self._file.flush()
            except OSError:
                self._room, self._kept = 0, {}  # The disk is full: do without.
                return
            kept = _Kept(self._end, values.shape, values.dtype, by_band, covered, bool(flags))
            self._kept[window] = kept
            self._end += values.nbytes + len(flags)

    def _recall(self, kept: _Kept, window: Window) -> Patch:
        values = scratch("window", kept.shape, kept.dtype)
        self._file.seek(kept.position)
        self._file.readinto(values.data)  # type: ignore[attr-defined]
        values = np.moveaxis(values, 0, 2) if kept.by_band else values
        covered = flags = None
        if kept.covered is not None:
            covered = np.unpackbits(kept.covered, axis=1, count=window.width).astype(bool)
        if kept.has_flags:
            flags = np.frombuffer(self._file.read(window.size), np.uint8).reshape(values.shape[:2])
        return Patch(values, covered, flags)

"""The published method's reduced pixels: in memory up to a budget, and on disk beyond it."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import IO, Callable

import numpy as np

from ...core.arrays import Array
from ...core.errors import HyperCSIError
from .buffers import scratch

# Holds 10 million pixels of 6 materials; what lies beyond is read again in each search.
BUDGET_BYTES = 200 * 2**20
# Chunks this long hide Python's overhead, and still fit the processor's cache.
CHUNK_PIXELS = 2**15


class Spill(ExitStack):
    """A `Store` for one cloud, and then that cloud. Its file has no name, so a kill leaves none."""

    def __init__(self, check: Callable[[], None], budget: int = BUDGET_BYTES) -> None:
        super().__init__()
        self._check = check
        self._room = budget
        self._held: list[Array] = []
        self._written: list[tuple[tuple[int, ...], np.dtype]] = []
        self._file: IO[bytes] | None = None

    def __call__(self, blocks: Iterable[Array]) -> Spill:
        for chunk in _joined(blocks):
            self._room -= chunk.nbytes
            if self._room >= 0:
                self._held.append(chunk)
            else:
                self._write(chunk)
        return self

    def __iter__(self) -> Iterator[Array]:
        self._check()
        for chunk in self._held:
            yield chunk.T
        if self._file is None:
            return
        self._file.seek(0)
        for shape, dtype in self._written:
            self._check()
            chunk = scratch("spill", shape, dtype)
            self._file.readinto(chunk.data)  # type: ignore[attr-defined]
            yield chunk.T

    def _write(self, chunk: Array) -> None:
        try:
            self._file = self._file or self.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            self._file.write(chunk.data)
            self._file.flush()
        except OSError as error:
            raise HyperCSIError(
                f'Cannot keep the reduced pixels in "{tempfile.gettempdir()}": {error.strerror}. '
                "Make room there, or use the automatic method, which needs none."
            ) from None
        self._written.append((chunk.shape, chunk.dtype))


def _joined(blocks: Iterable[Array]) -> Iterator[Array]:
    """Blocks of (n, dimensions) as longer chunks of (dimensions, n)."""
    waiting: list[Array] = []
    for block in blocks:
        waiting.append(block.T)
        if sum(part.shape[1] for part in waiting) >= CHUNK_PIXELS:
            yield np.ascontiguousarray(np.hstack(waiting))
            waiting = []
    if waiting:
        yield np.ascontiguousarray(np.hstack(waiting))

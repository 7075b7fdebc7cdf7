"""Giving NumPy its own BLAS back inside QGIS on Linux.

QGIS links the GNU Scientific Library, which brings a plain implementation of the `cblas_`
functions. The dynamic linker prefers a program's libraries to an extension module's, so NumPy's
matrix products end up there and take twenty times as long. NumPy is usually loaded before any
plugin, so the only remedy is to correct the addresses that the linker wrote into its module.
"""

from __future__ import annotations

import ctypes
import mmap
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

_FUNCTIONS = [f"cblas_{kind}{name}" for kind in "sd" for name in ("gemm", "gemv", "syrk", "dot")]


@dataclass(frozen=True)
class Slot:
    """Where a module keeps a function's address, what the linker put there, and its own."""

    address: int
    writable: bool
    linked: int
    own: int

    def store(self, function: int) -> None:
        page = ctypes.c_void_p(self.address - self.address % mmap.PAGESIZE)
        protect, size = ctypes.CDLL(None).mprotect, ctypes.c_size_t(mmap.PAGESIZE)
        if self.writable or protect(page, size, mmap.PROT_READ | mmap.PROT_WRITE) == 0:
            ctypes.c_void_p.from_address(self.address).value = function
            if not self.writable:
                protect(page, size, mmap.PROT_READ)


@contextmanager
def own_blas(module: str) -> Iterator[None]:
    """Meanwhile, a loaded extension module calls the BLAS that it was built to call."""
    slots = diverted_slots(module)
    for slot in slots:
        slot.store(slot.own)
    try:
        yield
    finally:
        for slot in slots:
            slot.store(slot.linked)


def diverted_slots(module: str) -> list[Slot]:
    """Empty where nothing is diverted, and on other systems."""
    slots = []
    with suppress(OSError, AttributeError):
        regions = list(_data_regions(Path(module).resolve()))
        for name in _FUNCTIONS:
            linked, own = (_address(ctypes.CDLL(library), name) for library in (None, module))
            for start, end, writable in regions if linked != own else ():
                words = np.frombuffer(ctypes.string_at(start, end - start), np.uintp)
                for index in np.flatnonzero(words == np.uintp(linked)).tolist():
                    slots.append(Slot(start + index * words.itemsize, writable, linked, own))
    return slots


def _address(library: ctypes.CDLL, name: str) -> int:
    return ctypes.cast(getattr(library, name), ctypes.c_void_p).value or 0


def _data_regions(module: Path) -> Iterator[tuple[int, int, bool]]:
    """The memory that holds a module's variables: readable, and not code."""
    for line in Path("/proc/self/maps").read_text(errors="replace").splitlines():
        span, access, *rest = line.split(maxsplit=5)
        if rest[-1] == str(module) and access[:3] in ("r--", "rw-"):
            start, end = (int(edge, 16) for edge in span.split("-"))
            yield start, end, access[1] == "w"

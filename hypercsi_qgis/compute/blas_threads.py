"""Keeping BLAS on one thread while our own fill the cores."""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...core.blas import fastest_engine, numpy_engine

_CONTROLS = [
    (f"{prefix}openblas_get_num_threads{suffix}", f"{prefix}openblas_set_num_threads{suffix}")
    for prefix in ("", "scipy_")
    for suffix in ("", "64_")
] + [("MKL_Get_Max_Threads", "MKL_Set_Num_Threads")]

_lock = threading.Lock()
_runs: list[object] = []
_changes = ExitStack()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """All of QGIS shares it, so the last of several runs at once restores what the first found."""
    with _lock:
        if not _runs:
            modules = {numpy_engine().library, fastest_engine().library} - {""}
            for get_threads, set_threads in filter(None, map(thread_controls, modules)):
                _changes.callback(set_threads, get_threads())
                set_threads(1)
        _runs.append(object())
    try:
        yield
    finally:
        with _lock:
            _runs.pop()
            if not _runs:
                _changes.close()


@lru_cache(maxsize=2)
def thread_controls(module: str) -> tuple[Any, Any] | None:
    """NumPy and SciPy offer no switch, but their extension modules link to a library with one."""
    # Windows does not look a name up in a library's dependencies. Wheels keep those here.
    package = Path(module).parents[1]
    folders = package.with_name(f"{package.name}.libs"), package / ".libs"
    for path in (module, *(dll for folder in folders for dll in folder.glob("*openblas*.dll"))):
        for getter, setter in _CONTROLS:
            with suppress(OSError, AttributeError):
                library = ctypes.CDLL(str(path))
                return getattr(library, getter), getattr(library, setter)
    return None

"""BLAS as a run needs it: the fast one, and on one thread while our own fill the cores."""

from __future__ import annotations

import ctypes
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from .rebinding import own_blas

_CONTROLS = [
    (f"{prefix}openblas_get_num_threads{suffix}", f"{prefix}openblas_set_num_threads{suffix}")
    for prefix in ("", "scipy_")
    for suffix in ("", "64_")
] + [("MKL_Get_Max_Threads", "MKL_Set_Num_Threads")]

_lock = threading.Lock()
_runs: list[object] = []
_changes = ExitStack()


@contextmanager
def prepared_blas() -> Iterator[None]:
    """All of QGIS shares it, so the last of several runs at once restores what the first found."""
    with _lock:
        if not _runs:
            _changes.enter_context(own_blas(numpy_module()))
            if controls := thread_controls():
                get_threads, set_threads = controls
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


def numpy_module() -> str:
    """The file of the extension module that calls BLAS, in NumPy 1 or 2."""
    modules = (sys.modules.get(f"numpy.{core}._multiarray_umath") for core in ("_core", "core"))
    files = (module.__file__ or "" for module in modules if module)
    return next((file for file in files if not file.endswith(".py")), "")


@lru_cache(maxsize=1)
def thread_controls() -> tuple[Any, Any] | None:
    """NumPy offers no switch, but its extension module links to the library that has one."""
    paths = [numpy_module()]
    # Windows does not look a name up in a library's dependencies.
    package = Path(np.__file__).parent
    for folder in (package.with_name("numpy.libs"), package / ".libs"):
        paths += map(str, folder.glob("*openblas*.dll"))
    for path in paths:
        for getter, setter in _CONTROLS:
            with suppress(OSError, AttributeError):
                library = ctypes.CDLL(path)
                return getattr(library, getter), getattr(library, setter)
    return None

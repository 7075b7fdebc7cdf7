"""Buffers that a thread reuses from block to block, since fresh memory is slow to touch."""

from __future__ import annotations

import math
import threading
from typing import Any, Literal

import numpy as np

from ...core.arrays import Array, lies_by_band

_buffers = threading.local()


def scratch(
    purpose: str, shape: tuple[int, ...], dtype: Any, order: Literal["C", "F"] = "C"
) -> Array:
    """An uninitialised array, valid until this thread asks for the same purpose again."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if len(vars(_buffers).get(purpose, ())) < size:
        vars(_buffers)[purpose] = np.empty(size, np.uint8)
    return vars(_buffers)[purpose][:size].view(dtype).reshape(shape, order=order)


def scratch_like(purpose: str, values: Array, bands: int, dtype: Any) -> Array:
    """A (..., bands) buffer in the memory order of `values`, so that no copy transposes."""
    shape = values.shape[:-1]
    order: Literal["C", "F"] = "F" if lies_by_band(values) else "C"
    return scratch(purpose, (math.prod(shape), bands), dtype, order).reshape(*shape, bands)

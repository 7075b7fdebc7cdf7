"""Searches through the reduced pixels of a scene, which come in chunks."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Callable

import numpy as np

from ..arrays import Array
from ..blas import matmul

Cloud = Iterable[Array]
"""Chunks of (n, dimensions) points. It can be iterated many times."""

Store = Callable[[Iterable[Array]], Cloud]
"""Keeps chunks for repeated visits: `list` does it in memory."""


def project(chunk: Array, directions: Array) -> Array:
    """The (directions, n) inner products, in the chunk's own precision."""
    return matmul(directions.astype(chunk.dtype), chunk.T)


def best_point(cloud: Cloud, score: Callable[[Array], Array]) -> Array:
    """The first point with the highest score."""
    best, point = -np.inf, np.empty(0)
    for chunk in cloud:
        scores = score(chunk)
        index = scores.argmax()
        if scores[index] > best:
            best, point = scores[index], chunk[index].astype(float)
    return point


def reach(cloud: Cloud, directions: Array) -> Array:
    """The largest inner product of any point with each direction."""
    return np.max([project(chunk, directions).max(axis=1) for chunk in cloud], axis=0).astype(float)

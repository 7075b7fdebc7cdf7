"""The purest pixels: the corners of a large simplex inside the data (step 2 of the paper)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Callable

import numpy as np

from ..arrays import Array, squared_norms
from ..geometry.simplex import Simplex
from .cloud import Cloud, best_point, project


def find_purest_pixels(cloud: Cloud, count: int) -> Simplex:
    """Successive projections, then swaps that enlarge the simplex, in a centred cloud."""
    picks = _project_successively(cloud, count)
    settled = 0
    for turn in range(count * count):
        index = turn % count
        inward = -Simplex(picks).facets.normals[index]
        farthest = best_point(cloud, partial(project, directions=inward))
        settled = settled + 1 if np.array_equal(farthest, picks[index]) else 1
        picks[index] = farthest
        if settled == count:
            break
    return Simplex(picks)


def _project_successively(cloud: Cloud, count: int) -> Array:
    """`count` times: take the longest point, with a constant appended, and project it out."""
    picks = [best_point(cloud, squared_norms)]
    # The constant scales with the data, or the picks would depend on the units.
    constant = 1e-3 * np.linalg.norm(picks[0])
    for found in range(1, count):
        lifted = np.column_stack([picks, np.full(found, constant)])
        remaining = np.linalg.svd(lifted)[2][found:]
        length = partial(_remaining_length, remaining[:, :-1], constant * remaining[:, -1:])
        picks.append(best_point(cloud, length))
    return np.array(picks)


def _remaining_length(directions: Array, shifts: Array, chunk: Array) -> Array:
    parts = project(chunk, directions)
    parts += shifts.astype(chunk.dtype)
    return squared_norms(parts.T)


def find_extremes(points: Array, count: int, check: Callable[[], None]) -> Array:
    """The `count` centred (n, count - 1) points that span a large simplex."""
    return find_purest_pixels(_Cancellable(points, check), count).vertices


@dataclass(frozen=True)
class _Cancellable:
    """A cloud of one chunk, with a chance to cancel at each visit."""

    chunk: Array
    check: Callable[[], None]

    def __iter__(self) -> Iterator[Array]:
        self.check()
        yield self.chunk

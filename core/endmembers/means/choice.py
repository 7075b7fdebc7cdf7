"""Which of the candidate spectra, together, explain most of a scene."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ...arrays import Array, squared_norms
from ..signal import spans
from ..thinning import thin_out
from .candidates import find_clusters, find_corners
from .rarities import with_rarity
from .shapes import Shapes, blend

# Corners are also sought for so many more materials, since odd pixels may claim some.
SPARE_CORNERS = 2
# About so many pixels judge the candidates: more are fairer, and slower.
JURY = 1200
# A swap must lower the misfit by this share. The corners are right more often than a near tie.
LEAST_GAIN = 0.02
# Of the candidates that promise most for a place, so many are tried.
TRIALS = 2
MOST_SWEEPS = 3
# To admit a rare material, the typical pixel's misfit may grow by this factor.
MOST_SACRIFICE = 1.3
# With more materials the corners are taken as they are: swapping would take long and gain little.
MOST_SWAPPED = 9


def choose_materials(shapes: Shapes, count: int, check: Callable[[], None]) -> Array:
    """`count` unit shapes: the best set of corners, improved by swaps and by rare materials."""
    corners = find_corners(shapes, count, check)
    if count > MOST_SWAPPED:
        return corners[1]
    jury = _Jury.of(shapes, check)
    chosen = min(corners, key=jury.misfit)
    pool = [*corners, find_clusters(shapes, corners[0])]
    if spans(shapes.points, count + SPARE_CORNERS):
        pool += find_corners(shapes, count + SPARE_CORNERS, check)
    chosen = _swap(chosen, np.vstack(pool), jury)
    for _ in range(count):
        trial = with_rarity(shapes, chosen, check)
        if trial is None or jury.misfit(trial) > MOST_SACRIFICE * jury.misfit(chosen):
            break
        chosen = trial
    return chosen


def _swap(chosen: Array, candidates: Array, jury: _Jury) -> Array:
    """Offer each place in turn to the candidates, until none lowers the misfit."""
    count, misfit, calm = len(chosen), jury.misfit(chosen), 0
    for turn in range(MOST_SWEEPS * count):
        others = np.delete(chosen, turn % count, axis=0)
        calm += 1
        for newcomer in jury.shortlist(others, candidates):
            trial = np.insert(others, turn % count, newcomer, axis=0)
            if (tried := jury.misfit(trial)) < (1 - LEAST_GAIN) * misfit:
                chosen, misfit, calm = trial, tried, 1
        if calm == count:
            break
    return chosen


@dataclass(frozen=True)
class _Jury:
    """Unit shapes (n, axes) that stand for the scene, with `votes` that sum to one."""

    units: Array
    votes: Array
    check: Callable[[], None]

    @classmethod
    def of(cls, shapes: Shapes, check: Callable[[], None]) -> _Jury:
        units = shapes.units
        rows, shares = thin_out(units, shapes.weights, JURY)
        # Dark pixels have noisier shapes, so they get a little less say.
        votes = shares * shapes.lengths[rows] ** 0.25
        return cls(units[rows], votes / votes.sum(), check)

    def misfit(self, materials: Array) -> float:
        """The typical angle between a pixel and the nearest blend of `materials`."""
        return float(self._typical(squared_norms(blend(self.units, materials, self.check)[1])))

    def shortlist(self, others: Array, candidates: Array) -> Array:
        """The candidates whose remainder, after `others`, best matches those of the pixels."""
        remainders = blend(np.vstack([candidates, self.units]), others, self.check)[1]
        offered, wanted = np.split(remainders, [len(candidates)])
        lengths, matches = squared_norms(offered)[:, None] + 1e-12, offered @ wanted.T
        amounts = np.clip(matches / lengths, 0, 1)
        left = squared_norms(wanted) - amounts * (2 * matches - amounts * lengths)
        return candidates[np.argsort(self._typical(left))[:TRIALS]]

    def _typical(self, squares: Array) -> Array:
        """A mean of roots, so that fitting many pixels well beats fitting a few odd ones."""
        return (np.sqrt(np.sqrt(np.maximum(squares, 1e-10))) @ self.votes) ** 2

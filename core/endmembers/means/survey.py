"""Which materials a scene holds, where their spectra vary and no floor of noise tells how many.

The spectra that explain most of the scene come first, and those that are not distinct are weeded
out. Small groups of pixels that the rest explain worst then join, if they are distinct.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ...arrays import Array, unit_rows
from ...blas import matmul
from ..signal import Frame, Signal, spans
from .averaging import ROUNDS, average_pure_pixels
from .candidates import find_clusters, find_corners, find_misfits
from .choice import choose, least_missed
from .distinctness import least_share, measure_novelty, measure_rivalry, measure_standing
from .shapes import Shapes

# About so many pixels judge the candidates: more are fairer, and slower.
JURY = 1500
# So many common spectra are chosen before the weeding, and so many materials are found at most.
# The work grows with the cube of each.
COMMON = 8
MOST_SURVEYED = 12


@dataclass(frozen=True)
class Survey:
    """First guesses at the distinct `materials` (M, axes), and `candidates` (K, axes) for more."""

    jury: Shapes
    materials: Array
    candidates: Array

    def pick(self, count: int, check: Callable[[], None]) -> Array:
        """Guesses at `count` materials: the distinct ones that matter most, then the others."""
        jury, materials = self.jury, self.materials
        while len(materials) > count:
            materials = _without(jury, materials, least_missed(jury, materials, check), check)
        return choose(jury, materials, self.candidates, count, check)


def survey_materials(signal: Signal, check: Callable[[], None]) -> Survey:
    """Finds at least two materials. `check` is called often and may raise."""
    jury = Shapes.of(signal.points, signal.weights).thinned(JURY)
    room = min(MOST_SURVEYED, jury.points.shape[1])
    while room > 2 and not spans(jury.points, room):
        room -= 1
    corners = find_corners(jury, min(COMMON, room), check)
    candidates = np.vstack([*corners, find_clusters(jury, corners[0])])
    common = choose(jury, candidates[:0], candidates, len(corners[0]), check)
    materials = _weed(jury, signal.frame, common, check)
    while len(materials) < room:
        target = _find_target(jury, signal.frame, materials, check)
        if target is None:
            break
        materials = np.vstack([materials, target])
    return Survey(jury, materials, candidates)


def _weed(jury: Shapes, frame: Frame, materials: Array, check: Callable[[], None]) -> Array:
    """Drop the least distinct material, until all are distinct."""
    while len(materials) > 2:
        means = _settle(jury, materials, check)
        scores = np.minimum(
            _difference(jury, frame, means, check), measure_standing(jury, means, check)
        )
        if scores.min() >= 1:
            break
        materials = _without(jury, materials, int(scores.argmin()), check)
    return materials


def _find_target(
    jury: Shapes, frame: Frame, materials: Array, check: Callable[[], None]
) -> Array | None:
    """A small group of pixels that is distinct, and makes no material a mere mixture."""
    for group in find_misfits(jury, materials, min(2 * least_share(jury), 1), check):
        means = _settle(jury, np.vstack([materials, group]), check)
        if (
            measure_standing(jury, means, check)[-1] >= 1
            and _difference(jury, frame, means, check).min() >= 1
        ):
            return group
    return None


def _difference(jury: Shapes, frame: Frame, means: Array, check: Callable[[], None]) -> Array:
    """(N,): below 1 for a mixture or a variant of the others."""
    return np.minimum(measure_novelty(frame, means), measure_rivalry(jury, means, check))


def _without(jury: Shapes, materials: Array, dropped: int, check: Callable[[], None]) -> Array:
    """The other materials, of which the most similar one moves to stand for both."""
    rest = np.delete(materials, dropped, axis=0)
    heir = (unit_rows(rest) @ materials[dropped]).argmax()
    rest[heir] = _settle(jury, rest, check)[heir]
    return rest


def _settle(jury: Shapes, materials: Array, check: Callable[[], None]) -> Array:
    """Rough means, since a guess may lie at the far end of its material's variety."""
    return matmul(average_pure_pixels(jury, materials, check, ROUNDS // 2).T, jury.points)

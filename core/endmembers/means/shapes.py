"""Pixels as shapes: spectra of unit length, which shading does not change."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ...arrays import Array, principal_axes, second_moment, squared_norms
from ...geometry.nonnegative import make_nonnegative
from ..signal import Signal

# Axes beyond the count of materials. They show what a set of materials leaves unexplained.
EXTRA_AXES = 6
# No pixel counts as darker than this share of the mean length: black has no shape.
DARKEST = 1e-3
# Keeps blends of nearly equal shapes solvable.
RIDGE = 1e-9
# Pixels times the cube of the count, between two chances to cancel.
WORK_AT_ONCE = 1e7


@dataclass(frozen=True)
class Shapes:
    """Pixels as `points` (n, axes), their `lengths` (n,), and their `weights` (n,)."""

    points: Array
    lengths: Array
    weights: Array

    @classmethod
    def of(cls, signal: Signal, count: int) -> Shapes:
        """On the main axes of pixels weighted so that dark materials get a say."""
        lengths = np.sqrt(squared_norms(signal.points))
        lengths = np.maximum(lengths, DARKEST * np.average(lengths, weights=signal.weights))
        axes = principal_axes(second_moment(signal.points, signal.weights / lengths))[1]
        return cls(signal.points @ axes[:, : count + EXTRA_AXES], lengths, signal.weights)

    @property
    def units(self) -> Array:
        return self.points / self.lengths[:, None]


def blend(units: Array, materials: Array, check: Callable[[], None]) -> tuple[Array, Array]:
    """The non-negative amounts (n, N) of unit `materials` nearest each row, and what remains."""
    count = len(materials)
    inverse = np.linalg.inv(materials @ materials.T + RIDGE * np.eye(count))
    parts = []
    for part in np.array_split(
        units, min(1 + int(len(units) * count**3 / WORK_AT_ONCE), len(units))
    ):
        check()
        parts.append(make_nonnegative(part @ (materials.T @ inverse), inverse))
    amounts = np.concatenate(parts)
    return amounts, units - amounts @ materials

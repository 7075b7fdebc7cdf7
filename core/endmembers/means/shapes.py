"""Pixels as shapes: spectra of unit length, which shading does not change."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Callable

import numpy as np

from ...arrays import Array, squared_norms, unit_rows
from ...blas import matmul
from ...geometry.nonnegative import make_nonnegative
from ..thinning import thin_out

# No pixel counts as darker than this share of the mean length: black has no shape.
DARKEST = 1e-3
# Below this share of it, a pixel is dim, and its shape is doubted in proportion.
DIM = 0.5
# Keeps blends of nearly equal shapes solvable.
RIDGE = 1e-9
# Pixels times the cube of the count, between two chances to cancel.
WORK_AT_ONCE = 1e7


@dataclass(frozen=True)
class Shapes:
    """Pixels as `points` (n, axes), with `shares` (n,) of a scene of `population` pixels."""

    points: Array
    shares: Array
    population: float

    @classmethod
    def of(cls, points: Array, weights: Array) -> Shapes:
        return cls(points, weights / weights.sum(), float(weights.sum()))

    @cached_property
    def lengths(self) -> Array:
        lengths = np.sqrt(squared_norms(self.points))
        return np.maximum(lengths, DARKEST * self.shares @ lengths)

    @cached_property
    def units(self) -> Array:
        return self.points / self.lengths[:, None]

    @property
    def dim(self) -> float:
        """The length below which a pixel is dim."""
        return float(DIM * self.shares @ self.lengths)

    def thinned(self, size: int) -> Shapes:
        """About `size` pixels that stand for these."""
        rows, shares = thin_out(self.points, self.shares, size)
        return Shapes(self.points[rows], shares, self.population)


def blend(rows: Array, materials: Array, check: Callable[[], None]) -> tuple[Array, Array]:
    """The non-negative amounts (n, N) of the materials' shapes nearest each row, and the rest."""
    count, materials = len(materials), unit_rows(materials)
    inverse = np.linalg.inv(materials @ materials.T + RIDGE * np.eye(count))
    parts = []
    for part in np.array_split(rows, min(1 + int(len(rows) * count**3 / WORK_AT_ONCE), len(rows))):
        check()
        parts.append(make_nonnegative(matmul(part, materials.T @ inverse), inverse))
    amounts = np.concatenate(parts)
    return amounts, rows - matmul(amounts, materials)

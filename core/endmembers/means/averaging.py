"""Each material as the mean of the pixels that hold little else."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...arrays import Array, largest, squared_norms
from ...blas import matmul
from .shapes import Shapes, blend

# A pixel with this share of other materials counts half, and the change takes about SOFTNESS.
# A higher share averages more of a material's variety, and more of its neighbours.
IMPURITY = 0.08
SOFTNESS = 0.04
# A pixel that fits this many times worse than the material's others counts half.
ODD = 1.5
# More rounds let a material wander off along its own variety.
ROUNDS = 4
# Pixels times the cube of the count: past this, only those nearest to a material are looked at.
MOST_WORK = 1e8
LEAST_NEIGHBOURS = 6


def average_pure_pixels(
    shapes: Shapes, materials: Array, check: Callable[[], None], rounds: int = ROUNDS
) -> Array:
    """Memberships (n, N), each column summing to one, from first guesses at the materials."""
    rows = _neighbours(shapes.units, materials)
    units, points, shares = shapes.units[rows], shapes.points[rows], shapes.shares[rows]
    for _ in range(rounds):
        members = _memberships(units, shares, materials, check)
        materials = matmul(members.T, points)
    memberships = np.zeros((len(shapes.points), len(materials)))
    memberships[rows] = members
    return memberships


def pureness(amounts: Array, impurity: float = IMPURITY) -> Array:
    """(N, n), from 0 to 1: how far pixels with these (n, N) amounts count as pure."""
    purities = amounts.T / (amounts @ np.ones(amounts.shape[1]) + 1e-12)
    return 1 / (1 + np.exp((1 - impurity - purities) / SOFTNESS))


def _memberships(units: Array, shares: Array, materials: Array, check: Callable[[], None]) -> Array:
    amounts, remainders = blend(units, materials, check)
    members = shares * pureness(amounts)
    misfits = np.sqrt(squared_norms(remainders)) + 1e-6
    usual = members @ misfits / members.sum(axis=1)
    members /= 1 + np.square(np.square(misfits / (ODD * usual[:, None])))
    return members.T / members.sum(axis=1)


def _neighbours(units: Array, materials: Array) -> Array | slice:
    count = len(materials)
    if len(units) * count**3 <= MOST_WORK:
        return slice(None)
    each = max(int(MOST_WORK / count**4), LEAST_NEIGHBOURS)
    return np.unique([largest(cosines, each) for cosines in matmul(materials, units.T)])

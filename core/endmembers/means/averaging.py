"""Each material as the mean of the pixels that hold little else."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...arrays import Array, largest, squared_norms, unit_rows
from .shapes import Shapes, blend

# A pixel with this share of other materials counts half, and the change takes about SOFTNESS.
# A higher share averages more of a material's variety, and more of its neighbours.
IMPURITY = 0.08
SOFTNESS = 0.04
# A pixel that fits this many times worse than the material's others counts half.
ODD = 1.5
# More rounds let a material wander off along its own variety.
ROUNDS = 4
# Averaging stops before the materials become this much harder to tell apart.
LEAST_SEPARATION = 0.3
# Pixels times the cube of the count: past this, only those nearest to a material are looked at.
MOST_WORK = 1e8
LEAST_NEIGHBOURS = 6


def average_pure_pixels(shapes: Shapes, materials: Array, check: Callable[[], None]) -> Array:
    """Memberships (n, N), each column summing to one, from first guesses at the unit shapes."""
    units = shapes.units
    rows = _neighbours(units, materials)
    units, points, weights = units[rows], shapes.points[rows], shapes.weights[rows]
    least = LEAST_SEPARATION * _separation(materials)
    members = _memberships(units, weights, materials, check)
    for _ in range(ROUNDS - 1):
        closer = _memberships(units, weights, unit_rows(members.T @ points), check)
        if _separation(unit_rows(closer.T @ points)) < least:
            break
        members = closer
    memberships = np.zeros((len(shapes.points), len(materials)))
    memberships[rows] = members
    return memberships


def _memberships(
    units: Array, weights: Array, materials: Array, check: Callable[[], None]
) -> Array:
    amounts, remainders = blend(units, materials, check)
    purities = amounts.T / (amounts @ np.ones(len(materials)) + 1e-12)
    members = weights / (1 + np.exp((1 - IMPURITY - purities) / SOFTNESS))
    misfits = np.sqrt(squared_norms(remainders)) + 1e-6
    usual = members @ misfits / members.sum(axis=1)
    members /= 1 + np.square(np.square(misfits / (ODD * usual[:, None])))
    return members.T / members.sum(axis=1)


def _neighbours(units: Array, materials: Array) -> Array:
    count = len(materials)
    if len(units) * count**3 <= MOST_WORK:
        return np.arange(len(units))
    each = max(int(MOST_WORK / count**4), LEAST_NEIGHBOURS)
    return np.unique([largest(cosines, each) for cosines in materials @ units.T])


def _separation(materials: Array) -> float:
    return float(np.linalg.svd(materials, compute_uv=False)[-1])

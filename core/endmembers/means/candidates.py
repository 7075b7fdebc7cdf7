"""Spectra that could be a scene's materials: its corners, and the centres of its clusters."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...arrays import Array, largest, principal_axes, second_moment, unit_rows
from ..extremes import find_extremes
from .shapes import Shapes

# A corner is the mean of this share of the scene: a small one suits a rare material, and a large
# one is not led astray by odd pixels.
CORNER_SHARES = (0.002, 0.01, 0.05)
CORNER_ROUNDS = 3
# A round that would leave the simplex only this share of its width is not taken: corners merge.
COLLAPSED = 0.01
# Clusters for each material, and the rounds that move their centres.
CLUSTERS = 3
CLUSTER_ROUNDS = 5
GOLDEN_RATIO = (5**0.5 - 1) / 2


def find_corners(shapes: Shapes, count: int, check: Callable[[], None]) -> list[Array]:
    """For each share, `count` unit shapes: HyperCSI's purest pixels, averaged with those around.

    A pixel is around a corner if it is among those with the largest coordinate for that corner.
    """
    centred = shapes.points - np.average(shapes.points, axis=0, weights=shapes.weights)
    variances, axes = principal_axes(second_moment(centred, shapes.weights))
    cloud = centred @ axes[:, : count - 1] / np.sqrt(variances[0] / shapes.weights.sum())
    lifted = np.column_stack([cloud, np.ones(len(cloud))])
    purest = find_extremes(cloud, count, check)
    corners, found = np.column_stack([purest, np.ones(count)]), []
    members = [(row[None], np.ones(1)) for row in (lifted @ np.linalg.inv(corners)).argmax(axis=0)]
    for share in CORNER_SHARES:
        # Many corners cannot each own a large share.
        mass = min(share, 0.5 / count) * shapes.weights.sum()
        for _ in range(CORNER_ROUNDS):
            check()
            inverse = np.linalg.inv(corners)
            groups = [leaders(row, shapes.weights, mass) for row in inverse.T @ lifted.T]
            averaged = np.array([parts @ lifted[rows] for rows, parts in groups])
            if np.linalg.svd(averaged @ inverse, compute_uv=False)[-1] < COLLAPSED:
                break
            corners, members = averaged, groups
        found.append(unit_rows(np.array([parts @ shapes.points[rows] for rows, parts in members])))
    return found


def find_clusters(shapes: Shapes, seeds: Array) -> Array:
    """Unit centres by k-means, from `seeds` and more of them where pixels lie far from any."""
    units = shapes.units
    order = np.argsort(units[:, 1])
    units, weights = units[order], shapes.weights[order]
    centres, gaps = list(seeds), 1 - (seeds @ units.T).max(axis=0)
    for turn in range(1, CLUSTERS * len(seeds) + 1):
        need = np.cumsum(weights * np.maximum(gaps, 0))
        centres.append(units[np.searchsorted(need, need[-1] * (turn * GOLDEN_RATIO % 1))])
        gaps = np.minimum(gaps, 1 - units @ centres[-1])
    means, columns = np.array(centres), units.T * weights
    for _ in range(CLUSTER_ROUNDS):
        nearest = (units @ means.T).argmax(axis=1)
        sums = np.column_stack([np.bincount(nearest, column) for column in columns])
        means = unit_rows(sums[sums.any(axis=1)]) if sums.any() else means
    return means


def leaders(scores: Array, weights: Array, mass: float) -> tuple[Array, Array]:
    """The rows with the highest scores, and their parts of `mass`, which sum to one."""
    rows = largest(scores, int(mass / weights.min()) + 1)
    rows = rows[np.argsort(-scores[rows])]
    before = np.cumsum(weights[rows]) - weights[rows]
    rows, before = rows[before < mass], before[before < mass]
    return rows, np.minimum(weights[rows], mass - before) / mass

"""Spectra that could be a scene's materials: its corners, its clusters, and what fits worst."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...arrays import Array, largest, principal_axes, second_moment, squared_norms, unit_rows
from ...blas import matmul
from ..extremes import find_extremes
from .shapes import Shapes, blend

# A corner is the mean of this share of the scene: a small one suits a rare material, and a large
# one is not led astray by odd pixels.
CORNER_SHARES = (0.002, 0.02)
CORNER_ROUNDS = 3
# A round that would leave the simplex only this share of its width is not taken: corners merge.
COLLAPSED = 0.01
# Clusters for each material, and the rounds that move their centres.
CLUSTERS = 3
CLUSTER_ROUNDS = 5
GOLDEN_RATIO = (5**0.5 - 1) / 2
# So many groups of the pixels that fit worst are tried as a small target.
GROUPS = 4


def find_corners(shapes: Shapes, count: int, check: Callable[[], None]) -> list[Array]:
    """For each share, `count` points: HyperCSI's purest pixels, averaged with those around.

    A pixel is around a corner if it is among those with the largest coordinate for that corner.
    """
    centred = shapes.points - shapes.shares @ shapes.points
    variances, axes = principal_axes(second_moment(centred, shapes.shares))
    cloud = matmul(centred, axes[:, : count - 1] / np.sqrt(variances[0]))
    lifted = np.column_stack([cloud, np.ones(len(cloud))])
    purest = find_extremes(cloud, count, check)
    corners, found = np.column_stack([purest, np.ones(count)]), []
    picks = matmul(lifted, np.linalg.inv(corners)).argmax(axis=0)
    members = [(row[None], np.ones(1)) for row in picks]
    for share in CORNER_SHARES:
        # Many corners cannot each own a large share.
        mass = min(share, 0.5 / count)
        for _ in range(CORNER_ROUNDS):
            check()
            inverse = np.linalg.inv(corners)
            groups = [leaders(row, shapes.shares, mass) for row in matmul(inverse.T, lifted.T)]
            averaged = np.array([parts @ lifted[rows] for rows, parts in groups])
            if np.linalg.svd(averaged @ inverse, compute_uv=False)[-1] < COLLAPSED:
                break
            corners, members = averaged, groups
        found.append(np.array([parts @ shapes.points[rows] for rows, parts in members]))
    return found


def find_clusters(shapes: Shapes, seeds: Array) -> Array:
    """Unit centres by k-means, from `seeds` and more of them where pixels lie far from any."""
    order = np.argsort(shapes.units[:, 1])
    units, shares, seeds = shapes.units[order], shapes.shares[order], unit_rows(seeds)
    centres, gaps = list(seeds), 1 - matmul(seeds, units.T).max(axis=0)
    for turn in range(1, CLUSTERS * len(seeds) + 1):
        need = np.cumsum(shares * np.maximum(gaps, 0))
        centres.append(units[np.searchsorted(need, need[-1] * (turn * GOLDEN_RATIO % 1))])
        gaps = np.minimum(gaps, 1 - units @ centres[-1])
    means, columns = np.array(centres), units.T * shares
    for _ in range(CLUSTER_ROUNDS):
        nearest = matmul(units, means.T).argmax(axis=1)
        sums = np.column_stack([np.bincount(nearest, column) for column in columns])
        means = unit_rows(sums[sums.any(axis=1)]) if sums.any() else means
    return means


def find_misfits(shapes: Shapes, materials: Array, mass: float, check: Callable[[], None]) -> Array:
    """The means of groups of `mass` that leave the blends farthest, each in its own direction."""
    trust = np.minimum(shapes.lengths / shapes.dim, 1)
    remainders = blend(shapes.units, materials, check)[1] * trust[:, None]
    unclaimed, means = remainders, []
    for _ in range(GROUPS):
        worst = leaders(squared_norms(unclaimed), shapes.shares, mass)[0]
        rows, parts = leaders(remainders @ unclaimed[worst[len(worst) // 2]], shapes.shares, mass)
        means.append(parts @ shapes.points[rows])
        direction = unit_rows(parts[None] @ remainders[rows])[0]
        unclaimed = unclaimed - np.outer(np.maximum(unclaimed @ direction, 0), direction)
    return np.array(means)


def leaders(scores: Array, shares: Array, mass: float) -> tuple[Array, Array]:
    """The rows with the highest scores, and their parts of `mass`, which sum to one."""
    rows = largest(scores, int(mass / shares.min()) + 1)
    rows = rows[np.argsort(-scores[rows])]
    before = np.cumsum(shares[rows]) - shares[rows]
    rows, before = rows[before < mass], before[before < mass]
    return rows, np.minimum(shares[rows], mass - before) / mass

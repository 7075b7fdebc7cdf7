"""Robust affine set fitting: the pixels that the others' affine set explains worst.

T.-H. Chan, A. Ambikapathi, W.-K. Ma and C.-Y. Chi, "Robust Affine Set Fitting and Fast Simplex
Volume Max-Min for Hyperspectral Endmember Extraction", IEEE TGRS 51(7), 2013.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import Array, largest, squared_norms
from ..blas import matmul
from ..geometry.subspace import Subspace, fit_affine_set, measure_moments
from ..pixels.block import Block
from ..pixels.scene import Scene, SceneWithout

# Each round costs two passes; the set of outliers mostly settles in the first.
MOST_ROUNDS = 10


def set_outliers_aside(scene: Scene, count: int, outliers: int) -> Scene:
    """Alternate between fitting the affine set and removing the pixels farthest from it."""
    moments = measure_moments(scene)
    subspace = fit_affine_set(moments, count)
    # A gross outlier draws an axis to itself and leaves no residual, so the first round also
    # removes the pixels that lie farthest out within the set.
    variances = np.diag(subspace.basis.T @ matmul(moments.covariance, subspace.basis))
    removed = _farthest(scene, subspace, outliers, 1 / variances)
    for _ in range(MOST_ROUNDS):
        subspace = fit_affine_set(measure_moments(SceneWithout(scene, removed)), count)
        earlier, removed = removed, _farthest(scene, subspace, outliers, None)
        if set(removed.positions) == set(earlier.positions):
            break
    return SceneWithout(scene, removed)


def _farthest(scene: Scene, subspace: Subspace, count: int, leverage: Array | None) -> Block:
    """The `count` pixels farthest from the subspace, and as many by `leverage` within it."""
    best, scores = None, np.empty(0)
    for block, new in scene.map(partial(_farthest_in_block, subspace, count, leverage)):
        if best is not None:
            stored = np.concatenate([best.stored, block.stored])
            block = Block(stored, np.concatenate([best.positions, block.positions]), block.units)
            new = np.concatenate([scores, new])
        best, scores = _leaders(block, new, count)
    return best or Block.of(np.empty((0, len(subspace.mean))))


def _farthest_in_block(
    subspace: Subspace, count: int, leverage: Array | None, block: Block
) -> tuple[Block, Array]:
    # Squared distances off the subspace are small differences of large lengths.
    precise, lengths = replace(block.units, dtype=np.float64), np.empty(len(block.positions))
    points = replace(block, units=precise).project(subspace.mean, subspace.basis.T, lengths).T
    scores: list[Array] = [lengths - squared_norms(points)]
    if leverage is not None:
        scores.append(points**2 @ leverage)
    return _leaders(block, np.column_stack(scores), count)


def _leaders(block: Block, scores: Array, count: int) -> tuple[Block, Array]:
    chosen = np.unique([largest(column, count) for column in scores.T])
    return block.select(chosen), scores[chosen]

"""Corners beyond the purest pixels, where materials vary and no pixel holds one alone.

The model of the automatic abundances is fitted to the pixels with its means set free. The mixtures
along the edges then place a corner that no pixel reaches, as the facets do in HyperCSI, while the
materials' spreads keep the simplex from growing around every stray pixel.
"""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...arrays import Array, squared_norms
from ...blas import matmul
from ...fractions.learning import (
    LEAST_VARIANCE,
    Teachers,
    guess_spreads,
    improve_variety,
    pool,
    rough_fractions,
)
from ...fractions.patterns import Patterns
from ...fractions.variety import Forecast, Frame, Variety, monomials
from .shapes import Shapes

# Axes beyond the materials', in which their spreads show. More cost time, and change little.
EXTRA_AXES = 4
# The means creep: more rounds bring them a little farther, and cost time.
ROUNDS = 20
# A corner stays if this share of its move leaves the flat of the mixtures, and moves in full from
# half as much. A move off it follows the material's own variety, or another material.
ASTRAY = 0.15


def extend_corners(jury: Shapes, means: Array, check: Callable[[], None]) -> tuple[Array, Array]:
    """The moves (N, axes) from `means` to the true corners, and each mean's purity (N,).

    A mean that stays has a purity of 1.
    """
    count, level = len(means), jury.shares @ jury.lengths
    axes = slice(count + EXTRA_AXES)
    moves = np.zeros_like(means)
    moves[:, axes] = level * _free_means(
        jury.points[:, axes] / level, jury.shares, means[:, axes] / level, check
    )
    moves[:, axes] -= means[:, axes]
    centred = means - means.mean(axis=0)
    along = moves @ np.linalg.pinv(centred, rcond=1e-9)
    astray = np.sqrt(squared_norms(moves - along @ centred) / (squared_norms(moves) + 1e-300))
    taken = np.clip(2 - 2 * astray / ASTRAY, 0, 1) * (np.diag(along) > 0)
    return moves * taken[:, None], 1 / (1 + taken * np.diag(along))


def _free_means(points: Array, shares: Array, corners: Array, check: Callable[[], None]) -> Array:
    """Expectation maximisation of the spreads, the patterns' weights and the means, in turn."""
    fractions = rough_fractions(points, corners)
    # A rare material gets more say than its share, or its corner would serve the common ones.
    leaders = fractions.argmax(axis=1)
    evidence = shares / np.sqrt(np.bincount(leaders, shares)[leaders])
    evidence *= len(points) / evidence.sum()
    teachers = Teachers(points, fractions, shares, evidence)
    priors = guess_spreads(corners, pool(points - matmul(fractions, corners), evidence))
    identity = np.eye(points.shape[1])
    variety = Variety(
        Frame(np.diag(identity), identity),
        priors,
        max(np.average(points[:, -1] ** 2, weights=shares) / 2, LEAST_VARIANCE) * identity,
        Patterns.suggested_by(fractions, evidence, shares),
    )
    lifted = np.column_stack([points, np.ones(len(points))])
    terms = monomials(lifted.T)
    for _ in range(ROUNDS):
        check()
        forecast = Forecast.of(variety, corners)
        chances, surprises = forecast.judge(terms)
        sums = matmul(chances * evidence / surprises, lifted)
        step = _step(forecast, variety.patterns.centres, sums[:, :-1], sums[:, -1:])
        variety = improve_variety(variety, corners, terms, teachers, priors)
        corners = corners + step
    return corners


def _step(forecast: Forecast, centres: Array, sums: Array, sizes: Array) -> Array:
    """Generalised least squares: the corners' move that centres each pattern on its pixels."""
    count, axes = centres.shape[1], sums.shape[1]
    pulls = np.einsum("kij,kj->ki", forecast.precisions, sums - sizes * forecast.means)
    pairs = np.einsum("ki,kj->ijk", sizes * centres, centres).reshape(count**2, -1)
    curvature = matmul(pairs, forecast.precisions.reshape(len(centres), -1))
    curvature = curvature.reshape(count, count, axes, axes).swapaxes(1, 2).reshape(count * axes, -1)
    # The ridge holds a corner that no pixel speaks for.
    curvature += np.eye(len(curvature))
    return np.linalg.solve(curvature, (centres.T @ pulls).ravel()).reshape(count, axes)

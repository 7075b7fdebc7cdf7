"""The simplex under which the pixels are most likely, as noisy linear mixtures.

As in HyperCSI, the unknowns are the facets: the rows of the matrix that turns a point into its
barycentric coordinates. Here every pixel near a facet helps to place it, not just the outermost.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ...arrays import Array, correlations, second_moment
from ...blas import matmul
from ..extremes import find_extremes
from ..thinning import thin_out
from .background import without_backgrounds
from .flat import DIMMEST, MOST_MATERIALS, Flat
from .prior import Prior
from .slopes import Batch, make_batches, measure_slope

# Facets start blurred by so much of a fraction, to feel distant pixels, and sharpen step by step.
FIRST_BLUR = 0.1
SHARPENING = 0.7
LEAST_BLUR = 5e-4
# Most of the way is covered on so many pixels for each material.
ROUGH_PIXELS = 350
# A climb ends when no fraction changes by more than this.
SETTLED = 3e-4
MOST_STEPS = 30
# The share of a Newton step that is taken, since the sites lag behind; and its limit, in fractions.
FULL_PACE = 0.8
LONGEST_STEP = 0.15
# Added curvature holds still the parameters on which the pixels are silent. It grows with each
# step, so that the fit settles, and with the slope, so that no single tilt uses up a step.
RIDGE = 0.01
STIFFENING = 1.15
CAUTION = 2
# Pixels that fill the simplex this many times better in one direction than in another refute it.
# White noise is itself good evidence for the model.
MOST_UNEVEN = 2.5
MOST_UNEVEN_IF_WHITE = 6
TOO_RARE_TO_JUDGE = 0.03
# So many of a large scene's purest pixels may owe that to their noise.
LUCKY_PIXELS = 2
# Pixels in a simplex lean toward its corners. With less than this share of that, they show none.
LEAST_SKEW = 0.5
# No two materials' fractions correlate by more than this, and the purest pixels hold this much of
# each, even of twelve that are evenly mixed.
TOGETHER, REACHED = 0.15, 0.4


@dataclass(frozen=True)
class LikeliestSimplex:
    """`facets` (N, N) turns a point of the flat into its amounts of each material.

    flat: with the pixels that were fitted, which leaves out any background.
    """

    facets: Array
    prior: Prior
    flat: Flat

    @property
    def vertices(self) -> Array:
        """(N, N), as points of the flat."""
        return np.linalg.inv(self.facets).T

    @property
    def fractions(self) -> Array:
        """(n, N), of the flat's pixels at the usual brightness."""
        return matmul(self.flat.unshaded, self.facets.T)

    @property
    def purities(self) -> Array:
        """(N,), the fraction in each material's purest pixels, less twice its noise."""
        flat = self.flat
        fractions = matmul(self.facets, flat.unshaded.T)
        rank = 1 + min(len(flat.points) // 1000, LUCKY_PIXELS)
        return np.partition(fractions, -rank)[:, -rank] - 2 * np.sqrt(self.facets**2 @ flat.noise)

    @property
    def is_round(self) -> bool:
        """Do the pixels avoid the facets, and lean toward the corners far less than they should?

        The skewness of a fraction is compared with that under a Dirichlet density.
        """
        flat, parts = self.flat, self.prior.concentrations
        if len(parts) == 2 or parts.min() <= 1:
            return False
        fractions, whole = self.fractions, parts.sum()
        fractions -= flat.shares @ fractions
        found = flat.shares @ fractions**3 / (flat.shares @ fractions**2) ** 1.5
        expected = (
            (whole - 2 * parts) / (whole / 2 + 1) * np.sqrt((whole + 1) / parts / (whole - parts))
        )
        return bool(found.sum() < LEAST_SKEW * expected.sum())

    @property
    def spans_variety(self) -> bool:
        """Materials compete for area, and some pixels are rich in each. Variants are not so."""
        noise = (self.facets * self.flat.noise) @ self.facets.T
        together = correlations(self.fractions, self.flat.shares, noise)
        return bool(together.max() > TOGETHER or self.purities.min() < REACHED)

    @property
    def is_filled_as_expected(self) -> bool:
        """Compare the pixels' variance with the model's, in every direction."""
        flat, concentrations = self.flat, self.prior.concentrations
        # The commonest material's fraction follows from the others.
        judged = np.argsort(concentrations)[:-1]
        judged = judged[concentrations[judged] > TOO_RARE_TO_JUDGE]
        if not len(judged):
            return True
        facets = self.facets[judged]
        expected = self.prior.covariance()[judged][:, judged] + (facets * flat.noise) @ facets.T
        fractions = matmul(flat.unshaded, facets.T)
        found = second_moment(fractions, flat.shares, flat.shares @ fractions)
        ratios = np.linalg.eigvals(np.linalg.solve(expected, found)).real
        limit = MOST_UNEVEN_IF_WHITE if flat.is_white else MOST_UNEVEN
        return bool(min(ratios.max(), 1) < limit * ratios.min())


def fit_likeliest_simplex(flat: Flat, check: Callable[[], None]) -> LikeliestSimplex | None:
    """Climb from the simplex of the purest pixels, unless it has too many corners."""
    if len(flat.noise) > MOST_MATERIALS:
        return None
    facets = _purest_facets(flat, check)
    flat = without_backgrounds(flat, facets)
    count = len(flat.noise)
    simplex = LikeliestSimplex(facets, Prior.first(count, flat.margin), flat)
    rows, shares = thin_out(flat.points, flat.shares, ROUGH_PIXELS * count)
    few = make_batches(flat.points[rows], shares)
    simplex = _climb(simplex, few, FIRST_BLUR, check)
    everyone = make_batches(flat.points, flat.shares)
    return _climb(simplex, everyone, 0, check)


def _purest_facets(flat: Flat, check: Callable[[], None]) -> Array:
    brightness = flat.points[:, -1:]
    centre = flat.points[:, :-1].sum(axis=0) / brightness.sum()
    cloud = (flat.points[:, :-1] - brightness * centre) / np.maximum(brightness, DIMMEST)
    vertices = find_extremes(cloud, len(flat.noise), check) + centre
    return np.linalg.inv(np.vstack([vertices.T, np.ones(len(vertices))]))


def _climb(
    start: LikeliestSimplex, batches: list[Batch], blur: float, check: Callable[[], None]
) -> LikeliestSimplex:
    """Newton steps, first on blurred facets with a fixed prior, until no fraction changes."""
    facets, prior, count = start.facets, start.prior, len(start.facets)
    pace, ridge, earlier = FULL_PACE, RIDGE, np.zeros((count, count))
    for step in range(MOST_STEPS):
        noise = (facets * start.flat.noise) @ facets.T
        sharpest = np.diag(noise).min()
        noise += max(max(blur, LEAST_BLUR) ** 2 - sharpest, 0) * (np.eye(count) - 1 / count)
        for _ in range(1 if step else 3):
            slope, curvature = measure_slope(batches, facets, noise, prior, check)

        blurred = blur > max(np.sqrt(sharpest), LEAST_BLUR) or blur > FIRST_BLUR / 2.5
        held = blurred | prior.is_at_limit(slope[facets.size :])
        tilt, change = _newton_step(slope, curvature, held, ridge)
        pace = _adapt_pace(pace, tilt, earlier)
        length = min(pace, LONGEST_STEP / (np.abs(tilt).max() + 1e-12))
        facets, prior = facets + length * tilt @ facets, prior.moved(length * change)
        if not blurred and length * np.abs(tilt).max() < SETTLED:
            break
        blur, ridge, earlier = blur * SHARPENING, ridge * STIFFENING, tilt
    return LikeliestSimplex(facets, prior, start.flat)


def _newton_step(slope: Array, curvature: Array, held: Array, ridge: float) -> tuple[Array, Array]:
    """The tilt (N, N) that keeps the fractions' sum, and the change of the prior's parameters."""
    count = len(held) - 1
    balanced = np.kron(np.linalg.svd(np.ones((1, count)))[2][1:], np.eye(count))
    free = np.zeros((len(balanced) + int((~held).sum()), len(slope)))
    free[: len(balanced), : count**2] = balanced
    free[len(balanced) :, count**2 :] = np.eye(len(held))[~held]
    tilting = slope[: count**2].reshape(count, count)
    ridges = np.full(len(free), RIDGE)
    ridges[: len(balanced)] = ridge + CAUTION * np.abs(tilting - tilting.mean(axis=0)).max()
    step = (
        np.linalg.solve(matmul(free, matmul(curvature, free.T)) + np.diag(ridges), free @ slope)
        @ free
    )
    return step[: count**2].reshape(count, count), step[count**2 :]


def _adapt_pace(pace: float, tilt: Array, earlier: Array) -> float:
    """Slow down when a step undoes the one before, else speed up again."""
    lengths = np.linalg.norm(tilt) * np.linalg.norm(earlier)
    agreement = np.vdot(tilt, earlier) / lengths if lengths else 0
    return min(pace * float(np.interp(agreement, [-0.6, 0], [0.65, 1.15])), FULL_PACE)

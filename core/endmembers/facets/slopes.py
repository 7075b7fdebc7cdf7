"""The slope and curvature of the pixels' mean log likelihood, given a simplex and a prior.

The parameters are N * N tilts, each adding some of one barycentric coordinate to another, and
then the prior's. The curvature is the mean outer product of the pixels' slopes (Berndt, Hall,
Hall and Hausman 1974).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ...arrays import Array
from ...blas import matmul
from .edges import Edges, Moments
from .posterior import Sites
from .prior import TRACE, Prior

# The values of one batch's covariances: they should stay in the processor's cache.
BATCH_VALUES = 2**16
LEAST_BATCH = 512
# Pulled this many standard deviations, a pixel lies outside a facet and no longer on it.
OUTSIDE = 1.4


@dataclass(frozen=True)
class Batch:
    """Points (N, n) of the flat, their shares of the scene, and their sites."""

    points: Array
    shares: Array
    sites: Sites


def make_batches(points: Array, shares: Array) -> list[Batch]:
    """Cut up (n, N) points and their shares."""
    pixels, count = points.shape
    parts = -(-pixels // max(BATCH_VALUES // count**2, LEAST_BATCH))
    return [
        Batch(points[rows].T.copy(), shares[rows].astype(np.float32), Sites(count, len(rows)))
        for rows in np.array_split(np.arange(pixels), parts)
    ]


def measure_slope(
    batches: list[Batch], facets: Array, noise: Array, prior: Prior, check: Callable[[], None]
) -> tuple[Array, Array]:
    """For `facets` (N, N) whose coordinates have the covariance `noise`. Improves the sites."""
    edges, expected = Edges.of(prior, np.sqrt(np.diag(noise))), prior.expectations()
    size = facets.size + len(facets) + 1
    slope, curvature = np.zeros(size), np.zeros((size, size))
    for batch in batches:
        check()
        coordinates = matmul(facets, batch.points).astype(np.float32)
        evidence = batch.sites.sweep(coordinates, noise.astype(np.float32), edges)
        surprises = _prior_slopes(prior, expected, evidence.moments, batch.points[-1])
        slopes = np.vstack([evidence.tilts.reshape(facets.size, -1), *surprises])
        shares = batch.shares * evidence.trust
        slope += matmul(slopes, shares)

        # A pixel outside a facet has a steep slope, but no more curvature than one on it.
        roots, tilts = np.sqrt(shares), slopes[: facets.size].reshape(evidence.tilts.shape)
        tilts *= (roots * OUTSIDE / np.maximum(evidence.moments.pulls, OUTSIDE))[:, None]
        slopes[facets.size :] *= roots
        curvature += matmul(slopes, slopes.T)
    return slope, curvature


def _prior_slopes(
    prior: Prior, expected: tuple[Array, Array], moments: Moments, brightness: Array
) -> tuple[Array, Array]:
    """How far each pixel's logarithms exceed the prior's, once its brightness is taken out."""
    logarithms = moments.logarithms - expected[0].astype(np.float32)[:, None]
    traces = moments.traces.sum(axis=0) - float(expected[1].sum())
    if (brightness != 1).any():
        shading = np.log(np.maximum(brightness, TRACE).astype(np.float32))
        logarithms -= shading
        traces -= shading * (1 - TRACE * np.exp(-moments.traces)).sum(axis=0)
    return prior.concentrations.astype(np.float32)[:, None] * logarithms, traces

"""Each pixel's fractions, given a simplex, by expectation propagation (Minka 2001).

A pixel's barycentric coordinates are its fractions plus noise that is correlated between them.
The prior has one edge for each fraction. Each edge is replaced by a Gaussian "site" that, beside
the other sites, gives its fraction the right mean and variance. Arrays here have the pixels on
their last axis, and are float32 to stay in the processor's cache.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from .edges import Edges, Moments

# The share of its way that a site moves in one sweep: more is faster, but can oscillate.
DAMPING = 0.7
# A site's precision, in that of the noise: more is sharper, but float32 loses digits.
SHARPEST = 300
# Pixels this many squared standard deviations outside the simplex count half.
FAR_OUTSIDE = 200


@dataclass(frozen=True)
class Evidence:
    """What n pixels say about the simplex.

    tilts: (N, N, n), the slope of the log likelihood as coordinate j is added to coordinate i.
    moments: of each fraction's posterior.
    trust: (n,), near 0 for a pixel far outside the simplex, else near 1.
    """

    tilts: Array
    moments: Moments
    trust: Array


class Sites:
    """The sites of a batch of pixels, which each sweep improves."""

    def __init__(self, count: int, pixels: int) -> None:
        self._precisions = np.zeros((count, pixels), np.float32)
        self._shifts = np.zeros((count, pixels), np.float32)

    def sweep(self, coordinates: Array, noise: Array, edges: Edges) -> Evidence:
        """Update all sites for (N, n) coordinates whose noise has an (N, N) covariance."""
        means, covariances = self._posterior(coordinates, noise)
        sharpest = SHARPEST / np.diag(noise)[:, None]
        variances = np.maximum(np.einsum("iin->in", covariances), 0.01 / sharpest)

        # The cavity: what is known of each fraction without its own site.
        spreads = variances / np.maximum(1 - variances * self._precisions, 0.1 / SHARPEST)
        centres = means + spreads * (self._precisions * means - self._shifts)
        deviations = np.sqrt(spreads)
        moments = edges.look_up(centres, deviations)
        pulls, narrowings = moments.pulls, moments.narrowings
        fractions, slopes = centres + pulls * deviations, pulls / deviations

        # An edge that widens the posterior would need a negative precision, which is unstable.
        precisions = np.maximum(narrowings, 0) / (np.maximum(1 - narrowings, 1e-6) * spreads)
        np.minimum(precisions, sharpest, out=precisions)
        self._precisions += DAMPING * (precisions - self._precisions)
        self._shifts += DAMPING * (slopes + precisions * fractions - self._shifts)

        tilts = covariances
        tilts *= ((slopes * (fractions - means) - narrowings) / variances)[:, None]
        for row, slope in enumerate(slopes):
            tilts[row] += slope * means
            tilts[row, row] += 1
        outside = np.einsum("in,in->n", slopes, fractions - coordinates) / FAR_OUTSIDE
        trust = 1 / (1 + np.minimum(np.maximum(outside, 0), 1e9) ** 2)
        return Evidence(tilts, moments, trust)

    def _posterior(self, coordinates: Array, noise: Array) -> tuple[Array, Array]:
        """Means (N, n) and covariances (N, N, n), taking in one site after the other."""
        means = coordinates.copy()
        covariances, update = np.empty((2, len(noise), *coordinates.shape), np.float32)
        covariances[...] = noise[:, :, None]
        for index, (precision, shift) in enumerate(zip(self._precisions, self._shifts)):
            column = covariances[index]
            gain = column / (1 + precision * np.maximum(column[index], 0))
            means += gain * (shift - precision * means[index])
            covariances -= np.multiply(column[:, None], gain * precision, out=update)
        return means, covariances

"""The model behind the automatic abundances: a material is a spectrum with a spread.

    pixel = light * sum over the materials of fraction * (spectrum + departure) + noise

Each pixel has its own departures, such as shade, moisture or leaf angle. They are Gaussian with
heavy tails, as in the normal compositional model (Eismann 2012). For one pattern of fractions the
pixel is then about Gaussian too, so Bayes's rule over the patterns has a closed form.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array
from ..blas import matmul
from .patterns import Patterns

# Student's degrees of freedom. Fewer forgive odd pixels more, and trust ordinary ones less.
FREEDOM = 6
# This keeps float32 from the slow numbers near its underflow.
LEAST_EXPONENT = -50


@dataclass(frozen=True)
class Frame:
    """The few directions in which materials are told apart.

    scales: (bands,), what each band is divided by, relative to the level of the spectra.
    basis: (bands, axes), orthonormal after that division.
    """

    scales: Array
    basis: Array

    def directions(self, spectra: Array) -> Array:
        """(axes, bands), whose products with a spectrum are its coordinates."""
        return self.basis.T / (self.scales * level_of(spectra))


@dataclass(frozen=True)
class Variety:
    """What a scene has shown of its materials. It does not depend on the units.

    spreads: (N, axes, axes), the covariance of each material's departures. noise: (axes, axes).
    """

    frame: Frame
    spreads: Array
    noise: Array
    patterns: Patterns

    def in_bands(self, kept: Array, spectra: Array) -> Variety:
        """For an image with only the `kept` bands of these (N, bands) `spectra`."""
        if kept.all():
            return self
        basis, lengths, turn = np.linalg.svd(self.frame.basis[kept], full_matrices=False)
        shrink = lengths[:, None] * turn
        # White noise is as strong along a shortened axis as along any other.
        white = np.linalg.eigvalsh(self.noise)[0] * np.diag(1 - lengths**2)
        scales = self.frame.scales[kept] * level_of(spectra) / level_of(spectra[:, kept])
        spreads, noise = shrink @ self.spreads @ shrink.T, shrink @ self.noise @ shrink.T + white
        return Variety(Frame(scales, basis), spreads, noise, self.patterns)


@dataclass(frozen=True)
class Forecast:
    """What pixels look like under each pattern: their `means` and `precisions` in the frame.

    quadratics: (patterns, terms), which turn `monomials` into squared Mahalanobis distances.
    odds: (patterns, 1), the logarithm of the weight over the volume.
    """

    means: Array
    precisions: Array
    quadratics: Array
    odds: Array

    @classmethod
    def of(cls, variety: Variety, corners: Array) -> Forecast:
        """For materials at (N, axes) `corners`."""
        patterns, axes = variety.patterns, corners.shape[1]
        means = patterns.centres @ corners
        varying = matmul(patterns.squares, variety.spreads.reshape(len(corners), -1))
        covariances = corners.T @ patterns.amounts @ corners + variety.noise
        covariances += varying.reshape(-1, axes, axes)
        precisions = np.linalg.inv(covariances)
        lift = lifting(means)
        forms = lift.transpose(0, 2, 1) @ precisions @ lift
        rows, columns = np.triu_indices(axes + 1)
        quadratics = (forms + forms.transpose(0, 2, 1))[:, rows, columns] / (1 + (rows == columns))
        odds = np.log(patterns.weights) - np.linalg.slogdet(covariances)[1] / 2
        return cls(means, precisions, quadratics, (odds - odds.max())[:, None])

    def judge(self, terms: Array, dtype: Any = np.float64) -> tuple[Array, Array]:
        """Each pattern's chance (patterns, n) for pixels given as `monomials`, and their surprise.

        The surprise is about 1 for a typical pixel, and scales the covariance that it suggests.
        The distances are small differences of large terms; all that follows can be in `dtype`.
        """
        freedom = FREEDOM + self.means.shape[1]
        surprises = matmul(self.quadratics / freedom, terms).astype(dtype, copy=False)
        # Rounding can turn the distance of an absurd pixel negative.
        np.abs(surprises, out=surprises)
        surprises += FREEDOM / freedom
        chances = np.log(surprises)
        chances *= -freedom / 2
        chances += self.odds.astype(dtype)
        chances -= chances.max(axis=0)
        np.exp(np.maximum(chances, LEAST_EXPONENT, out=chances), out=chances)
        chances *= 1 / chances.sum(axis=0)
        return chances, surprises


def level_of(spectra: Array) -> float:
    """The typical length of (N, bands) spectra."""
    return float(np.linalg.norm(spectra) / np.sqrt(len(spectra)))


def lifting(means: Array) -> Array:
    """(patterns, axes, axes + 1), from a point with a 1 appended to its offset from a mean."""
    identity = np.broadcast_to(np.eye(means.shape[1]), (*means.shape, means.shape[1]))
    return np.concatenate([identity, -means[:, :, None]], axis=2)


def monomials(points: Array) -> Array:
    """The products (terms, n) of two rows of (axes + 1, n) points whose last row is 1."""
    count = len(points)
    terms, start = np.empty((count * (count + 1) // 2, points.shape[1])), 0
    for index, row in enumerate(points):
        np.multiply(points[index:], row, out=terms[start : start + count - index])
        start += count - index
    return terms

"""Each pixel's expected fractions and their errors, given the materials' variety."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..arrays import Array
from ..blas import matmul
from ..geometry.nonnegative import make_nonnegative
from ..pixels.block import Block
from .variety import Forecast, Variety, lifting, monomials

# The values of a batch's largest array. With fewer, threads mostly wait for Python's lock.
BATCH_VALUES = 2**19
LEAST_BATCH = 128
# Beyond so many times the spectra's length, a pixel's surprise could overflow float32.
ABSURD = 1e6
# No pixel's light is corrected for more than this: black says nothing of its materials.
DIMMEST = 0.2
# A posterior mean is never quite zero, which over a scene adds up to false area. So fractions below
# this are dropped, and those of up to twice as much fade in.
FAINTEST = 0.005
# The model takes the spectra for exact and the departures for Gaussian. On remixed real scenes, its
# own errors come out too small by about this factor.
CAUTION = 1.25


@dataclass(frozen=True)
class Inference:
    """A variety made ready for many blocks.

    directions: (axes + N, bands), the frame's, and then the spectra less their mean, the `origin`.
    gains: (patterns, N, axes + 1), from a point with a 1 appended to its amounts by each pattern.
    covariance: (N, N), of the fractions within a pattern, on average.
    sums: (classes, N). variances: (patterns, classes), of those sums within each pattern.
    """

    origin: Array
    directions: Array
    forecast: Forecast
    centres: Array
    gains: Array
    covariance: Array
    sums: Array
    variances: Array

    @classmethod
    def of(cls, variety: Variety, spectra: Array, sums: Array) -> Inference:
        origin, frame = spectra.mean(axis=0), variety.frame.directions(spectra)
        corners = matmul(spectra, frame.T)
        forecast, patterns = Forecast.of(variety, corners), variety.patterns
        shared = patterns.amounts @ corners
        slopes = shared @ forecast.precisions
        gains = slopes @ lifting(forecast.means)
        gains[:, :, -1] += patterns.centres
        # Fractions are amounts over their sum, which is nearly this linear map.
        share = np.eye(len(spectra)) - patterns.centres[:, :, None]
        left = patterns.amounts - slopes @ shared.transpose(0, 2, 1)
        left = share @ left @ share.transpose(0, 2, 1)
        variances = np.maximum(np.einsum("kci,ci->kc", sums @ left, sums), 0)
        covariance = np.einsum("k,kij->ij", patterns.weights, left)
        directions = np.vstack([frame, spectra - origin])
        centres, gains, sums, variances = (
            part.astype(np.float32) for part in (patterns.centres, gains, sums, variances)
        )
        return cls(origin, directions, forecast, centres, gains, covariance, sums, variances)

    def unmix(self, block: Block, with_errors: bool) -> tuple[Array, Array, Array]:
        """The fractions (n, N), the RMSE (n,), and the errors (n, classes), or (n, 0) without."""
        pixels, axes = len(block.positions), self.gains.shape[2] - 1
        lengths = np.empty(pixels, block.units.dtype)
        products = block.project(self.origin, self.directions, lengths)
        shift = matmul(self.directions[:axes], self.origin)[:, None]
        points = np.ones((axes + 1, pixels))
        np.add(products[:axes], shift, out=points[:-1])
        if max(points.max(), -points.min()) > ABSURD:
            np.clip(points, -ABSURD, ABSURD, out=points)
        fractions = np.empty((self.gains.shape[1], pixels))
        errors = np.empty((len(self.sums) * with_errors, pixels))
        step = max(BATCH_VALUES // max(self.forecast.quadratics.shape), LEAST_BATCH)
        for start in range(0, pixels, step):
            part = slice(start, start + step)
            fractions[:, part], errors[:, part] = self._infer(points[:, part], with_errors)
        # For a pixel that is unlike any mixture, float32 has lost the sum.
        fractions[-1] = 1 - fractions[:-1].sum(axis=0)
        # A Gaussian pattern reaches a little beyond the fractions that are possible.
        fractions = make_nonnegative(fractions.T, self.covariance).T
        if len(self.centres) > 1:
            np.minimum(fractions, 2 * np.maximum(fractions - FAINTEST, 0), out=fractions)
        fractions /= fractions.sum(axis=0)
        return fractions.T, self._rmse(lengths, products[axes:], fractions), errors.T

    @cached_property
    def _class_gains(self) -> Array:
        return (self.sums @ self.gains).reshape(-1, self.gains.shape[2])

    def _infer(self, points: Array, with_errors: bool) -> tuple[Array, Array]:
        """Fractions that sum to one (N, n) for (axes + 1, n) points, and the classes' errors."""
        chances, surprises = self.forecast.judge(monomials(points), np.float32)
        points = points.astype(np.float32)
        blended = matmul(self.gains.reshape(len(chances), -1).T, chances)
        amounts = np.einsum("ijn,jn->in", blended.reshape(-1, *points.shape), points)
        usual, light = matmul(self.centres.T, chances), amounts.sum(axis=0)
        dimmed = np.maximum(light, DIMMEST)
        fractions = usual + (amounts - light * usual) / dimmed
        if not with_errors:
            return fractions, fractions[:0]
        within = matmul(self.variances.T, chances * surprises)
        between = matmul(self._class_gains, points).reshape(len(chances), *within.shape)
        between -= between.sum(axis=1, keepdims=True) * matmul(self.sums, fractions)
        between *= between
        variances = within + np.einsum("kcn,kn->cn", between, chances)
        return fractions, CAUTION * np.sqrt(variances) / dimmed

    def _rmse(self, lengths: Array, products: Array, fractions: Array) -> Array:
        """From inner products, since rebuilding the spectra would cost a pass."""
        spectra = self.directions[-len(fractions) :]
        mixed = matmul(matmul(spectra, spectra.T), fractions)
        squares = lengths + np.einsum("in,in->n", mixed - 2 * products, fractions)
        return np.sqrt(np.maximum(squares, 0) / len(self.origin))

"""The flat in which linear mixtures lie, and whether what it leaves over is mere noise."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Array, principal_axes, second_moment, squared_norms
from ...blas import matmul
from ..signal import ROUNDING, Signal, effective_size, noise_edge

# The work of fitting a simplex grows with the cube of the count, and is too much beyond this.
MOST_MATERIALS = 20
# An axis holds signal if it has this many times the power of the next.
DISTINCT = 1.5
# A rare pixel lies in the flat if its squared distance is at most this many times the median.
IN_FLAT = 4
# Noise is at most this share of the variance along any axis, or the simplex would collapse.
MOST_NOISE = 0.7
# What is left over counts as white up to this many times the power that white noise would reach.
NEARLY_WHITE = 2.5
# No pixel's brightness is corrected for more than this, or its noise would pass for purity.
DIMMEST = 0.7
# So many of the strongest leftover axes are examined.
EXAMINED = 3
# Noise has a kurtosis of 3 and does not depend on the mixture. Real scenes show a kurtosis of 4
# and more, and the mixture explains over a tenth of what they leave.
MOST_KURTOSIS = 3.6
MOST_DEPENDENCE = 0.08


@dataclass(frozen=True)
class Flat:
    """Pixels as mixtures of N materials, with Gaussian noise.

    points: (n, N); N - 1 coordinates, and last the pixel's brightness, which is 1 without shading.
    noise: (N,), the variance of each coordinate.
    basis: (N, axes), from such points back to the coordinates of the `signal`.
    margin: the power along the weakest axis, over that of the strongest one left over.
    is_linear, is_white: whether what is left over behaves like noise, and like white noise.
    """

    signal: Signal
    points: Array
    noise: Array
    basis: Array
    margin: float
    is_linear: bool
    is_white: bool

    @property
    def shares(self) -> Array:
        """(n,), of the scene."""
        return self.signal.weights / self.signal.weights.sum()

    @property
    def shading(self) -> float:
        """The relative standard deviation of the pixels' brightness."""
        spread = np.average((self.points[:, -1] - 1) ** 2, weights=self.signal.weights)
        return float(np.sqrt(spread))

    @property
    def unshaded(self) -> Array:
        """The points, each at the usual brightness."""
        return self.points / np.maximum(self.points[:, -1:], DIMMEST)

    def restore(self, points: Array) -> Array:
        """The spectra (n, bands) of (n, N) points."""
        return self.signal.frame.restore(points @ self.basis)


def fit_flat(signal: Signal, count: int) -> Flat:
    """The flat of `count` materials: through the origin if brightness varies, else affine."""
    signal = signal.select(~_find_strangers(signal, count))
    mean = np.average(signal.points, axis=0, weights=signal.weights)
    moment = second_moment(signal.points, signal.weights) / signal.weights.sum()
    floor = ROUNDING * np.trace(moment) / len(moment)
    powers, axes = principal_axes(moment)
    variances, centred_axes = principal_axes(moment - np.outer(mean, mean))
    powers, variances = powers + floor, variances + floor

    shaded = count < len(powers) and variances[count - 1] > DISTINCT * powers[count]
    # Brightness must vary by less than its mean, which data centred on zero would not.
    shaded &= ((mean @ axes[:, :count]) ** 2 / powers[:count]).sum() > 0.5
    if not shaded:
        powers, axes = variances, centred_axes
    used = count if shaded else count - 1
    level, is_white = _leftover_noise(signal, powers[used:])
    noise = np.minimum(level, MOST_NOISE * powers[:used])
    if shaded:
        model = _with_brightness(signal.points, mean, powers[:used], axes[:, :used], noise)
    else:
        model = _without_brightness(signal.points, mean, axes[:, :used], noise)
    margin = float(powers[used - 1] / powers[used])
    leftovers = matmul(signal.points - mean, axes[:, used : used + EXAMINED])
    # Rounding has no reason to look like noise.
    is_exact = bool(powers[used] < 2 * floor)
    is_linear = (
        is_white
        or is_exact
        or (
            _is_gaussian(leftovers, signal.weights)
            and _is_unrelated(leftovers, model[0], signal.weights)
        )
    )
    return Flat(signal, *model, margin, is_linear, is_white)


def _find_strangers(signal: Signal, count: int) -> Array:
    """If the common pixels already show `count` materials, the rare ones that mix no such."""
    if not signal.rare.any() or count >= signal.points.shape[1]:
        return np.zeros_like(signal.rare)
    powers, axes = principal_axes(second_moment(signal.points, signal.weights * ~signal.rare))
    if powers[count - 1] <= DISTINCT * powers[count] + ROUNDING * powers[0]:
        return np.zeros_like(signal.rare)
    distances = squared_norms(matmul(signal.points, axes[:, count:])) + signal.leftovers
    return signal.rare & (distances > IN_FLAT * np.median(distances[~signal.rare]))


def _leftover_noise(signal: Signal, powers: Array) -> tuple[float, bool]:
    """The noise variance within the flat, from the powers off it, and whether those are white.

    Coloured noise is smooth as spectra are, so the strongest leftover axis is the best guide.
    """
    bands, pixels = len(signal.frame.powers), effective_size(signal.weights)
    rest = np.concatenate([powers, signal.frame.powers[signal.points.shape[1] :]])
    # The strongest axis was picked for its power, which flatters it by about this much.
    strongest = float(powers[0] - (noise_edge(len(rest), pixels) - 1) * rest.mean())
    testable = min(len(rest), pixels - bands + len(rest)) > 2 * EXAMINED
    return max(strongest, rest.mean()), bool(testable and strongest < NEARLY_WHITE * rest.mean())


def _without_brightness(
    points: Array, mean: Array, axes: Array, noise: Array
) -> tuple[Array, Array, Array]:
    coordinates = np.column_stack([matmul(points - mean, axes), np.ones(len(points))])
    return coordinates, np.append(noise, 0), np.vstack([axes.T, mean])


def _with_brightness(
    points: Array, mean: Array, powers: Array, axes: Array, noise: Array
) -> tuple[Array, Array, Array]:
    """Brightness is the linear measure that varies least, since all mixtures share its mean."""
    centre = mean @ axes
    gauge = centre / (powers - noise)
    gauge /= gauge @ centre
    turns = np.linalg.svd(gauge[None])[2][1:]
    across, blur = axes @ turns.T, gauge**2 @ noise
    trust = max(1 - blur / max(gauge**2 @ powers - 1, blur), 0)
    brightness = 1 + trust * (points @ (axes @ gauge) - 1)
    return (
        np.column_stack([matmul(points, across), brightness]),
        np.append(turns**2 @ noise, trust * blur),
        np.vstack([across.T, axes @ gauge / (gauge @ gauge)]),
    )


def _is_gaussian(leftovers: Array, weights: Array) -> bool:
    squares = _standardised(leftovers, weights) ** 2
    return bool(np.average(squares**2, axis=0, weights=weights).mean() < MOST_KURTOSIS)


def _is_unrelated(leftovers: Array, points: Array, weights: Array) -> bool:
    """Do the products of the flat's coordinates fail to predict the leftovers?"""
    shares = weights / weights.sum()
    first, second = np.triu_indices(points.shape[1])
    pixels = effective_size(weights)
    if pixels < 10 * len(first) or points.shape[1] > MOST_MATERIALS:
        return False
    points, leftovers = _standardised(points, weights), _standardised(leftovers, weights)
    products = points[:, first] * points[:, second]
    moments = matmul(products.T * shares, leftovers)
    fitted = np.linalg.lstsq(second_moment(products, shares), moments, rcond=1e-10)[0]
    explained = (fitted * moments).sum(axis=0).mean()
    return bool(explained - len(first) / pixels < MOST_DEPENDENCE)


def _standardised(columns: Array, weights: Array) -> Array:
    powers = np.average(columns**2, axis=0, weights=weights)
    return columns / np.sqrt(powers + np.finfo(float).tiny)

"""A sample made fit for estimation: noisy bands weighted down, outliers gone, few dimensions."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ..arrays import Array, principal_axes, second_moment, squared_norms, unit_rows
from ..blas import matmul
from ..geometry.subspace import require_independent
from ..pixels.parallel import keep_going
from ..pixels.sample import Sample

# Axes that are kept: more keep fainter materials, and cost time in every step.
AXES = 32
# Beside a count of materials, so many axes remain to judge the fit by.
SPARE_AXES = 8
# Power below this share of the total is rounding.
ROUNDING = 1e-12
# Noise is taken to be at least this share of the power, so that rounding weights no band.
LEAST_NOISE = 1e-10
# Squared standard deviations along the axes. A group of pixels with an axis to itself is unusual
# if it makes up less than about one in so many.
UNUSUAL_ALONG = 220
# Off the axes, the unusual lies this many times farther out than nine pixels in ten.
UNUSUAL_OFF = 3
# An unusual pixel is a rare material if so many others depart in its direction, by this cosine.
WITNESSES = 2
SAME_DIRECTION = 0.5
# A departure with this share of its power in two bands is a flaw of the detector, however many
# pixels share it. Materials have wider features.
SPIKY = 0.7
# Nothing in a scene is this many times brighter than nine pixels in ten.
ABSURD = 1e3


@dataclass(frozen=True)
class Frame:
    """The principal axes about the origin, after each band is divided by its `scale`.

    scales: (bands,), 1 for a band of ordinary noise and more for a noisier one.
    powers: (bands,), the mean squares along the `axes` (bands, bands), largest first.
    """

    scales: Array
    powers: Array
    axes: Array

    @classmethod
    def of(cls, moment: Array, pixels: float) -> Frame:
        """From the second moment of so many pixels."""
        powers, axes = principal_axes(moment)
        scales = _noise_scales(powers, axes, pixels)
        if scales.max() > 1:
            powers, axes = principal_axes(moment / np.outer(scales, scales))
        return cls(scales, np.maximum(powers, ROUNDING * powers.sum() / len(powers)), axes)

    def measure(self, pixels: Array, axes: int) -> tuple[Array, Array]:
        """Coordinates (n, axes) on the first axes, and the squared distance (n,) from them."""
        points = matmul(pixels, self.axes[:, :axes] / self.scales[:, None])
        lengths = np.einsum("ij,ij,j->i", pixels, pixels, self.scales**-2)
        return points, np.maximum(lengths - squared_norms(points), ROUNDING * self.powers.sum())

    def restore(self, points: Array) -> Array:
        """The spectra (n, bands) at coordinates on the first axes."""
        return matmul(points, self.axes[:, : points.shape[1]].T) * self.scales


@dataclass(frozen=True)
class Signal:
    """The pixels of a sample that are no outliers, in the coordinates of a frame.

    rows: (n,), their places in the sample. weights: (n,), as in the sample.
    points: (n, axes). leftovers: (n,), the squared distances from those axes.
    rare: (n,), true for the members of small groups of unusual pixels.
    """

    sample: Sample
    frame: Frame
    rows: Array
    weights: Array
    points: Array
    leftovers: Array
    rare: Array

    @property
    def mean(self) -> Array:
        """The mean spectrum (bands,)."""
        return self.frame.restore(np.average(self.points, axis=0, weights=self.weights)[None])[0]

    def with_room_for(self, count: int) -> Signal:
        """The same pixels, on enough axes for `count` materials."""
        if count + SPARE_AXES <= AXES:
            return self
        points, leftovers = self.frame.measure(self.sample.pixels[self.rows], count + SPARE_AXES)
        return replace(self, points=points, leftovers=leftovers)

    def select(self, chosen: Array) -> Signal:
        """The pixels where the mask `chosen` is true."""
        if chosen.all():
            return self
        columns = self.rows, self.weights, self.points, self.leftovers, self.rare
        return Signal(self.sample, self.frame, *(column[chosen] for column in columns))


def find_signal(sample: Sample, check: Callable[[], None] = keep_going) -> Signal:
    """The signal of a sample, from which both counting and fitting start."""
    require_independent(2, np.diag(sample.covariance), sample.mean)
    return _screen(sample, check)


def spans(points: Array, count: int) -> bool:
    """Do (n, axes) points vary in enough directions to have `count` corners?"""
    if len(points) < count:
        return False
    mean = points.mean(axis=0)
    centred = (points - mean) / np.sqrt(len(points))
    # The smaller of the two products has the same eigenvalues.
    tall = centred if len(points) > len(mean) else centred.T
    variances = np.linalg.eigvalsh(matmul(tall.T, tall))
    return int((variances > ROUNDING * (variances.sum() + mean @ mean)).sum()) >= count - 1


def effective_size(weights: Array) -> float:
    """How many equally weighted pixels would give statistics as steady."""
    return float(weights.sum() ** 2 / (weights @ weights))


def noise_edge(bands: int, pixels: float) -> float:
    """The largest power that white noise shows along any axis, over its variance."""
    return float((1 + np.sqrt(bands / pixels)) ** 2)


def _screen(sample: Sample, check: Callable[[], None]) -> Signal:
    """Find the unusual pixels, look again without their influence, and drop the lone ones."""

    def without(dropped: Array) -> Signal:
        check()
        frame = Frame.of(_moment_without(sample, dropped), effective_size(sample.weights[~dropped]))
        check()
        measures = frame.measure(sample.pixels, AXES)
        return Signal(sample, frame, np.arange(len(dropped)), sample.weights, *measures, dropped)

    lengths = squared_norms(sample.pixels)
    lone = lengths > ABSURD**2 * (np.quantile(lengths, 0.9) or np.inf)
    signal = without(lone)
    unusual = lone | _is_unusual(signal)
    if (unusual & ~lone).any() and lengths[~unusual].any():
        bulk = without(unusual)
        unusual = lone | _is_unusual(bulk)
        departures = _departures(sample.pixels[unusual], bulk)
        lone[unusual] |= _is_spike(departures) | _lacks_witnesses(departures, check)
        if lone.any():
            signal = bulk if np.array_equal(lone, bulk.rare) else without(lone)
    return replace(signal, rare=unusual).select(~lone)


def _moment_without(sample: Sample, dropped: Array) -> Array:
    """Subtracting a few pixels is fast, and exact unless they outweigh the others."""
    whole = (sample.covariance + np.outer(sample.mean, sample.mean)) * sample.weights.sum()
    moment = whole - second_moment(sample.pixels[dropped], sample.weights[dropped])
    if np.trace(moment) < np.trace(whole) / 2:
        moment = second_moment(sample.pixels[~dropped], sample.weights[~dropped])
    return moment / sample.weights[~dropped].sum()


def _noise_scales(powers: Array, axes: Array, pixels: float) -> Array:
    """A band's noise is what the other bands cannot predict, which takes many of both to tell."""
    bands = len(powers)
    if bands < AXES or pixels < 2 * bands:
        return np.ones(bands)
    powers = powers + LEAST_NOISE * powers.mean()
    noise = 1 / (axes**2 @ (1 / powers))
    # Interpolated bands are predicted perfectly, so the median alone could be zero.
    ordinary = max(np.median(noise), powers[min(AXES, bands // 2)])
    return np.sqrt(np.maximum(noise / ordinary, 1))


def _is_unusual(signal: Signal) -> Array:
    along = signal.points**2 @ (1 / _axis_powers(signal))
    order = np.argsort(signal.leftovers)
    ranks = np.cumsum(signal.weights[order])
    usual = signal.leftovers[order[np.searchsorted(ranks, 0.9 * ranks[-1])]]
    return (along > UNUSUAL_ALONG) | (signal.leftovers > UNUSUAL_OFF**2 * usual)


def _axis_powers(signal: Signal) -> Array:
    powers = signal.frame.powers
    return np.maximum(powers[: signal.points.shape[1]], LEAST_NOISE * powers.mean())


def _departures(pixels: Array, bulk: Signal) -> Array:
    """Unit directions (n, bands) in which pixels leave the bulk, after whitening that."""
    frame, kept = bulk.frame, _axis_powers(bulk)
    deviations = np.sqrt(np.pad(kept, (0, len(frame.powers) - len(kept)), "edge"))
    directions = matmul(
        matmul(pixels, frame.axes / deviations / frame.scales[:, None]), frame.axes.T
    )
    return unit_rows(directions).astype(np.float32)


def _is_spike(departures: Array) -> Array:
    if departures.shape[1] < AXES:
        return np.zeros(len(departures), bool)
    return np.partition(departures**2, -2)[:, -2:].sum(axis=1) > SPIKY


def _lacks_witnesses(departures: Array, check: Callable[[], None]) -> Array:
    """For each unusual pixel: do too few others depart in the same direction?"""
    alike = []
    for part in np.array_split(departures, 1 + len(departures) // 256):
        check()
        alike.append((matmul(part, departures.T) > SAME_DIRECTION).sum(axis=1))
    return np.concatenate(alike) <= WITNESSES

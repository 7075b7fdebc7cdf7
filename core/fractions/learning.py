"""The variety under which a scene's pixels are most likely, by expectation maximisation.

The spectra stay as they are. No pixel is taken for pure: each one tells of a material's spread as
far as it holds that material.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ..arrays import Array, principal_axes, second_moment, squared_norms
from ..blas import matmul
from ..geometry.nonnegative import make_nonnegative
from ..pixels.sample import Sample
from .classes import Kinds
from .patterns import Patterns
from .variety import Forecast, Frame, Variety, level_of, lifting, monomials

# Axes beyond those of the spectra. Departures along them betray departures that mimic a mixture.
# There are so many axes in all, since the time for a pixel grows with their square.
AXES, LEAST_EXTRA_AXES = 15, 5
# About so many pixels teach, shared evenly among the materials. More are steadier, and slower.
TEACHERS = 3000
# More rounds let a spread swallow mixtures with a material that has no endmember.
ROUNDS = 6
# A first guess at each spread, or a library's own, counts as this share of the teachers. So in a
# scene of any size, a spread cannot drift far from it to swallow mixtures that the model lacks.
PRIOR_SHARE = 0.03
# That guess is in proportion to what fixed spectra leave over: so many times in brightness, this
# share of it as it is, and a floor along every axis. So plain mixtures start with next to none.
BRIGHTNESS, LEFTOVER_SHARE, FLOOR = 4, 0.1, 1e-3
# This share of the leftovers is first taken for coloured noise. More blurs relief into fractions.
NOISE_SHARE = 0.3
# No variance is less than this share of the spectra's squared length, or float64 would not do.
LEAST_VARIANCE = 1e-10


def weigh_bands(sample: Sample, spectra: Array) -> Variety:
    """For mixtures plus noise that differs from band to band: weighted least squares."""
    teachers = Teachers.among(sample, spectra)
    frame, floor = _fit_frame(teachers, spectra)
    unit = np.eye(frame.basis.shape[1])
    spreads = np.tile(LEAST_VARIANCE * unit, (len(spectra), 1, 1))
    return Variety(frame, spreads, floor * unit, Patterns.plain(len(spectra)))


def learn_variety(sample: Sample, kinds: Kinds, check: Callable[[], None]) -> Variety:
    """`check` is called often and may raise."""
    spectra = kinds.spectra
    teachers = Teachers.among(sample, spectra)
    frame, floor = _fit_frame(teachers, spectra)
    directions = frame.directions(spectra).T
    points, corners = matmul(teachers.pixels, directions), matmul(spectra, directions)
    leftovers = points - matmul(teachers.fractions, corners)
    pooled = pool(leftovers, teachers.evidence)
    priors = guess_spreads(corners, pooled)
    for prior, members, corner in zip(priors, kinds.members, corners):
        departures = matmul(members, directions) - corner
        prior += matmul(departures.T, departures) / len(members)

    patterns = Patterns.suggested_by(teachers.fractions, teachers.evidence, teachers.shares)
    # Darkness is first tried as shade on the whole pixel, more than as one material's own.
    patterns = replace(patterns, shade=2 * BRIGHTNESS * float(np.trace(pooled)))
    # Coloured noise is in every pixel, so the darkest material limits how much there can be.
    noise = floor * np.eye(len(pooled)) + NOISE_SHARE * squared_norms(corners).min() * pooled
    variety = Variety(frame, priors, noise, patterns)
    terms = monomials(np.vstack([points.T, np.ones(len(points))]))
    for _ in range(ROUNDS):
        check()
        variety = improve_variety(variety, corners, terms, teachers, priors)
    return variety


@dataclass(frozen=True)
class Teachers:
    """Pixels (n, bands) with rough `fractions` (n, N).

    shares: (n,), of the scene. evidence: (n,), how many independent pixels each one is worth.
    """

    pixels: Array
    fractions: Array
    shares: Array
    evidence: Array

    @classmethod
    def among(cls, sample: Sample, spectra: Array) -> Teachers:
        """An even draw from each material's pixels, whose order has no say."""
        fractions = rough_fractions(sample.pixels, spectra)
        lengths = squared_norms(sample.pixels)
        leaders, weights = fractions.argmax(axis=1), sample.weights
        sizes = np.bincount(leaders)
        quota = TEACHERS / np.count_nonzero(sizes)
        chances = np.minimum(quota * weights / np.bincount(leaders, weights)[leaders], 1)
        order = np.lexsort((lengths, leaders))
        # An irrational start, so that no sum of equal chances ends on the edge of a draw.
        rows = order[np.diff(np.floor(np.cumsum(chances[order]) + np.sqrt(0.5)), prepend=0) > 0]
        shares, leaders = weights[rows] / chances[rows], leaders[rows]
        evidence = shares * np.bincount(leaders)[leaders] / np.bincount(leaders, shares)[leaders]
        # Copies of a pixel, as in a resampled image, tell no more than the pixel.
        _, copies, repeats = np.unique(lengths[rows], return_inverse=True, return_counts=True)
        evidence /= repeats[copies]
        return cls(sample.pixels[rows], fractions[rows], shares / shares.sum(), evidence)


def rough_fractions(pixels: Array, spectra: Array) -> Array:
    """Fully constrained, with a ridge for spectra that are blends of one another."""
    count, mean = len(spectra), spectra.mean(axis=0)
    corners = (spectra - mean) / level_of(spectra)
    centring = np.eye(count) - 1 / count
    inverse = centring @ np.linalg.inv(matmul(corners, corners.T) + 1e-6 * np.eye(count)) @ centring
    gains = matmul(corners.T, inverse) / level_of(spectra)
    return make_nonnegative(matmul(pixels, gains) - mean @ gains + 1 / count, inverse)


def _fit_frame(teachers: Teachers, spectra: Array) -> tuple[Frame, float]:
    """The span of the spectra and the main axes of what it leaves, and the variance beyond them."""
    level, bands = level_of(spectra), spectra.shape[1]
    # An odd pixel, however bright, claims no more of an axis than any other.
    sizes = np.maximum(squared_norms(teachers.pixels), level**2)
    moment = second_moment(teachers.pixels, teachers.evidence / sizes / len(sizes))
    noise = np.maximum(np.diag(_beyond(moment, _span(spectra))), LEAST_VARIANCE / bands)
    scales = np.sqrt(np.maximum(noise / np.median(noise), 1))
    span = _span(spectra / scales)
    # The span's own axes sink to the end, also where nothing at all is left over.
    left = _beyond(moment / np.outer(scales, scales), span) + np.eye(bands) - matmul(span, span.T)
    powers, axes = principal_axes(left)
    room = bands - span.shape[1]
    extra = min(max(AXES - span.shape[1], LEAST_EXTRA_AXES), room)
    rest = powers[min(extra, room - 1) : room] - 1 if room else np.diag(moment) * FLOOR
    return Frame(scales, np.hstack([span, axes[:, :extra]])), max(
        float(rest.mean()), LEAST_VARIANCE
    )


def _span(spectra: Array) -> Array:
    _, lengths, axes = np.linalg.svd(spectra, full_matrices=False)
    return axes[lengths > LEAST_VARIANCE * lengths[0]].T


def _beyond(moment: Array, span: Array) -> Array:
    """A second moment without what lies in the (bands, axes) span."""
    for _ in range(2):
        moment = (moment - matmul(span, matmul(span.T, moment))).T
    return moment


def pool(leftovers: Array, evidence: Array) -> Array:
    """The second moment of (n, axes) leftovers, in which none counts as longer than a spectrum."""
    sizes = np.maximum(squared_norms(leftovers), 1)
    return second_moment(leftovers, evidence / sizes / evidence.sum())


def guess_spreads(corners: Array, pooled: Array) -> Array:
    """In proportion to each material's brightness, and to how badly fixed spectra fit."""
    misfit = np.trace(pooled)
    shape = LEFTOVER_SHARE * pooled + FLOOR * misfit * np.eye(len(pooled))
    spreads = squared_norms(corners)[:, None, None] * shape
    spreads += BRIGHTNESS * misfit * corners[:, :, None] * corners[:, None, :]
    return spreads + LEAST_VARIANCE * np.eye(len(pooled))


def improve_variety(
    variety: Variety, corners: Array, terms: Array, teachers: Teachers, priors: Array
) -> Variety:
    """One round: share the pixels among the patterns, and stretch each spread to what they show."""
    forecast = Forecast.of(variety, corners)
    chances, surprises = forecast.judge(terms)
    counts, axes = chances @ teachers.evidence, corners.shape[1]
    rows, columns = np.triu_indices(axes + 1)
    moments = np.empty((len(counts), axes + 1, axes + 1))
    moments[:, rows, columns] = moments[:, columns, rows] = matmul(
        chances * teachers.evidence / surprises, terms.T
    )
    pulls = forecast.precisions @ lifting(forecast.means)
    found = pulls @ moments @ pulls.transpose(0, 2, 1)
    expected = counts[:, None, None] * forecast.precisions

    def by_material(matrices: Array) -> Array:
        flat = matmul(variety.patterns.squares.T, matrices.reshape(len(counts), -1))
        return flat.reshape(variety.spreads.shape)

    inverses, hold = np.linalg.inv(variety.spreads), PRIOR_SHARE * teachers.evidence.sum()
    spreads = _stretch(
        variety.spreads,
        by_material(found) + hold * inverses @ priors @ inverses,
        by_material(expected) + hold * inverses,
    )
    held = hold * np.linalg.inv(variety.noise)
    noise = _stretch(variety.noise, found.sum(axis=0) + held, expected.sum(axis=0) + held)
    lit = corners.T @ variety.patterns.moments @ corners
    shade = variety.patterns.shade * float(np.sum(found * lit) / np.sum(expected * lit))
    patterns = variety.patterns.seen(chances @ teachers.shares, shade)
    return Variety(variety.frame, spreads, noise, patterns)


def _stretch(covariances: Array, found: Array, expected: Array) -> Array:
    """Scale covariances by `found` over `expected`, whose difference is the likelihood's slope."""
    roots = _power(covariances, 0.5)
    step = roots @ _power(roots @ expected @ roots, -0.5) @ roots
    return _power(step @ found @ step.swapaxes(-1, -2), 1)


def _power(matrices: Array, exponent: float) -> Array:
    values, axes = np.linalg.eigh(matrices)
    return (
        axes * np.maximum(values, LEAST_VARIANCE)[..., None, :] ** exponent @ axes.swapaxes(-1, -2)
    )

"""The steps of the automatic method.

Where the pixels are linear mixtures plus noise, the facets of their simplex are sharp, and the
likeliest simplex finds even materials that no pixel holds pure. Where each material varies from
place to place, as in most real scenes, a simplex around all pixels overshoots. A material is then
the mean of its purest pixels, extended if a model of that variety puts its corner farther out.
What the flat of the mixtures leaves over tells which is the case.
"""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..arrays import Array, principal_axes, squared_norms
from ..blas import matmul
from ..geometry.subspace import Subspace, require_independent
from ..pixels.parallel import keep_going
from ..pixels.sample import Sample
from . import remarks
from .counting import Grounds
from .extremes import find_extremes
from .facets.flat import fit_flat
from .facets.likelihood import LikeliestSimplex, fit_likeliest_simplex
from .fit import Fit, leading_first
from .means.averaging import average_pure_pixels
from .means.candidates import find_corners
from .means.extension import extend_corners
from .means.shapes import Shapes, blend
from .means.survey import MOST_SURVEYED, Survey, survey_materials
from .signal import Signal, spans

# A simplex is false if this share of a typical endmember's length is below the floor in one.
MOST_NEGATIVE = 0.1
# A band has no floor of zero if this share of the scene lies clearly below it.
SIGNED = 0.01
# The means are no corners if pixels lie this many times farther outside their simplex than off
# their flat, in power. Real scenes reach 5, and a few laboratory mixtures 15 and more.
OUTSIDE = 10


def fit_automatic(
    signal: Signal,
    count: int,
    check: Callable[[], None] = keep_going,
    grounds: Grounds = None,
) -> Fit:
    """Find `count` endmembers. `check` is called often and may raise.

    The `grounds` of an advised count save time.
    """
    survey = grounds if isinstance(grounds, Survey) else None
    simplex = grounds if isinstance(grounds, LikeliestSimplex) else None
    sample, signal = signal.sample, signal.with_room_for(count)
    floor = _floor(signal, count)
    if not spans(signal.points, count):
        return _from_extreme_pixels(sample, count, floor, check)
    check()
    flat = fit_flat(signal, count)
    check()
    simplex = (simplex or fit_likeliest_simplex(flat, check)) if flat.is_linear else None
    fit = _from_facets(simplex, floor) if simplex and simplex.is_filled_as_expected else None
    if not fit:
        fit = _from_pure_pixels(signal, count, survey, floor, check)
        if fit and flat.margin > OUTSIDE and _leaves_pixels_outside(signal, fit.endmembers, check):
            fit = _from_facets(simplex or fit_likeliest_simplex(flat, check), floor) or fit
    fit = fit or _from_extreme_pixels(sample, count, floor, check)
    return Fit(
        fit.endmembers,
        remarks.describe_scene(signal, flat, fit.endmembers) + fit.notes,
        fit.warnings + remarks.doubt_flat(flat),
    )


def _from_facets(simplex: LikeliestSimplex | None, floor: Array) -> Fit | None:
    """The vertices of the likeliest simplex, unless they are no possible spectra."""
    if not simplex:
        return None
    spectra = simplex.flat.restore(simplex.vertices)
    lost = squared_norms(np.minimum(spectra - floor, 0)).max()
    if lost > MOST_NEGATIVE**2 * squared_norms(spectra).mean():
        return None
    endmembers, order = _finish(spectra, floor, simplex.flat.signal.mean)
    if not spans(endmembers, len(endmembers)):
        return None
    return Fit(endmembers, *remarks.describe_facets(simplex, order))


def _from_pure_pixels(
    signal: Signal, count: int, survey: Survey | None, floor: Array, check: Callable[[], None]
) -> Fit | None:
    """The extended means of the purest pixels, unless the scene has too few different shapes."""
    shapes = Shapes.of(signal.points, signal.weights)
    if count > MOST_SURVEYED:
        survey, guesses = None, find_corners(shapes, count, check)[0]
    else:
        survey = survey or survey_materials(signal, check)
        guesses = survey.pick(count, check)
    memberships = np.zeros((len(signal.sample.pixels), count))
    memberships[signal.rows] = average_pure_pixels(shapes, guesses, check)
    means = matmul(memberships[signal.rows].T, signal.points)
    if not spans(means, count):
        return None
    spectra, purities = matmul(memberships.T, signal.sample.pixels), np.ones(count)
    if survey:
        moves, purities = extend_corners(survey.jury, means, check)
        spectra += signal.frame.restore(moves)
    endmembers, order = _finish(spectra, floor, signal.mean)
    if not spans(endmembers, count):
        return None
    notes, warnings = remarks.describe_means(signal.sample, memberships[:, order], purities[order])
    distinct = len(survey.materials) if survey else None
    return Fit(endmembers, notes, warnings + remarks.doubt_count(count, distinct))


def _leaves_pixels_outside(signal: Signal, endmembers: Array, check: Callable[[], None]) -> bool:
    """As where a few mixtures are repeated, each of which looks like a material's pure pixels."""
    corners = signal.frame.measure(endmembers, signal.points.shape[1])[0]
    outside = squared_norms(blend(signal.points, corners, check)[1])
    off = squared_norms(signal.points - matmul(signal.points, np.linalg.pinv(corners) @ corners))
    return bool(signal.weights @ outside > OUTSIDE * signal.weights @ off)


def _from_extreme_pixels(
    sample: Sample, count: int, floor: Array, check: Callable[[], None]
) -> Fit:
    """The last resort: HyperCSI's purest pixels, which are distinct if any spectra are."""
    variances, axes = principal_axes(sample.covariance)
    require_independent(count, variances, sample.mean)
    subspace = Subspace(sample.mean, axes[:, : count - 1])
    spectra = subspace.restore(find_extremes(subspace.reduce(sample.pixels), count, check))
    endmembers, order = _finish(spectra, floor, sample.mean)
    return Fit(
        endmembers if spans(endmembers, count) else spectra[order], (), (remarks.ONLY_EXTREMES,)
    )


def _floor(signal: Signal, count: int) -> Array:
    """(bands,): zero, but minus infinity where the mixtures are negative beyond the noise."""
    floor = np.zeros(signal.sample.pixels.shape[1])
    bands = np.flatnonzero(signal.sample.pixels.min(axis=0) < 0)
    if len(bands):
        basis = signal.frame.restore(np.eye(count))[:, bands]
        mixtures = matmul(signal.points[:, :count], basis)
        shares = signal.weights / signal.weights.sum()
        noise = shares @ np.abs(signal.sample.pixels[np.ix_(signal.rows, bands)] - mixtures)
        floor[bands[shares @ (mixtures < -noise) > SIGNED]] = -np.inf
    return floor


def _finish(spectra: Array, floor: Array, mean: Array) -> tuple[Array, Array]:
    """The spectra without values below the floor and in their final order, and that order."""
    endmembers = np.maximum(spectra, floor)
    order = np.array(leading_first(endmembers, mean))
    return endmembers[order], order

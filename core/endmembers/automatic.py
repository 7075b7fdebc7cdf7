"""The steps of the automatic method.

Where the pixels are linear mixtures plus noise, the facets of their simplex are sharp, and the
likeliest simplex finds even materials that no pixel holds pure. Where each material varies from
place to place, as in most real scenes, a simplex around all pixels overshoots, and the mean of a
material's purest pixels is the better estimate. What the flat of the mixtures leaves over tells
which is the case.
"""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..arrays import Array, principal_axes, squared_norms
from ..geometry.subspace import Subspace, require_independent
from ..pixels.parallel import keep_going
from ..pixels.sample import Sample
from . import remarks
from .extremes import find_extremes
from .facets.flat import MOST_MATERIALS, Flat, fit_flat
from .facets.likelihood import fit_likeliest_simplex
from .fit import Fit, leading_first
from .means.averaging import average_pure_pixels
from .means.choice import choose_materials
from .means.shapes import Shapes
from .signal import Signal, spans

# A simplex is false if this share of a typical endmember's length is negative in one of them.
MOST_NEGATIVE = 0.1
# Endmembers must differ from every blend of the others by this share of the longest.
LEAST_DIFFERENCE = 5e-6


def fit_automatic(signal: Signal, count: int, check: Callable[[], None] = keep_going) -> Fit:
    """Find `count` endmembers. `check` is called often and may raise."""
    sample, signal = signal.sample, signal.with_room_for(count)
    if not spans(signal.points, count):
        return _from_extreme_pixels(sample, count, check)
    check()
    flat = fit_flat(signal, count)
    check()
    fit = (
        _from_facets(flat, check)
        or _from_pure_pixels(sample, signal, count, check)
        or _from_extreme_pixels(sample, count, check)
    )
    return Fit(
        fit.endmembers,
        remarks.describe_scene(sample, signal, flat) + fit.notes,
        fit.warnings + remarks.doubt_count(flat, fit.endmembers),
    )


def _from_facets(flat: Flat, check: Callable[[], None]) -> Fit | None:
    """The vertices of the likeliest simplex, unless the pixels contradict its model."""
    if not flat.is_linear or len(flat.noise) > MOST_MATERIALS:
        return None
    simplex = fit_likeliest_simplex(flat, check)
    if simplex is None:
        return None
    spectra = flat.restore(simplex.vertices)
    if (
        squared_norms(np.minimum(spectra, 0)).max()
        > MOST_NEGATIVE**2 * squared_norms(spectra).mean()
    ):
        return None
    endmembers, order = _finish(spectra, flat.signal.mean)
    if not _are_distinct(endmembers):
        return None
    return Fit(endmembers, *remarks.describe_facets(flat, simplex, order))


def _from_pure_pixels(
    sample: Sample, signal: Signal, count: int, check: Callable[[], None]
) -> Fit | None:
    """The means of the purest pixels, unless the scene has too few different shapes."""
    shapes = Shapes.of(signal, count)
    if not spans(shapes.points, count):
        return None
    memberships = np.zeros((len(sample.pixels), count))
    memberships[signal.rows] = average_pure_pixels(
        shapes, choose_materials(shapes, count, check), check
    )
    check()
    endmembers, order = _finish(memberships.T @ sample.pixels, signal.mean)
    if not _are_distinct(endmembers):
        return None
    return Fit(endmembers, *remarks.describe_pure_pixels(sample, memberships[:, order]))


def _from_extreme_pixels(sample: Sample, count: int, check: Callable[[], None]) -> Fit:
    """The last resort: HyperCSI's purest pixels, which are distinct if any spectra are."""
    variances, axes = principal_axes(sample.covariance)
    require_independent(count, variances, sample.mean)
    subspace = Subspace(sample.mean, axes[:, : count - 1])
    spectra = subspace.restore(find_extremes(subspace.reduce(sample.pixels), count, check))
    endmembers, order = _finish(spectra, sample.mean)
    if _are_distinct(endmembers) or spectra.min() >= 0:
        return Fit(endmembers, (), (remarks.ONLY_EXTREMES,))
    return Fit(spectra[order], (), (remarks.ONLY_EXTREMES, remarks.NEGATIVE_VALUES))


def _finish(spectra: Array, mean: Array) -> tuple[Array, Array]:
    """The spectra without negative values and in their final order, and that order."""
    endmembers = np.maximum(spectra, 0)
    order = np.array(leading_first(endmembers, mean))
    return endmembers[order], order


def _are_distinct(endmembers: Array) -> bool:
    lengths = np.linalg.svd(endmembers - endmembers.mean(axis=0), compute_uv=False)
    longest = np.sqrt(squared_norms(endmembers).max())
    return bool(lengths[len(endmembers) - 2] > LEAST_DIFFERENCE * longest)

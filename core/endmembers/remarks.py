"""What the automatic method found, and what is doubtful, in an analyst's words."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..arrays import Array
from ..pixels.sample import Sample
from .facets.flat import Flat
from .facets.likelihood import LikeliestSimplex
from .means.distinctness import LEAST_PIXELS
from .signal import Signal

Sentences = tuple[str, ...]

# A band is called noisy from this many times the ordinary noise.
NOISY_BAND = 3
# Shading is mentioned from this relative standard deviation of the brightness.
NOTABLE_SHADING = 0.05
# From this fraction, a pixel is called pure.
PURE = 0.9
# Below this purity, an endmember lies too far from the pixels to be trusted.
BARELY_SEEN = 0.5
# With less power than this along its weakest axis, over the next, the last material is a guess.
FAINT_MARGIN = 1.15

ONLY_EXTREMES = (
    "The pixels do not show this many materials of different spectral shape, so the endmembers "
    "are simply the most extreme pixels. Try fewer endmembers."
)
NO_FACETS = (
    "Every pixel holds much of every material, so the data cloud is round and shows no corners. "
    "The endmembers are one of many sets that fit it: use known spectra instead."
)
OPEN_ENDS = (
    "With two materials, only pure pixels show where the line of their mixtures ends, and the "
    "pixels do not gather at both ends. An endmember may be a mixture: compare it with a spectral "
    "library."
)


def describe_scene(signal: Signal, flat: Flat, endmembers: Array) -> Sentences:
    """Noisy bands, outliers, shading, negative values, and whether the linear model holds."""
    notes = []
    if noisy := int((signal.frame.scales > NOISY_BAND).sum()):
        notes.append(
            f"{_some(noisy, 'band')} with much more noise than the others got less weight."
        )
    if outliers := round(float(signal.sample.weights.sum() - signal.weights.sum())):
        notes.append(f"Outliers: {_some(outliers, 'pixel')} unlike any others got set aside.")
    else:
        notes.append("No outliers were found.")
    if flat.shading > NOTABLE_SHADING:
        notes.append(
            f"Brightness varies by about {flat.shading:.0%} between pixels of the same mixture, "
            "as shading does."
        )
    if signed := int((endmembers < 0).any(axis=0).sum()):
        notes.append(
            f"The image is negative beyond its noise in {_some(signed, 'band')}, and the "
            "endmembers keep those values."
        )
    beyond = f"What mixtures of {len(flat.noise)} fixed spectra leave over"
    if flat.is_linear:
        notes.append(f"{beyond} behaves like noise: the linear model fits well.")
    else:
        notes.append(
            f"{beyond} is more than noise: the materials vary from place to place, or there are "
            "more of them."
        )
    return tuple(notes)


def describe_facets(simplex: LikeliestSimplex, order: Array) -> tuple[Sentences, Sentences]:
    """Notes and warnings on the vertices of `simplex` in this order."""
    notes, warnings = _describe_purities(simplex.purities[order])
    if simplex.is_round:
        warnings += (NO_FACETS,)
    return notes or ("Every material has pure or nearly pure pixels.",), warnings


def describe_means(
    sample: Sample, memberships: Array, purities: Array
) -> tuple[Sentences, Sentences]:
    """Notes and warnings on the pixels that (n, N) `memberships` average, and their `purities`."""
    pixels = 1 / ((1 / sample.weights) @ memberships**2)
    note = (
        f"Each endmember comes from the mean of its purest pixels, about {pixels.min():,.0f} to "
        f"{pixels.max():,.0f} of them."
    )
    notes, warnings = _describe_purities(purities)
    if len(scarce := np.flatnonzero(pixels < LEAST_PIXELS)):
        warnings += (
            f"Fewer than {LEAST_PIXELS} pixels stand for {_endmembers(scarce)}. They may be a rare "
            "material or a flaw of the image: look at the abundance maps.",
        )
    return (note, *notes), warnings


def doubt_count(count: int, distinct: int | None) -> Sentences:
    """A warning if `count` is not the number of `distinct` materials, where that is known."""
    if distinct is None or count == distinct:
        return ()
    if count < distinct:
        return (
            f"The scene shows {distinct} distinct materials, so with {count} some are merged or "
            "left out. Look at the RMSE map, or try more endmembers.",
        )
    return (
        f"Only {distinct} materials are clearly distinct, so some of the {count} endmembers may be "
        "variants, mixtures or artefacts, whose maps trade with the others. Try fewer endmembers.",
    )


def doubt_flat(flat: Flat) -> Sentences:
    """Warnings that the pixels cannot place every corner, whichever the estimator."""
    count = len(flat.noise)
    if flat.is_linear and flat.margin < FAINT_MARGIN:
        return (
            f"Fewer than {count} materials stand out from the noise: at least one is a blend of "
            "the others in these bands, and its endmember is a guess. Try fewer endmembers.",
        )
    return (OPEN_ENDS,) if count == 2 and not _gathers_at_both_ends(flat) else ()


def _gathers_at_both_ends(flat: Flat) -> bool:
    """Does each outer quarter of a line of mixtures hold half as many again as the next?"""
    line = flat.unshaded[:, 0]
    low, high = np.quantile(line, [0.01, 0.99])
    quarters = np.searchsorted(np.linspace(low, high, 5)[1:-1], line)
    first, second, third, last = np.bincount(quarters, flat.signal.weights, 4)
    return bool(2 * first > 3 * second and 2 * last > 3 * third)


def _describe_purities(purities: Array) -> tuple[Sentences, Sentences]:
    notes, warnings = [], []
    if len(mixed := np.flatnonzero(purities < PURE)):
        notes.append(
            f"No pixel is clearly pure in {_endmembers(mixed)}: the edges of the data cloud were "
            "extended to where the pure material would lie."
        )
    if len(unseen := np.flatnonzero(purities < BARELY_SEEN)):
        warnings.append(
            f"No pixel clearly holds even half of {_endmembers(unseen)}, so the result is a guess "
            "there. Compare it with a spectral library."
        )
    return tuple(notes), tuple(warnings)


def _some(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _endmembers(indices: Iterable[int]) -> str:
    *others, last = (str(index + 1) for index in indices)
    return f"endmembers {', '.join(others)} and {last}" if others else f"endmember {last}"

"""What the automatic method found, and what is doubtful, in an analyst's words."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..arrays import Array, spectral_angles
from ..pixels.sample import Sample
from .facets.flat import DIMMEST, Flat
from .facets.likelihood import LikeliestSimplex
from .signal import Signal

Sentences = tuple[str, ...]

# A band is called noisy from this many times the ordinary noise.
NOISY_BAND = 3
# Shading is mentioned from this relative standard deviation of the brightness.
NOTABLE_SHADING = 0.05
# A material's purity is that of its purest pixel but so many, less twice the noise.
LUCKY_PIXELS = 2
PURE = 0.9
# Below this purity, an endmember lies too far from the pixels to be trusted.
BARELY_SEEN = 0.5
# With less power than this along its weakest axis, over the next, the last material is a guess.
FAINT_MARGIN = 1.15
# The share of the signal's amplitude that may stay unexplained without a warning.
POOR_FIT = 0.08
# Endmembers this many degrees apart are probably one material.
ALIKE_DEGREES = 1.5
FEW_PIXELS = 3

ONLY_EXTREMES = (
    "The pixels do not show this many materials of different spectral shape, so the endmembers "
    "are simply the most extreme pixels. Try fewer endmembers."
)
NEGATIVE_VALUES = (
    "The image is largely negative, so it is neither reflectance nor radiance, and the endmembers "
    "keep their negative values. Unmix the original bands if these are transformed."
)


def describe_scene(sample: Sample, signal: Signal, flat: Flat) -> Sentences:
    """Noisy bands, outliers, shading, and how well the linear model fits."""
    notes = []
    if noisy := int((signal.frame.scales > NOISY_BAND).sum()):
        notes.append(
            f"{_some(noisy, 'band')} with much more noise than the others got less weight."
        )
    if outliers := round(float(sample.weights.sum() - signal.weights.sum())):
        notes.append(f"Outliers: {_some(outliers, 'pixel')} unlike any others got set aside.")
    else:
        notes.append("No outliers were found.")
    if flat.shading > NOTABLE_SHADING:
        notes.append(
            f"Brightness varies by about {flat.shading:.0%} between pixels of the same mixture, "
            "as shading does. Shape-only abundances ignore that."
        )
    explained = f"Mixtures of {len(flat.noise)} materials leave {flat.misfit:.1%} of the signal"
    if not flat.is_linear:
        notes.append(
            f"{explained} unexplained. That is more than noise: the materials vary from place to "
            "place, or there are more of them."
        )
    elif flat.misfit < 1e-4:
        notes.append("The linear model fits exactly: the pixels are practically free of noise.")
    else:
        notes.append(
            f"{explained} unexplained, and that behaves like noise (a signal-to-noise ratio of "
            f"{-20 * np.log10(flat.misfit):.0f} dB): the linear model fits well."
        )
    return tuple(notes)


def describe_facets(
    flat: Flat, simplex: LikeliestSimplex, order: Array
) -> tuple[Sentences, Sentences]:
    """Notes and warnings on pure pixels, for the vertices of `simplex` in this order."""
    facets = simplex.facets[order]
    fractions = facets @ flat.points.T / np.maximum(flat.points[:, -1], DIMMEST)
    rank = min(1 + LUCKY_PIXELS * (len(flat.points) > 1000), len(flat.points))
    purities = np.partition(fractions, -rank)[:, -rank] - 2 * np.sqrt(facets**2 @ flat.noise)
    mixed = np.flatnonzero(purities < PURE)
    note = "Every material has pure or nearly pure pixels."
    if len(mixed):
        note = (
            f"No pixel is clearly pure in {_endmembers(mixed)}: the edges of the data cloud were "
            "extended to where the pure material would lie."
        )
    warnings = []
    if len(unseen := np.flatnonzero(purities < BARELY_SEEN)):
        warnings.append(
            f"No pixel clearly holds even half of {_endmembers(unseen)}, so the result is "
            "uncertain there. Compare it with a spectral library."
        )
    return (note,), tuple(warnings)


def describe_pure_pixels(sample: Sample, memberships: Array) -> tuple[Sentences, Sentences]:
    """Notes and warnings on the pixels that (n, N) `memberships` average."""
    pixels = 1 / ((1 / sample.weights) @ memberships**2)
    note = (
        f"Each endmember is the mean of its purest pixels, from about {pixels.min():,.0f} to "
        f"{pixels.max():,.0f} of them. A material that fills no pixel comes out as a mixture."
    )
    if not len(scarce := np.flatnonzero(pixels < FEW_PIXELS)):
        return (note,), ()
    warning = (
        f"Fewer than {FEW_PIXELS} pixels stand for {_endmembers(scarce)}. They may be a rare "
        "material or a flaw of the image: look at the abundance maps."
    )
    return (note,), (warning,)


def doubt_count(flat: Flat, endmembers: Array) -> Sentences:
    """Warnings that there are too many endmembers, or too few."""
    warnings = []
    angles = spectral_angles(endmembers, endmembers) + 180 * np.tri(len(endmembers))
    if angles.min() < ALIKE_DEGREES:
        pair = divmod(int(angles.argmin()), len(angles))
        warnings.append(
            f"The shapes of {_endmembers(pair)} differ by only {angles.min():.1f} degrees, so they "
            "may be one material. Try fewer endmembers."
        )
    if flat.is_linear and flat.margin < FAINT_MARGIN:
        warnings.append(
            f"Fewer than {len(endmembers)} materials stand out from the noise, so some endmembers "
            "are guesses. Try fewer endmembers."
        )
    if not flat.is_linear and flat.misfit > POOR_FIT:
        warnings.append(
            f"The endmembers explain the scene poorly ({flat.misfit:.0%} is left over). Try more "
            "of them, and look at the RMSE map for what is missing."
        )
    return tuple(warnings)


def _some(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _endmembers(indices: Iterable[int]) -> str:
    *others, last = (str(index + 1) for index in indices)
    return f"endmembers {', '.join(others)} and {last}" if others else f"endmember {last}"

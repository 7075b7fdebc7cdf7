"""How far to trust the maps, in an analyst's words."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, squared_norms
from ..blas import matmul
from ..pixels.block import Block
from ..pixels.scene import spread
from .least_squares import Abundances
from .patterns import even_weights
from .unmixer import MOST_VARIED, Unmixed, Unmixer, at_brightness_of
from .variety import Variety

# So many pixels, and so many spectra of each kind in a library, are tried.
TRIED_PIXELS, TRIED_MEMBERS = 1024, 64
# The share of the image's typical value that the maps may miss without a warning.
POOR_FIT = 0.1
# From this standard error, two of them span well over half of all possible fractions.
VAGUE = 0.15
# Two classes are confused if the spectra of one are given this much of the other.
CONFUSED = 0.2
# So many vague materials, and so many of the most confused pairs, are named.
MOST_LISTED = 6


@dataclass(frozen=True)
class Trust:
    """Sentences for the log, and a statement on each material's error."""

    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    statements: tuple[str, ...]


def judge_maps(unmixer: Unmixer, pixels: Array, mean_rmse: float, names: Sequence[str]) -> Trust:
    """From a preview's `pixels`, and the mean RMSE of the maps that were written."""
    level = float(np.sqrt(np.mean(pixels**2)))
    block = Block.of(pixels[spread(len(pixels), TRIED_PIXELS)])
    unmixed = unmixer.unmix(block, with_errors=True)
    misfit = mean_rmse / level if level else 0.0
    beyond_shade = misfit * _share_beyond_shade(unmixer, block, unmixed)
    errors = _typical_errors(unmixer, unmixed)
    warnings = (*_doubt_fit(unmixer, misfit, beyond_shade), *_doubt_errors(names, errors))
    return Trust(
        (*_describe_model(unmixer), _describe_fit(misfit, beyond_shade)),
        (*warnings, *_doubt_classes(unmixer, names)),
        tuple(_state(error, unmixer.model) for error in errors),
    )


def _share_beyond_shade(unmixer: Unmixer, block: Block, unmixed: Unmixed) -> float:
    """How much of the misfit remains once each mixture has its pixel's brightness."""
    mixtures = unmixer.mixtures(unmixed.parts, unmixer.optics.linear_block(block))
    left = np.sqrt(squared_norms(block.stored - at_brightness_of(block.stored, mixtures))).sum()
    whole = np.sqrt(squared_norms(block.stored - mixtures)).sum()
    return float(left / whole) if whole else 1.0


def _typical_errors(unmixer: Unmixer, unmixed: Unmixed) -> Array:
    """(materials,), over the area of each. One that is too rare to be met shows in its spectra."""
    own = unmixer.unmix(Block.of(unmixer.optics.restore(unmixer.kinds.spectra)), with_errors=True)
    areas = np.vstack([unmixed.fractions, unmixer.kinds.sums.T])
    return (areas * np.vstack([unmixed.errors, own.errors])).sum(axis=0) / areas.sum(axis=0)


def _describe_model(unmixer: Unmixer) -> tuple[str, ...]:
    if unmixer.model != Abundances.AUTOMATIC:
        return ()
    if isinstance(scatter := unmixer.scatter, Variety):
        if len(scatter.patterns.weights) > 1:
            return ("The fractions allow for shade, and for each material's variety.",)
        return ("The pixels are mixtures plus noise, so noisy bands simply count less.",)
    if scatter and not scatter.is_white:
        return (f"With over {MOST_VARIED} spectra, the fractions are fully constrained ones.",)
    return ("The pixels are mixtures plus noise, so the fractions are fully constrained ones.",)


def _describe_fit(misfit: float, beyond_shade: float) -> str:
    sentence = (
        f"Mixed by these maps, the spectra miss the image by {misfit:.1%} of its typical value"
    )
    if beyond_shade > 0.8 * misfit:
        return f"{sentence}."
    return f"{sentence}; by {beyond_shade:.1%} if shade and brightness are set aside."


def _doubt_fit(unmixer: Unmixer, misfit: float, beyond_shade: float) -> tuple[str, ...]:
    if beyond_shade > POOR_FIT:
        remedy = (
            "Take a library that was measured on such ground, or collect the classes from the image"
            if unmixer.kinds.are_classes
            else "Add materials, or exclude noisy bands"
        )
        return (
            "The materials explain the image poorly: even with shade and brightness set aside, the "
            f"maps miss it by {beyond_shade:.0%}, so the fractions may be far off. {remedy}. The "
            "RMSE map shows where the fit fails.",
        )
    if misfit > POOR_FIT and unmixer.model < Abundances.SHAPE_ONLY:
        cause = (
            "gives fractions that sum to over one where a pixel is no plain mixture"
            if unmixer.model == Abundances.CLOSED_FORM
            else "takes shade and variety for the darkest material"
        )
        return (
            f"The maps miss the image by {misfit:.0%}. This abundance model {cause}: choose the "
            "automatic one.",
        )
    return ()


def _doubt_errors(names: Sequence[str], errors: Array) -> tuple[str, ...]:
    vague = [f'"{name}"' for name, error in zip(names, errors) if error >= VAGUE]
    if not vague:
        return ()
    listed = ", ".join(vague[:MOST_LISTED])
    listed += f" and {len(vague) - MOST_LISTED} more" * (len(vague) > MOST_LISTED)
    return (
        f"The fractions of {listed} are uncertain by {VAGUE:g} or more: in these bands, "
        "blends of the other materials look much the same. Merge or remove materials.",
    )


def _doubt_classes(unmixer: Unmixer, names: Sequence[str]) -> tuple[str, ...]:
    """Unmix the library's own spectra, with no class held likelier than another."""
    kinds = unmixer.kinds
    if not kinds.are_classes:
        return ()
    if unmixer.exact and unmixer.model == Abundances.CLOSED_FORM:
        # Its clipping gives every class a share, which is no fault of the bands.
        unmixer = replace(unmixer, exact=replace(unmixer.exact, model=Abundances.FULLY_CONSTRAINED))
    if isinstance(variety := unmixer.scatter, Variety):
        even = replace(variety.patterns, weights=even_weights(variety.patterns.centres))
        unmixer = unmixer.knowing(replace(variety, patterns=even))
    tried = (members[spread(len(members), TRIED_MEMBERS)] for members in kinds.members)
    given = [unmixer.unmix(Block.of(unmixer.optics.restore(t))).fractions.mean(0) for t in tried]
    sizes = kinds.sums * [len(members) for members in kinds.members]
    confusion = matmul(sizes / sizes.sum(axis=1, keepdims=True), np.array(given))
    worst = np.triu(np.maximum(confusion, confusion.T), 1)
    pairs = sorted(np.argwhere(worst > CONFUSED).tolist(), key=lambda pair: -worst[tuple(pair)])
    return tuple(
        f'These bands cannot tell "{names[first]}" from "{names[second]}" well: '
        f"{worst[first, second]:.0%} of the one's own spectra is mapped as the other. Read their "
        "sum, or merge the two."
        for first, second in pairs[:MOST_LISTED]
    )


def _state(error: float, model: Abundances) -> str:
    amount = f"about ±{error:.2f}" if error >= 0.0095 else "less than ±0.01"
    verdict = " That is too vague to map it." if error >= VAGUE else ""
    if model != Abundances.AUTOMATIC:
        verdict += " Shade and variety can add to this."
    return f"Where it is present, its fraction has a standard error of {amount}.{verdict}"

"""Spectra and an image that count reflectance differently: 0 to 1, percent, or times 10,000."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..arrays import Array, squared_norms
from ..blas import matmul
from ..errors import HyperCSIError

# Values up to this are taken for reflectance from 0 to 1.
UNIT_SCALE = 2.0
# How many times a scene may be darker, or brighter, than spectra on its own scale.
DARKER, BRIGHTER = 30.0, 3.0
# A misfit is a pixel's distance from the nearest mixture, over the pixel's length. A factor must
# bring the typical pixel within the first; a pixel within the second is explained.
TOLERABLE_MISFIT, CLOSE_MISFIT = 0.35, 0.1
# Odd powers of ten are rare as scales, so they must fit this many times better.
ODD_POWER_HANDICAP = 2.0
# Tried only for a warning. Nearer to 1, illumination explains as much.
OTHER_FACTORS = (0.1, 0.25, 0.4, 0.55, 1.8, 2.5, 4.0, 10.0)
# More of any would only refine misfits that are compared coarsely.
TRIAL_PIXELS, TRIAL_SPECTRA, HULL_STEPS = 300, 500, 60


def reconcile_scale(values: Array, pixels: Array, names: Sequence[str] = ()) -> tuple[float, str]:
    """The power of ten that brings (N, bands) spectra to the scale of (n, bands) pixels.

    Also returns a sentence for the log, empty for a factor of 1. `names` serve the errors.
    """
    pixels = _lit(pixels)
    if not len(pixels) or not values.any():
        return 1.0, ""
    _require_one_scale(values, pixels, names)
    if _could_share_a_scale(values, pixels) or _occur_in(values, pixels):
        return 1.0, ""
    trial = _trial(pixels)
    if factor := _best_factor(values, pixels, trial):
        doubt = " That is an unusual factor: check the units." * (round(np.log10(factor)) % 2)
        return factor, (
            f"The spectra were multiplied by {factor:g} to match the image: their values reach "
            f"{_peak(values):.4g}, and the image's {_peak(pixels):.4g}.{doubt}"
        )
    if _on_unit_scale(values) and _on_unit_scale(pixels) and _peak(pixels) < 10 * _peak(values):
        return 1.0, ""
    if np.quantile(_misfits(values, trial), 0.02) < CLOSE_MISFIT and _peak(values) < _peak(pixels):
        return 1.0, ""
    raise HyperCSIError(
        f"The spectra (values up to {_peak(values):.4g}) do not fit the image (up to "
        f"{_peak(pixels):.4g}), and no power of ten makes them. One may be radiance and the other "
        "reflectance, or the scene's main materials are missing. Bring both to the same units, or "
        "collect the spectra from the image."
    )


def scale_warnings(values: Array, pixels: Array, names: Sequence[str] = ()) -> tuple[str, ...]:
    """Doubts that remain for reconciled spectra, where darkness and another scale look alike."""
    levels, pixels, warnings = _levels(values), _lit(pixels), []
    if not len(pixels) or not values.any():
        return ()
    trial = _trial(pixels)
    if not _shapes_occur(values, trial):
        warnings.append(
            "Hardly any pixel resembles a mixture of the spectra. Check that both are reflectance, "
            "or both radiance, and that the scene's main materials are among the spectra."
        )
    elif better := _far_better_factor(values, trial):
        warnings.append(
            f"The spectra would fit the image far better at about {better:.2g} times their values. "
            "Check that they have the image's units, or use the shape-only abundances."
        )
    if levels.min() > BRIGHTER * np.median(_levels(pixels)):
        warnings.append(
            "Most pixels are far darker than every spectrum. Add a spectrum for shade or water, "
            "or check that the spectra have the image's units."
        )
    faint = _shaped(values) & (levels < levels.max() / DARKER)
    if (faint := faint & (levels < _levels(pixels).min() / BRIGHTER)).any():
        warnings.append(
            f"Far darker than the other spectra and than the pixels: {_listed(names, faint)}. "
            "Unless this is shade, check that all spectra are on one scale."
        )
    return tuple(warnings)


def _require_one_scale(values: Array, pixels: Array, names: Sequence[str]) -> None:
    """Refuse reflectance from 0 to 1 among spectra in the thousands. Shade is flat, or noise."""
    peaks = values.max(axis=1)
    small = _shaped(values) & (values.min(axis=1) >= 0) & (peaks > 0.02) & (peaks <= UNIT_SCALE)
    if pixels.max() > peaks.max() / 10:
        # An image in the thousands that has pixels as dark accounts for them.
        small &= peaks * BRIGHTER < _levels(pixels).min()
    if (small := small & (peaks < peaks.max() / 1000)).any():
        raise HyperCSIError(
            f"The spectra are on different scales: {_listed(names, small)} within 0 to "
            f"{peaks[small].max():.2g}, others up to {peaks.max():.0f}. Bring them to one scale."
        )


def _could_share_a_scale(values: Array, pixels: Array) -> bool:
    spectra, scene = np.sort(_levels(values)), _levels(pixels)
    darker = DARKER
    if _on_unit_scale(pixels):
        # No scale in use lies below 0 to 1, while a step above it is likely to be percent.
        darker = 10 * DARKER if _on_unit_scale(values) else DARKER / 5
    # The middle spectrum, because the darkest may be shade and the brightest a glint.
    too_dark = np.quantile(scene, 0.99) * darker < spectra[len(spectra) // 2]
    return not too_dark and np.median(scene) <= BRIGHTER * spectra[-1]


def _occur_in(values: Array, pixels: Array) -> bool:
    """Whether a mostly dark image shows the spectra: as its background, mean or bright targets."""
    levels, spectra = _levels(pixels), _levels(values)
    distances = _levels(values - np.median(pixels, axis=0))[_shaped(values)]
    if (distances <= TOLERABLE_MISFIT * np.median(levels)).any():
        return True
    # With shade among them, spectra explain any image that is far too dark for them.
    if BRIGHTER * levels.max() < np.median(spectra):
        return False
    seen = _lit(np.vstack([pixels[levels.argmax()], pixels.mean(axis=0)]))
    return bool(_misfits(values, seen).min() < CLOSE_MISFIT)


def _far_better_factor(values: Array, trial: Array) -> float | None:
    """A factor that is no power of ten, as of bytes or of spectra scaled to their peak."""
    misfits = {factor: np.median(_misfits(values * factor, trial)) for factor in OTHER_FACTORS}
    best, unscaled = min(misfits, key=misfits.__getitem__), np.median(_misfits(values, trial))
    return best if unscaled > max(CLOSE_MISFIT, 1.5 * float(misfits[best])) else None


def _best_factor(values: Array, pixels: Array, trial: Array) -> float | None:
    nearest = round(np.log10(np.quantile(_levels(pixels), 0.99) / _levels(values).max()))
    costs = {}
    for power in range(nearest - 1, nearest + 3):
        scaled = values * 10.0**power
        overshoots = _on_unit_scale(pixels) and not _on_unit_scale(scaled)
        if power and not overshoots and _could_share_a_scale(scaled, pixels):
            misfit = np.median(_misfits(scaled, trial))
            if misfit <= TOLERABLE_MISFIT:
                costs[power] = (misfit + CLOSE_MISFIT) * ODD_POWER_HANDICAP ** (power % 2)
    return 10.0 ** min(costs, key=costs.__getitem__) if costs else None


def _shapes_occur(values: Array, pixels: Array) -> bool:
    """Whether some pixels resemble a mixture, at any brightness."""
    lit = values[values.any(axis=1)]
    shapes, seen = (rows / np.abs(rows).sum(axis=1, keepdims=True) for rows in (lit, pixels))
    return bool(np.quantile(_misfits(shapes, seen), 0.02) <= TOLERABLE_MISFIT)


def _misfits(values: Array, pixels: Array) -> Array:
    """Each pixel's misfit by Frank-Wolfe steps, which also serve many or dependent spectra."""
    values = values[:: -(-len(values) // TRIAL_SPECTRA)]
    # All in inner products: `wanted` of the pixels with the spectra, `held` of their mixtures.
    gram, wanted = matmul(values, values.T), matmul(pixels, values.T)
    rows, first = np.arange(len(pixels)), (np.diag(gram) - 2 * wanted).argmin(axis=1)
    held, along, square = gram[first], wanted[rows, first], gram[first, first]
    for _ in range(HULL_STEPS):
        best = (wanted - held).argmax(axis=1)
        gains, turns = wanted[rows, best] - along, held[rows, best] - square
        lengths = gram[best, best] - square - 2 * turns
        steps = np.clip((gains - turns) / np.where(lengths > 0, lengths, np.inf), 0, 1)
        along, square = along + steps * gains, square + steps * (2 * turns + steps * lengths)
        held += steps[:, None] * (gram[best] - held)
    return np.sqrt(np.maximum(1 + (square - 2 * along) / squared_norms(pixels), 0))


def _lit(pixels: Array) -> Array:
    pixels = pixels.astype(float)
    return pixels[squared_norms(pixels) > 0]


def _trial(pixels: Array) -> Array:
    return pixels[:: -(-len(pixels) // TRIAL_PIXELS)]


def _levels(rows: Array) -> Array:
    return np.sqrt(squared_norms(rows.astype(float)) / rows.shape[1])


def _peak(rows: Array) -> float:
    """The largest value, but for a few outlying rows."""
    return float(np.quantile(rows.max(axis=1), 0.99) if len(rows) > 100 else rows.max())


def _on_unit_scale(rows: Array) -> bool:
    return bool(np.quantile(_levels(rows), 0.9) <= UNIT_SCALE)


def _shaped(values: Array) -> Array:
    return values.max(axis=1) > values.min(axis=1)


def _listed(names: Sequence[str], chosen: Array) -> str:
    return ", ".join(f'"{names[i]}"' if names else f"number {i + 1}" for i in chosen.nonzero()[0])

"""Whether spectra are reflectance, and on which scale, when no metadata says so."""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from .features import BLUE, GREEN, MORE_VAPOUR, NIR, OXYGEN, RED, SWIR1, SWIR2, VAPOUR, Windows
from .named import Spectra
from .scales import UNIT_SCALE

# The peaks that reflectance reaches as a percentage, and times 10,000. Bytes lie between them.
OTHER_SCALES = {100.0: (UNIT_SCALE, 120.0), 10_000.0: (256.0, 15_000.0)}
# Oxygen and water vapour, each between two shoulders. Corrected spectra keep less than this depth.
AIR = (
    ((740, 755), OXYGEN, (772, 790)),
    ((850, 890), VAPOUR, (990, 1060)),
    ((1030, 1080), MORE_VAPOUR, (1220, 1260)),
)
AIR_DEPTH = 0.2
# A window, an earlier one, and the share of it that ground and that leaves keep at most in the
# light of the sun, or of a lamp as silicon sees it. Only water and ice fade so by themselves.
# The first pair that the bands have decides.
FADING = ((SWIR2, NIR, 0.2, 0.06), ((850, 900), (735, 790), 0.92, 0.97))
# With fewer bands, the marks of the air and of the light may fall between them.
MANY_BANDS = 20


def as_reflectance(spectra: Spectra) -> tuple[Array | None, str]:
    """The values from 0 to 1 and any assumption made, or None and the reason.

    The spectra are judged together: they share their units, and the bright ones show them best.
    """
    if spectra.wavelengths is None:
        return None, "no wavelengths"
    seen = Windows(spectra.values, spectra.wavelengths)
    peaks = np.fmax.reduce([seen.level(w) for w in (BLUE, GREEN, RED, NIR, SWIR1, SWIR2)])
    if not np.isfinite(peaks).any():
        return None, "no telling bands between 440 and 2280 nm"
    peak = float(np.nanquantile(peaks, 0.99))
    # Ratios are taken with a floor, which suits values up to about one.
    unit = spectra.values / (peak or 1.0)
    lit = Windows(unit[peaks >= np.nanmedian(peaks)], spectra.wavelengths)
    if _air_depth(lit) > AIR_DEPTH:
        return None, "the air's absorptions show, as in radiance"
    if _fades(Windows(unit, spectra.wavelengths), leaves_only=peak <= UNIT_SCALE):
        return None, "the spectra fade with wavelength, as radiance or counts do"
    if peak <= UNIT_SCALE:
        return spectra.values, ""
    scale = next((s for s, (low, high) in OTHER_SCALES.items() if low <= peak <= high), None)
    if scale is None:
        return None, f"values up to {peak:.5g} are on no scale of reflectance"
    values = spectra.values / scale
    detailed = spectra.filled.sum() >= MANY_BANDS and np.isfinite(seen.level(NIR)).any()
    if not detailed and not _shows_leaves(Windows(values, spectra.wavelengths)):
        return None, f"values up to {peak:.4g} may be radiance or counts"
    return values, f"read as reflectance × {scale:,.0f}"


def _air_depth(seen: Windows) -> float:
    """The typical depth of the air's absorptions. A material may share one, but not all."""
    found = (seen.depth(*windows) for windows in AIR)
    typical = [np.nanmedian(depths) for depths in found if np.isfinite(depths).any()]
    return float(np.mean(typical)) if typical else 0.0


def _fades(seen: Windows, leaves_only: bool) -> bool:
    """Whether most spectra fall toward long wavelengths as their light does.

    leaves_only: give spectra that may be water or ice the benefit of the doubt.
    """
    leafy = seen.level(NIR) > 1.7 * seen.level(RED)
    for late, early, ground, leaves in FADING:
        after, before = seen.level(late), seen.level(early)
        telling = np.isfinite(after) & (before > 0.1) & (leafy | (not leaves_only))
        if telling.any():
            faded = after < np.where(leafy, leaves, ground) * before
            return bool(faded[telling].mean() >= (1 / 2 if leaves_only else 2 / 3))
    return False


def _shows_leaves(seen: Windows) -> bool:
    """Leaves vouch for a scale: with haze, an offset or another gain, their levels are others."""
    visible, nir = np.fmax(seen.level(BLUE), seen.level(RED)), seen.level(NIR)
    return bool(((visible < 0.08) & (visible < nir / 3) & (nir > 0.15) & (nir < 0.7)).any())

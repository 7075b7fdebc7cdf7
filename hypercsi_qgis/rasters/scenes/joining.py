"""Several cubes made ready for one fit."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ....core.errors import HyperCSIError
from ..cube import Cube
from .scene import RasterScene

ELSEWHERE = "unusable in another of the images"
# A sensor's bands drift from date to date; beyond this share of their spacing they are others.
DRIFT = 0.5
# Scenes differ in brightness as water does from snow; a larger ratio is one of units.
BRIGHTNESS_RATIO = 50


def require_same_bands(cubes: Sequence[Cube]) -> None:
    first, advice = cubes[0], "Use images of one sensor, or resample them to the same bands."
    for cube in cubes[1:]:
        if len(cube.bands) != len(first.bands):
            raise HyperCSIError(
                f'"{first.name}" has {len(first.bands)} bands, but "{cube.name}" has '
                f"{len(cube.bands)}. {advice}"
            )
        own, other = first.bands.wavelengths, cube.bands.wavelengths
        if own is None or other is None or np.isfinite(own).sum() < 2:
            continue
        apart = np.abs(own - other) > DRIFT * np.median(np.abs(np.diff(own[np.isfinite(own)])))
        if apart.any():
            band = int(apart.argmax())
            raise HyperCSIError(
                f'The wavelengths differ: band {band + 1} is at {own[band]:g} nm in "{first.name}" '
                f'and at {other[band]:g} nm in "{cube.name}". {advice}'
            )


def on_shared_bands(scenes: Sequence[RasterScene]) -> list[RasterScene]:
    """The scenes in the bands that all of them can use. Different units are refused."""
    scenes = list(scenes)
    # Leaving a band out changes which pixels are valid, which can cost another band.
    while any((scene.used != scenes[0].used).any() for scene in scenes):
        unshared = ~np.all([scene.used for scene in scenes], axis=0)
        scenes = [scene.without_bands(ELSEWHERE, unshared) for scene in scenes]
    levels = [np.quantile(np.abs(scene.preview.pixels).mean(axis=1), 0.95) for scene in scenes]
    if max(levels) > BRIGHTNESS_RATIO * min(levels):
        bright, dark = (scenes[int(pick(levels))].cube.name for pick in (np.argmax, np.argmin))
        raise HyperCSIError(
            f'The images are on different scales: "{bright}" has values near {max(levels):.3g}, '
            f'and "{dark}" near {min(levels):.3g}. Bring them to the same units.'
        )
    return scenes

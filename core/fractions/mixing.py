"""How light mixes: by area, or among grains.

B. Hapke, "Bidirectional Reflectance Spectroscopy: 1. Theory", JGR 86(B4), 1981, for grains that
scatter evenly and show no opposition effect. Their single-scattering albedos mix linearly, so
everything else works on albedos as it does on reflectance.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property, partial
from math import cos, radians
from typing import Callable, TypeVar

import numpy as np

from ..arrays import Array
from ..errors import HyperCSIError
from ..pixels.block import Block, Units
from ..pixels.scene import Preview, Scene

T = TypeVar("T")

INCIDENCE, EMISSION = 30.0, 0.0
# At a grazing angle, shadows between the grains rule, which the model leaves out.
STEEPEST = 85.0
# Noise and glint carry reflectance a little beyond 0 and 1. So many values may lie farther out.
MARGIN, STRAY_SHARE = 0.05, 0.05


class Mixing(IntEnum):
    """How the materials of a pixel combine."""

    LINEAR = 0
    """Side by side: reflectances add up by area."""
    INTIMATE = 1
    """As grains: single-scattering albedos add up by cross-section."""


@dataclass(frozen=True)
class Optics:
    """A way of mixing, with the angles of the light and of the view from the vertical."""

    mixing: Mixing = Mixing.LINEAR
    incidence: float = INCIDENCE
    emission: float = EMISSION

    def __post_init__(self) -> None:
        for name, angle in (("incidence", self.incidence), ("emission", self.emission)):
            if not 0 <= angle <= STEEPEST:
                raise HyperCSIError(
                    f"The angle of {name} must be from 0 to {STEEPEST:g} degrees from the "
                    f"vertical, not {angle:g}."
                )

    @property
    def is_linear(self) -> bool:
        return self.mixing == Mixing.LINEAR

    def linearise(self, spectra: Array) -> Array:
        """The quantity that mixes linearly: the spectra themselves, or their albedos."""
        if self.is_linear:
            return spectra
        into, out = self._cosines
        # As a share of the reflectance of grains that absorb nothing, which makes a quadratic.
        share = np.clip(spectra * (1 / self._brightest), 0, 1)
        square, half = 1 + 4 * into * out * share, (into + out) * share
        root = (np.sqrt(half**2 + square * (1 - share)) - half) / square
        return 1 - root**2

    def restore(self, values: Array) -> Array:
        """Undo `linearise`."""
        if self.is_linear:
            return values
        (into, out), albedos = self._cosines, np.clip(values, 0, 1)
        root = np.sqrt(1 - albedos)
        return self._brightest * albedos / ((1 + 2 * into * root) * (1 + 2 * out * root))

    def linear_block(self, block: Block) -> Block:
        if self.is_linear:
            return block
        units = Units.plain(block.stored.shape[-1], block.units.dtype)
        return Block(self.linearise(block.pixels), block.positions, units)

    def linear_scene(self, scene: Scene) -> Scene:
        if self.is_linear:
            return scene
        self.require_reflectance(scene.preview.pixels, "the image")
        return _Linearised(scene, self)

    def require_reflectance(self, spectra: Array, owner: str) -> None:
        """Refuse what has no albedo. Linear mixing works in any units."""
        if self.is_linear:
            return
        # An albedo of 1 reflects more than a white panel at most angles, and a fit may find it.
        highest = max(self._brightest, 1) + MARGIN
        if np.mean((spectra < -MARGIN) | (spectra > highest)) > STRAY_SHARE:
            low, high = np.quantile(spectra, [0.01, 0.99])
            raise HyperCSIError(
                f"Intimate mixing needs reflectance from 0 to 1, but the values of {owner} run "
                f"from about {low:.4g} to {high:.4g}. Declare the scale factor or divide by it, "
                "calibrate counts and radiance to reflectance, or choose linear mixing."
            )

    @property
    def _cosines(self) -> tuple[float, float]:
        return cos(radians(self.incidence)), cos(radians(self.emission))

    @property
    def _brightest(self) -> float:
        into, out = self._cosines
        return (1 + 2 * into) * (1 + 2 * out) / (4 * (into + out))


LINEAR = Optics()


@dataclass(frozen=True)
class _Linearised:
    """A scene of reflectance, seen as one of albedos."""

    measured: Scene
    optics: Optics

    @property
    def size(self) -> int:
        return self.measured.size

    @cached_property
    def preview(self) -> Preview:
        preview = self.measured.preview
        return replace(preview, pixels=self.optics.linearise(preview.pixels))

    def map(self, function: Callable[[Block], T]) -> Iterator[T]:
        return self.measured.map(partial(_on_linear_block, self.optics, function))


def _on_linear_block(optics: Optics, function: Callable[[Block], T], block: Block) -> T:
    return function(optics.linear_block(block))

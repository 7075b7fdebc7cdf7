"""What the methods need from a scene, be it an array, a huge file or several files.

A pass over the pixels is a pure function of one block and a merge in block order, so its result
does not depend on who computed which block.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Callable, Protocol, TypeVar

import numpy as np

from ..arrays import Array
from .block import Block

T = TypeVar("T")

# Enough for a stable covariance of a few hundred bands, and cheap beside one pass.
PREVIEW_PIXELS = 8192


@dataclass(frozen=True)
class Preview:
    """A first look at a scene, for less than the cost of a pass.

    pixels: (n, bands) float64, valid pixels spread over the scene.
    population: how many valid pixels the scene has; an estimate for a large file.
    """

    pixels: Array
    population: int

    @cached_property
    def working_type(self) -> type:
        """float32 where it pays and is safe, else float64.

        It halves the cost of a large scene, but cannot square extreme units, nor resolve small
        variations on a large pedestal.
        """
        if self.population < 2**17:
            return np.float64
        magnitude = max(self.pixels.max(), -self.pixels.min())
        variation = self.pixels[::8].std(axis=0).max()
        return np.float32 if 1e-10 < magnitude < min(1e10, 1e3 * variation) else np.float64


class Scene(Protocol):
    """Pixels that can be visited block by block, any number of times."""

    @property
    def size(self) -> int:
        """The number of pixels, valid or not."""

    @property
    def preview(self) -> Preview:
        """A few thousand pixels, the same for every block size."""

    def map(self, function: Callable[[Block], T]) -> Iterator[T]:
        """Apply a pure, picklable function to each block; yield its results in block order."""


def spread(length: int, count: int) -> Array:
    """At most `count` indices below `length`, evenly spaced."""
    count = min(count, length)
    return (2 * np.arange(count, dtype=np.int64) + 1) * length // max(2 * count, 1)


@dataclass(frozen=True)
class JoinedScene:
    """Several scenes with the same bands, as one."""

    parts: Sequence[Scene]

    @property
    def size(self) -> int:
        return sum(part.size for part in self.parts)

    @property
    def preview(self) -> Preview:
        previews = [part.preview for part in self.parts]
        population = sum(preview.population for preview in previews)
        shares = [-(-PREVIEW_PIXELS * preview.population // population) for preview in previews]
        pixels = [p.pixels[spread(len(p.pixels), share)] for p, share in zip(previews, shares)]
        return Preview(np.concatenate(pixels), population)

    def map(self, function: Callable[[Block], T]) -> Iterator[T]:
        start = 0
        for part in self.parts:
            yield from part.map(partial(_shifted, function, start))
            start += part.size


def _shifted(function: Callable[[Block], T], start: int, block: Block) -> T:
    return function(replace(block, positions=block.positions + start))


@dataclass(frozen=True)
class SceneWithout:
    """A scene less the pixels of one block."""

    whole: Scene
    removed: Block

    @property
    def size(self) -> int:
        return self.whole.size

    @property
    def preview(self) -> Preview:
        preview = self.whole.preview
        # A preview has no positions, so its pixels are recognised by their values.
        gone = {pixel.tobytes() for pixel in self.removed.pixels.astype(np.float32)}
        kept = [pixel.tobytes() not in gone for pixel in preview.pixels.astype(np.float32)]
        return Preview(preview.pixels[kept], preview.population - len(self.removed.positions))

    def map(self, function: Callable[[Block], T]) -> Iterator[T]:
        for results in self.whole.map(partial(_unless, function, self.removed.positions)):
            yield from results


def _unless(function: Callable[[Block], T], removed: Array, block: Block) -> list[T]:
    kept = ~np.isin(block.positions, removed)
    if not kept.any():
        return []
    return [function(block if kept.all() else block.select(np.flatnonzero(kept)))]

"""The work on one window of a cube. Each function is pure, and runs on any thread or machine."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Callable, TypeVar

import numpy as np

from ....core.arrays import Array, as_slice
from ....core.pixels.block import Block, Units
from ..cube import CLOUD, GAPS, INVALID, SHADOW, Patch, Reader
from ..grid import Window
from .valid_pixels import Screen, keep_pixels

T = TypeVar("T")

HIDDEN = "hidden by the file's mask"
MASKED = "outside your mask"
FLAGGED = {
    INVALID: "flagged as invalid by the product",
    CLOUD: "flagged as cloud by the product",
    SHADOW: "flagged as cloud shadow by the product",
}


@dataclass(frozen=True)
class Task:
    """A window, with the user's mask for it."""

    window: Window
    mask: Array | None


@dataclass(frozen=True)
class Feed:
    """How the windows of an area turn into blocks of valid pixels."""

    reader: Reader
    screen: Screen
    area: Window
    units: Units
    block_pixels: int

    def blocks(self, task: Task, left_out: Counter[str]) -> Iterator[tuple[Array, Block]]:
        """Each block, with the places of its pixels in the flattened window."""
        if task.mask is not None and not task.mask.any():
            left_out[MASKED] += task.window.size
            return
        (patch,) = self.reader.read([task.window])
        valid, local = shown(patch, task.mask, left_out), task.window.within(self.area)
        rows, columns = (np.arange(part.start, part.stop) for part in local.slices)
        positions = (rows[:, None] * self.area.width + columns).ravel()
        step = self.block_pixels // local.width + 1
        for top in range(0, len(valid), step):
            kept = valid[top : top + step]
            if not kept.any():
                continue
            selected = self.screen.select(patch.values[top : top + step])
            if patch.flags is not None and (gaps := patch.flags[top : top + step] & GAPS).any():
                _strike(kept, (gaps > 0) & np.isnan(selected).any(-1), FLAGGED[INVALID], left_out)
            self.screen.judge(selected, kept, left_out)
            if kept.any():
                selected = selected if kept.all() else keep_pixels(selected, kept)
                places = top * local.width + np.flatnonzero(kept)
                yield places, Block(selected, positions[places], self.units)


def shown(patch: Patch, mask: Array | None, left_out: Counter[str]) -> Array:
    """The pixels (rows, columns) that neither a mask nor the product's flags hide."""
    valid = np.ones(patch.values.shape[:2], bool)
    for reason, allowed in ((MASKED, mask), (HIDDEN, patch.covered)):
        if allowed is not None:
            _strike(valid, ~allowed, reason, left_out)
    if patch.flags is not None:
        for flag, reason in FLAGGED.items():
            _strike(valid, patch.flags & flag > 0, reason, left_out)
    return valid


def _strike(valid: Array, which: Array, reason: str, left_out: Counter[str]) -> None:
    left_out[reason] += int(np.count_nonzero(valid & which))
    valid &= ~which


def map_window(
    feed: Feed, function: Callable[[Block], T], task: Task
) -> tuple[list[T], Counter[str]]:
    """The function's result for each block, and the pixels left out by the reason."""
    left_out: Counter[str] = Counter()
    return [function(block) for _, block in feed.blocks(task, left_out)], left_out


def paint_window(
    feed: Feed, function: Callable[[Block], Array], layers: int, task: Task
) -> tuple[Array, Counter[str]]:
    """Maps (layers, rows, columns) of a function that gives (layers, n); NaN where left out."""
    left_out: Counter[str] = Counter()
    maps = np.full((layers, task.window.size), np.nan, np.float32)
    for places, block in feed.blocks(task, left_out):
        maps[:, as_slice(places)] = function(block)
    return maps.reshape(layers, task.window.height, task.window.width), left_out

"""A cube on disk as a scene: read window by window, and never held whole."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Callable, TypeVar

import numpy as np

from ....core.arrays import Array
from ....core.endmembers.extraction import require_band_limit
from ....core.errors import HyperCSIError
from ....core.pixels.block import Block
from ....core.pixels.scene import PREVIEW_PIXELS, Preview, spread
from ...compute.workers import Workers
from ..cube import Cube
from ..grid import Grid, Window
from .feed import Feed, Task, map_window, paint_window
from .first_look import WHOLE_PIXELS, Probe, probe_everywhere, probe_lattice
from .region import Region
from .usable_bands import Verdict, judge_bands, no_valid_pixels
from .valid_pixels import Screen

T = TypeVar("T")

# The values of one read: larger reads have less overhead, smaller ones need less memory.
WINDOW_VALUES = 10_000_000
# With few bands, it is the pixels' results that take the memory.
WINDOW_PIXELS = 2**16
# Smaller blocks add Python's overhead, and larger ones need larger temporaries.
BLOCKS_PER_WINDOW = 2
# A stored piece beyond this is read in parts, even if that means decoding it more than once.
LARGEST_WINDOW_VALUES = 128_000_000
# With fewer valid pixels on the lattice, the bands cannot be judged from it.
LEAST_SEEN = 200


@dataclass(frozen=True)
class RasterScene:
    """The valid pixels of a cube's region, in its usable bands and in physical units.

    left_out: the pixels that the latest pass left out, by the reason.
    """

    cube: Cube
    region: Region
    verdict: Verdict
    preview: Preview
    workers: Workers
    window_values: int = WINDOW_VALUES
    left_out: Counter[str] = field(default_factory=Counter)

    @property
    def size(self) -> int:
        return self.region.area.size

    @property
    def grid(self) -> Grid:
        return self.cube.grid.crop(self.region.area)

    @property
    def used(self) -> Array:
        """Which of the cube's bands the pixels have."""
        return self.verdict.screen.used

    def map(self, function: Callable[[Block], T]) -> Iterator[T]:
        for _, results in self._run(partial(map_window, self._feed, function)):
            yield from results

    def paint(
        self, function: Callable[[Block], Array], layers: int
    ) -> Iterator[tuple[Window, Array]]:
        """Each window of `grid`, with maps (layers, rows, columns) of a function's (layers, n)."""
        for window, maps in self._run(partial(paint_window, self._feed, function, layers)):
            yield window.within(self.region.area), maps

    def as_measured(self) -> RasterScene:
        """The pixels to fit on: a whole swath, since its lookup table repeats and skips some."""
        swath = self.cube.swath
        if swath is None or self.region.bits is not None or self.size < self.cube.grid.whole.size:
            return self
        return replace(self, cube=swath, region=Region(swath.grid.whole))

    def without_bands(self, reason: str, which: Array) -> RasterScene:
        """The scene in fewer bands."""
        if not (which & self.used).any():
            return self
        cube = self.cube.without_bands(reason, which & self.used)
        return open_scene(cube, self.region, self.workers, self.window_values)

    @property
    def _feed(self) -> Feed:
        units = self.verdict.screen.units(self.preview.working_type)
        pixels = _window_pixels(self.cube, self.window_values) // BLOCKS_PER_WINDOW
        return Feed(self.cube.reader, self.verdict.screen, self.region.area, units, pixels)

    def _run(self, work: Callable[[Task], tuple[T, Counter[str]]]) -> Iterator[tuple[Window, T]]:
        windows = plan_windows(self.cube, self.region.area, self.window_values)
        tasks = (Task(window, self.region.mask(window)) for window in windows)
        self.left_out.clear()
        for (result, left_out), window in zip(self.workers.map(work, tasks, len(windows)), windows):
            self.left_out.update(+left_out)
            yield window, result


def open_scene(
    cube: Cube, region: Region, workers: Workers, window_values: int = WINDOW_VALUES
) -> RasterScene:
    """Judge the bands and look at some pixels."""
    require_band_limit(len(cube.bands))
    unseen = Verdict(Screen(cube.bands, np.ones(len(cube.bands), bool)), {})
    scene = RasterScene(cube, region, unseen, Preview(np.empty(0), 0), workers, window_values)
    measured = scene.as_measured()
    verdict, preview = _survey(measured.cube, measured.region, workers, window_values)
    return replace(scene, verdict=verdict, preview=preview)


def plan_windows(cube: Cube, area: Window, values: int) -> list[Window]:
    """Windows made of whole stored pieces, so that a pass decodes each piece once."""
    layout, pixels = cube.reader.layout, _window_pixels(cube, values)
    width, height = min(layout.width, cube.grid.width), layout.height
    if width * height * len(cube.bands) > LARGEST_WINDOW_VALUES:
        height = max(LARGEST_WINDOW_VALUES // len(cube.bands) // width, 1)
    if layout.cheap_rows:
        height = 1
    if pixels >= cube.grid.width * height:
        width = cube.grid.width
    pieces = max(pixels // (width * height), 1)
    if width == cube.grid.width:
        return list(area.split(width, height * pieces))
    return list(area.split(width * pieces, height))


def _window_pixels(cube: Cube, values: int) -> int:
    return max(min(values // len(cube.bands), WINDOW_PIXELS), 1)


def _survey(cube: Cube, region: Region, workers: Workers, values: int) -> tuple[Verdict, Preview]:
    windows = plan_windows(cube, region.area, values)
    lattice = probe_lattice(cube.reader, region, windows, workers)
    if region.area.size <= WHOLE_PIXELS:
        return _judge_at_last(cube, lattice)
    with suppress(HyperCSIError):
        verdict, preview = _judge(cube, lattice)
        if len(preview.pixels) >= LEAST_SEEN:
            return verdict, preview
    return _judge_at_last(cube, probe_everywhere(cube.reader, region, windows, workers))


def _judge_at_last(cube: Cube, probe: Probe) -> tuple[Verdict, Preview]:
    try:
        return _judge(cube, probe)
    except HyperCSIError as error:
        if not probe.cloudy:
            raise
        advice = 'The product flags clouds here; to use them, tick "Keep clouds" (KEEP_CLOUDS).'
        raise HyperCSIError(f"{error} {advice}") from None


def _judge(cube: Cube, probe: Probe) -> tuple[Verdict, Preview]:
    verdict = judge_bands(cube.bands, probe.stored)
    selected, valid = probe.stored[:, verdict.screen.used], np.ones(len(probe.stored), bool)
    verdict.screen.judge(selected, valid, Counter())
    if not valid.any():
        raise no_valid_pixels("every pixel lacks a value in some band")
    shown = np.flatnonzero(valid)[spread(int(valid.sum()), PREVIEW_PIXELS)]
    pixels = np.ascontiguousarray(verdict.screen.units().convert(selected[shown]))
    return verdict, Preview(pixels, round(probe.weights[valid].sum()))

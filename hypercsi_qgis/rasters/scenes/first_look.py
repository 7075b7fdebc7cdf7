"""A first look at a cube: the same pixels whatever its layout, for a small part of a pass."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from ....core.arrays import Array
from ....core.pixels.scene import spread
from ...compute.workers import Workers
from ..cube import Patch, Reader
from ..grid import Window
from .feed import Task, shown
from .region import Region

# A scene up to the first size is seen whole; of a larger one, a lattice of the second size.
WHOLE_PIXELS = 2**15
LATTICE_PIXELS = 2**13
# Whole rows are cheap to read, but fewer than this could miss a gap that is worth a band.
LEAST_ROWS = 64


@dataclass(frozen=True)
class Probe:
    """Stored values (n, bands) of unmasked pixels in reading order, and what each stands for."""

    stored: Array
    weights: Array


Found = tuple[Array, Array, Array]
"""A window's stored values, their keys in reading order, and their weights."""


def probe_lattice(reader: Reader, region: Region, windows: list[Window], workers: Workers) -> Probe:
    """The pixels where evenly spaced rows and columns cross."""
    area = region.area
    wanted = area.size if area.size <= WHOLE_PIXELS else LATTICE_PIXELS
    rows = area.y + spread(area.height, max(LEAST_ROWS, wanted // area.width))
    columns = area.x + spread(area.width, max(wanted // len(rows), 1))
    crossed = [w for w in windows if len(_inside(rows, w.y, w.height))]
    weight = area.size / (len(rows) * len(columns))
    work = partial(_lattice_window, reader, rows, columns, weight)
    return _merge(workers.map(work, (Task(w, region.mask(w)) for w in crossed), 20 * len(crossed)))


def probe_everywhere(
    reader: Reader, region: Region, windows: list[Window], workers: Workers
) -> Probe:
    """For a scene that is nearly all fill or masked: each window's pixels, less repeats."""
    wanted = [w for w in windows if (mask := region.mask(w)) is None or mask.any()]
    work = partial(_distinct_in_window, reader, max(WHOLE_PIXELS // len(wanted), 256))
    return _merge(workers.map(work, (Task(w, region.mask(w)) for w in wanted), len(wanted)))


def _merge(windows: Iterator[Found]) -> Probe:
    stored, keys, weights = map(np.concatenate, zip(*windows))
    order = np.argsort(keys)
    return Probe(stored[order], weights[order])


def _inside(lines: Array, start: int, length: int) -> Array:
    return lines[(lines >= start) & (lines < start + length)] - start


def _lattice_window(
    reader: Reader, rows: Array, columns: Array, weight: float, task: Task
) -> Found:
    window = task.window
    rows, columns = _inside(rows, window.y, window.height), _inside(columns, window.x, window.width)
    if reader.layout.cheap_rows and 2 * len(rows) < window.height:
        lines = reader.read([Window(window.x, window.y + int(r), window.width, 1) for r in rows])
        covered = [line.covered[:, columns] for line in lines if line.covered is not None]
        values = np.concatenate([line.values[:, columns] for line in lines])
        patch = Patch(values, np.concatenate(covered) if covered else None)
    else:
        (whole,), crossings = reader.read([window]), np.ix_(rows, columns)
        patch = Patch(whole.values[crossings], _at(whole.covered, crossings))
    valid = shown(patch, _at(task.mask, np.ix_(rows, columns)), Counter()).ravel()
    stored = patch.values.reshape(len(valid), patch.values.shape[2])[valid]
    return stored, _keys(window, rows, columns)[valid], np.full(len(stored), weight)


def _distinct_in_window(reader: Reader, most: int, task: Task) -> Found:
    window = task.window
    (patch,) = reader.read([window])
    valid = shown(patch, task.mask, Counter())
    places, stored = np.flatnonzero(valid), patch.values[valid]
    bits = np.ascontiguousarray(stored).view(np.uint8)
    fresh = np.flatnonzero(np.r_[True, (bits[1:] != bits[:-1]).any(axis=1)][: len(bits)])
    kept = fresh[spread(len(fresh), most)]
    keys = _keys(window, np.arange(window.height), np.arange(window.width))
    return stored[kept], keys[places[kept]], np.full(len(kept), len(fresh) / max(len(kept), 1))


def _at(flags: Array | None, crossings: tuple[Array, ...]) -> Array | None:
    return None if flags is None else flags[crossings]


def _keys(window: Window, rows: Array, columns: Array) -> Array:
    return (((window.y + rows[:, None].astype(np.int64)) << 32) + window.x + columns).ravel()

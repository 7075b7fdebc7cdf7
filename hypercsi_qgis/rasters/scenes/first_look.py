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
from ..cube import CLOUD, SHADOW, Patch, Reader
from ..grid import Window
from .feed import FLAGGED, Task, shown
from .region import Region

# A scene up to the first size is seen whole; of a larger one, a lattice of the second size.
WHOLE_PIXELS = 2**15
LATTICE_PIXELS = 2**13
# Whole rows are cheap to read, but fewer than this could miss a gap that is worth a band.
LEAST_ROWS = 64


@dataclass(frozen=True)
class Probe:
    """Stored values (n, bands) of unmasked pixels in reading order, and what each stands for.

    cloudy: whether others were passed over as cloud or its shadow.
    """

    stored: Array
    weights: Array
    cloudy: bool


Found = tuple[Array, Array, Array, Counter[str]]
"""A window's stored values, their keys in reading order, their weights, and what was hidden."""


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
    *arrays, counts = zip(*windows)
    stored, keys, weights = map(np.concatenate, arrays)
    order = np.argsort(keys)
    cloudy = any(left_out[FLAGGED[flag]] for left_out in counts for flag in (CLOUD, SHADOW))
    return Probe(stored[order], weights[order], cloudy)


def _inside(lines: Array, start: int, length: int) -> Array:
    return lines[(lines >= start) & (lines < start + length)] - start


def _lattice_window(
    reader: Reader, rows: Array, columns: Array, weight: float, task: Task
) -> Found:
    window = task.window
    rows, columns = _inside(rows, window.y, window.height), _inside(columns, window.x, window.width)
    if reader.layout.cheap_rows and 2 * len(rows) < window.height:
        lines = reader.read([Window(window.x, window.y + int(r), window.width, 1) for r in rows])
        patch = Patch.below_one_another([line.at(np.s_[:, columns]) for line in lines])
    else:
        patch = reader.read([window])[0].at(np.ix_(rows, columns))
    left_out: Counter[str] = Counter()
    mask = None if task.mask is None else task.mask[np.ix_(rows, columns)]
    valid = shown(patch, mask, left_out).ravel()
    stored = patch.values.reshape(len(valid), patch.values.shape[2])[valid]
    return stored, _keys(window, rows, columns)[valid], np.full(len(stored), weight), left_out


def _distinct_in_window(reader: Reader, most: int, task: Task) -> Found:
    window = task.window
    (patch,) = reader.read([window])
    left_out: Counter[str] = Counter()
    valid = shown(patch, task.mask, left_out)
    places, stored = np.flatnonzero(valid), patch.values[valid]
    bits = np.ascontiguousarray(stored).view(np.uint8)
    fresh = np.flatnonzero(np.r_[True, (bits[1:] != bits[:-1]).any(axis=1)][: len(bits)])
    kept = fresh[spread(len(fresh), most)]
    keys = _keys(window, np.arange(window.height), np.arange(window.width))
    weights = np.full(len(kept), len(fresh) / max(len(kept), 1))
    return stored[kept], keys[places[kept]], weights, left_out


def _keys(window: Window, rows: Array, columns: Array) -> Array:
    return (((window.y + rows[:, None].astype(np.int64)) << 32) + window.x + columns).ravel()

"""A product's own verdict on its pixels, from its quality layers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from ......core.arrays import Array
from ....cube import CLOUD, GAPS, SHADOW, Cube, Layout, Patch, Reader
from ....grid import Window
from ...container import ArrayReader, Container, shape_of
from ...raster import open_raster
from ...sidecars import file_name
from .stacks import on_grid
from .swaths import PlaneReader


@dataclass(frozen=True)
class Rule:
    """A quality layer raises `flag` where it has one of the `values`, or one of the `bits`.

    bands: where it is enough for one of these to do so. Without them, most bands must.
    For GAPS, the layer has a verdict on each value of the cube.
    """

    flag: int
    values: tuple[int, ...] = (1,)
    bits: int = 0
    bands: tuple[int, ...] | None = (0,)

    def hits(self, layer: Array) -> Array:
        if self.bits:
            whole = layer if layer.dtype.kind in "iu" else np.nan_to_num(layer).astype(np.int64)
            return whole & np.int64(self.bits).astype(whole.dtype) != 0
        return np.logical_or.reduce([layer == value for value in self.values])

    def pixels(self, layer: Array) -> Array:
        if self.bands is None:
            return 2 * np.count_nonzero(self.hits(layer), axis=2) > layer.shape[2]
        return np.count_nonzero(self.hits(layer[..., list(self.bands)]), axis=2) > 0


@dataclass(frozen=True)
class Quality:
    """A quality layer. Its reader is on the cube's grid, or None if it does not fit that."""

    name: str
    reader: Reader | None
    rules: Sequence[Rule]
    files: tuple[Path, ...] = ()


def quality_file(path: str | None, cube: Cube, *rules: Rule) -> list[Quality]:
    """None or one."""
    if path is None:
        return []
    raster = open_raster(path)
    has_bands = all(max(rule.bands or [0]) < len(raster.bands) for rule in rules)
    reader = on_grid(raster, cube.grid) if has_bands else None
    return [Quality(file_name(path), reader, rules, raster.files)]


def quality_array(container: Container, name: str, cube: Cube, *rules: Rule) -> list[Quality]:
    """None or one, from an array (rows, columns)."""
    if (array := container.array(name)) is None:
        return []
    fits = shape_of(array) == [cube.grid.height, cube.grid.width]
    return [Quality(file_name(name), PlaneReader(container.path, (name,)) if fits else None, rules)]


def quality_cube(
    container: Container, parts: Mapping[str, Array | None], like: ArrayReader, rule: Rule
) -> list[Quality]:
    """None or one, from arrays with a verdict on each value of a reader's."""
    arrays = [container.array(name) for name in parts]
    if not any(arrays):
        return []
    pairs = zip(arrays, (container.array(name) for name, _ in like.parts))
    fits = all(own and shape_of(own) == shape_of(other) for own, other in pairs)
    reader = replace(like, parts=tuple(parts.items())) if fits else None
    return [Quality(" and ".join(map(file_name, parts)), reader, [rule])]


def flagged(cube: Cube, layers: Iterable[Quality], cloud_layer: str = "") -> Cube:
    """The cube with its quality layers. `cloud_layer` names the one that should be among them."""
    layers = list(layers)
    usable = [(layer.reader, tuple(layer.rules)) for layer in layers if layer.reader]
    names = ", ".join(layer.name for layer in layers if layer.reader)
    notes = [f"The product's flags come from {names}."] if usable else []
    if cloud_layer and not any(rule.flag == CLOUD for layer in layers for rule in layer.rules):
        notes.append(f"Its {cloud_layer} is not there, so no clouds are left out.")
    misfits = (
        f"{layer.name} does not fit the image, so its flags are not used."
        for layer in layers
        if layer.reader is None
    )
    return replace(
        cube,
        reader=FlagReader(cube.reader, tuple(usable)) if usable else cube.reader,
        files=sum((layer.files for layer in layers), cube.files),
        notes=(*cube.notes, *notes),
        warnings=(*cube.warnings, *misfits),
    )


@dataclass(frozen=True)
class FlagReader:
    """Adds flags to each patch, and turns the values that are invalid into NaN."""

    reader: Reader
    layers: tuple[tuple[Reader, tuple[Rule, ...]], ...]

    @property
    def layout(self) -> Layout:
        """A layer as large as the cube is worth decoding only once."""
        large = any(r.bands is None or r.flag == GAPS for _, rules in self.layers for r in rules)
        return replace(self.reader.layout, costly=self.reader.layout.costly or large)

    def read(self, windows: list[Window]) -> list[Patch]:
        flags = [np.zeros((window.height, window.width), np.uint8) for window in windows]
        gaps: dict[int, Array] = {}
        # The values come last, because a later read may overwrite them.
        for reader, rules in self.layers:
            for index, layer in enumerate(reader.read(windows)):
                for rule in rules:
                    if rule.flag == GAPS:
                        gaps[index] = rule.hits(layer.values)
                    hit = gaps[index].any(2) if rule.flag == GAPS else rule.pixels(layer.values)
                    flags[index][hit] |= rule.flag
        patches = self.reader.read(windows)
        return [_marked(patch, flags[i], gaps.get(i)) for i, patch in enumerate(patches)]


def _marked(patch: Patch, flags: Array, gaps: Array | None) -> Patch:
    values = patch.values
    if gaps is not None and (flags & GAPS).any():
        values = values.astype(np.promote_types(values.dtype, np.float32))
        values[gaps] = np.nan
    return Patch(values, patch.covered, flags)


def with_clouds(cube: Cube) -> Cube:
    """The cube without its flags for cloud and cloud shadow."""
    swath = cube.swath and with_clouds(cube.swath)
    return replace(cube, reader=_CloudKeeper(cube.reader), swath=swath)


@dataclass(frozen=True)
class _CloudKeeper:
    reader: Reader

    @property
    def layout(self) -> Layout:
        return self.reader.layout

    def read(self, windows: list[Window]) -> list[Patch]:
        others = ~np.uint8(CLOUD | SHADOW)
        patches = self.reader.read(windows)
        return [p if p.flags is None else replace(p, flags=p.flags & others) for p in patches]

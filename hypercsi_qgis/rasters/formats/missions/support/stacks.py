"""Rasters of the same ground, with pixels of any size, read as one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from osgeo import gdal

from ......core.arrays import Array
from ......core.errors import HyperCSIError
from ....cube import Bands, Cube, Layout, NoData, Patch, Reader
from ....gdal_calls import reading
from ....grid import Grid, Window
from ...band_metadata.claims import NOT_SPECTRAL
from ...raster import open_raster


def table_of_bands(rows: Sequence[Sequence[float]] | Array, nodata: Sequence[float]) -> Bands:
    """From each band's scale, offset, centre and width, and the stored values that mean none."""
    scales, offsets, centres, widths = np.array(rows, float).T
    markers = (np.full(len(scales), value, float) for value in nodata)
    centres, widths = (None if np.isnan(column).all() else column for column in (centres, widths))
    return Bands(
        scales, offsets, tuple(NoData(marker, marker) for marker in markers), centres, widths
    )


def other_layer(path: str) -> Bands:
    """The bands of a product's file that holds no spectra, such as a quality layer."""
    with reading(path):
        count = gdal.Open(path).RasterCount
    return Bands(np.ones(count), np.zeros(count), flagged={NOT_SPECTRAL: np.ones(count, bool)})


def stacked(name: str, paths: Sequence[str], bands: Bands, model: int = 0) -> Cube:
    """A cube of files with one band each, on the grid of the one at the index `model`."""
    parts = [open_raster(path) for path in paths]
    grid, readers = parts[model].grid, []
    nodata = tuple(float(marker.low[0]) for marker in bands.nodata)
    for path, part in zip(paths, parts):
        if len(part.bands) != 1 or (reader := on_grid(part, grid, nodata)) is None:
            raise HyperCSIError(
                f'"{path}" is not one band of the same ground as "{paths[model]}". '
                "Use the product's files as they were delivered."
            )
        readers.append(reader)
    layout = parts[model].reader.layout
    costly = any(part.reader.layout.costly for part in parts)
    files: tuple[Path, ...] = sum((part.files for part in parts), ())
    return Cube(name, files, grid, bands, Stack(tuple(readers), replace(layout, costly=costly)))


@dataclass(frozen=True)
class Stack:
    """A reader for each band."""

    bands: tuple[Reader, ...]
    layout: Layout

    def read(self, windows: list[Window]) -> list[Patch]:
        planes = [[patch.values[..., 0].copy() for patch in r.read(windows)] for r in self.bands]
        return [Patch(np.stack(bands).transpose(1, 2, 0)) for bands in zip(*planes)]


def on_grid(raster: Cube, grid: Grid, nodata: tuple[float, ...] | None = None) -> Reader | None:
    """A raster's reader for the windows of a grid; None if it does not cover the grid.

    With `nodata`, its values are measurements, and smaller pixels are averaged.
    """
    own, size = raster.grid, np.array([grid.width, grid.height])
    own_size = own.width, own.height
    if own.whole == grid.whole:
        return raster.reader
    inverse = own.transform and gdal.InvGeoTransform(own.transform)
    if not (inverse and grid.transform) or any(inverse[2::2]) or any(grid.transform[2::2]):
        return None
    ends = (gdal.ApplyGeoTransform(grid.transform, *corner) for corner in ([0, 0], size.tolist()))
    start, stop = (np.array(gdal.ApplyGeoTransform(inverse, *end)) for end in ends)
    step = (stop - start) / size
    slack = np.maximum(step, 1)
    if not np.all((step > 0) & (start > -slack) & (stop < slack + own_size)):
        return None
    factor = 1 if nodata is None else max(round(step[0]), 1)
    x, y = (_Axis(*axis, factor) for axis in zip(start, step, own_size))
    return Resampled(raster.reader, x, y, nodata or ())


@dataclass(frozen=True)
class _Axis:
    """Where a grid starts and how it steps, in a raster's pixels, and the samples of each step."""

    start: float
    step: float
    length: int
    samples: int

    def indices(self, first: int, count: int) -> Array:
        centres = first + (np.arange(count * self.samples) + 0.5) / self.samples
        return np.clip(self.start + centres * self.step, 0, self.length - 1).astype(int)


@dataclass(frozen=True)
class Resampled:
    """Larger pixels are repeated. A mean of smaller ones is nodata if one of them is."""

    reader: Reader
    x: _Axis
    y: _Axis
    nodata: tuple[float, ...]

    @property
    def layout(self) -> Layout:
        return self.reader.layout

    def read(self, windows: list[Window]) -> list[Patch]:
        wanted = [(self.y.indices(w.y, w.height), self.x.indices(w.x, w.width)) for w in windows]
        patches = self.reader.read([Window.around(*pixels) for pixels in wanted])
        return [
            Patch(self._mean(patch.values[rows - rows[0]][:, columns - columns[0]]))
            for patch, (rows, columns) in zip(patches, wanted)
        ]

    def _mean(self, values: Array) -> Array:
        side = self.x.samples
        if side == 1:
            return values
        samples = np.stack([values[i::side, j::side] for i, j in np.ndindex(side, side)])
        mean = samples.mean(axis=0, dtype=np.float32)
        mean = (mean if values.dtype.kind == "f" else mean.round()).astype(values.dtype)
        for marker in self.nodata:
            mean[(samples == marker).any(axis=0)] = marker
        return mean

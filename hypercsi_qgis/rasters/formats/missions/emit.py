"""NASA EMIT netCDF, and other netCDF cubes whose last dimension is the bands."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np
from osgeo import gdal

from .....core.arrays import Array
from ....files.wavelengths import to_nanometres
from ...cube import Bands, Cube, Layout, NoData, Patch
from ...grid import Grid, Window, crs_from_epsg
from ..band_metadata import BAD
from ..container import ArrayReader, Container, attribute, numbers, opened, shape_of

_BAND_DIMENSION = re.compile("band|wave|wvl|channel|lambda|spectr", re.I)
_LOOKUP = ("location/glt_y", "location/glt_x")
# The swath lies askew on the map, so a square of the map needs the least of it.
_MAP_LAYOUT = Layout(128, 128, cheap_rows=False)


def open_emit(container: Container, layer: str) -> Cube | None:
    """`layer` is the variable that the user chose, or empty."""
    name = _cube_variable(container, layer.lstrip("/"))
    if name is None:
        return None
    array: gdal.MDArray = container.array(name)
    height, width, _ = shape_of(array)
    reader, bands = ArrayReader.of(container, {name: None}), _bands(container, array)
    note = f'Reading "{name}" of a netCDF file whose last dimension is the bands.'
    swath = container.cube(_own_grid(container, array), bands, reader, note)
    table = container.array(_LOOKUP[0])
    if table is None or container.array(_LOOKUP[1]) is None:
        if swath.grid.is_placed:
            return swath
        return replace(
            swath, notes=(note, "It has no lookup table, so results are not on the map.")
        )
    transform = numbers(container.root, "geotransform")
    if len(transform) != 6:
        raise container.lacks("the geotransform of its lookup table")
    rows, columns = shape_of(table)
    crs = attribute(container.root, "spatial_ref") or crs_from_epsg(4326)
    return replace(
        swath,
        grid=Grid(columns, rows, tuple(transform.tolist()), crs),
        reader=LookupReader(reader, height, width, len(bands)),
        notes=(note, "Its lookup table (GLT) puts the results on the map."),
        swath=swath,
    )


@dataclass(frozen=True)
class LookupReader:
    """The swath as the map sees it. The table counts rows and columns from 1; 0 is empty."""

    swath: ArrayReader
    height: int
    width: int
    bands: int
    layout: Layout = _MAP_LAYOUT

    def read(self, windows: list[Window]) -> list[Patch]:
        with opened(self.swath.path) as container:
            return [self._read(container, window) for window in windows]

    def _read(self, container: Container, window: Window) -> Patch:
        rows, columns = (_indices(container.array(name), window) for name in _LOOKUP)
        covered = (rows >= 0) & (rows < self.height) & (columns >= 0) & (columns < self.width)
        if not covered.any():
            return Patch(np.zeros((*covered.shape, self.bands), np.uint8), covered)
        top, left = int(rows[covered].min()), int(columns[covered].min())
        rows, columns = (rows - top) * covered, (columns - left) * covered
        box = Window(left, top, int(columns.max()) + 1, int(rows.max()) + 1)
        return Patch(self.swath.values(container, box)[rows, columns], covered)


def _indices(table: gdal.MDArray, window: Window) -> Array:
    start, count = [window.y, window.x], [window.height, window.width]
    return np.nan_to_num(table.ReadAsArray(array_start_idx=start, count=count)).astype(int) - 1


def _cube_variable(container: Container, chosen: str) -> str | None:
    def bands_last(name: str) -> bool:
        array = container.array(name)
        dimensions = array.GetDimensions() if array else []
        return len(dimensions) == 3 and bool(_BAND_DIMENSION.search(dimensions[2].GetName()))

    # In an EMIT file, a layer such as the elevation stands for the product.
    others = not chosen or container.array(_LOOKUP[0]) is not None
    names = container.root.GetMDArrayNames() or [] if others else []
    first = sorted(names, key=lambda name: name not in ("reflectance", "radiance"))
    return next(filter(bands_last, [chosen, *first]), None)


def _bands(container: Container, array: gdal.MDArray) -> Bands:
    count = shape_of(array)[2]

    def listed(*names: str) -> Array:
        places = (folder + name for folder in ("sensor_band_parameters/", "") for name in names)
        found = (values for values in map(container.values, places) if values is not None)
        return next((v for v in found if v.shape == (count,)), np.full(count, np.nan))

    fill = array.GetNoDataValueAsDouble()
    nodata = np.full(count, np.nan if fill is None else fill)
    return Bands(
        np.full(count, array.GetScale() or 1.0),
        np.full(count, array.GetOffset() or 0.0),
        (NoData(nodata, nodata),),
        *to_nanometres(listed("wavelengths", "wavelength"), listed("fwhm")),
        {BAD: listed("good_wavelengths") == 0},
    )


def _own_grid(container: Container, array: gdal.MDArray) -> Grid:
    """The grid that coordinate variables give, as in a cube that is already on the map."""
    height, width, _ = shape_of(array)
    y, x = (container.values(dimension.GetName()) for dimension in array.GetDimensions()[:2])
    if x is None or y is None or min(height, width) < 2:
        return Grid(width, height)
    dx, dy = float(np.diff(x).mean()), float(np.diff(y).mean())
    regular = all(np.allclose(np.diff(axis), step, rtol=0.05) for axis, step in ((x, dx), (y, dy)))
    if not regular or np.array_equal(x, np.arange(width)) or not dx * dy:
        return Grid(width, height)
    declared = array.GetSpatialRef()
    crs = declared.ExportToWkt() if declared else attribute(container.root, "spatial_ref") or ""
    if not crs and array.GetDimensions()[0].GetName().lower().startswith("lat"):
        crs = crs_from_epsg(4326)
    return Grid(width, height, (x[0] - dx / 2, dx, 0.0, y[0] - dy / 2, 0.0, dy), crs)

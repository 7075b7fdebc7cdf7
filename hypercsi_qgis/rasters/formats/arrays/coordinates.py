"""Where an array of a netCDF or HDF5 file lies on the map, by the CF conventions."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from osgeo import gdal, osr

from .....core.arrays import Array
from ...gdal_calls import optional
from ...grid import Grid, crs_from_epsg
from ..container import Container, attribute, numbers, read_array, shape_of

# Coordinates in single precision are uneven by up to this share of a pixel.
UNEVEN = 0.25
_MAPPINGS = ("spatial_ref", "crs", "transverse_mercator", "projection")


def grid_along(container: Container, name: str, rows: int, columns: int) -> Grid:
    """From the coordinates of two axes, or else from a stated geotransform."""
    array: gdal.MDArray = container.array(name)
    dimensions, shape = array.GetDimensions(), shape_of(array)
    grid = Grid(shape[columns], shape[rows])
    named = filter(None, (attribute(array, "grid_mapping"), *_MAPPINGS))
    holders = [*(container.array(str(other)) for other in named), array, container.root]
    crs = _crs(array, holders)
    if not crs and dimensions[rows].GetName().lower().startswith("lat"):
        crs = crs_from_epsg(4326)
    x, y = (_spacing(_coordinates(container, name, dimensions[axis])) for axis in (columns, rows))
    if x and y and (crs or not (x[1] == abs(y[1]) == 1 and 0 <= x[0] <= 1)):
        transform = (x[0] - x[1] / 2, x[1], 0.0, y[0] - y[1] / 2, 0.0, y[1])
        return replace(grid, transform=transform, crs=crs)
    stated = (
        numbers(holder, key) for holder in holders for key in ("GeoTransform", "geotransform")
    )
    found = next((values for values in stated if len(values) == 6), None)
    return grid if found is None else replace(grid, transform=tuple(found.tolist()), crs=crs)


def north_up(grid: Grid) -> Grid | None:
    """The grid with its rows reversed, if they run from south to north."""
    if not grid.transform or grid.transform[5] <= 0 or grid.transform[2] or grid.transform[4]:
        return None
    west, dx, _, south, _, dy = grid.transform
    return replace(grid, transform=(west, dx, 0.0, south + dy * grid.height, 0.0, -dy))


def _crs(array: gdal.MDArray, holders: list[object]) -> str:
    with optional():
        if declared := array.GetSpatialRef():
            return declared.ExportToWkt()
    for text in (attribute(h, key) for h in holders for key in ("crs_wkt", "spatial_ref")):
        with optional():
            crs = osr.SpatialReference()
            if isinstance(text, str) and not crs.ImportFromWkt(text):
                return text
    return ""


def _coordinates(container: Container, name: str, dimension: gdal.Dimension) -> Array | None:
    beside = f"{name.rpartition('/')[0]}/{dimension.GetName()}"
    for array in (dimension.GetIndexingVariable(), container.array(beside)):
        numeric = array and array.GetDataType().GetClass() == gdal.GEDTC_NUMERIC
        if numeric and shape_of(array) == [dimension.GetSize()]:
            return np.asarray(read_array(array), float)
    return None


def _spacing(places: Array | None) -> tuple[float, float] | None:
    """The first place and the step, if they are evenly spaced."""
    if places is None or len(places) < 2 or not (np.abs(places) < 1e30).all():
        return None
    even, step = np.linspace(places[0], places[-1], len(places), retstep=True)
    return (
        (float(even[0]), float(step)) if np.abs(places - even).max() < UNEVEN * abs(step) else None
    )

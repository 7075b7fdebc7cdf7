"""NEON airborne reflectance HDF5: (rows, columns, bands) under the name of the site."""

from __future__ import annotations

import re

import numpy as np
from osgeo import gdal

from .....core.arrays import Array
from ....files.wavelengths import to_nanometres
from ...cube import Bands, Cube, NoData
from ...grid import Grid, crs_from_epsg
from ..container import ArrayReader, Container, numbers, shape_of

_WINDOWS = ("Band_Window_1_Nanometers", "Band_Window_2_Nanometers")


def open_neon(container: Container) -> Cube | None:
    folders = (f"{site}/Reflectance" for site in container.root.GetGroupNames() or [])
    folder = next((f for f in folders if container.array(f"{f}/Reflectance_Data")), None)
    if folder is None:
        return None
    name = f"{folder}/Reflectance_Data"
    array: gdal.MDArray = container.array(name)
    if array.GetDimensionCount() != 3:
        raise container.lacks(f'a cube in "{name}"')
    height, width, count = shape_of(array)
    centres = container.values(f"{folder}/Metadata/Spectral_Data/Wavelength")
    if centres is None:
        raise container.lacks("its wavelengths")
    widths = container.values(f"{folder}/Metadata/Spectral_Data/FWHM")
    divisor = next(iter(numbers(array, "Scale_Factor")), 0) or 1.0
    nodata = np.full(count, next(iter(numbers(array, "Data_Ignore_Value")), np.nan))
    bands = Bands(
        np.full(count, 1 / divisor),
        np.zeros(count),
        (NoData(nodata, nodata),),
        *to_nanometres(centres.ravel(), widths if widths is None else widths.ravel()),
        {"in the file's water vapour windows": _absorbed(container.group(folder), centres.ravel())},
    )
    grid = _grid(container, f"{folder}/Metadata/Coordinate_System", width, height)
    reader = ArrayReader.of(container, {name: None})
    return container.cube(grid, bands, reader, f'Reading "{name}" of a NEON product.')


def _absorbed(group: gdal.Group, centres: Array) -> Array:
    absorbed = np.zeros(len(centres), bool)
    for window in (numbers(group, key) for key in _WINDOWS):
        if len(window) == 2:
            absorbed |= (centres >= window[0]) & (centres <= window[1])
    return absorbed


def _grid(container: Container, folder: str, width: int, height: int) -> Grid:
    """From an ENVI "map info": a tie pixel counted from 1, its place, and the pixel size."""
    info = container.text(f"{folder}/Map_Info")
    try:
        column, row, east, north, dx, dy = map(float, info.split(",")[1:7])
    except ValueError:
        return Grid(width, height)
    rotation = re.search(r"rotation\s*=\s*(-?\d+\.?\d*)", info)
    angle = np.radians(float(rotation[1]) if rotation else 0)
    cos, sin = float(np.cos(angle)), float(np.sin(angle))
    tied = (east, dx * cos, dy * sin, north, dx * sin, -dy * cos)
    x, y = gdal.ApplyGeoTransform(tied, 1 - column, 1 - row)
    code = re.search(r"\d+", container.text(f"{folder}/EPSG Code"))
    crs = (
        crs_from_epsg(int(code[0]))
        if code
        else container.text(f"{folder}/Coordinate_System_String")
    )
    return Grid(width, height, (x, *tied[1:3], y, *tied[4:]), crs)

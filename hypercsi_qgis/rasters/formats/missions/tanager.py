"""Planet Tanager HDF-EOS5: (bands, rows, columns) on a UTM grid (ortho) or as a swath (basic)."""

from __future__ import annotations

import re
from dataclasses import replace

from ...cube import CLOUD, INVALID, Cube
from ...grid import Grid, crs_from_epsg
from ..container import Container, numbers
from .support.flags import Rule, flagged, quality_array
from .support.swaths import by_control_points
from .support.variables import array_cube

_GRID, _SWATH = "HDFEOS/GRIDS/HYP", "HDFEOS/SWATHS/HYP"
_CUBES = ("surface_reflectance", "toa_radiance")
_QUALITY = {"nodata_pixels": INVALID, "beta_cloud_mask": CLOUD, "beta_cirrus_mask": CLOUD}
_NUMBER = r"\s*(-?\d+\.?\d*(?:[eE][-+]?\d+)?)\s*"


def open_tanager(container: Container) -> Cube | None:
    names = (f"{root}/Data Fields/{cube}" for root in (_GRID, _SWATH) for cube in _CUBES)
    name = next(filter(container.array, names), None)
    if name is None:
        return None
    folder, _, leaf = name.rpartition("/")
    keys = ("wavelengths", "fwhm", "good_wavelengths")
    lists = [numbers(container.array(name), key) for key in keys]
    cube = array_cube(container, [name], 0, lists, f'Reading "{leaf}" of a Tanager product.')
    cube = replace(cube, grid=_placed(container, cube.grid, name.startswith(_GRID)))
    layers = [
        layer
        for leaf, flag in _QUALITY.items()
        for layer in quality_array(container, f"{folder}/{leaf}", cube, Rule(flag))
    ]
    return flagged(cube, layers)


def _placed(container: Container, grid: Grid, is_ortho: bool) -> Grid:
    if not is_ortho:
        places = (f"{_SWATH}/Geolocation Fields/{name}" for name in ("Longitude", "Latitude"))
        return by_control_points(container, places, grid)
    structure = container.text("HDFEOS INFORMATION/StructMetadata.0")
    first, last = (
        re.search(rf"{key}=\({_NUMBER},{_NUMBER}\)", structure)
        for key in ("UpperLeftPointMtrs", "LowerRightMtrs")
    )
    if not (first and last):
        raise container.lacks("the corners of its grid")
    west, north, east, south = map(float, first.groups() + last.groups())
    transform = (west, (east - west) / grid.width, 0.0, north, 0.0, (south - north) / grid.height)
    # A southern zone has a minus.
    zones = map(int, re.findall(r"ZoneCode=(-?\d+)", structure))
    codes = [*numbers(container.group(_GRID), "epsg_code")]
    codes += [32600 + zone if zone > 0 else 32700 - zone for zone in zones]
    return replace(grid, transform=transform, crs=crs_from_epsg(int(codes[0])) if codes else "")

"""AVIRIS-3 and AVIRIS-NG netCDF: (bands, rows, columns) in a group that is named as the cube."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...cube import Cube
from ...grid import Grid
from ..container import Container, attribute, numbers
from .support.swaths import by_control_points, lookup_table, on_the_map
from .support.variables import array_cube

_MAPPING = "transverse_mercator"
_TABLE = "geolocation_lookup_table"


def open_aviris(container: Container) -> Cube | None:
    kinds = ("reflectance", "radiance")
    kind = next((kind for kind in kinds if container.array(f"{kind}/{kind}")), None)
    if kind is None or not any(map(container.array, (_MAPPING, "easting", "lon"))):
        return None
    home = f"{kind}/" if container.array(f"{kind}/wavelength") else ""
    lists = [container.values(home + key) for key in ("wavelength", "fwhm", "good_wavelengths")]
    note = f"Reading the {kind} of an AVIRIS product."
    cube = array_cube(container, [f"{kind}/{kind}"], 0, lists, note)
    table = lookup_table(container, f"{_TABLE}/line", f"{_TABLE}/sample")
    # Radiance is as it was measured, and reflectance is already on the map.
    if table and (kind == "radiance" or table[1] != cube.grid):
        return on_the_map(cube, table[0], _placed(container, table[1], f"{_TABLE}/"))
    if container.array("lon") and not container.array("easting"):
        return replace(cube, grid=by_control_points(container, ("lon", "lat"), cube.grid))
    return replace(cube, grid=_placed(container, cube.grid, ""))


def _placed(container: Container, grid: Grid, folder: str) -> Grid:
    """The stated transform, unless the coordinates show that it is that of an uncut file."""
    mapping = container.array(_MAPPING)
    transform = numbers(mapping, "GeoTransform")
    x, y = (container.values(folder + name) for name in ("easting", "northing"))
    size = (grid.width,), (grid.height,)
    if x is not None and y is not None and (x.shape, y.shape) == size and min(size) > (1,):
        dx, dy = np.diff(x).mean(), np.diff(y).mean()
        own = np.array([x[0] - dx / 2, dx, 0, y[0] - dy / 2, 0, dy])
        slack = abs(dx) * np.array([0.75, 0.1, 0, 0.75, 0, 0.1])
        if len(transform) != 6 or (not transform[2] and (np.abs(own - transform) > slack).any()):
            transform = own
    if len(transform) != 6:
        raise container.lacks("the place of its grid")
    crs = attribute(mapping, "spatial_ref") or attribute(mapping, "crs_wkt") or ""
    return replace(grid, transform=tuple(transform.tolist()), crs=crs)

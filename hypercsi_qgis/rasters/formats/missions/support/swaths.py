"""Laying a swath on the map: by its lookup table, or else by control points."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ......core.pixels.scene import spread
from ....cube import Cube, Layout, Patch, Reader
from ....grid import Grid, Window, crs_from_epsg
from ...container import Container, opened, read_array, shape_of

# Along each side of a swath.
CONTROL_POINTS = 10
# The swath lies askew on the map, so a square of the map needs the least of it.
_MAP_LAYOUT = Layout(128, 128, cheap_rows=False)


@dataclass(frozen=True)
class PlaneReader:
    """Arrays (rows, columns) of a netCDF or HDF5 file, as the bands of a raster."""

    path: str
    names: tuple[str, ...]
    layout: Layout = _MAP_LAYOUT

    def read(self, windows: list[Window]) -> list[Patch]:
        with opened(self.path) as container:
            return [self._read(container, window) for window in windows]

    def _read(self, container: Container, window: Window) -> Patch:
        start, count = [window.y, window.x], [window.height, window.width]
        arrays = map(container.array, self.names)
        return Patch(np.dstack([read_array(array, start, count) for array in arrays]))


def lookup_table(container: Container, rows: str, columns: str) -> tuple[PlaneReader, Grid] | None:
    """The two arrays that name the swath's pixel for each one of the map, and their size."""
    shapes = [shape_of(array) for array in map(container.array, (rows, columns)) if array]
    if len(shapes) < 2:
        return None
    if shapes[0] != shapes[1] or len(shapes[0]) != 2:
        raise container.lacks("a usable lookup table")
    return PlaneReader(container.path, (rows, columns)), Grid(shapes[0][1], shapes[0][0])


def on_the_map(swath: Cube, table: Reader, grid: Grid) -> Cube:
    reader = LookupReader(swath.reader, table, swath.grid.whole, len(swath.bands))
    notes = (*swath.notes, "Its lookup table (GLT) puts the results on the map.")
    return replace(swath, grid=grid, reader=reader, notes=notes, swath=swath)


@dataclass(frozen=True)
class LookupReader:
    """The swath as the map sees it.

    The table counts rows and columns from 1. Zero is empty, and a minus marks a filled-in gap.
    """

    swath: Reader
    table: Reader
    size: Window
    bands: int
    layout: Layout = _MAP_LAYOUT

    def read(self, windows: list[Window]) -> list[Patch]:
        return [self._read(table) for table in self.table.read(windows)]

    def _read(self, table: Patch) -> Patch:
        pixels = np.abs(np.nan_to_num(table.values).astype(int)) - 1
        covered = ((pixels >= 0) & (pixels < (self.size.height, self.size.width))).all(axis=2)
        if not covered.any():
            return Patch(np.zeros((*covered.shape, self.bands), np.uint8), covered)
        box = Window.around(*pixels[covered].T)
        rows, columns = np.moveaxis(pixels - (box.y, box.x), 2, 0) * covered
        return replace(self.swath.read([box])[0].at((rows, columns)), covered=covered)


def by_control_points(container: Container, names: Iterable[str], grid: Grid) -> Grid:
    """The grid with control points from arrays of longitude and latitude, if the file has them."""
    x, y = map(container.values, names)
    if x is None or y is None or not x.shape == y.shape == (grid.height, grid.width):
        return grid
    known = (np.abs(x) <= 360) & (np.abs(y) <= 90)
    lattice = np.ix_(spread(grid.height, CONTROL_POINTS), spread(grid.width, CONTROL_POINTS))
    rows, columns = (index[known[lattice]] for index in np.broadcast_arrays(*lattice))
    if len(rows) < 3:
        return grid
    x, y = x[rows, columns], y[rows, columns]
    # A swath across the date line continues beyond 180 degrees.
    x = x % 360 if np.ptp(x % 360) < np.ptp(x) - 180 else x
    points = np.column_stack([x, y, 0 * x, columns + 0.5, rows + 0.5]).tolist()
    return replace(grid, crs=crs_from_epsg(4326), control_points=tuple(map(tuple, points)))

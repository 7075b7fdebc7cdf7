"""From a raster parameter to a cube, with what the user has set on its layer."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ....core.errors import HyperCSIError
from ...rasters.cube import Bands, Cube, NoData
from ...rasters.formats.missions import ready_to_read
from ...rasters.formats.opening import no_pixel_values, open_cube
from ...translation import tr
from ..support.holding import Held, HeldRaster, UserNoData, hold, hold_layer, names_rasters
from ..support.job import Job


def held_value(job: Job, name: str) -> Any:
    """A parameter's layer as `Held`, a list for a list, or else the value as it was given."""
    return hold(job.algorithm, name, job.parameters.get(name), job.context)


def read_cube(job: Job, name: str) -> Cube | None:
    """The cube of a raster parameter, unless that is empty."""
    return _cube_of(job, name, held_value(job, name)) if job.has(name) else None


def read_cubes(job: Job, name: str) -> list[Cube]:
    """The cubes of a parameter that takes many."""
    values = held_value(job, name)
    if isinstance(values, Held) or (isinstance(values, str) and names_rasters(values)):
        values = [values]
    elif not isinstance(values, list):
        values = map(hold_layer, job.get(job.algorithm.parameterAsLayerList, name))
    return [_cube_of(job, name, value) for value in values]


def gdal_source(layer: HeldRaster) -> str:
    if layer.provider != "gdal":
        raise no_pixel_values(layer.name)
    return layer.source


def _cube_of(job: Job, name: str, value: Any) -> Cube:
    if isinstance(value, HeldRaster):
        cube = _as_the_user_set_it(_open(job, name, gdal_source(value)), value)
    elif names_rasters(value):
        cube = _open(job, name, value)
    else:
        problem = tr('"{0}" is not a raster layer or file. Check its name, or choose another.')
        raise HyperCSIError(problem.format(value.name if isinstance(value, Held) else value))
    job.staging.protect(cube.files)
    return cube


def _open(job: Job, name: str, source: str) -> Cube:
    axes = job.text("AXES") if name in ("INPUT", "INPUTS") else ""
    job.record("AXES", axes)
    # A cluster's machines would not see a temporary copy.
    if job.text("SCHEDULER"):
        return open_cube(source, axes)
    readable, original = job.enter_context(ready_to_read(source, job.check))
    cube = open_cube(readable, axes)
    return cube if readable == source else replace(cube, files=(*cube.files, original))


def _as_the_user_set_it(cube: Cube, layer: HeldRaster) -> Cube:
    cube = replace(cube, name=layer.name or cube.name)
    # QGIS asks for a CRS where it misses a product's own, and the answer is no correction.
    if layer.chosen_crs and cube.grid.transform and (layer.has_crs or not cube.grid.crs):
        cube = replace(cube, grid=replace(cube.grid, crs=layer.chosen_crs))
    if not layer.bands:
        return cube
    return cube.with_bands(replace(cube.bands, nodata=_nodata(cube.bands, layer.bands)))


def _nodata(bands: Bands, chosen: list[UserNoData]) -> tuple[NoData, ...]:
    """The file's nodata unless the user switched it off, and the user's own ranges."""
    # QGIS shows other bands than ours for a product that it opens sideways or in pieces.
    chosen = chosen if len(chosen) == len(bands) else chosen[:1] * len(bands)
    off = [band.own_is_off for band in chosen]
    found = [NoData(*np.where(off, np.nan, [own.low, own.high])) for own in bands.nodata]
    ranges = [band.ranges for band in chosen]
    for index in range(max(map(len, ranges))):
        ends = [own[index] if index < len(own) else (np.nan, np.nan) for own in ranges]
        found.append(NoData(*np.transpose(ends)))
    return tuple(found)

"""From a raster parameter to a cube, with what the user has set on its layer."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsMapLayer, QgsProcessingUtils, QgsRasterDataProvider, QgsRasterLayer

from ....core.errors import HyperCSIError
from ...rasters.cube import Bands, Cube, NoData
from ...rasters.formats.opening import no_pixel_values, open_cube
from ...translation import tr
from .job import Job

_GDAL_NAME = re.compile(r"(?:NETCDF|HDF5):|/vsi", re.I)


def names_rasters(value: Any) -> bool:
    """Whether a value is one or more names that GDAL can be asked to open."""
    if isinstance(value, list):
        return bool(value) and all(map(names_rasters, value))
    try:
        return isinstance(value, str) and bool(_GDAL_NAME.match(value) or Path(value).is_file())
    except OSError:
        return False


def read_cube(job: Job, name: str) -> Cube | None:
    """The cube of a raster parameter, unless that is empty."""
    return _cube_of(job, name, job.parameters[name]) if job.has(name) else None


def read_cubes(job: Job, name: str) -> list[Cube]:
    """The cubes of a parameter that takes many."""
    values = job.parameters.get(name)
    if not isinstance(values, list):
        values = (
            [values] if names_rasters(values) else job.get(job.algorithm.parameterAsLayerList, name)
        )
    return [_cube_of(job, name, value) for value in values]


def gdal_source(layer: QgsRasterLayer) -> str:
    if layer.providerType() != "gdal":
        raise no_pixel_values(layer.name())
    return layer.source().split("|option:")[0]


def _cube_of(job: Job, name: str, value: Any) -> Cube:
    """A file outside the project is not loaded as a layer, which is slow and adds sidecars."""
    if names_rasters(value):
        layer = QgsProcessingUtils.mapLayerFromString(value, job.context, False)
    else:
        layer = value if isinstance(value, QgsMapLayer) else _layer_of(job, name, value)
    if isinstance(layer, QgsRasterLayer):
        cube = _as_the_user_set_it(open_cube(gdal_source(layer)), layer)
    elif names_rasters(value):
        cube = open_cube(value)
    else:
        problem = tr('"{0}" is not a raster layer or file. Check its name, or choose another.')
        raise HyperCSIError(problem.format(layer.name() if layer else value))
    job.staging.protect(cube.files)
    return cube


def _layer_of(job: Job, name: str, value: Any) -> QgsMapLayer | None:
    return job.algorithm.parameterAsLayer({name: value}, name, job.context)


def _as_the_user_set_it(cube: Cube, layer: QgsRasterLayer) -> Cube:
    provider = layer.dataProvider()
    cube = replace(cube, name=layer.name() or cube.name)
    if cube.grid.transform and layer.crs().isValid() and layer.crs() != provider.crs():
        wkt = layer.crs().toWkt(layer.crs().WktVariant.WKT_PREFERRED_GDAL)
        cube = replace(cube, grid=replace(cube.grid, crs=wkt))
    if not provider.bandCount():
        return cube
    return cube.with_bands(replace(cube.bands, nodata=_nodata(cube.bands, provider)))


def _nodata(bands: Bands, provider: QgsRasterDataProvider) -> tuple[NoData, ...]:
    """The file's nodata unless the user switched it off, and the user's own ranges."""
    # QGIS shows other bands than ours for a product that it opens sideways or in pieces.
    alike = provider.bandCount() == len(bands)
    numbers = range(1, len(bands) + 1) if alike else [1] * len(bands)
    off = [
        provider.sourceHasNoDataValue(n) and not provider.useSourceNoDataValue(n) for n in numbers
    ]
    found = [NoData(*np.where(off, np.nan, [own.low, own.high])) for own in bands.nodata]
    ranges = [_stored_ranges(provider, number) for number in numbers]
    for index in range(max(map(len, ranges))):
        ends = [own[index] if index < len(own) else (np.nan, np.nan) for own in ranges]
        found.append(NoData(*np.transpose(ends)))
    return tuple(found)


def _stored_ranges(provider: QgsRasterDataProvider, band: int) -> list[tuple[float, float]]:
    """The user types values as QGIS shows them, which is scaled. NaN is an open end."""
    scale, offset = provider.bandScale(band) or 1.0, provider.bandOffset(band)
    ranges = []
    for shown in provider.userNoDataValues(band):
        ends = np.array([shown.min(), shown.max()])
        if not np.isnan(ends).all():
            stored = np.sort((np.where(np.isnan(ends), [-np.inf, np.inf], ends) - offset) / scale)
            low, high = stored if (scale, offset) == (1, 0) else stored.round(6)
            ranges.append((low, high))
    return ranges

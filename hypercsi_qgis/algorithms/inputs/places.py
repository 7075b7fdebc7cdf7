"""From extents, masks and features in any CRS to pixels of a cube."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    Qgis,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsGeometry,
    QgsMapLayer,
    QgsPointXY,
)

from ....core.errors import HyperCSIError, Missed
from ...rasters.cube import Cube
from ...rasters.formats.missions.emit import unflagged_pixels
from ...rasters.formats.opening import open_raster
from ...rasters.grid import Grid, Window
from ...rasters.scenes.region import Region, Stencil, array_stencil, polygon_stencil, raster_stencil
from ...translation import tr
from ..support.holding import (
    Held,
    HeldPolygons,
    HeldRaster,
    hold_layer,
    names_rasters,
    vector_files,
)
from ..support.job import Job
from .sources import gdal_source, held_value

# Points added to each edge, because a straight one bends in another CRS.
OUTLINE_POINTS, FEATURE_POINTS = 32, 4


def read_region(job: Job, cube: Cube) -> Region:
    """The pixels that EXTENT and MASK leave."""
    grid = cube.grid
    area = _extent_window(job, grid) if job.has("EXTENT") else grid.whole
    if area != grid.whole:
        size = tr("{0} × {1} pixels from column {2}, row {3}")
        job.record("EXTENT", size.format(area.width, area.height, area.x, area.y))
    if not job.has("MASK"):
        return Region(area)
    mask = held_value(job, "MASK")
    stencil = _product_stencil(job, cube, mask)
    if stencil is None:
        # A file outside the project is still to be loaded.
        if not isinstance(mask, Held) and (
            layer := job.get(job.algorithm.parameterAsLayer, "MASK")
        ):
            mask = hold_layer(layer)
        stencil = _stencil(job, grid, mask)
    job.record("MASK", mask.name if isinstance(mask, Held) else Path(mask).stem)
    return Region.masked(area, stencil, job.check)


def shapes_on(
    job: Job, grid: Grid, source: Any, crs: QgsCoordinateReferenceSystem
) -> Iterator[tuple[QgsFeature, QgsGeometry]]:
    """The features of a layer or source, with their geometries in the grid's map coordinates."""
    transform = _transform(job, crs, grid)
    for feature in source.getFeatures():
        job.check()
        if not (shape := _moved(feature.geometry(), transform, FEATURE_POINTS)).isEmpty():
            yield feature, shape


def protect_layer(job: Job, layer: QgsMapLayer | None) -> None:
    """Keep outputs from replacing a vector layer's files."""
    if layer is not None:
        job.staging.protect(vector_files(layer))


def _extent_window(job: Job, grid: Grid) -> Window:
    rectangle = job.get(job.algorithm.parameterAsExtent, "EXTENT")
    crs = job.get(job.algorithm.parameterAsExtentCrs, "EXTENT")
    transform = _transform(job, crs, grid)
    # Cut to the image first: an extent may reach where the image's CRS does not.
    shared = rectangle.intersect(_footprint(grid, transform).boundingBox())
    if shared.isEmpty() and not _names_crs(job):
        transform = _transform(job, QgsCoordinateReferenceSystem(), grid)
        shared = rectangle.intersect(_footprint(grid, transform).boundingBox())
    outline = _moved(QgsGeometry.fromRect(shared), transform, OUTLINE_POINTS)
    points = [] if shared.isEmpty() else [(point.x(), point.y()) for point in outline.vertices()]
    window = grid.covering(points) if points else None
    if window is None:
        problem = tr("The extent misses the scene. Choose one that overlaps it, and check its CRS.")
        raise Missed(problem)
    return window


def _names_crs(job: Job) -> bool:
    """Four bare numbers are taken to be in the project's CRS, or else in the image's."""
    value = job.parameters.get("EXTENT")
    return not (isinstance(value, str) and value.count(",") == 3 and "[" not in value)


def _footprint(grid: Grid, transform: QgsCoordinateTransform) -> QgsGeometry:
    """The image's outline in the CRS that `transform` starts from."""
    corners = grid.to_map(np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) * (grid.width, grid.height))
    outline = QgsGeometry.fromPolygonXY([[QgsPointXY(*corner) for corner in corners.tolist()]])
    ends = transform.destinationCrs(), transform.sourceCrs()
    return _moved(outline, QgsCoordinateTransform(*ends, transform.context()), OUTLINE_POINTS)


def _moved(shape: QgsGeometry, transform: QgsCoordinateTransform, points: int) -> QgsGeometry:
    """Empty where the other CRS does not reach."""
    if shape.isEmpty() or transform.isShortCircuited():
        return shape
    shape = shape.densifyByCount(points)
    with suppress(QgsCsException):
        if shape.transform(transform) == Qgis.GeometryOperationResult.Success:
            return shape
    return QgsGeometry()


def _transform(job: Job, crs: QgsCoordinateReferenceSystem, grid: Grid) -> QgsCoordinateTransform:
    """Where either side has no CRS, it leaves coordinates as they are."""
    target = QgsCoordinateReferenceSystem.fromWkt(grid.map_crs)
    return QgsCoordinateTransform(crs, target, job.context.transformContext())


def _product_stencil(job: Job, cube: Cube, mask: Any) -> Stencil | None:
    """EMIT's mask marks the pixels to leave out, whichever of its layers was chosen."""
    source = mask.source if isinstance(mask, HeldRaster) else mask
    if not names_rasters(source) or (found := unflagged_pixels(source, cube)) is None:
        return None
    path, grid, clear = found
    job.staging.protect([path])
    job.note(tr("The mask is an EMIT product's: the pixels with any of its flags are left out."))
    return array_stencil(cube.grid, grid, clear)


def _stencil(job: Job, grid: Grid, mask: Any) -> Stencil:
    if isinstance(mask, HeldRaster):
        source = gdal_source(mask)
        raster = open_raster(source)
        job.staging.protect(raster.files)
        harmless = getattr(raster.reader, "complaints", ())
        return raster_stencil(grid, source, mask.chosen_crs, harmless)
    if not isinstance(mask, HeldPolygons):
        problem = tr('The mask "{0}" is neither a raster nor polygons. Choose a layer that is.')
        raise HyperCSIError(problem.format(mask.name if isinstance(mask, Held) else mask))
    job.staging.protect(mask.files)
    shapes = shapes_on(job, grid, mask.features, mask.crs)
    return polygon_stencil(grid, [bytes(shape.asWkb()) for _, shape in shapes])

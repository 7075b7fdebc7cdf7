"""The parameters of every algorithm that reads a cube, and the scene that they give."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from qgis.core import QgsProcessingParameterBoolean, QgsProcessingParameterExtent

from ....core.errors import HyperCSIError, Missed
from ...compute.workers import Workers
from ...rasters.band_lists import parse_bands
from ...rasters.cube import Cube
from ...rasters.formats.decode_cache import decoded_once
from ...rasters.formats.missions.support.flags import with_clouds
from ...rasters.scenes.scene import RasterScene, open_scene
from ...translation import tr
from ..support.job import Job
from ..support.parameters import (
    Parameter,
    advanced,
    explained,
    optional,
    raster,
    raster_or_polygons,
    text,
)
from .places import read_region
from .sources import read_cube

EXCLUDED = "excluded by you"


def input_parameter() -> Parameter:
    return raster(
        "INPUT",
        tr("Hyperspectral image"),
        tr(
            "A cube as you have it: GeoTIFF, ENVI, an array, or any file or layer of a product "
            "such as EnMAP, EMIT, PRISMA, Sentinel-2 or Landsat, also in its archive. Bad bands, "
            "nodata, fill and flagged clouds are found and left out."
        ),
    )


def scene_parameters() -> Iterator[Parameter]:
    """All of them are advanced."""
    mask = raster_or_polygons(
        "MASK",
        tr("Mask"),
        tr(
            "Use only the pixels inside these polygons, or where this raster is not zero. "
            "With EMIT's L2A_MASK file, only those that it does not flag."
        ),
    )
    extent = explained(
        QgsProcessingParameterExtent("EXTENT", tr("Extent")),
        tr("Use only this part of the image. Results cover it, on the image's own grid."),
    )
    bands = text(
        "EXCLUDED_BANDS",
        tr("Bands to exclude"),
        tr("Such as 1-4,107-114 or 1340-1460nm, beyond those that are found to be unusable."),
    )
    clouds = explained(
        QgsProcessingParameterBoolean("KEEP_CLOUDS", tr("Keep clouds"), False),
        tr("Also use the pixels that the product flags as cloud or cloud shadow."),
    )
    axes = text(
        "AXES",
        tr("Axes of an array"),
        tr(
            "For .mat, .npy, netCDF and HDF5 files whose axes the log shows wrongly: their order, "
            "such as bands,rows,columns, or for a table of pixels bands,columns=95,rows=95. "
            "A variable's name may come first, as in cube: rows,columns,bands."
        ),
    )
    scheduler = text(
        "SCHEDULER",
        tr("Dask scheduler"),
        tr(
            "An address such as tcp://host:8786, to share the work among machines that see the "
            "same files. Leave it empty to work on this one."
        ),
    )
    return map(
        advanced, (optional(mask), optional(extent), bands, optional(clouds), axes, scheduler)
    )


def read_input(job: Job) -> Cube:
    cube = read_cube(job, "INPUT")
    if cube is None:
        raise HyperCSIError(tr("No image was given. Choose a hyperspectral image."))
    job.record("INPUT", cube.name)
    return cube


def read_scene(job: Job, cube: Cube, workers: Workers) -> RasterScene:
    """The cube's valid pixels within the user's mask and extent, less the excluded bands."""
    job.note(*cube.notes)
    job.warn(*cube.warnings)
    if cube.bands.wavelengths is None:
        absent = tr(
            "No wavelengths were found. Unmixing needs none; for names and libraries, keep the "
            "image's header or metadata file beside it, both under their own names."
        )
        job.note(absent)
    listed = job.text("EXCLUDED_BANDS")
    job.record("EXCLUDED_BANDS", listed)
    excluded = parse_bands(listed, len(cube.bands), cube.bands.wavelengths)
    if listed and not excluded.any():
        job.warn(tr('No band lies in "{0}", so none was excluded.').format(listed))
    cube = cube.without_bands(EXCLUDED, excluded)
    region = read_region(job, cube)
    if job.get(job.algorithm.parameterAsBoolean, "KEEP_CLOUDS"):
        job.record("KEEP_CLOUDS", tr("Yes"))
        cube = with_clouds(cube)
    if not job.text("SCHEDULER"):
        cube = job.enter_context(decoded_once(cube))
    return open_scene(cube, region, workers)


def read_scenes(job: Job, cubes: Sequence[Cube], workers: Workers) -> list[RasterScene]:
    """A mask or an extent need not reach every one of several tiles."""
    scenes = []
    for cube in cubes:
        try:
            scenes.append(read_scene(job, cube, workers))
        except Missed:
            if cube is cubes[-1] and not scenes:
                raise
            job.warn(
                tr('"{0}" lies outside the mask or extent, and is not used.').format(cube.name)
            )
    return scenes


def log_bands(job: Job, scene: RasterScene) -> None:
    grid, sentence = scene.grid, tr("{0}: {1} × {2} pixels, with {3} of {4} bands in use.")
    job.note(
        sentence.format(scene.cube.name, grid.width, grid.height, scene.used.sum(), len(scene.used))
    )
    job.left_out(*scene.verdict.sentences)


def log_pixels(job: Job, scene: RasterScene) -> None:
    """What the latest pass left out."""
    for reason, count in scene.left_out.items():
        sentence = tr("{0} pixel: {1}.") if count == 1 else tr("{0:,} pixels: {1}.")
        job.left_out(sentence.format(count, reason))

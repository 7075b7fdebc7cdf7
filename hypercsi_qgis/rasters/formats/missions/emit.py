"""NASA EMIT netCDF: a swath (rows, columns, bands) with a lookup table, and its mask's file."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
from osgeo import gdal

from .....core.arrays import Array
from .....core.errors import HyperCSIError
from ...cube import CLOUD, INVALID, Cube, Reader
from ...gdal_calls import reading
from ...grid import Grid, crs_from_epsg
from ..container import (
    ArrayReader,
    Container,
    attribute,
    file_and_layer,
    numbers,
    open_container,
    shape_of,
)
from ..sidecars import file_name
from .support.flags import Quality, Rule, flagged
from .support.folders import Folder, file_on_disk, parent_of
from .support.swaths import LookupReader, lookup_table, on_the_map
from .support.variables import array_cube

_BANDS = "sensor_band_parameters"
_GRANULE = re.compile(r"(.*)_L(?:2A_RFL|1B_RAD)(?:_\d{3}(?=_))?(.*\.nc)", re.I)
# The mask's bands in its first version. Later ones differ, and all name theirs.
_FIRST_LABELS = ["cloud flag", "cirrus flag", "water flag", "spacecraft flag", "dilated cloud flag"]
_FIRST_LABELS += ["aerosol", "water vapour", "aggregate flag"]
_MEANINGS = {CLOUD: "(cloud|cirrus).* flag", INVALID: "spacecraft flag"}


def open_emit(container: Container) -> Cube | None:
    name = _variable(container, "reflectance", "radiance")
    if name is None:
        if other := _variable(container, "mask", "reflectance_uncertainty", "obs"):
            raise HyperCSIError(
                f'"{container.path}" holds the "{other}" of an EMIT product, and no spectra. '
                "Choose its RFL or RAD file."
            )
        return None
    lists = [container.values(f"{_BANDS}/{k}") for k in ("wavelengths", "fwhm", "good_wavelengths")]
    swath = array_cube(container, [name], 2, lists, f'Reading "{name}" of an EMIT product.')
    swath = flagged(swath, _mask_beside(container.path, swath.grid), "L2A_MASK file")
    if table := _table(container):
        return on_the_map(swath, *table)
    note = "It has no lookup table, so results are not on the map."
    return replace(swath, notes=(*swath.notes, note))


def unflagged_pixels(source: str, image: Cube) -> tuple[Path, Grid, Array] | None:
    """For EMIT's mask, its file, a grid, and the pixels on it that have no flag; else None."""
    container = open_container(file_and_layer(source)[0])
    if container is None:
        return None
    with reading(container.path):
        if not _variable(container, "mask"):
            return None
        height, width, _ = shape_of(container.array("mask"))
        grid, table = Grid(width, height), _table(container)
        mask, rule = ArrayReader.of(container, {"mask": None}), _rule(container, INVALID, "flag")
    strips = grid.whole.split(width, 256)
    clear = np.vstack([~rule.pixels(mask.read([strip])[0].values) for strip in strips])
    if isinstance(image.reader, LookupReader) and not table and image.reader.size == grid.whole:
        table = image.reader.table, image.grid
    if not table or not image.grid.is_placed:
        return file_on_disk(container.path), grid, clear
    rows, columns = np.moveaxis(table[0].read([table[1].whole])[0].values.astype(int), 2, 0)
    inside = (rows > 0) & (rows <= height) & (columns > 0) & (columns <= width)
    clear = inside & clear[(rows - 1) * inside, (columns - 1) * inside]
    return file_on_disk(container.path), table[1], clear


def _variable(container: Container, *names: str) -> str | None:
    """The first of the names that is a swath of EMIT's."""
    for name in names:
        dimensions = array.GetDimensions() if (array := container.array(name)) else []
        if len(dimensions) == 3 and (
            dimensions[0].GetName() == "downtrack" or container.group(_BANDS)
        ):
            return name
    return None


def _table(container: Container) -> tuple[Reader, Grid] | None:
    table = lookup_table(container, "location/glt_y", "location/glt_x")
    if table is None:
        return None
    transform = numbers(container.root, "geotransform")
    if len(transform) != 6:
        raise container.lacks("the geotransform of its lookup table")
    crs = attribute(container.root, "spatial_ref") or crs_from_epsg(4326)
    return table[0], replace(table[1], transform=tuple(transform.tolist()), crs=crs)


def _mask_beside(path: str, grid: Grid) -> list[Quality]:
    """The latest version of the same granule's mask."""
    granule = _GRANULE.fullmatch(file_name(path))
    if granule is None:
        return []
    folder = Folder.at(parent_of(path))
    pattern = rf"{re.escape(granule[1])}_L2A_MASK(_\d{{3}})?{re.escape(granule[2])}"
    if (found := replace(folder, names=folder.names[::-1]).find(pattern)) is None:
        return []
    container = open_container(found)
    array: gdal.MDArray = container and container.array("mask")
    if container is None or array is None:
        raise HyperCSIError(f'"{found}" does not open as a mask. Download it again, or remove it.')
    fits = shape_of(array)[:-1] == [grid.height, grid.width]
    reader = ArrayReader.of(container, {"mask": None}) if fits else None
    rules = [_rule(container, flag, labels) for flag, labels in _MEANINGS.items()]
    return [Quality(file_name(found), reader, rules, (file_on_disk(found),))]


def _rule(container: Container, flag: int, wanted: str) -> Rule:
    """Raises the flag for the mask's bands whose labels end with a pattern."""
    count, listed = shape_of(container.array("mask"))[-1], container.array(f"{_BANDS}/mask_bands")
    has_labels = listed and listed.GetDataType().GetClass() == gdal.GEDTC_STRING
    labels = listed.Read() if listed and has_labels else _FIRST_LABELS
    matches = [re.search(rf"{wanted}\s*$", label or "", re.I) for label in labels[:count]]
    return Rule(flag, bands=tuple(index for index, match in enumerate(matches) if match))

"""Each mission's product as it is delivered, by the name of any part of it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Callable

from ...cube import Bands, Cube
from ...gdal_calls import reading
from ..container import file_and_layer, open_container
from ..sidecars import file_name
from . import dlr, landsat, sentinel2
from .aviris import open_aviris
from .emit import open_emit
from .neon import open_neon
from .pace import open_pace
from .prisma import open_prisma
from .support.folders import file_on_disk, find_product
from .support.unpacking import require_whole_names, untarred, unzipped
from .tanager import open_tanager

_IN_ONE_FILE = (open_prisma, open_tanager, open_neon, open_pace, open_aviris, open_emit)
_IN_MANY_FILES = (dlr.open_dlr, landsat.open_landsat, sentinel2.open_sentinel2)
_BANDS_OF_A_PART = (dlr.bands_of, landsat.bands_of, sentinel2.bands_of)
# Not the masks, uncertainties and angles that come with EMIT and AVIRIS.
_CONTAINER = re.compile(r"(?!.*_(?:MASK|RFLUNCERT|UNC|OBS)[_.])(.*)\.(?:nc4?|he?5|hdf5)", re.I)
_ENTRIES = (dlr.ENTRY, landsat.ENTRY, sentinel2.ENTRY, _CONTAINER)


def open_mission(source: str) -> Cube | None:
    """The cube of a known product, given its folder, its archive, or any file or layer of it."""
    source = find_product(source, _ENTRIES) or source
    cube = next(filter(None, (opener(source) for opener in _IN_MANY_FILES)), None)
    cube = cube or _open_container(file_and_layer(source)[0])
    if cube is None:
        return None
    require_whole_names(_file_of(source))
    return replace(cube, files=(*cube.files, file_on_disk(_file_of(source))))


def product_bands(source: str) -> Bands | None:
    """What its product says of the bands that GDAL shows for a raster; None if it is in none."""
    return next(filter(None, (bands_of(source) for bands_of in _BANDS_OF_A_PART)), None)


@contextmanager
def ready_to_read(source: str, check: Callable[[], None]) -> Iterator[tuple[str, Path]]:
    """A name for the same product that is quick to read meanwhile, and the file behind `source`."""
    original = _file_of(source)
    with ExitStack() as copies:
        path = copies.enter_context(untarred(original, check))
        found = find_product(path, _ENTRIES) or path
        if any(entry.fullmatch(file_name(found)) for entry in _ENTRIES):
            plain = copies.enter_context(untarred(found, check))
            copy = copies.enter_context(unzipped(plain, check))
            path = path if copy == found else copy
        yield source.replace(original, path), file_on_disk(original)


def _file_of(source: str) -> str:
    return file_and_layer(sentinel2.file_and_resolution(source)[0])[0]


def _open_container(path: str) -> Cube | None:
    if (container := open_container(path)) is None:
        return None
    with reading(path):
        return next(filter(None, (opener(container) for opener in _IN_ONE_FILE)), None)

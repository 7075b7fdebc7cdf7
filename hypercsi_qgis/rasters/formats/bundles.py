"""A folder or an archive that holds an ordinary cube, and no mission's product."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from ....core.errors import HyperCSIError
from ..gdal_calls import driver_of
from .envi import data_file_of
from .sidecars import archive_prefix, file_name, file_size, names_beside, split_name

# How far the search goes, in case someone chooses their home folder.
MOST_LEVELS, MOST_NAMES, MOST_LISTED = 3, 2000, 5
# A cube comes with quicklooks, masks and angles, and has so many times as many bands as those.
MOST_OPENED, OUTSTANDING, PICTURE_BANDS = 24, 4, 4
_CUBE_SUFFIXES = {".hdr", ".tif", ".tiff", ".vrt", ".img", ".jp2", ".pix"}
_CUBE_SUFFIXES |= {".nc", ".h5", ".he5", ".hdf5", ".mat", ".npy", ".npz"}
# Hidden files, macOS's twins of them, and a camera's references.
_PASSED_OVER = re.compile(r"\.|__MACOSX|(?:WHITE|DARK)+REF", re.I)


def cube_within(source: str, count_bands: Callable[[str], int]) -> str:
    """The name of the only cube in a folder or an archive; `source` if it is neither."""
    if not os.path.exists(source):  # noqa: PTH110 (Path raises on a GDAL name that is too long)
        return source
    path = Path(source).absolute()
    prefix = archive_prefix(source)
    # Some formats are folders themselves.
    is_folder = path.is_dir() and not driver_of(source)
    if not (is_folder or (prefix and path.is_file())):
        return source
    root = prefix * path.is_file() + path.as_posix()
    names = list(islice(_walk(f"{root}/", MOST_LEVELS), MOST_NAMES))
    if not names and path.is_file():
        raise HyperCSIError(
            f'The archive "{source}" is empty, damaged or incomplete. Download or copy it again.'
        )
    found = (data_file_of(n) for n in names if split_name(n)[2].lower() in _CUBE_SUFFIXES)
    cubes = list(dict.fromkeys(n for n in found if split_name(n)[2].lower() != ".hdr"))
    if len(cubes) == 1:
        return cubes[0]
    if not cubes:
        raise HyperCSIError(f'"{source}" holds no cube and no known product. Choose a cube.')
    # A file that does not open might be the cube, so then none of the others is taken.
    with suppress(HyperCSIError):
        counts = [count_bands(name) if len(cubes) <= MOST_OPENED else 0 for name in cubes]
        *_, (second, _), (most, cube) = sorted(zip(counts, cubes))
        if most > max(second * OUTSTANDING, PICTURE_BANDS):
            return cube
    listed = ", ".join(map(file_name, cubes[:MOST_LISTED])) + ", …" * (len(cubes) > MOST_LISTED)
    raise HyperCSIError(
        f'"{source}" holds {len(cubes)} rasters: {listed}. Choose one of them, as in "{cubes[0]}", '
        "or stack them in a virtual raster if each is a band."
    )


def _walk(folder: str, levels: int) -> Iterator[str]:
    for name in names_beside(folder):
        if not _PASSED_OVER.match(name):
            yield folder + name
            if levels > 1 and file_size(folder + name) is None:
                yield from _walk(f"{folder}{name}/", levels - 1)

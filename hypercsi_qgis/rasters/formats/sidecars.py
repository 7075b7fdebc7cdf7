"""The files beside a raster, on a disk or inside an archive."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path

from osgeo import gdal

from ....core.errors import HyperCSIError
from ...files.text import read_bytes
from ..gdal_calls import optional, reading

# The description of 4,096 bands is smaller than this.
LARGEST_SIDECAR = 2**23
_LISTABLE = re.compile(r"/vsi(?:zip|tar|7z|rar|mem)/")


def split_name(source: str) -> tuple[str, str, str]:
    """The folder with its slash, the stem and the suffix. `Path` would spoil "/vsizip//..."."""
    name = re.split(r"[/\\]", source)[-1]
    return source[: len(source) - len(name)], Path(name).stem, Path(name).suffix


def file_name(source: str) -> str:
    return "".join(split_name(source)[1:])


def file_size(source: str) -> int | None:
    """None unless `source` names a file."""
    with optional(), suppress(ValueError):
        status = gdal.VSIStatL(source)
        return status.size if status and not status.IsDirectory() else None
    return None


def names_beside(source: str) -> list[str]:
    """The names in a file's folder; none for a server's, which could take long to list."""
    folder = split_name(source)[0]
    with optional(), suppress(ValueError):
        if not source.startswith("/vsi"):
            return sorted(path.name for path in Path(folder).iterdir())
        if _LISTABLE.match(source):
            return sorted(name for name in gdal.ReadDir(folder) or [] if isinstance(name, str))
    return []


def find_beside(source: str, *names: str) -> str | None:
    """The first of these files that lies beside `source`, in any letter case."""
    folder, listed = split_name(source)[0], {n.lower(): n for n in names_beside(source)}
    spellings = (spelt for name in names for spelt in (name, listed.get(name.lower())) if spelt)
    return next((folder + n for n in spellings if file_size(folder + n) is not None), None)


def read_start(source: str, limit: int = LARGEST_SIDECAR) -> bytes:
    """A file's first `limit` bytes."""
    if not source.startswith("/vsi"):
        return read_bytes(Path(source), limit)
    with reading(source):
        if not (file := gdal.VSIFOpenL(source, "rb")):
            raise HyperCSIError(f'"{source}" cannot be opened. Check its name.')
        try:
            return bytes(gdal.VSIFReadL(1, min(limit, file_size(source) or 1), file) or b"")
        finally:
            gdal.VSIFCloseL(file)

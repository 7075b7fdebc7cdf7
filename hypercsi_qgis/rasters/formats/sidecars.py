"""A raster's file and those beside it, on a disk or inside an archive."""

from __future__ import annotations

import io
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from osgeo import gdal

from ..gdal_calls import optional, reading

# The description of 4,096 bands is smaller than this.
LARGEST_SIDECAR = 2**23
_ARCHIVES = {"/vsizip/": (".zip",), "/vsitar/": (".tar", ".tar.gz", ".tgz")}
_LISTABLE = re.compile(r"/vsi(?:zip|tar|7z|rar|mem)/")


def split_name(source: str) -> tuple[str, str, str]:
    """The folder with its slash, the stem and the suffix. `Path` would spoil "/vsizip//..."."""
    name = re.split(r"[/\\]", source)[-1]
    return source[: len(source) - len(name)], Path(name).stem, Path(name).suffix


def file_name(source: str) -> str:
    return "".join(split_name(source)[1:])


def archive_prefix(source: str) -> str:
    """GDAL's way into an archive of this name, or nothing."""
    return next((way for way, ends in _ARCHIVES.items() if source.lower().endswith(ends)), "")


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


def absolute(source: str) -> str:
    """A name that other workers can use too. What is no file on a disk stays as it is."""
    with suppress(OSError, ValueError):
        return str(Path(source).absolute()) if Path(source).exists() else source
    return source


def gdal_name(file: Path) -> str:
    """With the second slash of "/vsizip//home", which `Path` has dropped."""
    return re.sub(r"^(/vsi(?:zip|tar)/)(?![{/]|\w:|vsi)", r"\1/", file.as_posix())


def read_start(source: str, limit: int = LARGEST_SIDECAR) -> bytes:
    """A file's first `limit` bytes."""
    with reading(source), open_bytes(source) as file:
        return file.read(min(limit, file_size(source) or 0))


def open_bytes(source: str) -> Any:
    """An unbuffered binary file, wherever GDAL can reach it."""
    return _VirtualFile(source) if source.startswith("/vsi") else Path(source).open("rb", 0)


class _VirtualFile(io.RawIOBase):
    _file = None

    def __init__(self, source: str) -> None:
        self._file = gdal.VSIFOpenL(source, "rb")
        if self._file is None:
            raise OSError("it was not found")

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence == io.SEEK_END:
            gdal.VSIFSeekL(self._file, 0, whence)
        place = offset + (gdal.VSIFTellL(self._file) if whence != io.SEEK_SET else 0)
        if place < 0 or gdal.VSIFSeekL(self._file, place, io.SEEK_SET):
            raise OSError("the file is truncated")
        return place

    def readinto(self, room: Any) -> int:
        content = gdal.VSIFReadL(1, len(room), self._file) or b"" if len(room) else b""
        room[: len(content)] = content
        return len(content)

    def close(self) -> None:
        if self._file is not None:
            gdal.VSIFCloseL(self._file)
        self._file = None
        super().close()

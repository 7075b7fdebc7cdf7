"""Unpacking an archive for a run, where GDAL would read it slowly or wrongly.

A compressed file has no quick way to a window. In a tar of the POSIX kind, as macOS and Python
write them, GDAL cuts long names short.
"""

from __future__ import annotations

import re
import shutil
import tarfile
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Callable

from osgeo import gdal

from ......core.errors import HyperCSIError
from ....gdal_calls import reading
from ...sidecars import file_name
from .folders import file_on_disk, parent_of

# A smaller zip is quickly read where it is. An archive may take this share of the free space.
LEAST_BYTES, SHARE_OF_FREE_SPACE = 2**25, 0.5
PIECE_BYTES, MOST_MEMBERS = 2**22, 100_000
_TAR_NAME_BYTES = 100
_IN_TAR = re.compile(r"(?:/vsitar/\{?)?(?!/vsi)(.+?\.(tar\.gz|tgz|tar))\}?(/.*)?", re.I)

Check = Callable[[], None]


@contextmanager
def untarred(path: str, check: Check) -> Iterator[str]:
    """A tar, or a file in it, as a temporary copy if it needs one and has room; else itself."""
    match = _IN_TAR.fullmatch(path)
    if match is None or not Path(match[1]).is_file():
        yield path
        return
    members = _members(match[1], check)
    needed = match[2].lower() != "tar" or any(map(_is_cut_short, members))
    if not needed or sum(member.size for member in members) > _room():
        yield path
        return
    with _folder_like(match[1]) as folder:
        with _tar(match[1]) as tar:
            for member in members:
                if file := tar.extractfile(member):
                    _write(folder, member.name, iter(partial(file.read, PIECE_BYTES), b""), check)
        yield folder.as_posix() + (match[3] or "")


def require_whole_names(path: str) -> None:
    """For a file that is to be read within a tar, where its neighbours might go unseen."""
    archive = str(file_on_disk(path))
    is_in_tar = "/vsitar/" in path and _IN_TAR.fullmatch(archive) and Path(archive).is_file()
    if is_in_tar and any(map(_is_cut_short, _members(archive, lambda: None))):
        raise HyperCSIError(f'GDAL cannot read the long names in "{archive}". Unpack it first.')


@contextmanager
def unzipped(path: str, check: Check) -> Iterator[str]:
    """A file in a temporary copy of its folder, if that is worth it and has room; else itself."""
    parent = parent_of(path)
    sizes = _sizes_in(parent) if path.startswith("/vsizip/") else {}
    if not LEAST_BYTES < sum(sizes.values()) < _room():
        yield path
        return
    with _folder_like(parent) as folder:
        for name, size in sizes.items():
            _write(folder, name, _pieces(f"{parent}/{name}", size), check)
        yield (folder / file_name(path)).as_posix()


def _room() -> float:
    return SHARE_OF_FREE_SPACE * shutil.disk_usage(tempfile.gettempdir()).free


@contextmanager
def _folder_like(path: str) -> Iterator[Path]:
    """It has the same name, which messages and results go by."""
    temporary = tempfile.mkdtemp(prefix="hypercsi-")
    try:
        (folder := Path(temporary, file_name(path).strip("{.}") or "archive").resolve()).mkdir()
        yield folder
    finally:
        # On Windows a virus scanner may hold a file, which must not cost the run its results.
        shutil.rmtree(temporary, ignore_errors=True)


def _write(folder: Path, name: str, pieces: Iterable[bytes], check: Check) -> None:
    """A name that leads out of the folder is passed over."""
    if folder in (target := (folder / name).resolve()).parents:
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("wb") as copy:
            for piece in pieces:
                check()
                copy.write(piece)


@contextmanager
def _tar(path: str) -> Iterator[tarfile.TarFile]:
    try:
        with tarfile.open(path) as tar:
            yield tar
    except (tarfile.TarError, EOFError, zlib.error) as error:
        cause = str(error).splitlines()[0].rstrip(":")
        raise HyperCSIError(f'"{path}" is damaged: {cause}. Download or copy it again.') from None


def _members(path: str, check: Check) -> list[tarfile.TarInfo]:
    """Its plain files: links are not followed."""
    files = []
    with _tar(path) as tar:
        for count, member in enumerate(tar):
            check()
            if count > MOST_MEMBERS:
                raise HyperCSIError(f'"{path}" holds too many files. Unpack the image from it.')
            files += [member] * member.isfile()
    return files


def _is_cut_short(member: tarfile.TarInfo) -> bool:
    return len(member.pax_headers.get("path", "").encode(errors="replace")) > _TAR_NAME_BYTES


def _sizes_in(folder: str) -> dict[str, int]:
    with reading(folder):
        names = [name for name in gdal.ReadDirRecursive(folder) or [] if not name.endswith("/")]
        found = {name: gdal.VSIStatL(f"{folder}/{name}") for name in names}
    return {name: status.size for name, status in found.items() if status}


def _pieces(source: str, size: int) -> Iterator[bytes]:
    with reading(source):
        if (file := gdal.VSIFOpenL(source, "rb")) is None:
            raise OSError("it does not open")
    try:
        for start in range(0, size, PIECE_BYTES):
            wanted = min(PIECE_BYTES, size - start)
            with reading(source):
                if len(piece := gdal.VSIFReadL(1, wanted, file) or b"") < wanted:
                    raise OSError("the archive is truncated")
            yield piece
    finally:
        gdal.VSIFCloseL(file)

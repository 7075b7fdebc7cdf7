"""A product's files, in a folder or an archive. Names are GDAL's, with "/" between their parts."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from osgeo import gdal

from ......core.errors import HyperCSIError
from ....gdal_calls import optional
from ...sidecars import archive_prefix, file_name

# How far a search for products goes: archives in archives need the levels.
MOST_LEVELS, MOST_NAMES = 6, 5000
_ARCHIVE = re.compile(r"(?:/vsi(?:zip|tar)/\{?)+(.+?\.(?:zip|tar\.gz|tgz|tar))(?:[/}]|$)", re.I)


@dataclass(frozen=True)
class Folder:
    """A folder and the names in it, which are matched whatever their case."""

    path: str
    names: tuple[str, ...]

    @classmethod
    def at(cls, path: str) -> Folder:
        """Empty if there is none."""
        names: list[str] = []
        # On Windows, "C:" without its slash is the working folder.
        with optional(), suppress(ValueError):
            names = [name for name in gdal.ReadDir(f"{path}/") or [] if isinstance(name, str)]
        # macOS adds a hidden twin of each file to an archive.
        return cls(path, tuple(sorted(n for n in names if not n.startswith((".", "__MACOSX")))))

    def find(self, *patterns: str) -> str | None:
        """The path of a file that matches, by the earliest pattern."""
        matches = (n for p in patterns for n in self.names if re.fullmatch(p, n, re.I))
        return next((f"{self.path}/{name}" for name in matches), None)


def absolute(source: str) -> str:
    return source if source.startswith("/vsi") else Path(source).absolute().as_posix()


def parent_of(path: str) -> str:
    return path.replace(os.sep, "/").rpartition("/")[0]


def file_on_disk(path: str) -> Path:
    """The file itself, or the archive that holds it."""
    archive = _ARCHIVE.match(path)
    return Path(archive[1] if archive else path)


def incomplete(path: str, what: str) -> HyperCSIError:
    return HyperCSIError(
        f'The product of "{path}" lacks {what}. Download all of it, and keep its files together '
        "under their own names."
    )


def find_product(source: str, entries: Sequence[re.Pattern[str]]) -> str | None:
    """In a folder or an archive, the file that stands for its only product; else None.

    An entry matches the name of such a file, and its first group tells products apart.
    """
    level = [folder] if (folder := _as_folder(absolute(source).rstrip("/"))) else []
    for _ in range(MOST_LEVELS):
        paths = list(islice(_paths_in(level), MOST_NAMES))
        products: dict[tuple[str, str], str] = {}
        for path in paths:
            for match in filter(None, (entry.fullmatch(file_name(path)) for entry in entries)):
                products.setdefault((parent_of(path), match[1]), path)
        if len(products) > 1:
            names = [stem or file_name(parent) for parent, stem in products]
            listed = ", ".join(names[:5]) + ", …" * (len(names) > 5)
            raise HyperCSIError(
                f'"{source}" holds {len(names)} products: {listed}. Choose a file of one of them.'
            )
        if products:
            return next(iter(products.values()))
        level = list(filter(None, map(_as_folder, paths)))
    return None


def _paths_in(folders: list[str]) -> Iterator[str]:
    return (f"{path}/{name}" for path in folders for name in Folder.at(path).names)


def _as_folder(path: str) -> str | None:
    status = None
    with optional(), suppress(ValueError):
        status = gdal.VSIStatL(path)
    if status is None or status.IsDirectory():
        return status and path
    return f"{prefix}{{{path}}}" if (prefix := archive_prefix(path)) else None

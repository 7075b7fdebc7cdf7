"""What GDAL leaves undone for ENVI cubes.

The header is read here, not through GDAL: that stops at a long line, takes few encodings, and
prefers the copy that viewing a cube leaves in an .aux.xml, however old it is.
"""

from __future__ import annotations

import math
import re
import uuid
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from osgeo import gdal

from ....core.errors import HyperCSIError
from ...files.envi_header import parse_header
from ...files.text import decode
from ..gdal_calls import driver_of, reading
from .raw import RawReader
from .sidecars import (
    absolute,
    file_name,
    file_size,
    find_beside,
    names_beside,
    read_start,
    split_name,
)

RAW_SUFFIXES = ("", ".img", ".dat", ".raw", ".bsq", ".bil", ".bip", ".bin", ".cube", ".hyspex")
# Some programs pad a file a little; a wrong data type or size leaves more than this over.
SURPLUS = 1.1

_TYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 6: "c8", 9: "c16"}
_TYPES.update({12: "u2", 13: "u4", 14: "i8", 15: "u8"})
_INTERLEAVES = {"bsq": "BAND", "bil": "LINE", "bip": "PIXEL"}
_SIZES = ("lines", "samples", "bands")
_LAYOUT = (*_SIZES, "data type", "interleave", "byte order", "header offset", "file compression")
_PLACING = ("map info", "coordinate system string", "projection info", "rpc info", "geo points")
# GDAL 3.6 reads no further than a line of this length.
_LONGEST_LINE = 10_000
_NO_CUBES = {
    "envi spectral library": "an ENVI spectral library, not an image. Give it as the library or "
    "the endmembers, and choose a cube as the image",
    **dict.fromkeys(
        ("envi meta file", "envi virtual mosaic"),
        "an ENVI meta file or virtual mosaic, which only points to other files. In ENVI, save it "
        "as ENVI Standard or GeoTIFF",
    ),
}


@dataclass(frozen=True)
class Header:
    """An ENVI header. `unseen` are its keys on layout and placing that GDAL would overlook."""

    path: str
    entries: dict[str, str]
    unseen: tuple[str, ...]

    @classmethod
    def beside(cls, source: str) -> Header | None:
        """`x.ext.hdr`, which can mean no other file, or else `x.hdr`."""
        _, stem, suffix = split_name(source)
        path = find_beside(source, f"{stem}{suffix}.hdr", f"{stem}.hdr")
        if path is None or path == source:
            return None
        content = read_start(path)
        entries = {k.replace("_", " "): v for k, v in parse_header(decode(content)).items()}
        keys = (key for key in (*_LAYOUT, *_PLACING) if key in entries)
        seen = _keys_that_gdal_sees(content)
        return cls(path, entries, tuple(key for key in keys if key not in seen))

    def whole_number(self, key: str, required: bool = False) -> int:
        text = self.entries.get(key, "")
        if match := re.fullmatch(r"\+?([0-9]{1,18})(?:\.0*)?\s*(?:;.*)?", text):
            return int(match[1])
        if not (text or required):
            return 0
        problem = (
            f'"{text[:40]}" as its {key}, which is not a whole number' if text else f"no {key}"
        )
        raise HyperCSIError(f'The ENVI header "{self.path}" gives {problem}. Correct the header.')


def _keys_that_gdal_sees(content: bytes) -> set[str]:
    keys = set()
    for line in content.splitlines() if content.startswith(b"ENVI") else ():
        if len(line) >= _LONGEST_LINE:
            break
        keys.add(line.partition(b"=")[0].rstrip(b" ").decode("latin-1").lower().replace("_", " "))
    return keys


@dataclass(frozen=True)
class EnviFile:
    """A file of raw values, which its header describes."""

    source: str
    header: Header

    @classmethod
    def of(cls, source: str, header: Header | None) -> EnviFile | None:
        """None for a file of another format. A truncated one is refused."""
        if not (header and header.entries.keys() & _SIZES) or file_size(source) is None:
            return None
        if driver_of(source) not in ("", "ENVI"):
            return None
        if kind := _NO_CUBES.get(header.entries.get("file type", "").lower()):
            raise HyperCSIError(f'"{source}" is {kind}.')
        file = cls(source, header)
        # GDAL would read the missing part as zeros.
        actual, expected = file.sizes
        if actual < expected:
            raise HyperCSIError(
                f'"{source}" is truncated: it has {actual:,} bytes, but its header describes '
                f"{expected:,}. Download or copy it again, or correct the header."
            )
        return file

    @property
    def shape(self) -> tuple[int, int, int]:
        rows, columns, bands = (self.header.whole_number(key, required=True) for key in _SIZES)
        return rows, columns, bands

    @property
    def dtype(self) -> np.dtype:
        code = self.header.whole_number("data type", required=True)
        if code not in _TYPES:
            raise HyperCSIError(
                f'The ENVI header "{self.header.path}" gives the data type {code}, which ENVI does '
                "not define. Correct the header."
            )
        order = ">" if self.header.whole_number("byte order") else "<"
        return np.dtype(order + _TYPES[code])

    @property
    def interleave(self) -> str:
        named = self.header.entries.get("interleave", split_name(self.source)[2][1:]).lower()[:3]
        return named if named in _INTERLEAVES else "bsq"

    @property
    def sizes(self) -> tuple[int, int]:
        """The bytes that the file has and should have; zeros for a compressed one."""
        if self.header.whole_number("file compression"):
            return 0, 0
        values = math.prod(self.shape) * self.dtype.itemsize
        return file_size(self.source) or 0, self.header.whole_number("header offset") + values

    def doubts(self) -> Iterator[str]:
        """Signs that the values are read otherwise than they were written."""
        if self.header.entries.get("interleave", "").lower()[:3] not in _INTERLEAVES:
            yield (
                f"The ENVI header names no interleave, so {self.interleave.upper()} is assumed. "
                "Add it if that is wrong."
            )
        actual, expected = self.sizes
        if actual > SURPLUS * expected:
            yield (
                f"The file has {actual:,} bytes, but its ENVI header describes only {expected:,}. "
                "Check the header's data type and sizes."
            )

    def reader(self) -> RawReader | None:
        """The fast reader, unless the file is compressed or framed."""
        header = self.header
        if not any(self.sizes) or "major frame offsets" in header.entries:
            return None
        start = header.whole_number("header offset")
        return RawReader(
            self.source, self.dtype.str, start, self.shape, _INTERLEAVES[self.interleave]
        )

    def require_legible_to_gdal(self) -> None:
        """For a file that only GDAL can read for us, as behind a virtual raster."""
        if overlooked := [key for key in self.header.unseen if key in _LAYOUT]:
            raise HyperCSIError(
                f'GDAL would overlook "{overlooked[0]}" in the header "{self.header.path}". Choose '
                "the ENVI file itself, or save its header as plain text that starts with "
                "ENVI, without indents and with the long lists last."
            )

    def stand_in(self) -> gdal.Dataset:
        """A dataset without pixels, with the size and the place that the header gives."""
        entries, stem = self.header.entries, f"/vsimem/{uuid.uuid4().hex}"
        lines = [f"{key} = {self.header.whole_number(key)}" for key in (*_SIZES, "data type")]
        lines += [f"{key} = {{{entries[key]}}}" for key in _PLACING if key in entries]
        with reading(self.source, RAW_CHECK_FILE_SIZE="NO", GDAL_PAM_ENABLED="NO"):
            try:
                gdal.FileFromMemBuffer(f"{stem}.hdr", "\n".join(["ENVI", *lines, ""]).encode())
                gdal.FileFromMemBuffer(f"{stem}.dat", bytes(8))
                return gdal.Open(f"{stem}.dat")
            finally:
                gdal.Unlink(f"{stem}.hdr")
                gdal.Unlink(f"{stem}.dat")


def data_file_of(source: str) -> str:
    """An absolute name, which other workers can use too; for a header, that of its data."""
    _, stem, suffix = split_name(source)
    if suffix.lower() == ".hdr":
        names = (stem + ending for ending in (*RAW_SUFFIXES, ".tif", ".tiff"))
        source = find_beside(source, *names) or next(_of_the_described_size(source), source)
    return absolute(source)


def _of_the_described_size(header_path: str) -> Iterator[str]:
    """A raw file may have any extension."""
    folder, stem, _ = split_name(header_path)
    for name in (folder + n for n in names_beside(header_path) if split_name(n)[1] == stem):
        with suppress(HyperCSIError):
            file = EnviFile.of(name, Header.beside(name))
            if file and 0 < file.sizes[0] == file.sizes[1]:
                yield name


def belongs_to_another(header: Header, source: str) -> bool:
    """Whether the header is that of a raw file or a library with the same stem."""
    kind = header.entries.get("file type", "").lower()
    if "tif" in kind or kind in _NO_CUBES:
        return kind in _NO_CUBES
    return file_name(data_file_of(header.path)) not in (file_name(source), file_name(header.path))


def require_complete(dataset: gdal.Dataset) -> None:
    """Refuse a short ENVI file."""
    if dataset.GetDriver().ShortName == "ENVI":
        EnviFile.of(dataset.GetDescription(), Header.beside(dataset.GetDescription()))

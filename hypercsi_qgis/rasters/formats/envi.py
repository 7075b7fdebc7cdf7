"""What GDAL leaves undone for ENVI cubes."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from osgeo import gdal

from ....core.errors import HyperCSIError
from ...files.envi_header import find_header
from .raw import RawReader

_RAW_SUFFIXES = ("", ".img", ".dat", ".raw", ".bsq", ".bil", ".bip", ".bin")
_DATA_SUFFIXES = (*_RAW_SUFFIXES, ".tif")
# Some programs pad a file a little; a wrong data type or size leaves more than this over.
SURPLUS = 1.1


def data_file_of(source: str) -> str:
    """An absolute name, which other workers can use too; for a header, that of its data."""
    path = Path(source)
    if path.suffix.lower() == ".hdr":
        stem = str(path.with_suffix(""))
        candidates = (Path(stem + case) for s in _DATA_SUFFIXES for case in (s, s.upper()))
        path = next((candidate for candidate in candidates if candidate.is_file()), path)
    return str(path.absolute()) if path.is_file() else source


def require_readable_header(source: str) -> None:
    """Explain why GDAL does not recognise a file, if its header is the cause."""
    path = Path(source)
    if not path.is_file() or gdal.IdentifyDriver(source):
        return
    header = find_header(path)
    if header is None and path.suffix.lower() in _RAW_SUFFIXES:
        raise HyperCSIError(
            f'Cannot read "{source}": it is in no known raster format. If it is an ENVI file, put '
            f'its header "{path.stem}.hdr" beside it.'
        )
    if header and not header.read_bytes().startswith(b"ENVI"):
        raise HyperCSIError(
            f'Cannot read "{source}": its header "{header.name}" does not start with the word '
            "ENVI. If it was edited, save it as plain text: not UTF-16, and no byte-order mark."
        )


def require_complete(dataset: gdal.Dataset) -> None:
    """Refuse a short ENVI file, whose missing part GDAL would read as zeros."""
    actual, expected = _sizes(dataset)
    if actual < expected:
        raise HyperCSIError(
            f'"{dataset.GetDescription()}" is truncated: it has {actual:,} bytes, but its '
            f"header describes {expected:,}. Download or copy it again, or correct the header."
        )


def header_doubts(dataset: gdal.Dataset) -> Iterator[str]:
    """Signs that GDAL reads the values otherwise than they were written."""
    header, (actual, expected) = _plain_header(dataset), _sizes(dataset)
    if header is not None and "interleave" not in header:
        yield "The ENVI header names no interleave, so BSQ is assumed. Add it if that is wrong."
    if actual > SURPLUS * expected:
        yield (
            f"The file has {actual:,} bytes, but its ENVI header describes only {expected:,}. "
            "Check the header's data type and sizes."
        )


def raw_reader(dataset: gdal.Dataset, dtype: str) -> RawReader | None:
    """The fast reader, if this is a plain local ENVI file."""
    header, path = _plain_header(dataset), Path(dataset.GetDescription())
    if header is None or not path.is_file() or "major_frame_offsets" in header:
        return None
    stored = np.dtype(dtype).newbyteorder(">" if _whole_number(header, "byte_order") else "<")
    start = _whole_number(header, "header_offset")
    shape = (dataset.RasterYSize, dataset.RasterXSize, dataset.RasterCount)
    interleave = dataset.GetMetadataItem("INTERLEAVE", "IMAGE_STRUCTURE") or "BAND"
    return RawReader(path, stored.str, start, shape, interleave)


def _sizes(dataset: gdal.Dataset) -> tuple[int, int]:
    """The bytes that a plain ENVI file has and should have; zeros for any other."""
    header = _plain_header(dataset)
    status = header and gdal.VSIStatL(dataset.GetDescription())
    if not (header and status):
        return 0, 0
    item = gdal.GetDataTypeSize(dataset.GetRasterBand(1).DataType) // 8
    values = dataset.RasterXSize * dataset.RasterYSize * dataset.RasterCount
    return status.size, _whole_number(header, "header_offset") + values * item


def _plain_header(dataset: gdal.Dataset) -> dict[str, str] | None:
    """The header of an uncompressed ENVI file, as GDAL understood it."""
    if dataset.GetDriver().ShortName != "ENVI":
        return None
    header = {key.lower(): value for key, value in dataset.GetMetadata("ENVI").items()}
    return None if _whole_number(header, "file_compression") else header


def _whole_number(header: dict[str, str], key: str) -> int:
    text = header.get(key, "").strip() or "0"
    if not text.isdecimal():
        raise HyperCSIError(
            f'The ENVI header gives "{text}" as its {key.replace("_", " ")}, which is not a whole '
            "number. Correct the header."
        )
    return int(text)

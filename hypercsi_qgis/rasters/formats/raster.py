"""An ordinary raster, as GDAL presents it."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from osgeo import gdal, gdal_array

from ....core.errors import HyperCSIError
from ...files.envi_header import find_header, read_header
from ..cube import Bands, Cube, Layout, Reader
from ..gdal_calls import optional, reading
from ..grid import Grid
from .band_metadata import ALPHA, read_bands
from .envi import header_doubts, raw_reader, require_complete, require_readable_header
from .gdal_reader import GdalReader
from .tiff import tiff_reader

_PICTURE_SERVICES = {"WMS", "WMTS"}


def open_raster(source: str) -> Cube:
    """A raster as GDAL presents it."""
    with reading(source):
        require_readable_header(source)
        dataset = gdal.Open(source)
        _require_values(dataset, source)
        files = _files_of(dataset)
        header = _header_beside(source, dataset)
        bands = read_bands(dataset, read_header(header) if header else {})
        reader = _choose_reader(source, dataset, bands)
        grid, doubts = Grid.of(dataset), (*header_doubts(dataset), *_own_result(dataset))
    files += [header] if header else []
    return Cube(Path(source).stem, tuple(files), grid, bands, reader, warnings=doubts)


def _own_result(dataset: gdal.Dataset) -> Iterator[str]:
    """After a run, a result is the active layer, so the next dialog offers it as the image."""
    if dataset.GetMetadataItem("HYPERCSI_ALGORITHM") in ("unmix", "abundances"):
        yield "The image is itself a result of unmixing. You probably meant to choose the cube."


def _require_values(dataset: gdal.Dataset, source: str) -> None:
    if dataset.GetDriver().ShortName in _PICTURE_SERVICES:
        raise no_pixel_values(source)
    if not dataset.RasterCount:
        raise HyperCSIError(
            f'"{source}" holds several datasets and no bands of its own. '
            "Add the cube among them to the project, and choose that layer."
        )
    if gdal.DataTypeIsComplex(dataset.GetRasterBand(1).DataType):
        raise HyperCSIError(
            f'"{source}" holds complex numbers, not spectra. Choose an optical image.'
        )


def no_pixel_values(name: str) -> HyperCSIError:
    """The refusal of a map service and its like."""
    return HyperCSIError(
        f'"{name}" is a rendered picture, such as a WMS or tile layer, or has no file behind it, '
        "so there are no pixel values to read. Download or save the cube itself, and choose that."
    )


def _files_of(dataset: gdal.Dataset, seen: frozenset[str] = frozenset()) -> list[Path]:
    """Every file behind a dataset, through virtual rasters too. Truncated ones are refused."""
    require_complete(dataset)
    names = dataset.GetFileList() or []
    files = [Path(name) for name in names]
    if dataset.GetDriver().ShortName == "VRT":
        for name in set(names) - seen - {dataset.GetDescription()}:
            part = None
            with optional():
                part = gdal.Open(name)
            files += _files_of(part, seen | set(names)) if part else []
    return files


def _header_beside(source: str, dataset: gdal.Dataset) -> Path | None:
    """The ENVI header that describes this raster, which GDAL ignores beside a GeoTIFF."""
    path = find_header(Path(source)) if Path(source).is_file() else None
    if path is None:
        return None
    try:
        header = read_header(path)
    except HyperCSIError:
        return None
    size = {"samples": dataset.RasterXSize, "lines": dataset.RasterYSize}
    size["bands"] = dataset.RasterCount
    if any(header.get(key, str(value)).strip() != str(value) for key, value in size.items()):
        return None
    return path


def _choose_reader(source: str, dataset: gdal.Dataset, bands: Bands) -> Reader:
    members = [dataset.GetRasterBand(i + 1) for i in range(dataset.RasterCount)]
    dtype = np.result_type(*{_stored_type(band) for band in members}).name
    driver, structure = dataset.GetDriver().ShortName, dataset.GetMetadata("IMAGE_STRUCTURE")
    direct = driver == "GTiff" and "COMPRESSION" not in structure
    by_pixel = direct and structure.get("INTERLEAVE") == "PIXEL"
    width, height = members[0].GetBlockSize()
    # A virtual raster's blocks say nothing of its sources, which are most often read by lines.
    width = dataset.RasterXSize if driver == "VRT" else width
    cheap_rows = height == 1 or (direct and width == dataset.RasterXSize)
    layout = Layout(width, height, cheap_rows, costly=not direct)
    masks = [i for i, band in enumerate(members) if band.GetMaskFlags() == 0]
    masks += [0] if members[0].GetMaskFlags() & ~gdal.GMF_NODATA == gdal.GMF_PER_DATASET else []
    alphas = np.flatnonzero(bands.flagged[ALPHA]).tolist()
    through_gdal = GdalReader(source, dtype, layout, by_pixel, direct, tuple(masks), tuple(alphas))
    if masks or alphas:
        return through_gdal
    own = tiff_reader(dataset, dtype, by_pixel) if direct else raw_reader(dataset, dtype)
    return own or through_gdal


def _stored_type(band: gdal.Band) -> type:
    if band.DataType == gdal.GDT_Byte and not hasattr(gdal, "GDT_Int8"):
        signed = band.GetMetadataItem("PIXELTYPE", "IMAGE_STRUCTURE") == "SIGNEDBYTE"
        return np.int8 if signed else np.uint8
    return gdal_array.GDALTypeCodeToNumericTypeCode(band.DataType)

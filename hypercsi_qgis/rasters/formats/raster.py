"""An ordinary raster, as GDAL presents it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Optional

import numpy as np
from osgeo import gdal, gdal_array

from ....core.errors import HyperCSIError
from ..cube import Bands, Cube, Layout, Reader
from ..gdal_calls import inspecting, open_dataset
from ..grid import Grid
from .band_metadata.claims import ALPHA, Claims, Decision, decide
from .band_metadata.entries import text_of
from .band_metadata.ranking import describe_raster
from .band_metadata.virtual import Parent
from .envi import EnviFile, Header
from .gdal_reader import GdalReader
from .refusals import no_pixel_values, unopenable
from .sidecars import file_name, split_name
from .tiff import tiff_reader

_PICTURE_SERVICES = {"WMS", "WMTS"}
# Virtual rasters that are nested more deeply than this refer to each other in a circle.
DEEPEST = 16

KnownBands = Callable[[str], Optional[Bands]]
"""The bands of a file as the product to which it belongs describes them, if there is one."""


def open_raster(source: str, known: KnownBands = lambda _: None) -> Cube:
    """`known` is asked about each source of a virtual raster."""
    with inspecting(source) as complaints:
        opened, survey = _Opened.of(source), _Survey(known)
        _require_values(opened.dataset, source)
        decision = survey.describe(opened).decision
        bands, grid = decision.bands, Grid.of(opened.dataset)
        reader = _choose_reader(opened, bands, (*survey.complaints, *complaints))
        warnings = tuple(dict.fromkeys([*survey.warnings, *_own_result(opened.dataset)]))
    warnings += tuple(_remarks(source, complaints))
    files = tuple(map(Path, dict.fromkeys(survey.files)))
    return Cube(split_name(source)[1], files, grid, bands, reader, decision.notes, warnings)


@dataclass(frozen=True)
class _Opened:
    """A dataset, with the failures that GDAL reported although it opened it."""

    source: str
    dataset: gdal.Dataset
    header: Header | None
    envi: EnviFile | None
    complaints: tuple[str, ...] = ()

    @classmethod
    def of(cls, source: str) -> _Opened:
        header = Header.beside(source)
        envi = EnviFile.of(source, header)
        dataset, complaints = (None, ()) if envi and envi.header.unseen else open_dataset(source)
        if envi and not dataset:
            dataset = envi.stand_in()
        if not dataset:
            raise unopenable(source, complaints)
        return cls(source, dataset, header, envi, complaints)


@dataclass
class _Survey:
    """Describes a raster and, through virtual rasters, every one behind it."""

    known: KnownBands
    files: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    complaints: list[str] = field(default_factory=list)
    parents: dict[str, Parent] = field(default_factory=dict)
    depth: int = 0

    def describe(self, opened: _Opened) -> Parent:
        found = describe_raster(opened.source, opened.dataset, opened.header, self._parent)
        listed = map(text_of, opened.dataset.GetFileList() or [])
        self.files += [opened.source] if opened.envi else []
        self.files += [name for name in listed if not name.startswith("/vsimem/")] + found.sidecars
        self.complaints += opened.complaints
        self.warnings += [*found.decision.warnings, *_doubts(opened)]
        return Parent(found.decision, found.shown)

    def _parent(self, source: str) -> Parent:
        if source not in self.parents:
            if self.depth >= DEEPEST:
                raise HyperCSIError(f'The virtual raster "{source}" refers to itself. Rebuild it.')
            opened = _Opened.of(source)
            if opened.envi:
                opened.envi.require_legible_to_gdal()
            _require_values(opened.dataset, source)
            self.depth += 1
            parent = self.describe(opened)
            self.depth -= 1
            self.parents[source] = replace(
                parent, decision=self._as_product(source, parent.decision)
            )
        return self.parents[source]

    def _as_product(self, source: str, own: Decision) -> Decision:
        bands = self.known(source)
        if bands is None or len(bands) != own.count:
            return own
        product = Claims.of(f'the product that "{file_name(source)}" is part of', bands)
        return decide([product, own.claims], own.count)


def _doubts(opened: _Opened) -> Iterator[str]:
    # GDAL's trouble with a header does not matter, since that is not read through GDAL.
    return opened.envi.doubts() if opened.envi else _remarks(opened.source, opened.complaints)


def _remarks(source: str, complaints: Sequence[str]) -> Iterator[str]:
    for complaint in complaints[:1]:
        yield f'"{file_name(source)}" opens, but GDAL remarks: {complaint.strip().rstrip(".")}.'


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


def _choose_reader(opened: _Opened, bands: Bands, complaints: tuple[str, ...]) -> Reader:
    source, dataset, envi = opened.source, opened.dataset, opened.envi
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
    if not (masks or alphas):
        own = tiff_reader(dataset, dtype, by_pixel) if direct else envi and envi.reader()
        if own:
            return own
    if envi:
        envi.require_legible_to_gdal()
    hiding = tuple(masks), tuple(alphas)
    return GdalReader(source, dtype, layout, by_pixel, direct, *hiding, complaints)


def _stored_type(band: gdal.Band) -> type:
    if band.DataType == gdal.GDT_Byte and not hasattr(gdal, "GDT_Int8"):
        signed = band.GetMetadataItem("PIXELTYPE", "IMAGE_STRUCTURE") == "SIGNEDBYTE"
        return np.int8 if signed else np.uint8
    return gdal_array.GDALTypeCodeToNumericTypeCode(band.DataType)

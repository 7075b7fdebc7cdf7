"""Writing a raster window by window, in flat memory, to a staged file."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable

import numpy as np
from osgeo import gdal

from ....core.arrays import Array
from ....core.errors import HyperCSIError
from ....core.pixels.parallel import keep_going
from ...files.envi_header import header_safe
from ...files.staging import Staging
from ..formats.envi import require_complete
from ..gdal_calls import gdal_errors
from ..grid import Grid, Window
from .drivers import driver_for, require_own_header, sidecars

Colour = tuple[int, int, int]
Writer = Callable[[Window, Iterable[Array]], None]
"""Stores each band's (rows, columns) of a window."""


@dataclass(frozen=True)
class Content:
    """What a raster holds: Float32 bands with NaN as nodata, or with `classes`, bytes from 1."""

    names: Sequence[str]
    metadata: Mapping[str, str] = field(default_factory=dict)
    wavelengths: Array | None = None
    fwhm: Array | None = None
    classes: Mapping[str, Colour] = field(default_factory=dict)

    @property
    def kind(self) -> int:
        return gdal.GDT_Byte if self.classes else gdal.GDT_Float32


@dataclass(frozen=True)
class RasterOutput:
    """A raster's destination, and the file that stands in for it until all results are complete."""

    destination: Path
    staged: Path

    @classmethod
    def prepare(cls, destination: Path, staging: Staging, like: Content) -> RasterOutput:
        """Refuse at once a format that cannot hold such content, or a clash of files."""
        output = cls(destination, staging.stage(destination, sidecars(destination)))

        def trial() -> None:
            with output.open(Grid(2, 2, (0, 1, 0, 2, 0, -1)), like) as write:
                write(Window(0, 0, 2, 2), np.ones((len(like.names), 2, 2), np.float32))

        staging.rehearse(destination, trial)
        if driver_for(destination)[0].ShortName == "ENVI":
            require_own_header(destination)
        return output

    @contextmanager
    def open(
        self, grid: Grid, content: Content, check: Callable[[], None] = keep_going
    ) -> Iterator[Writer]:
        """The file is complete when the context ends. Other formats are copied from a GeoTIFF."""
        driver, options = driver_for(self.destination)
        self._require_fit(driver, content)
        direct = driver.ShortName == "GTiff"
        path = self.staged if direct else self.staged.with_name(f"{self.staged.name}.part")
        with self._errors():
            datasets = [_create(path, grid, content, safe_names=driver.ShortName == "ENVI")]

        def write(window: Window, values: Iterable[Array]) -> None:
            with self._errors():
                for number, layer in enumerate(values, 1):
                    if datasets[0].GetRasterBand(number).WriteArray(layer, window.x, window.y):
                        raise OSError("the write failed")
                # Otherwise GDAL's cache, which all of QGIS shares, would hold the whole result.
                if window.x + window.width == grid.width:
                    datasets[0].FlushCache()

        try:
            yield write
            with self._errors():
                if not direct:
                    _copy(datasets[0], self.staged, driver, options, check)
                _close(datasets)
                self._verify(grid, content)
        finally:
            with suppress(HyperCSIError), self._errors():
                _close(datasets)
            for leftover in () if direct else (path, *sidecars(path)):
                leftover.unlink(missing_ok=True)
        if driver.ShortName == "ENVI":
            with self._errors():
                _finish_header(self.staged, content)

    def _errors(self) -> AbstractContextManager[None]:
        advice = "Check that the disk has room and that the format suits the result; .tif does."
        return gdal_errors(f'Cannot write "{self.destination}"', advice)

    def _require_fit(self, driver: gdal.Driver, content: Content) -> None:
        kinds = driver.GetMetadataItem("DMD_CREATIONDATATYPES")
        if kinds and gdal.GetDataTypeName(content.kind) not in kinds.split():
            raise HyperCSIError(
                f'"{self.destination.name}" cannot hold the result: {driver.LongName} has no '
                f"{gdal.GetDataTypeName(content.kind)} values. Use .tif."
            )

    def _verify(self, grid: Grid, content: Content) -> None:
        """Some drivers drop bands, and some miss a full disk, without a word."""
        dataset = gdal.Open(str(self.staged))
        bands = dataset.RasterCount or len(dataset.GetSubDatasets())
        if bands < len(content.names):
            raise OSError(f"the format kept {bands} of its {len(content.names)} bands")
        if dataset.RasterCount:
            require_complete(dataset)
            dataset.ReadRaster(0, grid.height - 1, grid.width, 1)


def _close(datasets: list[gdal.Dataset]) -> None:
    """Close it now, so that a failure is heard. Old GDALs do so with the last reference."""
    if datasets:
        getattr(datasets.pop(), "Close", lambda: None)()


def _create(path: Path, grid: Grid, content: Content, safe_names: bool) -> gdal.Dataset:
    options = ["BIGTIFF=IF_SAFER", "INTERLEAVE=BAND"]
    options += [] if content.classes else ["PHOTOMETRIC=MINISBLACK"]
    dataset = gdal.GetDriverByName("GTiff").Create(
        str(path), grid.width, grid.height, len(content.names), content.kind, options
    )
    grid.place(dataset)
    dataset.SetMetadata(dict(content.metadata))
    for index, name in enumerate(content.names):
        band = dataset.GetRasterBand(index + 1)
        band.SetDescription(header_safe(name) if safe_names else name)
        band.SetNoDataValue(0 if content.classes else np.nan)
        for key, values in (("wavelength", content.wavelengths), ("fwhm", content.fwhm)):
            if values is not None and np.isfinite(values[index]):
                band.SetMetadataItem(key, f"{values[index]:.10g}")
                band.SetMetadataItem("wavelength_units", "Nanometers")
        if content.classes:
            _classify(band, content.classes, safe_names)
    return dataset


def _classify(band: gdal.Band, classes: Mapping[str, Colour], safe_names: bool) -> None:
    table = gdal.ColorTable()
    for value, colour in enumerate([(0, 0, 0, 0), *classes.values()]):
        table.SetColorEntry(value, colour)
    band.SetColorTable(table)
    band.SetCategoryNames(["", *(map(header_safe, classes) if safe_names else classes)])


def _copy(
    source: gdal.Dataset,
    path: Path,
    driver: gdal.Driver,
    options: list[str],
    check: Callable[[], None],
) -> None:
    def going(*_progress: object) -> bool:
        with suppress(HyperCSIError):
            check()
            return True
        return False

    try:
        _close([driver.CreateCopy(str(path), source, False, options, callback=going)])
    finally:
        check()


def _finish_header(staged: Path, content: Content) -> None:
    """GDAL leaves out the wavelengths, and describes the file by a path that is about to vanish."""
    lists = {"wavelength": content.wavelengths, "fwhm": content.fwhm}
    lines = [
        f"{key} = {{{', '.join(f'{value:.10g}' for value in values)}}}\n"
        for key, values in lists.items()
        if values is not None and np.isfinite(values).all()
    ]
    added = "".join(["wavelength units = Nanometers\n", *lines]) if lines else ""
    for header in staged.parent.glob("*.hdr"):
        text = header.read_bytes().replace(bytes(staged), staged.name.encode())
        header.write_bytes(text + added.encode())

"""The groups, arrays and attributes of a netCDF or HDF5 file, or of a Zarr folder."""

from __future__ import annotations

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array

from ....core.arrays import Array
from ....core.errors import HyperCSIError
from ..cube import Bands, Cube, Layout, Patch
from ..gdal_calls import optional, reading
from ..grid import Grid, Window
from .sidecars import absolute, file_size, read_start

_LOCK = threading.Lock()
# The netCDF driver would hide the variables that hold a CRS.
_ALL = ["SHOW_ALL=YES"]
# Since GDAL 3.7, about georeferencing that is not taken from GDAL.
_HARMLESS = ("Cannot parse HDFEOS INFORMATION.StructMetadata.0 with NASAKeywordHandler",)
_SUBDATASET = re.compile(r'(?:NETCDF|HDF5|ZARR):(?:"+(.+?)"+|((?:\w:)?[^:]+))(?::(.*))?', re.I)
_DRIVERS = ("netCDF", "HDF5", "HDF5Image", "Zarr")


@dataclass
class Container:
    """An open file. Names are paths from its root, and what is absent comes back as None."""

    path: str
    root: gdal.Group

    def group(self, name: str) -> gdal.Group | None:
        group = self.root
        for part in filter(None, name.split("/")):
            if part not in (group.GetGroupNames() or []):
                return None
            group = group.OpenGroup(part)
        return group

    def array(self, name: str) -> gdal.MDArray | None:
        folder, _, leaf = name.rpartition("/")
        group = self.group(folder)
        present = group is not None and leaf in (group.GetMDArrayNames(_ALL) or [])
        return group.OpenMDArray(leaf) if group and present else None

    def values(self, name: str) -> Array | None:
        array = self.array(name)
        return None if array is None else np.asarray(read_array(array), float)

    def text(self, name: str) -> str:
        array = self.array(name)
        if array is None:
            return ""
        if array.GetDataType().GetClass() == gdal.GEDTC_STRING:
            return array.Read()[0] or ""
        return str(read_array(array).ravel()[0])

    def chunk(self, name: str) -> list[int]:
        """The piece in which an array is stored; zeros if it is stored whole."""
        array: gdal.MDArray = self.array(name)
        chunk = array.GetBlockSize()
        if not any(chunk):
            # GDAL 3.6's HDF5 driver does not tell, but its netCDF driver reads most HDF5 files.
            with optional():
                other = gdal.OpenEx(
                    f"NETCDF:{self.path}", gdal.OF_MULTIDIM_RASTER | gdal.OF_VERBOSE_ERROR
                )
                array = Container(self.path, other.GetRootGroup()).array(name) or array
                chunk = array.GetBlockSize()
        return chunk

    def lacks(self, what: str) -> HyperCSIError:
        return HyperCSIError(
            f'"{self.path}" lacks {what}. Download the complete product, or convert it to GeoTIFF.'
        )

    def cube(self, grid: Grid, bands: Bands, reader: ArrayReader, note: str) -> Cube:
        if bands.wavelengths is not None and len(bands.wavelengths) != len(bands):
            raise self.lacks(f"one wavelength for each of its {len(bands)} bands")
        return Cube(Path(self.path).stem, (Path(self.path),), grid, bands, reader, (note,))


def file_and_layer(source: str) -> tuple[str, str]:
    """The parts of a name such as `NETCDF:"file":layer`. A plain file has an empty layer."""
    match = _SUBDATASET.fullmatch(source)
    return (match[1] or match[2], match[3] or "") if match else (source, "")


def open_container(path: str) -> Container | None:
    """None unless GDAL opens it as netCDF, HDF5 or Zarr. Look into it within `reading`."""
    with optional():
        if (driver := gdal.IdentifyDriver(path)) and driver.ShortName in _DRIVERS:
            root = gdal.OpenEx(path, gdal.OF_MULTIDIM_RASTER | gdal.OF_VERBOSE_ERROR).GetRootGroup()
            return Container(absolute(path), root)
    return None


def attribute(holder: Any, name: str) -> Any:
    """The value of a group's or an array's attribute, or None."""
    attributes = holder.GetAttributes() if holder else []
    return next((a.Read() for a in attributes or [] if a.GetName() == name), None)


def numbers(holder: Any, name: str) -> Array:
    """An attribute's numbers, even if they are stored as text; empty if it is absent."""
    value = attribute(holder, name)
    if isinstance(value, str):
        value = value.strip("{}[] ").replace(",", " ").split()
    try:
        return np.array([] if value is None else value, float).ravel()
    except ValueError:
        return np.empty(0)


def shape_of(array: gdal.MDArray) -> list[int]:
    return [dimension.GetSize() for dimension in array.GetDimensions()]


def read_array(
    array: gdal.MDArray,
    start: list[int] | None = None,
    count: list[int] | None = None,
    step: list[int] | None = None,
) -> Array:
    """Where HDF5 cannot decode a chunk, `ReadAsArray` gives stale memory without a word."""
    code, count = array.GetDataType().GetNumericDataType(), count or shape_of(array)
    values = np.empty(count, gdal_array.GDALTypeCodeToNumericTypeCode(code))
    start, step = start or [0] * len(count), step or [1] * len(count)
    kind = gdal.ExtendedDataType.Create(code)
    if values.size and gdal_array.MDArrayIONumPy(False, array, values, start, step, kind):
        raise OSError(f'the values of "{array.GetName()}" cannot be decoded')
    return values


@dataclass(frozen=True)
class ArrayReader:
    """Three-dimensional arrays whose bands follow one another.

    parts: each array's name, with the bands to take from it, or None for all.
    band_axis: where the bands stand among the axes. Of the other two, the rows come first.
    """

    path: str
    parts: tuple[tuple[str, Array | None], ...]
    band_axis: int
    layout: Layout

    @classmethod
    def of(
        cls, container: Container, parts: dict[str, Array | None], band_axis: int = 2
    ) -> ArrayReader:
        first = next(iter(parts))
        rows, columns = np.delete(container.chunk(first), band_axis).tolist()
        _, width = np.delete(shape_of(container.array(first)), band_axis).tolist()
        layout = Layout(columns or width, rows or 1, rows <= 1, costly=bool(rows))
        return cls(container.path, tuple(parts.items()), band_axis, layout)

    def read(self, windows: list[Window]) -> list[Patch]:
        with opened(self.path) as container:
            return [Patch(self.values(container, window)) for window in windows]

    def values(self, container: Container, window: Window) -> Array:
        pieces = []
        for name, chosen in self.parts:
            array: gdal.MDArray = container.array(name)
            start, count = [window.y, window.x], [window.height, window.width]
            start.insert(self.band_axis, 0)
            count.insert(self.band_axis, shape_of(array)[self.band_axis])
            piece = read_array(array, start, count)
            piece = np.moveaxis(piece, self.band_axis, 0)
            pieces.append(piece if chosen is None else piece[chosen])
        return np.moveaxis(np.concatenate(pieces) if len(pieces) > 1 else pieces[0], 0, 2)


@contextmanager
def opened(path: str) -> Iterator[Container]:
    """For one thread at a time, since not every build of the HDF5 library is safe for more."""
    with _LOCK, reading(path, _HARMLESS):
        flags = gdal.OF_MULTIDIM_RASTER | gdal.OF_VERBOSE_ERROR
        container = Container(path, gdal.OpenEx(_as_hdf5(path), flags).GetRootGroup())
        try:
            yield container
        finally:
            container.root = None  # This closes the file, which must happen under the lock too.


def _as_hdf5(path: str) -> str:
    """netCDF-4 is HDF5, and read as such it does not flood the console from a second thread."""
    is_hdf5 = gdal.GetDriverByName("HDF5") and file_size(path) and read_start(path, 4) == b"\x89HDF"
    return f"HDF5:{path}" if is_hdf5 else path

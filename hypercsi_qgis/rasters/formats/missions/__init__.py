"""Products in netCDF and HDF5, which GDAL's raster view shows sideways or in pieces."""

from __future__ import annotations

import re
from pathlib import Path

from osgeo import gdal

from ...cube import Cube
from ...gdal_calls import optional, reading
from .container import Container
from .emit import open_emit
from .neon import open_neon
from .prisma import open_prisma

_SUBDATASET = re.compile(r'(?:NETCDF|HDF5):(?:"+(.+?)"+|((?:\w:)?[^:]+))(?::(.*))?', re.I)
_DRIVERS = ("netCDF", "HDF5", "HDF5Image")


def open_mission(source: str) -> Cube | None:
    """The cube of a known product, given the file or any layer of it; else None."""
    match = _SUBDATASET.fullmatch(source)
    path, layer = (match[1] or match[2], match[3] or "") if match else (source, "")
    dataset = None
    with optional():
        if (driver := gdal.IdentifyDriver(path)) and driver.ShortName in _DRIVERS:
            dataset = gdal.OpenEx(path, gdal.OF_MULTIDIM_RASTER)
    if dataset is None:
        return None
    with reading(path):
        name = str(Path(path).absolute()) if Path(path).is_file() else path
        container = Container(name, dataset.GetRootGroup())
        return open_prisma(container) or open_neon(container) or open_emit(container, layer)

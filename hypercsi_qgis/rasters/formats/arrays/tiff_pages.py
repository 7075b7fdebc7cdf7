"""A TIFF of many equal pages, as ImageJ, tifffile and cameras write a stack. GDAL shows one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from osgeo import gdal

from .....core.arrays import Array
from ...gdal_calls import open_dataset, reading
from ..sidecars import split_name
from .variables import Box, Variable

MAGIC = (b"II*", b"II+", b"MM\0")


def list_pages(path: str) -> list[Variable]:
    """The pages as one array, or nothing for an ordinary TIFF."""
    dataset = open_dataset(path)[0]
    pages = dataset.GetSubDatasets() if dataset and dataset.RasterCount == 1 else []
    # GDAL describes each as in "Page 2 (640P x 480L x 1B)".
    sizes = [description.partition("(")[2] for _, description in pages]
    names = tuple(name for (name, _), size in zip(pages, sizes) if size == sizes[0])
    if dataset is None or len(names) < 2:
        return []
    shape = (len(names), dataset.RasterYSize, dataset.RasterXSize)
    return [Variable(split_name(path)[1], shape, _Pages(path, names), chunk=(1, 1, shape[2]))]


@dataclass(frozen=True)
class _Pages:
    path: str
    names: tuple[str, ...]

    def read(self, boxes: Sequence[Box]) -> list[Array]:
        parts: list[list[Array]] = [[] for _ in boxes]
        wanted = [range(len(self.names))[box[0]] for box in boxes]
        with reading(self.path, GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"):
            for index in sorted(set().union(*wanted)):
                page = gdal.Open(self.names[index])
                for planes, pages, (_, rows, columns) in zip(parts, wanted, boxes):
                    if index in pages:
                        size = columns.stop - columns.start, rows.stop - rows.start
                        plane = page.ReadAsArray(columns.start, rows.start, *size)
                        planes.append(plane[:: rows.step, :: columns.step].copy())
        return [np.stack(planes) for planes in parts]

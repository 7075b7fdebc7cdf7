"""Reading windows through GDAL, in the file's own interleave."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from osgeo import gdal

from ....core.arrays import Array
from ...compute.buffers import scratch
from ..cube import Layout, Patch
from ..gdal_calls import reading
from ..grid import Window

# An uncompressed GeoTIFF then skips GDAL's block cache, which is up to ten times faster.
DIRECT = {"GTIFF_DIRECT_IO": "YES"}


@dataclass(frozen=True)
class GdalReader:
    """Any raster that GDAL opens. Closing it after each read also empties its share of the cache.

    masks: the bands whose mask band hides pixels. alphas: the alpha bands. Both count from 0.
    complaints: the failures that GDAL reports of it whenever it opens it, and that do no harm.
    """

    source: str
    dtype: str
    layout: Layout
    by_pixel: bool = False
    direct: bool = False
    masks: tuple[int, ...] = ()
    alphas: tuple[int, ...] = ()
    complaints: tuple[str, ...] = ()

    def read(self, windows: list[Window]) -> list[Patch]:
        with reading(self.source, self.complaints, **(DIRECT if self.direct else {})):
            dataset = gdal.Open(self.source)
            return [self._read(dataset, window, len(windows) == 1) for window in windows]

    def _read(self, dataset: gdal.Dataset, window: Window, alone: bool) -> Patch:
        box = (window.x, window.y, window.width, window.height)
        rows, bands = (window.height, window.width), (dataset.RasterCount,)
        values = window_buffer(rows + bands if self.by_pixel else bands + rows, self.dtype, alone)
        values = values if self.by_pixel else values.transpose(1, 2, 0)
        target = values.transpose(2, 0, 1)
        # Before GDAL 3.7, signed bytes arrive as unsigned ones.
        if self.dtype == "int8" and not hasattr(gdal, "GDT_Int8"):
            target = target.view(np.uint8)
        # On a short file, direct reading fails without a word.
        if dataset.ReadAsArray(*box, buf_obj=target if len(target) > 1 else target[0]) is None:
            raise OSError("the file is truncated")
        shown = [dataset.GetRasterBand(b + 1).GetMaskBand().ReadAsArray(*box) for b in self.masks]
        shown += [values[..., band] for band in self.alphas]
        return Patch(values, np.all([layer > 0 for layer in shown], axis=0) if shown else None)


def window_buffer(shape: tuple[int, ...], dtype: str, reuse: bool) -> Array:
    """Room for a window's values; with `reuse`, only until this thread reads again."""
    return scratch("window", shape, dtype) if reuse else np.empty(shape, dtype)

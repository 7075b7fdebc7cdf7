"""Reading uncompressed local GeoTIFFs without GDAL, in the two layouts where that is slow.

GDAL takes fresh memory for each pixel-interleaved tile, and reads band-interleaved strips line by
line. It still does everything else, and must agree on where the values lie.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from io import FileIO
from pathlib import Path

import numpy as np
from osgeo import gdal

from ....core.arrays import Array
from ..cube import Layout, Patch
from ..gdal_calls import reading
from ..grid import Window
from .gdal_reader import window_buffer
from .raw import fill, native

# Narrower tiles cost GDAL little, and would cost Python much.
LEAST_TILE_WIDTH = 128
# The tags of the pieces' positions and sizes in bytes, for strips and for tiles.
_STRIPS, _TILES = (273, 279), (324, 325)
_WHOLE_NUMBERS = {3: "u2", 4: "u4", 16: "u8"}


@dataclass(frozen=True)
class TiffReader:
    """`starts` (planes, rows, columns) are where the pieces lie. Tiles have a single plane."""

    path: Path
    dtype: str
    bands: int
    layout: Layout
    starts: Array

    def read(self, windows: list[Window]) -> list[Patch]:
        read = self._from_tiles if len(self.starts) == 1 else self._from_strips
        with reading(str(self.path)), self.path.open("rb", buffering=0) as file:
            return [Patch(native(read(file, window, len(windows) == 1))) for window in windows]

    def _locate_rows(self, window: Window) -> tuple[Array, Array]:
        """For each row of a window: its row of pieces, and its row within those."""
        return np.divmod(window.y + np.arange(window.height, dtype=np.int64), self.layout.height)

    def _from_tiles(self, file: FileIO, window: Window, alone: bool) -> Array:
        width, height = self.layout.width, self.layout.height
        values = window_buffer((window.height, window.width, self.bands), self.dtype, alone)
        tile_rows, rows = self._locate_rows(window)
        cuts = [(part.x, part.width) for part in replace(window, height=1).split(width, height)]
        lefts, widths = np.array(cuts, np.int64).T
        starts = self.starts[0][np.ix_(tile_rows, lefts // width)]
        starts += (rows[:, None] * width + lefts % width) * values[0, 0].nbytes
        fill(values, file, starts.ravel(), np.tile(widths * values[0, 0].nbytes, window.height))
        return values

    def _from_strips(self, file: FileIO, window: Window, alone: bool) -> Array:
        values = window_buffer((self.bands, window.height, self.layout.width), self.dtype, alone)
        strips, rows = self._locate_rows(window)
        starts = (self.starts[:, strips, 0] + rows * values[0, 0].nbytes).ravel()
        fill(values, file, starts, np.full_like(starts, values[0, 0].nbytes))
        return values.transpose(1, 2, 0)[:, window.slices[1]]


def tiff_reader(dataset: gdal.Dataset, dtype: str, by_pixel: bool) -> TiffReader | None:
    """The fast reader of an uncompressed GeoTIFF, if its layout gains and its pieces are plain."""
    path, bands = Path(dataset.GetDescription()), dataset.RasterCount
    width, height = dataset.GetRasterBand(1).GetBlockSize()
    tiled = width != dataset.RasterXSize
    if not path.is_file() or bands < 2 or tiled != by_pixel or (tiled and width < LEAST_TILE_WIDTH):
        return None
    if dataset.GetRasterBand(1).GetMetadataItem("NBITS", "IMAGE_STRUCTURE"):
        return None
    tops = np.arange(0, dataset.RasterYSize, height)
    shape = (1 if by_pixel else bands, len(tops), -(-dataset.RasterXSize // width))
    order, (starts, sizes) = _read_tags(path, _TILES if tiled else _STRIPS)
    if not len(starts) == len(sizes) == np.prod(shape):
        return None
    # Sparse pieces and subsampled colours are too small. Only the last strip may be short.
    rows = np.full(len(tops), height) if tiled else np.minimum(dataset.RasterYSize - tops, height)
    needed = rows[:, None] * width * (bands // shape[0]) * np.dtype(dtype).itemsize
    last = dataset.GetRasterBand(bands).GetMetadataItem("BLOCK_OFFSET_0_0", "TIFF")
    starts = starts.reshape(shape)
    if (sizes.reshape(shape) < needed).any() or last != str(starts[-1, 0, 0]):
        return None
    stored = order + np.dtype(dtype).str[1:]
    return TiffReader(path, stored, bands, Layout(width, height, cheap_rows=True), starts)


def _read_tags(path: Path, tags: tuple[int, int]) -> tuple[str, list[Array]]:
    """A TIFF's or BigTIFF's byte order, and its first image's lists under `tags`; empty if none."""
    with path.open("rb") as file:
        order = ">" if file.read(2) == b"MM" else "<"

        def numbers(position: int, kind: str, count: int = 1) -> Array:
            file.seek(position)
            size = np.dtype(kind).itemsize
            found = file.read(min(count * size, path.stat().st_size))
            return np.frombuffer(found, order + kind, len(found) // size).astype(np.int64)

        word, counter = (8, 8) if numbers(2, "u2")[0] == 43 else (4, 2)
        directory, lists = numbers(word, f"u{word}")[0], {}
        for index in range(numbers(directory, f"u{counter}")[0]):
            entry = directory + counter + index * (4 + 2 * word)
            tag, code = numbers(entry, "u2", 2)
            if tag in tags and (kind := _WHOLE_NUMBERS.get(code)):
                count, elsewhere = numbers(entry + 4, f"u{word}", 2).tolist()
                inline = count * np.dtype(kind).itemsize <= word
                lists[tag] = numbers(entry + 4 + word if inline else elsewhere, kind, count)
    return order, [lists.get(tag, np.arange(0)) for tag in tags]

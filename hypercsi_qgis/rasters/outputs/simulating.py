"""Writing a simulated scene, strip by strip."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ....core.arrays import Array
from ....core.evaluation.simulation import noise_deviation
from ..grid import Grid, Window, crs_from_epsg
from .writing import Writer

STRIP_VALUES = 2**23
PIXEL_METRES = 30.0


def simulated_grid(width: int, height: int) -> Grid:
    """On the equator in the open Atlantic, so that areas, masks and extents work as usual."""
    transform = (500_000.0, PIXEL_METRES, 0.0, height * PIXEL_METRES, 0.0, -PIXEL_METRES)
    return Grid(width, height, transform, crs_from_epsg(32626))


def write_mixtures(
    write: Writer, fractions: Array, spectra: Array, snr: float, rng: np.random.Generator
) -> Iterator[float]:
    """Mix (rows, columns, N) fractions of (N, bands) spectra; yields each strip's share.

    As in the paper, the noise is white and negative values become zero.
    """
    (height, width, count), bands = fractions.shape, spectra.shape[1]
    products = sum(row.T.astype(float) @ row for row in fractions) / (height * width)
    deviation = noise_deviation(float(np.sum(products * (spectra @ spectra.T))) / bands, snr)
    for strip in _strips(height, width, bands):
        values = rng.standard_normal((bands, strip.size), np.float32)
        values *= deviation
        values += spectra.T @ fractions[strip.slices].reshape(-1, count).T
        write(strip, np.maximum(values, 0, out=values).reshape(bands, strip.height, width))
        yield strip.height / height


def write_whole(write: Writer, maps: Array) -> None:
    """Write (rows, columns, bands) maps."""
    for strip in _strips(*maps.shape):
        write(strip, np.ascontiguousarray(np.moveaxis(maps[strip.slices], 2, 0)))


def _strips(height: int, width: int, bands: int) -> Iterator[Window]:
    return Window(0, 0, width, height).split(width, max(STRIP_VALUES // bands // width, 1))

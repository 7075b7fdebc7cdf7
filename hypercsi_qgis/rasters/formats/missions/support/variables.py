"""What the missions' netCDF and HDF5 arrays say of their own bands."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from osgeo import gdal

from ......core.arrays import Array
from .....files.wavelengths import to_nanometres
from ....cube import Bands, Cube, NoData
from ....grid import Grid
from ...band_metadata import BAD
from ...container import ArrayReader, Container, numbers, shape_of


def array_cube(
    container: Container, names: list[str], band_axis: int, lists: Sequence[Array | None], note: str
) -> Cube:
    """A cube, not yet on the map, of arrays whose bands follow one another.

    `lists` are the bands' centres, widths, and marks that are zero for a bad band.
    """
    arrays: list[gdal.MDArray] = [container.array(name) for name in names]
    shapes = [shape_of(array) for array in arrays if array and array.GetDimensionCount() == 3]
    sizes = {tuple(np.delete(shape, band_axis).tolist()) for shape in shapes}
    if len(shapes) < len(names) or len(sizes) > 1:
        raise container.lacks(f'a cube in "{names[0]}"')
    counts = [shape[band_axis] for shape in shapes]
    scales, offsets, fill = np.repeat([_packing(array) for array in arrays], counts, axis=0).T
    given = [None if values is None or not values.size else values.ravel() for values in lists]
    if any(values is not None and len(values) != len(fill) for values in given):
        raise container.lacks(f"one wavelength, width and mark for each of its {len(fill)} bands")
    centres, widths, good = (np.full(len(fill), np.nan) if v is None else v for v in given)
    wavelengths, fwhm = to_nanometres(centres, widths)
    bands = Bands(scales, offsets, (NoData(fill, fill),), wavelengths, fwhm, {BAD: good == 0})
    ((height, width),) = sizes
    reader = ArrayReader.of(container, dict.fromkeys(names), band_axis)
    return container.cube(Grid(width, height), bands, reader, note)


def _packing(array: gdal.MDArray) -> list[float]:
    """Scale, offset and fill. GDAL's netCDF driver takes them in, and its HDF5 driver does not."""
    taken = array.GetScale(), array.GetOffset(), array.GetNoDataValueAsDouble()
    usual = {"scale_factor": 1.0, "add_offset": 0.0, "_FillValue": np.nan}
    return [
        next(iter(numbers(array, key)), default if value is None else value)
        for value, (key, default) in zip(taken, usual.items())
    ]

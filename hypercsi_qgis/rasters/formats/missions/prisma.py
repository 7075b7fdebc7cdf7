"""ASI PRISMA level 2 HDF5: two detectors, each stored as (rows, bands, columns), reddest first."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from osgeo import gdal

from .....core.arrays import Array
from .....core.errors import HyperCSIError
from ....files.wavelengths import to_nanometres
from ...cube import GAPS, Bands, Cube
from ...grid import Grid, crs_from_epsg
from ..container import ArrayReader, Container, numbers, shape_of
from .support.flags import Rule, flagged, quality_cube
from .support.swaths import by_control_points

PIXEL_METRES = 30.0
FULL_SCALE = 65535
# A fifth of the bands' spacing.
TWIN_NANOMETRES = 2.0
# Of the error codes, 2 is a value that came out negative, as over water, and is nearly right.
_ERRORS = Rule(GAPS, (1, 3, 4))


@dataclass(frozen=True)
class _Detector:
    """The channels in use, bluest first, and a row each of centres, widths, scales, offsets."""

    array: str
    channels: Array
    facts: Array


def open_prisma(container: Container) -> Cube | None:
    if container.group("HDFEOS/SWATHS/PRS_L1_HCO"):
        raise HyperCSIError(
            f'"{container.path}" is a PRISMA level 1 product, which is not read directly. '
            "Use level 2B, 2C or 2D, or convert it to GeoTIFF."
        )
    swaths = (f"HDFEOS/SWATHS/PRS_{level}_HCO" for level in ("L2D", "L2C", "L2B"))
    swath = next(filter(container.group, swaths), None)
    if swath is None:
        return None
    detectors = [_detector(container, swath, name) for name in ("Vnir", "Swir")]
    centres, widths, scales, offsets = np.hstack([detector.facts for detector in detectors])
    twins = {"measured by both detectors": _repeated(*(d.facts[0] for d in detectors))}
    bands = Bands(scales, offsets, (), *to_nanometres(centres, widths, "nm"), twins)
    reader = ArrayReader.of(container, {d.array: d.channels for d in detectors}, band_axis=1)
    height, _, width = shape_of(container.array(detectors[0].array))
    vnir, swir = (len(detector.channels) for detector in detectors)
    note = (
        f"Reading a PRISMA product: {vnir} VNIR bands, then {swir} SWIR bands, each bluest first."
    )
    cube = container.cube(_grid(container, swath, width, height), bands, reader, note)
    errors = {d.array.replace("_Cube", "_PIXEL_L2_ERR_MATRIX"): d.channels for d in detectors}
    return flagged(cube, quality_cube(container, errors, reader, _ERRORS))


def _detector(container: Container, swath: str, name: str) -> _Detector:
    path = f"{swath}/Data Fields/{name.upper()}_Cube"
    array: gdal.MDArray = container.array(path)
    if array is None or array.GetDimensionCount() != 3:
        raise container.lacks(f"its {name.upper()} cube")
    count = shape_of(array)[1]
    centres, widths, flags, low, high = (
        numbers(container.root, key.format(name))
        for key in (
            "List_Cw_{}",
            "List_Fwhm_{}",
            "List_Cw_{}_Flags",
            "L2Scale{}Min",
            "L2Scale{}Max",
        )
    )
    if len(centres) != count or len(low) != 1 or len(high) != 1:
        raise container.lacks(f"the wavelengths or the scale of its {name.upper()} cube")
    channels = np.flatnonzero((centres > 0) & (flags != 0 if len(flags) == count else True))
    channels = channels[np.argsort(centres[channels])]
    widths = widths if len(widths) == count else np.full(count, np.nan)
    facts = np.array(np.broadcast_arrays(centres, widths, (high - low) / FULL_SCALE, low))
    return _Detector(path, channels, facts[:, channels])


def _repeated(vnir: Array, swir: Array) -> Array:
    """Among all bands, the SWIR ones that repeat a VNIR wavelength and would count it twice."""
    twins = np.abs(swir[:, None] - vnir).min(axis=1, initial=np.inf) <= TWIN_NANOMETRES
    return np.concatenate([np.zeros(len(vnir), bool), twins])


def _grid(container: Container, swath: str, width: int, height: int) -> Grid:
    keys = ("Epsg_Code", "Product_ULcorner_easting", "Product_ULcorner_northing")
    placing = np.concatenate([numbers(container.root, key) for key in keys]).tolist()
    if "L2D" in swath and len(placing) == 3:
        # The corners that the product gives are the centres of its corner pixels.
        (code, east, north), step = placing, PIXEL_METRES
        transform = (east - step / 2, step, 0.0, north + step / 2, 0.0, -step)
        return Grid(width, height, transform, crs_from_epsg(int(code)))
    places = (f"{swath}/Geolocation Fields/{name}" for name in ("Longitude", "Latitude"))
    return by_control_points(container, places, Grid(width, height))

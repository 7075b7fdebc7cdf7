"""A Sentinel-2 layer that was exported or clipped: GDAL keeps the product's words as metadata."""

from __future__ import annotations

import numpy as np
from osgeo import gdal

from .claims import NOT_SPECTRAL, Claims
from .entries import GAINS, NODATA, OFFSETS, Entries, by_key, read_claims, text_of, uniform

_OTHER_LAYERS = ("AOT", "WVP", "SCL", "CLD", "SNW")
# GDAL 3.6 does not pass the offset on. It has been this since baseline 04.00.
_USUAL_OFFSET = "-1000"


def copy_claims(source: str, bands: list[gdal.Band], shared: Entries) -> list[Claims]:
    """Only whole counts can still be the product's own."""
    if not text_of(shared.get("product type")).startswith("S2MSI"):
        return []
    own = [uniform(band.GetMetadata()) for band in bands]
    others = np.array([entries.get("bandname") in _OTHER_LAYERS for entries in own])
    found = [Claims(source, flagged={NOT_SPECTRAL: others})]
    usual = _USUAL_OFFSET if text_of(shared.get("processing baseline", "")) >= "04" else "0"
    try:
        divisor = float(shared.get("boa quantification value") or shared["quantification value"])
        offsets = [float(e.get("boa add offset", e.get("radio add offset", usual))) for e in own]
        rows = [{GAINS: 1 / divisor, OFFSETS: offset / divisor, NODATA: 0} for offset in offsets]
    except (KeyError, ValueError, ZeroDivisionError):
        return found
    if bands[0].DataType != gdal.GDT_UInt16:
        return found
    spectral = [{} if other else row for other, row in zip(others, rows)]
    return [*found, read_claims(source, by_key(spectral), len(bands))]

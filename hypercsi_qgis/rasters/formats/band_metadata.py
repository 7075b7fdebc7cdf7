"""Wavelengths, bad bands, scales and nodata, wherever an ordinary raster keeps them."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np
from osgeo import gdal

from ....core.arrays import Array
from ....core.errors import HyperCSIError
from ...files.wavelengths import nanometres_per, to_nanometres
from ..cube import Bands, NoData

BAD = "marked as bad in the file"
ALPHA = "an alpha band, used as a mask"

_CENTRES = ["wavelength", "wavelengths", "central wavelength", "center wavelength"]
_CENTRES += ["netcdf dim wavelength", "netcdf dim wavelengths", "central wavelength um"]
_WIDTHS = ("fwhm", "bandwidth", "fwhm um")
_UNITS = ("wavelength units", "wavelength unit", "wavelength#units")
_NUMBER_AND_WORD = re.compile(r"(?<![\d.])(\d+(?:\.\d+)?(?:e[+-]?\d+)?)[\s_]*([^\W\d_]*)", re.I)

Metadata = Mapping[str, str]


class _Declarations:
    """A raster's metadata, with uniform keys: each band's own first, then lists for all bands."""

    def __init__(self, dataset: gdal.Dataset, header: Metadata) -> None:
        self.bands = [dataset.GetRasterBand(i + 1) for i in range(dataset.RasterCount)]
        self.own = [_merged(b.GetMetadata("IMAGERY"), b.GetMetadata("ENVI"), b.GetMetadata())
                    for b in self.bands]  # fmt: skip
        self.shared = _merged(header, dataset.GetMetadata("ENVI"), dataset.GetMetadata())

    def text(self, *keys: str) -> str:
        places = (*self.own, self.shared)
        return next((place[key] for place in places for key in keys if key in place), "")

    def items(self, key: str) -> list[str]:
        listed = self.shared.get(key, "").strip("{}[]() \n")
        items = listed.split(",") if "," in listed or key == "band names" else listed.split()
        # An alpha band that was added later is not in the lists.
        missing = len(self.bands) - len(items)
        if missing == 1 and self.bands[-1].GetColorInterpretation() == gdal.GCI_AlphaBand:
            return [*items, ""]
        return items[:-1] if missing == -1 and not items[-1].strip() else items

    def per_band(self, *keys: str) -> Array:
        """A number for each band, NaN where there is none."""
        for key in keys:
            for texts in ([own.get(key, "") for own in self.own], self.items(key)):
                values = np.array([_number(text) for text in texts])
                if len(values) == len(self.bands) and not np.isnan(values).all():
                    return values
        return np.full(len(self.bands), np.nan)


def read_bands(dataset: gdal.Dataset, header: Metadata) -> Bands:
    """`header` is that of an ENVI header beside the file, or empty."""
    declared = _Declarations(dataset, header)
    bands = declared.bands
    scales, offsets = _scaling(declared)
    ignored = _number(declared.shared.get("data ignore value", ""))
    nodata = np.array(
        [ignored if b.GetNoDataValue() is None else b.GetNoDataValue() for b in bands]
    )
    flagged = {
        ALPHA: np.array([band.GetColorInterpretation() == gdal.GCI_AlphaBand for band in bands]),
        BAD: _bad_bands(declared),
    }
    return Bands(scales, offsets, (NoData(nodata, nodata),), *_wavelengths(declared), flagged)


def _bad_bands(declared: _Declarations) -> Array:
    flags = declared.per_band("bbl")
    listed = declared.items("bbl")
    if np.isnan(flags).all() and any(_number(item) == 0 for item in listed):
        raise HyperCSIError(
            f"The image's bad band list (bbl) has {len(listed)} entries for {len(flags)} bands, so "
            "it is unclear which bands are bad. Correct or remove it in the header."
        )
    return flags == 0


def _scaling(declared: _Declarations) -> tuple[Array, Array]:
    scales = np.array([band.GetScale() or 1.0 for band in declared.bands])
    offsets = np.array([band.GetOffset() or 0.0 for band in declared.bands])
    divisor = _number(declared.text("reflectance scale factor"))
    # A file that has both says the same thing twice.
    if (scales == 1).all() and 0 < divisor < np.inf:
        return scales / divisor, offsets / divisor
    return scales, offsets


def _wavelengths(declared: _Declarations) -> tuple[Array | None, Array | None]:
    centres, widths = declared.per_band(*_CENTRES), declared.per_band(*_WIDTHS)
    found = to_nanometres(centres, widths, declared.text(*_UNITS))
    descriptions = [band.GetDescription() for band in declared.bands]
    for names in (descriptions, declared.items("band names")):
        if found[0] is None and len(names) == len(centres):
            found = to_nanometres(_from_names(names), None, "nm")
    return found


def _from_names(names: Sequence[str]) -> Array:
    """Wavelengths in names like "band 1 (418.24 Nanometers)", or in names that are just numbers."""
    named = np.array([_with_unit(name) for name in names])
    if np.isnan(named).all():
        named = np.array([_number(name) for name in names])
        # Whole numbers that start low count bands.
        if np.isnan(named).any() or ((named % 1 == 0).all() and named.min() < 300):
            return named * np.nan
    # A figure that every name repeats is a pixel size or the like.
    return named if len(set(named[np.isfinite(named)])) > 1 else named * np.nan


def _with_unit(name: str) -> float:
    for number, word in _NUMBER_AND_WORD.findall(name):
        if (factor := nanometres_per(word)) in (1, 1e3):
            return float(number) * factor
    return np.nan


def _merged(*domains: Metadata | None) -> dict[str, str]:
    return {
        key.strip().lower().replace("_", " "): value
        for domain in domains
        for key, value in (domain or {}).items()
    }


def _number(text: str) -> float:
    """The number that a text starts with, or NaN."""
    try:
        return float(text.strip("{} \n").split()[0])
    except (IndexError, ValueError):
        return np.nan

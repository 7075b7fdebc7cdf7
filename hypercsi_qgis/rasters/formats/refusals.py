"""Why a file does not open: what it is instead of a cube, and what to do about it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from osgeo import gdal

from ....core.errors import HyperCSIError
from ..gdal_calls import CONVERT, driver_of, optional, unreadable
from .envi import RAW_SUFFIXES, Header
from .sidecars import file_size, read_start, split_name

_UNPACK = "Unpack it, and choose the cube inside."
_SAVE_NPY = "Where you trust it, load it in Python and save the cube with numpy.save."
_SAVE_MAT = "Load it in MATLAB or Octave, and save it again with the option -v7."
_FETCH = "Download the file itself."
_NO_IMAGE = "Choose a cube as the image; spectra belong under the library or the endmembers."
# By their first bytes: files that are whole but hold no cube that can be read here.
_FOREIGN = {
    rb"7z\xbc\xaf": ("a 7-Zip archive", _UNPACK),
    rb"Rar!": ("a RAR archive", _UNPACK),
    rb"\x1f\x8b|BZh[1-9]|\xfd7zXZ|\x28\xb5\x2f\xfd": ("a compressed file", _UNPACK),
    rb"\x80[\x02-\x05]": ("a Python pickle, which could run code and is never opened", _SAVE_NPY),
    rb"# (?:Created by Octave|name:)|Octave-1-": ("in Octave's own format", _SAVE_MAT),
    rb"SR\x00[\x04\x06]": ("an IDL save file", "Restore it in IDL, and export it as ENVI."),
    rb"CDF\x05": ("netCDF in its variant CDF-5", 'Convert it with "nccopy -k nc4".'),
    rb"RD[AXB][23]\n": ("an R data file", "Load it in R, and write it as GeoTIFF."),
    rb"version https://git-lfs": ("a Git LFS pointer, not the data", _FETCH),
    rb"(?i:\s*<(?:!doctype html|html))": ("a web page, perhaps one that asks to log in", _FETCH),
}
# Formats for which some installations of GDAL have no driver.
_OPTIONAL = {
    rb"\x0e\x03\x13\x01": ("HDF4", "HDF4"),
    rb"\x89HDF": ("HDF5", "HDF5"),
    rb"CDF[\x01\x02]": ("netCDF", "netCDF"),
    rb"\x00\x00\x00\x0cjP|\xff\x4f\xff\x51": ("JPEG 2000", "JP2OpenJPEG"),
    rb"msid": ("MrSID", "MrSID"),
    rb"e[\x02\x03]": ("ECW", "ECW"),
}
# By their suffix, where the first bytes tell nothing.
_BY_SUFFIX = {
    ".mat": ("not a MATLAB file of version 5 to 7.3; it may be of version 4", _SAVE_MAT),
    ".hdr": ("a header whose data file was not found", "Put that beside it, or choose it."),
    **dict.fromkeys((".pt", ".pth", ".pkl", ".joblib"), _FOREIGN[rb"\x80[\x02-\x05]"]),
    **dict.fromkeys((".csv", ".txt", ".xlsx", ".xls"), ("a table, not an image", _NO_IMAGE)),
    **dict.fromkeys((".asd", ".sed", ".sig", ".sli"), ("a file of spectra", _NO_IMAGE)),
    **dict.fromkeys((".json", ".xml"), ("metadata", "Choose the image that it describes.")),
}


def unopenable(source: str, complaints: Sequence[str]) -> HyperCSIError:
    """The refusal of a name that GDAL does not open."""
    size, failure = file_size(source), next(iter(complaints), "it does not open")
    if size is None:
        return unreadable(source, failure)
    if not size:
        return HyperCSIError(f'"{source}" is empty. Download or copy it again.')
    if found := _recognise(source, read_start(source, 256)):
        return HyperCSIError(f'"{source}" is {found[0]}. {found[1]}')
    if driver_of(source):
        unclaimed = re.search("not recognized", failure)
        return unreadable(source, "its start is right, but not the rest" if unclaimed else failure)
    if (header := Header.beside(source)) and not header.entries.get("samples"):
        return HyperCSIError(
            f'The header "{header.path}" does not give the size of "{source}". Correct it, or '
            "download or copy it again."
        )
    _, stem, suffix = split_name(source)
    advice = f'If it is an ENVI file, put its header "{stem}.hdr" beside it.'
    return HyperCSIError(
        f'Cannot read "{source}": it is in no known raster format. '
        + (advice if suffix.lower() in RAW_SUFFIXES else CONVERT)
    )


def no_pixel_values(name: str) -> HyperCSIError:
    """The refusal of a map service and its like."""
    return HyperCSIError(
        f'"{name}" is a rendered picture, such as a WMS or tile layer, or has no file behind it, '
        "so there are no pixel values to read. Download or save the cube itself, and choose that."
    )


def _recognise(source: str, start: bytes) -> tuple[str, str] | None:
    """What a file is, and the way out."""
    suffix = Path(source).suffix.lower()
    # The first values of a raw cube may be anything.
    for mark, found in _FOREIGN.items() if suffix not in RAW_SUFFIXES[1:] else ():
        if re.match(mark, start):
            return found
    for mark, (name, driver) in _OPTIONAL.items() if suffix not in RAW_SUFFIXES[1:] else ():
        if re.match(mark, start) and not gdal.GetDriverByName(driver):
            return f"in the format {name}, for which this GDAL has no driver", CONVERT
    if suffix == ".hdr" and b"spectral library" in read_start(source).lower():
        return "the header of a spectral library", _NO_IMAGE
    if suffix in _BY_SUFFIX:
        return _BY_SUFFIX[suffix]
    with optional():
        possible = not driver_of(source) or suffix in (".gpkg", ".shp", ".geojson", ".kml")
        if possible and gdal.OpenEx(source, gdal.OF_VECTOR):
            return "a vector file, not an image", "Choose a cube; polygons can be the mask."
    return None

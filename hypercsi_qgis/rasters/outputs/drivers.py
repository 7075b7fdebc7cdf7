"""The format that an output's extension names, and the files that come with it."""

from __future__ import annotations

from pathlib import Path

from osgeo import gdal

from ....core.errors import HyperCSIError
from ..formats.envi import data_file_of

# Where GDAL lists no driver or several for an extension, the one that analysts mean.
_USUAL = {
    "": ("GTiff", ()),
    "tif": ("GTiff", ()),
    "tiff": ("GTiff", ()),
    "img": ("HFA", ()),
    "nc": ("netCDF", ()),
    "dat": ("ENVI", ()),
    "envi": ("ENVI", ()),
    **{kind: ("ENVI", (f"INTERLEAVE={kind.upper()}",)) for kind in ("bsq", "bil", "bip")},
}
USUAL_DRIVERS = {extension: name for extension, (name, _) in _USUAL.items() if extension}
# Files that describe another one and would be believed of its replacement.
_ADDED_SUFFIXES = (".aux.xml", ".aux", ".ovr", ".ovr.aux.xml", ".msk", ".msk.ovr", ".hdr", ".sta")
_OWN_SUFFIXES = {".tif": (".tfw", ".tifw", ".RPB", "_rpc.txt"), ".img": (".rrd", ".ige", ".rde")}


def driver_for(path: Path) -> tuple[gdal.Driver, list[str]]:
    """The driver that writes a path, and its creation options."""
    extension = path.suffix.lower().lstrip(".")
    if extension == "hdr":
        raise HyperCSIError(f'"{path.name}" names a header. For an ENVI file, use .bsq or .dat.')
    name, options = _USUAL.get(extension, ("", ()))
    every = map(gdal.GetDriver, range(gdal.GetDriverCount()))
    named = (d for d in every if extension in (d.GetMetadataItem("DMD_EXTENSIONS") or "").split())
    driver = gdal.GetDriverByName(name) if name else next(filter(_stores_pixels, named), None)
    if driver is None:
        raise HyperCSIError(
            f'"{path.name}" names no raster format in which GDAL can store pixels. Use .tif.'
        )
    return driver, list(options)


def require_own_header(path: Path) -> None:
    """A new ENVI file writes `name.hdr`, which may belong to another file of that stem."""
    header = path.with_suffix(".hdr")
    if header.is_file() and not path.exists():
        owner = Path(data_file_of(str(header)))
        if owner.suffix != ".hdr":
            raise HyperCSIError(
                f'Writing "{path.name}" would replace "{header.name}", the header of '
                f'"{owner.name}". Choose another name for the output.'
            )


def sidecars(path: Path) -> list[Path]:
    """The overviews, statistics and placements that an earlier file of this name may have."""
    own = _OWN_SUFFIXES.get(path.suffix.lower(), ()) if path.is_file() else ()
    names = [path.name + suffix for suffix in _ADDED_SUFFIXES] + [path.stem + s for s in own]
    return [path.with_name(name) for name in names]


def _stores_pixels(driver: gdal.Driver) -> bool:
    facts = driver.GetMetadata()
    writes = "DCAP_CREATE" in facts or "DCAP_CREATECOPY" in facts
    return "DCAP_RASTER" in facts and writes and driver.ShortName != "VRT"

"""EnMAP and DESIS, as DLR delivers them: an image, its METADATA.XML and quality layers."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from .....core.errors import HyperCSIError
from ...cube import CLOUD, INVALID, SHADOW, Bands, Cube
from ..raster import open_raster
from ..sidecars import file_name
from .support.flags import Rule, flagged, quality_file
from .support.folders import Folder, absolute, file_on_disk, incomplete, parent_of
from .support.metadata import Element, read_metadata
from .support.stacks import other_layer, table_of_bands

_RASTER = r"(?:_COG)?\.(?:(?:GEO)?TIFF?|BSQ|BIL|BIP|JP2|JPEG2000)"
ENTRY = re.compile(rf"(.*)-(?:(?-i:METADATA)\.XML|SPECTRAL_IMAGE{_RASTER})", re.I)
_PART = re.compile(
    rf"(.*)-(?:(?:METADATA|HISTORY)(?:\.XML)+|(SPECTRAL_IMAGE(_VNIR|_SWIR)?|QL_[\w-]+?)"
    rf"(?:{_RASTER}|\.HDR))",
    re.I,
)
_BACKGROUND = -32768
# The processor fills in a defective value from other bands, which fails if most are defective.
_QUALITY = {
    "QL_QUALITY_CLASSES": [Rule(INVALID, (3,))],
    "QL_PIXELMASK": [Rule(INVALID, bands=None)],
    "QL_QUALITY_CLOUD": [Rule(CLOUD)],
    "QL_QUALITY_CIRRUS": [Rule(CLOUD, (2, 3))],
    "QL_QUALITY_CLOUDSHADOW": [Rule(SHADOW)],
    # DESIS
    "QL_QUALITY": [Rule(INVALID, bits=0b1111111, bands=None)],
    "QL_QUALITY-2": [Rule(SHADOW), Rule(CLOUD, bands=(5, 6))],
}


@dataclass(frozen=True)
class _Product:
    """detector: "_VNIR" or "_SWIR" for an image of EnMAP's level 1B, and otherwise empty."""

    folder: Folder
    stem: str
    detector: str
    metadata: str

    def raster(self, part: str) -> str | None:
        return self.folder.find(re.escape(f"{self.stem}-{part}") + _RASTER)


def open_dlr(source: str) -> Cube | None:
    product = _product_of(source)
    if product is None:
        return None
    path = product.raster(f"SPECTRAL_IMAGE{product.detector}")
    if path is None and product.raster("SPECTRAL_IMAGE_VNIR"):
        raise HyperCSIError(
            f'"{source}" is of EnMAP\'s level 1B, whose two detectors do not see the same pixels. '
            "Choose its SPECTRAL_IMAGE_VNIR or SPECTRAL_IMAGE_SWIR, or use level 1C or 2A."
        )
    if path is None:
        raise incomplete(source, "its SPECTRAL_IMAGE")
    image = open_raster(path)
    bands = _bands(product, len(image.bands))
    mission = "a DESIS" if "DESIS" in product.stem.upper() else "an EnMAP"
    note = (
        f"Reading {mission} product, with wavelengths and gains from {file_name(product.metadata)}."
    )
    bands = replace(bands, nodata=bands.nodata + image.bands.nodata, flagged=image.bands.flagged)
    files = (*image.files, file_on_disk(product.metadata))
    cube = Cube(product.stem, files, image.grid, bands, image.reader, (note,))
    # At level 1B, the quality layers lie on the VNIR image.
    quality = {} if product.detector.upper() == "_SWIR" else _QUALITY
    layers = (quality_file(product.raster(part), cube, *rules) for part, rules in quality.items())
    return flagged(cube, [layer for found in layers for layer in found], "layer of clouds")


def bands_of(source: str) -> Bands | None:
    if (product := _product_of(source)) is None:
        return None
    other = other_layer(source)
    return _bands(product, len(other)) if "SPECTRAL_IMAGE" in file_name(source).upper() else other


def _product_of(source: str) -> _Product | None:
    """None too for an image without its metadata, which is then an ordinary raster."""
    if (part := _PART.fullmatch(file_name(source))) is None:
        return None
    folder = Folder.at(parent_of(absolute(source)))
    metadata = folder.find(rf"{re.escape(part[1])}-METADATA(\.XML)+")
    return _Product(folder, part[1], part[3] or "", metadata) if metadata else None


def _bands(product: _Product, count: int) -> Bands:
    metadata = read_metadata(product.metadata)
    rows = [_facts(band) for band in metadata.one("bandCharacterisation").all("bandID", "band")]
    if product.detector and count < len(rows):
        rows = rows[:count] if product.detector.upper() == "_VNIR" else rows[-count:]
    if len(rows) != count:
        raise HyperCSIError(
            f'"{product.metadata}" describes {len(rows)} bands, but its image has {count}. Use '
            "the image as it was delivered, or give it a name of its own."
        )
    return table_of_bands(rows, [metadata.number("backgroundValue", default=_BACKGROUND)])


def _facts(band: Element) -> list[float]:
    return [
        band.number("GainOfBand", above=0),
        band.number("OffsetOfBand"),
        band.number("wavelengthCenterOfBand", above=0),
        band.number("FWHMOfBand", "wavelengthWidthOfBand", default=np.nan),
    ]

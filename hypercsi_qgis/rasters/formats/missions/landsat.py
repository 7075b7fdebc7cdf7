"""USGS Landsat Collection 2: a file for each band, an MTL file, and QA_PIXEL."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from .....core.errors import HyperCSIError
from ...cube import CLOUD, INVALID, SHADOW, Bands, Cube
from ..sidecars import file_name
from .support.flags import Rule, flagged, quality_file
from .support.folders import Folder, absolute, file_on_disk, incomplete, parent_of
from .support.metadata import Element, read_metadata
from .support.stacks import other_layer, stacked, table_of_bands

ENTRY = re.compile(r"(.*)_(?:MTL\.(?:txt|xml|json)|SR_B\d\.TIF)", re.I)
_PART = re.compile(
    r"(.*?)_(?:(MTL)\.(?:txt|xml|json)|ANG\.txt|(?:(?:S[RT]_)?(?:B1?\d(?:_VCID_\d)?|QA_[A-Z]+)"
    r"|ST_(?:QA|[TUD]RAD|ATRAN|EMIS|EMSD|CDIST)|SR_(?:CLOUD_QA|ATMOS_OPACITY)|[SV][AZ]A)\.TIFF?)",
    re.I,
)
_LEVEL_2_NAME = re.compile(r"L([COTE])0\d_L2S[PR]_\d{6}_\d{8}_\d{8}_02_\w\w", re.I)
_LEVEL_2_GAINS = "LEVEL2_SURFACE_REFLECTANCE_PARAMETERS"
_LEVEL_2_PACKING = 2.75e-5, -0.2

# The centre and the width of each band that sees the ground in colour, by its number.
_OLI = {1: (443, 16), 2: (482, 60), 3: (561, 57), 4: (655, 37), 5: (865, 28)}
_OLI |= {6: (1609, 85), 7: (2201, 187)}
_TM = {1: (485, 70), 2: (560, 80), 3: (660, 60), 4: (830, 140), 5: (1650, 200), 7: (2215, 270)}
_ETM = {**_TM, 4: (835, 130), 7: (2220, 260)}
_MSS = ((550, 100), (650, 100), (750, 100), (950, 300))
_SENSORS = {"OLI_TIRS": _OLI, "OLI": _OLI, "ETM": _ETM, "TM": _TM, "MSS": dict(enumerate(_MSS, 1))}
_LETTERS = {"C": _OLI, "O": _OLI, "E": _ETM, "T": _TM}

# Bits 1 to 3 are the cloud's margin, cirrus and cloud.
_QA_PIXEL = Rule(INVALID, bits=0b1), Rule(CLOUD, bits=0b1110), Rule(SHADOW, bits=0b10000)


@dataclass(frozen=True)
class _Product:
    """bands: the scale, offset, centre and width of each, by the pattern of its file's name."""

    folder: Folder
    stem: str
    metadata: str | None
    quantity: str
    bands: Mapping[str, tuple[float, ...]]


def open_landsat(source: str) -> Cube | None:
    product = _product_of(source)
    if product is None:
        return None
    found = {
        path: row for name, row in product.bands.items() if (path := product.folder.find(name))
    }
    if len(found) < 2:
        raise incomplete(source, "the files of its reflective bands")
    cube = stacked(product.stem, list(found), table_of_bands(list(found.values()), [0]))
    origin = file_name(product.metadata) if product.metadata else "Collection 2's definition"
    note = f"Reading a Landsat product as {product.quantity}, with gains from {origin}."
    absent = f"Only {len(found)} of the product's {len(product.bands)} bands have their files."
    cube = replace(
        cube,
        files=(*cube.files, file_on_disk(product.metadata or source)),
        notes=(note,),
        warnings=(absent,) * (len(found) < len(product.bands)),
    )
    quality = product.folder.find(rf"{re.escape(product.stem)}_QA_PIXEL\.TIFF?")
    return flagged(cube, quality_file(quality, cube, *_QA_PIXEL), "QA_PIXEL file")


def bands_of(source: str) -> Bands | None:
    if (product := _product_of(source)) is None:
        return None
    rows = [
        row for name, row in product.bands.items() if re.fullmatch(name, file_name(source), re.I)
    ]
    return table_of_bands(rows, [0]) if rows else other_layer(source)


def _product_of(source: str) -> _Product | None:
    if (part := _PART.fullmatch(file_name(source))) is None:
        return None
    folder, stem = Folder.at(parent_of(absolute(source))), part[1]
    forms = (rf"{re.escape(stem)}_MTL\.{form}" for form in ("txt", "xml", "json"))
    path = absolute(source) if part[2] else folder.find(*forms)
    if path is None:
        named = _LEVEL_2_NAME.fullmatch(stem)
        if named is None or not folder.names:
            return None
        sensor = _LETTERS[named[1].upper()].items()
        rows = {_band_file(stem, number): (*_LEVEL_2_PACKING, *band) for number, band in sensor}
        return _Product(folder, stem, None, "surface reflectance", rows)
    metadata = read_metadata(path)
    if not metadata.first("L1_METADATA_FILE"):
        # The MTL file alone may have been renamed.
        if (own := metadata.first("LANDSAT_PRODUCT_ID")) and not folder.find(
            _band_file(stem, r"\d")
        ):
            stem = own.text
        return _Product(folder, stem, path, *_described(metadata, stem))
    if part[2]:
        raise HyperCSIError(
            f'"{source}" is of a Landsat collection before the second, which is not read. '
            "Download the scene in Collection 2, or stack its bands in a virtual raster."
        )
    return None


def _described(metadata: Element, stem: str) -> tuple[str, dict[str, tuple[float, ...]]]:
    """What the values are, and the bands. The MTL file of level 2 also has level 1's gains."""
    name = metadata.one("SENSOR_ID").text
    if name not in _SENSORS:
        raise HyperCSIError(
            f'"{metadata.path}" is of the sensor "{name[:30]}", whose reflective bands are not '
            "known. Choose a scene of OLI, ETM+, TM or MSS."
        )
    sensor, quantity, sun = _SENSORS[name], "surface reflectance", 1.0
    if name == "MSS" and metadata.one("SPACECRAFT_ID").text.endswith(("1", "2", "3")):
        sensor = dict(enumerate(_MSS, 4))
    levels = [entry.text[:2] for entry in metadata.all("PROCESSING_LEVEL")]
    if "L2" in levels or metadata.first(_LEVEL_2_GAINS):
        gains = metadata.one(_LEVEL_2_GAINS)
    else:
        gains = metadata.one("LEVEL1_RADIOMETRIC_RESCALING")
        quantity = "top-of-atmosphere reflectance"
        sun = math.sin(math.radians(metadata.number("SUN_ELEVATION")))
    if sun <= 0:
        raise HyperCSIError(f'"{metadata.path}" is of a night scene. Choose one taken by day.')
    return quantity, {
        _band_file(stem, number): (
            gains.number(f"REFLECTANCE_MULT_BAND_{number}", above=0) / sun,
            gains.number(f"REFLECTANCE_ADD_BAND_{number}") / sun,
            *band,
        )
        for number, band in sensor.items()
    }


def _band_file(stem: str, number: int | str) -> str:
    return rf"{re.escape(stem)}_(SR_)?B{number}\.TIFF?"

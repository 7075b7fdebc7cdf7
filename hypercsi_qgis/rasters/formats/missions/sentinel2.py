"""Copernicus Sentinel-2 SAFE, levels 1C and 2A: a file for each band and resolution."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from osgeo import gdal, ogr

from ...cube import CLOUD, INVALID, SHADOW, Bands, Cube, Layout, Patch
from ...gdal_calls import reading
from ...grid import Grid, Window
from ..band_metadata.claims import NOT_SPECTRAL
from ..sidecars import file_name
from .support.flags import Quality, Rule, flagged, quality_file
from .support.folders import Folder, absolute, file_on_disk, incomplete, parent_of
from .support.metadata import Element, damaged, read_metadata
from .support.stacks import other_layer, stacked, table_of_bands

ENTRY = re.compile(r"()MTD_MSIL(?:1C|2A)\.xml", re.I)
_LAYER = re.compile(r"SENTINEL2_L(?:1C|2A)(?:_TILE)?:(.+\.xml):(?:(\d\d)m|\w+)(?::EPSG_\d+)?", re.I)
_IMAGE = re.compile(
    r"(.*_)?(B\d[\dA]|SCL|TCI|AOT|WVP|PVI)(?:_(\d\d)m)?\.(?:jp2|tiff?)",
    re.I,
)
_OTHER_PART = re.compile(r"MTD_\w+\.xml|manifest\.safe|INSPIRE\.xml|MSK_\w+\.(jp2|tiff?)", re.I)
USUAL_METRES = 20
# Each band's nominal centre, width and pixel size, in the order of the metadata's band ids.
_BANDS = {
    "B01": (443, 21, 60),
    "B02": (490, 66, 10),
    "B03": (560, 36, 10),
    "B04": (665, 31, 10),
    "B05": (705, 15, 20),
    "B06": (740, 15, 20),
    "B07": (783, 20, 20),
    "B08": (842, 106, 10),
    "B8A": (865, 21, 20),
    "B09": (945, 20, 60),
    "B10": (1375, 30, 60),
    "B11": (1610, 91, 20),
    "B12": (2190, 175, 20),
}
_CIRRUS_BAND = "B10"
_NODATA_AND_SATURATED = (0, 65535)
_CLASSES = Rule(INVALID, (0, 1)), Rule(SHADOW, (3,)), Rule(CLOUD, (8, 9, 10))

Images = dict[str, dict[int, str]]
"""The files of each band or layer, by the size of their pixels in metres."""


def file_and_resolution(source: str) -> tuple[str, int | None]:
    """The parts of the name of one of GDAL's layers. Any other name has no resolution."""
    layer = _LAYER.fullmatch(source)
    return (layer[1], int(layer[2]) if layer[2] else None) if layer else (source, None)


def open_sentinel2(source: str) -> Cube | None:
    chosen, layer = file_and_resolution(source)
    if (path := _metadata_of(chosen)) is None:
        return None
    metadata, root = read_metadata(path), parent_of(path)
    facts, granule = _facts(metadata), _granule(metadata)
    images, metres = _images(granule), layer or _kind_of(chosen)[1] or USUAL_METRES
    # The layer at 60 m has too few bands of its own to unmix.
    wanted = [n for n in _BANDS if n != _CIRRUS_BAND and (layer in (None, 60, _BANDS[n][2]))]
    names = [name for name in wanted if name in images]
    if len(names) < 2:
        raise incomplete(chosen, "the image files of its bands")
    sizes = [_nearest(images[name], metres) for name in names]
    paths = [images[name][size] for name, size in zip(names, sizes)]
    bands = table_of_bands([facts[name] for name in names], _NODATA_AND_SATURATED)
    model = sizes.index(_nearest(sizes, metres))
    cube = stacked(re.sub(r"(?i)\.(SAFE|zip\}?)$", "", file_name(root)), paths, bands, model)
    notes = [
        f"Reading {', '.join(names)} of a Sentinel-2 product at {sizes[model]} m, with the scale "
        f"and the offset ({bands.offsets[0]:g}) from {file_name(path)}."
    ]
    notes += [f"For the bands of all resolutions, choose {file_name(path)}."] * (layer in (10, 20))
    absent = ", ".join(name for name in wanted if name not in names)
    warnings = (f"The product has no file for {absent}.",) * bool(absent)
    files = (*cube.files, file_on_disk(path))
    cube = replace(cube, files=files, notes=tuple(notes), warnings=warnings)
    return flagged(cube, _quality(granule, images, sizes[model], cube), "mask of clouds")


def bands_of(source: str) -> Bands | None:
    chosen = file_and_resolution(source)[0]
    if (path := _metadata_of(chosen)) is None:
        return None
    names = [_kind_of(chosen)[0]]
    if chosen != source:
        with reading(source):
            layer = gdal.Open(source)
            shown = [layer.GetRasterBand(i + 1) for i in range(layer.RasterCount)]
            names = [band.GetMetadataItem("BANDNAME") or "" for band in shown]
            is_picture = shown[0].DataType == gdal.GDT_Byte
        names = [] if is_picture else [re.sub(r"^B(\d)$", r"B0\1", name) for name in names]
    if not any(name in _BANDS for name in names):
        return other_layer(source)
    facts = _facts(read_metadata(path))
    rows = [facts.get(name, (1, 0, np.nan, np.nan)) for name in names]
    others = np.array([name not in _BANDS or name == _CIRRUS_BAND for name in names])
    return replace(table_of_bands(rows, _NODATA_AND_SATURATED), flagged={NOT_SPECTRAL: others})


def _metadata_of(source: str) -> str | None:
    """The product's metadata lies up to four folders above its other files."""
    if not any(part.fullmatch(file_name(source)) for part in (_IMAGE, _OTHER_PART)):
        return None
    path = absolute(source)
    if ENTRY.fullmatch(file_name(path)):
        return path
    below = re.fullmatch(r"(.*)/GRANULE/[^/]+(/(IMG|QI)_DATA(/R\d\dm)?)?", parent_of(path), re.I)
    root = Folder.at(below[1] if below else parent_of(path))
    # An image beside the folder of granules is the user's own.
    is_own = not below and _IMAGE.fullmatch(file_name(path)) and root.find("GRANULE")
    return None if is_own else root.find(ENTRY.pattern)


def _kind_of(path: str) -> tuple[str, int | None]:
    """The band or layer in an image file, and the size of its pixels."""
    if (image := _IMAGE.fullmatch(file_name(path))) is None:
        return "", None
    name = image[2].upper()
    return name, int(image[3]) if image[3] else _BANDS[name][2] if name in _BANDS else None


def _facts(metadata: Element) -> dict[str, tuple[float, ...]]:
    """Each band's scale, offset, centre and width. Products have an offset since baseline 04.00."""
    tags = ("BOA_QUANTIFICATION_VALUE", "L2A_BOA_QUANTIFICATION_VALUE", "QUANTIFICATION_VALUE")
    divisor = metadata.number(*tags, above=0)
    listed = metadata.all("BOA_ADD_OFFSET", "RADIO_ADD_OFFSET")
    offsets = {entry.attributes.get("band_id"): entry.number() for entry in listed}
    ids = [str(index) for index in range(len(_BANDS))]
    if offsets and set(offsets) != set(ids):
        raise damaged(metadata.path, "it does not give an offset for each of the 13 bands")
    described = metadata.all("Spectral_Information")
    centres = {e.attributes.get("bandId"): e.number("CENTRAL", above=0) for e in described}
    return {
        name: (1 / divisor, offsets.get(key, 0) / divisor, centres.get(key, centre), width)
        for key, (name, (centre, width, _)) in zip(ids, _BANDS.items())
    }


def _granule(metadata: Element) -> str:
    """The folder of the product's one tile; the product's own, if its files were flattened."""
    root = parent_of(metadata.path)
    granules = Folder.at(Folder.at(root).find("GRANULE") or f"{root}/GRANULE")
    listed = metadata.first("IMAGE_FILE", "IMAGE_FILE_2A")
    named = [re.escape(part) for part in listed.text.split("/")[1:2]] if listed else []
    return granules.find(*named, "L(1C|2A)_.*") or root


def _images(granule: str) -> Images:
    folders = [f"{granule}/IMG_DATA{below}" for below in ("/R10m", "/R20m", "/R60m", "")]
    images: Images = {}
    for folder in map(Folder.at, [*folders, granule]):
        for name in folder.names:
            kind, metres = _kind_of(name)
            if kind:
                sizes = images.setdefault(kind, {})
                sizes.setdefault(metres or USUAL_METRES, f"{folder.path}/{name}")
    return images


def _nearest(sizes: Collection[int], metres: int) -> int:
    """The largest pixels that are no larger than wanted, or else the smallest."""
    return max((size for size in sizes if size <= metres), default=min(sizes))


def _quality(granule: str, images: Images, metres: int, cube: Cube) -> list[Quality]:
    """Level 2A has classes. Level 1C has a raster of clouds, or polygons before baseline 04.00."""
    if classes := images.get("SCL"):
        return quality_file(classes[_nearest(classes, metres)], cube, *_CLASSES)
    folder = Folder.at(f"{granule}/QI_DATA")
    if path := folder.find(r"MSK_CLOUDS_B00\.gml"):
        shapes = tuple(map(_polygon, read_metadata(path).all("Polygon")))
        reader = _Polygons(cube.grid, shapes, cube.reader.layout)
        return [Quality(file_name(path), reader, [Rule(CLOUD)], (file_on_disk(path),))]
    path = folder.find(r"MSK_CLASSI_B00\.(jp2|tiff?)")
    return quality_file(path, cube, Rule(CLOUD, bands=(0, 1)))


def _polygon(element: Element) -> bytes:
    polygon = ogr.Geometry(ogr.wkbPolygon)
    for outline in element.all("posList"):
        try:
            points = np.array(outline.text.split(), float)
            points = points.reshape(-1, int(outline.attributes.get("srsDimension", 2)))[:, [0, 1]]
        except (ValueError, IndexError):
            raise damaged(element.path, "an outline is not a list of points") from None
        ring = ogr.Geometry(ogr.wkbLinearRing)
        for x, y in points.tolist():
            ring.AddPoint_2D(x, y)
        polygon.AddGeometry(ring)
    return bytes(polygon.ExportToWkb())


@dataclass(frozen=True)
class _Polygons:
    """A raster that is 1 inside shapes."""

    grid: Grid
    shapes: tuple[bytes, ...]
    layout: Layout

    def read(self, windows: list[Window]) -> list[Patch]:
        return [Patch(self.grid.draw(self.shapes, window)[..., None]) for window in windows]

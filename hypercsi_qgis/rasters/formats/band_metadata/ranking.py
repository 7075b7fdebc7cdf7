"""The sources of band metadata, in the order in which they are believed.

1. an ENVI header beside the file
2. a STAC item beside the file
3. each band's own metadata, in the file or its .aux.xml
4. for a virtual raster, its sources
5. lists in the dataset's metadata
6. the header of a raw file with the same stem and size, of which this one may be a copy
7. the bands' names
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from osgeo import gdal

from ....files.envi_header import split_list
from ..container import file_and_layer
from ..envi import Header, belongs_to_another
from ..sidecars import file_name, split_name
from .claims import ALPHA, UNITS, Claims, Decision, Doubt, Fact, decide
from .entries import GAINS, NODATA, OFFSETS, UNIT, by_key, read_claims, text_of, uniform, unit_in
from .names import claims_of_names, with_unit
from .sentinel2_copies import copy_claims
from .stac import stac_claims
from .virtual import Origin, Parent, inherit, origins_of, without_copies


@dataclass(frozen=True)
class Described:
    """A raster's bands, and the sidecars that were read for them."""

    decision: Decision
    shown: Claims
    sidecars: list[str]


def describe_raster(
    source: str, dataset: gdal.Dataset, header: Header | None, parent_of: Callable[[str], Parent]
) -> Described:
    """`parent_of` describes a source of a virtual raster."""
    count, driver = dataset.RasterCount, dataset.GetDriver().ShortName
    bands = [dataset.GetRasterBand(i + 1) for i in range(count)]
    alphas = np.array([band.GetColorInterpretation() == gdal.GCI_AlphaBand for band in bands])
    alpha, place = bool(alphas[-1]), _place(source, dataset)
    shared = uniform(dataset.GetMetadata("ENVI"), dataset.GetMetadata())
    own = _own_claims(f"the band metadata of {place}", bands, shared)
    lists = [read_claims(f"the metadata of {place}", shared, count, alpha)]
    names = [claims_of_names("the band names", [text_of(b.GetDescription()) for b in bands])]
    shown = decide([replace(claims, doubts={}) for claims in own + names], count).claims
    first, last = _header_claims(source, dataset, header, alpha)
    listed = _listed_names(_label(header), header.entries, count, alpha) if header and first else []
    if driver == "ENVI":
        # What GDAL shows is the header, or an older one that the .aux.xml has kept a copy of.
        copy = "samples" in shared
        echoed = set().union(*(claims.facts for claims in first + (lists if copy else [])))
        own = [claims.without(echoed) for claims in own]
        names = [] if listed else [claims.without(echoed) for claims in names]
        lists = [] if copy else lists
    else:
        first = [claims.without(shown.values.keys() & {Fact.NODATA}) for claims in first]
        names += _listed_names(f"the metadata of {place}", shared, count, alpha)
    if driver == "VRT":
        own, lists, names = _with_inherited(own, lists, names, dataset, parent_of)
        # Another file's header speaks only through that file, if it is among the sources.
        last = [claims for claims in last if not claims.values]
    lists += copy_claims(f"the Sentinel-2 metadata of {place}", bands, shared)
    stac, items = stac_claims(source, count)
    ranked = first + stac + own + lists + last + listed + names
    ranked.append(Claims("", flagged={ALPHA: alphas}))
    sidecars = [header.path] if header and (first or last) else []
    return Described(decide(ranked, count), shown, sidecars + items)


def _with_inherited(
    own: list[Claims],
    lists: list[Claims],
    names: list[Claims],
    dataset: gdal.Dataset,
    parent_of: Callable[[str], Parent],
) -> tuple[list[Claims], list[Claims], list[Claims]]:
    """A virtual raster's claims. What it merely copied yields to what its sources say now."""
    origins = origins_of(dataset)
    inherited, copied = inherit(origins, parent_of)
    older = [inherited.without(set(Fact) - {Fact.WAVELENGTH})] * _quotes_header(dataset)
    own, names = ([without_copies(claims, copied) for claims in group] for group in (own, names))
    # A list that was copied from a source does not follow a choice among its bands.
    lists, names = ([], names[:1]) if _is_rearranged(origins) else (lists, names)
    return [*older, *own, inherited], lists, [*names, _file_names(origins)]


def _quotes_header(dataset: gdal.Dataset) -> bool:
    """GDAL copies an ENVI header's wavelengths twice: to the bands, and to items like "Band_1"."""
    items = (value for key, value in uniform(dataset.GetMetadata()).items() if key[:5] == "band ")
    first = text_of(uniform(dataset.GetRasterBand(1).GetMetadata()).get("wavelength", ""))
    return any(first in re.split(r"[\s()]", text_of(item)) for item in items) and bool(first)


def _listed_names(label: str, entries: dict[str, str], count: int, alpha: bool) -> list[Claims]:
    if not (names := split_list(text_of(entries.get("band names", "")))):
        return []
    names += [""] * (alpha and len(names) == count - 1)
    claims = claims_of_names(f"the band names in {label}", names)
    if len(names) == count or not claims.values:
        return [claims]
    sentence = (
        f"There are {len(names)} band names for {count} bands in {label}, so the wavelengths in "
        "them are not used. Correct the list."
    )
    return [Claims(label, doubts={Fact.WAVELENGTH: Doubt(sentence)})]


def describe_array(source: str, own: list[Claims], count: int) -> Described:
    """For a file that GDAL does not show as a raster, and that makes the claims `own`."""
    header = Header.beside(source)
    header = header if header and not belongs_to_another(header, source) else None
    first = [read_claims(_label(header), header.entries, count)] if header else []
    stac, items = stac_claims(source, count)
    sidecars = [header.path] if header else []
    return Described(decide([*first, *stac, *own], count), Claims(""), sidecars + items)


def _place(source: str, dataset: gdal.Dataset) -> str:
    name = f'"{file_name(file_and_layer(source)[0])}"'
    listed = (text_of(path) for path in dataset.GetFileList() or [])
    if not any(file_name(path) == f"{file_name(source)}.aux.xml" for path in listed):
        return name
    is_raw = dataset.GetDriver().ShortName == "ENVI"
    return f'"{file_name(source)}.aux.xml"' if is_raw else f"{name} and its .aux.xml"


def _own_claims(label: str, bands: list[gdal.Band], shared: dict[str, str]) -> list[Claims]:
    entries, imagery = [], []
    for band in bands:
        own = uniform(band.GetMetadata("ENVI"), band.GetMetadata())
        scale, offset, nodata = band.GetScale() or 1, band.GetOffset() or 0, band.GetNoDataValue()
        own.update({} if (scale, offset) == (1, 0) else {GAINS: scale, OFFSETS: offset})
        own.update({} if nodata is None else {NODATA: nodata})
        entries.append({**own, UNIT: unit_in(own) or unit_in(shared)})
        imagery.append(uniform(band.GetMetadata("IMAGERY")))
    own_claims = read_claims(label, by_key(entries), len(bands))
    # GDAL's standard keys repeat the others, rounded to whole nanometres.
    rounded = read_claims(label, {**by_key(imagery), UNIT: "µm"}, len(bands))
    return [own_claims, rounded.without(own_claims.facts)]


def _header_claims(
    source: str, dataset: gdal.Dataset, header: Header | None, alpha: bool
) -> tuple[list[Claims], list[Claims]]:
    """Those of the file's own header, and those of another file's."""
    if header is None:
        return [], []
    count, label = dataset.RasterCount, _label(header)
    claims = read_claims(label, header.entries, count, alpha)
    if dataset.GetDriver().ShortName == "ENVI":
        return [claims], []
    sizes = {"samples": [dataset.RasterXSize], "lines": [dataset.RasterYSize]}
    sizes["bands"] = [count, count - alpha]
    fits = all(header.entries.get(key, str(own[0])) in map(str, own) for key, own in sizes.items())
    if belongs_to_another(header, source):
        # The copy may have been converted to other units.
        same_type = _envi_type(dataset) == header.entries.get("data type")
        return [], [claims if same_type else claims.without((*UNITS, Fact.NODATA))] * fits
    if fits:
        return [claims], []
    sentence = (
        f'The header "{file_name(header.path)}" describes an image of another size or number of '
        "bands, so its wavelengths, scales and bad bands are not used. Correct or remove it."
    )
    return [], [Claims(label, doubts=dict.fromkeys(claims.facts, Doubt(sentence)))]


def _label(header: Header) -> str:
    return f'the header "{file_name(header.path)}"'


def _envi_type(dataset: gdal.Dataset) -> str | None:
    codes = {"Byte": "1", "Int16": "2", "Int32": "3", "UInt16": "12", "UInt32": "13"}
    return codes.get(gdal.GetDataTypeName(dataset.GetRasterBand(1).DataType))


def _is_rearranged(origins: list[list[Origin]]) -> bool:
    """Whether the bands of one source are taken in another order than their own."""
    firsts = [(band, several[0]) for band, several in enumerate(origins) if several]
    return len({o.source for _, o in firsts}) == 1 and any(o.band != band for band, o in firsts)


def _file_names(origins: list[list[Origin]]) -> Claims:
    """In a stack, each band may come from a file such as "leaf_550nm.tif"."""
    stems = [split_name(several[0].source)[1] if several else "" for several in origins]
    stated = [stem if np.isfinite(with_unit(stem)) else "" for stem in stems]
    return claims_of_names("the names of the virtual raster's files", stated)

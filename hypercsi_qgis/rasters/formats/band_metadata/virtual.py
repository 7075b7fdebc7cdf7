"""What the bands of a virtual raster inherit from the bands that they are made of."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from .....core.arrays import Array
from ..sidecars import split_name
from .claims import ROUNDING, UNITS, Claims, Decision, Doubt, Fact
from .entries import text_of

# The settings with which a source keeps its values.
_NEUTRAL = {"ScaleRatio": r"|1(\.0*)?", "ScaleOffset": r"|-?0(\.0*)?", "LUT": "", "Exponent": ""}
_LENGTHS = (Fact.WAVELENGTH, Fact.WIDTH)

Node = list[Any]
"""GDAL's parsed XML: a kind, a name, and then the children, attributes and text among them."""


@dataclass(frozen=True)
class Origin:
    """A band, counted from 0, of a source. `rescaled` if its values are changed on the way."""

    source: str
    band: int
    rescaled: bool = False


@dataclass(frozen=True)
class Parent:
    """A source's decided bands, and what GDAL shows of them, which virtual rasters copy."""

    decision: Decision
    shown: Claims


def origins_of(dataset: gdal.Dataset) -> list[list[Origin]]:
    """The origins of each band. A mosaic's bands have many, and a raw band has none."""
    root = gdal.ParseXMLString(text_of(dataset.GetMetadata("xml:VRT")[0]))
    folder = split_name(dataset.GetDescription())[0]
    bands = [list(_band_origins(band, folder)) for band in _children(root, "VRTRasterBand")]
    for warp in _children(root, "GDALWarpOptions"):
        source = _source_name(next(_children(warp, "SourceDataset"), []), folder)
        for pair in (p for ps in _children(warp, "BandList") for p in _children(ps, "BandMapping")):
            origin, band = (_band_index(_value(pair, end)) for end in ("src", "dst"))
            if 0 <= band < len(bands):
                bands[band].append(Origin(source, origin))
    return bands


def _band_origins(band: Node, folder: str) -> Iterator[Origin]:
    derived = bool(_value(band, "PixelFunctionType"))
    for part in band[2:]:
        name, number = next(_children(part, "SourceFilename"), None), _value(part, "SourceBand")
        if name and part[1] != "Overview":
            kept = (re.fullmatch(neutral, _value(part, key)) for key, neutral in _NEUTRAL.items())
            rescaled = derived or not all(kept)
            yield Origin(_source_name(name, folder), _band_index(number or "1"), rescaled)


def _band_index(number: str) -> int:
    """From 0; negative for a mask band."""
    return int(number) - 1 if number.isdecimal() else -1


def _source_name(node: Node, folder: str) -> str:
    name = _text(node)
    if _value(node, "relativeToVRT") != "1" or Path(name).is_absolute():
        return name
    driver, quote, rest = name.partition(':"')
    return driver + quote + folder + rest if quote else folder + name


def _children(node: Node, name: str) -> Iterator[Node]:
    return (child for child in node[2:] if child[0] != gdal.CXT_Text and child[1] == name)


def _text(node: Node) -> str:
    return next((child[1] for child in node[2:] if child[0] == gdal.CXT_Text), "")


def _value(node: Node, name: str) -> str:
    """That of a child or of an attribute."""
    return next(map(_text, _children(node, name)), "")


def inherit(
    origins: list[list[Origin]], parent_of: Callable[[str], Parent]
) -> tuple[Claims, Claims]:
    """What the bands inherit, and what they would show if they had merely copied it."""
    inherited, copied = ({fact: np.full(len(origins), np.nan) for fact in Fact} for _ in range(2))
    flagged: dict[str, Array] = {}
    doubts: dict[Fact, Doubt] = {}
    for band, origin in ((band, o) for band, several in enumerate(origins) for o in several):
        parent = parent_of(origin.source)
        claims, first = parent.decision.claims, origin is origins[band][0]
        if not 0 <= origin.band < parent.decision.count:
            continue
        for fact in (*_LENGTHS, Fact.GOOD) if origin.rescaled else Fact:
            value, earlier = _at(claims, fact, origin.band), inherited[fact][band]
            if first:
                copied[fact][band] = _at(parent.shown, fact, origin.band)
            if first or (fact is Fact.GOOD and value == 0):
                inherited[fact][band] = value
            elif fact in (*UNITS, Fact.WAVELENGTH) and _differ(value, earlier):
                doubts[fact] = _unlike(fact, origins[band][0], origin)
        for reason, which in claims.flagged.items():
            flagged.setdefault(reason, np.zeros(len(origins), bool))[band] |= which[origin.band]
    sources = list(dict.fromkeys(origin.source for several in origins for origin in several))
    behind = parent_of(sources[0]).decision.claims.source if sources else ""
    label = "the virtual raster's sources"
    label += f" ({behind}{', and so on' * (len(sources) > 1)})" if behind else ""
    return Claims(label, inherited, doubts, flagged), Claims(label, copied)


def without_copies(own: Claims, copied: Claims) -> Claims:
    """A virtual raster's own claims, less those that only repeat what GDAL showed of a source."""
    same = {f: np.isclose(values, copied.values[f], 1e-6, 0) for f, values in own.values.items()}
    # A scale and its offset stand or fall together.
    if Fact.SCALE in same:
        same[Fact.SCALE] = same[Fact.OFFSET] = same[Fact.SCALE] & same[Fact.OFFSET]
    return replace(own, values={f: np.where(same[f], np.nan, v) for f, v in own.values.items()})


def _at(claims: Claims, fact: Fact, band: int) -> float:
    return float(claims.values[fact][band]) if fact in claims.values else np.nan


def _differ(first: float, second: float) -> bool:
    return not np.isclose(second, first, ROUNDING, 0, equal_nan=True)


def _unlike(fact: Fact, first: Origin, other: Origin) -> Doubt:
    return Doubt(
        f'The virtual raster joins "{first.source}" and "{other.source}", which differ in their '
        f"{fact.value}. Those of the first are used for all. Make the files alike before joining."
    )

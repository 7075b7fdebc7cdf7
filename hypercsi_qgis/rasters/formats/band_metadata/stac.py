"""STAC items beside a raster: versions 0.9 to 1.1, and the sidecars of EnMAP-Box."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from urllib.parse import unquote

from .....core.errors import HyperCSIError
from ....files.text import decode
from ..sidecars import file_name, find_beside, names_beside, read_start, split_name
from .claims import Claims, Doubt, Fact
from .entries import GAINS, NODATA, OFFSETS, UNIT, by_key, read_claims, uniform

# In a folder with more JSON files, an item must be named after its raster.
MOST_ITEMS = 32
_LISTS = ("bands", "eo:bands", "raster:bands")
_IN_ENVI = {"scale": GAINS, "offset": OFFSETS, "nodata": NODATA}


def stac_claims(source: str, count: int) -> tuple[list[Claims], list[str]]:
    """What the raster's item says, and the item's file."""
    name = file_name(source)
    for path, named_after in _candidates(source):
        label = f'the STAC item "{file_name(path)}"'
        try:
            item = _mapping(json.loads(decode(read_start(path))))
        except (ValueError, RecursionError) as error:
            if not named_after:
                continue
            cause = (
                f"line {error.lineno}" if isinstance(error, json.JSONDecodeError) else "unreadable"
            )
            sentence = (
                f'"{file_name(path)}" is not valid JSON ({cause}), so it is not used. Correct it.'
            )
            return [Claims(label, doubts=dict.fromkeys(Fact, Doubt(sentence)))], [path]
        properties, asset = _mapping(item.get("properties")), _asset(item, name, named_after)
        if asset is None:
            continue
        shared = properties.get("eo:bands")
        places = [
            *_band_lists(asset, shared),
            _for_all(asset, count),
            *_band_lists(properties, None),
        ]
        places += [uniform(_mapping(properties.get("envi:metadata")))]
        claims = [read_claims(label, entries, count) for entries in places]
        if any(c.facts for c in claims):
            return claims, [path]
    return [], []


def _candidates(source: str) -> Iterator[tuple[str, bool]]:
    """Each file that may be the item, and whether it is named after the raster."""
    folder, stem, suffix = split_name(source)
    own = [start + end for start in (stem + suffix, stem) for end in (".stac.json", ".json")]
    found = filter(None, (find_beside(source, name) for name in own))
    yield from ((path, True) for path in found)
    others = [n for n in names_beside(source) if n.lower().endswith((".json", ".geojson"))]
    for name in others if len(others) <= MOST_ITEMS else ():
        with suppress(HyperCSIError):
            if name not in own and b'"assets"' in read_start(folder + name).replace(b"\0", b""):
                yield folder + name, False


def _asset(item: dict[str, Any], name: str, named_after: bool) -> dict[str, Any] | None:
    """The raster's asset; empty if the item as a whole describes it; None if it is another's."""
    assets = [_mapping(asset) for asset in _mapping(item.get("assets")).values()]
    for asset in assets:
        if file_name(unquote(str(asset.get("href")).partition("?")[0])).lower() == name.lower():
            return asset
    if not named_after:
        return None
    # A download may have been given another name.
    banded = [asset for asset in assets if asset.keys() & _LISTS]
    return banded[0] if len(banded) == 1 else {}


def _band_lists(holder: dict[str, Any], shared: Any) -> Iterator[dict[str, Any]]:
    for key in _LISTS:
        if isinstance(bands := holder.get(key), list) and bands:
            # Before version 1.0, an asset gives indices into the item's bands.
            lookup = dict(enumerate(shared)) if isinstance(shared, list) else {}
            bands = [lookup.get(band) if isinstance(band, int) else band for band in bands]
            yield {UNIT: "µm", **by_key([_entries(_mapping(band)) for band in bands])}


def _for_all(asset: dict[str, Any], count: int) -> dict[str, Any]:
    """Since version 1.1, what all bands share stands on the asset itself."""
    return {UNIT: "µm", **by_key([_entries(asset)] * count)}


def _entries(fields: dict[str, Any]) -> dict[str, Any]:
    plain = uniform({key.rpartition(":")[2]: value for key, value in fields.items()})
    return {_IN_ENVI.get(key, key): value for key, value in plain.items()}


def _mapping(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}

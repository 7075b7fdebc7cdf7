"""EnMAP-Box libraries: vector features with a profile of "y", "x", "xUnit" and "bbl" in a field."""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.errors import HyperCSIError
from ..files.text import decode
from .assembly import assemble, combine, scale_of
from .library import Library
from .qt_json import QT_JSON, decode_qt_json
from .tables.headings import name_rank

Members = dict[str, Any]

SQLITE = b"SQLite format 3\x00"
_PICKLES = tuple(bytes([0x80, protocol]) for protocol in range(2, 6))


def read_geopackage(path: Path) -> Library:
    try:
        # Without a log to replay, "immutable" spares SQLite from creating files beside the input.
        pending = path.with_name(f"{path.name}-wal").exists()
        address = f"{path.absolute().as_uri()}?mode=ro" + "&immutable=1" * (not pending)
        # SQLite takes a network share's server only as part of the path.
        address = address if address.startswith("file:///") else address.replace("//", "////", 1)
        with closing(sqlite3.connect(address, uri=True)) as database:
            return _library(list(_layers(database)))
    except (sqlite3.Error, UnicodeDecodeError) as error:
        raise HyperCSIError(f"It is no intact GeoPackage ({error}). Export it again.") from None


def read_geojson(text: str) -> Library:
    document = _parse_json(text)
    features = document.get("features", [document]) if isinstance(document, dict) else document
    features = [f for f in features if isinstance(f, dict)] if isinstance(features, list) else []
    properties = (feature.get("properties", feature) for feature in features)
    return _library([[fields for fields in properties if isinstance(fields, dict)]])


def _layers(database: sqlite3.Connection) -> Iterator[list[Members]]:
    database.text_factory = decode
    if not database.execute("SELECT 1 FROM sqlite_master WHERE name = 'gpkg_contents'").fetchone():
        raise HyperCSIError(
            "It is an SQLite database, but no GeoPackage. Export its spectra as a table of text."
        )
    tables = "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes')"
    for (table,) in database.execute(tables).fetchall():
        # A table's name cannot be a bound parameter, so it is quoted as an identifier.
        quoted = '"' + str(table).replace('"', '""') + '"'
        rows = database.execute(f"SELECT * FROM {quoted}")  # nosec B608
        keys = [column[0] for column in rows.description]
        yield [dict(zip(keys, row)) for row in rows]


def _library(layers: list[list[Members]]) -> Library:
    parts = [part for features in layers for part in _spectra(features)]
    if not parts:
        raise HyperCSIError(
            "It has no field of spectral profiles. Choose a library saved by the EnMAP-Box, or "
            "collect the spectra of these features from an image."
        )
    return combine(parts)


def _spectra(features: list[Members]) -> Iterator[Library]:
    """From the fullest field of profiles. Others are the same materials for other sensors."""
    keys = list(dict.fromkeys(key for fields in features for key in fields))
    profiles = {key: [_profile(fields.get(key)) for fields in features] for key in keys}
    counts = {key: sum(map(bool, found)) for key, found in profiles.items()}
    if not any(counts.values()):
        return
    chosen = max(keys, key=counts.__getitem__)
    wordy = {key: any(isinstance(fields.get(key), str) for fields in features) for key in keys}
    labels = [k for k in keys if not counts[k] and (wordy[k] or name_rank(k) < name_rank(""))]
    label = min(labels, key=name_rank, default="")
    for number, (fields, profile) in enumerate(zip(features, profiles[chosen]), 1):
        name = fields.get(label)
        name = f"spectrum {number}" if name in (None, "") else str(name)
        if profile:
            texts = {key: [_as_text(fields.get(key))] for key in keys if not counts[key]}
            yield _spectrum(name, profile).with_fields(texts)
        elif isinstance(raw := fields.get(chosen), (str, bytes)) and len(raw) > 20:
            raise HyperCSIError(
                f'The profile of "{name}" is damaged or empty. Remove that feature.'
            )


def _as_text(value: object) -> str:
    """Nothing for a geometry or a list, which is no class."""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return str(value) if isinstance(value, (str, int)) else ""


def _profile(value: object) -> Members | None:
    """The profile in a field, in any of its encodings; None if the field holds something else."""
    if isinstance(value, bytes):
        if value.startswith(_PICKLES) and value.endswith(b"."):
            raise HyperCSIError(
                "Its profiles are Python pickles, as early EnMAP-Box versions wrote them, and "
                "reading one can run code. Export it from the EnMAP-Box as GeoJSON or ENVI library."
            )
        value = (
            decode_qt_json(value) if value.startswith(QT_JSON) else value.decode("utf-8", "replace")
        )
    if isinstance(value, str) and value.lstrip().startswith("{"):
        try:
            value = _parse_json(value)
        except HyperCSIError:
            return None
    if not isinstance(value, dict):
        return None
    profile = {key.lower(): item for key, item in value.items()}
    return profile if isinstance(profile.get("y"), list) and profile["y"] else None


def _spectrum(name: str, profile: Members) -> Library:
    values = _numbers(name, profile, "y")
    if profile.get("bbl"):
        values[_numbers(name, profile, "bbl") == 0] = np.nan
    centres = _numbers(name, profile, "x") if profile.get("x") else None
    unit, scale = str(profile.get("xunit") or ""), scale_of(str(profile.get("yunit")))
    return assemble([name], values[None], centres, unit=unit, scale=scale)


def _numbers(name: str, profile: Members, key: str) -> Array:
    try:
        return np.array([np.nan if v is None else float(v) for v in profile[key]]).reshape(
            len(profile["y"])
        )
    except (TypeError, ValueError, OverflowError):
        raise HyperCSIError(
            f'In the profile of "{name}", "{key}" does not hold one number for each band. '
            "Correct or remove that feature."
        ) from None


def _parse_json(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise HyperCSIError(
            f"It is not valid JSON ({error}). Correct it, or export it again."
        ) from None

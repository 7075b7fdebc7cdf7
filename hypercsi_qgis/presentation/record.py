"""What a result keeps in the project, so that it can be inspected and made again.

It is JSON, whose keys are the fields' names: saved projects break if a field is renamed, or is
added without a default.
"""

from __future__ import annotations

import base64
import json
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.errors import HyperCSIError
from ...core.spectra.named import Spectra
from ..translation import tr
from .palette import Colour


@dataclass(frozen=True)
class Source:
    """An input layer, or a file that was given by name.

    file: the file within `uri`; empty if there is none, as for a database or a scratch layer.
    """

    name: str
    uri: str
    file: str
    layer_id: str = ""


@dataclass(frozen=True)
class Record:
    """A run of `unmix` or `abundances`. Spectra are on the image's bands and scale.

    spectra, colours, shares, statements: one for each material.
    members: the spectra that were grouped into those materials, if any were.
    mapped: the materials that have a band.
    scatter: the noise or the variety that the maps assumed, as a variety file holds it.
    size: the image's width and height. corner: the column and row in it where the maps start.
    sources, settings, outputs: by the names of their parameters.
    """

    spectra: Spectra
    members: Spectra | None
    colours: tuple[Colour, ...]
    mapped: tuple[int, ...]
    shares: Array
    statements: tuple[str, ...]
    scatter: dict[str, Any]
    size: tuple[int, int]
    corner: tuple[int, int]
    sources: dict[str, Source]
    settings: dict[str, Any]
    outputs: dict[str, str]

    def as_text(self) -> str:
        return json.dumps(self, default=_packed)

    @staticmethod
    def from_text(text: str) -> Record:
        try:
            record = json.loads(text, object_hook=_unpacked)
        except (ValueError, TypeError, KeyError):
            record = None
        if not isinstance(record, Record):
            raise unreadable()
        return record


def unreadable() -> HyperCSIError:
    return HyperCSIError(
        tr(
            "What the project keeps of this result is damaged, or was written by a newer "
            "HyperCSI. Update the plugin, or unmix the image again."
        )
    )


# Reading a project builds nothing but these and arrays.
_KINDS = {kind.__name__: kind for kind in (Record, Source, Spectra)}


def _packed(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray):
        digits = base64.b64encode(value.astype("<f8").tobytes()).decode()
        return {"kind": "array", "shape": value.shape, "float64": digits}
    parts = {field.name: getattr(value, field.name) for field in fields(value)}
    return {"kind": type(value).__name__, **parts}


def _unpacked(parts: dict[str, Any]) -> Any:
    kind = parts.pop("kind", None)
    if kind == "array":
        return np.frombuffer(base64.b64decode(parts["float64"]), "<f8").reshape(parts["shape"])
    return _KINDS[kind](**{name: _frozen(part) for name, part in parts.items()}) if kind else parts


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value

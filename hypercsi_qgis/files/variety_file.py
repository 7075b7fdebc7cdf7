"""The materials' variety, kept beside an endmember file so that every date is mapped alike.

It is JSON. A number or an array is its `shape`, its little-endian float64 `values` in base 64, and
their `crc`.
"""

from __future__ import annotations

import base64
import json
import zlib
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...core.arrays import Array
from ...core.errors import HyperCSIError
from ...core.fractions.noise import Noise
from ...core.fractions.patterns import Patterns
from ...core.fractions.variety import Frame, Variety

SUFFIX = ".variety.json"
VERSION = 1
# Spectra on another date's slightly shifted bands differ by less than this share of their length.
DRIFT = 0.02


@dataclass(frozen=True)
class KeptVariety:
    """A variety, and the (N, bands) spectra that it is of, as they mix; NaN in unused bands."""

    spectra: Array
    variety: Variety

    def for_image(self, spectra: Array, used: Array) -> Variety | None:
        """For (N, used bands) `spectra`, if they are the kept ones in any units."""
        known = np.isfinite(self.spectra).all(axis=0)
        if self.spectra.shape != (len(spectra), len(used)) or (used & ~known).any():
            return None
        kept = self.spectra[:, used]
        kept = kept * np.linalg.norm(spectra) / (np.linalg.norm(kept) or 1)
        if (np.linalg.norm(kept - spectra, axis=1) > DRIFT * np.linalg.norm(kept, axis=1)).any():
            return None
        return self.variety.in_bands(used[known], self.spectra[:, known])


def variety_path(endmembers: Path) -> Path:
    return endmembers.with_name(endmembers.name + SUFFIX)


def write_variety(path: Path, kept: KeptVariety) -> None:
    path.write_text(json.dumps({"version": VERSION, **encode(kept)}, indent=1), encoding="ascii")


def read_variety(path: Path) -> KeptVariety:
    try:
        content = json.loads(path.read_bytes())
        if content["version"] != VERSION:
            raise HyperCSIError(
                f'"{path.name}" comes from a later HyperCSI. Update the plugin, or remove the file.'
            )
        kept = KeptVariety(_array(content["spectra"]), _variety(content["variety"]))
        known = np.isfinite(kept.spectra).all(axis=0).sum()
        if (len(kept.spectra), known) != (len(kept.variety.spreads), len(kept.variety.frame.basis)):
            raise ValueError
    except HyperCSIError:
        raise
    except (ValueError, TypeError, KeyError, IndexError, RecursionError):
        raise HyperCSIError(
            f'"{path.name}" is damaged. Restore it, or remove it to have the variety of the '
            "materials learned from each image."
        ) from None
    return kept


def encode(value: Any) -> Any:
    """A `Noise`, a `Variety` or a part of one, as JSON's own types."""
    if is_dataclass(value):
        return {field.name: encode(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, (np.ndarray, float)):
        raw = np.asarray(value, "<f8").tobytes()
        values = base64.b64encode(raw).decode()
        return {"shape": list(np.shape(value)), "values": values, "crc": zlib.crc32(raw)}
    return value


def decode(content: dict[str, Any]) -> Noise | Variety:
    """Undo `encode`. Anything else raises ValueError, TypeError, KeyError or IndexError."""
    if "typical" in content:
        verdicts = content["is_independent"], content["is_white"]
        return Noise(_array(content["errors"]), _array(content["typical"]).item(), *verdicts)
    return _variety(content)


def _variety(content: dict[str, Any]) -> Variety:
    scales, basis = (_array(content["frame"][name]) for name in ("scales", "basis"))
    prior = content["patterns"]
    centres, weights, shares = (_array(prior[name]) for name in ("centres", "weights", "shares"))
    shade = _array(prior["shade"]).item()
    spreads, noise = _array(content["spreads"]), _array(content["noise"])
    (bands, axes), (patterns, count) = basis.shape, centres.shape
    shapes = [part.shape for part in (scales, weights, shares, spreads, noise)]
    if shapes != [(bands,), (patterns,), (count,), (count, axes, axes), (axes, axes)]:
        raise ValueError
    return Variety(Frame(scales, basis), spreads, noise, Patterns(centres, weights, shares, shade))


def _array(content: dict[str, Any]) -> Array:
    raw = base64.b64decode(content["values"], validate=True)
    if zlib.crc32(raw) != content["crc"]:
        raise ValueError
    return np.frombuffer(raw, "<f8").reshape(content["shape"]).astype(float)

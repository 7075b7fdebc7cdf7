"""The binary files of ASD spectrometers (FieldSpec, LabSpec, TerraSpec), versions 1 to 8.

A header of 484 bytes is followed by the target's spectrum and, from version 2, by the white
reference's. Both are counts, even in a file whose type is reflectance. All is little-endian.
"""

from __future__ import annotations

import re
import struct
from pathlib import Path

import numpy as np

from ....core.arrays import Array
from ....core.errors import HyperCSIError
from ...files.text import read_bytes
from ..library import Library
from .scan import NoReflectance, damaged, ratio, reflectance_of

# Kind of data, first wavelength, step, number format, channels, and the alarms among the flags.
_HEADER = struct.Struct("<186x B 4x f f B 4x H 216x B 61x")
# Whether a reference was taken, two times, and the length of a description that follows.
_REFERENCE = struct.Struct("<H 16x H")
_FORMATS = ("<f4", "<i4", "<f8")
_KINDS = (
    "raw counts",
    "reflectance",
    "radiance",
    "values without a unit",
    "irradiance",
    "a quality index",
    "transmittance",
    "values of an unknown kind",
    "absorbance",
)
_SATURATED = 0b111
# Two spectra of 65,535 doubles and the longest description fit. What follows is not needed.
_MOST_BYTES = 2**21
# No reflectance is this high, and no white reference's counts are this low.
_COUNTS_FROM = 5.0
_PROGRAM = "ViewSpec Pro"


def is_asd(content: bytes) -> bool:
    """A text may start with the same letters, but holds no zeros."""
    return bool(re.match(rb"ASD|asd|as\d", content)) and b"\x00" in content[: _HEADER.size]


def read_asd(path: Path) -> Library:
    content = read_bytes(path, _MOST_BYTES)
    version = int(content[2:3]) if content[2:3].isdigit() else 1
    if not 1 <= version <= 8:
        raise HyperCSIError(
            f"It is an ASD file of version {version}, and only versions 1 to 8 are read. Export "
            f"its reflectance from {_PROGRAM} as text."
        )
    kind, first, step, form, channels, alarms = _unpack(_HEADER, content, 0)
    axis = 100 < first < first + step * (channels - 1) < 30_000
    if not axis or kind >= len(_KINDS) or form >= len(_FORMATS):
        raise damaged("Its header describes no spectrum")
    dtype = np.dtype(_FORMATS[form])
    target, reference = _spectrum(content, _HEADER.size, dtype, channels), None
    if version > 1:
        at = _HEADER.size + channels * dtype.itemsize
        taken, length = _unpack(_REFERENCE, content, at)
        if taken not in (0, 1, 0xFFFF):
            raise damaged("Its white reference is not where the header says")
        stored = _spectrum(content, at + _REFERENCE.size + length, dtype, channels)
        reference = stored if (taken or _KINDS[kind] == "reflectance") and stored.any() else None

    centres = first + step * np.arange(channels)
    library = reflectance_of(path, centres, *_reflectance(_KINDS[kind], target, reference))
    saturated = f'"{library.spectra.names[0]}" was measured with a saturated detector.'
    return library.with_warnings(saturated) if alarms & _SATURATED else library


def _reflectance(kind: str, target: Array, reference: Array | None) -> tuple[Array, Array | None]:
    """The values, and the reference if they come from it. Version 1 stores the quotient itself."""
    counted = reference is None or np.median(reference) > _COUNTS_FROM
    if kind == "reflectance" and counted and np.median(target) < _COUNTS_FROM / 2:
        return target, None
    if reference is None:
        raise NoReflectance("raw counts" if kind == "reflectance" else kind, _PROGRAM)
    return ratio(target, reference), reference


def _unpack(layout: struct.Struct, content: bytes, at: int) -> tuple:
    _require(content, at + layout.size)
    return layout.unpack_from(content, at)


def _spectrum(content: bytes, at: int, dtype: np.dtype, channels: int) -> Array:
    _require(content, at + channels * dtype.itemsize)
    with np.errstate(invalid="ignore"):
        values = np.frombuffer(content, dtype, channels, at).astype(float)
        sizes = np.abs(values)
        # Bytes that are no numbers of this format scatter over all magnitudes.
        if (~(sizes < 1e12) | ((sizes > 0) & (sizes < 1e-20))).any():
            raise damaged("Its values are of impossible sizes")
    return values


def _require(content: bytes, size: int) -> None:
    if len(content) < size:
        raise damaged(f"It ends after {len(content):,} bytes of at least {size:,}")

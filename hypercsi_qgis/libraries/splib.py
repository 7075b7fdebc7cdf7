"""The text files of the USGS Spectral Library Version 7.

A file is a title and one column of numbers. Each instrument's wavelengths and bandpasses are files
of the same form, beside the spectra or in a folder above them.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...core.arrays import Array
from ...core.errors import HyperCSIError
from ..files.text import decode, read_bytes, read_text
from .assembly import assemble
from .library import Library
from .tables.cells import read_columns

_TITLE = re.compile(r'[\s"]*\w+\s+record\s*=\s*\d+\s*:', re.IGNORECASE)
# A title ends with the instrument, letters for the sample's purity, and the kind of measurement.
_INSTRUMENT = re.compile(r"\s(ASD[A-Z]{2}|BECK|NIC4|AVIRIS)[a-z]*\s+[A-Z]{4}$", re.IGNORECASE)
_MAKE = re.compile(r"\b(?:ASD|BECK|NIC4|AVIRIS)")
_KIND = re.compile(
    r"(?<![a-z])(?:(?P<bandpass>bandpass|fwhm|resolution)|(?P<wavelengths>wavelengths?)|"
    r"(?P<other>wavenumbers?|error\s*bars?|errors to previous|srfs?|response|channel number))"
    r"(?![a-z])",
    re.IGNORECASE,
)
_EDITION = re.compile(r"^(?:splib0\d[a-z]|s07_?[a-z\d]+)[ _](?:record ?= ?\d+ ?:)?", re.IGNORECASE)
_ERROR_BARS = re.compile(r"error ?bars?\b", re.IGNORECASE)
_AXIS_FILE = re.compile(r"wavelength|bandpass|fwhm|resolution", re.IGNORECASE)
FOLDERS_ABOVE = 2


@dataclass(frozen=True)
class Record:
    """`library` is such as "splib07a", or "s07_AV95" for the copy on another sensor's bands."""

    library: str
    title: str
    values: Array

    @property
    def kind(self) -> str:
        return _kind_of(self.title)

    @property
    def instrument(self) -> str:
        measured = _INSTRUMENT.search(self.title)
        return measured[1].upper() if measured else ""

    def may_describe(self, spectrum: Record) -> bool:
        """Two instruments, or copies for two sensors, can have equally many bands."""
        copies = {one.library for one in (self, spectrum) if not one.library.startswith("splib")}
        makes = {make for one in (self, spectrum) for make in _MAKE.findall(one.title.upper())[-1:]}
        return len(self.values) == len(spectrum.values) and len(copies or makes) < 2


@dataclass(frozen=True)
class Axes:
    """Finds the wavelength and bandpass files for spectra, and reads each of them once."""

    _found: dict[Path, list[Record]] = field(default_factory=dict)

    def find(self, kind: str, path: Path, spectrum: Record) -> Array | None:
        for folder in _folders(path):
            if folder not in self._found:
                self._found[folder] = [read_record(read_text(f)) for f in _axis_files(folder)]
            fitting = [
                r for r in self._found[folder] if r.kind == kind and r.may_describe(spectrum)
            ]
            fitting = [
                record for record in fitting if record.library == spectrum.library
            ] or fitting
            named = [record for record in fitting if spectrum.instrument in record.title.upper()]
            if chosen := named or fitting:
                agree = all(np.array_equal(r.values, chosen[0].values) for r in chosen)
                return chosen[0].values if agree else None
        return None


def row_kinds(names: Sequence[str]) -> list[str]:
    """What the rows of an ENVI library hold. The USGS's edition has all of its records as rows."""
    titles = [_EDITION.sub("", name).replace("_", " ").strip() for name in names]
    kinds = [_kind_of(title) for title in titles]
    marked = any(_INSTRUMENT.search(title) or _ERROR_BARS.match(title) for title in titles)
    # In another library, "high resolution" or the like may be part of a material's name.
    return kinds if marked or {"wavelengths", "bandpass"} <= {*kinds} else ["spectrum"] * len(names)


def _kind_of(title: str) -> str:
    """By the first telling word. In a measurement's title, that must be the very first."""
    found = _KIND.search(title)
    if not found or (found.start() and _INSTRUMENT.search(title)):
        return "spectrum"
    return str(found.lastgroup)


def is_splib(start: str) -> bool:
    return bool(_TITLE.match(start))


def read_record(text: str) -> Record:
    lines = text.split("\n")
    at = next(index for index, line in enumerate(lines) if line.strip())
    label, _, title = lines[at].partition(":")
    library = "".join(label.strip(' \t"').lower().split()[:1])
    return Record(
        library, " ".join(title.strip('",; \t').split()), read_columns(lines, at + 1, 1)[0]
    )


def splib_spectrum(path: Path, record: Record, axes: Axes) -> Library:
    if record.kind != "spectrum":
        raise HyperCSIError(
            f'It holds "{record.title}", which is no spectrum. Choose a material\'s file, or the '
            "folder."
        )
    centres = axes.find("wavelengths", path, record)
    if centres is None:
        raise HyperCSIError(
            f"Its wavelengths are in a separate file, and no single one with {len(record.values)} "
            'values was found. Put the library\'s "..._Wavelengths_....txt" for this instrument '
            "beside it, and check that both files are whole."
        )
    name = _INSTRUMENT.sub("", record.title)
    return assemble([name], record.values[None], centres, axes.find("bandpass", path, record))


def axis_files(path: Path) -> list[Path]:
    """The wavelength and bandpass files that a spectrum's file may draw on."""
    return [file for folder in _folders(path) for file in _axis_files(folder)]


def _folders(path: Path) -> list[Path]:
    return list(path.absolute().parents)[: FOLDERS_ABOVE + 1]


def _axis_files(folder: Path) -> list[Path]:
    try:
        named = sorted(f for f in folder.iterdir() if _AXIS_FILE.search(f.name) and f.is_file())
    except OSError:
        return []
    return [file for file in named if is_splib(decode(read_bytes(file, 400)))]

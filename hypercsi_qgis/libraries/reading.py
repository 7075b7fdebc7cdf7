"""Which format a file or folder holds, told by its content."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...core.errors import HyperCSIError
from ...core.spectra.named import Spectra
from ..files.envi_header import find_sibling, read_header
from ..files.text import decode, read_bytes, read_text
from ..files.variety_file import SUFFIX as VARIETY
from .assembly import combine
from .enmapbox import SQLITE, read_geojson, read_geopackage
from .envi import (
    is_library,
    library_data,
    library_header,
    own_headers,
    read_envi_library,
    written_header,
)
from .folders import START, TEXT_EXTENSIONS, members
from .instruments.asd import is_asd, read_asd
from .instruments.scan import NoReflectance
from .instruments.spectra_vista import is_sig, read_sig
from .instruments.spectral_evolution import is_sed, read_sed
from .labelled_text import is_ecostress, is_envi_plot, read_ecostress, read_envi_plot
from .library import Library
from .splib import Axes, axis_files, is_splib, read_record, splib_spectrum
from .tables.layout import read_table
from .unsupported import unsupported_format, why_unknown

FILE_FILTER = (
    "Spectral libraries (*.csv *.tsv *.txt *.asc *.sli *.esl *.hdr *.gpkg *.geojson *.json "
    "*.asd *.sed *.sig *.CSV *.TXT *.SLI *.ASD *.SED *.SIG);;All files (*)"
)
_JSON_EXTENSIONS = (".json", ".geojson")


def read_library(path: Path, class_field: str = "") -> Spectra:
    """The spectra of `open_library`, with their classes if a field is named."""
    return open_library(path).classified(class_field)


def class_fields(path: Path) -> tuple[str, ...]:
    """The fields of a library that would group its spectra into classes."""
    return open_library(path).class_fields


def open_library(path: Path) -> Library:
    """A file of any known format, or a folder of one-spectrum files."""
    with _blaming(path):
        library = _read_folder(path) if path.is_dir() else _read_file(path, Axes())
        if np.isnan(library.spectra.values).all():
            raise HyperCSIError("All of its values are marked as missing. Choose another library.")
    return library


def library_files(path: Path, writing: bool = False) -> list[Path]:
    """Every file that reading or writing this path involves, whether or not it exists yet.

    writing: only the files that a write makes, replaces or makes stale.
    """
    is_envi = path.suffix.lower() == ".sli"
    files = [path, written_header(path)] if is_envi else [path]
    with suppress(HyperCSIError, OSError):
        files += own_headers(path) if is_envi and path.exists() else ()
        files += () if writing else _sources(path)
    return list(dict.fromkeys(files))


def _sources(path: Path) -> list[Path]:
    if path.is_dir():
        files = members(path).files
        nearby = {member.parent: member for member in files}.values()
        return [*files, *(file for member in nearby for file in axis_files(member))]
    content = read_bytes(path, START)
    if content.startswith(SQLITE):
        return [path.with_name(f"{path.name}-{log}") for log in ("wal", "shm")]
    start = decode(content)
    if is_splib(start):
        return axis_files(path)
    return list(_envi_pair(path, start) or _described_library(path, start) or ())


@contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise HyperCSIError(f'"{path}" cannot be read: {error.strerror}.') from None
    except HyperCSIError as error:
        if str(error).startswith('"') and " cannot be read" in str(error):
            raise
        raise HyperCSIError(f'"{path.name}" cannot be read as spectra. {error}') from None


def _read_file(path: Path, axes: Axes) -> Library:
    content = read_bytes(path, START)
    if not content.strip():
        raise HyperCSIError("It is empty. Copy or export it again.")
    if path.name.endswith(VARIETY):
        raise HyperCSIError(
            f'It only accompanies an endmember file. Choose "{path.name.removesuffix(VARIETY)}".'
        )
    if content.startswith(SQLITE):
        return read_geopackage(path)
    start = decode(content)
    if pair := _envi_pair(path, start):
        return read_envi_library(*pair)
    if is_asd(content):
        return read_asd(path)
    if other := unsupported_format(content):
        raise HyperCSIError(other)
    if _is_binary(start) or path.suffix.lower() == ".sli":
        raise HyperCSIError(why_unknown(path))
    return _read_text_file(path, start, axes)


def _read_text_file(path: Path, start: str, axes: Axes) -> Library:
    text = read_text(path)
    if path.suffix.lower() in _JSON_EXTENSIONS or re.match(r'\s*(\[\s*)?\{\s*["}]', start):
        return read_geojson(text)
    if is_splib(start):
        return splib_spectrum(path, read_record(text), axes)
    if is_envi_plot(start):
        return read_envi_plot(text)
    if is_sig(path, start):
        return read_sig(path, text)
    if is_sed(path, start):
        return read_sed(path, text)
    if is_ecostress(start):
        return read_ecostress(text)
    try:
        return read_table(text, path.stem)
    except HyperCSIError:
        if pair := _described_library(path, start):
            return read_envi_library(*pair)
        raise


def _envi_pair(path: Path, start: str) -> tuple[Path, Path] | None:
    """The data file and the header of an ENVI library, given either."""
    if re.match(r"\s*ENVI\s*\n", start, re.IGNORECASE) or path.suffix.lower() == ".hdr":
        if not is_library(read_header(path)):
            raise HyperCSIError(
                'It lacks the line "file type = ENVI Spectral Library". If it is the header of an '
                "image, collect or extract spectra from that image."
            )
        if (data := library_data(path)) is None:
            raise HyperCSIError(
                f'Its data file is missing. Put "{path.stem}" or its .sli beside it.'
            )
        return data, library_header(data) or path
    if path.suffix.lower() in (*TEXT_EXTENSIONS, *_JSON_EXTENSIONS, ".gpkg"):
        return None
    header = library_header(path)
    return (path, header) if header else None


def _described_library(path: Path, start: str) -> tuple[Path, Path] | None:
    """The ENVI library for which a table of "spectra names" only holds the metadata."""
    headings = start.partition("\n")[0].lower()
    if not re.search(r"spectra[ _]names", headings) or re.search(r'[,;\t][ "]*\d', headings):
        return None
    data = find_sibling(path, f"{path.stem}.sli") or find_sibling(path, path.stem)
    header = library_header(data) if data else None
    return (data, header) if data and header else None


def _is_binary(start: str) -> bool:
    # ViewSpec Pro copies the zeros of an ASD file's empty comment into its text.
    exported = "Text conversion of header file" in start[:100]
    return not exported and len(re.findall(r"[\x00-\x08\x0e-\x19]", start)) > len(start) / 200


def _read_folder(folder: Path) -> Library:
    """Its subfolders' names are the field "folder"."""
    found, axes, parts, warnings = members(folder), Axes(), [], []
    for path in found.files:
        with _blaming(path):
            try:
                part = _read_member(path, axes)
            except NoReflectance:
                warnings.append(f'"{path.name}" has no white reference, and is left out.')
                continue
        if part:
            place = "/".join(path.parent.relative_to(folder).parts)
            parts.append(part.with_fields({"folder": [place] * len(part.spectra.names)}))
    if not parts:
        raise HyperCSIError(
            "None of its scans has a white reference. Export their reflectance as a table."
            if warnings
            else "The folder holds no text files of spectra, and no .asd, .sed or .sig files. "
            "Choose a library's file."
        )
    warnings += [f'"{path.name}" is no scan, and is left out.' for path in found.passed_over]
    library = combine(parts)
    return replace(library, warnings=(*warnings, *library.warnings))


def _read_member(path: Path, axes: Axes) -> Library | None:
    """Nothing for the USGS's files of wavelengths and the like."""
    if not is_splib(decode(read_bytes(path, START))):
        return _read_file(path, axes)
    record = read_record(read_text(path))
    return splib_spectrum(path, record, axes) if record.kind == "spectrum" else None

"""The endmember file, as CSV or as an ENVI spectral library."""

from __future__ import annotations

import math
from pathlib import Path

from ...core.errors import HyperCSIError
from ...core.spectra.named import Spectra
from .envi import write_envi_library
from .library import own_fields
from .tables.columns import needs_guard


def write_library(path: Path, spectra: Spectra) -> None:
    """Write in the format that the extension names."""
    writers = {".csv": _write_table, ".txt": _write_table, ".sli": write_envi_library}
    if path.suffix.lower() not in writers:
        raise HyperCSIError(
            f'Spectra cannot be saved as "{path.name}". End the name with .csv for a table, or '
            "with .sli for an ENVI spectral library."
        )
    try:
        writers[path.suffix.lower()](path, spectra)
    except OSError as error:
        raise HyperCSIError(
            f'"{path}" cannot be written: {error.strerror}. Close it in other programs, or choose '
            "another folder."
        ) from None


def text_cell(name: str) -> str:
    """A user's text as a cell that no spreadsheet runs as a formula. Reading undoes the guard."""
    return f"'{name}" if needs_guard(name) else name


def _write_table(path: Path, spectra: Spectra) -> None:
    count = spectra.values.shape[1]
    centres = [math.nan] * count if spectra.wavelengths is None else spectra.wavelengths.tolist()
    rows = [["band", "wavelength_nm", *(_quoted(text_cell(name)) for name in spectra.names)]]
    for name, texts in own_fields(spectra).items():
        # The label stays when the user deletes either of the first two columns.
        rows.append([name, name, *(_quoted(text_cell(text)) for text in texts)])
    for band, (centre, values) in enumerate(zip(centres, spectra.values.T.tolist()), 1):
        rows.append([str(band), *(_digits(value) for value in (centre, *values))])
    text = "".join(",".join(row) + "\n" for row in rows)
    # Excel takes a file without the mark for the legacy code page.
    path.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig", "replace"))


def _quoted(cell: str) -> str:
    """Also where only other locales' separators occur, at which a formula could start."""
    return '"' + cell.replace('"', '""') + '"' if set(cell) & set(',;\t"\r\n') else cell


def _digits(value: float) -> str:
    """The shortest text that gives the same float64 back."""
    return repr(value).removesuffix(".0") if math.isfinite(value) else ""

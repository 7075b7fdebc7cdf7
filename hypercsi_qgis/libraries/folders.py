"""Which of a folder's files make up its library."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path

from ..files.text import decode, read_bytes
from .instruments.asd import is_asd
from .labelled_text import is_ecostress
from .splib import is_splib

# Bytes enough for the longest description before a format shows itself.
START = 16_384
TEXT_EXTENSIONS = (".csv", ".tsv", ".txt", ".asc")
_SCAN_EXTENSIONS = (".asd", ".sed", ".sig")
_NO_SPECTRUM = re.compile(r"\.|errorbars|readme|.*\.ancillary\.", re.IGNORECASE)


@dataclass(frozen=True)
class Members:
    """passed_over: tables that lie beside the files which are read."""

    files: list[Path]
    passed_over: list[Path] = field(default_factory=list)


def members(folder: Path) -> Members:
    """ECOSTRESS and USGS files at any depth, or else scans at any depth, or else its own tables."""
    files = sorted(p for p in folder.rglob("*") if not _NO_SPECTRUM.match(p.name) and p.is_file())
    texts = [path for path in files if path.suffix.lower() in TEXT_EXTENSIONS]
    starts = ((path, decode(read_bytes(path, START))) for path in texts)
    if known := [path for path, start in starts if is_splib(start) or is_ecostress(start)]:
        return Members(known)
    scans = [path for path in files if _is_scan(path)]
    tables = [path for path in texts if path.parent == folder]
    # Whoever has exported every scan has often corrected it on the way.
    exported = {path.stem.lower() for path in tables}
    if all({path.stem.lower(), path.name.lower()} & exported for path in scans):
        return Members(tables)
    return Members(scans, tables)


def _is_scan(path: Path) -> bool:
    numbered = path.suffix[1:].isdigit()
    return path.suffix.lower() in _SCAN_EXTENSIONS or (numbered and is_asd(read_bytes(path, START)))

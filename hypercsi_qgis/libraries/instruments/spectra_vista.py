"""Spectra Vista's (SVC) .sig files: lines of "key= value", "data=", and then four columns.

They hold the wavelength, the reference, the target and the reflectance in percent, with the
decimal mark of the computer that saved them.
"""

from __future__ import annotations

import re
from pathlib import Path

from ..library import Library
from .scan import damaged, read_scan_columns, reflectance_of

_DATA = re.compile(r'^[ \t"]*data ?=[ \t",;]*$', re.IGNORECASE | re.MULTILINE)
# The file states no number of bands, but these models all measure up to 2500 nm.
_FULL_RANGE = re.compile(r'^[ \t"]*instrument ?=.*HR-(?:1024|768|640)i?\)', re.I | re.MULTILINE)
_FULL_RANGE_END = 2490


def is_sig(path: Path, start: str) -> bool:
    titled = "spectra vista sig data" in start[:500].lower()
    return titled or (path.suffix.lower() == ".sig" and bool(_DATA.search(start)))


def read_sig(path: Path, text: str) -> Library:
    found = _DATA.search(text)
    if not found:
        raise damaged('It lacks the line "data="')
    start = text.count("\n", 0, found.end()) + 1
    centres, reference, _, percent = read_scan_columns(text.split("\n"), start, 4)
    library = reflectance_of(path, centres, percent / 100, reference)
    if centres[-1] > _FULL_RANGE_END or not _FULL_RANGE.search(text, 0, found.start()):
        return library
    short = f"ends at {centres[-1]:.0f} nm, though its instrument measures up to 2500 nm"
    if not text.endswith("\n"):
        raise damaged(f"It {short}")
    return library.with_warnings(f'"{library.spectra.names[0]}" {short}. It may be cut short.')

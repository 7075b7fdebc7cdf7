"""Spectral Evolution's .sed files: lines of "Key: value", "Data:", headings, and then numbers."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ....core.arrays import Array
from ..library import Library
from .scan import NoReflectance, damaged, ratio, read_scan_columns, reflectance_of

_HEADINGS = re.compile(r'^[ \t"]*(?:Chan\.? ?#[\s",;|]+)?Wvl\b.*$', re.IGNORECASE | re.MULTILINE)
_CHANNELS = re.compile(r'^[ \t"]*Channels ?:[ \t",;]*(\d{1,9})\b', re.IGNORECASE | re.MULTILINE)
# Which columns a file has depends on the calibration and on the program's settings.
_COLUMNS = {
    "centres": r"wvl",
    "reflectance": r"reflect.*|tgt\W*ref.*",
    "reference": r".*\(ref\w*\.?\)|ref\.? dn",
    "target": r".*\(target\)|tgt\.? dn",
}
# Where tabs have become spaces, a heading ends with its bracket or its sign.
_SPACED_HEADING = re.compile(r"wvl|\S.*?(?:[)\]%#]|$)")


def is_sed(path: Path, start: str) -> bool:
    def has(key: str) -> bool:
        return bool(re.search(rf'^[ \t"]*{key} ?:', start, re.IGNORECASE | re.MULTILINE))

    if headings := _HEADINGS.search(start):
        return has("data") or "(target)" in headings[0].lower()
    return path.suffix.lower() == ".sed" and (has("comment") or has("version"))


def read_sed(path: Path, text: str) -> Library:
    found = _HEADINGS.search(text)
    if not found:
        raise damaged('It lacks the headings that start with "Wvl"')
    headings = _split_headings(found[0].lower())
    table = read_scan_columns(text.split("\n"), text.count("\n", 0, found.end()) + 1, len(headings))
    declared = _CHANNELS.search(text, 0, found.start())
    if declared and table.shape[1] < int(declared[1]):
        raise damaged(f'It has {table.shape[1]} rows, but says "Channels: {declared[1]}"')
    columns: dict[str, Array] = {}
    for heading, values in zip(headings, table):
        for role, pattern in _COLUMNS.items():
            if re.fullmatch(pattern, heading):
                percent = role == "reflectance" and "%" in heading
                columns.setdefault(role, values / 100 if percent else values)
    if "reflectance" not in columns:
        if not {"target", "reference"} <= columns.keys():
            raise NoReflectance(f"only the columns {', '.join(headings)}", "DARWin")
        columns["reflectance"] = ratio(columns["target"], columns["reference"])
    centres = columns.get("centres", np.zeros(0))
    return reflectance_of(path, centres, columns["reflectance"], columns.get("reference"))


def _split_headings(line: str) -> list[str]:
    cells = [bare for cell in re.split(r"[\t,;|]", line) if (bare := cell.strip(' "\u00a0'))]
    return cells if len(cells) > 1 else _SPACED_HEADING.findall(line.replace('"', "").strip())

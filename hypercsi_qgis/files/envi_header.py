"""ENVI's text headers, which describe both cubes and spectral libraries."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from ...core.arrays import Array
from ...core.errors import HyperCSIError
from .text import read_text

_COMMENT = re.compile(r"^;.*$|^[ \t]+;[^,{}\n]*$", re.MULTILINE)
# A list ends at the brace that ends a line. If that was forgotten, it ends before the next list.
_ENTRY = re.compile(
    r"^(?P<key>[^=;{}\n]+)=(?:"
    r"\s*\{(?P<list>.*?)(?:\}[ \t]*(?:;[^\n]*)?$|(?=^[\w \t]+=[ \t]*\{)|\}?\s*\Z)"
    r"|(?P<word>[^\n]*))",
    re.MULTILINE | re.DOTALL,
)
_LOOK_ALIKES = str.maketrans(",{}", ";()")


def read_header(path: Path) -> dict[str, str]:
    return parse_header(read_text(path))


def parse_header(text: str) -> dict[str, str]:
    """A header's entries. Keys are in lower case with single spaces; values have no braces."""
    entries = {}
    for entry in _ENTRY.finditer(_COMMENT.sub("", text.replace("\0", ""))):
        value = entry["word"] if entry["list"] is None else entry["list"]
        entries[" ".join(entry["key"].lower().split())] = value.strip()
    return entries


def split_list(text: str) -> list[str]:
    """The items of a list such as "{a, b}". A comma after the last item adds none."""
    items = [re.sub(r"\s*\n\s*|\s", " ", item.strip()) for item in _unbraced(text).split(",")]
    return items if items[-1] else items[:-1]


def numbers(text: str) -> Array:
    """The numbers of a list such as "{1, 2.5}", as float64."""
    found = []
    for item in _unbraced(text).replace(",", " ").split():
        try:
            found.append(float(item))
        except ValueError:
            raise HyperCSIError(
                f'The ENVI header has "{item[:40]}" where a number belongs. Correct the header.'
            ) from None
    return np.array(found, float)


def find_header(data_path: Path) -> Path | None:
    """The header beside a data file: `x.ext.hdr`, which can mean no other file, or else `x.hdr`."""
    for stem in (data_path.name, data_path.stem):
        if header := find_sibling(data_path, f"{stem}.hdr"):
            return header
    return None


def find_sibling(path: Path, name: str) -> Path | None:
    """The file of this name in the folder of `path`, in any letter case."""
    try:
        if (path.parent / name).is_file():
            return path.parent / name
        alike = (other for other in path.parent.iterdir() if other.name.lower() == name.lower())
        return min((other for other in alike if other.is_file()), default=None)
    except OSError:
        return None


def header_safe(name: str) -> str:
    """A name that stays one item of a list. The format has no way to quote."""
    printable = "".join(letter if letter.isprintable() else " " for letter in name)
    # A line that starts with a semicolon is a comment.
    return " ".join(printable.translate(_LOOK_ALIKES).lstrip("; ").split()) or "unnamed"


def _unbraced(text: str) -> str:
    text = text.strip()
    return text[1:-1] if text.startswith("{") and text.endswith("}") else text

"""ENVI's binary spectral libraries: a row of numbers for each spectrum, and a text header."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote, unquote

import numpy as np

from ...core.arrays import Array
from ...core.errors import HyperCSIError
from ...core.spectra.named import Spectra
from ..files.envi_header import find_sibling, header_safe, numbers, read_header, split_list
from ..files.text import read_bytes
from .assembly import HUGE, assemble
from .library import Library, own_fields
from .sidecar import with_sidecar
from .splib import row_kinds

Header = dict[str, str]

DATA_TYPES = {1: "u1", 2: "i2", 3: "i4", 4: "f4", 5: "f8", 12: "u2", 13: "u4", 14: "i8", 15: "u8"}
DATA_EXTENSIONS = (".sli", ".esl", ".slb", ".lib", ".spl", ".dat", ".img", ".bin", ".bsq")
# A list cannot hold commas or braces, so a second one with this prefix keeps them, percent-encoded.
EXACT = "exact "
NAMES = "spectra names"
OURS = "Spectra written by HyperCSI"
# Lists that may have as many items as there are spectra, but do not describe them.
_NO_FIELD = re.compile(
    rf"{NAMES}|{EXACT}.*|wavelength|fwhm|bbl|band names|description|z plot .*|.* lookup|data .*"
)
# Some programs fill a file up with zeros to a block of at most this many bytes.
PADDING = 512


@dataclass(frozen=True)
class Layout:
    """How the data file stores its spectra."""

    count: int
    bands: int
    dtype: np.dtype
    offset: int

    @property
    def size(self) -> int:
        return self.offset + self.count * self.bands * self.dtype.itemsize


def written_header(path: Path) -> Path:
    """`x.sli.hdr`, because `x.hdr` may belong to an image `x.img`, now or later."""
    return path.with_name(f"{path.name}.hdr")


def library_header(path: Path) -> Path | None:
    """The header that describes a data file as a spectral library."""
    headers = own_headers(path)
    if not headers and path.suffix.lower() in DATA_EXTENSIONS:
        headers = _library_headers(path)
    # Another program may have rewritten the library and left the other header behind.
    return max(headers, key=lambda one: (_fits(path, one), one.stat().st_mtime), default=None)


def own_headers(path: Path) -> list[Path]:
    """The library headers beside a data file that can mean no other file."""
    return [
        header
        for header in _library_headers(path)
        if header.stem.lower() == path.name.lower()
        or all(data.name.lower() == path.name.lower() for data in _claimants(header))
    ]


def library_data(header: Path) -> Path | None:
    """The data file that a library's header describes."""
    files = _claimants(header) or _namesakes(header)
    return max(files, key=lambda data: _fits(data, header), default=None)


def is_library(header: Header) -> bool:
    return "spectral library" in header.get("file type", "").lower() or "spectra names" in header


def read_envi_library(path: Path, header_path: Path) -> Library:
    header = read_header(header_path)
    stored = _stored_values(path, _layout(header))
    count, bands = stored.shape
    with np.errstate(invalid="ignore", over="ignore"):
        values = stored.astype(float)
        marker = _number(header, "data ignore value", np.nan)
        # The header gives more digits than float32 holds.
        marker = float(np.float32(marker)) if stored.dtype.str.endswith("f4") else marker
    _require_sane(values)
    values[values == marker] = np.nan
    if (good := _band_list(header, "bbl", bands)) is not None:
        values[:, good == 0] = np.nan
    scale = _number(header, "reflectance scale factor", 1.0)
    names = _names(header, count)
    kinds = ["spectrum"] * count if header.get("description") == OURS else row_kinds(names)
    library = assemble(
        names,
        values,
        *_axes(header, stored, kinds),
        header.get("wavelength units", ""),
        scale if 1 / HUGE < scale < HUGE else 1.0,
    )
    lists = {key: _texts(header, key) for key in header if not _NO_FIELD.fullmatch(key)}
    fields = {key: texts for key, texts in lists.items() if len(texts) == count}
    library = with_sidecar(library.with_fields(fields), path, named=bool(header.get(NAMES)))
    if "spectrum" not in kinds:
        raise HyperCSIError("It holds only wavelengths, error bars and the like. Choose another.")
    return library.only([row for row, kind in enumerate(kinds) if kind == "spectrum"])


def write_envi_library(path: Path, spectra: Spectra) -> None:
    count, bands = spectra.values.shape
    entries = {
        "description": f"{{{OURS}}}",
        "samples": bands,
        "lines": count,
        "bands": 1,
        "header offset": 0,
        "file type": "ENVI Spectral Library",
        "data type": 5,
        "interleave": "bsq",
        "byte order": 0,
        "wavelength units": "Unknown" if spectra.wavelengths is None else "Nanometers",
        **_text_entries(NAMES, spectra.names),
    }
    for key, texts in own_fields(spectra).items():
        entries.update(_text_entries(key, [text or "NA" for text in texts]))
    for key, lengths in (("wavelength", spectra.wavelengths), ("fwhm", spectra.fwhm)):
        if lengths is not None:
            entries[key] = _braced([repr(length) for length in np.nan_to_num(lengths).tolist()], 8)
    if not (good := spectra.filled).all():
        entries["bbl"] = _braced([str(int(flag)) for flag in good], 24)
    lines = ["ENVI", *(f"{key} = {value}" for key, value in entries.items()), ""]
    for stale in own_headers(path) if path.exists() else ():
        stale.unlink()
    path.write_bytes(spectra.values.astype("<f8").tobytes())
    written_header(path).write_bytes("\n".join(lines).encode())


def _library_headers(path: Path) -> list[Path]:
    beside = (find_sibling(path, f"{stem}.hdr") for stem in (path.name, path.stem))
    return [one for one in dict.fromkeys(beside) if one and is_library(read_header(one))]


def _namesakes(header: Path) -> list[Path]:
    names = (header.stem + extension for extension in ("", *DATA_EXTENSIONS))
    return [data for name in names if (data := find_sibling(header, name))]


def _claimants(header: Path) -> list[Path]:
    """The data files that have no header but this one."""
    files = _namesakes(header)
    return [data for data in files if find_sibling(data, f"{data.name}.hdr") in (None, header)]


def _fits(path: Path, header_path: Path) -> bool:
    try:
        return _layout(read_header(header_path)).size == path.stat().st_size
    except (HyperCSIError, OSError):
        return False


def _layout(header: Header) -> Layout:
    count, bands, code = (_whole(header, key) for key in ("lines", "samples", "data type"))
    offset, order = _whole(header, "header offset", 0), _whole(header, "byte order", 0)
    if code not in DATA_TYPES or order > 1 or _whole(header, "bands", 1) != 1:
        raise HyperCSIError(
            'A library needs "bands = 1", a byte order of 0 or 1, and a data type of real numbers. '
            "Correct the header."
        )
    return Layout(count, bands, np.dtype("<>"[order] + DATA_TYPES[code]), offset)


def _stored_values(path: Path, layout: Layout) -> Array:
    size, cells = path.stat().st_size, layout.count * layout.bands
    content = read_bytes(path) if 0 <= size - layout.size < PADDING else b""
    # More data than declared means a wrong type or shape, unless it only fills up a block.
    if not cells or not content or content[layout.size :].strip(b"\x00\r\n"):
        raise HyperCSIError(
            f"The header describes {layout.count} spectra of {layout.bands} bands in {layout.size} "
            f"bytes, but the data file has {size}. Copy both files again, or correct the header."
        )
    return np.frombuffer(content, layout.dtype, cells, layout.offset).reshape(layout.count, -1)


def _require_sane(values: Array) -> None:
    """In the wrong byte order, floats scatter over all magnitudes, and whole ones vanish."""
    sizes = np.abs(values)
    scattered = np.mean((sizes > 0) & (sizes < 1e-15)) > 0.05 and np.mean(sizes > 1e15) > 0.05
    if scattered or 0 < sizes.max() < 1 / HUGE:
        raise HyperCSIError(
            'Its values are of impossible sizes. Correct "byte order" or "data type" in the header.'
        )


def _names(header: Header, count: int) -> list[str]:
    names = _texts(header, NAMES) or [""] * count
    if len(names) != count:
        raise HyperCSIError(
            f"The header lists {len(names)} names for {count} spectra. Correct its "
            '"spectra names": a comma inside a name is the usual cause.'
        )
    return names


def _texts(header: Header, key: str) -> list[str]:
    texts = split_list(header.get(key, ""))
    exact = [unquote(text) for text in split_list(header.get(EXACT + key, ""))]
    # A text that the user has edited since wins over its exact copy.
    exact = exact if len(exact) == len(texts) else texts
    return [full if header_safe(full) == text else text for text, full in zip(texts, exact)]


def _text_entries(key: str, texts: Sequence[str]) -> Header:
    safe = [header_safe(text) for text in texts]
    exact = _braced([quote(text, errors="replace") for text in texts], 1)
    return {key: _braced(safe, 1), **({} if safe == list(texts) else {EXACT + key: exact})}


def _axes(header: Header, stored: Array, kinds: list[str]) -> tuple[Array | None, Array | None]:
    """Centres and widths from the header or, if it has no centres, from the rows that hold them."""
    centres, widths = (_band_list(header, key, stored.shape[1]) for key in ("wavelength", "fwhm"))
    if centres is None and kinds.count("wavelengths") == 1:
        centres = stored[kinds.index("wavelengths")].astype(float)
        widths = stored[kinds.index("bandpass")] if kinds.count("bandpass") == 1 else None
    return centres, widths


def _band_list(header: Header, key: str, bands: int) -> Array | None:
    listed = numbers(header.get(key, ""))
    if len(listed) not in (0, bands):
        raise HyperCSIError(
            f'The header lists {len(listed)} numbers under "{key}" for {bands} bands. Correct it.'
        )
    return listed if len(listed) else None


def _number(header: Header, key: str, default: float) -> float:
    listed = numbers(header.get(key, ""))
    if len(listed) > 1:
        raise HyperCSIError(f'The header needs one number for "{key}". Correct it.')
    return float(listed[0]) if len(listed) else default


def _whole(header: Header, key: str, default: float = np.nan) -> int:
    number = float(_number(header, key, default))
    if not (number >= 0 and number.is_integer()):
        raise HyperCSIError(f'The header needs a whole number for "{key}". Correct it.')
    return int(number)


def _braced(items: list[str], per_line: int) -> str:
    lines = (", ".join(items[start : start + per_line]) for start in range(0, len(items), per_line))
    return "{\n " + ",\n ".join(lines) + "}"

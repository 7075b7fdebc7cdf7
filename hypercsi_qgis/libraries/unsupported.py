"""Files that hold spectra in a format that is not read: what each is, and how to convert it."""

from __future__ import annotations

import re
from pathlib import Path

from ..files.envi_header import find_header

_AS_TABLE = "Export its spectra as a table of text"
# By the first bytes.
_FORMATS = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0|\x1f\x8b": (
        "a workbook or an archive. Save the sheet as CSV, or unpack the archive"
    ),
    rb"\s*///GER": f"a GER spectrometer's file. {_AS_TABLE}, with the instrument's program",
    rb"\s*##TITLE ?=(?s:.*)##JCAMP": f"a JCAMP-DX file. {_AS_TABLE}, as SpectraGryph can",
    rb"\n\n\xfe\xfe": f"a Bruker OPUS file. {_AS_TABLE}, which OPUS calls a data point table",
    rb"Spectral Data File": f"an OMNIC file. {_AS_TABLE}, with OMNIC",
    rb"SPECPR_FS": "a SPECPR file. Use the same library's ASCII or ENVI edition",
    rb"MATLAB \d": f"a MATLAB file. {_AS_TABLE}, with writematrix",
    rb"\x93NUMPY": f"a NumPy array. {_AS_TABLE}, with numpy.savetxt",
}
# Binary formats whose first bytes do not tell.
_EXTENSIONS = {
    ".spc": f"a GRAMS (SPC) file. {_AS_TABLE}, with the instrument's program",
    ".rds": f"an R object. {_AS_TABLE}, with write.csv",
}


def unsupported_format(content: bytes) -> str:
    """What a file with this start is, or nothing."""
    named = (what for pattern, what in _FORMATS.items() if re.match(pattern, content))
    return next((f"It is {what}." for what in named), "")


def why_unknown(path: Path) -> str:
    """For a binary file that starts like no known format."""
    extension = path.suffix.lower()
    if extension in _EXTENSIONS:
        return f"It is {_EXTENSIONS[extension]}."
    if extension == ".asd":
        return (
            "It does not start as the files of ASD spectrometers do. Copy it again, or export its "
            "reflectance from ViewSpec Pro as text."
        )
    if extension == ".sli":
        other = find_header(path)
        cause = (
            f'"{other.name}" describes no spectral library' if other else "Its header is missing"
        )
        return f'{cause}. Put the library\'s header beside it, as "{path.name}.hdr".'
    return (
        "It is in no known library format. Use an ENVI library with its header, a table, a field "
        "spectrometer's file, or an ECOSTRESS, USGS or EnMAP-Box library. To take spectra from an "
        "image, collect them."
    )

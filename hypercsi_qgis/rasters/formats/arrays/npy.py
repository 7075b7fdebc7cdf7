"""NumPy's .npy and .npz files. Nothing in them is evaluated or unpickled."""

from __future__ import annotations

import math
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import numpy as np

from .....core.errors import HyperCSIError
from ..sidecars import file_size, open_bytes, split_name
from .flat_files import PIECE, TIGHTEST_PACKING, FlatStore, Packing, Unpacked
from .variables import Variable

MAGIC = b"\x93NUMPY"
_LONGEST_HEADER = 2**16
_TYPE = re.compile(r"""['"]descr['"]\s*:\s*(?:['"]([^'"]*)['"]|\[)""")
_ORDER = re.compile(r"""['"]fortran_order['"]\s*:\s*(True|False)""")
_SHAPE = re.compile(r"""['"]shape['"]\s*:\s*\(((?:\s*[0-9]{1,18}L?\s*(?:,|(?=\)))){0,32})\s*\)""")
_REAL = re.compile(r"[<>|=]?(?:[iu][1248]|f[248])")
_OTHER = {"O": "pickled Python objects, which could run code and are never opened"}
_OTHER |= {"c": "complex numbers, not spectra", "b": "true and false, not spectra"}


def list_npy(path: str) -> list[Variable]:
    with open_bytes(path) as file:
        found = _variable(file, path, split_name(path)[1], (file_size(path) or 0), None)
    if isinstance(found, str):
        raise _unsupported(path, found)
    return [found]


def list_npz(path: str) -> list[Variable]:
    found = []
    with _archive(path) as archive:
        for member in archive.infolist():
            if member.file_size > TIGHTEST_PACKING * (file_size(path) or 0):
                raise OSError("an array is shorter than it says")
            if member.filename.endswith(".npy"):
                unpacked = Unpacked(Packing(_unzip, path, (member.filename,), member.file_size))
                with archive.open(member) as file:
                    name = member.filename.removesuffix(".npy")
                    found.append(_variable(file, path, name, member.file_size, unpacked))
    variables = [item for item in found if isinstance(item, Variable)]
    others = [item for item in found if isinstance(item, str)]
    if others and all(variable.is_list for variable in variables):
        raise _unsupported(path, others[0])
    return variables


def _variable(
    file: IO[bytes], path: str, name: str, size: int, unpacked: Unpacked | None
) -> Variable | str:
    """The array, or what the file holds instead of real numbers."""
    start = file.read(8)
    if len(start) < 8 or not start.startswith(MAGIC) or start[6] not in (1, 2, 3):
        raise OSError("its array has no valid start")
    width = 2 if start[6] == 1 else 4
    length = int.from_bytes(file.read(width), "little")
    header = file.read(min(length, _LONGEST_HEADER)).decode("latin-1")
    kind, order, sizes = (pattern.search(header) for pattern in (_TYPE, _ORDER, _SHAPE))
    if not (kind and order and sizes and len(header) == length and header.endswith("\n")):
        raise OSError("its header does not describe an array")
    if not _REAL.fullmatch(kind[1] or ""):
        return _OTHER.get((kind[1] or "").lstrip("<>|=")[:1], "text or records, not plain numbers")
    column_major, dtype = order[1] == "True", np.dtype(kind[1])
    shape = tuple(map(int, re.findall("[0-9]+", sizes[1])))[:: -1 if column_major else 1] or (1,)
    first = len(start) + width + length
    expected = first + math.prod(shape) * dtype.itemsize
    if size != expected:
        problem = "truncated" if size < expected else "too long"
        raise OSError(f"it is {problem}: it has {size:,} bytes, but describes {expected:,}")
    return Variable(name, shape, FlatStore(path, first, dtype.str, shape, unpacked), column_major)


def _unsupported(path: str, content: str) -> HyperCSIError:
    return HyperCSIError(
        f'"{path}" holds {content}. Save the cube with numpy.save as an array of real numbers.'
    )


def _unzip(path: str, member: str) -> Iterator[bytes]:
    with _archive(path) as archive, archive.open(member) as file:
        yield from iter(lambda: file.read(PIECE), b"")


@contextmanager
def _archive(path: str) -> Iterator[zipfile.ZipFile]:
    try:
        with open_bytes(path) as file, zipfile.ZipFile(file) as archive:
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, UnicodeDecodeError) as error:
        raise OSError(str(error) or "it is truncated") from None

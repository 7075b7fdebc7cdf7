"""MATLAB files of versions 5 to 7. Version 7.3 is HDF5.

After a header of 128 bytes come elements, each a tag (type, bytes) and its content. An array is an
element of elements: flags, dimensions, name and values. It may be wrapped in a compressed element.
"""

from __future__ import annotations

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .....core.errors import HyperCSIError
from ..sidecars import file_size, open_bytes
from .flat_files import PIECE, TIGHTEST_PACKING, FlatStore, Packing, Unpacked
from .variables import SMALL, InMemory, Variable

HEADER = 128
_ARRAY, _COMPRESSED = 14, 15
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_TYPES |= {12: "i8", 13: "u8"}
_STRUCTURE, _NUMERIC = 2, range(6, 16)
_OTHER = {1: "cells", 3: "objects", 5: "sparse matrices", 17: "objects"}
_COMPLEX, _LOGICAL = 0x800, 0x200
# Names, dimensions and small arrays are no longer than this, and structures no deeper.
_LONGEST_PART, _DEEPEST = 2**20, 8
# A compressed element up to this size is unpacked to its end at once, to reach its checksum.
_SHORT = 2**15


def version_of(start: bytes) -> int | None:
    """1 for versions 5 to 7, 2 for 7.3, and None if this is not the start of a MATLAB file."""
    marks = {b"\x00\x01IM": 1, b"\x01\x00MI": 1, b"\x00\x02IM": 2, b"\x02\x00MI": 2}
    return marks.get(start[HEADER - 4 : HEADER]) if start[:4].isascii() and all(start[:4]) else None


def list_matlab(path: str) -> list[Variable]:
    found: list[Variable | str] = []
    with open_bytes(path) as file:
        order = "<" if file.read(HEADER).endswith(b"IM") else ">"
        plain, end = _Elements(path, file, order), (file_size(path) or 0)
        while (position := file.tell()) < end:
            kind, size = plain.numbers("II")
            if position + 8 + size > end:
                raise OSError("it is truncated")
            if kind == _COMPRESSED:
                found += _compressed(plain, position + 8, size)
            elif kind == _ARRAY:
                found += plain.array(size)
            elif (kind, size) == (0, 0) and end - position < PIECE and not any(file.read()):
                break
            else:
                raise OSError(f"there is no array at byte {position:,}")
            file.seek(position + 8 + size)
    variables = [item for item in found if isinstance(item, Variable)]
    others = sorted({item for item in found if isinstance(item, str)})
    if others and all(variable.is_list for variable in variables):
        raise HyperCSIError(
            f'"{path}" holds {" and ".join(others)}, but no cube of real numbers. In MATLAB, put '
            "the cube in a variable of its own, as a full array, and save that."
        )
    return variables


def _compressed(plain: _Elements, start: int, size: int) -> list[Variable | str]:
    stream = _Stream(_inflate(plain.path, start, size))
    inner = replace(plain, file=stream)
    try:
        kind, length = inner.numbers("II")
        if kind != _ARRAY or length > TIGHTEST_PACKING * size:
            raise OSError(f"there is no array at byte {start:,}")
        unpacked = Unpacked(Packing(_inflate, plain.path, (start, size), length + 16))
        found = list(replace(inner, unpacked=unpacked).array(length))
        while size <= _SHORT and stream.read(PIECE):
            pass
        return found
    finally:
        stream.pieces.close()


@dataclass(frozen=True)
class _Elements:
    """Reads on from the present place in a file, or in a compressed element of it."""

    path: str
    file: Any
    order: str
    unpacked: Unpacked | None = None

    def take(self, size: int) -> bytes:
        if size > _LONGEST_PART or len(content := self.file.read(size)) < size:
            raise OSError("it is truncated, or an array's description is not valid")
        return content

    def numbers(self, layout: str) -> tuple[int, ...]:
        return struct.unpack(self.order + layout, self.take(struct.calcsize("=" + layout)))

    def tag(self) -> tuple[int, int, int]:
        """An element's type, its bytes and their padding. Up to four bytes share the tag."""
        (first,) = self.numbers("I")
        if size := first >> 16:
            return first & 0xFFFF, size, -size % 4
        (size,) = self.numbers("I")
        return first, size, -size % 8

    def part(self) -> bytes:
        _, size, padding = self.tag()
        return self.take(size + padding)[:size]

    def whole_numbers(self) -> list[int]:
        content = self.part()
        if not content or len(content) % 4:
            raise OSError("an array's description is not valid")
        return np.frombuffer(content, self.order + "u4").tolist()

    def array(self, size: int, name: str = "", depth: int = 0) -> Iterator[Variable | str]:
        """The numeric arrays in an element of `size` bytes, and words for what else it holds."""
        end = self.file.tell() + size
        flags = self.whole_numbers()[0] if size else 0
        kind = flags & 0xFF
        if kind != _STRUCTURE and (kind not in _NUMERIC or flags & (_COMPLEX | _LOGICAL)):
            yield from filter(None, ["complex numbers" if flags & _COMPLEX else _OTHER.get(kind)])
            return
        shape, own_name = tuple(self.whole_numbers()[::-1]), self.part().decode("latin-1")
        if len(shape) > 32:
            raise OSError("an array's description is not valid")
        if kind != _STRUCTURE:
            yield from self._numeric(name or own_name, shape, end) if math.prod(shape) else ()
        elif math.prod(shape) == 1 and depth < _DEEPEST:
            yield from self._fields(name or own_name, end, depth)
        else:
            yield "arrays of structures"

    def _numeric(self, name: str, shape: tuple[int, ...], end: int) -> Iterator[Variable]:
        code, size, _ = self.tag()
        # MATLAB stores values in the smallest type that holds them, whatever their class.
        dtype, start = np.dtype(self.order + _TYPES.get(code, "u1")), self.file.tell()
        if code not in _TYPES or size != math.prod(shape) * dtype.itemsize or start + size > end:
            raise OSError(f'the array "{name[:40]}" does not have the size that it says')
        if math.prod(shape) <= SMALL:
            values = np.frombuffer(self.take(size), dtype).astype(dtype.newbyteorder("="))
            yield Variable(name, shape, InMemory(values.reshape(shape)), True, matlab=True)
        elif name:  # MATLAB keeps its objects in an array without a name.
            store = FlatStore(self.path, start, dtype.str, shape, self.unpacked)
            yield Variable(name, shape, store, True, matlab=True)

    def _fields(self, name: str, end: int, depth: int) -> Iterator[Variable | str]:
        width, names = max(self.whole_numbers()[0], 1), self.part()
        following = self.file.tell()
        for first in range(0, len(names), width):
            self.file.seek(following)
            kind, size = self.numbers("II")
            following += 8 + size
            if kind != _ARRAY or following > end:
                raise OSError(f'the structure "{name[:40]}" is not valid')
            own = names[first : first + width].partition(b"\0")[0].decode("latin-1")
            yield from self.array(size, f"{name}/{own}", depth + 1)


class _Stream:
    """Pieces of bytes as a file that can only move forward."""

    def __init__(self, pieces: Any) -> None:
        self.pieces, self._held, self._position = pieces, bytearray(), 0

    def tell(self) -> int:
        return self._position

    def read(self, size: int) -> bytes:
        while len(self._held) < size and (piece := next(self.pieces, None)) is not None:
            self._held += piece
        content = bytes(self._held[:size])
        del self._held[:size]
        self._position += len(content)
        return content

    def seek(self, position: int) -> None:
        while self._position < position and self.read(min(position - self._position, PIECE)):
            pass


def _inflate(path: str, start: int, size: int) -> Iterator[bytes]:
    inflater = zlib.decompressobj()
    with open_bytes(path) as file:
        file.seek(start)
        while not inflater.eof:
            packed = inflater.unconsumed_tail or file.read(min(start + size - file.tell(), _SHORT))
            try:
                piece = inflater.decompress(packed, PIECE)
            except zlib.error:
                raise OSError("a compressed array does not unpack") from None
            if not (packed or piece or inflater.eof):
                raise OSError("a compressed array is truncated")
            yield piece

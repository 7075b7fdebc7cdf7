"""The length of a classic netCDF file. Its library reads what is cut off as zeros, silently."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..sidecars import file_size, read_start

# The bytes of a value, by the code of its type.
_SIZES = dict(enumerate((1, 1, 2, 4, 4, 8), 1))


def require_whole(path: str) -> None:
    """Raise OSError if a classic file is shorter than its header says."""
    size = file_size(path) or 0
    is_classic = size and read_start(path, 4) in (b"CDF\x01", b"CDF\x02")
    if is_classic and size < _Header(read_start(path)).file_length():
        raise OSError("it is truncated")


@dataclass
class _Header:
    """Of version 1, or 2 with 64-bit offsets. It is read once, from `at`."""

    content: bytes
    at: int = 4

    def file_length(self) -> int:
        records, lengths = self._number(), {}
        for index in self._list():
            self._skip(self._number())
            lengths[index] = self._number()
        self._skip_attributes()
        variables = [self._variable(lengths) for _ in self._list()]
        # Variables along the unlimited dimension take turns, each padded unless it is alone.
        turns = [size for _, size, in_records in variables if in_records]
        step = sum(map(_padded, turns)) if len(turns) > 1 else sum(turns)
        streamed = records == 2**32 - 1
        last = 0 if streamed else (records - 1) * step
        ends = (start + size + last * in_records for start, size, in_records in variables)
        return max(ends, default=0)

    def _variable(self, lengths: dict[int, int]) -> tuple[int, int, bool]:
        """Its start, its bytes or those of one record, and whether it has records."""
        self._skip(self._number())
        shape = [lengths.get(self._number(), 1) for _ in range(self._number())]
        self._skip_attributes()
        size = self._value_size() * math.prod(filter(None, shape))
        self._number()
        return self._number(4 if self.content[3] == 1 else 8), size, 0 in shape

    def _skip_attributes(self) -> None:
        for _ in self._list():
            self._skip(self._number())
            self._skip(self._value_size() * self._number())

    def _list(self) -> range:
        self._number()
        return range(self._number())

    def _value_size(self) -> int:
        return _SIZES.get(self._number(), 1)

    def _number(self, size: int = 4) -> int:
        self._skip(size)
        return int.from_bytes(self.content[self.at - size : self.at], "big")

    def _skip(self, size: int) -> None:
        self.at += _padded(size)
        if self.at > len(self.content):
            raise OSError("its header is cut short")


def _padded(size: int) -> int:
    return size + -size % 4

"""The arrays of a netCDF or HDF5 file, which may be one of MATLAB 7.3."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np
from osgeo import gdal

from .....core.arrays import Array
from .....core.errors import HyperCSIError
from ...gdal_calls import optional
from ..band_metadata.entries import DIVISOR, GAINS, NODATA, OFFSETS, UNIT, by_key, uniform
from ..container import Container, opened, read_array, shape_of
from ..sidecars import read_start
from .classic_netcdf import require_whole
from .variables import Box, Variable

# Groups may link to each other in a circle.
DEEPEST, MOST_ARRAYS = 8, 10_000
_IN_ENVI = {"scale factor": GAINS, "add offset": OFFSETS, "missing value": NODATA}
_IN_ENVI |= {" fillvalue": NODATA, "nodata": NODATA}
_DIVISORS = (100, 1000, 10_000)
_ADDED_FILTERS = re.compile(
    rb"(lzf(?=\0)|blosc|bitshuffle|Zstandard|zstd(?=\0)|lz4(?= filter)|bzip2)"
)
_NUMBERED = re.compile(r"(.*?)(\d+(?:\.\d+)?)(\s*_?nm)?")
_MATLAB_NUMBERS = re.compile(r"double|single|u?int\d+|None")


@dataclass(frozen=True)
class HdfStore:
    """One array; or several, `stacked` along a new first axis.

    unsigned: classic netCDF lacks such types, so it stores signed ones and says so.
    """

    path: str
    names: tuple[str, ...]
    stacked: bool = False
    unsigned: bool = False

    def read(self, boxes: Sequence[Box]) -> list[Array]:
        try:
            with opened(self.path) as container:
                parts = [self._read(container, box) for box in boxes]
        except HyperCSIError:
            _require_usual_compression(self.path)
            raise
        return [p.view(p.dtype.str.replace("i", "u")) for p in parts] if self.unsigned else parts

    def _read(self, container: Container, box: Box) -> Array:
        if not self.stacked:
            return _part(container.array(self.names[0]), box)
        return np.stack([_part(container.array(name), box[1:]) for name in self.names[box[0]]])


def _require_usual_compression(path: str) -> None:
    """HDF5 fails alike on damage and on a filter that it lacks, but the file names its filters."""
    if found := _ADDED_FILTERS.search(read_start(path)):
        raise HyperCSIError(
            f'"{path}" is compressed with {found[1].decode()}, which this GDAL cannot unpack. Save '
            "it again with gzip compression or none."
        ) from None


def _part(array: gdal.MDArray, box: Box) -> Array:
    spans = [range(part.start, part.stop, part.step or 1) for part in box]
    start, step = [span.start for span in spans], [span.step for span in spans]
    return read_array(array, start, [len(span) for span in spans], step)


def list_hdf(container: Container, matlab: bool) -> list[Variable]:
    require_whole(container.path)
    variables = []
    for name, group in islice(_members(container.root), MOST_ARRAYS):
        with optional():
            array = group.OpenMDArray(name.rpartition("/")[2])
            if array is None or not _is_real(array):
                continue
            shape, attributes = tuple(shape_of(array)), _attributes(array)
            if _MATLAB_NUMBERS.fullmatch(str(attributes.get("matlab class"))):
                dimensions = tuple(dimension.GetName() for dimension in array.GetDimensions())
                store = HdfStore(container.path, (name,), unsigned=_is_unsigned(attributes))
                found = Variable(name, shape, store, matlab, dimensions, attributes, matlab=matlab)
                variables.append(found)
    return variables


def with_chunk(container: Container, variable: Variable) -> Variable:
    """Only asked of the cube, since it may mean opening the file again."""
    store: Any = variable.store
    chunk = (1,) * store.stacked + tuple(container.chunk(store.names[0]))
    return replace(variable, chunk=chunk if all(chunk) else ())


def stack_of(variables: Sequence[Variable]) -> Variable | None:
    """The largest family of images such as Band1, Band2 or rhos_443, rhos_483, as one cube."""
    families: dict[Any, list[tuple[float, Variable]]] = {}
    for variable in variables:
        match = _NUMBERED.fullmatch(variable.name)
        if match and len(variable.shape) == 2 and min(variable.shape) > 1:
            key = (match[1], variable.shape, variable.dimensions)
            families.setdefault(key, []).append((float(match[2]), variable))
    family = max(
        families.values(), key=lambda members: len(members) * members[0][1].size, default=[]
    )
    if len(family) < 2:
        return None
    members = [variable for _, variable in sorted(family, key=lambda member: member[0])]
    first, names = members[0], tuple(member.name for member in members)
    store: Any = first.store
    return Variable(
        f"{names[0]} to {names[-1]}",
        (len(members), *first.shape),
        replace(store, names=names, stacked=True),
        dimensions=("bands", *first.dimensions),
        attributes={**by_key([member.attributes for member in members]), "band names": list(names)},
    )


def shared_attributes(container: Container, name: str) -> dict[str, Any]:
    """Those of the groups around an array. The nearest prevails."""
    parts = name.split("/")
    groups = (container.group("/".join(parts[:depth])) for depth in range(len(parts)))
    return uniform(*(_read_attributes(group) for group in groups if group))


def _members(group: gdal.Group, depth: int = 0) -> Iterator[tuple[str, gdal.Group]]:
    """Each array's name from here, and its group."""
    yield from ((name, group) for name in group.GetMDArrayNames() or [] if isinstance(name, str))
    for name in group.GetGroupNames() or [] if depth < DEEPEST else ():
        # MATLAB keeps the contents of cells and objects under "#refs#" and "#subsystem#".
        if isinstance(name, str) and not name.startswith("#") and (inner := group.OpenGroup(name)):
            yield from ((f"{name}/{rest}", own) for rest, own in _members(inner, depth + 1))


def _is_real(array: gdal.MDArray) -> bool:
    kind = array.GetDataType()
    numeric = kind.GetClass() == gdal.GEDTC_NUMERIC
    return numeric and not gdal.DataTypeIsComplex(kind.GetNumericDataType())


def _attributes(array: gdal.MDArray) -> dict[str, Any]:
    """GDAL's netCDF driver keeps the well-known ones to itself, and its HDF5 driver does not."""
    found = uniform(_read_attributes(array))
    known = {GAINS: array.GetScale(), OFFSETS: array.GetOffset(), "units": array.GetUnit() or None}
    known[NODATA] = array.GetNoDataValueAsDouble()
    found.update({_IN_ENVI[key]: found[key] for key in _IN_ENVI if key in found})
    found.update({key: value for key, value in known.items() if value is not None})
    # Against CF, many writers state the factor by which they multiplied the reflectances.
    if (
        isinstance(gain := found.get(GAINS), (int, float))
        and gain in _DIVISORS
        and not found.get(OFFSETS)
    ):
        found[DIVISOR] = found.pop(GAINS)
    if _is_unsigned(found) and isinstance(fill := found.get(NODATA), (int, float)):
        found[NODATA] = fill % 256 ** array.GetDataType().GetSize()
    if "wavelengths units" in found:
        found[UNIT] = found["wavelengths units"]
    return found


def _is_unsigned(attributes: dict[str, Any]) -> bool:
    return str(attributes.get(" unsigned")).lower() == "true"


def _read_attributes(holder: Any) -> dict[str, Any]:
    found = {}
    for attribute in holder.GetAttributes(["SHOW_ALL=YES"]) or []:
        if attribute.GetDataType().GetClass() != gdal.GEDTC_COMPOUND:
            with optional():
                found[attribute.GetName()] = attribute.Read()
    return found

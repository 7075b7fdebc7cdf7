"""Choosing the cube among the arrays of a file, and what the others say of it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal

from .....core.errors import HyperCSIError
from ....files.wavelengths import nanometres_per
from ...cube import Bands, Cube, NoData
from ...gdal_calls import driver_of, reading
from ...grid import Grid
from ..band_metadata.claims import Claims
from ..band_metadata.entries import GAINS, OFFSETS, UNIT, read_claims, text_of
from ..band_metadata.names import claims_of_names
from ..band_metadata.ranking import describe_array
from ..container import Container, attribute, file_and_layer, open_container
from ..sidecars import absolute, file_name, file_size, read_start, split_name
from . import matlab, npy, tiff_pages
from .arrangement import BANDS, COLUMNS, ROWS, Arrangement, VariableReader
from .axes import Finding, Wish, arrange_cube, arrange_table, as_wished, spelt, stated_size
from .coordinates import grid_along, north_up
from .hdf import list_hdf, shared_attributes, stack_of, with_chunk
from .variables import Variable

# The names of the variables that list something for each band, by ENVI's key.
_LISTS = {
    "wavelength": r"(?:\w*_)?(?:wave_?len(?:gth)?s?|wa?vl?e?s?|wls?|lambdas?|band_?cent(?:er|re)s?)"
    r"(?:_?(?:nm|um|cent(?:er|re)s?))?",
    "fwhm": r"(?:\w*_)?(?:fwhms?|band_?widths?)",
    "bbl": r"bbl|good_(?:wavelengths|bands)",
}
_SPECTRA = re.compile(r"refl|radiance|rrs|rho")
_UNNAMED = re.compile(r"(?:phony_)?dim_?\d+")
_MOST_NAMED = 6


class NoCube(HyperCSIError):
    """A sound file of other arrays, such as a benchmark's ground truth."""


def open_array(source: str, axes: str = "") -> Cube | None:
    """None unless the file is one of arrays. `axes` is the user's word on them; see `Wish`."""
    path, layer = file_and_layer(source)
    if not (file_size(path) or driver_of(path) == "Zarr"):
        return None
    with reading(path):
        file = _list(path)
        if file is None:
            return None
        wish = Wish.parse(axes)
        variable = _choose(file, wish.variable or layer, by_user=bool(axes.strip()))
        return _cube(file, variable, wish) if variable else None


@dataclass(frozen=True)
class _File:
    """In a file for `maps`, netCDF or HDF5, an array of two dimensions is most often one image.

    place: the grid of a TIFF's pages.
    """

    path: str
    variables: list[Variable]
    container: Container | None = None
    maps: bool = False
    place: Grid | None = None

    def lists(self, key: str) -> list[Variable]:
        return [v for v in self.variables if v.is_list and re.fullmatch(_LISTS[key], v.leaf)]


def _list(path: str) -> _File | None:
    start = read_start(path, matlab.HEADER) if file_size(path) else b""
    version = matlab.version_of(start)
    if start.startswith(npy.MAGIC):
        lister = npy.list_npy
    elif start.startswith(b"PK") and path.lower().endswith(".npz"):
        lister = npy.list_npz
    elif version == 1:
        lister = matlab.list_matlab
    elif start.startswith(tiff_pages.MAGIC):
        pages = tiff_pages.list_pages(absolute(path))
        return _File(absolute(path), pages, place=Grid.of(gdal.Open(path))) if pages else None
    elif container := open_container(path):
        return _File(container.path, list_hdf(container, bool(version)), container, not version)
    elif version and not gdal.GetDriverByName("HDF5"):
        raise OSError("MATLAB 7.3 needs HDF5, which is not supported")
    elif version or (start.startswith(b"MATLAB") and len(start) < matlab.HEADER):
        raise OSError("it is a MATLAB file whose arrays do not open")
    else:
        return None
    return _File(absolute(path), lister(absolute(path)))


def _choose(file: _File, name: str, by_user: bool) -> Variable | None:
    """The named array, or else the largest. None leaves a lone image to GDAL."""
    arrays = [v for v in file.variables if v.size > max(v.shape, default=1)]
    if name:
        # QGIS writes underscores for spaces, and MATLAB a dot before a field.
        alike = [v for v in arrays if _plain(v.name) == _plain(name)]
        alike = [v for v in alike if v.name == name] or alike
        alike = alike or [v for v in arrays if _plain(v.leaf) == _plain(name)]
        if not alike and by_user:
            raise _no_cube(file, f'no array "{name}"', "Name one of these in the axes.")
        arrays = alike
    usable = [v for v in arrays if len(v.axes) == 3 or _is_table(file, v, by_user)]
    if file.maps and not (usable or name) and (stack := stack_of(arrays)):
        return stack
    if not usable:
        if file.maps and not by_user and all(len(v.axes) < 3 for v in arrays):
            return None
        advice = "Save an array of rows, columns and bands, or a table of bands and pixels."
        raise _no_cube(file, "no cube", advice)
    return max(usable, key=lambda v: (v.size, bool(_SPECTRA.search(v.leaf)), -len(v.name)))


def _plain(name: str) -> str:
    return name.strip("/").replace(" ", "_").replace(".", "/").lower()


def _is_table(file: _File, variable: Variable, by_user: bool) -> bool:
    if len(variable.shape) != 2:
        return False
    if by_user or stated_size(variable, file.variables):
        return True
    if any(listed.size in variable.shape for listed in file.lists("wavelength")):
        return not file.maps or all(len(other.axes) < 3 for other in file.variables)
    # A single image is about as long as it is wide, or has axes that say what they are.
    unnamed = all(_UNNAMED.fullmatch(name) for name in variable.dimensions)
    return unnamed and max(variable.shape) > 4 * min(variable.shape)


def _no_cube(file: _File, what: str, advice: str) -> HyperCSIError:
    largest = sorted(file.variables, key=lambda v: -v.size)[:_MOST_NAMED]
    held = ", ".join(variable.label for variable in largest) or "no array of real numbers"
    return NoCube(f'"{file.path}" has {what}: it holds {held}. {advice}')


def _cube(file: _File, variable: Variable, wish: Wish) -> Cube:
    shared = shared_attributes(file.container, variable.name) if file.container else {}
    variable = replace(variable, attributes={**shared, **variable.attributes})
    variable = with_chunk(file.container, variable) if file.container else variable
    finding = _arrange(file, variable, wish)
    arrangement = finding.arrangement
    count = arrangement.lengths[BANDS]
    described = describe_array(file.path, _claims(file, variable, arrangement), count)
    grid, flipped = _grid(file, variable, arrangement)
    told = _told(file, variable, finding, bool(wish.variable))
    notes, warnings = ((), (told,)) if finding.doubtful else ((told,), ())
    return Cube(
        split_name(file.path)[1],
        tuple(map(Path, [file.path, *described.sidecars])),
        grid,
        _within_valid_range(described.decision.bands, variable),
        VariableReader(variable, arrangement, flipped),
        (*notes, *described.decision.notes),
        (*warnings, *described.decision.warnings),
    )


def _arrange(file: _File, variable: Variable, wish: Wish) -> Finding:
    if wish.roles:
        return as_wished(variable, wish.roles)
    listed = {other.size for other in file.lists("wavelength")}
    listed |= {np.size(variable.attributes.get(key, ())) for key in ("wavelength", "wavelengths")}
    listed -= {1}
    if len(variable.axes) == 3:
        return arrange_cube(variable, listed)
    return arrange_table(variable, listed, stated_size(variable, file.variables))


def _told(file: _File, variable: Variable, finding: Finding, named: bool) -> str:
    """What was read how, and how to overrule it."""
    sentence = f"Reading {variable.label} as {spelt(variable, finding.arrangement)}."
    if finding.reason:
        sentence += (
            f" These axes are assumed: {finding.reason}. If they are wrong, give the right ones, "
            'written in the same way, in the advanced parameter "Axes of an array" (AXES).'
        )
    rivals = [v.name for v in file.variables if v.size == variable.size and v.name != variable.name]
    if rivals and not named:
        sentence += f' To read another array, such as "{rivals[0]}", give its name in AXES.'
    return sentence


def _claims(file: _File, variable: Variable, arrangement: Arrangement) -> list[Claims]:
    """The array's attributes, then the lists beside it, then the coordinates of its bands."""
    count, where = arrangement.lengths[BANDS], f'"{file_name(file.path)}"'
    entries = dict(variable.attributes)
    for key in (GAINS, OFFSETS):
        if key in entries and np.size(entries[key]) == 1:
            entries[key] = np.repeat(entries[key], count)
    claims = [read_claims(f'the attributes of "{variable.name}"', entries, count)]
    lists = {key: _nearest(file.lists(key), variable, count) for key in _LISTS}
    names: Sequence[Any] = entries.get("band names", ())
    axis = variable.dimensions[arrangement.axes[BANDS]].lower() if variable.dimensions else ""
    labels = (v for v in file.variables if v.leaf in (axis, "band", "bands"))
    if scale := _nearest([v for v in labels if v.is_list and v.size == count], variable, count):
        if nanometres_per(_unit(scale)) in (1, 1e3):
            lists["wavelength"] = scale
        names = [f"{number:g}" for number in scale.numbers()]
    entries = {key: found.numbers() for key, found in lists.items() if found}
    entries[UNIT] = _unit(lists["wavelength"]) if lists["wavelength"] else ""
    claims.append(read_claims(f"the lists in {where}", entries, count))
    if isinstance(names, (list, tuple)) and len(names) == count:
        claims.append(claims_of_names(f"the bands' labels in {where}", list(map(text_of, names))))
    return claims


def _within_valid_range(bands: Bands, variable: Variable) -> Bands:
    """Values outside CF's valid range are nodata. It must be in stored units, as CF demands."""
    attributes = variable.attributes
    ends = attributes.get("valid range", (attributes.get("valid min"), attributes.get("valid max")))
    kinds = int if GAINS in attributes else (int, float)
    if not (isinstance(ends, tuple) and len(ends) == 2 and all(isinstance(e, kinds) for e in ends)):
        return bands
    if not ends[0] < ends[1]:
        return bands
    # The margin is wider than the rounding of single precision.
    low, high = (np.full(len(bands), end) for end in ends)
    margin = 1e-6 * max(map(abs, ends))
    outside = NoData(low - np.inf, low - margin), NoData(high + margin, high + np.inf)
    return replace(bands, nodata=(*bands.nodata, *outside))


def _nearest(lists: list[Variable], cube: Variable, count: int) -> Variable | None:
    """One of the right length if there is any, and in the cube's group."""
    group = cube.name.rpartition("/")[0]
    return min(lists, key=lambda v: (v.size != count, not v.name.startswith(group)), default=None)


def _unit(variable: Variable) -> str:
    return text_of(variable.attributes.get("units") or variable.attributes.get("unit") or "")


def _grid(file: _File, variable: Variable, arrangement: Arrangement) -> tuple[Grid, bool]:
    """The grid, north up, and whether the rows are stored the other way round."""
    grid = Grid(arrangement.lengths[COLUMNS], arrangement.lengths[ROWS])
    store: Any = variable.store
    if file.place and list(arrangement.axes) == [BANDS, ROWS, COLUMNS]:
        return file.place, False
    if not (file.container and file.maps) or arrangement.is_table:
        return grid, False
    rows, columns = (arrangement.axes[role] - store.stacked for role in (ROWS, COLUMNS))
    if min(rows, columns) >= 0:
        grid = grid_along(file.container, store.names[0], rows, columns)
    if upright := north_up(grid):
        return upright, True
    # GDAL writes even an image without a place from the bottom up.
    return grid, not grid.is_placed and attribute(file.container.root, "GDAL") is not None

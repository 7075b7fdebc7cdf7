"""NASA PACE OCI netCDF swaths: level 2 with the bands last, and level 1B with them first."""

from __future__ import annotations

from dataclasses import replace
from typing import cast

import numpy as np

from ...cube import CLOUD, GAPS, INVALID, Cube
from ..container import ArrayReader, Container, attribute, numbers, shape_of
from .support.flags import Rule, flagged, quality_array, quality_cube
from .support.swaths import by_control_points
from .support.variables import array_cube

_CUBES = ("rhos", "Rrs", "rhot", "nLw", "Lt")
# "wavelength" lists all of the instrument's bands, and may be those of the cube too.
_WAVELENGTHS = (
    "sensor_band_parameters/wavelength_3d",
    "geophysical_data/wavelength_3d",
    "geophysical_data/wavelength",
    "sensor_band_parameters/wavelength",
)
_FLAGS = "geophysical_data/l2_flags"
# The flags that apply, each with its usual bit.
_MEANINGS = {"ATMFAIL": (INVALID, 0), "NAVFAIL": (INVALID, 25), "CLDICE": (CLOUD, 9)}
_DETECTORS = ("blue", "red", "SWIR")


def open_pace(container: Container) -> Cube | None:
    return _level_2(container) or _level_1b(container)


def _level_2(container: Container) -> Cube | None:
    names = (f"geophysical_data/{name}" for name in _CUBES)
    name = next((n for n in names if (a := container.array(n)) and len(shape_of(a)) == 3), None)
    if name is None:
        return None
    centres = next((v for v in map(container.values, _WAVELENGTHS) if v is not None), None)
    note = f'Reading "{name}" of a PACE OCI level 2 product.'
    cube = array_cube(container, [name], 2, [centres, None, None], note)
    listed = str(attribute(container.array(_FLAGS), "flag_meanings") or "").split()
    masks = numbers(container.array(_FLAGS), "flag_masks")
    masks = masks if len(masks) == len(listed) else 2.0 ** np.arange(len(listed))
    rules = [
        Rule(flag, bits=int(masks[listed.index(meaning)]) if listed else 1 << bit)
        for meaning, (flag, bit) in _MEANINGS.items()
        if meaning in listed or not listed
    ]
    cube = flagged(cube, quality_array(container, _FLAGS, cube, *rules))
    return _placed(container, cube, "navigation_data")


def _level_1b(container: Container) -> Cube | None:
    names = [f"observation_data/rhot_{detector}" for detector in _DETECTORS]
    if not container.array(names[0]):
        return None
    lists = [container.values(f"sensor_band_parameters/{name}_wavelength") for name in _DETECTORS]
    centres = np.concatenate([np.empty(0) if found is None else found.ravel() for found in lists])
    note = "Reading a PACE OCI level 1B product: reflectance at the top of the atmosphere."
    cube = array_cube(container, names, 0, [centres, None, None], note)
    saturated = dict.fromkeys(name.replace("rhot", "qual") for name in names)
    layers = quality_cube(container, saturated, cast(ArrayReader, cube.reader), Rule(GAPS, bits=1))
    return _placed(container, flagged(cube, layers), "geolocation_data")


def _placed(container: Container, cube: Cube, group: str) -> Cube:
    grid = by_control_points(container, (f"{group}/longitude", f"{group}/latitude"), cube.grid)
    return replace(cube, grid=grid)

"""Two rasters of fractions, read side by side."""

from __future__ import annotations

from functools import reduce
from typing import Callable

import numpy as np

from ....core.arrays import Array
from ....core.errors import HyperCSIError
from ....core.evaluation.scores import MapSums
from ..cube import Cube
from ..grid import Grid, Window
from .scene import plan_windows
from .valid_pixels import Screen

WINDOW_VALUES = 2**21
# In pixels: how far two grids' corners may lie apart and still be the same grid.
SAME_PLACE = 0.25
# No fraction, not even in percent, is this negative.
UNDECLARED_FILL = -999


def sum_maps(estimate: Cube, reference: Cube, check: Callable[[], None]) -> MapSums:
    """The sums over the pixels that have fractions in both."""
    _require_same_grid(estimate.grid, reference.grid)

    def sum_window(window: Window) -> MapSums:
        check()
        return MapSums.of(_fractions(estimate, window), _fractions(reference, window))

    windows = plan_windows(estimate, estimate.grid.whole, WINDOW_VALUES)
    return reduce(MapSums.__add__, map(sum_window, windows))


def _fractions(cube: Cube, window: Window) -> Array:
    """(pixels, materials) with NaN for nodata. Unlike in a spectrum, equal values are no fill."""
    (patch,) = cube.reader.read([window])
    stored, screen = (
        patch.values.reshape(window.size, -1),
        Screen(cube.bands, np.ones(len(cube.bands), bool)),
    )
    values = screen.units().convert(stored)
    if (missing := screen.missing(stored)) is not None:
        values[missing] = np.nan
    values[stored <= UNDECLARED_FILL] = np.nan
    if patch.covered is not None:
        values[~patch.covered.ravel()] = np.nan
    return values


def _require_same_grid(first: Grid, second: Grid) -> None:
    advice = "Warp the reference onto the estimate's grid."
    if first.whole != second.whole:
        raise HyperCSIError(
            f"The fractions have {first.width} × {first.height} pixels, but the reference has "
            f"{second.width} × {second.height}. {advice}"
        )
    if all(grid.transform and grid.crs for grid in (first, second)):
        corners = np.array([[0, 0], [first.width, 0], [0, first.height]])
        if np.abs(second.to_pixels(first.to_map(corners)) - corners).max() > SAME_PLACE:
            raise HyperCSIError(
                f"The fractions and the reference lie in different places. {advice}"
            )

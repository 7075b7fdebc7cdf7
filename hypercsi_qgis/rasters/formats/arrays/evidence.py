"""What an array's values tell of its axes."""

from __future__ import annotations

import numpy as np

from .....core.arrays import Array
from .....core.pixels.scene import spread
from ...grid import Window
from .arrangement import COLUMNS, ROWS, Arrangement, VariableReader
from .variables import Variable

# The slices that are compared along each axis: more than twice the materials of most scenes.
SLICES = 24
# The most values of one line that are compared with those of the next.
LINE_VALUES = 2**20


def novelty(variable: Variable) -> dict[int, float]:
    """For each axis, how much a typical slice adds to the others.

    A scene has few materials, so each band is a blend of other bands, and adds only noise. Each row
    adds new ground. The measure is the middle eigenvalue of evenly spread slices.
    """
    box = tuple(slice(0, n, max(n // SLICES, 1)) for n in variable.shape)
    values = _tamed(variable.store.read([box])[0])
    slices = {}
    for axis in variable.axes:
        unfolded = np.moveaxis(values, axis, 0).reshape(values.shape[axis], -1)
        # Dead bands, margins of fill and repeated lines would pass for blends.
        _, firsts = np.unique(unfolded, axis=0, return_index=True)
        distinct = unfolded[np.sort(firsts)]
        slices[axis] = distinct[np.ptp(distinct, axis=1) > 0]
    slices = {axis: found for axis, found in slices.items() if len(found) > 1}
    count = min([SLICES, *map(len, slices.values())])
    return {
        axis: _middle_eigenvalue(found[spread(len(found), count)]) for axis, found in slices.items()
    }


def roughness(variable: Variable, arrangement: Arrangement) -> float:
    """How much neighbouring lines differ in a table that is folded so. A wrong fold shears them."""
    (slow, fast), lengths = arrangement.lines, arrangement.lengths
    if lengths[slow] < 2:
        return np.inf
    pairs = min(SLICES, LINE_VALUES * lengths[slow] // variable.size + 1)
    windows = []
    for first in spread(lengths[slow] - 1, pairs).tolist():
        start, size = {slow: first, fast: 0}, {slow: 2, fast: lengths[fast]}
        windows.append(Window(start[COLUMNS], start[ROWS], size[COLUMNS], size[ROWS]))
    patches = VariableReader(variable, arrangement).read(windows)
    some = spread(patches[0].values.shape[2], 4)
    values = _tamed(np.stack([patch.values[..., some] for patch in patches]), unit=False)
    return float(np.abs(np.diff(values, axis=1 if slow == ROWS else 2)).mean())


def _tamed(values: Array, unit: bool = True) -> Array:
    """Finite floats, with fill and spikes drawn in to the range of the rest; perhaps up to 1."""
    with np.errstate(invalid="ignore"):
        values = np.clip(values.astype(float), -1e30, 1e30)
    distinct = np.unique(values[~np.isnan(values)])
    low, high = np.quantile(distinct, [0.02, 0.98]) if len(distinct) else (0, 0)
    values = np.clip(np.nan_to_num(values, nan=low), low, high)
    return values / (max(-low, high) or 1) if unit else values


def _middle_eigenvalue(slices: Array) -> float:
    eigenvalues = np.linalg.eigvalsh(slices @ slices.T / slices.shape[1])
    # Below the floor, there is only rounding.
    return max(float(eigenvalues[(len(slices) - 1) // 2]), 1e-12)

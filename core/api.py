"""Unmixing an array."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from .arrays import Array
from .endmembers.extraction import Method, Settings, extract_endmembers, require_band_limit
from .endmembers.published import DEFAULT_ETA
from .errors import HyperCSIError
from .fractions.unmixer import Abundances, Unmixer
from .pixels.block import Block
from .pixels.in_memory import ArrayScene


@dataclass(frozen=True)
class Unmixing:
    """The materials of a scene and their fractions.

    endmembers: (count, bands), NaN in a band that has no values.
    abundances: the input's shape with the materials last, NaN for a pixel that was left out.
    rmse: the input's shape without its last axis.
    notes, warnings: what was found and what is doubtful, in plain sentences.
    """

    endmembers: Array
    abundances: Array
    rmse: Array
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def unmix(
    pixels: Any,
    count: int = 0,
    *,
    method: int = Method.AUTOMATIC,
    abundances: int = Abundances.FULLY_CONSTRAINED,
    eta: float = DEFAULT_ETA,
    shift: bool = True,
    outliers: int = 0,
    materials: Sequence[int] | None = None,
    executor: Executor | None = None,
) -> Unmixing:
    """Find the materials in an array whose last axis is bands, and each one's fraction.

    Pixels with NaN, infinity or masked values are left out, as are bands without any value.

    count: the number of endmembers; 0 estimates it.
    method, abundances: a `Method` and an `Abundances`, or their numbers.
    eta: how far the published method shrinks its simplex; 1 is the least.
    shift: False leaves that simplex as it encloses the data (the paper's c = 1).
    outliers: how many pixels robust affine set fitting sets aside before the fit.
    materials: return only these abundance maps, counted from 0.
    executor: runs the passes over blocks, such as a thread pool or Dask's `get_executor()`.
    """
    settings = Settings(_whole(count), _member(Method, method), eta, _whole(outliers), shift)
    model = _member(Abundances, abundances)
    cube = _as_cube(pixels)
    rows = cube.reshape(-1, cube.shape[-1])
    used = np.isfinite(np.fmax.reduce(rows)) | np.isfinite(np.fmin.reduce(rows))
    scene = ArrayScene(rows if used.all() or not used.any() else rows[:, used], executor)
    fit = extract_endmembers(scene, settings).fit

    endmembers = np.full((len(fit.endmembers), len(used)), np.nan)
    endmembers[:, used] = fit.endmembers
    chosen = _chosen(materials, len(endmembers))
    fractions, rmse = np.full((len(rows), len(chosen)), np.nan), np.full(len(rows), np.nan)
    unmixer = Unmixer.of(fit.endmembers, model)
    for positions, found, errors in scene.map(partial(_unmix_block, unmixer)):
        fractions[positions], rmse[positions] = found[:, chosen], errors
    shape = cube.shape[:-1]
    fractions = fractions.reshape(*shape, len(chosen))
    return Unmixing(endmembers, fractions, rmse.reshape(shape), fit.notes, fit.warnings)


def _unmix_block(unmixer: Unmixer, block: Block) -> tuple[Array, Array, Array]:
    return block.positions, *unmixer.unmix(block)


def _as_cube(pixels: Any) -> Array:
    cube = np.asanyarray(pixels)
    if cube.ndim < 2 or not cube.size or cube.dtype.kind not in "iuf":
        raise HyperCSIError(
            f"The pixels are {cube.dtype} of shape {cube.shape}. Give real numbers, with at least "
            "two axes and the bands last."
        )
    require_band_limit(cube.shape[-1])
    if np.ma.is_masked(cube):
        return np.ma.filled(cube.astype(np.result_type(cube.dtype, np.float32)), np.nan)
    return np.asarray(cube)


def _chosen(materials: Sequence[int] | None, count: int) -> list[int]:
    chosen = list(range(count) if materials is None else map(_whole, materials))
    if not all(0 <= index < count for index in chosen):
        raise HyperCSIError(
            f"Materials are numbered 0 to {count - 1}, but {chosen} were asked for."
        )
    return chosen


def _whole(number: Any) -> int:
    if not isinstance(number, (int, float, np.number)) or not float(number).is_integer():
        raise HyperCSIError(f"{number!r} is not a whole number.")
    return int(number)


def _member(choices: Any, value: int) -> Any:
    if value not in list(choices):
        names = ", ".join(f"{choice.value} ({choice.name})" for choice in choices)
        raise HyperCSIError(f"{value!r} is not one of the {choices.__name__} choices: {names}.")
    return choices(value)

"""Unmixing an array."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from .arrays import Array
from .endmembers.extraction import Method, Settings, extract_endmembers, require_band_limit
from .endmembers.published import DEFAULT_ETA
from .errors import HyperCSIError
from .fractions.least_squares import Abundances
from .fractions.mixing import EMISSION, INCIDENCE, Mixing, Optics
from .fractions.trust import judge_maps
from .fractions.unmixer import Unmixer
from .pixels.block import Block
from .pixels.in_memory import ArrayScene
from .spectra.named import numbered_names


@dataclass(frozen=True)
class Unmixing:
    """The materials of a scene and their fractions.

    endmembers: (count, bands), NaN in a band that has no values.
    abundances: the input's shape with the materials last, NaN for a pixel that was left out.
    rmse: the input's shape without its last axis.
    notes, warnings: what was found and what is doubtful, in plain sentences.
    uncertainty: the standard error of each of the abundances.
    """

    endmembers: Array
    abundances: Array
    rmse: Array
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    uncertainty: Array = field(default_factory=lambda: np.empty(0))


def unmix(
    pixels: Any,
    count: int = 0,
    *,
    method: int = Method.AUTOMATIC,
    abundances: int = Abundances.AUTOMATIC,
    mixing: int = Mixing.LINEAR,
    incidence: float = INCIDENCE,
    emission: float = EMISSION,
    eta: float = DEFAULT_ETA,
    shift: bool = True,
    outliers: int = 0,
    materials: Sequence[int] | None = None,
    executor: Executor | None = None,
) -> Unmixing:
    """Find the materials in an array whose last axis is bands, and each one's fraction.

    Pixels with NaN, infinity or masked values are left out, as are bands without any value.

    count: the number of endmembers; 0 estimates it.
    method, abundances, mixing: a `Method`, an `Abundances` and a `Mixing`, or their numbers.
    incidence, emission: for intimate mixing, the light's and the view's degrees from the vertical.
    eta: how far the published method shrinks its simplex; 1 is the least.
    shift: False leaves that simplex as it encloses the data (the paper's c = 1).
    outliers: how many pixels robust affine set fitting sets aside before the fit.
    materials: return only these abundance maps, counted from 0.
    executor: runs the passes over blocks, such as a thread pool or Dask's `get_executor()`.
    """
    optics = Optics(_member(Mixing, mixing), incidence, emission)
    settings = Settings(
        _whole(count), _member(Method, method), eta, _whole(outliers), shift, optics
    )
    model = _member(Abundances, abundances)
    cube = _as_cube(pixels)
    rows = cube.reshape(-1, cube.shape[-1])
    used = np.isfinite(np.fmax.reduce(rows)) | np.isfinite(np.fmin.reduce(rows))
    scene = ArrayScene(rows if used.all() or not used.any() else rows[:, used], executor)
    extraction = extract_endmembers(scene, settings)
    fit = extraction.fit

    endmembers = np.full((len(fit.endmembers), len(used)), np.nan)
    endmembers[:, used] = fit.endmembers
    chosen = _chosen(materials, len(endmembers))
    unmixer = Unmixer.of(fit.endmembers, model, optics=optics).adapted_to(scene, extraction.sample)
    fractions, rmse, errors = _map(scene, unmixer, chosen, cube.shape[:-1])
    names = numbered_names(len(endmembers))
    trust = judge_maps(unmixer, scene.preview.pixels, float(np.nanmean(rmse)), names)
    notes, warnings = fit.notes + trust.notes, fit.warnings + trust.warnings
    return Unmixing(endmembers, fractions, rmse, notes, warnings, errors)


def _map(
    scene: ArrayScene, unmixer: Unmixer, chosen: list[int], shape: tuple[int, ...]
) -> tuple[Array, Array, Array]:
    """The chosen fractions, the RMSE and the chosen errors, for pixels of this shape."""
    fractions, errors = (np.full((scene.size, len(chosen)), np.nan) for _ in range(2))
    rmse = np.full(scene.size, np.nan)
    for rows, *maps in scene.map(partial(_unmix_block, unmixer, chosen)):
        fractions[rows], rmse[rows], errors[rows] = maps
    layered = (*shape, len(chosen))
    return fractions.reshape(layered), rmse.reshape(shape), errors.reshape(layered)


def _unmix_block(unmixer: Unmixer, chosen: list[int], block: Block) -> tuple[Array, ...]:
    unmixed = unmixer.unmix(block, with_errors=True)
    return block.positions, unmixed.fractions[:, chosen], unmixed.rmse, unmixed.errors[:, chosen]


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

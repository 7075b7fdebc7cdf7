"""Judging bands, from a look at rows spread over the scene."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....core.arrays import Array
from ....core.errors import HyperCSIError
from ....core.geometry.subspace import CONSTANT_IMAGE
from ..band_lists import describe_bands
from ..cube import Bands
from .fences import Fences
from .valid_pixels import Screen, is_fill

EMPTY = "without any value"
CONSTANT = "constant"
PATCHY = "missing in many otherwise valid pixels"

# Gaps may cost this share of the pixels before the bands that have them go instead.
TOLERATED_LOSS = 0.1


@dataclass(frozen=True)
class Verdict:
    """The bands left out, by the reason, and the screen for the others."""

    screen: Screen
    left_out: dict[str, Array]

    @property
    def sentences(self) -> list[str]:
        """What was left out and why, for the log and the report."""
        return [
            f"Band{'s' * (int(which.sum()) > 1)} {describe_bands(which)}: {reason}."
            for reason, which in self.left_out.items()
        ]


def judge_bands(bands: Bands, stored: Array) -> Verdict:
    """Decide on the bands from the stored values (n, bands) of some pixels."""
    used = np.ones(len(bands), bool)
    left_out: dict[str, Array] = {}

    def drop(reason: str, which: Array) -> None:
        if (which := which & used).any():
            left_out[reason] = which | left_out.get(reason, False)
            used[which] = False

    for reason, which in bands.flagged.items():
        drop(reason, which)
    if not used.any():
        raise HyperCSIError(
            f"No band is left: all are {' or '.join(left_out)}. "
            "Exclude fewer bands, or correct the file's bad band list."
        )
    missing = Screen(bands, np.ones(len(bands), bool)).missing(stored) if len(stored) else None
    missing = np.zeros(stored.shape, bool) if missing is None else missing
    drop(EMPTY, np.all(missing, axis=0))
    _require_pixels(used.any(), "every pixel is nodata, NaN or masked")
    # Fill shows only once the constant bands are gone, and hides other constant bands.
    for _ in range(2):
        constant = _constant(stored, missing)
        if not (used & ~constant).any():
            raise _featureless(stored[:, used][~missing[:, used]])
        drop(CONSTANT, constant)
        real = ~_fill_or_empty(stored[:, used], missing[:, used])
        _require_pixels(real.any(), "every pixel is nodata or fill (one value in every band)")
        stored, missing = stored[real], missing[real]
        drop(EMPTY, np.all(missing, axis=0))
    fenced, selected = used.copy(), stored if used.all() else stored[:, used]
    fences = Fences.around(selected, missing[:, used])
    if fences and fences.seen:
        far = fences.fill(np.where(missing[:, used], np.nan, selected))
        missing[:, used] |= False if far is None else far
        drop(EMPTY, np.all(missing, axis=0))
        drop(CONSTANT, _constant(stored, missing))
    drop(PATCHY, patchy_columns(missing & used, int(used.sum())))
    return Verdict(Screen(bands, used, fences and fences.in_bands(used[fenced])), left_out)


def no_valid_pixels(reason: str) -> HyperCSIError:
    return HyperCSIError(
        f"There are no valid pixels: {reason}. Choose another image, mask or extent, or check the "
        "layer's nodata value."
    )


def _require_pixels(present: object, reason: str) -> None:
    if not present:
        raise no_valid_pixels(reason)


def _featureless(values: Array) -> HyperCSIError:
    if (values == values[0]).all():
        return no_valid_pixels(f"the image is constant, the fill value {values[0]:g} in every band")
    return HyperCSIError(CONSTANT_IMAGE)


def _first_present(values: Array, missing: Array, axis: int) -> Array:
    return np.take_along_axis(values, np.expand_dims(missing.argmin(axis=axis), axis), axis)


def _constant(stored: Array, missing: Array) -> Array:
    return ((stored == _first_present(stored, missing, 0)) | missing).all(axis=0)


def _fill_or_empty(stored: Array, missing: Array) -> Array:
    if not missing.any():
        return is_fill(stored)
    patched = np.where(missing, _first_present(stored, missing, 1), stored)
    return is_fill(patched) | missing.all(axis=1)


def patchy_columns(missing: Array, bands: int) -> Array:
    """The bands whose gaps (pixels, bands) cost more pixels than the bands are worth.

    The worst bands go first. A share of the pixels weighs twice what that share of the bands does,
    so one band yields to many pixels, and a whole detector does not yield to a strip at the edge.
    """
    patchy = np.zeros(missing.shape[1], bool)
    if missing.any(axis=1).mean() <= TOLERATED_LOSS:
        return patchy
    worst = np.argsort(-missing.sum(axis=0), kind="stable")[:bands]
    still_missing = np.logical_or.accumulate(missing[:, worst[::-1]], axis=1)[:, ::-1]
    kept = 1 - still_missing.mean(axis=0)
    enough = np.flatnonzero(kept >= 1 - TOLERATED_LOSS)
    worth = (kept**2 * np.arange(bands, 0, -1))[: enough[0] + 1 if len(enough) else None]
    patchy[worst[: worth.argmax()]] = True
    return patchy

"""Which part of a white or dark reference belongs to which value of a scan."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ....core.arrays import Array
from ....core.errors import HyperCSIError
from ...compute.workers import Workers
from ..cube import Cube
from ..grid import SNAP, UNPLACED, Grid, Window
from .counts import Counts

# Nanometres by which two files of one camera may round a band's centre differently.
SAME_BAND = 0.51
# The lines that show whether a reference changes from line to line by more than its noise.
SAMPLED_LINES = 24
# Noise is independent between neighbours, and far below this share of a white panel's counts.
MOST_CORRELATION, MOST_NOISE = 0.5, 0.05


class Pairing(IntEnum):
    AUTOMATIC = 0
    BY_COLUMN = 1
    BY_PIXEL = 2
    ONE_SPECTRUM = 3


@dataclass(frozen=True)
class Profile:
    """A reference that is the same for all lines: (columns of the scan, bands)."""

    values: Array
    saturated: Array

    def read(self, window: Window) -> tuple[Array, Array]:
        columns = window.slices[1]
        return self.values[None, columns].astype(np.float32), self.saturated[None, columns]


def reference_counts(reference: Cube, scan: Cube) -> Counts:
    """The reference on the scan's bands, which may be some of its own."""
    own, wanted = reference.bands.wavelengths, scan.bands.wavelengths
    alike = len(reference.bands) == len(scan.bands)
    if alike and (own is None or wanted is None or not (np.abs(own - wanted) > SAME_BAND).any()):
        return Counts(reference, np.arange(len(scan.bands)))
    if own is not None and wanted is not None:
        distances = np.nan_to_num(np.abs(own - wanted[:, None]), nan=np.inf)
        if (distances.min(axis=1) <= SAME_BAND).all():
            return Counts(reference, distances.argmin(axis=1))
    raise HyperCSIError(
        f'"{reference.name}" has {_describe_bands(reference)}, but the image has '
        f"{_describe_bands(scan)}. Use a reference that was taken with the same camera and binning."
    )


def choose_pairing(reference: Counts, scan: Grid, asked: Pairing, frames: bool) -> Pairing:
    """The closest that the sizes allow. `frames`: the camera takes all pixels at once."""
    grid = reference.cube.grid
    fits = {
        Pairing.BY_PIXEL: (grid.width, grid.height) == (scan.width, scan.height),
        Pairing.BY_COLUMN: first_column(grid, scan) is not None,
        Pairing.ONE_SPECTRUM: True,
    }
    if asked == Pairing.AUTOMATIC:
        return next(way for way in fits if fits[way] and (frames or way != Pairing.BY_PIXEL))
    if not fits[asked]:
        way = "pixel by pixel" if asked == Pairing.BY_PIXEL else "column by column"
        raise HyperCSIError(
            f'"{reference.cube.name}" has {grid.width} × {grid.height} pixels and the image '
            f"{scan.width} × {scan.height}, so they cannot be paired {way}. Crop them alike, or "
            "pair them in another way."
        )
    return asked


def first_column(reference: Grid, scan: Grid) -> int | None:
    """The reference's column under the scan's first. A cropped scan's origin remembers it."""
    if reference.width == scan.width:
        return 0
    own = reference.transform or UNPLACED
    if not scan.transform or scan.transform[1:3] != own[1:3] or scan.crs != reference.crs:
        return None
    shift = (scan.transform[0] - own[0]) / own[1]
    inside = abs(shift - round(shift)) < SNAP and 0 <= round(shift) <= reference.width - scan.width
    return round(shift) if inside else None


def is_frame(white: Counts, scan: Grid) -> bool:
    """Whether a white reference of the scan's size changes down its columns by more than noise."""
    grid = white.cube.grid
    if (grid.width, grid.height) != (scan.width, scan.height) or grid.height < 2:
        return False
    rows = np.unique(np.linspace(0, grid.height - 1, SAMPLED_LINES).astype(int)).tolist()
    lines = np.concatenate([white.read(Window(0, row, grid.width, 1))[0] for row in rows])
    changes = np.nan_to_num(lines - lines.mean(axis=0, dtype=float))
    power = np.mean(changes**2)
    neighbours = (changes[:, 1:] * changes[:, :-1], changes[..., 1:] * changes[..., :-1])
    correlated = any(pair.size and pair.mean() > MOST_CORRELATION * power for pair in neighbours)
    return bool(correlated or np.sqrt(power) > MOST_NOISE * np.nan_to_num(lines).mean())


def profile_of(reference: Counts, scan: Grid, pairing: Pairing, workers: Workers) -> Profile:
    """The mean of the reference's lines, on the scan's columns."""
    means, saturated = reference.column_means(workers)
    if not np.isfinite(means).any():
        raise HyperCSIError(f'"{reference.cube.name}" holds only nodata. Choose another reference.')
    first = first_column(reference.cube.grid, scan)
    if pairing != Pairing.ONE_SPECTRUM and first is not None:
        return Profile(means[first : first + scan.width], saturated[first : first + scan.width])
    count, shape = np.isfinite(means).sum(axis=0), (scan.width, means.shape[1])
    spectrum = np.nansum(means, axis=0) / np.where(count, count, np.nan)
    clipped = saturated.sum(axis=0) > count / 2
    return Profile(np.broadcast_to(spectrum, shape), np.broadcast_to(clipped, shape))


def _describe_bands(cube: Cube) -> str:
    centres = cube.bands.wavelengths
    span = "" if centres is None else f" from {np.nanmin(centres):g} to {np.nanmax(centres):g} nm"
    return f"{len(cube.bands)} bands{span}"

"""reflectance = panel × (counts − dark) / (white − dark), window by window."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ....core.arrays import Array
from ....core.errors import HyperCSIError
from ...compute.workers import Workers
from ..cube import Cube
from ..grid import Window
from .counts import Counts, ceiling_of
from .defects import band_places, bridge, least_span, unclipped
from .references import Pairing, Profile, choose_pairing, is_frame, profile_of, reference_counts

# What is counted: values of the scan, or for TOO_BRIGHT those among VALID.
BRIDGED, DEAD, SATURATED, VALID, TOO_BRIGHT = "bridged", "dead", "saturated", "valid", "too bright"
# Glints aside, nothing reflects this many times as much as a white panel.
BRIGHTEST = 1.5


@dataclass(frozen=True)
class Calibration:
    """Arrays are (bands,).

    factors: the panel's reflectance, corrected for the exposure; NaN for a band that is not made.
    least: the span above which an element works. clipped: the share of saturated white elements.
    pairings: of the white reference, and of the dark one if there is one.
    """

    scan: Counts
    white: Counts | Profile
    dark: Counts | Profile
    factors: Array
    least: Array
    clipped: Array
    pairings: tuple[Pairing, ...]

    def run(self, workers: Workers, tally: Counter[str]) -> Iterator[tuple[Window, Array]]:
        """Each window with its reflectance (bands, rows, columns)."""
        for window, (values, counted) in self.scan.map(self._reflectance, workers):
            tally.update(counted)
            yield window, values

    def _reflectance(self, window: Window) -> tuple[Array, dict[str, int]]:
        (values, saturated), (white, clipped) = self.scan.read(window), self.white.read(window)
        dark, made = self.dark.read(window)[0], np.isfinite(self.factors)
        span = white - dark
        dead = ~(span > self.least) | clipped | ~made
        values -= dark
        values *= (self.factors / np.where(dead, np.nan, span)).astype(np.float32)
        values[saturated] = np.nan

        # Where all lines share their references, they share their dead elements too.
        lines, bands = len(values) // len(dead), values.shape[2]
        places = band_places(self.scan.cube.bands.wavelengths, bands)
        grouped = values.reshape(lines, -1, bands)
        left = bridge(grouped, dead.reshape(-1, bands), made, places)
        counted: dict[str, Any] = {
            BRIDGED: lines * (np.count_nonzero(dead & made) - left),
            DEAD: lines * left,
            SATURATED: np.count_nonzero(saturated & ~dead),
            VALID: np.count_nonzero(np.isfinite(grouped)),
            TOO_BRIGHT: np.count_nonzero(grouped > BRIGHTEST),
        }
        return np.ascontiguousarray(np.moveaxis(grouped.reshape(values.shape), 2, 0)), counted


def prepare_calibration(
    scan: Cube, white: Cube, dark: Cube | None, factors: Array, asked: Pairing, workers: Workers
) -> Calibration:
    """Reads the scan once and the references up to twice."""
    counts, grid = Counts(scan, np.arange(len(scan.bands))), scan.grid
    references = [reference_counts(cube, scan) for cube in (white, dark) if cube]
    frames = asked == Pairing.AUTOMATIC and is_frame(references[0], grid)
    pairings = [choose_pairing(references[0], grid, asked, frames)]
    # The dark pattern is the detector's own, however little of the image the panel fills.
    by_pixel = pairings[0] == Pairing.BY_PIXEL
    pairings += [choose_pairing(one, grid, Pairing.AUTOMATIC, by_pixel) for one in references[1:]]

    ceiling = ceiling_of(max(one.highest(workers) for one in (counts, references[0])))
    counts, references[0] = (replace(one, ceiling=ceiling) for one in (counts, references[0]))
    light, *darks = (profile_of(one, grid, way, workers) for one, way in zip(references, pairings))
    nowhere = np.zeros(light.values.shape, bool)
    black = darks[0] if darks else Profile(np.zeros(nowhere.shape), nowhere)

    span = _span(light, black, pairings[0])
    usable = _usable_bands(span, light, white.name)
    return Calibration(
        counts,
        references[0] if by_pixel else Profile(black.values + span, nowhere),
        references[1] if Pairing.BY_PIXEL in pairings[1:] else black,
        np.where(usable, factors, np.nan),
        least_span(span),
        (light.saturated & ~black.saturated & ~(span <= least_span(span))).mean(axis=0),
        tuple(pairings),
    )


def _span(white: Profile, dark: Profile, pairing: Pairing) -> Array:
    """One mean spectrum of the panel holds the mean of the dark counts, not each column's."""
    averaged = pairing == Pairing.ONE_SPECTRUM
    known = np.maximum(np.isfinite(dark.values).sum(axis=0), 1)
    level = np.nansum(dark.values, axis=0) / known if averaged else dark.values
    return unclipped(white.values - level, white.saturated)


def _usable_bands(span: Array, white: Profile, name: str) -> Array:
    """Those in which the panel shows above the dark counts in most columns that have both."""
    usable = (span > 0).sum(axis=0) > np.isfinite(span).sum(axis=0) / 2
    if white.saturated.all(axis=0).mean() > 0.5:
        raise HyperCSIError(
            f'"{name}" is saturated in most bands. Take the references and the image again with a '
            "shorter exposure."
        )
    if usable.mean() < 0.5:
        raise HyperCSIError(
            f'"{name}" is no brighter than the dark reference in most bands. Check that the white '
            "and the dark reference are not swapped, and that the lamp was on."
        )
    return usable

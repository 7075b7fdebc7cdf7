"""A bounded sample of a scene that keeps its rare spectra.

Every pixel draws a lot, a hash of its position. Ordinary pixels enter the sample if their lot is
low enough. Unusual ones are also sorted into strata by how unusual they are, and each stratum keeps
its lowest lots, so hot pixels cannot crowd out a rare material. A pixel's weight is the inverse of
its chance to be drawn, which leaves weighted statistics unbiased.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ..arrays import Array, principal_axes, second_moment, squared_norms
from ..blas import matmul
from .block import Block
from .scene import Preview, Scene, spread

# Scenes up to this size are taken whole; of larger ones, about so many ordinary pixels are drawn.
# More pixels give steadier endmembers, at a proportional cost.
WHOLE_PIXELS = 20_000
UNIFORM_PIXELS = 12_000
# With very many bands, both shrink so that the sample holds at most this many values.
MOST_VALUES = 10**7
# The bands by which pixels are judged usual or not: more cost time in every block.
WATCHED_BANDS = 32
# A pixel is unusual if its squared distance is this many times that of this share of the preview.
# Lower values keep fainter materials, and give more pixels a second look.
UNUSUAL = 1.4
USUAL_SHARE = 0.98
# Pixels this many times the mean squared distance away would blind us to fainter ones.
GROSS = 10
# Each stratum spans a doubling of that squared distance, and keeps this many pixels.
STRATA = 16
STRATUM_PIXELS = 128
# Differences below this share of the mean variance are not worth keeping pixels for.
NEGLIGIBLE = 1e-4
# The share of a squared distance that a block's own precision is sure to get right.
SURE_SHARE = 0.9


@dataclass(frozen=True, eq=False)
class Sample:
    """Pixels that stand for a scene.

    pixels: (n, bands) float64, in the order of their positions.
    weights: (n,), how many of the scene's pixels each stands for; all 1 for a scene taken whole.
    """

    pixels: Array
    weights: Array

    @property
    def population(self) -> int:
        """The number of valid pixels in the scene; an estimate unless it was taken whole."""
        return round(float(self.weights.sum()))

    @cached_property
    def mean(self) -> Array:
        return matmul(self.weights, self.pixels) / self.weights.sum()

    @cached_property
    def covariance(self) -> Array:
        return second_moment(self.pixels, self.weights / self.weights.sum(), self.mean)


def draw_sample(scene: Scene) -> Sample:
    """Sample a scene in one pass. The result does not depend on how it is cut into blocks."""
    preview = scene.preview
    capacity = min(WHOLE_PIXELS, MOST_VALUES // preview.pixels.shape[1])
    whole = preview.population <= capacity
    rate = 1.0 if whole else capacity * UNIFORM_PIXELS / WHOLE_PIXELS / preview.population
    usual = None if whole else _Usual.of(preview)
    held: list[_Entries] = []
    cutoffs = _first_cutoffs(rate)
    load = 0
    for entries in scene.map(partial(_enter_block, usual, rate)):
        held.append(entries.below(cutoffs))
        load += len(held[-1].lots) + 1
        if load > 2 * capacity:
            merged, cutoffs = _merge(held, cutoffs, capacity)
            held, load = [merged], len(merged.lots)
    merged, cutoffs = _merge(held, cutoffs, capacity)
    order = np.argsort(merged.positions)
    chances = np.maximum(cutoffs[merged.strata[order]], cutoffs[0])
    return Sample(merged.pixels[order].astype(float, copy=False), 1 / chances)


@dataclass(frozen=True)
class _Usual:
    """The Mahalanobis distance from the bulk of a scene, in a few of its `bands`.

    `whitening` is scaled so that a pixel starts to be unusual at a distance of 1.
    """

    bands: Array
    mean: Array
    whitening: Array

    @classmethod
    def of(cls, preview: Preview) -> _Usual:
        # Spread by their level and not by their place, so that the order of bands has no say.
        levels = preview.pixels.mean(axis=0)
        bands = np.sort(np.argsort(levels)[spread(len(levels), WATCHED_BANDS)])
        bulk = preview.pixels[:, bands]
        for _ in range(2):
            mean = bulk.mean(axis=0)
            centred = bulk - mean
            variances, axes = principal_axes(matmul(centred.T, centred) / len(centred))
            variances += NEGLIGIBLE * variances.mean() + 1e-12 * np.mean(mean**2) or 1.0
            whitening = axes / np.sqrt(variances)
            distances = squared_norms(matmul(centred, whitening))
            bulk = bulk[distances <= GROSS * len(bands)]
        usual = float(np.quantile(distances, USUAL_SHARE))
        return cls(bands, mean, whitening.T / np.sqrt(UNUSUAL * max(usual, 1)))

    def strata(self, block: Block) -> Array:
        """0 for usual pixels. Suspects are judged in float64, so rounding has no say."""
        watched = block.in_bands(self.bands)
        with np.errstate(over="ignore", invalid="ignore"):
            roughly = squared_norms(watched.project(self.mean, self.whitening).T)
            suspects = np.flatnonzero(~(roughly < SURE_SHARE))
            distances = squared_norms(
                matmul(watched.select(suspects).pixels - self.mean, self.whitening.T)
            )
        strata = np.zeros(len(roughly), np.intp)
        strata[suspects] = np.searchsorted(2.0 ** np.arange(STRATA), distances)
        return strata


@dataclass(frozen=True)
class _Entries:
    """Candidates for the sample."""

    pixels: Array
    positions: Array
    lots: Array
    strata: Array

    def below(self, cutoffs: Array) -> _Entries:
        """Those that these cutoffs admit."""
        rows = _admitted(self.lots, self.strata, cutoffs)
        if len(rows) == len(self.lots):
            return self
        return _Entries(self.pixels[rows], self.positions[rows], self.lots[rows], self.strata[rows])


def _enter_block(usual: _Usual | None, rate: float, block: Block) -> _Entries:
    lots = _draw_lots(block.positions)
    strata = np.zeros(len(lots), np.intp) if usual is None else usual.strata(block)
    cutoffs = _tighten(_first_cutoffs(rate), lots, strata)
    # The first lot that finds no room goes along, so that the merge learns of the cutoff.
    cutoffs[1:] = np.nextafter(cutoffs[1:], 1)
    rows = _admitted(lots, strata, cutoffs)
    return _Entries(block.select(rows).pixels, block.positions[rows], lots[rows], strata[rows])


def _admitted(lots: Array, strata: Array, cutoffs: Array) -> Array:
    """The rows whose lot is below the cutoff of their stratum, or below that of all pixels."""
    return np.flatnonzero(lots < np.maximum(cutoffs, cutoffs[0])[strata])


def _first_cutoffs(rate: float) -> Array:
    """The lot below which a pixel enters: for all pixels, and then for each stratum."""
    return np.append(rate, np.ones(STRATA))


def _merge(parts: Sequence[_Entries], cutoffs: Array, capacity: int) -> tuple[_Entries, Array]:
    """All parts as one, within the capacities, and the cutoffs that this takes."""
    lots = np.concatenate([part.lots for part in parts])
    strata = np.concatenate([part.strata for part in parts])
    cutoffs = _tighten(cutoffs, lots, strata)
    if len(lots) > capacity:
        cutoffs[0] = min(cutoffs[0], np.partition(lots, capacity)[capacity])
    columns = zip(*(vars(part.below(cutoffs)).values() for part in parts))
    return _Entries(*map(np.concatenate, columns)), cutoffs


def _tighten(cutoffs: Array, lots: Array, strata: Array) -> Array:
    """Lower the cutoff of each overfull stratum to the first lot that it has no room for."""
    cutoffs = cutoffs.copy()
    for stratum in 1 + np.flatnonzero(np.bincount(strata)[1:] > STRATUM_PIXELS):
        refused = np.partition(lots[strata == stratum], STRATUM_PIXELS)[STRATUM_PIXELS]
        cutoffs[stratum] = min(cutoffs[stratum], refused)
    return cutoffs


def _draw_lots(positions: Array) -> Array:
    """A number in [0, 1) for each position, by the SplitMix64 mixing function."""
    bits = (positions.astype(np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits ^= bits >> np.uint64(shift)
        bits *= np.uint64(factor)
    return (bits >> np.uint64(11)).astype(np.int64) * 2.0**-53

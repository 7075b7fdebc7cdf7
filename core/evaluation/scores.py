"""How close estimated spectra and fractions come to a reference."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, squared_norms
from ..errors import HyperCSIError
from ..spectra.matching import angles_on_shared_bands
from ..spectra.named import Spectra
from ..spectra.resampling import resample
from .pairing import pair_up, paired_angles


@dataclass(frozen=True)
class Pairing:
    """Partners as (index of the estimate, index of the reference), and each pair's angle.

    If one side has more materials, those that fit worst have no partner.
    """

    pairs: tuple[tuple[int, int], ...]
    angles: Array

    @property
    def mean_angle(self) -> float:
        return float(self.angles.mean())

    @property
    def rms_angle(self) -> float:
        return float(np.sqrt(np.mean(self.angles**2)))


@dataclass(frozen=True)
class MapSums:
    """All that the errors need of two sets of maps. The sums of blocks add up with `+`.

    products: (estimates, references); the squares have one entry a map.
    """

    pixels: int
    products: Array
    estimate_squares: Array
    reference_squares: Array

    @classmethod
    def of(cls, estimate: Array, reference: Array) -> MapSums:
        """From (..., materials) fractions of the same pixels. Pixels with a NaN are left out."""
        estimate, reference = (maps.reshape(-1, maps.shape[-1]) for maps in (estimate, reference))
        valid = np.isfinite(estimate).all(axis=1) & np.isfinite(reference).all(axis=1)
        first, second = estimate[valid].astype(float).T, reference[valid].astype(float).T
        return cls(int(valid.sum()), first @ second.T, squared_norms(first), squared_norms(second))

    def __add__(self, other: MapSums) -> MapSums:
        return MapSums(
            self.pixels + other.pixels,
            self.products + other.products,
            self.estimate_squares + other.estimate_squares,
            self.reference_squares + other.reference_squares,
        )


@dataclass(frozen=True)
class MapErrors:
    """The paired maps with their angles, and the RMSE of each pair's fractions."""

    pairing: Pairing
    rmses: Array

    @property
    def angle(self) -> float:
        """The paper's RMS angle between abundance maps, in degrees."""
        return self.pairing.rms_angle

    @property
    def rmse(self) -> float:
        return float(np.sqrt(np.mean(self.rmses**2)))


def compare_spectra(estimate: Spectra, reference: Spectra) -> Pairing:
    """The pairing of least RMS angle. The two may differ in bands and in number."""
    try:
        reference = _on_bands_of(estimate, reference)
    except HyperCSIError:
        # A reference of a narrower range is still covered by the estimate.
        estimate = _on_bands_of(reference, estimate)
    angles = angles_on_shared_bands(estimate.values, reference.values)
    return _pairing(angles, _best_pairs(angles))


def compare_maps(sums: MapSums, pairs: Sequence[tuple[int, int]] | None = None) -> MapErrors:
    """The errors for the `pairs` that the spectra gave, or else for the maps' own best pairing."""
    if not sums.pixels:
        raise HyperCSIError(
            "No pixel has fractions in both rasters. Check that they show the same area."
        )
    lengths = np.sqrt(np.outer(sums.estimate_squares, sums.reference_squares))
    angles = np.degrees(np.arccos(np.clip(sums.products / np.where(lengths, lengths, 1), -1, 1)))
    pairs = _best_pairs(angles) if pairs is None else pairs
    if (np.array(pairs) >= angles.shape).any():
        raise HyperCSIError(
            "There are more spectra than bands of fractions. Give each raster one band for each "
            "of its spectra, or compare the fractions without the spectra."
        )
    squares = sums.estimate_squares[:, None] + sums.reference_squares - 2 * sums.products
    errors = np.array([max(squares[pair], 0) for pair in pairs])
    return MapErrors(_pairing(angles, pairs), np.sqrt(errors / sums.pixels))


def _on_bands_of(target: Spectra, spectra: Spectra) -> Spectra:
    used = target.filled
    return resample(spectra, target.wavelengths, target.fwhm, len(used), used)


def _best_pairs(angles: Array) -> list[tuple[int, int]]:
    if angles.shape[0] <= angles.shape[1]:
        return list(enumerate(pair_up(angles**2).tolist()))
    return sorted((row, column) for column, row in _best_pairs(angles.T))


def _pairing(angles: Array, pairs: Sequence[tuple[int, int]]) -> Pairing:
    return Pairing(tuple(pairs), np.array([angles[pair] for pair in pairs]))


def endmember_error(truth: Array, estimate: Array) -> float:
    """The paper's RMS angle between two sets of (N, bands) endmembers, in degrees."""
    return float(np.sqrt(np.mean(paired_angles(truth, estimate)[1] ** 2)))


def abundance_error(truth: Array, estimate: Array) -> float:
    """The paper's RMS angle between two sets of (..., N) abundance maps, in degrees."""
    truth, estimate = (maps.reshape(-1, maps.shape[-1]).T for maps in (truth, estimate))
    return endmember_error(truth, estimate)

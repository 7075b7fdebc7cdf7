"""Names for spectra, from the library spectra at the smallest angle."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, spectral_angles
from ..errors import HyperCSIError
from .continuum import band_depths
from .named import Spectra
from .resampling import LEAST_OVERLAP, describe_range, equal_rows, onto_bands

# Degrees past which a match is only the least bad one. Band depths share no overall brightness,
# so their angles are several times larger.
POOR_ANGLE, POOR_DEPTH_ANGLE = 8.0, 30.0
# Fewer bands make any angle smaller, so an entry needs this share of the best entry's bands.
FAIR_COVER = 0.75
LEAST_BANDS = 3


@dataclass(frozen=True)
class Match:
    """A library spectrum, its angle in degrees, and its values on the compared spectrum's bands."""

    name: str
    angle: float
    values: Array
    poor: bool


def identify(
    spectra: Spectra,
    library: Spectra,
    top: int = 3,
    wavelength_range: tuple[float, float] | None = None,
    remove_continuum: bool = False,
) -> list[list[Match]]:
    """For each spectrum, from one to `top` matches, the best first.

    wavelength_range: compare only between these nanometres.
    remove_continuum: compare the depths of absorption features in place of whole spectra.
    """
    filled = np.isfinite(spectra.values)
    band_count = filled.shape[1]
    entries = onto_bands(library, spectra.wavelengths, spectra.fwhm, band_count, spectra.filled)
    wavelengths = _wavelengths(spectra, library)
    compared = filled & _within(wavelengths, wavelength_range, band_count)
    positions = np.arange(band_count) if wavelengths is None else wavelengths
    if remove_continuum:
        compared &= np.isfinite(positions)
    angles = angles_on_shared_bands(
        np.where(compared, spectra.values, np.nan),
        entries.values,
        positions if remove_continuum else None,
    )
    covers = compared.astype(float) @ np.isfinite(entries.values).T
    limit = POOR_DEPTH_ANGLE if remove_continuum else POOR_ANGLE
    matches = []
    for name, bands, cover, angle in zip(spectra.names, compared, covers, angles):
        _require_overlap(name, wavelengths, bands, library, int(cover.max(initial=0)))
        fair = np.flatnonzero(cover >= max(FAIR_COVER * cover.max(), LEAST_BANDS))
        best = fair[np.argsort(angle[fair], kind="stable")[: max(top, 1)]]
        matches.append(
            [
                Match(library.names[i], float(angle[i]), entries.values[i], bool(angle[i] > limit))
                for i in best
            ]
        )
    return matches


def angles_on_shared_bands(first: Array, second: Array, positions: Array | None = None) -> Array:
    """Degrees between each row of `first` and each of `second`, on the bands that both have.

    With the bands' `positions`, the angles are those between band depths.
    """
    angles = np.full((len(first), len(second)), 90.0)
    groups = list(equal_rows(np.isfinite(second)))
    for own_bands, rows in equal_rows(np.isfinite(first)):
        for other_bands, columns in groups:
            if (bands := own_bands & other_bands).any():
                both = np.concatenate([first[rows], second[columns]])[:, bands]
                if positions is not None:
                    both = band_depths(both, positions[bands])
                angles[np.ix_(rows, columns)] = spectral_angles(*np.split(both, [len(rows)]))
    return angles


def material_names(matches: Sequence[Sequence[Match]]) -> tuple[str, ...]:
    """A different name for each spectrum, after its best match. A poor match says so."""
    return unique_names(best.name + " (poor match)" * best.poor for best, *_ in matches)


def unique_names(names: Iterable[str]) -> tuple[str, ...]:
    """The names, with repeats numbered. Letter case is no difference, as in file names."""
    names = list(names)
    reserved, given = {name.casefold() for name in names}, set()
    unique = []
    for name in names:
        candidate, number = name, 1
        while candidate.casefold() in given or (number > 1 and candidate.casefold() in reserved):
            number += 1
            candidate = f"{name} ({number})"
        given.add(candidate.casefold())
        unique.append(candidate)
    return tuple(unique)


def _wavelengths(spectra: Spectra, library: Spectra) -> Array | None:
    """The spectra's wavelengths. If they have none, a library on the same bands lends its own."""
    if spectra.wavelengths is None and library.values.shape[1] == spectra.values.shape[1]:
        return library.wavelengths
    return spectra.wavelengths


def _within(wavelengths: Array | None, limits: tuple[float, float] | None, count: int) -> Array:
    if limits is None:
        return np.ones(count, bool)
    if wavelengths is None:
        raise HyperCSIError(
            "A wavelength range was given, but the spectra have no wavelengths. Clear the range."
        )
    low, high = sorted(limits)
    inside = (wavelengths >= low) & (wavelengths <= high)
    if inside.sum() < LEAST_BANDS:
        raise HyperCSIError(
            f"The range from {low:g} to {high:g} nm holds only {inside.sum()} of the spectra's "
            f"{describe_range(wavelengths, np.ones(count, bool))}. Give a wider one, in nanometres."
        )
    return inside


def _require_overlap(
    name: str, wavelengths: Array | None, bands: Array, library: Spectra, cover: int
) -> None:
    if bands.sum() < LEAST_BANDS:
        raise HyperCSIError(
            f'"{name}" has only {bands.sum()} values to compare, and {LEAST_BANDS} are needed. '
            "Remove it, or compare more bands."
        )
    if cover < max(LEAST_OVERLAP * bands.sum(), LEAST_BANDS):
        offered = describe_range(library.wavelengths, library.filled)
        raise HyperCSIError(
            f'"{name}" has {describe_range(wavelengths, bands)}, and the library, with {offered}, '
            f"covers only {cover} of them. Use a library that covers the same range, or compare "
            "only the range that both have."
        )

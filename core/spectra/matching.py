"""Names for spectra, from the closest spectra of a library."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, spectral_angles, squared_norms
from ..errors import HyperCSIError
from .continuum import band_depths
from .covers import Cover, name_covers
from .named import Spectra
from .reflectance import as_reflectance
from .resampling import LEAST_OVERLAP, describe_range, equal_rows, onto_bands
from .signs import Kind

# Degrees past which a match is only the least bad one. Band depths share no overall brightness,
# so their angles are several times larger.
POOR_ANGLE, POOR_DEPTH_ANGLE = 8.0, 30.0
# Fewer bands make any angle smaller, so an entry needs this share of the best entry's bands.
FAIR_COVER = 0.75
LEAST_BANDS = 3
# Below this mean reflectance, a spectrum is hardly larger than the errors of an atmospheric
# correction, so any entry within those errors is a match.
VERY_DARK, DARK_ERROR = 0.04, 0.015
# An angle this small is no accident, however dark the spectrum.
SURE_ANGLE = 2.0
# A dark material may be lit this many times more or less than its entry.
DARK_GAIN = 2.0


@dataclass(frozen=True)
class Match:
    """A library spectrum, its angle in degrees, and its values on the compared spectrum's bands.

    difference: the mean difference in reflectance, if that decided, as for a very dark spectrum.
    """

    name: str
    angle: float
    values: Array
    poor: bool
    difference: float | None = None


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
    dark = {} if remove_continuum else _dark_entries(spectra, library, entries, compared)
    matches = []
    for row, (name, bands, cover, angle) in enumerate(zip(spectra.names, compared, covers, angles)):
        _require_overlap(name, wavelengths, bands, library, int(cover.max(initial=0)))
        fair = np.flatnonzero(cover >= max(FAIR_COVER * cover.max(), LEAST_BANDS))
        ranked = fair[np.argsort(angle[fair], kind="stable")].tolist()
        near = dark.get(row, {}) if angle[ranked[0]] > SURE_ANGLE else {}
        # Among the near ones, a good angle still counts.
        first = sorted((i for i in near if i in fair), key=np.minimum(angle, limit).__getitem__)
        ranked = first + [i for i in ranked if i not in near]
        poor = [bool(angle[i] > limit) and i not in near for i in ranked]
        matches.append(
            [
                Match(library.names[i], float(angle[i]), entries.values[i], bad, near.get(i))
                for i, bad in zip(ranked[: max(top, 1)], poor)
            ]
        )
    return matches


def _dark_entries(
    spectra: Spectra, library: Spectra, entries: Spectra, compared: Array
) -> dict[int, dict[int, float]]:
    """For each very dark spectrum, the entries close to it in reflectance, with their differences.

    Those of its own cover come first, since a lake is as close to soot as to another lake.
    """
    own = as_reflectance(spectra)[0]
    if own is None:
        return {}
    own = np.where(compared, own, np.nan)
    rows = np.flatnonzero(np.nansum(np.abs(own), axis=1) < VERY_DARK * compared.sum(axis=1))
    offered = as_reflectance(entries)[0] if len(rows) else None
    if offered is None:
        return {}
    kinds, offered_kinds = ([c.kind for c in name_covers(one)] for one in (spectra, library))
    found = {}
    for row in rows.tolist():
        shared = np.isfinite(own[row] + offered)
        first, second = np.where(shared, own[row], 0), np.where(shared, offered, 0)
        gains = (first * second).sum(axis=1) / np.maximum(squared_norms(second), 1e-30)
        residuals = first - gains.clip(1 / DARK_GAIN, DARK_GAIN)[:, None] * second
        differences = np.abs(residuals).sum(axis=1) / np.maximum(shared.sum(axis=1), 1)
        order = np.lexsort((differences, [kind != kinds[row] for kind in offered_kinds]))
        found[row] = {int(i): float(differences[i]) for i in order if differences[i] <= DARK_ERROR}
    return found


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


def material_names(
    matches: Sequence[Sequence[Match]], covers: Sequence[Cover] = ()
) -> tuple[str, ...]:
    """A different name for each spectrum, after its best match, its cover, or both.

    A poor match gives way to a known cover, and otherwise says that it is poor.
    """
    names = [best.name + " (poor match)" * best.poor for best, *_ in matches] or [""] * len(covers)
    for index, cover in enumerate(covers):
        if not matches or (matches[index][0].poor and cover.kind != Kind.UNKNOWN):
            names[index] = _cover_name(index, covers)
    return unique_names(names)


def _cover_name(index: int, covers: Sequence[Cover]) -> str:
    """Two of one name are told apart by their brightness."""
    cover = covers[index]
    if cover.kind == Kind.UNKNOWN:
        return replace(cover, detail=f"endmember {index + 1}").name
    twins = [other.brightness for other in covers if other.name == cover.name]
    if len(twins) != 2 or twins[0] == twins[1]:
        return cover.name
    word = "brighter" if cover.brightness == max(twins) else "darker"
    return replace(cover, detail=f"{cover.detail}, {word}" if cover.detail else word).name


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

"""Spectra on the bands of another sensor."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from ..errors import HyperCSIError
from .named import Spectra

# Nanometres within which two centres are one band: a spreadsheet may round to one decimal.
SAME_BAND = 0.051
# The share of the used bands that spectra from another sensor must cover.
LEAST_OVERLAP = 0.5
# A step this short, in nanometres or as a share of the wavelength, hides no broad absorption.
SHORT_STEP, SHORT_SHARE = 40.0, 0.02
# A longer step is no gap up to this many usual steps, and up to this share of the wavelength.
USUAL_STEPS, LONGEST_SHARE = 3.0, 0.25
# Lists of one sensor's centres disagree by up to this many steps, and this share of the wavelength.
NEAR_STEPS, NEAR_SHARE = 0.05, 0.005
# A real spectrum does not fall to zero from this share of its peak within one band.
CLIFF = 0.2
# A Gaussian response is followed this many FWHM to each side, which leaves out 0.04 % of it.
RESPONSE_REACH = 1.5


def resample(
    spectra: Spectra,
    wavelengths: Array | None,
    fwhm: Array | None,
    band_count: int,
    used: Array | None = None,
) -> Spectra:
    """Like `onto_bands`, but spectra that share too few of the used bands are refused."""
    result = onto_bands(spectra, wavelengths, fwhm, band_count, used)
    wanted = _as_mask(used, band_count)
    covered = np.isfinite(result.values[:, wanted])
    # On the image's own bands, empty ones were left out on purpose.
    own_bands = _by_position(spectra, wavelengths) or _same_grid(spectra.wavelengths, wavelengths)
    needed = min(2, wanted.sum()) if own_bands else LEAST_OVERLAP * wanted.sum()
    shared = covered.all(axis=0).sum()
    if shared >= needed:
        return result
    worst = int(covered.sum(axis=1).argmin())
    raise HyperCSIError(
        f"The spectra cover only {shared} of the {wanted.sum()} bands in use. "
        f'"{spectra.names[worst]}" has '
        f"{describe_range(spectra.wavelengths, np.isfinite(spectra.values[worst]))}, and the "
        f"image has {describe_range(wavelengths, wanted)}. Use spectra that cover the image's "
        "range, or exclude the bands that they lack."
    )


def onto_bands(
    spectra: Spectra,
    wavelengths: Array | None,
    fwhm: Array | None,
    band_count: int,
    used: Array | None = None,
) -> Spectra:
    """The spectra on `band_count` bands with these centres and widths; NaN where not covered.

    used: the target's bands that matter, as a mask or as indices; all by default.
    """
    source = spectra.wavelengths
    if source is None or wavelengths is None:
        values = _place(spectra, _as_mask(used, band_count))
    elif _same_grid(source, wavelengths):
        values = spectra.values
    elif (twins := _twin_bands(source, wavelengths)) is not None:
        values = np.where(twins >= 0, spectra.values[:, twins], np.nan)
    else:
        values = _convolve(spectra, source, wavelengths, fwhm)
    return Spectra(spectra.names, values, wavelengths, fwhm)


def describe_range(wavelengths: Array | None, bands: Array) -> str:
    """Words for the bands of a mask, such as "198 bands from 400 to 2500 nm"."""
    known = np.zeros(0) if wavelengths is None else wavelengths[bands & np.isfinite(wavelengths)]
    span = f" from {known.min():.0f} to {known.max():.0f} nm" if len(known) else ""
    return f"{bands.sum()} bands{span}"


def equal_rows(masks: Array) -> Iterator[tuple[Array, Array]]:
    """Each distinct row of a boolean matrix, with the indices of the rows that equal it."""
    groups: dict[bytes, list[int]] = {}
    for index, mask in enumerate(masks):
        groups.setdefault(mask.tobytes(), []).append(index)
    for indices in groups.values():
        yield masks[indices[0]], np.array(indices)


def _as_mask(used: Array | None, band_count: int) -> Array:
    mask = np.zeros(band_count, bool)
    mask[slice(None) if used is None else used] = True
    return mask


def _by_position(spectra: Spectra, wavelengths: Array | None) -> bool:
    return spectra.wavelengths is None or wavelengths is None


def _same_grid(source: Array | None, target: Array | None) -> bool:
    if source is None or target is None or len(source) != len(target):
        return False
    return not (np.abs(source - target) > SAME_BAND).any()


def _place(spectra: Spectra, used: Array) -> Array:
    """Band by band, if all bands or the filled ones are as many as all or the used ones."""
    filled = spectra.filled
    for values in (spectra.values, spectra.values[:, filled]):
        for bands in (np.ones_like(used), used):
            if values.shape[1] == bands.sum():
                placed = np.full((len(values), len(used)), np.nan)
                placed[:, bands] = values
                return placed
    in_use = "" if used.all() else f" ({used.sum()} in use)"
    lacking = "the spectra" if spectra.wavelengths is None else "those bands"
    raise HyperCSIError(
        f"Spectra of {len(filled)} bands cannot be matched to {len(used)} bands{in_use}, because "
        f"{lacking} have no wavelengths. Add the wavelengths, or use spectra on the same bands."
    )


def _twin_bands(source: Array, target: Array) -> Array | None:
    """Each target band's source band or -1, if both are one sensor's, with some bands removed."""
    source_step, target_step = _usual_step(source), _usual_step(target)
    if not 0.75 * target_step < source_step < target_step / 0.75:
        return None
    twins, free = np.full(len(target), -1), source.copy()
    for band, centre in enumerate(target):
        if len(near := np.flatnonzero(np.abs(free - centre) <= SAME_BAND)):
            twins[band], free[near[0]] = near[0], np.nan
    return twins if (twins >= 0).sum() == min(len(source), len(target)) else None


def _usual_step(centres: Array) -> float:
    steps = np.diff(np.unique(centres[np.isfinite(centres)]))
    return float(np.median(steps)) if len(steps) else 0.0


def _convolve(spectra: Spectra, source: Array, centres: Array, fwhm: Array | None) -> Array:
    """Average the line through each spectrum's samples under each band's response."""
    result = np.full((len(spectra.values), len(centres)), np.nan)
    known = np.flatnonzero(np.isfinite(centres))
    widths = np.zeros(len(known)) if fwhm is None else np.nan_to_num(fwhm[known])
    measured = np.isfinite(spectra.values) & np.isfinite(source) & ~_zero_filled(spectra.values)
    for bands, rows in equal_rows(measured):
        if not bands.any():
            continue
        samples, first, slots = np.unique(source[bands], return_index=True, return_inverse=True)
        own_widths = None if spectra.fwhm is None else spectra.fwhm[bands][first]
        nodes, weights = _responses(samples, own_widths, centres[known], widths)
        repeats = np.bincount(slots)
        for row in rows:
            heights = np.bincount(slots, spectra.values[row, bands]) / repeats
            result[row, known] = (np.interp(nodes, samples, heights) * weights).sum(axis=1)
    return result


def _zero_filled(values: Array) -> Array:
    """Zeros that stand for no value: a few bands of all spectra, or a run beside a cliff."""
    zero = values == 0
    shared = zero.all(axis=0)
    filled = zero & shared & (len(values) > 1 and shared.mean() < 1 / 3)
    for row in np.flatnonzero(zero.sum(axis=1) > 1):
        bands = np.flatnonzero(np.isfinite(values[row]))
        heights = np.abs(values[row, bands])
        edges = np.flatnonzero(np.diff(np.concatenate([[0], heights == 0, [0]])))
        for start, end in edges.reshape(-1, 2):
            cliff = heights[max(start - 1, 0) : end + 1].max() > CLIFF * heights.max()
            filled[row, bands[start:end]] |= cliff and end - start > 1
    return filled


def _responses(
    samples: Array, own_widths: Array | None, centres: Array, widths: Array
) -> tuple[Array, Array]:
    """Wavelengths (bands, nodes) and their weights, which sum to one, or are NaN if uncovered."""
    steps = np.gradient(samples) if len(samples) > 1 else np.ones(1)
    steps = np.minimum(steps, USUAL_STEPS * np.median(steps))
    blur = steps if own_widths is None else np.where(np.isnan(own_widths), steps, own_widths)
    # Gaussian widths add in squares, and the source's instrument has already done its part.
    widths = np.sqrt(np.maximum(widths**2 - np.interp(centres, samples, blur) ** 2, 0))
    spanned = (widths / np.interp(centres, samples, steps)).max(initial=0)
    half = int(np.clip(np.ceil(RESPONSE_REACH * spanned), 12, 1000)) if spanned else 0
    offsets = np.arange(-half, half + 1) * RESPONSE_REACH / max(half, 1)
    nodes = centres[:, None] + widths[:, None] * offsets
    covered = _covered(samples, nodes, 0.0)
    near = np.minimum(NEAR_STEPS * _usual_step(samples), NEAR_SHARE * centres)
    covered[:, half] = _covered(samples, centres, np.maximum(near, SAME_BAND))
    # A response cut on one side only would move the band's centre.
    weights = 0.5 ** (2 * offsets) ** 2 * (covered & covered[:, ::-1])
    return nodes, weights / np.where(covered[:, half], weights.sum(axis=1), np.nan)[:, None]


def _covered(samples: Array, points: Array, near: Array | float) -> Array:
    """Whether each point lies `near` a sample, or between two that no wide gap parts."""
    usual = np.minimum(USUAL_STEPS * _usual_step(samples), LONGEST_SHARE * samples[1:])
    short = np.maximum(SHORT_STEP, SHORT_SHARE * samples[1:])
    bridged = np.concatenate([[False], np.diff(samples) <= np.maximum(usual, short), [False]])
    before = np.searchsorted(samples, points - near)
    return bridged[before] | (np.searchsorted(samples, points + near, "right") > before)

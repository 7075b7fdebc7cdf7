"""Absorption features, freed from the overall shape of a spectrum."""

from __future__ import annotations

import numpy as np

from ..arrays import Array


def band_depths(values: Array, positions: Array) -> Array:
    """One minus each finite (spectra, bands) value over its continuum, the upper convex hull.

    positions: (bands,) wavelengths in any order.
    """
    order = np.argsort(positions, kind="stable")
    continuum = np.empty(values.shape)
    continuum[:, order] = _upper_hull(values[:, order], positions[order])
    positive = continuum > 0
    depths = np.where(positive, 1 - values / np.where(positive, continuum, 1), 0)
    # Rounding must not give a featureless spectrum a direction.
    return np.where(depths > 1e-9, depths, 0)


def _upper_hull(values: Array, positions: Array) -> Array:
    """Gift wrapping, for all spectra at once: from each corner, the steepest line leads on."""
    count, bands = values.shape
    # Bands at one wavelength are set slightly apart, so that every slope is finite.
    positions = positions + 1e-6 * np.arange(bands)
    corners = np.zeros(values.shape, bool)
    corners[:, 0] = True
    rows, at = np.arange(count), np.zeros(count, int)
    while (unfinished := at < bands - 1).any():
        rows, at = rows[unfinished], at[unfinished]
        start = at.min() + 1
        runs = positions[start:] - positions[at, None]
        rises = values[rows, start:] - values[rows, at, None]
        slopes = np.divide(rises, runs, out=np.full(runs.shape, -np.inf), where=runs > 0)
        at = start + slopes.argmax(axis=1)
        corners[rows, at] = True
    return np.array(
        [np.interp(positions, positions[on], row[on]) for row, on in zip(values, corners)]
    )

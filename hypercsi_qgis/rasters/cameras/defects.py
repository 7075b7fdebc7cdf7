"""Detector elements that are dead, or that the white panel saturated.

An element is one band of one column. Its span is its counts on the white panel less the dark ones.
"""

from __future__ import annotations

import numpy as np

from ....core.arrays import Array

# An element with less than this share of its band's usual span is dead, or sees no panel.
LEAST_SPAN = 0.05
# Nanometres over which a dead element is bridged. A longer step could hide an absorption.
REACH = 20.0
# Without wavelengths, the bands are taken to share this many nanometres evenly.
USUAL_RANGE = 1000.0


def least_span(span: Array) -> Array:
    """For each band of (columns, bands), the span above which an element works."""
    return LEAST_SPAN * np.maximum(np.median(np.nan_to_num(span), axis=0), 0)


def unclipped(span: Array, saturated: Array) -> Array:
    """Spans (columns, bands) with estimates for the saturated ones; NaN if a whole band is.

    The light falls across the slit much as it does in the nearest band that is not saturated.
    """
    span, columns = span.copy(), np.arange(len(span))
    working = span > least_span(span)
    saturated = saturated & working
    clean = np.flatnonzero(~saturated.any(axis=0) & working.any(axis=0))
    for band in np.flatnonzero(saturated.any(axis=0)):
        known, clipped = working[:, band] & ~saturated[:, band], saturated[:, band]
        if not known.any():
            span[:, band] = np.nan
            continue
        guide = np.ones(len(span))
        if len(clean):
            near = clean[np.abs(clean - band).argmin()]
            guide = np.interp(columns, columns[working[:, near]], span[working[:, near], near])
        estimate = guide * np.interp(columns, columns[known], (span[:, band] / guide)[known])
        span[clipped, band] = np.maximum(estimate, span[:, band])[clipped]
    return span


def band_places(wavelengths: Array | None, count: int) -> Array:
    if wavelengths is None or np.isnan(wavelengths).any():
        return np.arange(count) * USUAL_RANGE / count
    return wavelengths


def bridge(values: Array, dead: Array, wanted: Array, places: Array) -> int:
    """Fill in the dead elements of (lines, n, bands) from the bands beside; counts those left.

    dead: (n, bands). wanted: the bands to fill in. places: theirs in nanometres.
    """
    column, band = np.nonzero(dead & wanted)
    if not len(band):
        return 0
    count = dead.shape[1]
    below = np.maximum.accumulate(np.where(dead, 0, np.arange(count)), axis=1)
    above = np.minimum.accumulate(np.where(dead, count - 1, np.arange(count))[:, ::-1], axis=1)
    sides = np.array([below[column, band], above[:, ::-1][column, band]])
    distances = np.abs(places[sides] - places[band])
    near = (~dead[column, sides] & (distances <= REACH)).all(axis=0)
    share = (distances[0] / np.maximum(distances.sum(axis=0), 1e-9))[near]
    low, high = (values[:, column[near], side[near]] for side in sides)
    values[:, column[near], band[near]] = low + share * (high - low)
    return int(np.count_nonzero(~near))

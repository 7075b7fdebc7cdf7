"""The array type of every signature, and array idioms that several modules share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .blas import matmul

if TYPE_CHECKING:
    Array = np.ndarray[Any, Any]
else:
    Array = np.ndarray

# Few enough rows to stay in the processor's cache.
BATCH_ROWS = 1024


def squared_norms(rows: Array) -> Array:
    """The squared length of each row, without a temporary of the rows' size."""
    return np.einsum("ij,ij->i", rows, rows)


def unit_rows(rows: Array) -> Array:
    """Each row divided by its length; a row of zeros stays."""
    return rows / np.sqrt(squared_norms(rows) + np.finfo(float).tiny)[:, None]


def as_slice(indices: Array) -> Array | slice:
    """Rising indices as a slice if they leave no gap, since that needs no gathering."""
    unbroken = indices[-1] - indices[0] + 1 == len(indices)
    return slice(indices[0], indices[-1] + 1) if unbroken else indices


def lies_by_band(values: Array) -> bool:
    """Whether neighbours in memory are pixels of one band, and not bands of one pixel."""
    return values.strides[-2] < values.strides[-1]


def largest(scores: Array, count: int) -> Array:
    """The indices of the `count` largest scores, in no particular order."""
    if count >= len(scores):
        return np.arange(len(scores))
    return np.argpartition(-scores, count)[:count]


def spectral_angles(first: Array, second: Array) -> Array:
    """Degrees between each row of `first` and each row of `second`; 90 for a row of zeros."""
    cosines = matmul(unit_rows(np.asarray(first, float)), unit_rows(np.asarray(second, float)).T)
    return np.degrees(np.arccos(np.clip(cosines, -1, 1)))


def second_moment(rows: Array, weights: Array, origin: Array | float = 0.0) -> Array:
    """The weighted sum of the outer products of (n, columns) rows, taken about `origin`."""
    total = np.zeros((rows.shape[1], rows.shape[1]))
    for start in range(0, len(rows), BATCH_ROWS):
        batch = rows[start : start + BATCH_ROWS] - origin
        batch *= np.sqrt(weights[start : start + BATCH_ROWS, None])
        total += matmul(batch.T, batch)
    return total


def principal_axes(covariance: Array) -> tuple[Array, Array]:
    """Variances, largest first, and their axes as columns with a fixed sign."""
    variances, axes = np.linalg.eigh(covariance)
    variances, axes = np.maximum(variances[::-1], 0), axes[:, ::-1]
    peaks = axes[np.abs(axes).argmax(axis=0), np.arange(len(variances))]
    return variances, axes * np.sign(peaks)


def correlations(columns: Array, shares: Array, noise: Array | float = 0.0) -> Array:
    """(N, N) between (n, N) columns, less the covariance of their noise; -1 on the diagonal."""
    covariance = second_moment(columns, shares, shares @ columns) - noise
    deviations = np.sqrt(np.abs(np.diag(covariance))) + np.finfo(np.float32).tiny
    found = covariance / np.outer(deviations, deviations)
    np.fill_diagonal(found, -1)
    return found

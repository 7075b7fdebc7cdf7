"""A few pixels that stand for many, for the steps that need no more."""

from __future__ import annotations

import numpy as np

from ..arrays import Array


def thin_out(points: Array, weights: Array, size: int) -> tuple[Array, Array]:
    """About `size` rows of (n, axes) points, and their shares of the scene, which sum to one.

    The draw is systematic along the first axis, so the order of the rows has no say. Half of it
    goes to points that lie far out, so rare materials stay.
    """
    shares = weights / weights.sum()
    if len(points) <= size:
        return np.arange(len(points)), shares
    squares = (points - shares @ points) ** 2
    variances = shares @ squares
    oddity = squares @ (1 / (variances + 1e-12 * (shares @ points**2) + 1e-300)) + 1e-9
    chances = np.minimum(size * shares * (1 + oddity / (shares @ oddity)) / 2, 1)
    order = np.argsort(points[:, 0])
    rows = order[np.diff(np.floor(np.cumsum(chances[order]) + 0.5), prepend=0) > 0]
    shares = shares[rows] / chances[rows]
    return rows, shares / shares.sum()

"""Which few of many similar materials are in each pixel, by letting them in and out in turn.

It is the search of Lawson and Hanson (1974), for all pixels at once. Every step lowers the misfit,
so it cannot cycle, and its linear systems are only as large as a pixel's active materials.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array
from ..blas import matmul

# The per-pixel matrices of one batch, in values: they should stay in the processor's cache.
BATCH_VALUES = 2**17
# Materials let in at a time. More take fewer steps to come in, and more to go out again.
ENTERING = 3
# A constraint, such as the sum of one, weighs this much more than the best known combination of
# fractions. More would drown the rest in rounding.
CONSTRAINT_WEIGHT = 1e5
# Relative to the terms that a slope is the difference of: what is rounding.
LEVEL = 1e-15


def find_active(covariance: Array, targets: Array) -> Array:
    """Where (n, N) the nearest non-negative points to `targets` are positive, up to rounding."""
    variances, axes = np.linalg.eigh(covariance)
    resolved = max(variances[1], np.finfo(float).eps * variances[-1])
    floors = np.append(resolved / CONSTRAINT_WEIGHT, np.full(len(axes) - 1, resolved))
    weighted = axes / np.maximum(variances, floors)
    gram, pulls = matmul(weighted, axes.T), matmul(matmul(targets, weighted), axes.T)

    found, rows = np.empty(targets.shape, bool), np.arange(len(targets))
    active, amounts = np.zeros(targets.shape, bool), np.zeros(targets.shape)
    settled = np.ones(len(targets), bool)
    for _ in range(3 * len(gram)):
        slopes = np.where(active | ~settled[:, None], 0, pulls - matmul(amounts, gram))
        going = ~settled
        for _ in range(ENTERING):
            best = np.arange(len(rows)), slopes.argmax(axis=1)
            helps = slopes[best] > LEVEL * np.abs(pulls[best])
            active[best] |= helps
            going |= helps
            slopes[best] = 0
        found[rows] = active
        if not going.any():
            break
        rows, active, amounts, pulls = (part[going] for part in (rows, active, amounts, pulls))
        goals = solve_subsets(gram, active, pulls)
        _step(amounts, active, goals)
        settled = goals.min(axis=1) >= 0
    return found


def solve_subsets(matrix: Array, chosen: Array, sides: Array) -> Array:
    """For each row, solve the system of the `chosen` rows and columns; zero for the others.

    Rows that choose equally many are solved together.
    """
    sizes = np.count_nonzero(chosen, axis=1)
    order, width = np.argsort(sizes, kind="stable"), len(matrix)
    rows, columns = np.divmod(np.flatnonzero(chosen.take(order, axis=0)), width)
    places = order[rows] * width + columns
    values, end = sides.take(places), 0
    for size, count in enumerate(np.bincount(sizes)[1:].tolist(), 1):
        first, end, step = end, end + size * count, size * max(BATCH_VALUES // size**2, 1)
        for start in range(first, end, step):
            part = slice(start, min(start + step, end))
            picks = columns[part].reshape(-1, size, 1)
            systems = matrix.take(picks * width + picks.transpose(0, 2, 1))
            values[part] = np.linalg.solve(systems, values[part].reshape(picks.shape)).ravel()
    solutions = np.zeros(sides.size)
    solutions[places] = values
    return solutions.reshape(sides.shape)


def _step(amounts: Array, active: Array, goals: Array) -> None:
    """Move towards the goals until an amount is zero, and let that one out."""
    blocked = goals < 0
    reach = np.divide(amounts, amounts - goals, out=np.ones_like(amounts), where=blocked)
    share = reach.min(axis=1, keepdims=True)
    amounts += share * (goals - amounts)
    active &= ~(blocked & (reach <= share))
    np.maximum(amounts * active, 0, out=amounts)

"""Exact non-negative least squares for many pixels at once, by block principal pivoting.

Both constrained abundance models come down to one complementarity problem. Given the
unconstrained fractions t of a pixel and their covariance H under white noise, find

    s = t + H m,   s >= 0,   m >= 0,   s * m = 0.

Once it is known which fractions are held at zero, the rest is linear, so all pixels guess that
set, solve, and swap what came out negative (Judice and Pires 1994).
"""

from __future__ import annotations

from functools import lru_cache, partial

import numpy as np

from ..arrays import Array

# Up to this many materials, all 2^N linear maps are tabulated for many pixels; 12 take 5 MB.
TABULATED = 12
# Swapping all offenders at once is fast but can cycle; one at a time always ends.
BOLD_ROUNDS = 12
# These only steer the first guess: a worse one costs rounds, and never accuracy.
GUESS_STEPS, GUESS_PENALTY, GUESS_RELAXATION = 20, 5.0, 1.7
# In standard errors of the noisiest fraction: what counts as zero, against cycling on rounding.
TOLERANCE = 1e-12
# The per-pixel matrices of one batch, in values: they should stay in the processor's cache.
BATCH_VALUES = 2**17


def make_nonnegative(free: Array, covariance: Array) -> Array:
    """The constrained fractions (n, N) for unconstrained ones (n, N) with an (N, N) covariance."""
    count = len(covariance)
    deviations = np.sqrt(np.diag(covariance) / np.diag(covariance).max())
    correlation = covariance / np.outer(deviations, deviations) / np.diag(covariance).max()
    fractions = np.divide(free, deviations, order="C")
    held = fractions < 0
    rows = np.flatnonzero(_any(held))
    targets, held = fractions.take(rows, axis=0), held.take(rows, axis=0)
    if count <= TABULATED and len(rows) >= 2**count / 4:
        solve = partial(_look_up, _tabulate(correlation.tobytes(), count))
    else:
        solve, held = partial(_solve, correlation), _guess_held(correlation, targets)
    for turn in range(BOLD_ROUNDS + 50 * count):
        if not len(rows):
            break
        solution = solve(held, targets)
        fractions[rows] = solution * ~held
        wrong = solution < -TOLERANCE
        if turn >= BOLD_ROUNDS:
            wrong &= wrong.cumsum(axis=1) == 1
        again = np.flatnonzero(_any(wrong))
        rows, targets = rows[again], targets.take(again, axis=0)
        held = (held ^ wrong).take(again, axis=0)
    np.maximum(fractions, 0, out=fractions)
    fractions *= deviations
    return fractions


def _any(flags: Array) -> Array:
    """`flags.any(axis=1)`, which NumPy does slowly along a short axis."""
    return np.einsum("ij->i", flags.view(np.uint8)) > 0


def _guess_held(correlation: Array, targets: Array) -> Array:
    """By relaxed Douglas-Rachford steps, which together cost less than one exact round."""
    identity, scaled = np.eye(len(correlation)), GUESS_PENALTY * correlation
    blend = scaled @ np.linalg.inv(identity + scaled)
    pull = (GUESS_RELAXATION * (targets - targets @ blend)).astype(np.float32)
    reflect = (GUESS_RELAXATION * (blend - identity / 2)).astype(np.float32)
    state = targets.astype(np.float32)
    for _ in range(GUESS_STEPS):
        state = (1 - GUESS_RELAXATION / 2) * state + np.abs(state) @ reflect + pull
    # Fractions that sum to one are never all held.
    return (state < 0) & (state < state.max(axis=1, keepdims=True))


def _look_up(table: Array, held: Array, targets: Array) -> Array:
    """`_solve`, by each pixel's tabulated linear map."""
    count = held.shape[1]
    codes = np.einsum("ij,j->i", held.view(np.uint8), 1 << np.arange(count, dtype=np.uint16))
    solution, step = np.empty_like(targets), BATCH_VALUES // count**2
    for start in range(0, len(targets), step):
        part = slice(start, start + step)
        np.einsum("nij,nj->ni", table.take(codes[part], axis=0), targets[part], out=solution[part])
    return solution


def _solve(correlation: Array, held: Array, targets: Array) -> Array:
    """Per pixel: s for the free materials, and m for those held at zero.

    Only the held ones need a linear system. Pixels with equally many are solved together.
    """
    sizes, multipliers = np.count_nonzero(held, axis=1), np.zeros_like(targets)
    for size in np.unique(sizes[sizes > 0]).tolist():
        group, step = np.flatnonzero(sizes == size), max(BATCH_VALUES // size**2, 1)
        for rows in np.split(group, range(step, len(group), step)):
            columns = np.nonzero(held[rows])[1].reshape(-1, size)
            systems = correlation.take(columns[:, :, None] * len(correlation) + columns[:, None])
            places = rows[:, None], columns
            multipliers[places] = np.linalg.solve(systems, -targets[places][..., None])[..., 0]
    return np.where(held, multipliers, targets + multipliers @ correlation)


@lru_cache(maxsize=4)
def _tabulate(correlation: bytes, count: int) -> Array:
    """The inverses of the matrices of s - H m = t, which has one unknown for each material."""
    matrix = np.frombuffer(correlation).reshape(count, count)
    held = (np.arange(2**count)[:, None] >> np.arange(count)) % 2 == 1
    systems = np.where(held[:, None, :], -matrix, np.eye(count))
    # Fractions that sum to one are never all held, and that system is singular.
    last = np.linalg.pinv(systems[-1:], rcond=1e-15)
    return np.concatenate([np.linalg.inv(systems[:-1]), last])

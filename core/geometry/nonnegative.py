"""Exact non-negative least squares for many pixels at once, by block principal pivoting.

Both constrained abundance models come down to one complementarity problem. Given the
unconstrained fractions t of a pixel and their covariance H under white noise, find

    s = t + H m,   s >= 0,   m >= 0,   s * m = 0.

Once it is known which fractions are held at zero, the rest is linear, so all pixels guess that
set, solve, and swap what came out negative (Judice and Pires 1994). Among dozens of similar
spectra the swaps go astray, and a slower search that cannot do so makes the guess.
"""

from __future__ import annotations

from functools import lru_cache, partial

import numpy as np

from ..arrays import Array
from ..blas import matmul
from .active_sets import BATCH_VALUES, find_active, solve_subsets

# Up to this many materials, all 2^N linear maps are tabulated for many pixels; 12 take 5 MB.
TABULATED = 12
# Swapping all offenders at once is fast but can cycle; one at a time always ends.
BOLD_ROUNDS = 12
# If the quick guess is wrong on more materials than this in a few pixels, swaps would go astray.
ASTRAY, TRIAL_PIXELS = 6, 16
# These only steer the first guess: a worse one costs rounds, and never accuracy.
GUESS_STEPS, GUESS_PENALTY, GUESS_RELAXATION = 20, 5.0, 1.7
# In standard errors of the noisiest fraction: what counts as zero, against cycling on rounding.
TOLERANCE = 1e-12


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
        solve, held = partial(_solve, correlation), _first_guess(correlation, targets)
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
        if turn == BOLD_ROUNDS and count > TABULATED and len(rows):
            held = ~find_active(correlation, targets)
    np.maximum(fractions, 0, out=fractions)
    fractions *= deviations
    return fractions


def _any(flags: Array) -> Array:
    """`flags.any(axis=1)`, which NumPy does slowly along a short axis."""
    return np.einsum("ij->i", flags.view(np.uint8)) > 0


def _first_guess(correlation: Array, targets: Array) -> Array:
    """The quick one, unless it fails a trial."""
    if len(correlation) > TABULATED and len(targets):
        trial = targets[:: -(-len(targets) // TRIAL_PIXELS)]
        wrong = _solve(correlation, _guess_held(correlation, trial), trial) < -TOLERANCE
        if np.count_nonzero(wrong) > ASTRAY * len(trial):
            return ~find_active(correlation, targets)
    return _guess_held(correlation, targets)


def _guess_held(correlation: Array, targets: Array) -> Array:
    """By relaxed Douglas-Rachford steps, which together cost less than one exact round."""
    identity, scaled = np.eye(len(correlation)), GUESS_PENALTY * correlation
    blend = scaled @ np.linalg.inv(identity + scaled)
    pull = (GUESS_RELAXATION * (targets - matmul(targets, blend))).astype(np.float32)
    reflect = (GUESS_RELAXATION * (blend - identity / 2)).astype(np.float32)
    state = targets.astype(np.float32)
    for _ in range(GUESS_STEPS):
        state = (1 - GUESS_RELAXATION / 2) * state + matmul(np.abs(state), reflect) + pull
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
    """Per pixel: s for the free materials, and m for those held, which alone need a system."""
    multipliers = solve_subsets(correlation, held, -targets)
    return np.where(held, multipliers, targets + matmul(multipliers, correlation))


@lru_cache(maxsize=4)
def _tabulate(correlation: bytes, count: int) -> Array:
    """The inverses of the matrices of s - H m = t, which has one unknown for each material."""
    matrix = np.frombuffer(correlation).reshape(count, count)
    held = (np.arange(2**count)[:, None] >> np.arange(count)) % 2 == 1
    systems = np.where(held[:, None, :], -matrix, np.eye(count))
    # Fractions that sum to one are never all held, and that system is singular.
    last = np.linalg.pinv(systems[-1:], rcond=1e-15)
    return np.concatenate([np.linalg.inv(systems[:-1]), last])

"""Which of the candidate spectra, together, explain most of a scene."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...arrays import Array, squared_norms, unit_rows
from ...blas import matmul
from .shapes import Shapes, blend


def choose(
    jury: Shapes, kept: Array, candidates: Array, count: int, check: Callable[[], None]
) -> Array:
    """`count` materials: the `kept` ones, and the candidates that best make up for the rest.

    Each is chosen twice, since the first ones are chosen before the later ones are known.
    """
    chosen = kept if len(kept) else (jury.shares @ jury.points)[None]
    while len(chosen) < count:
        chosen = np.vstack([chosen, _best_addition(jury, chosen, candidates, check)])
    for place in range(len(kept), count):
        chosen[place] = _best_addition(jury, np.delete(chosen, place, axis=0), candidates, check)
    return chosen


def least_missed(jury: Shapes, materials: Array, check: Callable[[], None]) -> int:
    """The material whose absence leaves the least squared misfit, so that a striking one stays."""
    rests = (np.delete(materials, index, axis=0) for index in range(len(materials)))
    squares = [squared_norms(blend(jury.units, rest, check)[1]) for rest in rests]
    return int(np.argmin(np.array(squares) @ jury.shares))


def _best_addition(
    jury: Shapes, others: Array, candidates: Array, check: Callable[[], None]
) -> Array:
    """The candidate whose remainder, after `others`, best matches those of the pixels."""
    remainders = blend(np.vstack([unit_rows(candidates), jury.units]), others, check)[1]
    offered, wanted = np.split(remainders, [len(candidates)])
    lengths, matches = squared_norms(offered)[:, None] + 1e-12, matmul(offered, wanted.T)
    amounts = np.clip(matches / lengths, 0, 1)
    left = squared_norms(wanted) - amounts * (2 * matches - amounts * lengths)
    return candidates[np.argmin(_misfit(jury, left))]


def _misfit(jury: Shapes, squares: Array) -> Array:
    """A mean of roots, so that fitting many pixels well beats fitting a few odd ones."""
    # Dark pixels have noisier shapes, so they get a little less say.
    return np.sqrt(np.sqrt(np.maximum(squares, 1e-10) * jury.lengths)) @ jury.shares

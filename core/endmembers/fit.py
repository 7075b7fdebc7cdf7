"""What a method returns, and the order in which it numbers the materials."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array

# Shares within this ratio count as equal, so that a few pixels more or less keep the order.
SIMILAR_SHARE = 1.3


@dataclass(frozen=True)
class Fit:
    """Endmembers (count, bands), with what was found and what is doubtful, in plain sentences."""

    endmembers: Array
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def leading_first(endmembers: Array, mean: Array) -> list[int]:
    """The materials by their share of the mean spectrum; of similar shares, the brightest first."""
    centre = endmembers.mean(axis=0)
    shares = np.linalg.lstsq((endmembers - centre).T, mean - centre, rcond=1e-10)[0]
    shares = np.maximum(shares + 1 / len(endmembers), 0)
    waiting, order = np.argsort(-endmembers.sum(axis=1), kind="stable").tolist(), []
    while waiting:
        enough = shares[waiting].max() / SIMILAR_SHARE
        order.append(next(material for material in waiting if shares[material] >= enough))
        waiting.remove(order[-1])
    return order

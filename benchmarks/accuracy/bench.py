"""What every part of the benchmark gets."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..scenes import Case
from .table import Table

Recipe = Callable[[np.random.Generator], Case]


@dataclass(frozen=True)
class Bench:
    """Where the figures go, and the seeds that they are averaged over."""

    table: Table
    seeds: range

    def cases(self, recipe: Recipe) -> Iterator[Case]:
        return (recipe(np.random.default_rng(seed)) for seed in self.seeds)

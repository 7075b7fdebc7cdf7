"""Real materials in known fractions: a public scene's nearly pure pixels, mixed anew."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from hypercsi.core.arrays import Array
from hypercsi.core.evaluation.simulation import dirichlet_abundances

from .scenes import Case, real_scene

SIDE = 80
# A material takes part if so many pixels hold this much of it by the scene's reference.
LEAST_POOL, PURE = 30, 0.9


def remixed(rng: np.random.Generator, name: str) -> Case:
    """Patches with mixed borders. Each pixel mixes one drawn pure pixel of each material."""
    from scipy.ndimage import gaussian_filter

    count = len(_pools(name))
    fields = gaussian_filter(rng.standard_normal((count, 4 * SIDE, 4 * SIDE)), (0, 8, 8))
    patches = np.eye(count)[fields.argmax(axis=0)]
    return _mix(rng, name, gaussian_filter(patches, (2, 2, 0))[::4, ::4].reshape(-1, count))


def remixed_without_pure_pixels(rng: np.random.Generator, name: str) -> Case:
    """The paper's fractions at a purity of 0.85, in place of patches."""
    return _mix(rng, name, dirichlet_abundances(rng, SIDE**2, len(_pools(name)), 0.85))


@lru_cache
def _pools(name: str) -> list[Array]:
    case = real_scene(name)
    pools = [case.pixels[column >= PURE] for column in case.fractions.T]
    return [pool for pool in pools if len(pool) >= LEAST_POOL]


def _mix(rng: np.random.Generator, name: str, fractions: Array) -> Case:
    pools = _pools(name)
    pixels = sum(
        column[:, None] * rng.choice(pool, len(column)) for column, pool in zip(fractions.T, pools)
    )
    return Case(pixels, np.array([pool.mean(axis=0) for pool in pools]), fractions, SIDE)

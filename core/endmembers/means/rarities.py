"""Small groups of pixels that look like nothing else, and which a vote of all pixels overlooks."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...arrays import Array, squared_norms, unit_rows
from .candidates import leaders
from .shapes import Shapes, blend

# A group is this share of the scene, and at least so many pixels. A smaller one finds rarer
# materials, and more oddities that nobody asked for.
GROUP_SHARE = 0.002
LEAST_GROUP = 5
# Groups are grown from so many of the pixels that fit worst.
SEEDS = 8
# Below this share of the mean length, a pixel's shape is doubted in proportion.
DIM = 0.5
# A group is striking if it lies this far from every blend of the materials: the sine of 5 degrees.
STRIKING = 0.09
# It displaces a material that lies this many times closer to the blends of the others.
DISPLACES = 4.5


def with_rarity(shapes: Shapes, materials: Array, check: Callable[[], None]) -> Array | None:
    """Unit `materials` with a rarity for the one that is nearly a blend of the others, if any."""
    distances = [
        _distances(material[None], np.delete(materials, index, axis=0), check)[0]
        for index, material in enumerate(materials)
    ]
    rarity, distance = _worst_group(shapes, materials, check)
    if distance < max(STRIKING, DISPLACES * min(distances)):
        return None
    return np.vstack([np.delete(materials, np.argmin(distances), axis=0), rarity])


def _worst_group(
    shapes: Shapes, materials: Array, check: Callable[[], None]
) -> tuple[Array, float]:
    """The unit shape of the group that lies farthest from the blends, and that distance."""
    weights = shapes.weights
    trust = np.minimum(shapes.lengths / (DIM * np.average(shapes.lengths, weights=weights)), 1)
    remainders = blend(shapes.units, materials, check)[1] * trust[:, None]
    mass = max(GROUP_SHARE * weights.sum(), LEAST_GROUP)
    worst = leaders(squared_norms(remainders), weights, 4 * mass)[0]
    seeds = remainders[worst[:: max(len(worst) // SEEDS, 1)]]
    groups = [leaders(scores, weights, mass) for scores in seeds @ remainders.T]
    means = unit_rows(np.array([parts @ shapes.points[rows] for rows, parts in groups]))
    distances = _distances(means, materials, check)
    distances *= [parts @ trust[rows] for rows, parts in groups]
    return means[distances.argmax()], float(distances.max())


def _distances(units: Array, materials: Array, check: Callable[[], None]) -> Array:
    return np.sqrt(squared_norms(blend(units, materials, check)[1]))

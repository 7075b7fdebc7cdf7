"""A background of one constant mixture: many pixels, which together say as little as one."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import Array, squared_norms, unit_rows
from ..thinning import thin_out
from .flat import Flat

# A clump is a background from this share of the scene. A smaller one hardly bends the prior.
LEAST_SHARE = 0.1
# It reaches this many standard deviations beyond the usual length of the noise.
REACH = 2.5
# It stands out if the shell to twice that radius holds at most this share of what it holds.
MOST_SHELL = 0.25
# There must be a scene beside it, of this share of the pixels.
LEAST_REST = 0.01
# A clump with this much of one material is its pure pixels, which the prior expects.
PURE = 0.85
# So many pixels are tried as centres, and so many backgrounds are sought.
CENTRES = 48
MOST_BACKGROUNDS = 4


def without_backgrounds(flat: Flat, facets: Array) -> Flat:
    """The flat less its backgrounds, whose spike no smooth prior fits. `facets` are a guess."""
    for _ in range(MOST_BACKGROUNDS):
        clump = _densest_mixture(flat, facets)
        if clump is None:
            break
        flat = replace(flat, signal=flat.signal.select(~clump), points=flat.points[~clump])
    return flat


def _densest_mixture(flat: Flat, facets: Array) -> Array | None:
    shares = flat.shares
    tried = thin_out(flat.points, shares, CENTRES)[0]
    amounts = flat.points[tried] @ facets.T
    mixed = tried[amounts.max(axis=1) < PURE * amounts.sum(axis=1)]
    if not len(mixed):
        return None
    # Without shading the brightness is exact, which a very small deviation stands for.
    deviations = np.sqrt(flat.noise)
    deviations[-1] = deviations[-1] or 1e-4 * deviations[:-1].min() / np.abs(flat.points).max()
    cloud, limit = flat.points / deviations, (np.sqrt(len(facets) - 1) + REACH) ** 2
    near = max((_off_the_ray(cloud, cloud[row]) < limit for row in mixed), key=shares.dot)
    distances = _off_the_ray(cloud, shares[near] @ cloud[near])
    clump = distances < limit
    inside, beyond = shares @ clump, distances > 4 * limit
    shell = 1 - inside - shares @ beyond
    enough_left = shares @ beyond > LEAST_REST and beyond.sum() > 5 * len(facets)
    return clump if inside > LEAST_SHARE and shell < MOST_SHELL * inside and enough_left else None


def _off_the_ray(cloud: Array, point: Array) -> Array:
    """Squared distances from all brighter and darker versions of a point."""
    direction = unit_rows(point[None])[0]
    return squared_norms(cloud - np.outer(cloud @ direction, direction))

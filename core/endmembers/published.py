"""HyperCSI as published.

C.-H. Lin, C.-Y. Chi, Y.-H. Wang and T.-H. Chan, "A Fast Hyperplane-Based Minimum-Volume Enclosing
Simplex Algorithm for Blind Hyperspectral Unmixing", arXiv:1510.08917. Step 7 is in `fractions`.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, squared_norms
from ..blas import matmul
from ..errors import too_few_materials
from ..geometry.simplex import Facets, Simplex
from ..geometry.subspace import Subspace, fit_affine_set, measure_moments
from ..pixels.scene import Scene
from .cloud import Cloud, Store, project, reach
from .extremes import find_purest_pixels
from .fit import Fit, leading_first

DEFAULT_ETA = 0.9
# Past this c', the shift does more than undo the noise, and the user should know.
SUSPECT_SHRINK = 1.5


def fit_published(
    scene: Scene, count: int, eta: float = DEFAULT_ETA, shift: bool = True, store: Store = list
) -> Fit:
    """Steps 1 to 6, in two passes. Without `shift`, c is 1, as the paper's Theorem 2 needs."""
    subspace = fit_affine_set(measure_moments(scene), count)
    cloud = store(scene.map(subspace.reduce_block))
    purest = find_purest_pixels(cloud, count)
    enclosing = enclose(cloud, purest)
    if not shift:
        return Fit(_spectra(enclosing.vertices, subspace))
    needed = shrink_to_nonnegative(enclosing, subspace)
    endmembers = _spectra(enclosing.vertices * eta / needed, subspace)
    note = f"The enclosing simplex was shrunk by c = {needed / eta:.3f}."
    return Fit(endmembers, (note,), _shrink_warnings(needed, subspace))


def enclose(cloud: Cloud, purest: Simplex) -> Simplex:
    """The simplex whose facets pass through the active pixels and touch the cloud (steps 3, 4)."""
    active = find_active_pixels(cloud, purest)
    normals = np.array(
        [_normal(np.delete(active[i], i, axis=0), pick) for i, pick in enumerate(purest.vertices)]
    )
    try:
        return Simplex.from_facets(Facets(normals, reach(cloud, normals)))
    except np.linalg.LinAlgError:
        raise too_few_materials(len(normals)) from None


def find_active_pixels(cloud: Cloud, purest: Simplex) -> Array:
    """Entry [i, k] is the point near purest pixel k that lies farthest out through facet i."""
    centres, normals = purest.vertices, purest.facets.normals
    count = len(centres)
    gaps = np.linalg.norm(centres[:, None] - centres, axis=2)
    radius = gaps[np.triu_indices(count, 1)].min() / 2
    # |x - c|^2 < r^2, rearranged so that one matrix product serves all the balls.
    limits = radius**2 - squared_norms(centres)
    active = np.repeat(centres[None], count, axis=0)
    heights = normals @ centres.T
    for chunk in cloud:
        excess = squared_norms(chunk) - project(chunk, 2 * centres)
        for k in range(count):
            near = chunk[np.flatnonzero(excess[k] < limits[k])]
            if len(near):
                scores = matmul(normals, near.T)
                higher = scores.max(axis=1) > heights[:, k]
                active[higher, k] = near[scores.argmax(axis=1)[higher]]
                heights[higher, k] = scores.max(axis=1)[higher]
    return active


def shrink_to_nonnegative(simplex: Simplex, subspace: Subspace) -> float:
    """The paper's c': the least shrinkage toward the mean that leaves no negative value (step 5).

    No shrinkage can repair a band whose mean is not positive, so such bands have no say.
    """
    positive = subspace.mean > 0
    deviations = simplex.vertices @ subspace.basis[positive].T
    return float((-deviations / subspace.mean[positive]).max(initial=1.0))


def _spectra(vertices: Array, subspace: Subspace) -> Array:
    spectra = subspace.restore(vertices)
    return spectra[leading_first(spectra, subspace.mean)]


def _normal(points: Array, away_from: Array) -> Array:
    """The unit normal of the hyperplane through N - 1 points."""
    normal = np.linalg.svd(points - points[0])[2][-1]
    return normal if normal @ (points[0] - away_from) > 0 else -normal


def _shrink_warnings(needed: float, subspace: Subspace) -> tuple[str, ...]:
    warnings = []
    if needed > SUSPECT_SHRINK:
        warnings.append(
            f"Keeping the spectra non-negative took a shrinkage of {needed:.1f} times, which pulls "
            "all endmembers toward the scene's mean. A dark, noisy band or outliers are the usual "
            "cause: exclude them, or use the automatic method."
        )
    if unsigned := int((subspace.mean <= 0).sum()):
        warnings.append(
            f"Bands with a mean of zero or less ({unsigned}) were left out of the shrinkage, so "
            "the endmembers may be negative there."
        )
    return tuple(warnings)

"""A simplex of N vertices in N - 1 dimensions, by its vertices or by its facets."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from ..blas import matmul


@dataclass(frozen=True)
class Facets:
    """The half-spaces `normals @ x <= offsets` (the paper's b and h); facet i faces vertex i."""

    normals: Array
    offsets: Array


@dataclass(frozen=True)
class Simplex:
    """`vertices` is (N, N - 1): the paper's alpha."""

    vertices: Array

    @classmethod
    def from_facets(cls, facets: Facets) -> Simplex:
        """Each vertex is where all the other facets meet."""
        corners = np.linalg.inv(np.column_stack([facets.normals, -facets.offsets])).T
        return cls(corners[:, :-1] / corners[:, -1:])

    @property
    def facets(self) -> Facets:
        """Outward facets, scaled so that `offsets - normals @ x` is barycentric."""
        inverse = np.linalg.inv(np.column_stack([self.vertices, np.ones(len(self.vertices))]))
        return Facets(-inverse[:-1].T, inverse[-1])

    def coordinates(self, points: Array) -> Array:
        """Barycentric coordinates (n, N) of (n, N - 1) points; negative outside."""
        facets = self.facets
        return facets.offsets - matmul(points, facets.normals.T)

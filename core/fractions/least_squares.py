"""Fractions by least squares, for materials that are each one fixed spectrum."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..arrays import Array, squared_norms
from ..blas import matmul
from ..errors import HyperCSIError, too_few_materials
from ..geometry.nonnegative import make_nonnegative
from ..geometry.simplex import Simplex
from ..geometry.subspace import Subspace
from ..pixels.block import Block

# A spectrum closer than this, relative to the largest, to a blend of the others cannot be told
# from that blend: a text file's digits or float32 leave about as much.
DEPENDENT = 2e-6
# Endmembers that a fit found have all their digits.
SINGULAR = 1e-12


class Abundances(IntEnum):
    """How fractions are computed."""

    CLOSED_FORM = 0
    """The paper's step 7: barycentric coordinates, clipped at zero and not renormalised."""
    FULLY_CONSTRAINED = 1
    """Exact least squares with fractions that are non-negative and sum to one."""
    SHAPE_ONLY = 2
    """Non-negative least squares on peak-normalised endmembers, divided by the sum."""
    AUTOMATIC = 3
    """Area fractions of materials that vary. If they do not, the fully constrained ones."""


@dataclass(frozen=True)
class LeastSquares:
    """Endmembers made ready for many blocks.

    subspace: holds every spectrum that the model can produce.
    corners: (N, dimensions), the endmembers in it.
    gains, shifts: the unconstrained fractions of a point are `gains @ point + shifts`.
    """

    model: Abundances
    subspace: Subspace
    corners: Array
    gains: Array
    shifts: Array

    @classmethod
    def of(cls, endmembers: Array, model: Abundances, names: Sequence[str] = ()) -> LeastSquares:
        """Prepare (N, bands) endmembers. Those that the user gave have `names`, for the errors."""
        if model == Abundances.SHAPE_ONLY:
            shapes = _peak_normalised(endmembers, names)
            subspace = Subspace(np.zeros(shapes.shape[1]), _span(shapes, shapes, names))
            corners = subspace.reduce(shapes)
            return cls(model, subspace, corners, np.linalg.inv(corners).T, np.zeros(len(corners)))
        mean = endmembers.mean(axis=0)
        subspace = Subspace(mean, _span(endmembers - mean, endmembers, names, affine=True))
        corners = subspace.reduce(endmembers)
        facets = Simplex(corners).facets
        return cls(model, subspace, corners, -facets.normals, facets.offsets)

    def unmix(self, block: Block) -> tuple[Array, Array]:
        """The fractions (n, N) and the RMSE (n,) of a block's pixels."""
        mean, lengths = self.subspace.mean, np.empty(len(block.positions), block.units.dtype)
        directions = self.subspace.basis.T
        if self.model == Abundances.CLOSED_FORM:
            directions = np.vstack([directions, mean])
        products = block.project(mean, directions, lengths).astype(float, copy=False)
        points = products[: self.corners.shape[1]].T
        free = (matmul(self.gains, points.T) + self.shifts[:, None]).T
        if self.model == Abundances.CLOSED_FORM:
            fractions = np.maximum(free, 0)
        else:
            fractions = self._constrain(free)
        rmse = self._rmse(lengths, products[-1], points, fractions)
        if self.model == Abundances.SHAPE_ONLY:
            fractions = self._as_shares(fractions, points)
        return fractions, rmse

    def _constrain(self, free: Array) -> Array:
        covariance = self.gains @ self.gains.T
        if self.model != Abundances.SHAPE_ONLY:
            return make_nonnegative(free, covariance)
        # These amounts carry the image's units, while the solver's tolerance has none.
        units = np.abs(free).max(axis=1, keepdims=True) + np.finfo(float).tiny
        return make_nonnegative(free / units, covariance) * units

    def _rmse(self, lengths: Array, along: Array, points: Array, fractions: Array) -> Array:
        """From the centred pixels' squared `lengths`, since rebuilding spectra would cost a pass.

        along: their inner products with the mean, which only the closed form needs.
        """
        squares = lengths - squared_norms(points)
        squares += squared_norms(points - matmul(self.corners.T, fractions.T).T)
        mean = self.subspace.mean
        if self.model == Abundances.CLOSED_FORM:
            # Sums above one also add that much of the mean spectrum.
            surplus = fractions.sum(axis=1) - 1
            along = along - (self.corners @ (mean @ self.subspace.basis)) @ fractions.T
            squares += surplus * (surplus * (mean @ mean) - 2 * along)
        return np.sqrt(np.maximum(squares, 0) / len(mean))

    def _as_shares(self, amounts: Array, points: Array) -> Array:
        """Divide by the sum. A pixel that no endmember explains goes to the nearest in angle."""
        empty = np.flatnonzero(amounts.sum(axis=1) == 0)
        cosines = points[empty] @ self.corners.T / np.linalg.norm(self.corners, axis=1)
        amounts[empty, cosines.argmax(axis=1)] = 1
        return amounts / amounts.sum(axis=1, keepdims=True)


def _peak_normalised(endmembers: Array, names: Sequence[str]) -> Array:
    peaks = endmembers.max(axis=1)
    if (peaks <= 0).any():
        culprit = f'"{names[peaks.argmin()]}"' if names else "An endmember"
        raise HyperCSIError(
            f"{culprit} has no positive value, so it has no shape. "
            "Remove it, or choose fully constrained abundances."
        )
    return endmembers / peaks[:, None]


def _span(vectors: Array, spectra: Array, names: Sequence[str], affine: bool = False) -> Array:
    """An orthonormal basis (bands, dimensions) of the vectors; dependent ones are refused."""
    count, bands = vectors.shape
    dimensions = count - affine
    if dimensions > bands:
        raise HyperCSIError(
            f"{count} endmembers cannot be told apart in {bands} usable bands. Use fewer of them."
        )
    blends, lengths, axes = np.linalg.svd(vectors, full_matrices=False)
    limit = (DEPENDENT if names else SINGULAR) * np.linalg.norm(spectra, axis=1).max()
    null = lengths[:dimensions] <= limit
    if null.any() and not names:
        raise too_few_materials(count)
    if null.any():
        # A blend that vanishes involves the culprits. Centring adds the blend of all, so drop it.
        kept = blends[:, :dimensions][:, ~null]
        involved = 1 - affine / count - squared_norms(kept) > 1e-6
        culprits = ", ".join(f'"{name}"' for name, guilty in zip(names, involved) if guilty)
        raise HyperCSIError(
            f"These spectra are duplicates or blends of one another: {culprits}. "
            "Their fractions cannot be told apart: remove one of them."
        )
    return axes[:dimensions].T

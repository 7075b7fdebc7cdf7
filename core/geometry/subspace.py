"""Affine set fitting: the flat of N - 1 dimensions in which mixtures of N materials lie."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial, reduce

import numpy as np

from ..arrays import Array, principal_axes
from ..blas import matmul
from ..errors import HyperCSIError
from ..pixels.block import Block
from ..pixels.scene import Scene

# Variance below this share of the mean square is the rounding of values stored as float32.
STORAGE_ROUNDING = 1e-14
# Variance below this share of the total is the rounding of our own products, by their item size.
PRODUCT_ROUNDING = {4: 2e-8, 8: 1e-14}

CONSTANT_IMAGE = (
    "The image is constant: every valid pixel has the same spectrum, so there is nothing to "
    "unmix. Choose another image or a larger area."
)


@dataclass(frozen=True)
class Moments:
    """Sums over pixels, taken about a fixed origin near their mean so that float32 suffices."""

    origin: Array
    count: int
    sums: Array
    products: Array
    rounding: float

    @classmethod
    def of(cls, origin: Array, block: Block) -> Moments:
        """The moments of one block."""
        dtype, count = block.units.dtype, len(block.positions)
        ones, sums = np.ones(count, dtype), np.zeros(len(origin))
        products = np.zeros((len(origin), len(origin)), dtype)
        for run, slab in block.slabs(origin):
            sums += matmul(ones[run], slab)
            products += matmul(slab.T, slab)
        return cls(origin, count, sums, products.astype(float), PRODUCT_ROUNDING[ones.itemsize])

    def __add__(self, other: Moments) -> Moments:
        return Moments(
            self.origin,
            self.count + other.count,
            self.sums + other.sums,
            self.products + other.products,
            max(self.rounding, other.rounding),
        )

    @property
    def mean(self) -> Array:
        return self.origin + self.sums / self.count

    @property
    def covariance(self) -> Array:
        shift = self.sums / self.count
        return self.products / self.count - np.outer(shift, shift)


@dataclass(frozen=True)
class Subspace:
    """An affine set: the paper's d as `mean` (bands,), and its C as `basis` (bands, dimensions)."""

    mean: Array
    basis: Array

    def reduce(self, pixels: Array) -> Array:
        """Coordinates (n, dimensions) of (n, bands) pixels."""
        return matmul(pixels - self.mean, self.basis)

    def restore(self, points: Array) -> Array:
        """Spectra (n, bands) of (n, dimensions) points."""
        return matmul(points, self.basis.T) + self.mean

    def reduce_block(self, block: Block) -> Array:
        """`reduce`, in the block's own precision."""
        return block.project(self.mean, self.basis.T).T


def measure_moments(scene: Scene) -> Moments:
    """The mean and covariance of all valid pixels, in one pass."""
    centre = scene.preview.pixels.mean(axis=0)
    # float32 blocks must subtract exactly the origin that is added back later.
    origin = centre.astype(np.float32).astype(float) if np.abs(centre).max() < 1e30 else centre
    return reduce(Moments.__add__, scene.map(partial(Moments.of, origin)))


def fit_affine_set(moments: Moments, count: int) -> Subspace:
    """The affine set that best holds mixtures of `count` materials (step 1 of the paper)."""
    variances, axes = principal_axes(moments.covariance)
    require_independent(count, variances, moments.mean, moments.rounding)
    return Subspace(moments.mean, axes[:, : count - 1])


def require_independent(
    count: int, variances: Array, mean: Array, rounding: float = PRODUCT_ROUNDING[8]
) -> None:
    """Refuse a count of materials that the rank of the data cannot support."""
    floor = rounding * variances.sum() + STORAGE_ROUNDING * (mean @ mean)
    present = 1 + int((variances > floor).sum())
    if present == 1:
        raise HyperCSIError(CONSTANT_IMAGE)
    if present < count:
        raise HyperCSIError(
            f"Only {present} independent materials are present, but {count} were asked for. "
            "Lower the number of endmembers."
        )

"""Simulated scenes: where each material lies, and the noise of the paper's section IV."""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from ..arrays import Array, squared_norms
from ..errors import HyperCSIError

# Pixels worked on at once, which bounds the temporaries.
CHUNK = 65_536
# Higher gives smooth fields more nearly pure areas, and narrower transitions.
CONTRAST = 3.0
PATCHES_PER_MATERIAL = 4
# The width of a mixed border, as a share of a patch's size.
BORDER = 0.08
# Below this share of accepted draws, the purity is too close to its limit to be sampled.
LEAST_ACCEPTANCE = 1e-3


class Pattern(IntEnum):
    """How the materials lie in the scene."""

    INDEPENDENT = 0
    """The paper's recipe: each pixel is a Dirichlet draw of its own."""
    SMOOTH = 1
    """Fractions that vary gradually, as spatially correlated random fields."""
    PATCHES = 2
    """Patches of one material each, mixed along their borders."""


def abundance_maps(
    rng: np.random.Generator, height: int, width: int, count: int, purity: float, pattern: Pattern
) -> Array:
    """(height, width, count) float32 fractions that sum to one, of norm at most `purity`."""
    if purity**2 * count < 1 - 1e-9:
        raise HyperCSIError(
            f"A purity of {purity:g} is too low for {count} materials: an even mixture "
            f"already has {count**-0.5:.2f}. Raise the purity."
        )
    maps = np.empty((height, width, count), np.float32)
    if pattern != Pattern.INDEPENDENT:
        (_smooth_scores if pattern == Pattern.SMOOTH else _patch_scores)(rng, maps)
    pixels = maps.reshape(-1, count)
    for start in range(0, len(pixels), CHUNK):
        chunk = pixels[start : start + CHUNK]
        if pattern == Pattern.INDEPENDENT:
            chunk[:] = dirichlet_abundances(rng, len(chunk), count, purity)
        else:
            chunk[:] = _limit_purity(_softmax(chunk), purity)
    return maps


def _smooth_scores(rng: np.random.Generator, scores: Array) -> None:
    """A random field for each material, raised at one site so that none goes missing."""
    height, width, count = scores.shape
    size = max(np.sqrt(height * width / count) / 8, 1.0)
    for material, (row, column) in enumerate(_sites(rng, height, width, count)):
        hill = np.outer(
            _bells(height, np.array([row]), size), _bells(width, np.array([column]), size)
        )
        field = _random_field(rng, height, width, size)
        scores[..., material] = CONTRAST * (field + (5 - field) * hill)


def _patch_scores(rng: np.random.Generator, scores: Array) -> None:
    """Nearness to each material's sites, on a grid bent so that the borders wind."""
    height, width, count = scores.shape
    sites = _sites(rng, height, width, PATCHES_PER_MATERIAL * count)
    size = float(np.sqrt(height * width / len(sites)))
    rows, columns = np.indices((height, width), np.float32)
    for axis in (rows, columns):
        axis += 0.12 * size * _random_field(rng, height, width, max(size / 3, 1.0))
    for material in range(count):
        nearest = np.full((height, width), np.inf, np.float32)
        for row, column in sites[material::count]:
            squares = (rows - rows[row, column]) ** 2 + (columns - columns[row, column]) ** 2
            np.minimum(nearest, squares, out=nearest)
        scores[..., material] = -np.sqrt(nearest) / (BORDER * size)


def _sites(rng: np.random.Generator, height: int, width: int, count: int) -> Array:
    """(count, 2) random pixels, each the farthest of a few candidates from those before it."""
    candidates = rng.integers(0, (height, width), (count, 10, 2))
    sites = candidates[:, 0].copy()
    for index in range(1, count):
        gaps = np.linalg.norm(candidates[index, :, None] - sites[:index], axis=2).min(axis=1)
        sites[index] = candidates[index, gaps.argmax()]
    return sites


def _random_field(rng: np.random.Generator, height: int, width: int, size: float) -> Array:
    """Gaussian noise of unit variance, smooth over `size` pixels: a sum of bells on a lattice."""
    down, across = (_bells(n, np.arange(-size, n + size, size), size) for n in (height, width))
    down, across = (bells / np.sqrt(squared_norms(bells))[:, None] for bells in (down, across))
    return down @ rng.standard_normal((down.shape[1], across.shape[1]), np.float32) @ across.T


def _bells(length: int, centres: Array, size: float) -> Array:
    """(length, centres). The tails are cut, because denormal numbers slow every product."""
    squares = ((np.arange(length)[:, None] - centres) / size) ** 2
    return np.where(squares < 30, np.exp(-0.5 * squares), 0).astype(np.float32)


def _softmax(scores: Array) -> Array:
    weights = np.exp(np.maximum(scores - scores.max(axis=1, keepdims=True), -40))
    return weights / weights.sum(axis=1, keepdims=True)


def _limit_purity(fractions: Array, purity: float) -> Array:
    """Move pixels that are too pure toward the even mixture, just far enough.

    The others stay on the simplex's facets, where they still reveal the true endmembers.
    """
    even = 1 / fractions.shape[1]
    room = max(purity**2 - even, 0)
    distances = squared_norms(fractions - even)
    over = distances > room
    shrink = np.sqrt(room / distances[over])[:, None]
    fractions[over] = shrink * fractions[over] + (1 - shrink) * even
    return fractions


def dirichlet_abundances(
    rng: np.random.Generator, pixels: int, count: int, purity: float = 1.0
) -> Array:
    """(pixels, count) Dirichlet(1 / count) fractions whose norm is at most `purity`."""
    kept, found, drawn = [], 0, 0
    while found < pixels:
        draws = rng.dirichlet(np.full(count, 1 / count), max(pixels, 10_000))
        kept.append(draws[squared_norms(draws) <= purity**2 + 1e-12])
        found, drawn = found + len(kept[-1]), drawn + len(draws)
        if found < LEAST_ACCEPTANCE * drawn:
            raise HyperCSIError(
                f"A purity of {purity:g} is too low for {count} materials: an even mixture "
                f"already has {count**-0.5:.2f}. Raise the purity."
            )
    return np.concatenate(kept)[:pixels]


def noise_deviation(mean_square: float, snr: float) -> float:
    """The deviation of white noise that lies `snr` decibels below a signal's mean square."""
    return float(np.sqrt(mean_square / 10 ** (snr / 10)))


def add_noise(rng: np.random.Generator, clean: Array, snr: float) -> Array:
    """Add white noise at `snr` decibels, and set negative values to zero."""
    deviation = noise_deviation(float(np.mean(clean**2)), snr)
    return np.maximum(clean + deviation * rng.standard_normal(clean.shape), 0)

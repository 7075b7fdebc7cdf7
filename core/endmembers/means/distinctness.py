"""Whether a spectrum is a material of its own, or a mixture, a variant or an artefact.

A material is a spectrum with a spread. So it differs from every blend of the others by more than
their spreads allow, and it differs one way only: no pixel holds less than none of it, whereas
variety, noise and a sensor's artefacts scatter to both sides. All measures pass from 1 up.
"""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...arrays import Array, correlations, spectral_angles, squared_norms, unit_rows
from ...blas import matmul
from ..signal import Frame
from .averaging import pureness
from .shapes import RIDGE, Shapes, blend

# Variants of one material differ by up to this share of the depth of its spectral features.
# Less finds fainter materials, and splits more of them into variants.
VARIETY = 0.1
# Two spectra are twins if their angle is under this share of that to any third.
TWINS = 1 / 3
# A material has this many times more nearly pure pixels than there are pixels on its far side.
ONE_SIDED = 8
# Nearly pure means up to this share of other materials.
IMPURITY = 0.15
# It is nearly pure in this share of the scene, and in so many pixels. Less finds smaller targets,
# and more oddities that nobody asked for.
LEAST_SHARE = 0.001
LEAST_PIXELS = 3


def least_share(jury: Shapes) -> float:
    """The share of the scene that the smallest material fills."""
    return max(LEAST_SHARE, LEAST_PIXELS / jury.population)


def measure_novelty(frame: Frame, materials: Array) -> Array:
    """(N,) for (N, axes) materials: below 1 for a mixture or a variant of the others.

    Blends may also hold the others' products, for light that meets two materials or one twice,
    and their roots, for light that takes a shorter path.
    """
    count, spectra = len(materials), frame.restore(materials)
    levels = unit_rows(np.maximum(spectra, 0))
    first, second = np.triu_indices(count)
    atoms = np.vstack([spectra, np.sqrt(levels), levels[first] * levels[second]])
    parents = np.array([np.r_[:count, :count, first], np.r_[:count, :count, second]])
    atoms = unit_rows(atoms / frame.scales)
    gram = matmul(atoms, atoms.T)
    left = [1 - _nearest(gram, i, (parents != i).all(axis=0)) @ gram[i] for i in range(count)]
    features = 1 - (atoms[:count] @ unit_rows(1 / frame.scales[None])[0]) ** 2
    return np.sqrt(np.maximum(left, 0) / (features + RIDGE)) / VARIETY


def measure_standing(jury: Shapes, materials: Array, check: Callable[[], None]) -> Array:
    """(N,): below 1 for a spectrum that is only the far end of a scatter, or has too few pixels."""
    units, lengths = unit_rows(materials), np.sqrt(squared_norms(materials))
    others = ~np.eye(len(units), dtype=bool)
    blends = np.array([_nearest(units @ units.T, *pair) for pair in enumerate(others)]) @ units
    departures = (units - blends) * lengths[:, None]

    amounts, remainders = blend(jury.points, materials, check)
    pure = pureness(amounts, IMPURITY) @ jury.shares
    fractions = matmul(remainders, departures.T / (squared_norms(departures) + 1e-300))
    # The scatter of bright pixels would drown water. Only one dark material is spared that.
    if (dark := pure * (lengths < jury.dim)).any():
        fractions[:, dark.argmax()] *= np.minimum(lengths[dark.argmax()] / jury.lengths, 1)
    # By its fourth power, a pixel counts in full at a fraction of -1, and hardly at half of that.
    opposed = jury.shares @ np.square(np.clip(fractions * (amounts == 0), -1, 0) ** 2)
    return np.minimum((pure / (ONE_SIDED * opposed + RIDGE)) ** 0.25, pure / least_share(jury))


def measure_rivalry(jury: Shapes, materials: Array, check: Callable[[], None]) -> Array:
    """(N,): below 1 for the rarer of twins that rise and fall together, like ends of one spread."""
    amounts = blend(jury.units, materials, check)[0]
    fractions = amounts / (amounts.sum(axis=1, keepdims=True) + RIDGE)
    angles = spectral_angles(materials, materials) + np.diag(np.full(len(materials), np.inf))
    twins, shares = angles.argmin(axis=1), jury.shares @ fractions
    nearest, third = np.sort(angles)[:, :2].T
    together = correlations(fractions, jury.shares)[np.arange(len(twins)), twins] > 0
    return np.where(together & (shares <= shares[twins]), nearest / (TWINS * third + RIDGE), np.inf)


def _nearest(gram: Array, target: int, allowed: Array) -> Array:
    """The non-negative amounts of the `allowed` unit atoms that come nearest to another one.

    By Lawson and Hanson's active sets, which suit one target and many similar atoms.
    """
    amounts, used = np.zeros(len(gram)), np.zeros(len(gram), bool)
    for _ in range(len(gram)):
        gains = (gram[target] - gram @ amounts) * (allowed & ~used)
        if gains.max() < RIDGE:
            break
        used[gains.argmax()] = True
        while used.any():
            system = gram[used][:, used] + RIDGE * np.eye(used.sum())
            old, new = amounts[used], np.linalg.solve(system, gram[target, used])
            if new.min() > 0:
                amounts[used] = new
                break
            reach = np.where(new > 0, np.inf, old / (old - new + 1e-300))
            amounts[used] = (old + reach.min() * (new - old)) * (reach > reach.min())
            used = amounts > 0
    return amounts

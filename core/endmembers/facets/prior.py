"""How fractions are spread over the simplex: a Dirichlet density with one more degree of freedom.

The density is the product, over the materials, of s^(a - 1) * (s + TRACE)^b. The concentration a
shapes the very edge, where a material is absent. The bend b shapes the interior, so that a faint
background of every material is not mistaken for the edge.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from itertools import accumulate

import numpy as np

from ...arrays import Array

# Fractions below about this belong to the edge, and those above it to the interior.
TRACE = 0.05
# A concentration is small for a material that most pixels lack, and 1 for an even spread.
FIRST_CONCENTRATION = 0.3
LEAST_CONCENTRATION = 0.003
# Above 1 the edges are soft, like noise. So that is allowed only where the weakest axis of the
# simplex has these many times the power of the noise.
MOST_CONCENTRATIONS = (1, 4)
MARGINS = (3, 8)
# A positive bend would explain a simplex that is too small, and keep it so.
BENDS = (-2.5, 0.0)
# The most that the bend, or the logarithm of a concentration, changes in one step.
LONGEST_STEP = 0.5
# Expectations are taken on fractions in so many steps.
LATTICE = 256


@dataclass(frozen=True)
class Prior:
    """Its N + 1 parameters are the logarithms of the `concentrations` (N,), then the `bend`."""

    concentrations: Array
    bend: float
    most_concentration: float

    @classmethod
    def first(cls, count: int, margin: float) -> Prior:
        """The start for a flat with this `margin` over its noise."""
        most = float(np.interp(margin, MARGINS, MOST_CONCENTRATIONS))
        return cls(np.full(count, FIRST_CONCENTRATION), 0.0, most)

    def moved(self, step: Array) -> Prior:
        step = step / max(np.abs(step).max() / LONGEST_STEP, 1)
        values = np.append(self.concentrations * np.exp(step[:-1]), self.bend + step[-1])
        values = np.clip(values, *self._limits())
        return Prior(values[:-1], float(values[-1]), self.most_concentration)

    def is_at_limit(self, slope: Array) -> Array:
        """For each parameter: would it leave its range by following the `slope`?"""
        values, (lowest, highest) = np.append(self.concentrations, self.bend), self._limits()
        return np.where(slope > 0, values >= highest, values <= lowest)

    def expectations(self) -> tuple[Array, Array]:
        """The means (N,) of log s, and of log(s + TRACE)."""
        fractions, chances = self._marginals()
        logarithms = chances[:, 1:] @ np.log(fractions[1:])
        logarithms += chances[:, 0] * (np.log(fractions[1] / 2) - 1 / self.concentrations)
        return logarithms, chances @ np.log(fractions + TRACE)

    def covariance(self) -> Array:
        """(N, N), as for a Dirichlet density with the same means and total variance."""
        fractions, chances = self._marginals()
        means = chances @ fractions
        pattern: Array = np.diag(means) - np.outer(means, means)
        return pattern * (chances @ fractions**2 - means**2).sum() / np.trace(pattern)

    def _limits(self) -> Array:
        concentrations = (LEAST_CONCENTRATION, self.most_concentration)
        return np.transpose([concentrations] * len(self.concentrations) + [BENDS])

    def _marginals(self) -> tuple[Array, Array]:
        """Fractions (n,) from 0 to 1, and each material's chances (N, n) to have them.

        A material's chance is its own factor times the convolution of the others at the rest.
        """
        fractions = np.arange(LATTICE + 1) / LATTICE
        powers = self.concentrations[:, None]
        masses = np.diff((fractions + fractions[1] / 2) ** powers, prepend=0)
        masses *= (fractions + TRACE) ** self.bend
        running = partial(accumulate, func=_convolve, initial=np.eye(1, LATTICE + 1)[0])
        before, after = list(running(masses[:-1])), list(running(masses[:0:-1]))[::-1]
        chances = masses * [_convolve(*others)[::-1] for others in zip(before, after)]
        return fractions, chances / chances.sum(axis=1, keepdims=True)


def _convolve(first: Array, second: Array) -> Array:
    masses = np.convolve(first, second)[: len(first)]
    return masses / masses.max()

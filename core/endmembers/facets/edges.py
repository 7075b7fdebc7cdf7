"""What a noisy reading says about a fraction that cannot be negative.

A fraction has one factor of the prior, and is read with Gaussian noise. The posterior's moments
are tabulated over the reading, in standard deviations, and over a few sizes of that deviation.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...arrays import Array
from ...blas import matmul
from .prior import TRACE, Prior

# Readings are tabulated up to this size; beyond it, the moments follow their asymptotes.
REACH = 30.0
# The table is evenly spaced in z / (KNEE + |z|), so it is finest at the edge.
KNEE = 4.0
READINGS = 192
# Tabulated deviations: a fraction's own noise, and so many in all, each smaller by a factor.
LEVELS = 6
LEVEL_FACTOR = 1.6
# The trapezoid rule is exact to many digits at this step, in the inverse softplus of the fraction.
STEP = 0.5
_HALF_WIDTH = REACH / (KNEE + REACH)


@dataclass(frozen=True)
class Moments:
    """Of the posterior of each fraction s, as (N, n) arrays.

    pulls: its mean less the reading, in deviations. narrowings: one less its relative variance.
    logarithms, traces: the means of log s, and of log(s + TRACE).
    """

    pulls: Array
    narrowings: Array
    logarithms: Array
    traces: Array


@dataclass(frozen=True)
class Edges:
    """The `Moments` under a `prior`, for deviations up to `noise` (N, 1).

    tables: (4, N * LEVELS * READINGS). rises: from each entry to the next, to interpolate.
    """

    prior: Prior
    noise: Array
    tables: Array
    rises: Array

    @classmethod
    def of(cls, prior: Prior, noise: Array) -> Edges:
        """For readings whose standard deviations are at most `noise` (N,)."""
        readings, nodes, widths, kernel = _quadrature()
        deviations = (noise[:, None] / LEVEL_FACTOR ** np.arange(LEVELS)).reshape(-1, 1)
        powers = np.repeat(prior.concentrations, LEVELS)[:, None]
        traces = np.log(nodes * deviations + TRACE)
        masses = nodes ** (powers - 1) * np.exp(prior.bend * traces) * widths
        logarithms = np.tile(np.log(nodes), (len(powers), 1))
        # The first node also stands for the geometric series of all the nodes below it.
        series = -1 / np.expm1(-STEP * powers)
        masses[:, :1] *= series
        logarithms[:, :1] -= STEP * (series - 1)
        total = matmul(masses, kernel)
        mean, square, logarithm, trace = (
            matmul(masses * values, kernel) / total
            for values in (nodes, nodes**2, logarithms, traces)
        )
        tables = np.array([mean - readings, 1 - square + mean**2, logarithm, trace], np.float32)
        tables = tables.reshape(4, -1)
        return cls(prior, noise[:, None].astype(np.float32), tables, np.diff(tables))

    def look_up(self, centres: Array, deviations: Array) -> Moments:
        """For fractions read as (N, n) `centres`, give or take their `deviations`."""
        readings, log_deviations = centres / deviations, np.log(deviations)
        near = np.minimum(np.maximum(readings, -REACH), REACH)
        columns = near / (KNEE + np.abs(near)) * ((READINGS - 1) / 2 / _HALF_WIDTH)
        columns += (READINGS - 1) / 2
        left = np.floor(np.minimum(np.maximum(columns, 0), READINGS - 2))
        levels = (np.log(self.noise) - log_deviations) / np.log(LEVEL_FACTOR).item()
        rows = np.rint(np.minimum(np.maximum(levels, 0), LEVELS - 1))
        rows += LEVELS * np.arange(len(rows), dtype=np.float32)[:, None]
        places = (rows * READINGS + left).astype(np.intp)
        columns -= left
        pulls, narrowings, logarithms, traces = (
            table.take(places) + columns * rises.take(places)
            for table, rises in zip(self.tables, self.rises)
        )
        pulls += np.maximum(near - readings, 0)
        logarithms += log_deviations

        # Well inside the simplex, the prior is smooth on the scale of the noise.
        far = np.flatnonzero(readings > REACH)
        fractions, spreads = centres.take(far), deviations.take(far)
        powers = self.prior.concentrations[far // centres.shape[1]] - 1
        pulls.put(far, spreads * (powers / fractions + self.prior.bend / (fractions + TRACE)))
        narrowings.put(far, 0)
        logarithms.put(far, np.log(fractions))
        traces.put(far, np.log(fractions + TRACE))
        return Moments(pulls, narrowings, logarithms, traces)


@lru_cache(maxsize=1)
def _quadrature() -> tuple[Array, Array, Array, Array]:
    """The readings, the nodes, their widths, and each node's likelihood for each reading."""
    places = np.linspace(-_HALF_WIDTH, _HALF_WIDTH, READINGS)
    readings = KNEE * places / (1 - np.abs(places))
    steps = np.arange(-12, REACH + 8, STEP)
    nodes, widths = np.logaddexp(0, steps), 1 / (1 + np.exp(-steps))
    exponents = (np.minimum(readings, 0) ** 2 - (nodes[:, None] - readings) ** 2) / 2
    return readings, nodes, widths, np.exp(np.maximum(exponents, -200))

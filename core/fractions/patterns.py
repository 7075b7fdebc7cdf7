"""What a pixel's fractions are expected to be, before its spectrum is seen.

Most pixels hold one, two or three materials. So the prior is a set of typical mixtures, the
patterns, each a small Gaussian cloud of fractions with a weight that the scene decides.

The last pattern is the plain linear model: any fractions in any light, and no variety. It takes the
pixels that fixed spectra explain to within the noise, so those get least squares fractions.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from ..arrays import Array
from ..blas import matmul

# Each pair of materials mixes in these proportions, and a leading one with all others in this.
PAIRED = (1 / 6, 1 / 2, 5 / 6)
LEADING = 0.7
# All pairs and triples of up to about ten materials; of more, the commonest. Each costs time.
MOST_GROUPS = {2: 66, 3: 120}
# The share of the largest possible variance that fractions have about a pattern's centre.
LOOSENESS = 0.15
# The linear model alone has no rival to be weighed against, so it can be too wide to pull at all.
UNOPPOSED = 100
# Even a pure pixel may hold about this much of a common material. With less, faint admixtures are
# taken for variety; with more, absent materials get a share.
TRACE = 0.03
# Mixed patterns keep this much weight whatever the scene shows, since variety can pass for any
# slight mixture. Pure ones keep a hundredth of that.
RESERVE = 0.3


@dataclass(frozen=True)
class Patterns:
    """`centres` (patterns, N), their `weights`, and each material's `shares` (N,) of the scene.

    shade: the variance of the light that falls on a whole pixel, as from relief. A pixel's
        amounts of the materials are its fractions times that light.
    """

    centres: Array
    weights: Array
    shares: Array
    shade: float = 0.0

    @classmethod
    def suggested_by(cls, fractions: Array, evidence: Array, weights: Array) -> Patterns:
        """From rough (n, N) fractions, each pixel's `evidence`, and its share of the scene."""
        count = fractions.shape[1]
        pure, shares = np.eye(count), weights @ fractions
        pairs, triples = (_commonest(fractions, evidence, size) for size in MOST_GROUPS)
        paired = [(part, 1 - part) @ pure[pair] for pair in pairs for part in PAIRED]
        crowded = _crowded(shares) if count > max(MOST_GROUPS) else pure[:0]
        centres = np.vstack([pure, *paired, pure[triples].mean(axis=1), crowded, pure.mean(axis=0)])
        return cls(centres, even_weights(centres), shares)

    @classmethod
    def plain(cls, count: int) -> Patterns:
        """The linear model alone."""
        even = np.full(count, 1 / count)
        return cls(even[None], np.ones(1), even)

    @cached_property
    def covariances(self) -> Array:
        """(patterns, N, N), of the fractions about each centre."""
        trace = TRACE**2 * len(self.shares) * _widest(self.shares[None])
        covariances = _widest(self.centres)
        covariances[:-1] *= LOOSENESS
        if len(covariances) == 1:
            covariances *= UNOPPOSED
        return covariances + trace

    @cached_property
    def moments(self) -> Array:
        """(patterns, N, N), the mean products of the fractions."""
        return self.covariances + self.centres[:, :, None] * self.centres[:, None, :]

    @property
    def amounts(self) -> Array:
        """(patterns, N, N), the covariances of the amounts."""
        return self.covariances + self.shade * self.moments

    @property
    def squares(self) -> Array:
        """(patterns, N), the mean square of each fraction: how much of its variety shows."""
        squares = np.einsum("kii->ki", self.moments).copy()
        squares[-1] = 0
        return squares

    def seen(self, shares: Array, shade: float) -> Patterns:
        """Weighted by each pattern's share of the scene."""
        reserve = np.where(self.centres.max(axis=1) < 1, RESERVE, RESERVE / 100)
        weights = shares + reserve * even_weights(self.centres)
        return Patterns(self.centres, weights / weights.sum(), self.shares, shade)


def even_weights(centres: Array) -> Array:
    """The weights before a scene is seen: most for patterns of one or two materials."""
    sizes = np.minimum(np.count_nonzero(centres, axis=1), 4)
    weights = 0.5 ** np.maximum(sizes, 2) / np.bincount(sizes)[sizes]
    return weights / weights.sum()


def _crowded(shares: Array) -> Array:
    """Centres with all materials: each one leading, and none."""
    pure = np.eye(len(shares))
    # Neither a rare material nor an absent one may drop out.
    others = (1 - pure) * np.sqrt(shares + 1e-4)
    others /= others.sum(axis=1, keepdims=True)
    return np.vstack([LEADING * pure + (1 - LEADING) * others, pure.mean(axis=0)])


def _commonest(fractions: Array, evidence: Array, size: int) -> Array:
    """(groups, size), the materials that most often share a pixel."""
    groups = np.array(list(combinations(range(fractions.shape[1]), size)), int).reshape(-1, size)
    if len(groups) <= MOST_GROUPS[size]:
        return groups
    factors = [evidence] if size == 2 else evidence * fractions.T
    together = np.array([matmul(fractions.T * factor, fractions) for factor in factors])
    scores = (together[0] if size == 2 else together)[tuple(groups.T)]
    return groups[np.argsort(-scores.round(9), kind="stable")[: MOST_GROUPS[size]]]


def _widest(centres: Array) -> Array:
    """The covariances of fractions with these means, if every pixel were pure."""
    return centres[:, :, None] * (np.eye(centres.shape[1]) - centres[:, None, :])

"""A library's classes, each as a few kinds of like spectra.

One mean and one spread cannot describe a class that holds both tar and white roofs. So classes are
split into kinds, the kinds are unmixed as materials, and their fractions are added up.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, principal_axes, squared_norms
from ..blas import matmul

# Kinds beyond one for each class. More follow a library more closely, and cost time in each pixel.
EXTRA_KINDS = 6
# Spectra that differ by less than this share of their length are copies.
COPIES = 1e-5


@dataclass(frozen=True)
class Kinds:
    """`members` holds each kind's (spectra, bands), and `owners` the number of its class."""

    members: tuple[Array, ...]
    owners: tuple[int, ...]
    are_classes: bool = True

    @classmethod
    def each(cls, spectra: Array) -> Kinds:
        """Every spectrum as a material of its own."""
        return cls(tuple(spectra[:, None]), tuple(range(len(spectra))), are_classes=False)

    @classmethod
    def of(cls, spectra: Array, classes: Sequence[str], most: int) -> Kinds:
        """Split the widest kind in two, again and again. Classes keep their first order."""
        labels = np.array(classes)
        kinds = [
            (owner, _Split.of(spectra[labels == name]))
            for owner, name in enumerate(dict.fromkeys(classes))
        ]
        for _ in range(min(EXTRA_KINDS, most - len(kinds))):
            widest = max(range(len(kinds)), key=lambda index: kinds[index][1].width)
            owner, split = kinds[widest]
            if not split.width:
                break
            halves = (split.members[side] for side in (split.upper, ~split.upper))
            kinds[widest : widest + 1] = [(owner, _Split.of(half)) for half in halves]
        return cls(tuple(split.members for _, split in kinds), tuple(owner for owner, _ in kinds))

    @property
    def spectra(self) -> Array:
        """(kinds, bands), the mean of each."""
        return np.array([members.mean(axis=0) for members in self.members])

    @property
    def sums(self) -> Array:
        """(classes, kinds), which adds up the fractions of each class."""
        return np.eye(max(self.owners) + 1)[:, self.owners]


def class_means(spectra: Array, classes: Sequence[str]) -> Array:
    """(classes, bands), in the order in which the classes first appear."""
    labels = np.array(classes)
    return np.array([spectra[labels == name].mean(axis=0) for name in dict.fromkeys(classes)])


@dataclass(frozen=True)
class _Split:
    """Spectra, their extent along their main axis, and those in its upper half."""

    members: Array
    width: float
    upper: Array

    @classmethod
    def of(cls, members: Array) -> _Split:
        # Halfway to shapes: brightness counts, but dark spectra are told apart too.
        lengths = np.sqrt(squared_norms(members))
        points = members / np.sqrt(lengths + np.finfo(float).tiny)[:, None]
        points = points - points.mean(axis=0)
        if len(points) > points.shape[1]:
            places = points @ principal_axes(matmul(points.T, points))[1][:, 0]
        else:
            powers, axes = principal_axes(matmul(points, points.T))
            places = axes[:, 0] * np.sqrt(powers[0])
        width = float(places @ places)
        return cls(members, width * (width > COPIES**2 * lengths.sum()), places > 0)

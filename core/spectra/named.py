"""Named spectra: a library, or the endmembers of a scene."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Array

Colour = tuple[int, int, int]


@dataclass(frozen=True)
class Spectra:
    """Spectra on common bands.

    values: (spectra, bands) float64, NaN where there is no value.
    wavelengths, fwhm: (bands,) in nanometres, in the bands' own order, NaN for a band where it is
        not known; None if it is known for no band.
    classes: the class of each spectrum, if they were grouped; "" for one without a class.
    colours: the colour that the user chose for each spectrum, if any.
    """

    names: tuple[str, ...]
    values: Array
    wavelengths: Array | None = None
    fwhm: Array | None = None
    classes: tuple[str, ...] = ()
    colours: tuple[Colour | None, ...] = ()

    @property
    def filled(self) -> Array:
        """The bands in which some spectrum has a value."""
        return np.any(np.isfinite(self.values), axis=0)

    def select(self, rows: Array) -> Spectra:
        """The spectra with these indices."""
        labels: dict[str, Any] = {
            name: tuple(column[row] for row in rows)
            for name in ("names", "classes", "colours")
            if (column := getattr(self, name))
        }
        return replace(self, values=self.values[rows], **labels)


def numbered_names(count: int) -> tuple[str, ...]:
    return tuple(f"Endmember {number}" for number in range(1, count + 1))

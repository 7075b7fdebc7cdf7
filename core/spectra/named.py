"""Named spectra: a library, or the endmembers of a scene."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array


@dataclass(frozen=True)
class Spectra:
    """Spectra on common bands.

    values: (spectra, bands) float64, NaN where there is no value.
    wavelengths, fwhm: (bands,) in nanometres, in the bands' own order, NaN for a band where it is
        not known; None if it is known for no band.
    classes: the class of each spectrum, if they were grouped; "" for one without a class.
    """

    names: tuple[str, ...]
    values: Array
    wavelengths: Array | None = None
    fwhm: Array | None = None
    classes: tuple[str, ...] = ()

    @property
    def filled(self) -> Array:
        """The bands in which some spectrum has a value."""
        return np.any(np.isfinite(self.values), axis=0)

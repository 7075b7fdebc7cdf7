"""What one source says of the bands, and the decision among several sources."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum

import numpy as np

from .....core.arrays import Array
from .....core.errors import HyperCSIError
from ...cube import Bands, NoData

BAD = "marked as bad in the file"
NOT_SPECTRAL = "not a spectral band"
ALPHA = "an alpha band, used as a mask"

# Sources round differently. Beyond this share they contradict each other.
ROUNDING = 2e-3


class Fact(Enum):
    """Something that a source may say of each band, by its name in the log."""

    WAVELENGTH = "wavelengths"
    WIDTH = "band widths"
    SCALE = "scales"
    OFFSET = "offsets"
    DIVISOR = "reflectance scale factor"
    GOOD = "bad bands"
    NODATA = "nodata"


UNITS = (Fact.SCALE, Fact.OFFSET, Fact.DIVISOR)


@dataclass(frozen=True)
class Doubt:
    """Why a source's word on a fact is suspect. A grave doubt stops the run."""

    sentence: str
    grave: bool = False


@dataclass(frozen=True)
class Claims:
    """One source's values (bands,), NaN for a band on which it is silent. Lengths are in nm.

    source: its name in the log. flagged: bands that it rules out for reasons of its own.
    """

    source: str
    values: dict[Fact, Array] = field(default_factory=dict)
    doubts: dict[Fact, Doubt] = field(default_factory=dict)
    flagged: dict[str, Array] = field(default_factory=dict)

    @classmethod
    def of(cls, source: str, bands: Bands) -> Claims:
        """From bands that are decided already."""
        known = {Fact.WAVELENGTH: bands.wavelengths, Fact.WIDTH: bands.fwhm}
        values = {fact: values for fact, values in known.items() if values is not None}
        values.update({Fact.SCALE: bands.scales, Fact.OFFSET: bands.offsets})
        values.update({Fact.NODATA: bands.nodata[0].low} if bands.nodata else {})
        return cls(source, values, flagged=bands.flagged)

    @property
    def facts(self) -> set[Fact]:
        """Those on which it has a word, usable or not."""
        return {*self.values, *self.doubts}

    def without(self, facts: Collection[Fact]) -> Claims:
        return replace(
            self,
            values={fact: v for fact, v in self.values.items() if fact not in facts},
            doubts={fact: doubt for fact, doubt in self.doubts.items() if fact not in facts},
        )


@dataclass(frozen=True)
class Decision:
    """The claims that hold, with sentences for the log on where they come from."""

    count: int
    claims: Claims
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    @property
    def bands(self) -> Bands:
        values = self.claims.values
        scales, offsets = self._or(Fact.SCALE, 1), self._or(Fact.OFFSET, 0)
        bad = (self._or(Fact.GOOD, 1) == 0) | (scales == 0) | self.claims.flagged.get(BAD, False)
        scales, divisors = np.where(scales == 0, 1, scales), self._or(Fact.DIVISOR, 1)
        # Gains that are nearer to the divisor's inverse than to 1 say the same thing twice.
        divided = divisors != 1
        if divided.any() and np.median((scales**2 * divisors)[divided]) < 1 < divisors.max():
            divisors = np.where(scales == 1, divisors, 1)
        nodata = self._or(Fact.NODATA, np.nan)
        return Bands(
            scales / divisors,
            offsets / divisors,
            (NoData(nodata, nodata),),
            values.get(Fact.WAVELENGTH),
            values.get(Fact.WIDTH),
            {**self.claims.flagged, BAD: bad},
        )

    def _or(self, fact: Fact, default: float) -> Array:
        values = self.claims.values.get(fact, np.full(self.count, np.nan))
        return np.where(np.isnan(values), default, values)


def decide(sources: Sequence[Claims], count: int) -> Decision:
    """For each fact and band, the first source that has a word on it holds."""
    decided: dict[Fact, Array] = {}
    credits: dict[str, list[str]] = {}
    overruled: list[str] = []
    warnings: list[str] = []
    for fact in Fact:
        values = np.full(count, np.nan)
        for claims in sources:
            unknown = np.isnan(values)
            if (doubt := claims.doubts.get(fact)) and unknown.all():
                if doubt.grave:
                    raise HyperCSIError(doubt.sentence)
                warnings.append(doubt.sentence)
            said = claims.values.get(fact, values)
            if (unknown & ~np.isnan(said)).any():
                credits.setdefault(claims.source, []).append(fact.value)
            elif (~np.isclose(said, values, ROUNDING, 0) & ~np.isnan(said)).any():
                overruled.append(f"Overruled: the {fact.value} in {claims.source}.")
            values = np.where(unknown, said, values)
        if not np.isnan(values).all():
            decided[fact] = values
    flagged: dict[str, Array] = {}
    for reason, which in (item for claims in sources for item in claims.flagged.items()):
        flagged[reason] = which | flagged.get(reason, False)
    notes = [f"From {source}: {', '.join(facts)}." for source, facts in credits.items()]
    claims = Claims(" and ".join(credits), decided, flagged=flagged)
    return Decision(count, claims, (*notes, *overruled), tuple(dict.fromkeys(warnings)))

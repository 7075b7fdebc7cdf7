"""How many materials a scene holds.

HySime: J. Bioucas-Dias and J. Nascimento, "Hyperspectral Subspace Identification", IEEE TGRS 46(8),
2008. NWHFC: C.-I Chang and Q. Du, "Estimation of Number of Spectrally Distinct Signal Sources in
Hyperspectral Imagery", IEEE TGRS 42(3), 2004.
"""

from __future__ import annotations

from dataclasses import dataclass
from statistics import NormalDist
from typing import Callable, Union

import numpy as np

from ..arrays import Array, principal_axes
from ..blas import matmul
from ..errors import HyperCSIError
from ..pixels.parallel import keep_going
from ..pixels.sample import Sample
from .facets.flat import fit_flat
from .facets.likelihood import LikeliestSimplex, fit_likeliest_simplex
from .means.survey import Survey, survey_materials
from .signal import Signal, effective_size, noise_edge, spans

# White noise ends this far above its theoretical edge, since no noise is exactly white.
WHITE_SLACK = 1.1
# A floor of coloured noise falls by less than FLAT over so many axes, and lies a CLIFF below
# the last material.
FLOOR_AXES = 4
FLAT = 1.8
CLIFF = 2.5
# Real scenes fade into their noise: more than so many axes lie within a CLIFF of it.
MOST_FAINT = 2
# A faint axis with less than this share of all power is rounding that two bands have in common.
SPECK = 1e-8
# A floor that begins later than this is the rounding of smoothed or repeated spectra.
MOST_ADVISED = 40
# HySime's authors add this share of the mean signal power to the noise of each band.
HYSIME_RIDGE = 1e-5


Grounds = Union[Survey, LikeliestSimplex, None]


@dataclass(frozen=True)
class CountEstimate:
    """Three counts of materials. `advice` is one more than the `eigenvalues` above `threshold`.

    eigenvalues: of the pixels' second moment without outliers and with noisy bands weighted down,
        largest first, less the very largest, which is brightness.
    grounds: the fit that the advice rests on, which the automatic method need not repeat.
    """

    advice: int
    hysime: int
    nwhfc: int
    eigenvalues: Array
    threshold: float
    notes: tuple[str, ...]
    grounds: Grounds = None


def estimate_counts(
    signal: Signal, false_alarm: float = 1e-3, check: Callable[[], None] = keep_going
) -> CountEstimate:
    """Our advice of a count worth unmixing, beside the estimates of HySime and NWHFC."""
    if not 0 < false_alarm < 1:
        raise HyperCSIError(
            f"The false-alarm probability must lie between 0 and 1, not {false_alarm:g}. Try 0.001."
        )
    sample = signal.sample
    pixels = effective_size(signal.weights)
    powers = signal.frame.powers[: max(len(signal.weights), 2)]
    advice, note, grounds = _advise(signal, check)
    threshold = np.sqrt(powers[advice - 1] * powers[advice]) if advice < len(powers) else 0.0

    check()
    moment = sample.covariance + np.outer(sample.mean, sample.mean)
    precision = np.linalg.inv(moment + 1e-12 * np.trace(moment) * np.eye(len(moment)))
    hysime = _hysime(moment, precision)
    check()
    nwhfc = _nwhfc(sample, np.sqrt(np.diag(precision)), false_alarm)
    notes = (note, *_caveats(len(moment), pixels))
    return CountEstimate(advice, hysime, nwhfc, powers[1:], float(threshold), notes, grounds)


def _advise(signal: Signal, check: Callable[[], None]) -> tuple[int, str, Grounds]:
    """The axes above the noise if their simplex has materials for corners, else the survey's."""
    above = _above_noise(signal)
    if above == 1:
        note = "The pixels differ only in brightness and noise, so 2 materials are advised."
        return 2, note, None
    clear, simplex = f"{above} materials stand out clearly from the noise.", None
    if above:
        simplex = fit_likeliest_simplex(fit_flat(signal.with_room_for(above), above), check)
        if not simplex or not simplex.spans_variety:
            return above, clear, simplex
    survey = survey_materials(signal, check)
    if 0 < above <= len(survey.materials):
        return above, clear, simplex
    note = (
        f"{len(survey.materials)} materials are distinct. The scene's other spectra are their "
        "mixtures and variants, or too rare or too scattered to count."
    )
    return len(survey.materials), note, survey


def _above_noise(signal: Signal) -> int:
    """How many axes stand above a floor of noise; 0 if there is none, as in most real scenes."""
    powers, pixels = signal.frame.powers[: max(len(signal.rows), 2)], effective_size(signal.weights)
    # A few spectra that are repeated have an axis each, whatever they are mixed from.
    spectra = len(np.unique(signal.sample.pixels.sum(axis=1)))
    most = min(int(min(pixels, spectra) / 4), MOST_ADVISED)
    count = _above_white_floor(powers, len(signal.frame.powers), pixels, most)
    if not count and (count := _above_coloured_floor(powers, most)):
        # Variety can level off as well, but it does not behave like noise.
        count *= fit_flat(signal.with_room_for(count), count).is_linear
    while 2 < count <= signal.points.shape[1] and not spans(signal.points, count):
        count -= 1
    return count


def _above_white_floor(powers: Array, bands: int, pixels: float, most: int) -> int:
    """How many axes stand above a floor of white noise; 0 if they fade into it, or it is absent."""
    for count in range(1, min(len(powers) - 3, most) + 1):
        left = bands - count
        noise = powers[count:].sum() / left * pixels / (pixels - count)
        if powers[count] < WHITE_SLACK * noise * noise_edge(left, pixels - count):
            faint = powers[:count][powers[:count] < CLIFF * powers[count]]
            specks = int((faint < SPECK * powers.sum()).sum())
            return count - specks if len(faint) <= MOST_FAINT else 0
    return 0


def _above_coloured_floor(powers: Array, most: int) -> int:
    """How many axes come before the last cliff after which the powers level off; 0 if none."""
    for count in range(min(len(powers) - FLOOR_AXES - 1, most), 1, -1):
        if powers[count - 1] / CLIFF > powers[count] < FLAT * powers[count + FLOOR_AXES]:
            return count
    return 0


def _caveats(bands: int, pixels: float) -> tuple[str, ...]:
    if pixels >= 2 * bands:
        return ()
    return (
        f"HySime and NWHFC need far more pixels than the {bands} bands to measure the noise, so "
        "their counts mean little here.",
    )


def _hysime(moment: Array, precision: Array) -> int:
    """Axes of the signal along which the pixels have more than twice the power of the noise."""
    noise = 1 / np.diag(precision)
    predict = np.eye(len(noise)) - precision * noise
    powers, axes = principal_axes(matmul(predict.T, matmul(moment, predict)))
    noise += HYSIME_RIDGE * powers.mean()
    return int(((matmul(moment, axes) * axes).sum(axis=0) > 2 * noise @ axes**2).sum())


def _nwhfc(sample: Sample, gains: Array, false_alarm: float) -> int:
    """Eigenvalues that are significantly larger about the origin than about the mean."""
    covariance, mean = sample.covariance * np.outer(gains, gains), sample.mean * gains
    centred = np.linalg.eigvalsh(covariance)
    raw = np.linalg.eigvalsh(covariance + np.outer(mean, mean))
    deviations = np.sqrt(2 * (centred**2 + raw**2) / effective_size(sample.weights))
    # Eigenvalues that are mere rounding differ at random.
    rounding = 1e-13 * raw[-1]
    return int((raw - centred > rounding - NormalDist().inv_cdf(false_alarm) * deviations).sum())

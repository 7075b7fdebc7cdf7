"""Reflectance spectra from formulas. They resemble real materials, and are none."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, squared_norms
from ..errors import HyperCSIError
from ..spectra.named import Spectra

WAVELENGTHS = np.linspace(400, 2500, 224).round(2)
# Beyond this, smooth curves on 224 bands are too nearly blends of one another.
MOST_SPECTRA = 100
# Each further spectrum is the most distinct of this many draws.
DRAWS = 24


def plausible_spectra(rng: np.random.Generator, count: int) -> Spectra:
    """`count` well separated spectra on 224 bands from 400 to 2500 nm."""
    if not 1 <= count <= MOST_SPECTRA:
        raise HyperCSIError(
            f"From 1 to {MOST_SPECTRA} spectra can be computed, but {count} were asked for. "
            "Change the number, or give a library."
        )
    recipes = {"vegetation": _vegetation, "soil": _soil, "water": _water, "mineral": _mineral}
    kinds = [*recipes, *["mineral"] * count][:count]
    values = np.zeros((0, len(WAVELENGTHS)))
    names = []
    for index, kind in enumerate(kinds):
        draws = np.array([recipes[kind](rng) for _ in range(DRAWS)]).clip(0.002, 0.95)
        values = np.vstack([values, _most_distinct(draws, values)])
        names.append(f"{kind}-like" + f" {kinds[:index].count(kind) + 1}" * (kinds.count(kind) > 1))
    widths = np.full(len(WAVELENGTHS), 10.0)
    return Spectra(tuple(names), values, WAVELENGTHS.copy(), widths)


def _most_distinct(draws: Array, chosen: Array) -> Array:
    """The draw at the widest angle from every blend of the chosen spectra."""
    if not len(chosen):
        return draws[0]
    explained = squared_norms(draws @ np.linalg.qr(chosen.T)[0]) / squared_norms(draws)
    return draws[explained.argmin()]


def _vegetation(rng: np.random.Generator) -> Array:
    """A green peak, the red edge, and a plateau that leaf water wears down."""
    visible = 0.035 + rng.uniform(0.04, 0.08) * _bell(550, 35)
    plateau = rng.uniform(0.4, 0.52) * _rise(rng.uniform(710, 725), 14)
    water = 0.05 * _bell(970, 30) + 0.1 * _bell(1200, 45) + 0.9 * _bell(1450, 60)
    water += 1.6 * _bell(1935, 70) + 0.35 * _rise(1380, 40) + 0.5 * _rise(1880, 40)
    water += 1.2 * _bell(2550, 140)
    return (visible + plateau) * np.exp(-rng.uniform(0.8, 1.2) * water)


def _soil(rng: np.random.Generator) -> Array:
    """A slow rise, with the bands of iron oxide, water and clay."""
    rise = 0.05 + rng.uniform(0.3, 0.42) * (1 - np.exp((400 - WAVELENGTHS) / rng.uniform(450, 750)))
    bands = _bell(900, 110), _bell(1415, 28), _bell(1915, 45), _bell(2205, 25), _bell(2550, 150)
    return rise * np.exp(-(rng.uniform(0.5, 1.5, 5) * [0.06, 0.12, 0.25, 0.12, 0.2]) @ bands)


def _water(rng: np.random.Generator) -> Array:
    """Dark, and brightest in blue or green."""
    peak = rng.uniform(0.05, 0.09) * _bell(rng.uniform(480, 570), 90)
    return 0.008 + peak + 0.025 * (1 - _rise(750, 60))


def _mineral(rng: np.random.Generator) -> Array:
    """A sloping continuum with an absorption edge, broad electronic and narrow vibration bands."""
    continuum = np.interp(WAVELENGTHS, [400, 2500], rng.uniform(0.3, 0.9, 2))
    edge = 1 - rng.uniform(0, 0.9) * (1 - _rise(rng.uniform(420, 750), rng.uniform(20, 70)))
    absorption = np.zeros(len(WAVELENGTHS))
    for _ in range(2):
        absorption += rng.uniform(0, 0.8) * _bell(rng.uniform(450, 2200), rng.uniform(50, 200))
    for _ in range(4):
        absorption += rng.uniform(0.1, 0.8) * _bell(rng.uniform(600, 2480), rng.uniform(12, 40))
    return continuum * edge * np.exp(-absorption)


def _bell(centre: float, deviation: float) -> Array:
    return np.exp(-0.5 * ((WAVELENGTHS - centre) / deviation) ** 2)


def _rise(middle: float, width: float) -> Array:
    return 0.5 + 0.5 * np.tanh((WAVELENGTHS - middle) / (2 * width))

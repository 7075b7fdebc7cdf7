"""One small scene with a known truth, made without the code under test."""

from itertools import permutations

import numpy as np

HEIGHT, WIDTH, BANDS = 36, 44, 30
WAVELENGTHS = np.linspace(450, 2400, BANDS).round(1)


def smooth_spectra(rng, count, bands=BANDS):
    """Bumpy reflectances, each darker than the one before."""
    x = np.linspace(0, 1, bands)
    centres, heights = rng.random((count, 6, 1)), rng.random((count, 6, 1))
    bumps = (heights * np.exp(-(((x - centres) / 0.08) ** 2))).sum(axis=1)
    shapes = 0.3 + bumps / bumps.max(axis=1, keepdims=True)
    return shapes / shapes.mean(axis=1, keepdims=True) * np.linspace(0.35, 0.2, count)[:, None]


def mixtures(rng, count=3, shape=(HEIGHT, WIDTH), bands=BANDS, noise=0.002):
    """A cube (..., bands), its spectra and its fractions."""
    spectra, fractions = smooth_spectra(rng, count, bands), rng.dirichlet([0.3] * count, shape)
    return fractions @ spectra + noise * rng.standard_normal((*shape, bands)), spectra, fractions


_reflectance, SPECTRA, FRACTIONS = mixtures(np.random.default_rng(7))
# Whole numbers, so that every number type holds the same scene.
CUBE = (_reflectance * 10_000).round().astype(np.int16)
CUBE.flags.writeable = False


def best_order(found, expected):
    """The order of the last axis of `found` that brings it closest to `expected`."""
    orders = map(list, permutations(range(found.shape[-1])))
    return min(orders, key=lambda order: np.nansum(np.abs(found[..., order] - expected)))


def varied(rng, count=3, shape=(HEIGHT, WIDTH), spectra=None, concentration=0.15):
    """Like `mixtures`, but each material has its own shade and tilt in each pixel.

    Of spectra that are not given, the last is dark, so fixed spectra take shade for it.
    """
    if spectra is None:
        spectra = smooth_spectra(rng, count) * np.append(np.ones(count - 1), 0.15)[:, None]
    fractions = rng.dirichlet(np.broadcast_to(concentration, count), shape)
    shade = rng.lognormal(-0.02, 0.2, (*shape, count, 1))
    tilt = rng.normal(0, 0.05, (*shape, count, 1)) * np.linspace(-1, 1, spectra.shape[1])
    cube = np.einsum("...i,...ib->...b", fractions, spectra * shade * (1 + tilt))
    return cube + 0.001 * rng.standard_normal(cube.shape), spectra, fractions


def rmse(found, expected):
    return np.sqrt(np.mean((found - expected) ** 2))


def reflectance_of(albedos, incidence=30, emission=0):
    """Hapke's reflectance factor of grains that scatter evenly."""
    cosines = np.cos(np.radians([incidence, emission]))
    first, second = ((1 + 2 * mu) / (1 + 2 * mu * np.sqrt(1 - albedos)) for mu in cosines)
    return albedos / 4 / cosines.sum() * first * second


def powder(rng, *angles):
    """Like `mixtures`, for grains."""
    shapes = smooth_spectra(rng, 3)
    albedos = shapes / shapes.max(axis=1, keepdims=True) * [[0.98], [0.9], [0.6]]
    fractions = rng.dirichlet([0.3] * 3, (HEIGHT, WIDTH))
    cube = reflectance_of(fractions @ albedos, *angles)
    return cube + rng.normal(0, 5e-4, cube.shape), reflectance_of(albedos, *angles), fractions

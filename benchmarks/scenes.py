"""Scenes with a known truth: simulated from public spectra, or real with a reference."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from hypercsi.core.arrays import Array
from hypercsi.core.evaluation.invented_spectra import plausible_spectra
from hypercsi.core.evaluation.simulation import add_noise, dirichlet_abundances, noise_deviation

PIXELS = 10_000


@dataclass(frozen=True)
class Case:
    """(n, bands) pixels, their (N, bands) endmembers and their (n, N) fractions.

    Unknown fractions are empty. A real scene's pixels come in rows of `width`.
    """

    pixels: Array
    endmembers: Array
    fractions: Array
    width: int = 0


def data_folder() -> Path | None:
    """The folder of public scenes and libraries that HYPERCSI_DATA names, if there is one."""
    folder = os.environ.get("HYPERCSI_DATA")
    return Path(folder) if folder and Path(folder).is_dir() else None


def _path(name: str) -> Path:
    path = Path(os.environ["HYPERCSI_DATA"]) / name
    if not path.is_file():
        raise FileNotFoundError(f"{path} is absent.")
    return path


@lru_cache
def read_spectra(name: str) -> Array:
    """The (spectra, bands) values of an endmember CSV."""
    return np.genfromtxt(_path(name), delimiter=",", skip_header=1)[:, 2:].T


def read_cube(name: str) -> Array:
    """A raster as (rows, columns, bands)."""
    from osgeo import gdal

    from hypercsi.hypercsi_qgis.rasters.gdal_calls import reading

    path = str(_path(name))
    with reading(path):
        return np.moveaxis(gdal.Open(path).ReadAsArray(), 0, -1).astype(float)


def _rows(cube: Array) -> Array:
    return cube.reshape(-1, cube.shape[-1])


def real_scene(name: str) -> Case:
    """`samson`, `jasper`, `urban` or `hysu`, with the reference that its publishers give."""
    cube = read_cube("hysu/Large.tif" if name == "hysu" else f"{name}/scene.tif")
    if name == "hysu":
        library = np.loadtxt(_path("hysu/DLR_HySU_HS_library_ASCII.txt"), skiprows=9)
        return Case(_rows(cube), library.T[[1, 2, 3, 4, 5, 7]], np.empty(0), cube.shape[1])
    return Case(
        _rows(cube),
        read_spectra(f"{name}/reference_endmembers.csv"),
        _rows(read_cube(f"{name}/reference_abundances.tif")),
        cube.shape[1],
    )


def parts_of(case: Case) -> Iterator[Case]:
    """A real scene without a fifth on each side, at every other pixel, and with fewer bands."""
    cube = case.pixels.reshape(-1, case.width, case.pixels.shape[1])
    rows, columns, bands = (length // 5 for length in cube.shape)
    for crop in (cube[rows:], cube[:-rows], cube[:, columns:], cube[:, :-columns], cube[::2, ::2]):
        yield Case(_rows(crop), case.endmembers, np.empty(0))
    for kept in (slice(None, None, 4), slice(bands, None), slice(None, -bands)):
        yield Case(case.pixels[:, kept], case.endmembers[:, kept], np.empty(0))


def paper_minerals() -> Array:
    return read_spectra("usgs/paper_six.csv")


def random_minerals(rng: np.random.Generator, count: int) -> Array:
    library = read_spectra("usgs/minerals_224.csv")
    return library[rng.choice(len(library), count, replace=False)]


def mix(rng: np.random.Generator, endmembers: Array, fractions: Array, snr: float) -> Case:
    return Case(add_noise(rng, fractions @ endmembers, snr), endmembers, fractions)


def paper_scene(
    rng: np.random.Generator,
    purity: float = 0.8,
    snr: float = 30,
    endmembers: Array | None = None,
    pixels: int = PIXELS,
) -> Case:
    """The paper's recipe, by default with its six minerals."""
    endmembers = paper_minerals() if endmembers is None else endmembers
    return mix(rng, endmembers, dirichlet_abundances(rng, pixels, len(endmembers), purity), snr)


def random_mineral_scene(rng: np.random.Generator, count: int) -> Case:
    return paper_scene(rng, endmembers=random_minerals(rng, count))


def noise_free(rng: np.random.Generator, count: int, pixels: int) -> Case:
    """Computed spectra in the paper's recipe, at purity 1."""
    endmembers = plausible_spectra(rng, count).values
    fractions = dirichlet_abundances(rng, pixels, count)
    return Case(fractions @ endmembers, endmembers, fractions)


def with_outliers(rng: np.random.Generator, outliers: int = 10) -> Case:
    """Some pixels get Laplacian noise about as strong as the signal."""
    case = paper_scene(rng)
    struck = rng.choice(PIXELS, outliers, replace=False)
    case.pixels[struck] += rng.laplace(0, case.pixels.mean(), case.pixels[struck].shape)
    return case


def with_dark_band(rng: np.random.Generator) -> Case:
    """One band has a hundredth of its signal and five times the noise."""
    endmembers = paper_minerals().copy()
    endmembers[:, 107] *= 0.01
    case = paper_scene(rng, endmembers=endmembers)
    deviation = 5 * noise_deviation(float(np.mean(case.pixels**2)), 30)
    noise = rng.normal(0, deviation, PIXELS)
    case.pixels[:, 107] = endmembers[:, 107].mean() + noise - noise.mean()
    return case


def with_shading(rng: np.random.Generator, purity: float = 0.8) -> Case:
    """Each pixel's brightness is multiplied by 0.7 to 1.3."""
    fractions = dirichlet_abundances(rng, PIXELS, 6, purity)
    lit = fractions * rng.uniform(0.7, 1.3, (PIXELS, 1))
    return Case(add_noise(rng, lit @ paper_minerals(), 30), paper_minerals(), fractions)


def with_correlated_noise(rng: np.random.Generator, correlation: float = 0.9) -> Case:
    """The noise of neighbouring bands is correlated, as a first-order autoregression."""
    fractions = dirichlet_abundances(rng, PIXELS, 6, 0.8)
    clean = fractions @ paper_minerals()
    bands = np.arange(clean.shape[1])
    colour = np.linalg.cholesky(correlation ** np.abs(bands[:, None] - bands))
    noise = rng.normal(0, noise_deviation(float(np.mean(clean**2)), 30), clean.shape) @ colour.T
    return Case(np.maximum(clean + noise, 0), paper_minerals(), fractions)


def fractal_scene(rng: np.random.Generator, snr: float = 30) -> Case:
    """The paper's six minerals and three random ones, on nine spatially correlated maps."""
    endmembers = np.vstack([paper_minerals(), random_minerals(rng, 3)])
    return mix(rng, endmembers, _rows(read_cube("fractal/abundances.tif")), snr)


def rare_material(rng: np.random.Generator, share: float = 0.005, pixels: int = PIXELS) -> Case:
    """One of the six minerals occurs only in `share` of the pixels, at fractions of 0.5 to 1."""
    amounts = np.zeros((pixels, 1))
    hosts = rng.choice(pixels, round(share * pixels), replace=False)
    amounts[hosts] = rng.uniform(0.5, 1, (len(hosts), 1))
    fractions = np.hstack([dirichlet_abundances(rng, pixels, 5) * (1 - amounts), amounts])
    return mix(rng, rng.permutation(paper_minerals()), fractions, 36)


def dirichlet_scene(
    rng: np.random.Generator, count: int, concentration: float, snr: float = 30
) -> Case:
    """Random minerals. A concentration of 1 spreads fractions evenly; more leaves the rim empty."""
    fractions = rng.dirichlet(np.full(count, concentration), PIXELS)
    return mix(rng, random_minerals(rng, count), fractions, snr)


def on_a_background(rng: np.random.Generator) -> Case:
    """Four random minerals, of which 80 % of the pixels hold one and the same mixture."""
    endmembers, fractions = random_minerals(rng, 4), dirichlet_abundances(rng, PIXELS, 4, 0.8)
    fractions[: PIXELS * 4 // 5] = rng.dirichlet([4] * 4)
    return mix(rng, endmembers, fractions, 30)


def without_facets(rng: np.random.Generator) -> Case:
    """Three random minerals at purity 0.7: the pixels fill a disc that touches no facet."""
    return paper_scene(rng, 0.7, endmembers=random_minerals(rng, 3))


def bilinear_scene(rng: np.random.Generator) -> Case:
    """Light also bounces between each pair of materials, with a strength of 0 to 0.5."""
    endmembers, fractions = random_minerals(rng, 4), dirichlet_abundances(rng, PIXELS, 4)
    clean = fractions @ endmembers
    bounces = (clean**2 - fractions**2 @ endmembers**2) / 2
    clean += rng.uniform(0, 0.5, (PIXELS, 1)) * bounces
    return Case(add_noise(rng, clean, 30), endmembers, fractions)


def variable_scene(rng: np.random.Generator, endmembers: Array) -> Case:
    """In each pixel, each material's spectrum is bent smoothly by up to 15 %."""
    count, bands = endmembers.shape
    fractions = dirichlet_abundances(rng, PIXELS, count)
    tents = np.array([np.interp(np.linspace(0, 4, bands), range(5), row) for row in np.eye(5)])
    clean = sum(
        share[:, None] * spectrum * (rng.uniform(0.85, 1.15, (PIXELS, 5)) @ tents)
        for share, spectrum in zip(fractions.T, endmembers)
    )
    return Case(add_noise(rng, clean, 35), endmembers, fractions)


def town_scene(
    rng: np.random.Generator, count: int = 5, contrast: float = 4, clutter: float = 0.01
) -> Case:
    """Urban covers in uneven shares, with shading and variable spectra.

    A higher `contrast` gives more pure pixels. A share `clutter` of the pixels also holds one of
    the library's 75 spectra, which the truth does not list.
    """
    library = np.fromfile(_path("libraries/library_berlin.sli")).reshape(75, -1)
    # Rows of clay tiles, asphalt, grass, trees, soil, concrete, cinder and white roofs.
    covers = [(0, 4), (23, 27), (30, 36), (48, 59), (61, 63), (27, 30), (66, 68), (16, 20)]
    variants = [library[slice(*covers[i])] for i in rng.choice(len(covers), count, replace=False)]
    logits = contrast * (rng.standard_normal((PIXELS, count)) + rng.normal(0, 0.35, count))
    fractions = np.exp(logits) / np.exp(logits).sum(axis=1, keepdims=True)
    clean = sum(
        share[:, None] * (rng.dirichlet(np.ones(len(kinds)), PIXELS) @ kinds)
        for share, kinds in zip(fractions.T, variants)
    )
    covered = rng.random((PIXELS, 1)) * (rng.random((PIXELS, 1)) < clutter)
    clean += covered * (rng.choice(library, PIXELS) - clean)
    lit = clean * rng.lognormal(0, 0.1, (PIXELS, 1))
    endmembers = np.array([kinds.mean(axis=0) for kinds in variants])
    return Case(add_noise(rng, lit, 35), endmembers, fractions)

"""The accuracy of both methods' spectra."""

from __future__ import annotations

import time
from functools import partial

import numpy as np

from hypercsi.core import Abundances, Method, unmix
from hypercsi.core.arrays import Array
from hypercsi.core.endmembers.extraction import Settings, extract_endmembers
from hypercsi.core.evaluation.invented_spectra import plausible_spectra
from hypercsi.core.evaluation.pairing import paired_angles
from hypercsi.core.evaluation.scores import abundance_error, endmember_error
from hypercsi.core.fractions.unmixer import Unmixer
from hypercsi.core.pixels.block import Block
from hypercsi.core.pixels.in_memory import ArrayScene

from .. import scenes
from ..scenes import Case
from .bench import Bench, Recipe

# The paper's RMS angles of endmembers and abundances, by purity, at each of these ratios in dB.
RATIOS = (20, 25, 30, 35, 40)
PAPER = {
    0.8: ((1.65, 11.17), (1.20, 7.35), (0.79, 4.32), (0.54, 2.65), (0.37, 1.64)),
    0.9: ((1.37, 10.08), (1.03, 6.40), (0.64, 3.62), (0.45, 2.25), (0.32, 1.38)),
    1.0: ((1.21, 9.28), (0.83, 5.46), (0.57, 3.23), (0.39, 1.92), (0.27, 1.15)),
}
REAL_TARGETS = {"samson": 3.0, "jasper": 4.5, "hysu": 2.0}


def _compare(bench: Bench, label: str, recipe: Recipe, limit: float = 0, share: float = 1) -> None:
    """The mean error must be within `limit`, or else that `share` of the published one."""
    errors = np.array(
        [
            [endmember_error(case.endmembers, _extract(case, method)) for method in Method]
            for case in bench.cases(recipe)
        ]
    )
    published, automatic = errors.mean(axis=0)
    target = limit or share * published
    worst = errors[:, 1].max()
    bench.table.row(label, published, automatic, worst, target, met=automatic <= target)


def paper_table(bench: Bench) -> None:
    bench.table.begin(
        "The paper's table: RMS degrees of endmembers, then of abundances",
        *("paper", "published", "automatic") * 2,
    )
    ratios = []
    for purity, cells in PAPER.items():
        for snr, paper in zip(RATIOS, cells):
            cases = bench.cases(partial(scenes.paper_scene, purity=purity, snr=snr))
            published, automatic = np.mean([_both_errors(case) for case in cases], axis=0)
            ratios.append(published / paper)
            met = automatic[0] <= paper[0] / 2 and automatic[1] < paper[1]
            figures = np.column_stack([paper, published, automatic]).ravel()
            bench.table.row(f"purity {purity:g}, {snr} dB", *figures, met=met)
    bench.table.begin("Our published method over the paper's figures", "geom. mean", "target")
    for label, ratio in zip(("endmembers", "abundances"), np.exp(np.log(ratios).mean(axis=0))):
        bench.table.row(label, ratio, "0.8 to 1.2", met=abs(ratio - 1) <= 0.2)


def convergence(bench: Bench) -> None:
    sizes = (100, 1000, 10_000)
    bench.table.begin(
        "The published method without noise, c = 1: RMS degrees", *(f"{n:,} px" for n in sizes)
    )
    for count in (4, 8, 12, 16):
        errors = []
        for size in sizes:
            cases = bench.cases(partial(scenes.noise_free, count=count, pixels=size))
            found = ((case, _extract(case, Method.PUBLISHED, shift=False)) for case in cases)
            errors.append(np.mean([endmember_error(case.endmembers, e) for case, e in found]))
        falls = bool((np.diff(errors) < 0).all())
        bench.table.row(f"{count} materials", *(f"{error:.2g}" for error in errors), met=falls)


def real_scenes(bench: Bench) -> None:
    bench.table.begin("Real scenes: mean degrees", "published", "automatic", "target")
    for name, target in REAL_TARGETS.items():
        case = scenes.real_scene(name)
        published, automatic = _mean_angles(case)
        bench.table.row(name, published, automatic, target, met=automatic <= target)
        parts = np.mean([_mean_angles(part) for part in scenes.parts_of(case)], axis=0)
        bench.table.row("  crops and band subsets", *parts)
    bench.table.begin("Real scenes: abundance RMSE", "published", "automatic", "shape only")
    settings = (
        (0, Abundances.CLOSED_FORM),
        (1, Abundances.FULLY_CONSTRAINED),
        (1, Abundances.SHAPE_ONLY),
    )
    for name in ("samson", "jasper"):
        case = scenes.real_scene(name)
        bench.table.row(name, *(f"{_abundance_rmse(case, *pair):.3f}" for pair in settings))


def hardships(bench: Bench) -> None:
    bench.table.begin("Hard scenes: RMS degrees", "published", "automatic", "its worst", "target")
    _compare(bench, "10 outliers", scenes.with_outliers, 1)
    _compare(bench, "a dark, noisy band", scenes.with_dark_band, 1)
    _compare(bench, "brightness varying by 30 %", scenes.with_shading, 1)
    _compare(bench, "noise correlated across bands", scenes.with_correlated_noise, 1)
    _compare(bench, "nine minerals on fractal maps", scenes.fractal_scene, 0.5)
    _compare(bench, "a material in 0.5 % of the pixels", scenes.rare_material, 0.5)


def families(bench: Bench) -> None:
    bench.table.begin("Other scenes: RMS degrees", "published", "automatic", "its worst", "target")
    for count in (3, 8, 12):
        recipe = partial(scenes.random_mineral_scene, count=count)
        _compare(bench, f"{count} random minerals", recipe, share=0.5)
    for count in (3, 6):
        recipe = partial(scenes.dirichlet_scene, count=count, concentration=1)
        _compare(bench, f"{count} minerals, uniform abundances", recipe)
    _compare(
        bench,
        "4 minerals, all well mixed",
        partial(scenes.dirichlet_scene, count=4, concentration=3),
    )
    _compare(bench, "500 pixels", partial(scenes.paper_scene, pixels=500))
    _compare(bench, "a background of one mixture", scenes.on_a_background)
    _compare(bench, "3 minerals at purity 0.7", scenes.without_facets)
    _compare(bench, "light that bounces twice", scenes.bilinear_scene)
    _compare(bench, "town: variable, shaded covers", scenes.town_scene)


def solver(bench: Bench) -> None:
    from scipy.optimize import nnls

    bench.table.begin("Fully constrained abundances against SciPy's NNLS", "difference", "target")
    rng = np.random.default_rng(bench.seeds)
    for label, dimming in (("six materials", 1), ("one of them a near-zero shade", 1e-4)):
        endmembers = plausible_spectra(rng, 6).values * np.array([[1]] * 5 + [[dimming]])
        pixels = scenes.paper_scene(rng, 1, 25, endmembers, 2000).pixels
        # A heavily weighted band of ones holds the sum to one.
        system = np.vstack([endmembers.T, np.full(6, 1e5)])
        expected = [nnls(system, np.append(pixel, 1e5))[0] for pixel in pixels]
        found = Unmixer.of(endmembers, Abundances.FULLY_CONSTRAINED).unmix(Block.of(pixels))[0]
        difference = np.abs(found - expected).max()
        bench.table.row(label, f"{difference:.0e}", "1e-04", met=difference <= 1e-4)


def speed(bench: Bench) -> None:
    bench.table.begin("A fit on 10,000 pixels, N = 6: seconds", "published", "automatic", "target")
    spectra = plausible_spectra(np.random.default_rng(0), 6).values
    for label, recipe in (
        ("linear mixtures", partial(scenes.paper_scene, endmembers=spectra)),
        ("variable materials", partial(scenes.variable_scene, endmembers=spectra)),
    ):
        times = [[_seconds(case, method) for method in Method] for case in bench.cases(recipe)]
        published, automatic = np.median(times, axis=0)
        bench.table.row(label, published, automatic, 1, met=automatic <= 1)


PARTS = (paper_table, convergence, real_scenes, hardships, families, solver, speed)
WITHOUT_DATA = (convergence, solver, speed)


def _extract(case: Case, method: Method, shift: bool = True) -> Array:
    settings = Settings(len(case.endmembers), method, shift=shift)
    return extract_endmembers(ArrayScene(case.pixels), settings).fit.endmembers


def _both_errors(case: Case) -> list[tuple[float, float]]:
    """Endmember and abundance errors: the paper's method in closed form, then the defaults."""
    count = len(case.endmembers)
    return [
        (
            endmember_error(case.endmembers, result.endmembers),
            abundance_error(case.fractions, result.abundances),
        )
        for result in (unmix(case.pixels, count, method=0, abundances=0), unmix(case.pixels, count))
    ]


def _mean_angles(case: Case) -> list[float]:
    return [paired_angles(case.endmembers, _extract(case, method))[1].mean() for method in Method]


def _abundance_rmse(case: Case, method: int, model: Abundances) -> float:
    result = unmix(case.pixels, len(case.endmembers), method=method, abundances=model)
    partners = paired_angles(case.endmembers, result.endmembers)[0]
    return float(np.sqrt(np.mean((result.abundances[:, partners] - case.fractions) ** 2)))


def _seconds(case: Case, method: Method) -> float:
    start = time.perf_counter()
    _extract(case, method)
    return time.perf_counter() - start

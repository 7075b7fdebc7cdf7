"""The accuracy of the maps, and of their error bars."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from hypercsi.core import Abundances, Mixing, unmix
from hypercsi.core.arrays import Array
from hypercsi.core.evaluation.pairing import paired_angles
from hypercsi.core.fractions.mixing import Optics
from hypercsi.core.fractions.unmixer import Unmixer
from hypercsi.core.pixels.block import Block
from hypercsi.core.pixels.in_memory import ArrayScene

from .. import scenes
from ..berlin import Berlin
from ..remixing import remixed, remixed_without_pure_pixels
from ..scenes import Case
from .bench import Bench

CHOICES: dict[str, dict[str, Any]] = {
    "published": {"method": 0, "abundances": 1},
    "constrained": {"abundances": 1},
    "shape only": {"abundances": 2},
    "defaults": {},
}
# Each of HySU's five large targets measures 9 square metres, in pixels of 0.7 m.
TARGET_PIXELS = 9 / 0.7**2


def measured_truth(bench: Bench) -> None:
    bench.table.begin("Maps of real scenes", *CHOICES, "target")
    hysu, samson = scenes.real_scene("hysu"), scenes.real_scene("samson")
    areas = [_blind(hysu, **choice)[0].sum(axis=0)[:5] for choice in CHOICES.values()]
    errors = [100 * np.abs(area / TARGET_PIXELS - 1).mean() for area in areas]
    cells = (f"{error:.1f}" for error in errors)
    bench.table.row("HySU: error of the target areas, %", *cells, "3", met=errors[-1] <= 3)
    dry = samson.fractions[:, 2] < 0.02
    water = [_blind(samson, **choice)[0][dry, 2].mean() for choice in CHOICES.values()]
    _row(bench, "Samson: water on dry land", water, 0.04)
    berlin = Berlin.read()
    for count in (3, 5):
        errors = [_vegetation_error(berlin, count, choice) for choice in CHOICES.values()]
        bench.table.row(f"Berlin, N = {count}: error of vegetation", *(f"{e:.3f}" for e in errors))


def remixed_maps(bench: Bench) -> None:
    bench.table.begin("Remixed scenes: RMSE of the fractions", *CHOICES, "target")
    for name in ("samson", "jasper", "urban"):
        _row(bench, name, _rmses(bench.cases(partial(remixed, name=name))), 0.04)
    for name in ("samson", "jasper"):
        errors = _rmses(bench.cases(partial(remixed_without_pure_pixels, name=name)))
        _row(bench, f"{name}, without pure pixels", errors, 0.8 * errors[0])


def error_bars(bench: Bench) -> None:
    bench.table.begin("Standard errors, for fractions of 0.05 to 0.95", "within two", "over real")
    recipes = {name: partial(remixed, name=name) for name in ("samson", "jasper", "urban")}
    for name, recipe in recipes.items():
        covered, ratio = np.mean([_calibration(case) for case in bench.cases(recipe)], axis=0)
        bench.table.row(f"remixed {name}", covered, ratio, met=covered >= 0.85 and ratio <= 1.5)
    others = {
        "jasper, without pure pixels": partial(remixed_without_pure_pixels, name="jasper"),
        "six minerals plus noise": scenes.paper_scene,
    }
    for label, recipe in others.items():
        bench.table.row(label, *np.mean([_calibration(c) for c in bench.cases(recipe)], axis=0))


def simulated_maps(bench: Bench) -> None:
    bench.table.begin("Simulated, with the true spectra: RMSE", "constrained", "automatic")
    recipes = {
        "white noise": scenes.paper_scene,
        "a dark, noisy band": scenes.with_dark_band,
        "noise correlated across bands": scenes.with_correlated_noise,
        "brightness varying by 30 %": scenes.with_shading,
        "light that bounces twice": scenes.bilinear_scene,
        "town: variable, shaded covers": scenes.town_scene,
    }
    for label, recipe in recipes.items():
        errors = [[_rmse(_known(c, model), c) for model in (1, 3)] for c in bench.cases(recipe)]
        exact, automatic = np.mean(errors, axis=0)
        exact, automatic = round(exact, 4), round(automatic, 4)
        bench.table.row(label, f"{exact:.4f}", f"{automatic:.4f}", met=automatic <= exact)


def class_maps(bench: Bench) -> None:
    bench.table.begin("Berlin's classes: mean absolute error", "impervious", "vegetation", "water")
    berlin = Berlin.read()
    mapped = np.isfinite(berlin.fractions[:, 0])

    def row(label: str, found: Array, limits: tuple[float, ...] = ()) -> None:
        errors = np.abs(found - berlin.fractions[mapped]).mean(axis=0)[[0, 1, 3]]
        met = bool((errors <= limits).all()) if limits else None
        bench.table.row(label, *(f"{error:.3f}" for error in errors), met=met)

    row("defaults", berlin.ours(berlin.pixels)[mapped], (0.15, 0.09, 0.05))
    row("fully constrained", berlin.ours(berlin.pixels, Abundances.FULLY_CONSTRAINED)[mapped])
    row("the package mesma", berlin.mesma(berlin.pixels[mapped]))


def powders(bench: Bench) -> None:
    bench.table.begin("Powders: RMSE of measured fractions", "linear", "intimate", "target")
    for name, targets in {"relab": (0.03, 0.10), "sand": (0.09, 0.09)}.items():
        case = scenes.real_scene(name)
        case = replace(case, pixels=case.pixels / 1e4)
        known = [_rmse(_known(case, 3, mixing), case) for mixing in Mixing]
        blind = [_rmse(_blind(case, mixing=mixing)[0], case) for mixing in Mixing]
        _row(bench, f"{name}, with known spectra", known, targets[0])
        _row(bench, f"{name}, blind", blind, targets[1])


PARTS = (measured_truth, remixed_maps, error_bars, simulated_maps, class_maps, powders)


def _blind(case: Case, **options: Any) -> tuple[Array, Array]:
    """The fractions and their errors for the true count, in the truth's order."""
    result = unmix(case.pixels, len(case.endmembers), **options)
    partners = paired_angles(case.endmembers, result.endmembers)[0]
    return result.abundances[:, partners], result.uncertainty[:, partners]


def _vegetation_error(berlin: Berlin, count: int, choice: dict[str, Any]) -> float:
    """The mean absolute error of the one map that follows the mapped vegetation best."""
    mapped = np.isfinite(berlin.fractions[:, 1])
    truth, maps = (
        berlin.fractions[mapped, 1],
        unmix(berlin.pixels, count, **choice).abundances[mapped],
    )
    return float(np.abs(maps.T - truth).mean(axis=1).min())


def _known(case: Case, model: int, mixing: Mixing = Mixing.LINEAR) -> Array:
    unmixer = Unmixer.of(case.endmembers, Abundances(model), optics=Optics(mixing))
    return unmixer.adapted_to(ArrayScene(case.pixels)).unmix(Block.of(case.pixels)).fractions


def _rmse(fractions: Array, case: Case) -> float:
    return float(np.sqrt(np.mean((fractions - case.fractions) ** 2)))


def _rmses(cases: Any) -> Array:
    errors = [[_rmse(_blind(c, **choice)[0], c) for choice in CHOICES.values()] for c in cases]
    return np.mean(errors, axis=0)


def _calibration(case: Case) -> tuple[float, float]:
    """The share of true fractions within two standard errors, and their RMS over the real one."""
    mixed = (case.fractions > 0.05) & (case.fractions < 0.95)
    fractions, errors = _blind(case)
    real, stated = np.abs(fractions - case.fractions)[mixed], errors[mixed]
    return float(np.mean(real <= 2 * stated)), float(np.linalg.norm(stated) / np.linalg.norm(real))


def _row(bench: Bench, label: str, figures: Any, target: float) -> None:
    cells = (f"{figure:.3f}" for figure in (*figures, target))
    bench.table.row(label, *cells, met=bool(figures[-1] <= target))

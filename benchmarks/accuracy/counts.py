"""The advised number of materials."""

from __future__ import annotations

from functools import partial
from itertools import combinations

import numpy as np

from hypercsi.core import unmix
from hypercsi.core.arrays import Array, spectral_angles
from hypercsi.core.endmembers.counting import CountEstimate, estimate_counts
from hypercsi.core.endmembers.signal import find_signal
from hypercsi.core.pixels.in_memory import ArrayScene
from hypercsi.core.pixels.sample import draw_sample

from .. import scenes
from ..remixing import remixed
from ..scenes import Case
from .bench import Bench

# The fewest and the most materials that may be advised.
REAL_COUNTS = {"samson": (3, 3), "jasper": (4, 4), "hysu": (6, 6), "sand": (4, 4), "urban": (3, 5)}
# EnMAP's two detectors both see 912 to 993 nm, in these bands.
FIRST_DETECTOR, SECOND_DETECTOR = slice(80, 91), slice(92, 101)
ENMAP_NODATA = -32768


def simulated_counts(bench: Bench) -> None:
    bench.table.begin("The advised count on subsets of the paper's minerals", "exact", "of")
    rng = np.random.default_rng(bench.seeds)
    for count in range(3, 7):
        subsets = list(combinations(scenes.paper_minerals(), count))
        subsets *= -(-6 // len(subsets))
        exact = 0
        for index, subset in enumerate(subsets):
            purity, snr = (0.8, 1)[index % 2], (30, 30, 40)[index % 3]
            case = scenes.paper_scene(rng, purity, snr, np.array(subset))
            exact += _count(case).advice == count
        bench.table.row(
            f"{count} minerals", str(exact), str(len(subsets)), met=exact == len(subsets)
        )
    bench.table.begin("The advised count on harder scenes", "true", "advised")
    recipes = {
        "8 random minerals": partial(scenes.random_mineral_scene, count=8),
        "12 random minerals": partial(scenes.random_mineral_scene, count=12),
        "5 minerals that vary": lambda rng: scenes.variable_scene(
            rng, scenes.random_minerals(rng, 5)
        ),
        "town: variable, shaded covers": scenes.town_scene,
        "remixed samson": partial(remixed, name="samson"),
        "remixed jasper": partial(remixed, name="jasper"),
    }
    for label, recipe in recipes.items():
        cases = list(bench.cases(recipe))
        bench.table.row(label, str(len(cases[0].endmembers)), _span(cases))


def real_counts(bench: Bench) -> None:
    bench.table.begin("Counts on real scenes", "target", "advised", "on parts", "HySime", "NWHFC")
    for name, (fewest, most) in REAL_COUNTS.items():
        case = scenes.real_scene(name)
        found, parts = _count(case), _span(list(scenes.parts_of(case)))
        figures = (_range(fewest, most), found.advice, parts, found.hysime, found.nwhfc)
        bench.table.row(name, *map(str, figures), met=fewest <= found.advice <= most)

    bench.table.begin("What the advised materials hold", "advised", "worst", "target")
    found = unmix(scenes.read_cube("hysu/Full.tif")).endmembers
    fabrics = scenes.real_scene("hysu").endmembers[2:5]
    angle = spectral_angles(fabrics, found).min(axis=1).max()
    bench.table.row("HySU Full: degrees from a fabric", str(len(found)), angle, 3, met=angle <= 3)
    for tile in ("128_128", "160_128"):
        cube = scenes.read_cube(f"enmap/enmap_potsdam_tile_{tile}.tif")
        found = unmix(np.ma.masked_equal(cube, ENMAP_NODATA)).endmembers
        jump = _jumps(found).max()
        label = f"EnMAP {tile}: % between detectors"
        bench.table.row(label, str(len(found)), jump, 10, met=jump <= 10)


PARTS = (simulated_counts, real_counts)


def _count(case: Case) -> CountEstimate:
    return estimate_counts(find_signal(draw_sample(ArrayScene(case.pixels))))


def _span(cases: list[Case]) -> str:
    advised = [_count(case).advice for case in cases]
    return _range(min(advised), max(advised))


def _range(low: int, high: int) -> str:
    return str(low) if low == high else f"{low} to {high}"


def _jumps(spectra: Array) -> Array:
    """How far the detectors disagree on each spectrum, in per cent of its peak."""
    first, second = (spectra[:, bands].mean(axis=1) for bands in (FIRST_DETECTOR, SECOND_DETECTOR))
    return 100 * np.abs(first - second) / np.nanmax(spectra, axis=1)

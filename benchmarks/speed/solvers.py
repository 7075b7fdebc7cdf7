"""Exact fully constrained fractions on one core, beside other solvers and the first release."""

from __future__ import annotations

from functools import partial
from time import process_time
from typing import Any

import numpy as np
from osgeo import gdal

from hypercsi.core.arrays import Array
from hypercsi.core.fractions.least_squares import Abundances, LeastSquares
from hypercsi.core.pixels.block import Block
from hypercsi.hypercsi_qgis.compute.blas_threads import single_threaded_blas
from hypercsi.hypercsi_qgis.libraries import read_library

from ..scenes import data_folder
from .bench import COUNTS, Bench
from .cubes import Scene
from .measuring import race
from .rivals import first_release, other_solvers
from .tables import against, heading, row

RELEASE = "release 1.0.0"
# The other solvers take one pixel at a time, so a few show their speed.
RIVAL_PIXELS = 100


def abundances(bench: Bench) -> None:
    columns = (f"Times faster than {RELEASE}", "Than pysptools", "Than SciPy's NNLS")
    heading(
        "Fully constrained abundances", "Spectra", "Microseconds a pixel", *columns, "Deviation"
    )
    release = first_release(bench.folder)
    for count in COUNTS:
        scene = Scene.simulate(count, 90)
        pixels = scene.values.reshape(90**2, -1)
        _compare(str(count), pixels, scene.endmembers, release, {"pysptools": 100, "SciPy": 5}, 15)
    if data := data_folder():
        spectra = read_library(data / "libraries" / "library_berlin.sli").values
        image = gdal.Open(str(data / "berlin" / "scene.tif")).ReadAsArray()
        pixels = image.reshape(len(image), -1).T
        pixels = pixels[(pixels > 0).any(axis=1)]
        _compare("Berlin's 75", pixels[:: len(pixels) // 1500], spectra, release, {RELEASE: 10}, 1)


def _compare(
    name: str, pixels: Array, spectra: Array, release: Any, goals: dict[str, int], rounds: int
) -> None:
    """The deviation is the largest difference from the release's fractions."""
    pixels, spectra, found = pixels / 1e4, spectra / 1e4, {}

    def solve(tool: str, solver: Any) -> None:
        found[tool] = solver.of(spectra, Abundances.FULLY_CONSTRAINED).unmix(Block.of(pixels))[0]

    solvers = {"ours": LeastSquares, **({RELEASE: release} if release else {})}
    with single_threaded_blas():
        times = race(
            {tool: partial(solve, tool, s) for tool, s in solvers.items()}, rounds, process_time
        )
        rivals = race(other_solvers(pixels[:RIVAL_PIXELS], spectra), 3, process_time)
    times |= {tool: seconds * len(pixels) / RIVAL_PIXELS for tool, seconds in rivals.items()}
    gains = (
        against(times[tool] / times["ours"], goals.get(tool)) if tool in times else f"no {tool}"
        for tool in (RELEASE, "pysptools", "SciPy")
    )
    deviation = f"{np.abs(found['ours'] - found[RELEASE]).max():.0e}" if release else ""
    row(name, f"{1e6 * times['ours'] / len(pixels):.2f}", *gains, deviation)

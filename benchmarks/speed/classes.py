"""Class maps from Berlin's library, beside the package `mesma`."""

from __future__ import annotations

from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from hypercsi.core.arrays import Array
from hypercsi.hypercsi_qgis.compute.blas_threads import single_threaded_blas

from ..berlin import FIELD, SCALE, Berlin
from ..scenes import data_folder
from .bench import Bench
from .measuring import race
from .tables import against, heading, row, skip

TITLE = "Class maps (Berlin's 75 spectra in 4 classes)"
SIDE = 500
# Its time for each pixel does not fall beyond a few hundred of them.
MESMA_TRIED = 1000


def classes(bench: Bench) -> None:
    if not data_folder() or not find_spec("mesma"):
        skip(TITLE, "it needs HYPERCSI_DATA, and the package mesma.")
        return
    berlin, rng = Berlin.read(), np.random.default_rng(0)
    # Drawn from the scene, with a trace of noise so that no two are copies.
    pixels = rng.choice(berlin.pixels, SIDE**2).astype(np.float32)
    pixels += 2e-4 * rng.standard_normal(pixels.shape, np.float32)
    short, long = (_mapping(bench, berlin, pixels, times) for times in (1, 10))
    works = {
        "mesma, on one core": partial(berlin.mesma, pixels[:MESMA_TRIED]),
        "ours, on one core": partial(berlin.ours, pixels),
        "ours, from file to file": partial(bench.plugin.run, short, "abundances"),
    }
    with single_threaded_blas():
        times = race(works, 3)
    each = {name: seconds / len(pixels) for name, seconds in times.items()}
    rival = each["mesma, on one core"] = times["mesma, on one core"] / MESMA_TRIED
    heading(TITLE, f"Tool, for {len(pixels):,} pixels", "Microseconds a pixel", "Times faster")
    for name, seconds in each.items():
        row(
            name, f"{1e6 * seconds:,.1f}", against(rival / seconds, 100 if "ours" in name else None)
        )
    low, high = (bench.plugin.run_process(order, "abundances") for order in (short, long))
    row(f"Peak MB: {low}. More at ten times the pixels", against(high - low, most=100), "")


def _mapping(bench: Bench, berlin: Berlin, pixels: Array, times: int) -> dict[str, Any]:
    """The parameters for a cube of so many times these pixels."""
    path: Path = bench.folder / f"berlin-{times}.bip"
    with path.open("wb") as file:
        for _ in range(times):
            (pixels * SCALE).round().astype("<i2").tofile(file)
    path.with_suffix(".hdr").write_text(
        f"ENVI\nsamples = {SIDE}\nlines = {SIDE * times}\nbands = {pixels.shape[1]}\n"
        f"data type = 2\ninterleave = bip\nbyte order = 0\nreflectance scale factor = {SCALE:g}\n"
    )
    output = bench.folder / "classes.tif"
    return {"INPUT": path, "SPECTRA": berlin.library, "CLASS_FIELD": FIELD, "OUTPUT": output}

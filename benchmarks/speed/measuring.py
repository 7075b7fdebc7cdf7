"""Clocks and gauges."""

from __future__ import annotations

import statistics
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Callable, TypeVar

import numpy as np
from osgeo import gdal

from hypercsi.core.arrays import Array
from hypercsi.hypercsi_qgis.rasters.gdal_calls import reading

K = TypeVar("K")
Work = Callable[[], object]

ROUNDS = 7


def race(
    works: Mapping[K, Work], rounds: int = ROUNDS, clock: Callable[[], float] = time.perf_counter
) -> dict[K, float]:
    """Each one's median seconds. They take turns, so a machine's slow spells hit all alike."""
    times: dict[K, list[float]] = {name: [] for name in works}
    for _ in range(rounds):
        for name, work in works.items():
            start = clock()
            work()
            times[name].append(clock() - start)
    return {name: statistics.median(seconds) for name, seconds in times.items()}


def peak_megabytes(command: Sequence[object], environment: Mapping[str, str] | None = None) -> int:
    """Run a process. GNU time starts it, or it would report this one's memory as its peak."""
    with tempfile.NamedTemporaryFile("r") as log:
        timed = ["time", "--format=%M", f"--output={log.name}", *map(str, command)]
        subprocess.run(timed, env=environment, check=True, capture_output=True)
        return int(log.read()) // 1024


def floor_works(by_band: Path, by_pixel: Path) -> dict[str, Work]:
    """GDAL's two fastest reads of a whole cube, and its float32 Gram matrix.

    All use memory that has been touched before, which makes the floor as low as it can be.
    """
    planes = gdal.Open(str(by_band)).ReadAsArray()
    spectra = np.ascontiguousarray(planes.transpose(1, 2, 0))
    pixels = spectra.reshape(-1, len(planes)).astype(np.float32)
    return {
        "by band": partial(_read, by_band, planes),
        "by pixel": partial(_read, by_pixel, spectra.transpose(2, 0, 1)),
        "gram": lambda: pixels.T @ pixels,
    }


def _read(path: Path, target: Array) -> None:
    with reading(str(path), GDAL_ONE_BIG_READ="YES", GTIFF_DIRECT_IO="YES"):
        gdal.Open(str(path)).ReadAsArray(buf_obj=target)

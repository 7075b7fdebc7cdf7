"""The other tools. Those that are not installed are left out."""

from __future__ import annotations

import shutil
import subprocess
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal
from scipy.optimize import nnls

from hypercsi.core.arrays import Array
from tools.package import ROOT

from .measuring import Work, peak_megabytes

_VCA, _UNMIXING = "otbcli_VertexComponentAnalysis", "otbcli_HyperspectralUnmixing"


def has_orfeo() -> bool:
    return shutil.which(_VCA) is not None


def run_orfeo(cube: Path, count: int) -> tuple[int, Array]:
    """Orfeo ToolBox's VCA and unconstrained unmixing: the peak in megabytes, and the endmembers."""
    spectra, maps = cube.with_name("otb-spectra.tif"), cube.with_name("otb-maps.tif")
    peak = max(
        peak_megabytes([_VCA, "-in", cube, "-ne", count, "-outendm", spectra, "-rand", 1]),
        peak_megabytes([_UNMIXING, "-in", cube, "-ie", spectra, "-out", maps, "-ua", "ucls"]),
    )
    return peak, gdal.Open(str(spectra)).ReadAsArray()[:, 0].T


def first_release(folder: Path) -> Any:
    """Its `Unmixer`, from the repository's history; None without that."""
    archive = folder / "release.zip"
    command = ["git", "archive", "--prefix=first_release/", f"--output={archive}", "79e8a28:core"]
    if subprocess.run(command, cwd=ROOT, capture_output=True).returncode:
        return None
    sys.path.append(str(archive))
    return import_module("first_release.abundances").Unmixer


def other_solvers(pixels: Array, endmembers: Array) -> dict[str, Work]:
    """SciPy's NNLS for each pixel, with a heavy row of ones for the sum; and pysptools' FCLS."""
    system, targets = (
        np.column_stack([rows, np.full(len(rows), 1e3)]) for rows in (endmembers, pixels)
    )
    works: dict[str, Work] = {"SciPy": lambda: [nnls(system.T, t, maxiter=5000) for t in targets]}
    with suppress(ImportError):
        from pysptools.abundance_maps.amaps import FCLS

        works["pysptools"] = lambda: FCLS(pixels, endmembers)
    return works

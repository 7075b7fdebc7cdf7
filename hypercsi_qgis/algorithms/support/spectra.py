"""Spectral libraries as inputs, and the endmember file as an output."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Callable

import numpy as np

from ....core.arrays import Array
from ....core.spectra.matching import Match
from ....core.spectra.named import Spectra
from ...libraries import library_files, open_library, write_library
from ...rasters.scenes.scene import RasterScene
from ...translation import tr
from .job import Job

# A folder of scans may have the same warning for each.
MOST_WARNINGS = 20
_TRIAL = Spectra(("trial",), np.ones((1, 2)))


def read_spectra(job: Job, name: str, class_field: str = "") -> Spectra:
    """The spectra of a file parameter, with their classes if a field is named."""
    path = Path(job.get(job.algorithm.parameterAsFile, name))
    job.record(name, path.name)
    job.staging.protect(file for file in library_files(path) if file.exists())
    library = open_library(path)
    job.warn(*(f"{path.name}: {warning}" for warning in library.warnings[:MOST_WARNINGS]))
    if (more := len(library.warnings) - MOST_WARNINGS) > 0:
        job.warn(tr("{0}: {1:,} further warnings are not shown.").format(path.name, more))
    if class_field and library.sidecar:
        job.staging.protect([library.sidecar])
    return library.classified(class_field)


def optional_spectra(job: Job, name: str) -> Spectra | None:
    return read_spectra(job, name) if job.text(name) else None


def prepare_endmember_file(job: Job) -> Callable[[Spectra], None]:
    """Check the destination now. The result saves to it, or does nothing if there is none."""
    destination = job.destination("ENDMEMBERS")
    if destination is None:
        return lambda _spectra: None
    staged = job.staging.stage(destination, library_files(destination, writing=True))
    job.staging.rehearse(destination, partial(write_library, staged, _TRIAL))
    return partial(write_library, staged)


def on_all_bands(scene: RasterScene, values: Array, names: tuple[str, ...]) -> Spectra:
    """Spectra on a scene's used bands, with NaN for the others."""
    whole = np.full((len(values), len(scene.used)), np.nan)
    whole[:, scene.used] = values
    return Spectra(names, whole, scene.cube.bands.wavelengths, scene.cube.bands.fwhm)


def log_matches(job: Job, names: Sequence[str], matches: Sequence[Sequence[Match]]) -> None:
    for name, (best, *_) in zip(names, matches):
        found = tr("{0} is closest to {1}, at {2:.1f}°.").format(name, best.name, best.angle)
        if best.poor:
            job.warn(found + " " + tr("That is a poor match: the library may lack this material."))
        else:
            job.feedback.pushInfo(found)

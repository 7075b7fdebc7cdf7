"""Spectral libraries and a white panel's reflectance as inputs, and the endmember file."""

from __future__ import annotations

import re
from functools import partial
from pathlib import Path
from typing import Any, Callable

import numpy as np
from qgis.core import QgsProcessingParameterFile

from ....core.arrays import Array
from ....core.errors import HyperCSIError
from ....core.spectra.named import Spectra
from ....core.spectra.resampling import resample
from ...libraries import FILE_FILTER, library_files, open_library, slips, write_library
from ...rasters.band_lists import describe_bands
from ...rasters.cube import Cube
from ...rasters.scenes.scene import RasterScene
from ...translation import tr
from ..support.job import Job
from ..support.parameters import Parameter, explained, optional

# A folder of scans may have the same warning for each.
MOST_WARNINGS = 20
# A panel's reflectance factor may pass 1 a little. Above this it is in percent.
PERCENT_ABOVE = 1.5
_NUMBER = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)) ?(%?)")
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
    spectra = library.classified(class_field)
    job.warn(*slips(spectra.classes))
    return spectra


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


class _NumberOrFile(QgsProcessingParameterFile):
    """The dialog's box takes a typed number as well as a chosen file."""

    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        return isinstance(value, (int, float)) or super().checkValueIsAcceptable(value, context)


def panel_parameter() -> Parameter:
    label = tr("Reflectance of the panel (a number or a spectrum)")
    explanation = tr("Such as 0.99, or a file with the panel's spectrum. Without it, 1.")
    return optional(explained(_NumberOrFile("PANEL", label, fileFilter=FILE_FILTER), explanation))


def read_panel(job: Job, scan: Cube) -> Array:
    """From 0 to 1 in each of the scan's bands; NaN where the panel's spectrum does not reach."""
    given = job.text("PANEL") or "1"
    if number := _NUMBER.fullmatch(given):
        job.record("PANEL", given)
        size = float(number[1].replace(",", "."))
        values = np.full(len(scan.bands), size / 100 if number[2] else size)
    elif Path(given).exists():
        values = _panel_spectrum(job, scan)
    else:
        problem = tr('The panel\'s reflectance "{0}" is neither a number nor a file. Correct it.')
        raise HyperCSIError(problem.format(given))
    reflectance = values / 100 if np.nanmedian(values) > PERCENT_ABOVE else values
    if not 0 < np.nanmin(reflectance) <= np.nanmax(reflectance) <= PERCENT_ABOVE:
        problem = tr(
            "The panel's reflectance must lie above 0 and up to about 1, or 100 in percent, but "
            "it goes from {0:g} to {1:g}. Correct it."
        )
        raise HyperCSIError(problem.format(np.nanmin(values), np.nanmax(values)))
    job.note(tr("The panel reflects {0:.1%} on average.").format(np.nanmean(reflectance)))
    return reflectance


def _panel_spectrum(job: Job, scan: Cube) -> Array:
    spectra, bands = read_spectra(job, "PANEL"), scan.bands
    if len(spectra.names) != 1:
        problem = tr("The panel's file holds {0} spectra. Keep only the panel's own.")
        raise HyperCSIError(problem.format(len(spectra.names)))
    (values,) = resample(spectra, bands.wavelengths, bands.fwhm, len(bands)).values
    if np.isnan(values).any():
        sentence = tr("Bands {0} are nodata, since the panel's spectrum does not cover them.")
        job.warn(sentence.format(describe_bands(np.isnan(values))))
    return values

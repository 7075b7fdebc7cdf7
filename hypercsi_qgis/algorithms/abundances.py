"""hypercsi:abundances"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.endmembers.extraction import MOST_ENDMEMBERS
from ...core.errors import HyperCSIError
from ...core.fractions.unmixer import Abundances
from ...core.spectra.named import Spectra
from ...core.spectra.resampling import resample
from ...core.spectra.scales import reconcile_scale, scale_warnings
from ..presentation.reports import unmixing_report
from ..rasters.scenes.scene import RasterScene
from ..translation import tr
from .support import maps, parameters, scenes
from .support.algorithm import Algorithm, Declarations, Results
from .support.job import Job
from .support.reports import prepare_report
from .support.spectra import on_all_bands, read_spectra

UNCOVERED = "not covered by the spectra"


class MapAbundances(Algorithm):
    def name(self) -> str:
        return "abundances"

    def displayName(self) -> str:
        return tr("Map abundances")

    def shortHelpString(self) -> str:
        return tr(
            "Maps the fractions of materials whose spectra you have: from Extract endmembers, "
            "Collect spectra or a spectral library.\n"
            "The spectra are brought onto the image's bands and scale, and the log says how."
        )

    def declare(self) -> Declarations:
        yield scenes.input_parameter()
        explanation = tr("A file with one spectrum for each material in the scene, and no others.")
        yield parameters.library("SPECTRA", tr("Endmember spectra"), explanation)
        yield from maps.map_parameters()
        yield from scenes.scene_parameters()
        yield maps.abundance_destination()
        yield from maps.further_map_outputs()
        yield parameters.report_destination()

    def run_job(self, job: Job) -> Results:
        cube, given = scenes.read_input(job), read_spectra(job, "SPECTRA")
        if not 2 <= len(given.names) <= MOST_ENDMEMBERS:
            problem = tr(
                "The file holds {0} spectra, and unmixing takes from 2 to {1}. Keep one for each "
                "material of the scene."
            )
            raise HyperCSIError(problem.format(len(given.names), MOST_ENDMEMBERS))
        outputs, save_report = maps.Maps.prepare(job, len(given.names)), prepare_report(job)

        scene = scenes.read_scene(job, cube, job.workers(cube.files, 1))
        spectra = resample(
            given, cube.bands.wavelengths, cube.bands.fwhm, len(cube.bands), scene.used
        )
        scene = scene.without_bands(UNCOVERED, np.any(np.isnan(spectra.values), axis=0))
        scenes.log_bands(job, scene)
        spectra = on_all_bands(scene, spectra.values[:, scene.used], spectra.names)
        spectra = _on_the_scale_of(scene, spectra, job, outputs.model)
        summary = outputs.write(scene, spectra, given=True)

        save_report(
            tr("Fractions in {0}").format(cube.name),
            lambda: unmixing_report(spectra, summary, scene.preview),
        )
        return {"MEAN_RMSE": summary.mean_rmse}


def _on_the_scale_of(scene: RasterScene, spectra: Spectra, job: Job, model: Abundances) -> Spectra:
    values, pixels = spectra.values[:, scene.used], scene.preview.pixels
    try:
        factor, sentence = reconcile_scale(values, pixels, spectra.names)
    except HyperCSIError:
        if model != Abundances.SHAPE_ONLY:
            raise
        return spectra  # Shapes have no scale.
    job.note(sentence)
    if model != Abundances.SHAPE_ONLY:
        job.warn(*scale_warnings(values * factor, pixels, spectra.names))
    return replace(spectra, values=spectra.values * factor)

"""hypercsi:abundances"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...core.errors import HyperCSIError
from ...core.fractions.least_squares import Abundances
from ...core.spectra.named import Spectra
from ...core.spectra.resampling import resample
from ...core.spectra.scales import reconcile_scale, scale_warnings
from ..presentation.palette import material_colours
from ..presentation.reports import unmixing_report
from ..rasters.scenes.scene import RasterScene
from ..translation import tr
from .inputs import classes, scenes
from .inputs.spectra import prepare_endmember_file
from .outputs import maps
from .outputs.reports import prepare_report
from .support import fitting, parameters
from .support.algorithm import Algorithm, Declarations, Results
from .support.job import Job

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
            "If the library has many spectra for each class, such as roofs, grass and trees, name "
            "the field that groups them: each class then gets one map.\n"
            "The spectra are brought onto the image's bands and scale, and the log says how."
        )

    def declare(self) -> Declarations:
        yield scenes.input_parameter()
        explanation = tr(
            "One spectrum for each material in the scene, or a library with many for each class."
        )
        yield parameters.library("SPECTRA", tr("Endmember spectra"), explanation)
        yield classes.class_parameter()
        yield from maps.map_parameters()
        yield from fitting.mixing_parameters()
        yield from scenes.scene_parameters()
        yield maps.abundance_destination()
        yield from maps.further_map_outputs()
        yield parameters.report_destination()
        yield parameters.optional(
            parameters.explained(
                parameters.endmember_destination(tr("Spectra with their variety")),
                tr("Map other dates or tiles with this file, and their fractions are comparable."),
            )
        )

    def run_job(self, job: Job) -> Results:
        cube, given = scenes.read_input(job), classes.read_materials(job)
        count = len(set(given.classes) or given.names)
        outputs, save_report = maps.Maps.prepare(job, count), prepare_report(job)
        save_spectra = prepare_endmember_file(job)

        scene = scenes.read_scene(job, cube, job.workers(cube.files, 2))
        given = classes.without_short_members(job, given, scene)
        spectra = resample(
            given, cube.bands.wavelengths, cube.bands.fwhm, len(cube.bands), scene.used
        )
        scene = scene.without_bands(UNCOVERED, np.any(np.isnan(spectra.values), axis=0))
        scenes.log_bands(job, scene)
        values = np.where(scene.used, spectra.values, np.nan)
        spectra = replace(
            given, values=values, wavelengths=cube.bands.wavelengths, fwhm=cube.bands.fwhm
        )
        spectra = _on_the_scale_of(scene, spectra, job, outputs.model)
        members = spectra if spectra.classes else None
        # Colours follow from the file, and not from what this image's bands leave of it.
        colours = tuple(material_colours(classes.as_materials(given)))
        materials = replace(classes.as_materials(spectra), colours=colours)
        summary = outputs.write_given(scene, materials, members)

        save_spectra(members or materials)
        if members and "ENDMEMBERS" in job.outputs:
            job.note(tr('In the saved spectra, the class field is "class".'))
        save_report(
            tr("Fractions in {0}").format(cube.name),
            lambda: unmixing_report(materials, summary, scene.preview, members=members),
        )
        return {"MEAN_RMSE": summary.mean_rmse}


def _on_the_scale_of(scene: RasterScene, spectra: Spectra, job: Job, model: Abundances) -> Spectra:
    values, pixels = spectra.values[:, scene.used], scene.preview.pixels
    try:
        factor, sentence = reconcile_scale(values, pixels, spectra.names)
    except HyperCSIError:
        if model == Abundances.SHAPE_ONLY:
            return spectra  # Shapes have no scale.
        if model != Abundances.AUTOMATIC:
            raise
        # This model allows for shade, so the image may be darker than any mixture.
        shaded = np.vstack([values, np.zeros_like(values[0])])
        factor, sentence = reconcile_scale(shaded, pixels, (*spectra.names, "shade"))
    job.note(sentence)
    if model != Abundances.SHAPE_ONLY:
        job.warn(*scale_warnings(values * factor, pixels, spectra.names))
    return replace(spectra, values=spectra.values * factor)

"""hypercsi:unmix"""

from __future__ import annotations

from qgis.core import QgsProcessingOutputNumber

from ...core.spectra.named import numbered_names
from ..presentation.reports import unmixing_report
from ..translation import tr
from .inputs import scenes
from .inputs.spectra import on_all_bands, optional_spectra, prepare_endmember_file
from .outputs import maps
from .outputs.reports import prepare_report
from .support import fitting, naming, parameters
from .support.algorithm import Algorithm, Declarations, Results
from .support.job import Job


class Unmix(Algorithm):
    def name(self) -> str:
        return "unmix"

    def displayName(self) -> str:
        return tr("Unmix")

    def shortHelpString(self) -> str:
        return tr(
            "Finds the materials of a hyperspectral image, and maps the fraction of each in every "
            "pixel. It needs no spectral library and no pure pixels.\n"
            "Choose the image and press Run. The project gets a layer for each material and an "
            "overview of all. The report shows their spectra and how far to trust them.\n"
            "Materials are named after their features, or after their closest match in a library.\n"
            "Raster > HyperCSI > Materials inspects and corrects the result."
        )

    def declare(self) -> Declarations:
        yield scenes.input_parameter()
        yield fitting.count_parameter()
        yield naming.naming_parameter()
        closest = tr(
            "Each material takes the name of its closest spectrum. Fractions stay the same."
        )
        yield parameters.optional(
            parameters.library("LIBRARY", tr("Spectral library for names"), closest)
        )
        yield from fitting.method_parameters()
        yield from maps.map_parameters()
        yield from scenes.scene_parameters()
        yield maps.abundance_destination()
        yield parameters.optional(parameters.endmember_destination(), by_default=True)
        yield from maps.further_map_outputs()
        yield parameters.report_destination()
        yield QgsProcessingOutputNumber("ENDMEMBER_COUNT", tr("Number of endmembers"))

    def run_job(self, job: Job) -> Results:
        cube = scenes.read_input(job)
        settings = fitting.read_settings(job)
        library = optional_spectra(job, "LIBRARY")
        outputs = maps.Maps.prepare(job, settings.count)
        save_endmembers, save_report = prepare_endmember_file(job), prepare_report(job)

        scene = scenes.read_scene(
            job, cube, job.workers(cube.files, fitting.passes_of(settings) + 1.5)
        )
        scenes.log_bands(job, scene)
        extraction = fitting.find_endmembers(job, scene.as_measured(), settings)
        count = len(extraction.fit.endmembers)
        spectra = on_all_bands(scene, extraction.fit.endmembers, numbered_names(count))
        spectra, reasons = naming.name_materials(job, spectra, library)
        summary = outputs.write(scene, spectra, extraction.sample)

        save_endmembers(spectra)
        save_report(
            tr("Materials of {0}").format(cube.name),
            lambda: unmixing_report(
                spectra, summary, scene.preview, reasons, extraction.counts(job.check)
            ),
        )
        return {"ENDMEMBER_COUNT": count, "MEAN_RMSE": summary.mean_rmse}

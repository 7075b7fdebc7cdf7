"""hypercsi:extractendmembers"""

from __future__ import annotations

from qgis.core import QgsProcessingOutputNumber

from ...core.errors import HyperCSIError
from ...core.pixels.scene import JoinedScene
from ...core.spectra.named import numbered_names
from ..rasters.scenes.joining import on_shared_bands, require_same_bands
from ..translation import tr
from .inputs import scenes
from .inputs.sources import read_cubes
from .inputs.spectra import on_all_bands, prepare_endmember_file
from .outputs.variety import learn_and_save_variety
from .support import fitting, naming, parameters
from .support.algorithm import Algorithm, Declarations, Results
from .support.job import Job


class ExtractEndmembers(Algorithm):
    def name(self) -> str:
        return "extractendmembers"

    def displayName(self) -> str:
        return tr("Extract endmembers")

    def shortHelpString(self) -> str:
        return tr(
            "Finds one set of materials in one or several images with the same bands, and saves "
            "their spectra.\n"
            "Give that file to Map abundances for each image: the fractions of different dates or "
            "tiles are then comparable."
        )

    def declare(self) -> Declarations:
        yield parameters.rasters(
            "INPUTS",
            tr("Hyperspectral images"),
            tr("Cubes with the same bands and units. A band that is bad in one goes from all."),
        )
        yield fitting.count_parameter()
        yield naming.naming_parameter()
        yield from fitting.method_parameters()
        yield from scenes.scene_parameters()
        yield parameters.endmember_destination()
        yield QgsProcessingOutputNumber("ENDMEMBER_COUNT", tr("Number of endmembers"))

    def run_job(self, job: Job) -> Results:
        cubes, settings = read_cubes(job, "INPUTS"), fitting.read_settings(job)
        if not cubes:
            raise HyperCSIError(tr("No image was given. Choose at least one."))
        require_same_bands(cubes)
        save_endmembers = prepare_endmember_file(job)

        files = [file for cube in cubes for file in cube.files]
        workers = job.workers(files, fitting.passes_of(settings) * len(cubes))
        parts = on_shared_bands(scenes.read_scenes(job, cubes, workers))
        parts = [part.as_measured() for part in parts]
        for part in parts:
            scenes.log_bands(job, part)
        joined = JoinedScene(parts) if len(parts) > 1 else parts[0]
        extraction = fitting.find_endmembers(job, joined, settings)
        endmembers = extraction.fit.endmembers
        for part in parts:
            scenes.log_pixels(job, part)

        spectra = on_all_bands(parts[0], endmembers, numbered_names(len(endmembers)))
        save_endmembers(naming.name_materials(job, spectra)[0])
        learn_and_save_variety(job, joined, parts[0], extraction)
        return {"ENDMEMBER_COUNT": len(endmembers)}

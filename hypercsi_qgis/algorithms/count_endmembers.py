"""hypercsi:countendmembers"""

from __future__ import annotations

from qgis.core import QgsProcessingOutputNumber

from ...core.endmembers.counting import estimate_counts
from ...core.endmembers.extraction import require_support
from ...core.endmembers.signal import find_signal
from ...core.errors import HyperCSIError
from ...core.pixels.sample import draw_sample
from ..presentation.reports import counting_report
from ..translation import tr
from .inputs import scenes
from .outputs.reports import prepare_report
from .support import parameters
from .support.algorithm import Algorithm, Declarations, Results
from .support.job import Job


class CountEndmembers(Algorithm):
    def name(self) -> str:
        return "countendmembers"

    def displayName(self) -> str:
        return tr("Count endmembers")

    def shortHelpString(self) -> str:
        return tr(
            "Advises how many materials are worth unmixing in an image.\n"
            "It also gives the classic estimates HySime and NWHFC. They count every direction "
            "that stands above the noise, so on real scenes they are usually far higher."
        )

    def declare(self) -> Declarations:
        yield scenes.input_parameter()
        label = tr("False-alarm probability of NWHFC")
        explanation = tr("The chance of counting noise as a material. Lower values count fewer.")
        yield parameters.advanced(
            parameters.number("FALSE_ALARM", label, explanation, 1e-3, (0.0, 0.5))
        )
        yield from scenes.scene_parameters()
        yield parameters.report_destination()
        yield QgsProcessingOutputNumber("ENDMEMBER_COUNT", tr("Advised number of endmembers"))
        yield QgsProcessingOutputNumber("HYSIME", tr("Count by HySime"))
        yield QgsProcessingOutputNumber("NWHFC", tr("Count by NWHFC"))

    def run_job(self, job: Job) -> Results:
        cube, false_alarm = scenes.read_input(job), job.number("FALSE_ALARM")
        if not 0 < false_alarm <= 0.5:
            raise HyperCSIError(tr("The false-alarm probability must be above 0. Try 0.001."))
        job.record("FALSE_ALARM", false_alarm)
        save_report = prepare_report(job)

        scene = scenes.read_scene(job, cube, job.workers(cube.files, 1)).as_measured()
        scenes.log_bands(job, scene)
        require_support(scene, 2)
        counts = estimate_counts(find_signal(draw_sample(scene), job.check), false_alarm, job.check)
        scenes.log_pixels(job, scene)
        job.note(*counts.notes)

        save_report(
            tr("Number of materials in {0}").format(cube.name), lambda: counting_report(counts)
        )
        return {"ENDMEMBER_COUNT": counts.advice, "HYSIME": counts.hysime, "NWHFC": counts.nwhfc}

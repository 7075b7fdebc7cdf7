"""hypercsi:assess"""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import QgsProcessingOutputNumber

from ...core.errors import HyperCSIError
from ...core.evaluation.scores import Pairing, compare_maps, compare_spectra
from ..rasters.scenes.comparing import sum_maps
from ..translation import tr
from .inputs.sources import read_cube
from .inputs.spectra import optional_spectra
from .support.algorithm import Algorithm, Declarations, Results
from .support.job import Job
from .support.parameters import library, optional, raster


class Assess(Algorithm):
    def name(self) -> str:
        return "assess"

    def displayName(self) -> str:
        return tr("Assess accuracy")

    def shortHelpString(self) -> str:
        return tr(
            "Compares estimated spectra, fractions or both with a reference.\n"
            "The materials are paired so that the error is least, whatever their order and names. "
            "Angles are in degrees."
        )

    def declare(self) -> Declarations:
        spectra = tr("An endmember file or a spectral library.")
        fractions = tr("A raster with a band for each material. Both must lie on one grid.")
        yield optional(library("SPECTRA", tr("Estimated spectra"), spectra))
        yield optional(library("REFERENCE_SPECTRA", tr("Reference spectra"), spectra))
        yield optional(raster("FRACTIONS", tr("Estimated fractions"), fractions))
        yield optional(raster("REFERENCE_FRACTIONS", tr("Reference fractions"), fractions))
        yield QgsProcessingOutputNumber("MEAN_ANGLE", tr("Mean angle between the spectra"))
        yield QgsProcessingOutputNumber("RMS_ANGLE", tr("RMS angle between the spectra"))
        yield QgsProcessingOutputNumber("ABUNDANCE_ANGLE", tr("RMS angle between the maps"))
        yield QgsProcessingOutputNumber("ABUNDANCE_RMSE", tr("RMSE of the fractions"))

    def run_job(self, job: Job) -> Results:
        spectra, true_spectra = (optional_spectra(job, n) for n in ("SPECTRA", "REFERENCE_SPECTRA"))
        maps, true_maps = (read_cube(job, n) for n in ("FRACTIONS", "REFERENCE_FRACTIONS"))
        if (
            bool(spectra) != bool(true_spectra)
            or bool(maps) != bool(true_maps)
            or not (spectra or maps)
        ):
            raise HyperCSIError(
                tr("Give both sets of spectra, both sets of fractions, or all four.")
            )
        results: Results = dict.fromkeys(output.name() for output in self.outputDefinitions())
        if spectra and true_spectra:
            pairing = compare_spectra(spectra, true_spectra)
            _log_pairs(job, pairing, spectra.names, true_spectra.names)
            results.update(MEAN_ANGLE=pairing.mean_angle, RMS_ANGLE=pairing.rms_angle)
        if maps and true_maps:
            errors = compare_maps(sum_maps(maps, true_maps, job.check))
            bands = (
                [f"{c.name} [{i + 1}]" for i in range(len(c.bands))] for c in (maps, true_maps)
            )
            _log_pairs(job, errors.pairing, *bands)
            results.update(ABUNDANCE_ANGLE=errors.angle, ABUNDANCE_RMSE=errors.rmse)
        return results


def _log_pairs(job: Job, pairing: Pairing, names: Sequence[str], references: Sequence[str]) -> None:
    for (own, other), angle in zip(pairing.pairs, pairing.angles):
        job.note(
            tr("{0} pairs with {1}, at {2:.2f}°.").format(names[own], references[other], angle)
        )
    if len(names) != len(references):
        problem = tr(
            "The estimate has {0} materials and the reference {1}; only the {2} best pairs count."
        )
        job.warn(problem.format(len(names), len(references), len(pairing.pairs)))

"""hypercsi:identify"""

from __future__ import annotations

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSink,
)

from ...core.spectra.matching import identify
from ..presentation.reports import matching_report
from ..rasters.band_lists import parse_wavelength_range
from ..translation import tr
from .support import parameters
from .support.algorithm import Algorithm, Declarations, Results
from .support.job import Job
from .support.reports import prepare_report
from .support.spectra import log_matches, read_spectra
from .support.tables import write_table

COLUMNS = {"endmember": "string", "rank": "integer", "match": "string", "angle_deg": "double"}


class Identify(Algorithm):
    def name(self) -> str:
        return "identify"

    def displayName(self) -> str:
        return tr("Identify spectra")

    def shortHelpString(self) -> str:
        return tr(
            "Ranks a library's spectra by their angle to each of yours. The smaller the angle, the "
            "more alike their shapes; brightness does not count.\n"
            "To tell similar minerals apart, compare only the range of their absorption features, "
            "with the continuum removed."
        )

    def declare(self) -> Declarations:
        yield parameters.library(
            "SPECTRA", tr("Spectra to identify"), tr("Such as the endmember file of Unmix.")
        )
        yield parameters.library(
            "LIBRARY", tr("Spectral library"), tr("Named spectra, on any bands and any scale.")
        )
        yield parameters.number(
            "TOP",
            tr("Matches for each spectrum"),
            tr("How many of the best to list."),
            3,
            (1, 1000),
        )
        explanation = tr("Such as 2000-2450nm. Leave it empty to compare all shared wavelengths.")
        yield parameters.advanced(parameters.text("RANGE", tr("Wavelength range"), explanation))
        continuum = QgsProcessingParameterBoolean("CONTINUUM", tr("Remove the continuum"), False)
        explanation = tr("Compare the depths of absorption features, and not the overall slope.")
        yield parameters.advanced(parameters.explained(continuum, explanation))
        table = QgsProcessingParameterFeatureSink(
            "OUTPUT", tr("Matches"), QgsProcessing.SourceType.TypeVector
        )
        yield parameters.explained(table, tr("A table of endmember, rank, match and angle_deg."))
        yield parameters.report_destination()

    def run_job(self, job: Job) -> Results:
        spectra, library = read_spectra(job, "SPECTRA"), read_spectra(job, "LIBRARY")
        limits = parse_wavelength_range(job.text("RANGE"))
        continuum = job.get(self.parameterAsBoolean, "CONTINUUM")
        job.record("RANGE", job.text("RANGE"))
        job.record("CONTINUUM", tr("yes") if continuum else "")
        save_report = prepare_report(job)

        matches = identify(spectra, library, job.whole("TOP"), limits, continuum)
        log_matches(job, spectra.names, matches)

        save_report(tr("Library matches"), lambda: matching_report(spectra, matches))
        rows = [
            (name, rank, match.name, match.angle)
            for name, ranking in zip(spectra.names, matches)
            for rank, match in enumerate(ranking, 1)
        ]
        write_table(job, "OUTPUT", COLUMNS, rows)
        return {}

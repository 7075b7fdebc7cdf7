"""hypercsi:identify"""

from __future__ import annotations

from typing import Optional

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSink,
)

from ...core.spectra.covers import name_covers
from ...core.spectra.matching import identify
from ...core.spectra.named import Spectra
from ..presentation.reports import cover_report, matching_report
from ..rasters.band_lists import parse_wavelength_range
from ..translation import tr
from .inputs.spectra import optional_spectra, read_spectra
from .outputs.reports import prepare_report
from .outputs.tables import write_table
from .support import parameters
from .support.algorithm import Algorithm, Declarations, Results
from .support.job import Job
from .support.naming import log_covers, log_matches

COLUMNS = {"endmember": "string", "rank": "integer", "match": "string", "angle_deg": "double"}
Rows = list[tuple[str, int, str, Optional[float]]]


class Identify(Algorithm):
    def name(self) -> str:
        return "identify"

    def displayName(self) -> str:
        return tr("Identify spectra")

    def shortHelpString(self) -> str:
        return tr(
            "Without a library, names the cover of each spectrum from its features, such as Green "
            "vegetation or Water.\n"
            "With one, ranks its spectra by their angle to each of yours. The smaller the angle, "
            "the more alike their shapes; brightness counts only for very dark spectra.\n"
            "To tell similar minerals apart, compare only the range of their absorption features, "
            "with the continuum removed."
        )

    def declare(self) -> Declarations:
        yield parameters.library(
            "SPECTRA", tr("Spectra to identify"), tr("Such as the endmember file of Unmix.")
        )
        named = tr("Named spectra, on any bands and any scale. Leave it empty for cover names.")
        yield parameters.optional(parameters.library("LIBRARY", tr("Spectral library"), named))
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
        spectra, library = read_spectra(job, "SPECTRA"), optional_spectra(job, "LIBRARY")
        rows = self._matches(job, spectra, library) if library else self._covers(job, spectra)
        write_table(job, "OUTPUT", COLUMNS, rows)
        return {}

    def _covers(self, job: Job, spectra: Spectra) -> Rows:
        if job.text("RANGE") or job.get(self.parameterAsBoolean, "CONTINUUM"):
            job.warn(
                tr("The range and the continuum matter only with a library, and were ignored.")
            )
        save_report = prepare_report(job)

        covers = name_covers(spectra)
        log_covers(job, spectra.names, covers)

        save_report(tr("Cover names"), lambda: cover_report(spectra, covers))
        return [(name, 1, cover.name, None) for name, cover in zip(spectra.names, covers)]

    def _matches(self, job: Job, spectra: Spectra, library: Spectra) -> Rows:
        limits = parse_wavelength_range(job.text("RANGE"))
        continuum = job.get(self.parameterAsBoolean, "CONTINUUM")
        job.record("RANGE", job.text("RANGE"))
        job.record("CONTINUUM", tr("yes") if continuum else "")
        save_report = prepare_report(job)

        matches = identify(spectra, library, job.whole("TOP"), limits, continuum)
        log_matches(job, spectra.names, matches)

        save_report(tr("Library matches"), lambda: matching_report(spectra, matches))
        return [
            (name, rank, match.name, match.angle)
            for name, ranking in zip(spectra.names, matches)
            for rank, match in enumerate(ranking, 1)
        ]

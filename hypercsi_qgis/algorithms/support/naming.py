"""Names for materials: from a library, or from their own features."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from qgis.core import QgsProcessingParameterBoolean

from ....core.spectra.covers import Cover, name_covers
from ....core.spectra.matching import Match, identify, material_names
from ....core.spectra.named import Spectra
from ....core.spectra.signs import Kind
from ...presentation.reports import Reasons, closeness
from ...translation import tr
from .job import Job
from .parameters import Parameter, explained, optional


def naming_parameter() -> Parameter:
    """Ticked in the dialog, but off in scripts, which may rely on "Endmember 1"."""
    parameter = QgsProcessingParameterBoolean("NAMING", tr("Name the materials"), False)
    parameter.setGuiDefaultValueOverride(True)
    explanation = tr(
        "Names such as Green vegetation or Water, from the features of each spectrum. They need "
        "reflectance with wavelengths, and no library."
    )
    return optional(explained(parameter, explanation))


def name_materials(
    job: Job, spectra: Spectra, library: Spectra | None = None
) -> tuple[Spectra, Reasons]:
    """The spectra under the names that the run asks for, if any, and the reasons for those."""
    wanted = job.get(job.algorithm.parameterAsBoolean, "NAMING")
    job.record("NAMING", tr("yes") if wanted else "")
    covers = name_covers(spectra) if wanted else []
    matches = identify(spectra, library) if library else []
    log_covers(job, spectra.names, covers, needed=not matches)
    log_matches(job, spectra.names, matches)
    names = material_names(matches, covers) or spectra.names
    return replace(spectra, names=names), Reasons(matches, covers)


def log_covers(
    job: Job, names: Sequence[str], covers: Sequence[Cover], needed: bool = True
) -> None:
    """needed: nothing else gives names, so it is worth saying if there are none."""
    if {cover.kind for cover in covers} != {Kind.UNKNOWN} or len({c.evidence for c in covers}) > 1:
        for name, cover in zip(names, covers):
            job.feedback.pushInfo(f"{name}: {cover.name}; {cover.evidence}.")
    elif needed:
        advice = tr(
            "No cover could be named: {0}. Cover names need surface reflectance with wavelengths, "
            "best from 0 to 1; a spectral library in the same units can name anything."
        )
        job.note(advice.format(covers[0].evidence))


def log_matches(job: Job, names: Sequence[str], matches: Sequence[Sequence[Match]]) -> None:
    for name, (best, *_) in zip(names, matches):
        found = tr("{0} is closest to {1}, at {2}.").format(name, best.name, closeness(best))
        if best.poor:
            job.warn(found + " " + tr("That is a poor match: the library may lack this material."))
        else:
            job.feedback.pushInfo(found)

"""The parameters that steer the search for endmembers, and that search."""

from __future__ import annotations

from collections.abc import Iterator

from ....core.endmembers.extraction import (
    MOST_ENDMEMBERS,
    MOST_OUTLIERS,
    Extraction,
    Method,
    Settings,
    extract_endmembers,
)
from ....core.endmembers.published import DEFAULT_ETA
from ....core.fractions.mixing import EMISSION, INCIDENCE, STEEPEST, Mixing, Optics
from ....core.pixels.scene import Scene
from ...compute.disk_store import Spill
from ...translation import tr
from .job import Job
from .parameters import Parameter, advanced, choice, number, optional


def count_parameter() -> Parameter:
    return number(
        "COUNT",
        tr("Number of endmembers (0 = estimate)"),
        tr("How many materials to find. Start with 0, and raise it if the fit is poor."),
        0,
        (0, MOST_ENDMEMBERS),
    )


def method_parameters() -> Iterator[Parameter]:
    """All of them are advanced."""
    method = choice(
        "METHOD",
        tr("Method"),
        tr(
            "The automatic method copes with noise, outliers and shading, and has nothing to "
            "tune. The published one is HyperCSI exactly as in the paper."
        ),
        (tr("As published"), tr("Automatic")),
        Method.AUTOMATIC,
    )
    eta = number(
        "ETA",
        tr("Shrink factor eta"),
        tr("For the published method. Lower values pull the endmembers toward the scene's mean."),
        DEFAULT_ETA,
        (0.0, 1.0),
    )
    outliers = number(
        "OUTLIERS",
        tr("Outlier pixels to set aside"),
        tr(
            "So many of the worst-fitting pixels have no say in the endmembers; they are still "
            "mapped. The automatic method finds outliers by itself."
        ),
        0,
        (0, MOST_OUTLIERS),
    )
    yield from map(advanced, (method, eta, outliers))
    yield from mixing_parameters()


def mixing_parameters() -> Iterator[Parameter]:
    """All are advanced, and optional so that saved models without them stay valid."""
    mixing = choice(
        "MIXING",
        tr("Mixing"),
        tr(
            "Linear for covers that lie side by side. Intimate for grains, as in powders and "
            "soils: it follows Hapke's model, and needs reflectance from 0 to 1."
        ),
        (tr("Linear"), tr("Intimate")),
        Mixing.LINEAR,
    )
    explanation = tr("For intimate mixing: in degrees from the vertical.")
    incidence = number(
        "INCIDENCE", tr("Angle of the light"), explanation, INCIDENCE, (0.0, STEEPEST)
    )
    emission = number("EMISSION", tr("Angle of the view"), explanation, EMISSION, (0.0, STEEPEST))
    return map(advanced, map(optional, (mixing, incidence, emission)))


def read_optics(job: Job) -> Optics:
    optics = Optics(Mixing(job.choice("MIXING")), job.number("INCIDENCE"), job.number("EMISSION"))
    if not optics.is_linear:
        job.record("INCIDENCE", optics.incidence)
        job.record("EMISSION", optics.emission)
    return optics


def read_settings(job: Job) -> Settings:
    count, method = job.whole("COUNT"), Method(job.choice("METHOD"))
    settings = Settings(
        count, method, job.number("ETA"), job.whole("OUTLIERS"), optics=read_optics(job)
    )
    job.record("COUNT", count)
    job.record("ETA", settings.eta if method == Method.PUBLISHED else "")
    job.record("OUTLIERS", settings.outliers or "")
    return settings


def passes_of(settings: Settings) -> int:
    """About how often the search reads the scene."""
    own = 2 + (not settings.count) if settings.method == Method.PUBLISHED else 1
    return own + 6 * bool(settings.outliers)


def find_endmembers(job: Job, scene: Scene, settings: Settings) -> Extraction:
    job.feedback.setProgressText(tr("Finding the endmembers…"))
    with Spill(job.check) as store:
        extraction = extract_endmembers(scene, settings, job.check, store)
    job.note(*extraction.fit.notes)
    job.warn(*extraction.fit.warnings)
    return extraction

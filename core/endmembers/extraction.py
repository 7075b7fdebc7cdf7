"""From a scene and the user's settings to its endmembers."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Callable

from ..errors import HyperCSIError
from ..fractions.mixing import LINEAR, Optics
from ..pixels.in_memory import ArrayScene
from ..pixels.parallel import keep_going
from ..pixels.sample import Sample, draw_sample
from ..pixels.scene import Preview, Scene
from .automatic import fit_automatic
from .cloud import Store
from .counting import CountEstimate, estimate_counts
from .fit import Fit
from .outliers import set_outliers_aside
from .published import DEFAULT_ETA, fit_published
from .signal import Signal, find_signal

# Far above real use: scenes resolve some 30 materials, and spectrometers have up to 2,151 bands.
MOST_ENDMEMBERS = 100
MOST_BANDS = 4096
MOST_OUTLIERS = 100_000


class Method(IntEnum):
    """How endmembers are found."""

    PUBLISHED = 0
    """HyperCSI exactly as in the paper."""
    AUTOMATIC = 1
    """Its geometry, refined against all the evidence and the scene's noise."""


@dataclass(frozen=True)
class Settings:
    """A count of 0 asks for an estimate. `eta` and `shift` serve the published method alone."""

    count: int = 0
    method: Method = Method.AUTOMATIC
    eta: float = DEFAULT_ETA
    outliers: int = 0
    shift: bool = True
    optics: Optics = LINEAR

    def __post_init__(self) -> None:
        if self.count != 0 and not 2 <= self.count <= MOST_ENDMEMBERS:
            raise HyperCSIError(
                f"The number of endmembers must be from 2 to {MOST_ENDMEMBERS}, or 0 to have it "
                f"estimated, not {self.count}."
            )
        if not 0 < self.eta <= 1:
            raise HyperCSIError(f"Eta must be above 0 and at most 1, not {self.eta:g}. Try 0.9.")
        if not 0 <= self.outliers <= MOST_OUTLIERS:
            raise HyperCSIError(
                f"The number of outliers must be from 0 to {MOST_OUTLIERS:,}, not "
                f"{self.outliers:,}. To leave out more pixels, use a mask."
            )


@dataclass(frozen=True)
class Extraction:
    """A fit, with the evidence on the number of materials.

    preview, signal, sample: of the scene as it mixes linearly. The sample is of all its pixels.
    """

    fit: Fit
    preview: Preview
    signal: Signal | None
    estimate: CountEstimate | None
    sample: Sample | None

    def counts(self, check: Callable[[], None]) -> CountEstimate:
        """The estimate that chose the count; made on demand if the user chose it."""
        if self.estimate:
            return self.estimate
        signal = self.signal or _signal_of(ArrayScene(self.preview.pixels), check)
        return estimate_counts(signal, check=check)


def extract_endmembers(
    scene: Scene, settings: Settings, check: Callable[[], None] = keep_going, store: Store = list
) -> Extraction:
    """`check` is called often and may raise; `store` keeps the published method's pixels."""
    require_support(scene, settings.count or 2, settings.outliers)
    scene = settings.optics.linear_scene(scene)
    signal = None if settings.count else _signal_of(scene, check)
    estimate = estimate_counts(signal, check=check) if signal else None
    count = min(estimate.advice, MOST_ENDMEMBERS) if estimate else settings.count
    notes = estimate.notes if estimate else ()
    grounds = estimate.grounds if estimate else None
    if settings.outliers:
        require_support(scene, count, settings.outliers)
        scene, signal, grounds = set_outliers_aside(scene, count, settings.outliers), None, None
        notes += (f"Robust affine set fitting set {settings.outliers:,} outliers aside.",)
    if settings.method == Method.PUBLISHED:
        fit = fit_published(scene, count, settings.eta, settings.shift, store)
    else:
        signal = signal or _signal_of(scene, check)
        fit = fit_automatic(signal, count, check, grounds)
    fit = replace(fit, endmembers=settings.optics.restore(fit.endmembers), notes=notes + fit.notes)
    sample = signal.sample if signal and not settings.outliers else None
    return Extraction(fit, scene.preview, signal, estimate, sample)


def _signal_of(scene: Scene, check: Callable[[], None] = keep_going) -> Signal:
    return find_signal(draw_sample(scene), check)


def require_band_limit(bands: int) -> None:
    """Refuse an image whose covariance would not fit in memory."""
    if bands > MOST_BANDS:
        raise HyperCSIError(
            f"The image has {bands:,} bands, and the limit is {MOST_BANDS:,}. Check that its axes "
            "are not swapped, or average neighbouring bands."
        )


def require_support(scene: Scene, count: int, outliers: int = 0) -> None:
    """Refuse a count that the scene has too few bands or pixels for."""
    bands, pixels = scene.preview.pixels.shape[1], scene.preview.population
    require_band_limit(bands)
    if bands < 2:
        raise HyperCSIError(
            "The image has only 1 usable band, and unmixing needs spectra. Choose a cube with "
            "more bands, or exclude fewer."
        )
    if count > bands:
        raise HyperCSIError(
            f"{count} endmembers were asked for, but the image has only {bands} usable bands. "
            f"Lower the number of endmembers to {bands} or fewer."
        )
    if count > pixels:
        raise HyperCSIError(
            f"{count} endmembers were asked for, but the image has only {pixels} valid pixels. "
            "Lower the number of endmembers, or use a larger area."
        )
    if count + 2 * outliers > pixels:
        raise HyperCSIError(
            f"{outliers:,} outliers are too many for {pixels:,} valid pixels. Lower their number."
        )

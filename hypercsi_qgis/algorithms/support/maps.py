"""The maps that `unmix` and `abundances` both make."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsProcessingOutputNumber

from ....core.fractions.summary import Summary
from ....core.fractions.unmixer import Abundances, Unmixer
from ....core.spectra.named import Spectra
from ...rasters.band_lists import parse_materials
from ...rasters.outputs.mapping import MapWriters, map_abundances
from ...rasters.outputs.writing import RasterOutput
from ...rasters.scenes.scene import RasterScene
from ...translation import tr
from . import results
from .algorithm import Declarations
from .job import Job
from .parameters import Parameter, advanced, choice, optional, raster_destination, text
from .scenes import log_pixels

_TRIAL = Spectra(("a", "b"), np.eye(2))


def map_parameters() -> Iterator[Parameter]:
    """All of them are advanced."""
    model = choice(
        "ABUNDANCES",
        tr("Abundance model"),
        tr(
            "Fully constrained fractions are never negative and sum to one. Shape only ignores "
            "brightness, and so shading. The closed form is the paper's; its sums may exceed one."
        ),
        (tr("Closed form"), tr("Fully constrained"), tr("Shape only")),
        Abundances.FULLY_CONSTRAINED,
    )
    materials = text(
        "MATERIALS",
        tr("Materials to map"),
        tr("Such as 2,5. The others still take part in the unmixing, but get no band."),
    )
    return map(advanced, (model, materials))


def abundance_destination() -> Parameter:
    return raster_destination(
        "OUTPUT", tr("Abundances"), tr("A band for each material: its fraction, from 0 to 1.")
    )


def further_map_outputs() -> Declarations:
    dominant = tr("For each pixel, the number of the material with the largest fraction.")
    rmse = tr("How far each pixel is from its mixture. High values show what the materials miss.")
    yield optional(raster_destination("DOMINANT", tr("Dominant material"), dominant))
    yield optional(raster_destination("RMSE", tr("Fit error (RMSE)"), rmse))
    yield QgsProcessingOutputNumber("MEAN_RMSE", tr("Mean fit error"))


@dataclass(frozen=True)
class Maps:
    """The checked destinations of the maps that were asked for, by their parameters' names."""

    job: Job
    model: Abundances
    outputs: dict[str, RasterOutput]

    @classmethod
    def prepare(cls, job: Job, count: int) -> Maps:
        """Refuse what can be refused before the work. A count of 0 is not known yet."""
        if count:
            parse_materials(job.text("MATERIALS"), count)
        job.record("MATERIALS", job.text("MATERIALS"))
        model = Abundances(job.choice("ABUNDANCES"))
        outputs = {
            name: RasterOutput.prepare(destination, job.staging, content)
            for name, content in results.contents(job, _TRIAL, [0, 1]).items()
            if (destination := job.destination(name))
        }
        return cls(job, model, outputs)

    def write(self, scene: RasterScene, spectra: Spectra, given: bool = False) -> Summary:
        """Unmix the scene, and have the layers styled if they are going to be loaded.

        given: the spectra are the user's, so an error about them names them.
        """
        job = self.job
        job.feedback.setProgressText(tr("Mapping the fractions…"))
        unmixer = Unmixer.of(
            spectra.values[:, scene.used], self.model, spectra.names if given else ()
        )
        chosen = parse_materials(job.text("MATERIALS"), len(spectra.names))
        contents = results.contents(job, spectra, chosen)
        with ExitStack() as files:
            writers = {
                name.lower(): files.enter_context(
                    output.open(scene.grid, contents[name], job.check)
                )
                for name, output in self.outputs.items()
            }
            summary = map_abundances(
                scene, unmixer, MapWriters(chosen, writers.pop("output"), **writers)
            )
        log_pixels(job, scene)
        shares = zip(spectra.names, summary.shares)
        job.feedback.pushInfo("; ".join(f"{name}: {share:.1%}" for name, share in shares))
        results.show(job, scene, spectra, chosen, summary)
        return summary

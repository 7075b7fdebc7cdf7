"""The maps that `unmix` and `abundances` both make."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace

import numpy as np
from qgis.core import QgsProcessingOutputNumber

from ....core.fractions.least_squares import Abundances
from ....core.fractions.mixing import Optics
from ....core.fractions.summary import Summary
from ....core.fractions.trust import judge_maps
from ....core.fractions.unmixer import Unmixer
from ....core.pixels.sample import Sample
from ....core.spectra.named import Spectra
from ...rasters.band_lists import parse_materials
from ...rasters.outputs.mapping import MapWriters, map_abundances
from ...rasters.outputs.writing import RasterOutput
from ...rasters.scenes.scene import RasterScene
from ...translation import tr
from ..inputs.scenes import log_pixels
from ..support.algorithm import Declarations
from ..support.fitting import read_optics
from ..support.job import Job
from ..support.parameters import Parameter, advanced, choice, optional, raster_destination, text
from . import results
from .variety import save_variety, with_variety

_TRIAL = Spectra(("a", "b"), np.eye(2))


def map_parameters() -> Iterator[Parameter]:
    """All of them are advanced."""
    model = choice(
        "ABUNDANCES",
        tr("Abundance model"),
        tr(
            "The automatic model gives area fractions, and allows for shade and for each "
            "material's variety. The others take a material for one fixed spectrum: by exact least "
            "squares, by its shape alone, or in the paper's closed form."
        ),
        (tr("Closed form"), tr("Fully constrained"), tr("Shape only"), tr("Automatic")),
        Abundances.AUTOMATIC,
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
    errors = tr("The standard error of each fraction, with the bands of the abundances.")
    yield optional(raster_destination("UNCERTAINTY", tr("Uncertainty"), errors))
    yield QgsProcessingOutputNumber("MEAN_RMSE", tr("Mean fit error"))


@dataclass(frozen=True)
class Maps:
    """The checked destinations of the maps that were asked for, by their parameters' names."""

    job: Job
    model: Abundances
    optics: Optics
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
        return cls(job, model, read_optics(job), outputs)

    def write(self, scene: RasterScene, spectra: Spectra, sample: Sample | None = None) -> Summary:
        """Map the spectra that were found in the scene. A `sample` of it saves a pass."""
        unmixer = Unmixer.of(spectra.values[:, scene.used], self.model, optics=self.optics)
        unmixer = unmixer.adapted_to(scene.as_measured(), sample, self.job.check)
        save_variety(self.job, scene, unmixer)
        return self._write(scene, unmixer, spectra)

    def write_given(self, scene: RasterScene, spectra: Spectra, members: Spectra | None) -> Summary:
        """Map the user's spectra, or the classes of `members` whose means they are."""
        self.optics.require_reflectance(scene.preview.pixels, "the image")
        given = members or spectra
        values = given.values[:, scene.used]
        unmixer = Unmixer.of(values, self.model, given.names, given.classes, self.optics)
        unmixer = with_variety(self.job, scene, unmixer)
        save_variety(self.job, scene, unmixer)
        return self._write(scene, unmixer, spectra, members)

    def _write(
        self, scene: RasterScene, unmixer: Unmixer, spectra: Spectra, members: Spectra | None = None
    ) -> Summary:
        """Unmix the scene, and have the layers styled if they are going to be loaded."""
        job = self.job
        job.feedback.setProgressText(tr("Mapping the fractions…"))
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
        trust = judge_maps(unmixer, scene.preview.pixels, summary.mean_rmse, spectra.names)
        job.note(*trust.notes)
        job.warn(*trust.warnings)
        summary = replace(summary, statements=trust.statements, scatter=unmixer.scatter)
        results.show(job, scene, spectra, chosen, summary, members)
        return summary

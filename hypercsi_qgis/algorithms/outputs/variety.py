"""The file of variety that goes with an endmember file: written by a fit, and read for a map."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ....core.endmembers.extraction import Extraction
from ....core.fractions.least_squares import Abundances
from ....core.fractions.unmixer import Unmixer
from ....core.fractions.variety import Variety
from ....core.pixels.scene import Scene
from ...files.staging import cannot_write
from ...files.variety_file import KeptVariety, read_variety, variety_path, write_variety
from ...rasters.scenes.scene import RasterScene
from ...translation import tr
from ..support.fitting import read_optics
from ..support.job import Job


def save_variety(job: Job, scene: RasterScene, unmixer: Unmixer) -> None:
    """Beside the endmember file, if one is written. An earlier one goes in any case."""
    if "ENDMEMBERS" not in job.outputs:
        return
    path = variety_path(Path(job.outputs["ENDMEMBERS"]).absolute())
    staged = job.staging.stage(path, [path])
    if isinstance(unmixer.scatter, Variety):
        spectra = np.full((unmixer.count, len(scene.used)), np.nan)
        spectra[:, scene.used] = unmixer.kinds.spectra
        try:
            write_variety(staged, KeptVariety(spectra, unmixer.scatter))
        except OSError as error:
            raise cannot_write(path, error) from None


def learn_and_save_variety(
    job: Job, scene: Scene, like: RasterScene, extraction: Extraction
) -> None:
    """For endmembers that are mapped later. `scene` has the bands of `like`."""
    unmixer = Unmixer.of(extraction.fit.endmembers, Abundances.AUTOMATIC, optics=read_optics(job))
    save_variety(job, like, unmixer.adapted_to(scene, extraction.sample, job.check))


def saved_variety(job: Job, scene: RasterScene, unmixer: Unmixer) -> Variety | None:
    """The one beside the job's SPECTRA, if it is of these spectra and suits these bands."""
    path = variety_path(Path(job.get(job.algorithm.parameterAsFile, "SPECTRA")))
    if unmixer.model != Abundances.AUTOMATIC or unmixer.kinds.are_classes or not path.is_file():
        return None
    job.staging.protect([path])
    variety = read_variety(path).for_image(unmixer.kinds.spectra, scene.used)
    if variety:
        job.note(tr('The variety of the materials is that of "{0}".').format(path.name))
    else:
        other = tr(
            '"{0}" is of other spectra, bands or mixing, so the variety of the materials is '
            "learned from this image."
        )
        job.note(other.format(path.name))
    return variety

"""The file of variety that goes with an endmember file: written by a fit, and read for a map."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ....core.endmembers.extraction import Extraction
from ....core.errors import HyperCSIError
from ....core.fractions.least_squares import Abundances
from ....core.fractions.unmixer import MOST_VARIED, Unmixer
from ....core.fractions.variety import Variety
from ....core.pixels.scene import Scene
from ....core.spectra.named import Spectra
from ...files.staging import cannot_write
from ...files.variety_file import KeptVariety, read_variety, variety_path, write_variety
from ...libraries import library_files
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
        spectra = np.full((len(unmixer.kinds.owners), len(scene.used)), np.nan)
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


def save_collected_variety(job: Job, scene: RasterScene, spectra: Spectra) -> None:
    """For spectra from the image, unless they are no small set of distinct materials."""
    if not 2 <= len(set(spectra.classes) or spectra.names) <= MOST_VARIED:
        return
    values = spectra.values[:, scene.used]
    try:
        unmixer = Unmixer.of(values, Abundances.AUTOMATIC, spectra.names, spectra.classes)
    except HyperCSIError:
        return  # They may be collected for another use. Mapping them says what is wrong.
    save_variety(job, scene, unmixer.adapted_to(scene.as_measured(), check=job.check))


def with_variety(job: Job, scene: RasterScene, unmixer: Unmixer) -> Unmixer:
    """Adapted by the file beside the job's SPECTRA if that suits, and else by the image."""
    if variety := _saved_variety(job, scene, unmixer):
        return unmixer.knowing(variety)
    unmixer = unmixer.adapted_to(scene.as_measured(), check=job.check)
    if isinstance(unmixer.scatter, Variety) and "ENDMEMBERS" not in job.outputs:
        job.note(
            tr(
                "The variety of the materials was learned from this image, so another image may "
                "give the same pixel other fractions. To compare dates or tiles, save the spectra "
                "with their variety (ENDMEMBERS), and map the others with that file."
            )
        )
    return unmixer


def _saved_variety(job: Job, scene: RasterScene, unmixer: Unmixer) -> Variety | None:
    # An ENVI library may be given by its header.
    files = library_files(Path(job.get(job.algorithm.parameterAsFile, "SPECTRA")))
    path = next(filter(Path.is_file, map(variety_path, files)), None)
    if unmixer.model != Abundances.AUTOMATIC or not path:
        return None
    job.staging.protect([path])
    variety = read_variety(path).for_image(unmixer.kinds.spectra, scene.used)
    if variety:
        job.note(tr('The variety of the materials is that of "{0}".').format(path.name))
    else:
        other = tr('"{0}" is of other spectra, classes, bands or mixing, and is not used.')
        job.note(other.format(path.name))
    return variety

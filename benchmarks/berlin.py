"""Berlin's mapped land cover and its library, and the package `mesma` as a rival on them."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hypercsi.core import Abundances
from hypercsi.core.arrays import Array
from hypercsi.core.fractions.unmixer import Unmixer
from hypercsi.core.pixels.in_memory import ArrayScene
from hypercsi.hypercsi_qgis.libraries import read_library

from .scenes import read_cube

CLASSES = ("impervious", "vegetation", "soil", "water")
FIELD = "level_1"
SCALE = 1e4
# `mesma` holds every model's residuals at once, which takes gigabytes for more pixels than this.
MESMA_PIXELS = 100


@dataclass(frozen=True)
class Berlin:
    """Reflectance `pixels` (n, bands), and their mapped `fractions` (n, classes) or NaN."""

    pixels: Array
    fractions: Array
    library: Path
    spectra: Array
    classes: tuple[str, ...]

    @classmethod
    def read(cls) -> Berlin:
        cube, mapped = (read_cube(f"berlin/{n}.tif") for n in ("scene", "reference_abundances"))
        path = Path(os.environ["HYPERCSI_DATA"], "libraries", "library_berlin.sli").resolve()
        library = read_library(path, FIELD)
        spectra = library.values / (SCALE if library.values.max() > 2 else 1)
        pixels, fractions = (maps.reshape(-1, maps.shape[-1]) for maps in (cube / SCALE, mapped))
        return cls(pixels, fractions, path, spectra, library.classes)

    def ours(self, pixels: Array, model: Abundances = Abundances.AUTOMATIC) -> Array:
        """(n, classes), learning included."""
        scene = ArrayScene(pixels)
        unmixer = Unmixer.of(self.spectra, model, classes=self.classes).adapted_to(scene)
        fractions = np.concatenate([unmixed.fractions for unmixed in scene.map(unmixer.unmix)])
        return fractions[:, [list(dict.fromkeys(self.classes)).index(name) for name in CLASSES]]

    def mesma(self, pixels: Array) -> Array:
        """(n, classes), with its defaults and shade normalised, on one core."""
        from mesma.core.mesma import MesmaCore, MesmaModels
        from mesma.core.shade_normalisation import ShadeNormalisation

        models, core = MesmaModels(), MesmaCore()
        models.setup(np.array(self.classes))
        known = self.spectra.T, models.return_look_up_table(), models.em_per_class
        found = []
        for part in np.split(pixels, range(MESMA_PIXELS, len(pixels), MESMA_PIXELS)):
            lit = core.execute(part.T[:, None], *known, log=lambda *_, **__: None)[1]
            found.append(ShadeNormalisation.execute(lit)[:, 0].T)
        return np.concatenate(found)[:, [list(models.unique_classes).index(c) for c in CLASSES]]

"""From a result's record back to its image, its unmixer and an endmember file."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...core.errors import HyperCSIError
from ...core.fractions.least_squares import Abundances
from ...core.fractions.mixing import Mixing, Optics
from ...core.fractions.unmixer import Unmixer
from ...core.fractions.variety import Variety
from ...core.spectra.editing import Materials, as_library
from ..files.variety_file import KeptVariety, decode, variety_path, write_variety
from ..libraries import write_library
from ..presentation.record import Record, unreadable
from ..rasters.cube import Cube
from ..rasters.formats.opening import open_cube
from ..translation import tr


def image_of(record: Record, name: str) -> Cube:
    """Refuse a file that cannot be the one that was unmixed."""
    cube = open_cube(name)
    found = cube.grid.width, cube.grid.height, len(cube.bands)
    if found != (needed := (*record.size, record.spectra.values.shape[1])):
        problem = tr(
            '"{0}" is not the image of this result: it has {1} × {2} pixels and {3} bands, and '
            "not {4} × {5} and {6}. Choose More > Find the image."
        )
        raise HyperCSIError(problem.format(cube.name, *found, *needed))
    return cube


def unmixer_of(record: Record) -> Unmixer:
    """The one that made the maps, for pixels in the bands `record.spectra.filled`."""
    given, settings = record.members or record.spectra, record.settings
    try:
        optics = Optics(Mixing(settings["MIXING"]), settings["INCIDENCE"], settings["EMISSION"])
        model, values = Abundances(settings["ABUNDANCES"]), given.values[:, record.spectra.filled]
        return Unmixer.of(values, model, (), given.classes, optics).knowing(decode(record.scatter))
    except (ValueError, TypeError, KeyError, IndexError):
        raise unreadable() from None


def save_materials(path: Path, materials: Materials, record: Record) -> None:
    """While only names and colours have changed, the variety goes along, and the maps stay."""
    write_library(path, as_library(materials, record.spectra))
    unmixer, same = unmixer_of(record), [(row,) for row in range(len(record.shares))]
    if isinstance(unmixer.scatter, Variety) and [m.origins for m in materials] == same:
        spectra = np.full((len(unmixer.kinds.owners), len(record.spectra.filled)), np.nan)
        spectra[:, record.spectra.filled] = unmixer.kinds.spectra
        write_variety(variety_path(path), KeptVariety(spectra, unmixer.scatter))
    else:
        variety_path(path).unlink(missing_ok=True)

"""A whole cube as the algorithms see it."""

import pickle
from types import SimpleNamespace

import numpy as np

from hypercsi.hypercsi_qgis.compute.workers import local_threads
from hypercsi.hypercsi_qgis.rasters.formats.decode_cache import decoded_once
from hypercsi.hypercsi_qgis.rasters.formats.opening import open_cube
from hypercsi.hypercsi_qgis.rasters.scenes.region import Region
from hypercsi.hypercsi_qgis.rasters.scenes.scene import open_scene

INVALID, CLOUD, SHADOW = (
    f"flagged as {what} by the product" for what in ("invalid", "cloud", "cloud shadow")
)


def seen(source, change=lambda cube: cube):
    """The physical values of the used bands, with NaN for a pixel that is left out, and why.

    The cube goes through a pickle, as on its way to a cluster, and is read in several windows.
    """
    cube = pickle.loads(pickle.dumps(change(open_cube(str(source)))))
    with local_threads() as workers, decoded_once(cube) as kept:
        scene = open_scene(kept, Region(cube.grid.whole), workers, 700 * len(cube.bands))
        values = np.empty((cube.grid.height, cube.grid.width, scene.used.sum()))
        for window, maps in scene.paint(lambda block: block.pixels.T, values.shape[2]):
            values[window.slices] = maps.transpose(1, 2, 0)
    centres = cube.bands.wavelengths
    return SimpleNamespace(
        cube=cube,
        values=values,
        wavelengths=None if centres is None else centres[scene.used],
        left_out=dict(scene.left_out),
        said=" ".join(cube.notes + cube.warnings),
    )


def rows(*numbers, value=1, shape=(36, 44)):
    """Zeros, but for a value in some rows."""
    layer = np.zeros(shape, int)
    layer[list(numbers)] = value
    return layer


def without_rows(values, *numbers):
    values = np.array(values, float)
    values[list(numbers)] = np.nan
    return values

"""One pixel of a result: what was measured there, and how the materials explain it."""

from __future__ import annotations

from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
from qgis.core import QgsMapSettings, QgsPointXY
from qgis.PyQt.QtCore import QObject, Qt, pyqtSignal

from ...core.arrays import Array
from ...core.errors import HyperCSIError
from ...core.pixels.block import Units
from ..presentation.record import Record
from ..rasters.cube import Cube
from ..rasters.formats.raster import open_raster
from ..rasters.grid import Window
from ..translation import tr
from .rebuilding import image_of, unmixer_of
from .result import Result

# The maps were computed in single precision, which moves a fraction by far less than this.
_SAME_FRACTION = 0.05


@dataclass(frozen=True)
class Pixel:
    """Arrays are (materials,) or (bands,), NaN or None for what cannot be told.

    column, row: in the image, from 0. problem: why something is missing.
    """

    column: int
    row: int
    fractions: Array
    errors: Array | None = None
    spectrum: Array | None = None
    modelled: Array | None = None
    problem: str = ""


class PixelReader(QObject):
    """Reads off the main thread, since a compressed cube decodes whole tiles for one pixel.

    read: a `Pixel` or an exception, for the latest request alone.
    """

    read = pyqtSignal(object)
    _done = pyqtSignal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._thread = ThreadPoolExecutor(1, "hypercsi-panel")
        self._latest: Future[Pixel] | None = None
        self._done.connect(self._pass_on, Qt.ConnectionType.QueuedConnection)

    def request(self, result: Result, point: QgsPointXY, settings: QgsMapSettings) -> None:
        """For a point on the map."""
        self.forget()
        maps, image, problem = result.require_abundances(), "", ""
        try:
            image = result.image()
        except HyperCSIError as error:
            problem = str(error)
        point = settings.mapToLayerCoordinates(maps, point)
        what = maps.source(), (point.x(), point.y()), result.record, image, problem
        self._latest = self._thread.submit(_read, *what)
        self._latest.add_done_callback(self._done.emit)

    def forget(self) -> None:
        if self._latest is not None:
            self._latest.cancel()
        self._latest = None

    def shut_down(self) -> None:
        self.forget()
        self._thread.shutdown()

    def _pass_on(self, future: Future[Pixel]) -> None:
        if future is self._latest:
            self._latest = None
            self.read.emit(future.exception() or future.result())


def _read(
    abundances: str, point: tuple[float, float], record: Record | None, image: str, problem: str
) -> Pixel:
    maps = open_raster(abundances)
    column, row = np.floor(maps.grid.to_pixels([point])[0]).astype(int).tolist()
    if not (0 <= column < maps.grid.width and 0 <= row < maps.grid.height):
        raise HyperCSIError(tr("That place lies outside the maps."))
    mapped = _values(maps, column, row)
    if np.isnan(mapped).any():
        raise HyperCSIError(tr("That pixel was left out: it is masked, or lacks values."))
    if record is None:
        return Pixel(column, row, mapped, problem=problem)
    if len(mapped) != len(record.mapped):
        raise HyperCSIError(_outdated())
    column, row = column + record.corner[0], row + record.corner[1]
    fractions = np.full(len(record.shares), np.nan)
    fractions[list(record.mapped)] = mapped
    if problem:
        return Pixel(column, row, fractions, problem=problem)
    try:
        return _explained(Pixel(column, row, fractions), image_of(record, image), record)
    except HyperCSIError as error:
        return Pixel(column, row, fractions, problem=str(error))


def _explained(pixel: Pixel, image: Cube, record: Record) -> Pixel:
    used = record.spectra.filled
    spectrum, modelled = np.full((2, len(used)), np.nan)
    spectrum[used] = _values(image, pixel.column, pixel.row)[used]
    if np.isfinite(spectrum[used]).all():
        fractions, errors, modelled[used] = unmixer_of(record).explain(spectrum[used])
        if np.nanmax(np.abs(fractions - pixel.fractions)) < _SAME_FRACTION:
            return Pixel(pixel.column, pixel.row, fractions, errors, spectrum, modelled)
    return replace(pixel, problem=_outdated())


def _outdated() -> str:
    return tr("The image or the maps have changed since the run. Press Apply to map it again.")


def _values(cube: Cube, column: int, row: int) -> Array:
    (patch,) = cube.reader.read([Window(column, row, 1, 1)])
    return Units(cube.bands.scales, cube.bands.offsets).convert(patch.values[0, 0])

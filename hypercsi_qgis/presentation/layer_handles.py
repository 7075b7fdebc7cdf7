"""Having the project's layers let go of their files for the moment in which those are replaced."""

from __future__ import annotations

import html
from collections.abc import Collection, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, Callable, TypeVar

from qgis.core import (
    QgsDataProvider,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProject,
    QgsProviderRegistry,
)
from qgis.PyQt.QtCore import QObject, QThread, pyqtSignal, pyqtSlot

T = TypeVar("T")

# A script may block the main thread while it waits for the run. The run then goes on without it.
ANSWER_SECONDS = 5.0


class LayerHandles:
    """For a `Staging` on any thread. Layers with unsaved edits are left alone."""

    def __init__(self, context: QgsProcessingContext) -> None:
        self._context = context

    def holds(self, path: Path) -> bool:
        return _MAIN_THREAD.call(lambda: bool(self._layers([path])), otherwise=lambda: False)

    def released(self, paths: Collection[Path], work: Callable[[], None]) -> None:
        def between() -> None:
            with ExitStack() as closed:
                for layer in self._layers(paths):
                    closed.enter_context(_closed(layer))
                work()

        _MAIN_THREAD.call(between, otherwise=work)

    def _layers(self, paths: Collection[Path]) -> list[QgsMapLayer]:
        """Those of the project, and those that a script's earlier steps left in its context."""
        stores = {
            QgsProject.instance(),
            self._context.project(),
            self._context.temporaryLayerStore(),
        }
        here = (s for s in stores if s is not None and s.thread() == QThread.currentThread())
        layers = (layer for store in here for layer in store.findChildren(QgsMapLayer))
        return [layer for layer in layers if not layer.isEditable() and _reads(layer, paths)]


def _reads(layer: QgsMapLayer, paths: Collection[Path]) -> bool:
    """A virtual raster also holds the files that it names."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    if not parts.get("path"):
        return False
    file, names = Path(parts["path"]), ""
    if file.suffix.lower() == ".vrt":
        with suppress(OSError):
            names = html.unescape(file.read_text(encoding="utf-8", errors="replace"))
    return any(_is_same(file, path) or f"{path.name}<" in names for path in paths)


def _is_same(file: Path, other: Path) -> bool:
    try:
        return file.samefile(other)
    except OSError:
        return False


@contextmanager
def _closed(layer: QgsMapLayer) -> Iterator[None]:
    """Only another source makes a layer close its file. It keeps its id, place and style."""
    source, crs, provider = layer.source(), layer.crs(), layer.providerType()

    def read(address: str) -> None:
        layer.setDataSource(address, layer.name(), provider, QgsDataProvider.ProviderOptions())

    # Unless the file changes, nobody need know. A repaint would open it again.
    silent = layer.blockSignals(True)
    layer.reload()  # This closes a table's idle connections, which would outlast its source.
    read("")
    try:
        yield
    except BaseException:
        read(source)
        layer.setCrs(crs)
        raise
    finally:
        layer.blockSignals(silent)
    read(source)
    layer.triggerRepaint()


class _MainThread(QObject):
    """Layers belong to the thread that loads the plugin, and so does this object."""

    _asked = pyqtSignal(object, object)

    def __init__(self) -> None:
        super().__init__()
        self._asked.connect(self._answer)

    def call(self, work: Callable[[], T], otherwise: Callable[[], T]) -> T:
        """Qt calls at once on the main thread, and from others by way of its event loop."""
        answer: Future[T] = Future()
        self._asked.emit(work, answer)
        wait([answer], ANSWER_SECONDS)
        return otherwise() if answer.cancel() else answer.result()

    @pyqtSlot(object, object)
    def _answer(self, work: Callable[[], Any], answer: Future[Any]) -> None:
        if answer.set_running_or_notify_cancel():
            try:
                answer.set_result(work())
            except Exception as error:
                answer.set_exception(error)


_MAIN_THREAD = _MainThread()

"""Running one of our algorithms in the background, as its dialog would."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsMessageLog,
    QgsProcessingAlgorithm,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingUtils,
    QgsProject,
    QgsRasterLayer,
)
from qgis.gui import QgsGui
from qgis.PyQt.QtCore import QEventLoop, QObject, pyqtSignal

from ...core.errors import HyperCSIError
from ..translation import tr


class _Feedback(QgsProcessingFeedback):
    def __init__(self) -> None:
        super().__init__()
        self.errors: list[str] = []
        self.warnings: list[str] = []

    def reportError(self, error: str, fatalError: bool = False) -> None:
        self.errors.append(error)

    def pushWarning(self, warning: str) -> None:
        self.warnings.append(warning)
        QgsMessageLog.logMessage(warning, "HyperCSI", Qgis.MessageLevel.Warning, False)


class Run(QObject):
    """It starts when it is made, and `ended` comes however it ends.

    results: None until it has succeeded.
    """

    ended = pyqtSignal()

    def __init__(self, name: str, parameters: dict[str, Any]) -> None:
        """Parameters that the algorithm does not have are left out."""
        super().__init__()
        algorithm = QgsApplication.processingRegistry().algorithmById(f"hypercsi:{name}")
        parameters = {k: v for k, v in parameters.items() if algorithm.parameterDefinition(k)}
        self.results: dict[str, Any] | None = None
        self.feedback, self._context = _Feedback(), QgsProcessingContext()
        self._context.setProject(QgsProject.instance())
        acceptable, refusal = algorithm.checkParameterValues(parameters, self._context)
        if not acceptable:
            raise HyperCSIError(refusal)
        _add_to_history(algorithm, parameters, self._context)
        self._task = QgsProcessingAlgRunnerTask(algorithm, parameters, self._context, self.feedback)
        self._task.executed.connect(self._end)
        QgsApplication.taskManager().addTask(self._task)  # noqa: QGS201 (its id is of no use)

    def cancel(self) -> None:
        if self._task is not None:
            self._task.cancel()

    def cancel_and_wait(self) -> None:
        """The worker needs Python, so the wait must let go of it, as an event loop does."""
        loop = QEventLoop()
        self.ended.connect(loop.quit)
        self.cancel()
        if self._task is not None:
            loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)

    def load(self) -> list[QgsRasterLayer]:
        """Add the outputs that are to be loaded to the project, and let them style themselves."""
        layers, context = [], self._context
        for path, details in context.layersToLoadOnCompletion().items():
            layer = QgsProcessingUtils.mapLayerFromString(path, context)
            if layer is None:
                raise HyperCSIError(tr('QGIS cannot open the result "{0}".').format(path))
            context.temporaryLayerStore().takeMapLayer(layer)
            layer.setName(details.name)
            QgsProject.instance().addMapLayer(layer, False)  # noqa: QGS201 (it is valid)
            if details.postProcessor():
                details.postProcessor().postProcessLayer(layer, context, self.feedback)
            else:
                QgsProject.instance().layerTreeRoot().insertLayer(0, layer)
            layers.append(layer)
        return layers

    def _end(self, succeeded: bool, results: dict[str, Any]) -> None:
        self._task, self.results = None, results if succeeded else None
        self.ended.emit()


def _add_to_history(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
) -> None:
    command = algorithm.asPythonCommand(parameters, context)
    if hasattr(QgsGui, "historyProviderRegistry"):
        entry = {"python_command": command, "algorithm_id": algorithm.id()}
        entry["parameters"] = algorithm.asMap(parameters, context)
        QgsGui.historyProviderRegistry().addEntry("processing", entry)
    else:  # QGIS 3.22
        from processing.core.ProcessingLog import ProcessingLog

        ProcessingLog.addToLog(command)

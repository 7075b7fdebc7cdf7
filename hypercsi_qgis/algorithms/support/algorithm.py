"""What every HyperCSI algorithm does alike."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingOutputDefinition,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterNumber,
)
from qgis.PyQt.QtGui import QIcon

from ....core.errors import HyperCSIError
from ...about import ICON
from ...translation import tr
from .holding import hold_layers
from .job import Job

Declarations = Iterator[Any]
"""Parameters and outputs, in the order of the dialog."""
Results = dict[str, Any]


class Algorithm(QgsProcessingAlgorithm):
    """A subclass names and describes itself, declares its parameters, and runs."""

    def declare(self) -> Declarations:
        raise NotImplementedError

    def run_job(self, job: Job) -> Results:
        """The numbers among the outputs. The job knows the files."""
        raise NotImplementedError

    def createInstance(self) -> Algorithm:
        return type(self)()

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def svgIconPath(self) -> str:
        return str(ICON)

    def tags(self) -> list[str]:
        return tr("hyperspectral,spectral,unmixing,endmember,abundance,fraction").split(",")

    def initAlgorithm(self, configuration: dict[str, Any] | None = None) -> None:
        for item in self.declare():
            is_output = isinstance(item, QgsProcessingOutputDefinition)
            (self.addOutput if is_output else self.addParameter)(item)

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """QGIS's own checks, with messages that say what is wrong."""
        for definition in self.parameterDefinitions():
            value = parameters.get(definition.name())
            if not definition.checkValueIsAcceptable(value, context):
                return False, _refusal(definition, value)
        return True, ""

    def prepareAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> bool:
        """On the main thread, so the user cannot remove a layer meanwhile."""
        self._held = hold_layers(self, parameters, context)
        return True

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback | None,
    ) -> Results:
        parameters = {**parameters, **getattr(self, "_held", {})}
        try:
            with Job(self, parameters, context, feedback or QgsProcessingFeedback()) as job:
                numbers = self.run_job(job)
                job.check()
            return {**job.outputs, **numbers}
        except HyperCSIError as error:
            message = str(error)
        except OSError as error:
            problem = tr('Cannot use "{0}": {1}. Check its name and your access to it.')
            message = problem.format(error.filename or tr("a file"), error.strerror or error)
        except MemoryError:
            message = tr("There is not enough memory. Close other programs, or use a smaller area.")
        raise QgsProcessingException(message)


def _refusal(definition: QgsProcessingParameterDefinition, value: Any) -> str:
    label = f'"{definition.description()}" ({definition.name()})'
    if value is None or value == "":
        return tr("{0} needs a value.").format(label)
    if isinstance(definition, QgsProcessingParameterNumber):
        limits = f"{definition.minimum():g}", f"{definition.maximum():g}"
        return tr("{0} must be a number from {1} to {2}, not {3}.").format(label, *limits, value)
    if definition.type() == "enum":
        choices = ", ".join(f"{i} ({option})" for i, option in enumerate(definition.options()))
        return tr("{0} must be one of {1}, not {2}.").format(label, choices, value)
    problem = tr('{0} cannot use "{1}": it was not found, or is not of the kind needed. Check it.')
    return problem.format(label, value.name() if isinstance(value, QgsMapLayer) else value)

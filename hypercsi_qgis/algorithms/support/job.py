"""One run of an algorithm: its parameters, its log and progress, and its staged outputs."""

from __future__ import annotations

import sys
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    NULL,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
)

from ....core.blas import fastest_engine
from ....core.errors import Cancelled, HyperCSIError
from ...compute.blas_threads import single_threaded_blas
from ...compute.cluster import dask_cluster
from ...compute.workers import Workers, local_threads
from ...files.staging import Staging
from ...presentation.findings import Findings
from ...presentation.layer_handles import LayerHandles
from ...translation import tr


class Job(ExitStack):
    """A context. Outputs appear when it ends without an error, and otherwise not at all.

    outputs: each destination that was asked for, by the name of its parameter.
    """

    def __init__(
        self,
        algorithm: QgsProcessingAlgorithm,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> None:
        super().__init__()
        self.algorithm = algorithm
        self.parameters = parameters
        self.context = context
        self.feedback = feedback
        self.findings = Findings()
        self.outputs: dict[str, str] = {}
        self.enter_context(single_threaded_blas())
        self.staging = self.enter_context(Staging(LayerHandles(context)))
        self._done = 0.0

    def get(self, reader: Callable[..., Any], name: str, *more: Any) -> Any:
        """A parameter's value, by one of the algorithm's `parameterAs...` methods."""
        return reader(self.parameters, name, self.context, *more)

    def has(self, name: str) -> bool:
        """Whether a parameter is set. One that holds a layer or a rectangle has no text."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        if isinstance(value, QgsProperty):
            value = value.value(self.context.expressionContext())[0]
        return not (value is None or value == NULL or value == "")

    def text(self, name: str) -> str:
        return self.get(self.algorithm.parameterAsString, name).strip()

    def whole(self, name: str) -> int:
        return self.get(self.algorithm.parameterAsInt, name)

    def number(self, name: str) -> float:
        return self.get(self.algorithm.parameterAsDouble, name)

    def choice(self, name: str) -> int:
        """The chosen option, which is also recorded among the settings."""
        index = self.get(self.algorithm.parameterAsEnum, name)
        self.record(name, self.algorithm.parameterDefinition(name).options()[index])
        return index

    def record(self, name: str, value: object) -> None:
        """Keep a setting for the report and the rasters' metadata, unless it is empty."""
        if value != "":
            label = self.algorithm.parameterDefinition(name).description()
            self.findings.settings[name] = (label, str(value))

    def destination(self, name: str) -> Path | None:
        """Where a file goes, if it was asked for."""
        definition = self.algorithm.parameterDefinition(name)
        is_file = definition.type() == "fileDestination"
        reader = "parameterAsFileOutput" if is_file else "parameterAsOutputLayer"
        # A batch leaves a blank cell as a layer without a name, which QGIS would try to load.
        if self.has(name) and (target := self.get(getattr(self.algorithm, reader), name)):
            self.outputs[name] = target
            return Path(target).absolute()
        if not definition.flags() & definition.Flag.FlagOptional:
            raise HyperCSIError(tr('"{0}" needs a destination.').format(definition.description()))
        return None

    def note(self, *sentences: str) -> None:
        self._tell(self.findings.notes, sentences, self.feedback.pushInfo)

    def left_out(self, *sentences: str) -> None:
        prefix = tr("Left out:")
        self._tell(
            self.findings.left_out, sentences, lambda s: self.feedback.pushInfo(f"{prefix} {s}")
        )

    def warn(self, *sentences: str) -> None:
        self._tell(self.findings.warnings, sentences, self.feedback.pushWarning)

    def check(self) -> None:
        if self.feedback.isCanceled():
            raise Cancelled

    def workers(self, files: Iterable[Path], passes: float) -> Workers:
        """This machine's cores or a cluster's, for about so many passes over `files`."""
        if not fastest_engine().library:
            self.feedback.pushWarning(_slow_advice())
        address = self.text("SCHEDULER")
        seen = [str(file) for file in files if file.is_file()]
        workers = self.enter_context(dask_cluster(address, seen) if address else local_threads())
        return replace(
            workers, check=self.check, advance=lambda share: self.advance(share / passes)
        )

    def advance(self, share: float) -> None:
        """Move the progress bar by a share of the whole job. QGIS completes it."""
        self._done = min(self._done + share, 0.99)
        self.feedback.setProgress(100 * self._done)

    @staticmethod
    def _tell(kept: list[str], sentences: Iterable[str], log: Callable[[str], None]) -> None:
        for sentence in filter(None, sentences):
            kept.append(sentence)
            log(sentence)


def _slow_advice() -> str:
    remedies = {
        "win32": tr('Run the OSGeo4W Setup, and install "python3-scipy".'),
        "linux": tr('Install OpenBLAS, such as the package "libopenblas0-pthread", or SciPy.'),
    }
    return tr(
        "QGIS's Python has no fast library for matrix products (BLAS), so this run takes several "
        "times as long. The results are the same. {0} Then restart QGIS."
    ).format(remedies.get(sys.platform, tr("Install SciPy into QGIS's Python.")))

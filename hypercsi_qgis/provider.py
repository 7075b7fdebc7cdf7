"""HyperCSI's entry in the Processing toolbox."""

from __future__ import annotations

from typing import Any

import qgis.core
from qgis.core import QgsApplication, QgsProcessingProvider, QgsRasterFileWriter
from qgis.PyQt.QtGui import QIcon

from .about import ICON, VERSION
from .algorithms import ALGORITHMS
from .algorithms.support.parameters import ImageInput
from .rasters.outputs.drivers import USUAL_DRIVERS
from .translation import tr


class HyperCSIProvider(QgsProcessingProvider):
    ID = "hypercsi"

    def load(self) -> bool:
        """Models are read again after a provider is added, and need its type of input by then."""
        self._image_input = ImageInput()  # QGIS does not keep the Python object alive.
        QgsApplication.processingRegistry().addParameterType(self._image_input)
        return super().load()

    def unload(self) -> None:
        registry = QgsApplication.processingRegistry()
        if (kind := registry.parameterType(ImageInput.ID)) is not None:
            registry.removeParameterType(kind)

    def loadAlgorithms(self) -> None:
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())

    def id(self) -> str:
        return self.ID

    def name(self) -> str:
        return "HyperCSI"

    def longName(self) -> str:
        return tr("HyperCSI hyperspectral unmixing")

    def versionInfo(self) -> str:
        return VERSION

    def icon(self) -> QIcon:
        return QIcon(str(ICON))

    def svgIconPath(self) -> str:
        return str(ICON)

    def defaultRasterFileExtension(self) -> str:
        """Whatever the user prefers elsewhere, since not every format holds Float32 bands."""
        return "tif"

    def defaultRasterFileFormat(self) -> str:
        """What QGIS 4 asks in place of the extension."""
        return USUAL_DRIVERS["tif"]

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        return list(
            dict.fromkeys([*USUAL_DRIVERS, *QgsRasterFileWriter.supportedFormatExtensions()])
        )

    def supportedOutputRasterLayerFormatAndExtensions(self) -> list[Any]:
        """What QGIS 4 asks in place of the extensions. Some builds have a class for the pairs."""
        pair = getattr(qgis.core, "QgsProcessingFormatExtensionPair", lambda *both: both)
        return [
            pair(USUAL_DRIVERS.get(name) or QgsRasterFileWriter.driverForExtension(name), name)
            for name in self.supportedOutputRasterLayerExtensions()
        ]

"""HyperCSI's entry in the Processing toolbox."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .about import ICON, VERSION
from .algorithms import ALGORITHMS
from .rasters.outputs.drivers import USUAL_EXTENSIONS
from .translation import tr


class HyperCSIProvider(QgsProcessingProvider):
    ID = "hypercsi"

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

    def supportedOutputRasterLayerExtensions(self) -> list[str]:
        known = super().supportedOutputRasterLayerExtensions()
        return list(dict.fromkeys([*USUAL_EXTENSIONS, *known]))

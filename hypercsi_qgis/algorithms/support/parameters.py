"""Declaring parameters briefly, each with its help."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterDefinition as Parameter,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMapLayer,
    QgsProcessingParameterMultipleLayers,
    QgsProcessingParameterNumber,
    QgsProcessingParameterRasterDestination,
    QgsProcessingParameterRasterLayer,
    QgsProcessingParameterString,
    QgsProcessingParameterType,
)

from ...libraries import FILE_FILTER
from ...translation import tr
from .holding import names_rasters


class _Unseen:
    """Accepts a file or a folder unseen. QGIS would check it by loading a layer, which fails for
    most products, and computes statistics and saves them beside any other file."""

    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        return names_rasters(value) or super().checkValueIsAcceptable(value, context)  # type: ignore[misc]


class _Raster(_Unseen, QgsProcessingParameterRasterLayer):
    def clone(self) -> _Raster:
        copy = _Raster(self.name())
        copy.fromVariantMap(self.toVariantMap())
        return copy

    def toVariantMap(self) -> dict[str, Any]:
        return {**super().toVariantMap(), "parameter_type": ImageInput.ID}


class _Rasters(QgsProcessingParameterMultipleLayers):
    def checkValueIsAcceptable(self, value: Any, context: Any = None) -> bool:
        if isinstance(value, list) and value:
            value = [item for item in value if not names_rasters(item)] or value
        return names_rasters(value) or super().checkValueIsAcceptable(value, context)


class _Mask(_Unseen, QgsProcessingParameterMapLayer):
    pass


class ImageInput(QgsProcessingParameterType):
    """A model's input that takes all that our algorithms take, and is otherwise a raster layer."""

    ID = "hypercsi_image"

    def id(self) -> str:
        return self.ID

    def name(self) -> str:
        return tr("Hyperspectral Image")

    def description(self) -> str:
        return tr(
            "A raster layer, or the file, folder or archive of a product that HyperCSI reads."
        )

    def flags(self) -> Any:
        """Not in the modeler's list: its way of adding an input loses the Python object."""
        return super().flags() & ~super().flags()

    def create(self, name: str) -> Parameter:
        return _Raster(name)


def explained(parameter: Parameter, explanation: str) -> Parameter:
    parameter.setHelp(explanation)
    return parameter


def advanced(parameter: Parameter) -> Parameter:
    parameter.setFlags(parameter.flags() | Parameter.Flag.FlagAdvanced)
    return parameter


def optional(parameter: Parameter, by_default: bool = False) -> Parameter:
    """`by_default` makes the dialog create an optional output unless the user skips it."""
    parameter.setFlags(parameter.flags() | Parameter.Flag.FlagOptional)
    if parameter.isDestination():
        parameter.setCreateByDefault(by_default)
    return parameter


def number(
    name: str, label: str, explanation: str, default: float | None, limits: tuple[Any, Any]
) -> Parameter:
    """Whole if its limits are."""
    kinds = QgsProcessingParameterNumber.Type
    kind = kinds.Integer if isinstance(limits[0], int) else kinds.Double
    parameter = QgsProcessingParameterNumber(name, label, kind, default, False, *limits)
    return explained(parameter, explanation)


def choice(
    name: str, label: str, explanation: str, options: Sequence[str], default: int
) -> Parameter:
    parameter = QgsProcessingParameterEnum(name, label, list(options), defaultValue=int(default))
    return explained(parameter, explanation)


def text(name: str, label: str, explanation: str) -> Parameter:
    return optional(explained(QgsProcessingParameterString(name, label), explanation))


def raster(name: str, label: str, explanation: str) -> Parameter:
    return explained(_Raster(name, label), explanation)


def rasters(name: str, label: str, explanation: str) -> Parameter:
    return explained(_Rasters(name, label, QgsProcessing.SourceType.TypeRaster), explanation)


def raster_or_polygons(name: str, label: str, explanation: str) -> Parameter:
    kinds = [QgsProcessing.SourceType.TypeRaster, QgsProcessing.SourceType.TypeVectorPolygon]
    return explained(_Mask(name, label, types=kinds), explanation)


def library(name: str, label: str, explanation: str) -> Parameter:
    return explained(QgsProcessingParameterFile(name, label, fileFilter=FILE_FILTER), explanation)


def raster_destination(name: str, label: str, explanation: str) -> Parameter:
    return explained(QgsProcessingParameterRasterDestination(name, label), explanation)


def endmember_destination(label: str = "") -> Parameter:
    formats = tr("CSV tables (*.csv);;ENVI spectral libraries (*.sli)")
    return explained(
        QgsProcessingParameterFileDestination("ENDMEMBERS", label or tr("Endmembers"), formats),
        tr("The materials' spectra, as a CSV table or an ENVI spectral library (.sli)."),
    )


def report_destination() -> Parameter:
    parameter = QgsProcessingParameterFileDestination(
        "REPORT", tr("Report"), tr("HTML files (*.html)")
    )
    explanation = tr("One web page with the results, which needs no other file and no network.")
    return optional(explained(parameter, explanation), by_default=True)

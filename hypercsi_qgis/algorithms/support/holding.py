"""What a run needs of its layers, taken before it starts: the user may remove them meanwhile."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingUtils,
    QgsProperty,
    QgsProviderRegistry,
    QgsRasterDataProvider,
    QgsRasterLayer,
    QgsReferencedRectangle,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)

_GDAL_NAME = re.compile(r"(?:NETCDF|HDF5|ZARR|SENTINEL2_\w+):|/vsi", re.I)
_VECTOR_PARTS = (".dbf", ".shx", ".prj", ".cpg", ".qix")


@dataclass(frozen=True)
class Held:
    """Any layer. Its `uri` has no password."""

    name: str
    id: str
    provider: str
    uri: str


@dataclass(frozen=True)
class UserNoData:
    """Whether the user switched a band's own nodata off, and the stored ranges that they added."""

    own_is_off: bool
    ranges: list[tuple[float, float]]


@dataclass(frozen=True)
class HeldRaster(Held):
    """chosen_crs: as WKT, if the user set another than the file's. has_crs: if the file has one."""

    source: str
    chosen_crs: str
    has_crs: bool
    bands: list[UserNoData]


@dataclass(frozen=True)
class HeldPolygons(Held):
    features: QgsVectorLayerFeatureSource
    crs: QgsCoordinateReferenceSystem
    files: list[Path]


def names_rasters(value: Any) -> bool:
    """Whether a value is one or more files, folders or other names that we can try to open."""
    if isinstance(value, list):
        return bool(value) and all(map(names_rasters, value))
    try:
        is_name = isinstance(value, str) and value != ""
        return is_name and bool(_GDAL_NAME.match(value) or Path(value).exists())
    except (OSError, ValueError):
        return False


def hold_layers(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
) -> dict[str, Any]:
    """The values that take the place of the parameters' layers."""
    held = {}
    for name, value in parameters.items():
        kind = definition.type() if (definition := algorithm.parameterDefinition(name)) else ""
        if kind in ("raster", "multilayer", "layer"):
            held[name] = hold(algorithm, name, value, context)
        elif kind == "extent" and isinstance(value, QgsMapLayer):
            held[name] = QgsReferencedRectangle(value.extent(), value.crs())
    return held


def hold(
    algorithm: QgsProcessingAlgorithm, name: str, value: Any, context: QgsProcessingContext
) -> Any:
    """`Held` for a layer, a list for a list, and otherwise the value itself.

    A file outside the project is not loaded as a layer, which is slow and adds sidecars.
    """
    if isinstance(value, QgsProperty):
        value = value.value(context.expressionContext())[0]
    if isinstance(value, list):
        return [hold(algorithm, name, item, context) for item in value]
    if isinstance(value, (Held, QgsMapLayer)) or value is None:
        layer = value
    elif names_rasters(value):
        layer = QgsProcessingUtils.mapLayerFromString(value, context, False)
    else:
        layer = algorithm.parameterAsLayer({name: value}, name, context)
    return hold_layer(layer) if isinstance(layer, QgsMapLayer) else value


def hold_layer(layer: QgsMapLayer) -> Held:
    common = layer.name(), layer.id(), layer.providerType(), layer.publicSource()
    if isinstance(layer, QgsRasterLayer) and (provider := layer.dataProvider()):
        crs = layer.crs()
        is_chosen = crs.isValid() and crs != provider.crs()
        return HeldRaster(
            *common,
            layer.source().split("|option:")[0],
            crs.toWkt(crs.WktVariant.WKT_PREFERRED_GDAL) if is_chosen else "",
            provider.crs().isValid(),
            [_user_nodata(provider, band + 1) for band in range(provider.bandCount())],
        )
    polygons = QgsWkbTypes.GeometryType.PolygonGeometry
    if isinstance(layer, QgsVectorLayer) and layer.geometryType() == polygons:
        features = QgsVectorLayerFeatureSource(layer)
        return HeldPolygons(*common, features, layer.crs(), vector_files(layer))
    return Held(*common)


def vector_files(layer: QgsMapLayer) -> list[Path]:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    if not (path := Path(parts.get("path") or "")).is_file():
        return []
    return [path, *map(path.with_suffix, _VECTOR_PARTS if path.suffix.lower() == ".shp" else ())]


def _user_nodata(provider: QgsRasterDataProvider, band: int) -> UserNoData:
    """The user types values as QGIS shows them, which is scaled. NaN is an open end."""
    scale, offset = provider.bandScale(band) or 1.0, provider.bandOffset(band)
    ranges = []
    for shown in provider.userNoDataValues(band):
        ends = np.array([shown.min(), shown.max()])
        if not np.isnan(ends).all():
            stored = np.sort((np.where(np.isnan(ends), [-np.inf, np.inf], ends) - offset) / scale)
            low, high = stored if (scale, offset) == (1, 0) else stored.round(6)
            ranges.append((low, high))
    is_off = provider.sourceHasNoDataValue(band) and not provider.useSourceNoDataValue(band)
    return UserNoData(is_off, ranges)

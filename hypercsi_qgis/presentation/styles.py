"""How each kind of result is drawn on the map."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qgis.core import (
    Qgis,
    QgsColorRampShader,
    QgsGradientColorRamp,
    QgsMultiBandColorRenderer,
    QgsPalettedRasterRenderer,
    QgsRasterLayer,
    QgsRasterShader,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt.QtGui import QColor

from ...core.arrays import Array
from .palette import ABSENT, Colour

# Pixels along a side: enough for a ramp's end or a share, and quick on any size of map.
_LATTICE = 200


def draw_as_ramp(layer: QgsRasterLayer, band: int, colour: Colour, top: float = 1.0) -> None:
    """From nearly white at 0 to the colour at `top`."""
    ends = QColor(*ABSENT), QColor(*colour)
    ramp = QgsColorRampShader(0, top, QgsGradientColorRamp(*ends))
    stops = zip((0, top), ends)
    ramp.setColorRampItemList([ramp.ColorRampItem(value, c, f"{value:g}") for value, c in stops])
    shader = QgsRasterShader(0, top)
    shader.setRasterShaderFunction(ramp)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), band, shader)
    renderer.setClassificationMin(0)
    renderer.setClassificationMax(top)
    layer.setRenderer(renderer)


def draw_as_picture(layer: QgsRasterLayer) -> None:
    """Bytes of red, green, blue and opacity, as they are."""
    renderer = QgsMultiBandColorRenderer(layer.dataProvider(), 1, 2, 3)
    renderer.setAlphaBand(4)
    layer.setRenderer(renderer)


def draw_as_classes(
    layer: QgsRasterLayer, names: Sequence[str], colours: Sequence[Colour], first: int = 1
) -> None:
    """The values from `first`, with a legend."""
    classes = [
        QgsPalettedRasterRenderer.Class(value, QColor(*colour), name)
        for value, (name, colour) in enumerate(zip(names, colours), first)
    ]
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, classes))


def draw_as_legend(layer: QgsRasterLayer, names: Sequence[str], colours: Sequence[Colour]) -> None:
    """Nothing on the map, since no fraction is negative. A picture's own legend lists channels."""
    draw_as_classes(layer, names, colours, first=-len(names))


def ramp_colour(layer: QgsRasterLayer) -> Colour | None:
    """The colour at the top of a ramp, unless the layer is drawn in another way."""
    renderer = layer.renderer()
    if not isinstance(renderer, QgsSingleBandPseudoColorRenderer) or not renderer.shader():
        return None
    stops = renderer.shader().rasterShaderFunction().colorRampItemList()
    return stops[-1].color.getRgb()[:3] if stops else None


def sampled(layer: QgsRasterLayer, band: int) -> Array:
    """A band's valid values on a coarse lattice. QGIS's statistics would be saved beside it."""
    size = min(layer.width(), _LATTICE), min(layer.height(), _LATTICE)
    block = layer.dataProvider().block(band, layer.extent(), *size)
    block.convert(Qgis.DataType.Float32)
    values = np.frombuffer(bytes(block.data()), np.float32)
    return values[np.isfinite(values)]

"""The group of styled layers that a run leaves in the project."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import chain, count
from typing import Callable

import numpy as np
from qgis.core import (
    QgsDataProvider,
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsMapLayerLegendUtils,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsRasterLayer,
)

from ...core.fractions.summary import Summary
from ...core.spectra.named import Spectra
from ..translation import tr
from .palette import ERROR, material_colours
from .styles import draw_as_classes, draw_as_composite, draw_as_ramp

# Marks our layers with their place in the group. The composite is last and alone switched on, so
# that ticking any other layer shows it.
PLACE = "hypercsi/place"
OURS = "hypercsi/group"
_DOMINANT, _RMSE, _COMPOSITE = 1000, 1001, 1002


def show_results(
    context: QgsProcessingContext,
    outputs: Mapping[str, str],
    scene: str,
    spectra: Spectra,
    mapped: Sequence[int],
    summary: Summary,
) -> None:
    """Arrange for the outputs that QGIS is going to load. `mapped` are the abundances' bands."""
    group = _ResultGroup(tr("{0} – materials").format(scene), spectra, mapped, summary)
    steps = {"OUTPUT": group.add_abundances, "DOMINANT": group.add_dominant, "RMSE": group.add_rmse}
    for name, step in steps.items():
        if name in outputs and context.willLoadLayerOnCompletion(outputs[name]):
            context.layerToLoadOnCompletionDetails(outputs[name]).setPostProcessor(_Step(step))


class _Step(QgsProcessingLayerPostProcessorInterface):
    """Runs on the main thread, once its layer is in the project."""

    # QGIS holds only the C++ half, so the Python half must be kept alive until it has run.
    waiting: set[_Step] = set()  # noqa: RUF012

    def __init__(self, work: Callable[[QgsRasterLayer, QgsProject], None]) -> None:
        super().__init__()
        self._work = work
        self.waiting.add(self)

    def postProcessLayer(
        self, layer: QgsRasterLayer, context: QgsProcessingContext, feedback: QgsProcessingFeedback
    ) -> None:
        self.waiting.discard(self)
        if isinstance(layer, QgsRasterLayer):
            project = layer.project() or context.project()
            _refresh(project, layer)
            if layer.bandCount():
                self._work(layer, project)


class _ResultGroup:
    """Whichever output is loaded first creates the group."""

    def __init__(
        self, title: str, spectra: Spectra, mapped: Sequence[int], summary: Summary
    ) -> None:
        self._title, self._names, self._mapped = title, spectra.names, list(mapped)
        self._colours = material_colours(spectra)
        self._shares = summary.shares
        self._high_rmse = summary.high_rmse
        self._node: QgsLayerTreeGroup | None = None

    def add_abundances(self, layer: QgsRasterLayer, project: QgsProject) -> None:
        alone = len(self._mapped) == 1
        for band, material in enumerate(self._mapped, 1):
            view = layer if alone else layer.clone()
            draw_as_ramp(view, band, self._colours[material])
            self._place(project, view, self._names[material], material, shown=alone)
        if not alone:
            bands = self._leading_bands()
            draw_as_composite(layer, bands)
            legend = [self._names[self._mapped[band - 1]] for band in bands if band > 0]
            self._place(project, layer, tr("Colour composite"), _COMPOSITE, True, legend)

    def add_dominant(self, layer: QgsRasterLayer, project: QgsProject) -> None:
        draw_as_classes(layer, self._names, self._colours)
        self._place(project, layer, tr("Dominant material"), _DOMINANT)

    def add_rmse(self, layer: QgsRasterLayer, project: QgsProject) -> None:
        draw_as_ramp(layer, 1, ERROR, self._high_rmse)
        self._place(project, layer, tr("Fit error (RMSE)"), _RMSE)

    def _leading_bands(self) -> list[int]:
        """The three largest materials. The first three keep their own colours' channels, and
        yield only to one with twice their share, so that dates stay comparable."""
        weights = self._shares * np.where(np.arange(len(self._shares)) < 3, 2, 1)
        leading = sorted(self._mapped, key=lambda material: -weights[material])[:3]
        others = (material for material in leading if material >= 3)
        channels = (own if own in leading else next(others, None) for own in range(3))
        return [-1 if m is None else self._mapped.index(m) + 1 for m in channels]

    def _place(
        self,
        project: QgsProject,
        layer: QgsRasterLayer,
        name: str,
        place: int,
        shown: bool = False,
        legend: Sequence[str] = (),
    ) -> None:
        layer.setName(name)
        layer.setCustomProperty(PLACE, place)
        project.addMapLayer(layer, False)  # noqa: QGS201 (the loaded layer is there already)
        loose = project.layerTreeRoot().findLayer(layer.id())
        if self._node is None:
            self._node = project.layerTreeRoot().insertGroup(0, "")
            self._node.setCustomProperty(OURS, True)
        # QGIS Desktop loads outputs beside the selected layer, so it may have put some in here.
        places = [node.layer().customProperty(PLACE, -1) for node in self._node.findLayers()]
        above = next((row for row, other in enumerate(places) if other > place), len(places))
        node = QgsLayerTreeLayer(layer)
        for index, label in enumerate(legend):
            QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, index, label)
        self._node.insertChildNode(above, node)
        node.setItemVisibilityChecked(shown)
        node.setExpanded(shown or place == _DOMINANT)
        if loose:
            # Only now: QGIS removes from the project a layer that loses its last node.
            parent = loose.parent()
            parent.removeChildNode(loose)
            _remove_if_empty(parent)
        _name_uniquely(self._node, self._title)
        layer.triggerRepaint()


def _refresh(project: QgsProject, layer: QgsRasterLayer) -> None:
    """If the file replaced one that is in the project, QGIS hands us one of its old layers.

    That one must read the file anew, and our others would show it under wrong names.
    """
    layer.setDataSource(layer.source(), layer.name(), "gdal", QgsDataProvider.ProviderOptions())
    for node in project.layerTreeRoot().findLayers():
        other, parent = node.layer(), node.parent()
        ours = other not in (None, layer) and other.customProperty(PLACE) is not None
        if ours and other.source() == layer.source():
            parent.removeChildNode(node)
            project.removeMapLayer(other.id())
            _remove_if_empty(parent)


def _remove_if_empty(group: QgsLayerTreeGroup) -> None:
    if group.customProperty(OURS) and not group.children():
        group.parent().removeChildNode(group)


def _name_uniquely(group: QgsLayerTreeGroup, title: str) -> None:
    taken = {node.name() for node in group.parent().children() if node is not group}
    numbered = (f"{title} ({number})" for number in count(2))
    group.setName(next(name for name in chain([title], numbered) if name not in taken))

"""The group of styled layers that a run leaves in the project."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import chain, count
from pathlib import Path
from typing import Callable

import numpy as np
from qgis.core import (
    QgsDataProvider,
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsLayerTreeNode,
    QgsMapLayerLegendUtils,
    QgsMessageLog,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsRasterLayer,
)

from ..translation import tr
from .palette import ERROR
from .record import Record
from .styles import draw_as_classes, draw_as_legend, draw_as_picture, draw_as_ramp, sampled

MAPS = ("OUTPUT", "UNCERTAINTY", "DOMINANT", "RMSE")
# Custom properties, which QGIS saves with the project. A result's group has OURS and its RECORD.
OURS, RECORD = "hypercsi/group", "hypercsi/record"
# Our layers and inner groups have their PLACE in the group, a material's map its number from 0.
# The overview is last and alone switched on, so that ticking any other layer shows it.
PLACE = "hypercsi/place"
DOMINANT, RMSE, OVERVIEW, BLEND = 1000, 1001, 1002, 1003
UNCERTAINTY = 500
# The overview's file is named after the abundances, and lies beside them.
_BLEND_SUFFIX = ".overview.vrt"


def loaded_outputs(context: QgsProcessingContext, outputs: Mapping[str, str]) -> dict[str, str]:
    """The maps that QGIS is going to load."""
    maps = {name: path for name, path in outputs.items() if name in MAPS}
    return {name: path for name, path in maps.items() if context.willLoadLayerOnCompletion(path)}


def show_results(
    context: QgsProcessingContext,
    loaded: Mapping[str, str],
    scene: str,
    record: Record,
    blend: str,
    high_rmse: float,
) -> None:
    """Have the loaded outputs grouped and styled. `blend` is the text of the overview's VRT."""
    group = _ResultGroup(tr("{0} – materials").format(scene), record, blend, high_rmse)
    for name, path in loaded.items():
        step = _Step(partial(group.add, name))
        context.layerToLoadOnCompletionDetails(path).setPostProcessor(step)


def place_of(node: QgsLayerTreeNode) -> int | None:
    """None for a node that is not ours. Some versions of QGIS read a saved number back as text."""
    holder = node.layer() if isinstance(node, QgsLayerTreeLayer) else node
    place = holder.customProperty(PLACE) if holder is not None else None
    return None if place is None else int(place)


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

    def __init__(self, title: str, record: Record, blend: str, high_rmse: float) -> None:
        self._title, self._record, self._blend, self._high_rmse = title, record, blend, high_rmse
        self._names, self._colours = record.spectra.names, record.colours
        self._node: QgsLayerTreeGroup | None = None

    def add(self, output: str, layer: QgsRasterLayer, project: QgsProject) -> None:
        if self._node is None:
            self._node = project.layerTreeRoot().insertGroup(0, "")
            self._node.setCustomProperty(OURS, True)
            self._node.setCustomProperty(RECORD, self._record.as_text())
        steps = (self._add_abundances, self._add_uncertainty, self._add_dominant, self._add_rmse)
        steps[MAPS.index(output)](layer, project)
        _name_uniquely(self._node, self._title)

    def _add_abundances(self, layer: QgsRasterLayer, project: QgsProject) -> None:
        group, mapped = self._node, self._record.mapped
        alone = len(mapped) == 1
        for band, material in enumerate(mapped, 1):
            view = layer if alone else layer.clone()
            draw_as_ramp(view, band, self._colours[material])
            _place(project, group, view, self._names[material], material, shown=alone)
        if not alone:
            self._add_overview(layer, project)

    def _add_uncertainty(self, layer: QgsRasterLayer, project: QgsProject) -> None:
        """All materials share one scale, so that their maps can be compared."""
        bands = dict(enumerate(self._record.mapped, 1))
        errors = np.concatenate([sampled(layer, band) for band in bands])
        top = float(f"{np.quantile(errors, 0.99):.1g}") if len(errors) else 0.0
        group = _inner_group(self._node, tr("Standard errors"), UNCERTAINTY)
        group.setExpanded(False)
        for band, material in bands.items():
            view = layer if band == len(bands) else layer.clone()
            draw_as_ramp(view, band, ERROR, top or 1.0)
            name = tr("Error of {0}").format(self._names[material])
            _place(project, group, view, name, UNCERTAINTY + material)

    def _add_dominant(self, layer: QgsRasterLayer, project: QgsProject) -> None:
        draw_as_classes(layer, self._names, self._colours)
        _place(project, self._node, layer, tr("Dominant material"), DOMINANT)

    def _add_rmse(self, layer: QgsRasterLayer, project: QgsProject) -> None:
        draw_as_ramp(layer, 1, ERROR, self._high_rmse)
        _place(project, self._node, layer, tr("Fit error (RMSE)"), RMSE)

    def _add_overview(self, layer: QgsRasterLayer, project: QgsProject) -> None:
        """No renderer of QGIS both blends and lists materials, so two layers share the work."""
        mapped = self._record.mapped
        group = _inner_group(self._node, tr("Overview"), OVERVIEW)
        draw_as_legend(layer, [self._names[m] for m in mapped], [self._colours[m] for m in mapped])
        # The first row of a legend names the band.
        _place(project, group, layer, tr("Legend"), OVERVIEW, True, range(1, len(mapped) + 1))
        file = layer.source() + _BLEND_SUFFIX
        # Only now that an earlier run's layers are gone: GDAL saves a VRT as it closes it.
        try:
            Path(file).write_text(self._blend, encoding="utf-8")
        except OSError as error:
            problem = tr('There is no overview, since "{0}" cannot be written: {1}.')
            QgsMessageLog.logMessage(problem.format(file, error.strerror), "HyperCSI")
            return
        blend = QgsRasterLayer(file, "", "gdal", QgsRasterLayer.LayerOptions(False))
        blend.setCrs(layer.crs())
        draw_as_picture(blend)
        _place(project, group, blend, tr("All materials, blended"), BLEND, True, [])


def _inner_group(group: QgsLayerTreeGroup, name: str, place: int) -> QgsLayerTreeGroup:
    inner = group.insertGroup(_row_for(group, place), name)
    inner.setCustomProperty(PLACE, place)
    return inner


def _place(
    project: QgsProject,
    group: QgsLayerTreeGroup,
    layer: QgsRasterLayer,
    name: str,
    place: int,
    shown: bool = False,
    legend_rows: Sequence[int] | None = None,
) -> None:
    layer.setName(name)
    layer.setCustomProperty(PLACE, place)
    project.addMapLayer(layer, False)  # noqa: QGS201 (the loaded layer is there already)
    loose = project.layerTreeRoot().findLayer(layer.id())
    node = QgsLayerTreeLayer(layer)
    if legend_rows is not None:
        QgsMapLayerLegendUtils.setLegendNodeOrder(node, list(legend_rows))
    group.insertChildNode(_row_for(group, place), node)
    node.setItemVisibilityChecked(shown)
    node.setExpanded(shown)
    if loose:
        # Only now: QGIS removes from the project a layer that loses its last node.
        _remove(loose)
    layer.triggerRepaint()


def _row_for(group: QgsLayerTreeGroup, place: int) -> int:
    """QGIS Desktop loads outputs beside the selected layer, so it may have put some in here."""
    places = [place_of(node) or 0 for node in group.children()]
    return next((row for row, other in enumerate(places) if other > place), len(places))


def _refresh(project: QgsProject, layer: QgsRasterLayer) -> None:
    """If the file replaced one that is in the project, QGIS hands us one of its old layers.

    That one must read the file anew, and our others would show it under wrong names.
    """
    for node in project.layerTreeRoot().findLayers():
        other, place = node.layer(), place_of(node)
        if place is None or other is layer:
            continue
        if other.source().removesuffix(_BLEND_SUFFIX) == layer.source():
            _remove(node)
            project.removeMapLayer(other.id())
    layer.setDataSource(layer.source(), layer.name(), "gdal", QgsDataProvider.ProviderOptions())


def _remove(node: QgsLayerTreeNode) -> None:
    """Groups of ours that it leaves empty go with it."""
    group = node.parent()
    group.removeChildNode(node)
    if not group.children() and (group.customProperty(OURS) or place_of(group) is not None):
        _remove(group)


def _name_uniquely(group: QgsLayerTreeGroup, title: str) -> None:
    taken = {node.name() for node in group.parent().children() if node is not group}
    numbered = (f"{title} ({number})" for number in count(2))
    group.setName(next(name for name in chain([title], numbered) if name not in taken))

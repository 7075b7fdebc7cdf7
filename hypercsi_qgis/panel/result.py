"""A result as the project holds it: its group, its layers, and the inputs that it came from."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
from qgis.core import (
    QgsLayerTreeGroup,
    QgsLayerTreeNode,
    QgsMapLayer,
    QgsProject,
    QgsProviderRegistry,
    QgsRasterLayer,
)

from ...core.arrays import Array
from ...core.errors import HyperCSIError
from ...core.spectra.editing import Material, Materials, materials_of
from ..presentation.layers import OURS, OVERVIEW, RECORD, UNCERTAINTY, place_of
from ..presentation.palette import ERROR
from ..presentation.record import Record, Source
from ..presentation.styles import ramp_colour, sampled
from ..translation import tr
from .shelf import Shelf, our_layers


def result_groups(parent: QgsLayerTreeGroup | None = None) -> list[QgsLayerTreeGroup]:
    """Those that still have a layer of ours, from the top of the layer tree."""
    groups = []
    for group in (QgsProject.instance().layerTreeRoot() if parent is None else parent).findGroups():
        groups += [group] * bool(group.customProperty(OURS) and layer_ids(group))
        groups += result_groups(group)
    return groups


def group_around(node: QgsLayerTreeNode | None) -> QgsLayerTreeGroup | None:
    while node is not None and not node.customProperty(OURS):
        node = node.parent()
    return node


def layer_ids(group: QgsLayerTreeGroup) -> list[str]:
    return [node.layerId() for node in our_layers(group)]


class Result:
    """It is known by its layers' ids, since QGIS makes a group anew whenever it is dragged.

    record: None if the project keeps none, and `problem` then says why.
    shelf: its layers, while they are out of the project.
    """

    def __init__(self, group: QgsLayerTreeGroup) -> None:
        self._ids, self._text = layer_ids(group), group.customProperty(RECORD)
        self.shelf: Shelf | None = None
        self.record: Record | None = None
        self.problem = tr(
            "This result is from HyperCSI 1.0, which kept no spectra in the project, so a click "
            "shows only fractions. To plot and edit its materials, unmix the image again."
        )
        try:
            if self._text:
                self.record, self.problem = Record.from_text(self._text), ""
        except HyperCSIError as error:
            self.problem = str(error)
        self.materials, self.shares = self._list()

    @property
    def group(self) -> QgsLayerTreeGroup | None:
        """A run into the same file takes over one of the layers, but has another record."""
        for group in result_groups():
            if (
                set(layer_ids(group)) & set(self._ids)
                and group.customProperty(RECORD) == self._text
            ):
                self._ids = layer_ids(group)
                return group
        return None

    @property
    def abundances(self) -> QgsRasterLayer | None:
        """Any layer of the abundance file, also if that file is gone."""
        return next((layer for place, layer in self._layers() if _shows_fractions(place)), None)

    def require_record(self) -> Record:
        if self.record is None:
            raise HyperCSIError(self.problem)
        return self.record

    def require_abundances(self) -> QgsRasterLayer:
        layer, remedy = self.abundances, tr("Press Apply to make them again.")
        if layer is None:
            problem = tr("The layers of the fractions were removed.")
        elif not (layer.isValid() and Path(layer.source()).exists()):
            problem = tr('The fractions are no longer at "{0}".').format(layer.source())
        else:
            return layer
        raise HyperCSIError(f"{problem} {remedy}" if self.record else problem)

    def input(self, name: str) -> QgsMapLayer | str:
        """INPUT or MASK: its layer if that is still in the project, and otherwise its file."""
        source = self.require_record().sources[name]
        layer = QgsProject.instance().mapLayer(source.layer_id)
        if layer is not None and layer.isValid() and _is_present(layer, source):
            return layer
        if source.file and (file := self.find(source.file)):
            return source.uri.replace(source.file, file, 1)
        if not source.file and not source.layer_id:
            return source.uri
        if name == "INPUT":
            problem = tr('The image is no longer at "{1}". Choose More > Find the image.')
        else:
            problem = tr('The mask "{0}" is gone. Bring it back, or unmix the image again.')
        last_seen = (layer is not None and _file_of(layer)) or source.file or source.name
        raise HyperCSIError(problem.format(source.name, last_seen))

    def image(self) -> str:
        """The name by which the image is opened."""
        found = self.input("INPUT")
        return found if isinstance(found, str) else found.source().split("|option:")[0]

    def find(self, file: str) -> str:
        """A recorded file, looked for first as if it had moved along with the abundances."""
        then, layer = list(Path(self.require_record().outputs["OUTPUT"]).parts), self.abundances
        now = list(Path(layer.source()).parts) if layer is not None else [*then]
        while len(then) > 1 and len(now) > 1 and then[-1] == now[-1]:
            del then[-1], now[-1]
        places = [Path(file)]
        if places[0].is_relative_to(Path(*then)):
            places.insert(0, Path(*now) / places[0].relative_to(Path(*then)))
        return next((place.as_posix() for place in places if place.exists()), "")

    def point_to(self, file: str) -> None:
        """Take another file for the image."""
        record = self.require_record()
        self.keep(
            replace(
                record, sources={**record.sources, "INPUT": Source(Path(file).name, file, file)}
            )
        )

    def keep(self, record: Record) -> None:
        group, self.record, self._text = self.group, record, record.as_text()
        if group is not None:
            group.setCustomProperty(RECORD, self._text)
            QgsProject.instance().setDirty(True)

    def take_from(self, group: QgsLayerTreeGroup) -> None:
        self._ids, self.shelf = layer_ids(group), Shelf(group)

    def put_into(self, group: QgsLayerTreeGroup) -> None:
        if self.shelf is not None:
            self.shelf.put_into(group)
        self.shelf = None
        group.setCustomProperty(RECORD, self._text)

    def _layers(self) -> list[tuple[int, QgsRasterLayer]]:
        nodes = map(QgsProject.instance().layerTreeRoot().findLayer, self._ids)
        places = ((place_of(node), node.layer()) for node in nodes if node is not None)
        return [(place, layer) for place, layer in places if place is not None]

    def _list(self) -> tuple[Materials, Array]:
        """Without a record, the names and shares are the file's, and the colours the layers'."""
        if record := self.record:
            materials = materials_of(record.spectra, record.members, record.colours, record.mapped)
            return materials, record.shares
        layer, nothing = self.abundances, np.empty((1, 0))
        if layer is None or not layer.isValid():
            return (), nothing[0]
        views = [view for place, view in self._layers() if place < UNCERTAINTY and view.renderer()]
        colours = {
            band: ramp_colour(view) for view in views for band in view.renderer().usesBands()
        }
        materials, shares = (), []
        for band in range(1, layer.bandCount() + 1):
            name = layer.bandName(band).split(": ", 1)[-1]
            materials += (
                Material(name, colours.get(band) or ERROR, nothing[0], nothing, (band - 1,)),
            )
            shares.append(values.mean() if len(values := sampled(layer, band)) else np.nan)
        return materials, np.array(shares)


def _shows_fractions(place: int) -> bool:
    return place < UNCERTAINTY or place == OVERVIEW


def _file_of(layer: QgsMapLayer) -> str:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return parts.get("path") or ""


def _is_present(layer: QgsMapLayer, source: Source) -> bool:
    """QGIS does not notice that the file of an open layer has gone."""
    return not (source.file and _file_of(layer)) or Path(_file_of(layer)).exists()

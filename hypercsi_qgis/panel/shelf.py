"""A result's layers, taken out of the project so that Undo can bring them back as they were."""

from __future__ import annotations

from itertools import chain
from pathlib import Path

from qgis.core import (
    QgsLayerTreeGroup,
    QgsLayerTreeLayer,
    QgsLayerTreeNode,
    QgsProject,
    QgsRasterLayer,
    QgsReadWriteContext,
)
from qgis.PyQt.QtXml import QDomDocument, QDomElement

from ...core.errors import HyperCSIError
from ..presentation.layers import BLEND, place_of
from ..translation import tr


def our_layers(group: QgsLayerTreeGroup) -> list[QgsLayerTreeLayer]:
    """A layer that the user has moved into a group of their own is theirs."""
    found = (our_layers(n) if isinstance(n, QgsLayerTreeGroup) else [n] for n in _ours(group))
    return list(chain.from_iterable(found))


class Shelf:
    """They are kept as a project file would keep them, so no file stays open."""

    def __init__(self, group: QgsLayerTreeGroup) -> None:
        """The user's own layers stay in the group."""
        project, context = QgsProject.instance(), QgsReadWriteContext()
        for inner in _ours(group):
            for guest in [node for node in inner.children() if place_of(node) is None]:
                group.addChildNode(guest.clone())
                inner.removeChildNode(guest)
        self._document = QDomDocument()
        self._nodes, self._layers = self._document.createElement("nodes"), []
        for node in _ours(group):
            node.writeXml(self._nodes, context)
        leaves = our_layers(group)
        for leaf in leaves:
            self._layers.append(self._document.createElement("maplayer"))
            leaf.layer().writeLayerXml(self._layers[-1], self._document, context)
        files = (leaf.layer().source() for leaf in leaves if place_of(leaf) != BLEND)
        self._written = {file: _written(file) for file in files}
        project.removeMapLayers([leaf.layerId() for leaf in leaves])
        for node in _ours(group):
            group.removeChildNode(node)

    def require_unchanged(self) -> None:
        for file, written in self._written.items():
            if _written(file) != written:
                problem = tr('Those maps cannot come back: "{0}" was replaced or deleted since.')
                raise HyperCSIError(problem.format(file))

    def put_into(self, group: QgsLayerTreeGroup) -> None:
        project = QgsProject.instance()
        layers = [_layer_from(element) for element in self._layers]
        project.addMapLayers(layers, False)  # noqa: QGS201 (an invalid one comes back too)
        element = self._nodes.firstChildElement()
        while not element.isNull():
            group.addChildNode(QgsLayerTreeNode.readXml(element, project))
            element = element.nextSiblingElement()


def _ours(group: QgsLayerTreeGroup) -> list[QgsLayerTreeNode]:
    return [node for node in group.children() if place_of(node) is not None]


def _layer_from(element: QDomElement) -> QgsRasterLayer:
    layer = QgsRasterLayer()
    layer.readLayerXml(element, QgsReadWriteContext())
    return layer


def _written(file: str) -> int | None:
    return Path(file).stat().st_mtime_ns if Path(file).exists() else None

"""The map tool that picks a pixel. Dragging and the wheel move the map as usual."""

from __future__ import annotations

from qgis.core import QgsPointXY
from qgis.gui import QgsMapCanvas, QgsMapMouseEvent, QgsMapTool, QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QPoint, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QApplication


class Picker(QgsMapTool):
    picked = pyqtSignal(QgsPointXY)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.CrossCursor)
        self._pressed, self._dragging = QPoint(), False
        self._earlier: QgsMapTool | None = None
        self._crs = canvas.mapSettings().destinationCrs()
        # White on black shows on any map.
        self._marks = [_mark(canvas, "black", 4), _mark(canvas, "white", 2)]
        canvas.destinationCrsChanged.connect(self._hide_mark)

    def use(self, used: bool) -> None:
        """Become the canvas's tool, or give it back the one it had."""
        canvas = self.canvas()
        if used and canvas.mapTool() is not self:
            self._earlier = canvas.mapTool()
            canvas.setMapTool(self)
        elif not used and canvas.mapTool() is self:
            canvas.unsetMapTool(self)
            if self._earlier is not None and not sip.isdeleted(self._earlier):
                canvas.setMapTool(self._earlier)

    def show_mark(self, shown: bool) -> None:
        """At the latest click."""
        for mark in self._marks:
            mark.setVisible(shown and self._crs == self.canvas().mapSettings().destinationCrs())

    def remove(self) -> None:
        self.use(False)
        self.canvas().destinationCrsChanged.disconnect(self._hide_mark)
        while self._marks:
            sip.delete(self._marks.pop())
        sip.delete(self)

    def _hide_mark(self) -> None:
        self.show_mark(False)

    def canvasPressEvent(self, event: QgsMapMouseEvent) -> None:
        self._pressed = event.pixelPoint()

    def canvasMoveEvent(self, event: QgsMapMouseEvent) -> None:
        far = (
            event.pixelPoint() - self._pressed
        ).manhattanLength() > QApplication.startDragDistance()
        if event.buttons() & Qt.MouseButton.LeftButton and (far or self._dragging):
            self._dragging = True
            self.canvas().panAction(event)

    def canvasReleaseEvent(self, event: QgsMapMouseEvent) -> None:
        if self._dragging:
            self._dragging = False
            self.canvas().panActionEnd(event.pixelPoint())
        elif event.button() == Qt.MouseButton.LeftButton:
            for mark in self._marks:
                mark.setCenter(event.mapPoint())
            self._crs = self.canvas().mapSettings().destinationCrs()
            self.picked.emit(event.mapPoint())


def _mark(canvas: QgsMapCanvas, colour: str, width: int) -> QgsVertexMarker:
    mark = QgsVertexMarker(canvas)
    mark.setIconType(QgsVertexMarker.IconType.ICON_CIRCLE)
    mark.setIconSize(14)
    mark.setColor(QColor(colour))
    mark.setPenWidth(width)
    mark.hide()
    return mark

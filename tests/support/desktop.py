"""A main window with QGIS's own map canvas and layer tree, and a user who clicks in it."""

import time

from qgis.core import QgsLayerTreeModel, QgsPointXY, QgsProject
from qgis.gui import QgsLayerTreeMapCanvasBridge, QgsLayerTreeView, QgsMapCanvas
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt, QTimer
from qgis.PyQt.QtGui import QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QLineEdit, QMainWindow, QSplitter

from .rasters import TRANSFORM

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class Desktop(QMainWindow):
    """The part of `iface` that the plugin uses. Only QGIS's executable has the whole."""

    def __init__(self):
        super().__init__()
        root = QgsProject.instance().layerTreeRoot()
        self.canvas, self.tree, self.model = (
            QgsMapCanvas(),
            QgsLayerTreeView(),
            QgsLayerTreeModel(root),
        )
        self.canvas.setRenderFlag(False)
        self.tree.setModel(self.model)
        self.bridge = QgsLayerTreeMapCanvasBridge(root, self.canvas, self)
        self.bridge.setAutoSetupOnFirstLayer(False)
        self.raster_menu, self.toolbar = (
            self.menuBar().addMenu("Raster"),
            self.addToolBar("Plugins"),
        )
        self.setCentralWidget(QSplitter())
        self.centralWidget().addWidget(self.tree)
        self.centralWidget().addWidget(self.canvas)
        self.centralWidget().setSizes([100, 600])
        self.resize(1200, 700)
        self.show()

    def mainWindow(self):
        return self

    def mapCanvas(self):
        return self.canvas

    def layerTreeView(self):
        return self.tree

    def addTabifiedDockWidget(self, area, dock):
        self.addDockWidget(area, dock)

    def addPluginToRasterMenu(self, _menu, action):
        self.raster_menu.addAction(action)

    def removePluginRasterMenu(self, _menu, action):
        self.raster_menu.removeAction(action)

    def addToolBarIcon(self, action):
        self.toolbar.addAction(action)

    def removeToolBarIcon(self, action):
        self.toolbar.removeAction(action)


class User:
    """Each deed returns once the panel has come to rest."""

    def __init__(self, desktop):
        self.desktop = desktop

    @property
    def dock(self):
        return self.desktop.findChild(QDockWidget, "HyperCSIMaterials")

    @property
    def form(self):
        return self.dock.form

    @property
    def message(self):
        return self.form.message.text()

    def column(self, number):
        rows = self.form.materials
        return [rows.topLevelItem(row).text(number) for row in range(rows.topLevelItemCount())]

    def wait(self, until=lambda: True):
        deadline = time.monotonic() + 60
        QTest.qWait(5)
        while not until() or (self.dock and self.form.running.isVisible()):
            assert time.monotonic() < deadline
            time.sleep(0.01)  # Unlike qWait, this lets Python's other threads work.
            QApplication.processEvents()
        QTest.qWait(5)

    def toggle_panel(self):
        (action,) = self.desktop.toolbar.actions()
        QTest.mouseClick(self.desktop.toolbar.widgetForAction(action), LEFT)
        self.wait()

    def press(self, name, wait=True):
        button = getattr(self.form, name)
        assert button.isVisible() and button.isEnabled()
        QTest.mouseClick(button, LEFT)
        if wait:
            self.wait()

    def select(self, *rows):
        view = self.form.materials
        for row in rows:
            key = PLAIN if row == rows[0] else Qt.KeyboardModifier.ControlModifier
            place = view.visualItemRect(view.topLevelItem(row)).center()
            QTest.mouseClick(view.viewport(), LEFT, key, place)

    def rename(self, row, name):
        self.select(row)
        self.press("rename")
        editor = self.form.materials.viewport().focusWidget()
        editor.insert(name)
        QTest.keyClick(editor, Qt.Key.Key_Return)
        self.wait()

    def answer_dialog(self, fill):
        """Fills in and accepts the modal dialog that opens next."""

        def answer():
            dialog = QApplication.activeModalWidget()
            try:
                fill(dialog)
                QTest.keyClick(dialog, Qt.Key.Key_Return)
            finally:
                if dialog.isVisible():
                    dialog.close()

        QTimer.singleShot(0, answer)

    def choose_file(self, action, path):
        self.answer_dialog(lambda dialog: dialog.findChild(QLineEdit).setText(str(path)))
        action.trigger()
        self.wait()

    def click_pixel(self, column, row, layer):
        """The pixel of the tests' usual grid, wherever the canvas's CRS puts it."""
        canvas, (left, size, _, top, _, _) = self.desktop.canvas, TRANSFORM
        point = QgsPointXY(left + size * (column + 0.5), top - size * (row + 0.5))
        extent = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
        canvas.setExtent(extent.scaled(2))
        point = canvas.mapSettings().layerToMapCoordinates(layer, point)
        place = canvas.getCoordinateTransform().transform(point)
        self.form.message.clear()
        QTest.mouseClick(canvas.viewport(), LEFT, PLAIN, QPoint(round(place.x()), round(place.y())))
        self.wait(lambda: self.message)


def move_mouse(widget, place, held=Qt.MouseButton.NoButton):
    """QTest moves the screen's pointer, and there is no screen."""
    event = QMouseEvent(QEvent.Type.MouseMove, QPointF(place), Qt.MouseButton.NoButton, held, PLAIN)
    QApplication.sendEvent(widget, event)

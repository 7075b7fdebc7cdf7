"""The panel's menu item and toolbar button."""

from __future__ import annotations

from qgis.gui import QgisInterface
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction

from ..about import ICON
from ..translation import tr
from .dock import MaterialsDock

MENU = "HyperCSI"


class Entry:
    """The dock is made when it is first asked for."""

    def __init__(self, iface: QgisInterface) -> None:  # noqa: QGS105 (as QGIS gave it)
        self._iface = iface
        self._dock: MaterialsDock | None = None
        self._action = QAction(QIcon(str(ICON)), tr("Materials"), iface.mainWindow())
        self._action.setObjectName("HyperCSIMaterialsAction")
        self._action.setToolTip(tr("HyperCSI Materials: inspect and correct an unmixing"))
        self._action.setCheckable(True)
        self._action.triggered.connect(self._show)
        iface.addPluginToRasterMenu(MENU, self._action)
        iface.addToolBarIcon(self._action)

    def remove(self) -> None:
        """At once, and not by `deleteLater`: QGIS forgets the plugin's modules next."""
        self._iface.removePluginRasterMenu(MENU, self._action)
        self._iface.removeToolBarIcon(self._action)
        if self._dock is not None:
            self._dock.shut_down()
            self._iface.removeDockWidget(self._dock)
            sip.delete(self._dock)
        sip.delete(self._action)

    def _show(self, shown: bool) -> None:
        if self._dock is not None:
            self._dock.setUserVisible(shown)
            return
        dock = self._dock = MaterialsDock(self._iface)
        dock.visibilityChanged.connect(self._action.setChecked)
        # As a tab beside the toolbox: below it, there would be no room for the plot.
        self._iface.addTabifiedDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, dock)
        dock.setUserVisible(True)
        width = dock.sizeHint().width()
        self._iface.mainWindow().resizeDocks([dock], [width], Qt.Orientation.Horizontal)

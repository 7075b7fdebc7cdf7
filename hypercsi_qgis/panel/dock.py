"""The Materials panel in QGIS's window: it hands clicks and the project's changes to the bench."""

from __future__ import annotations

from functools import partial
from typing import Any, Callable

from qgis.core import QgsMapLayer, QgsPointXY, QgsProject
from qgis.gui import QgisInterface, QgsDockWidget, QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QApplication, QColorDialog

from ...core.spectra import editing
from ..translation import tr
from . import menu
from .form import Form
from .picker import Picker
from .result import group_around
from .workbench import Workbench

# By then, a Processing dialog that was closed has put its map tool back.
_DIALOG_GONE_MS = 100


class MaterialsDock(QgsDockWidget):
    def __init__(self, iface: QgisInterface) -> None:  # noqa: QGS105 (as QGIS gave it)
        super().__init__(tr("HyperCSI Materials"), iface.mainWindow())
        self.setObjectName("HyperCSIMaterials")
        self._canvas, self._tree = iface.mapCanvas(), iface.layerTreeView()
        self.form, self.bench, self._picker = Form(), Workbench(self), Picker(self._canvas)
        self.setWidget(self.form)
        self._selection_moved = self._wants_picking = True
        # The layer tree changes in many small steps, and only the last state makes sense.
        self._settled = QTimer(self)
        self._settled.setSingleShot(True)
        self._settled.timeout.connect(self.bench.guarded(self._follow))
        self._dialog_gone = QTimer(self)
        self._dialog_gone.setSingleShot(True)
        self._dialog_gone.timeout.connect(partial(self._want_picking, True))
        project = QgsProject.instance()
        self._outside = [
            (project.cleared, self._project_changed),
            (project.readProject, self._project_changed),
            (project.layerTreeRoot().addedChildren, self._tree_changed),
            (project.layerTreeRoot().removedChildren, self._tree_changed),
            (project.layerTreeRoot().nameChanged, self._tree_changed),
            (self._tree.selectionModel().currentChanged, self._selected),
            (self._canvas.mapToolSet, self._tool_changed),
        ]
        for signal, slot in self._outside:
            signal.connect(slot)
        self._connect_buttons()
        self._connect_views()
        self.bench.guarded(self._follow)()

    def shut_down(self) -> None:
        """Leave no run, thread, map tool or connection behind."""
        for signal, slot in self._outside:
            signal.disconnect(slot)
        self._settled.stop()
        self._dialog_gone.stop()
        self.blockSignals(True)
        self.bench.shut_down()
        self._picker.remove()

    def _connect_buttons(self) -> None:
        form, bench = self.form, self.bench
        deeds: list[tuple[Any, Callable[[], object]]] = [
            (form.example.clicked, bench.try_example),
            (form.results.activated, self._choose),
            (form.recolour.clicked, self._recolour),
            (form.merge.clicked, self._merge),
            (form.remove.clicked, self._remove),
            (form.add_pixel.clicked, bench.add_pixel),
            (form.one_more.clicked, partial(bench.search, 1)),
            (form.one_fewer.clicked, partial(bench.search, -1)),
            (form.undo.clicked, partial(bench.step, -1)),
            (form.redo.clicked, partial(bench.step, 1)),
            (form.apply.clicked, bench.apply),
            (form.cancel.clicked, bench.cancel),
            (form.open_report.triggered, partial(menu.open_report, bench)),
            (form.save_maps.triggered, partial(menu.save_maps, bench, self)),
            (form.save_spectra.triggered, partial(menu.save_spectra, bench, self)),
            (form.find_image.triggered, partial(menu.find_image, bench, self)),
        ]
        for signal, deed in deeds:
            signal.connect(bench.guarded(deed))
        # It returns only when the dialog closes, and the panel may be gone by then.
        form.unmix.clicked.connect(menu.open_unmix_dialog)

    def _connect_views(self) -> None:
        form, bench = self.form, self.bench
        form.materials.itemSelectionChanged.connect(self._show)
        form.materials.renamed.connect(self._rename)
        form.pick.clicked.connect(self._want_picking)
        self._picker.picked.connect(self._pick)
        self.visibilityChanged.connect(self._show)
        bench.changed.connect(self._show)
        bench.said.connect(form.say)
        bench.progressed.connect(form.show_progress)
        bench.arrived.connect(self._arrived)

    def _show(self) -> None:
        self.form.show_state(self.bench)
        usable = self.isUserVisible() and self.bench.chosen is not None
        wanted = self._wants_picking
        self._picker.use(usable and wanted)
        self._wants_picking = wanted
        self.form.pick.setChecked(wanted)
        self._picker.show_mark(usable and self.bench.pixel is not None)

    def _want_picking(self, wanted: bool) -> None:
        self._wants_picking = wanted
        self._show()

    def _tool_changed(self, tool: object, earlier: object) -> None:
        """Once the user has taken another tool, the panel does not take the map back."""
        if tool is self._picker:
            for window in QApplication.topLevelWidgets():
                if isinstance(window, QgsProcessingAlgorithmDialogBase) and window.isVisible():
                    window.rejected.connect(self._dialog_closed)
        elif earlier is self._picker:
            self._wants_picking = False
            self.form.pick.setChecked(False)

    def _dialog_closed(self) -> None:
        """It is about to restore the tool that the map had before there was a result to pick."""
        if self._canvas.mapTool() is self._picker:
            self._dialog_gone.start(_DIALOG_GONE_MS)

    def _project_changed(self) -> None:
        """Also after reading one, since QGIS handles events while its layers are half there."""
        self.bench.guarded(self.bench.forget)()
        self._selected()

    def _tree_changed(self) -> None:
        self._settled.start()

    def _selected(self) -> None:
        self._selection_moved = True
        self._settled.start()

    def _follow(self) -> None:
        self.bench.survey()
        if self._selection_moved and self.bench.run is None:
            self.bench.choose_group(group_around(self._tree.currentNode()))
        self._selection_moved = False

    def _arrived(self, layer: QgsMapLayer, go_there: bool) -> None:
        self._tree.setCurrentLayer(layer)
        if go_there:
            # An empty project takes its first layer's CRS only once events have been handled.
            if not QgsProject.instance().crs().isValid():
                QgsProject.instance().setCrs(layer.crs())
            settings = self._canvas.mapSettings()
            self._canvas.setExtent(settings.layerExtentToOutputExtent(layer, layer.extent()))
            self._canvas.refresh()

    def _pick(self, point: QgsPointXY) -> None:
        self.bench.guarded(partial(self.bench.pick, point, self._canvas.mapSettings()))()

    def _choose(self) -> None:
        self.bench.choose(self.bench.sessions[self.form.results.currentIndex()])

    def _rename(self, row: int, name: str) -> None:
        bench = self.bench
        bench.guarded(lambda: bench.edit(editing.renamed(bench.session.materials, row, name)))()

    def _recolour(self) -> None:
        materials, row = self.bench.session.materials, self.form.materials.rows[0]
        colour = QColorDialog.getColor(QColor(*materials[row].colour), self)
        if colour.isValid():
            self.bench.edit(editing.recoloured(materials, row, colour.getRgb()[:3]))

    def _merge(self) -> None:
        session, rows = self.bench.session, self.form.materials.rows
        self.bench.edit(editing.merged(session.materials, rows, session.result.shares))

    def _remove(self) -> None:
        self.bench.edit(editing.without(self.bench.session.materials, self.form.materials.rows))

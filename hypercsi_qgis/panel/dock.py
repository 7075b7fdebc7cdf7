"""The Materials panel: it hands clicks to the workbench, and shows the workbench's state."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsMapLayer, QgsPointXY, QgsProject
from qgis.gui import QgisInterface, QgsDockWidget
from qgis.PyQt.QtCore import QTimer, QUrl
from qgis.PyQt.QtGui import QColor, QDesktopServices
from qgis.PyQt.QtWidgets import QColorDialog, QFileDialog

from ...core.endmembers.extraction import MOST_ENDMEMBERS
from ...core.errors import HyperCSIError
from ...core.spectra import editing
from ..translation import tr
from .form import Form
from .picker import Picker
from .pixel import Pixel, PixelReader
from .plot import Curve
from .rebuilding import image_of, save_materials
from .result import group_around
from .workbench import Workbench


class MaterialsDock(QgsDockWidget):
    def __init__(self, iface: QgisInterface) -> None:
        super().__init__(tr("HyperCSI Materials"), iface.mainWindow())
        self.setObjectName("HyperCSIMaterials")
        self._canvas, self._tree = iface.mapCanvas(), iface.layerTreeView()
        self.form, self.bench, self._reader = Form(), Workbench(self), PixelReader(self)
        self._picker = Picker(self._canvas)
        self.setWidget(self.form)
        # The layer tree changes in many small steps, and only the last state makes sense.
        self._settled = QTimer(self)
        self._settled.setSingleShot(True)
        self._settled.timeout.connect(self.bench.guarded(self._follow))
        self._selection_moved = True
        root = QgsProject.instance().layerTreeRoot()
        self._outside = [
            *(
                (signal, self._tree_changed)
                for signal in (root.addedChildren, root.removedChildren, root.nameChanged)
            ),
            (self._tree.selectionModel().currentChanged, self._selected),
            (self._canvas.mapToolSet, self._tool_changed),
        ]
        for signal, slot in self._outside:
            signal.connect(slot)
        self._connect()
        self.bench.guarded(self._follow)()

    def shut_down(self) -> None:
        """Leave no run, thread, map tool or connection behind."""
        for signal, slot in self._outside:
            signal.disconnect(slot)
        self._settled.stop()
        self.blockSignals(True)
        self._reader.shut_down()
        self.bench.shut_down()
        self._picker.remove()

    def _connect(self) -> None:
        form, bench = self.form, self.bench
        actions: dict[Any, Callable[[], object]] = {
            form.unmix: _open_unmix_dialog,
            form.example: bench.try_example,
            form.recolour: self._recolour,
            form.merge: self._merge,
            form.remove: lambda: bench.edit(
                editing.without(bench.session.materials, form.materials.rows)
            ),
            form.add_pixel: bench.add_pixel,
            form.one_more: partial(bench.search, 1),
            form.one_fewer: partial(bench.search, -1),
            form.undo: partial(bench.step, -1),
            form.redo: partial(bench.step, 1),
            form.apply: bench.apply,
            form.cancel: bench.cancel,
        }
        for button, action in actions.items():
            button.clicked.connect(bench.guarded(action))
        form.open_report.triggered.connect(bench.guarded(self._open_report))
        form.save_spectra.triggered.connect(bench.guarded(self._save_spectra))
        form.find_image.triggered.connect(bench.guarded(self._find_image))
        form.results.activated.connect(
            bench.guarded(lambda: bench.choose(bench.sessions[form.results.currentIndex()]))
        )
        form.materials.itemSelectionChanged.connect(self._show)
        form.rename.clicked.connect(form.materials.start_renaming)
        form.materials.itemDoubleClicked.connect(form.rename.click)
        form.materials.renamed.connect(self._rename)
        form.pick.clicked.connect(self._picker.use)
        self._picker.picked.connect(self._pick)
        self._reader.read.connect(self._take_pixel)
        self.visibilityChanged.connect(self._offer_picking)
        bench.changed.connect(self._show)
        bench.said.connect(form.say)
        bench.arrived.connect(self._arrived)
        bench.progressed.connect(self._progressed)

    def _tree_changed(self) -> None:
        self._settled.start()

    def _selected(self) -> None:
        self._selection_moved = True
        self._settled.start()

    def _tool_changed(self) -> None:
        self.form.pick.setChecked(self._canvas.mapTool() is self._picker)

    def _progressed(self, percent: float) -> None:
        self.form.progress.setValue(round(percent))

    def _follow(self) -> None:
        had_none = self.bench.chosen is None
        self.bench.survey()
        if self._selection_moved and self.bench.run is None:
            self.bench.choose_group(group_around(self._tree.currentNode()))
        self._selection_moved = False
        if had_none != (self.bench.chosen is None):
            self._offer_picking(self.isVisible())

    def _offer_picking(self, visible: bool) -> None:
        self._picker.use(visible and self.bench.chosen is not None)
        if not visible:
            self._picker.unmark()

    def _arrived(self, layer: QgsMapLayer, go_there: bool) -> None:
        self._tree.setCurrentLayer(layer)
        if go_there:
            # An empty project takes its first layer's CRS only once events have been handled.
            if not QgsProject.instance().crs().isValid():
                QgsProject.instance().setCrs(layer.crs())
            self._canvas.setExtent(
                self._canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
            )
            self._canvas.refresh()
        else:
            self._offer_picking(self.isVisible())

    def _pick(self, point: QgsPointXY) -> None:
        def request() -> None:
            result, settings = self.bench.session.result, self._canvas.mapSettings()
            self._reader.request(
                result, settings.mapToLayerCoordinates(result.require_abundances(), point)
            )
            self._asked = result

        self.bench.guarded(request)()

    def _take_pixel(self, pixel: Pixel | Exception) -> None:
        def take() -> None:
            if self.bench.session.result is not self._asked:
                return
            self.bench.pixel = None
            if isinstance(pixel, Exception):
                raise pixel
            self.bench.pixel = pixel
            place = tr("Column {0}, row {1}.").format(pixel.column, pixel.row)
            self.form.say(f"{place} {pixel.problem}".strip(), bool(pixel.problem))

        self.bench.guarded(take)()

    def _rename(self, row: int, name: str) -> None:
        bench = self.bench
        bench.guarded(lambda: bench.edit(editing.renamed(bench.session.materials, row, name)))()

    def _merge(self) -> None:
        session = self.bench.session
        self.bench.edit(
            editing.merged(session.materials, self.form.materials.rows, session.result.shares)
        )

    def _recolour(self) -> None:
        materials, row = self.bench.session.materials, self.form.materials.rows[0]
        colour = QColorDialog.getColor(QColor(*materials[row].colour), self)
        if colour.isValid():
            self.bench.edit(editing.recoloured(materials, row, colour.getRgb()[:3]))

    def _open_report(self) -> None:
        result = self.bench.session.result
        if not (report := result.find(result.require_record().outputs["REPORT"])):
            raise HyperCSIError(tr("The report's file is gone. Press Apply to make a new one."))
        QDesktopServices.openUrl(QUrl.fromLocalFile(report))

    def _save_spectra(self) -> None:
        """The dialog asks before it replaces a file, so it must also add the extension."""
        session = self.bench.session
        dialog = QFileDialog(self, tr("Save the spectra"), "", tr("CSV tables (*.csv)"))
        dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix("csv")
        if dialog.exec():
            path = Path(dialog.selectedFiles()[0])
            save_materials(path, session.materials, session.result.require_record())
            self.form.say(
                tr('Saved "{0}". Map abundances takes it for other images.').format(path.name)
            )
        dialog.deleteLater()

    def _find_image(self) -> None:
        result = self.bench.session.result
        if file := QFileDialog.getOpenFileName(self, tr("Find the image"))[0]:
            image_of(result.require_record(), file)
            result.point_to(file)
            self.form.say(tr('The image is now "{0}".').format(file))

    def _show(self) -> None:
        form, bench, session = self.form, self.bench, self.bench.chosen
        form.running.setVisible(bench.run is not None)
        form.welcome.setVisible(session is None)
        form.editor.setVisible(session is not None)
        for page in (form.welcome, form.editor):
            page.setEnabled(bench.run is None)
        form.example.setEnabled(bench.run is None)
        if session is None:
            self._picker.unmark()
            return
        form.results.clear()
        groups = (own.result.group for own in bench.sessions)
        form.results.addItems(["" if group is None else group.name() for group in groups])
        form.results.setCurrentIndex(bench.sessions.index(session))
        form.materials.show_materials(session.materials, session.result, bench.pixel)
        self._show_curves()
        self._enable()

    def _show_curves(self) -> None:
        session, pixel, rows = self.bench.session, self.bench.pixel, self.form.materials.rows
        curves = []
        for row, material in enumerate(session.materials):
            name, colour, faint = material.name, material.colour, bool(rows) and row not in rows
            curves.append(Curve(name, material.spectrum, colour, faint=faint))
            if row in rows and len(material.members) > 1:
                curves += [
                    Curve(name, member, colour, faint=True) for member in material.members[:50]
                ]
        if pixel is not None and pixel.spectrum is not None and pixel.modelled is not None:
            curves.append(Curve(tr("Pixel"), pixel.spectrum))
            curves.append(Curve(tr("Modelled mixture"), pixel.modelled, dashed=True))
        record = session.result.record
        self.form.plot.show_curves(curves, record.spectra.wavelengths if record else None)

    def _enable(self) -> None:
        form, session, pixel = self.form, self.bench.session, self.bench.pixel
        record, count, chosen = (
            session.result.record,
            len(session.materials),
            len(form.materials.rows),
        )
        possible = {
            form.rename: chosen == 1,
            form.recolour: chosen == 1,
            form.merge: chosen > 1,
            form.remove: chosen > 0,
            form.add_pixel: pixel is not None
            and pixel.spectrum is not None
            and count < MOST_ENDMEMBERS,
            form.one_more: count < MOST_ENDMEMBERS,
            form.one_fewer: count > 2,
            form.undo: session.can_undo,
            form.redo: session.can_redo,
            form.apply: True,
            form.open_report: record is not None and "REPORT" in record.outputs,
            form.save_spectra: True,
            form.find_image: True,
        }
        for control, enabled in possible.items():
            control.setEnabled(enabled and record is not None)


def _open_unmix_dialog() -> None:
    import processing

    processing.execAlgorithmDialog("hypercsi:unmix")

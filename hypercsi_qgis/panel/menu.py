"""What the More menu does: the deeds that open or ask for a file."""

from __future__ import annotations

from pathlib import Path

from qgis import processing
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QFileDialog, QWidget

from ...core.errors import HyperCSIError
from ..translation import tr
from .rebuilding import image_of, save_materials
from .workbench import Workbench


def open_unmix_dialog() -> None:
    processing.execAlgorithmDialog("hypercsi:unmix")


def open_report(bench: Workbench) -> None:
    result = bench.session.result
    if not (report := result.find(result.require_record().outputs["REPORT"])):
        raise HyperCSIError(tr("The report's file is gone. Press Apply to make a new one."))
    QDesktopServices.openUrl(QUrl.fromLocalFile(report))


def save_maps(bench: Workbench, parent: QWidget) -> None:
    """Nothing is asked about a name that is taken, since that gets a number."""
    if path := _ask(parent, tr("Apply and save as"), tr("GeoTIFF files (*.tif)"), "tif", False):
        bench.apply(path)


def save_spectra(bench: Workbench, parent: QWidget) -> None:
    session = bench.session
    if path := _ask(parent, tr("Save the spectra"), tr("CSV tables (*.csv)"), "csv", True):
        save_materials(path, session.materials, session.result.require_record())
        saved = tr('Saved "{0}". Map abundances takes it for other images.').format(path.name)
        if any(len(material.members) > 1 for material in session.materials):
            saved += " " + tr('Set its class field to "class", so that merged materials stay one.')
        bench.said.emit(saved, False)


def find_image(bench: Workbench, parent: QWidget) -> None:
    result = bench.session.result
    if file := QFileDialog.getOpenFileName(parent, tr("Find the image"))[0]:
        image_of(result.require_record(), file)
        result.point_to(file)
        bench.said.emit(tr('The image is now "{0}".').format(file), False)


def _ask(parent: QWidget, title: str, kinds: str, extension: str, replaces: bool) -> Path | None:
    """The dialog itself adds the extension, so that it asks about the file that is written."""
    dialog = QFileDialog(parent, title, "", kinds)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(extension)
    dialog.setOption(QFileDialog.Option.DontConfirmOverwrite, not replaces)
    path = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    dialog.deleteLater()
    return path

"""The panel's widgets, and how they show the workbench. The dock says what they do."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qgis.PyQt.QtCore import QSize, Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QHBoxLayout,
    QLabel,
    QMenu,
    QProgressBar,
    QPushButton,
    QSizePolicy,
    QSplitter,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from ...core.endmembers.extraction import MOST_ENDMEMBERS
from ..translation import tr
from .material_list import MaterialList
from .plot import Curve, SpectrumPlot

if TYPE_CHECKING:
    from .pixel import Pixel
    from .session import Session
    from .workbench import Workbench

# The members of a selected class that are drawn.
_MOST_MEMBERS = 50
_SPACING = 4


class Form(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.message = _label()
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.welcome, self.editor, self.running = self._welcome(), self._editor(), self._running()
        column = QVBoxLayout(self)
        column.setContentsMargins(6, 6, 6, 6)
        column.addWidget(self.welcome, 1)
        column.addWidget(self.editor, 1)
        column.addWidget(self.message)
        column.addWidget(self.running)

    def sizeHint(self) -> QSize:
        """Wide enough for a cover's name beside its numbers, and high enough for the plot."""
        return QSize(26, 36) * self.fontMetrics().height()

    def say(self, text: str, problem: bool = False) -> None:
        self.message.setText(text)
        mark = "QLabel { border-left: 3px solid #e69f00; padding-left: 3px }"
        self.message.setStyleSheet(mark if problem else "")

    def show_progress(self, percent: float) -> None:
        self.progress.setValue(round(percent))

    def show_state(self, bench: Workbench) -> None:
        session = bench.chosen
        self.running.setVisible(bench.run is not None)
        for page, shown in ((self.welcome, session is None), (self.editor, session is not None)):
            page.setVisible(shown)
            page.setEnabled(bench.run is None)
        if session is not None:
            self.results.clear()
            self.results.addItems([other.title for other in bench.sessions])
            self.results.setCurrentIndex(bench.sessions.index(session))
            rows = self.materials.topLevelItemCount()
            self.materials.show_materials(session.materials, session.result, bench.pixel)
            if rows != len(session.materials):
                buttons = self._edit_buttons.sizeHint().height()
                self._parts.setSizes([self.materials.full_height + _SPACING + buttons, 1])
            self._show_curves(session, bench.pixel)
            self._enable(session, bench.pixel)

    def _show_curves(self, session: Session, pixel: Pixel | None) -> None:
        curves, rows, record = [], self.materials.rows, session.result.record
        for row, material in enumerate(session.materials):
            name, colour, members = material.name, material.colour, material.members[:_MOST_MEMBERS]
            curves.append(
                Curve(name, material.spectrum, colour, faint=bool(rows) and row not in rows)
            )
            if row in rows and len(members) > 1:
                curves += [Curve(name, member, colour, faint=True) for member in members]
        if pixel is not None and pixel.spectrum is not None and pixel.modelled is not None:
            curves.append(Curve(tr("Pixel"), pixel.spectrum))
            curves.append(Curve(tr("Modelled mixture"), pixel.modelled, broad=True))
        self.plot.show_curves(curves, record.spectra.wavelengths if record else None)

    def _enable(self, session: Session, pixel: Pixel | None) -> None:
        record, selected = session.result.record, len(self.materials.rows)
        has_room = len(session.materials) < MOST_ENDMEMBERS
        possible = {
            self.rename: selected == 1,
            self.recolour: selected == 1,
            self.merge: selected > 1,
            self.remove: selected > 0,
            self.add_pixel: has_room and pixel is not None and pixel.spectrum is not None,
            self.one_more: has_room,
            self.one_fewer: len(session.materials) > 2,
            self.undo: session.can_undo,
            self.redo: session.can_redo,
            self.open_report: record is not None and "REPORT" in record.outputs,
            **dict.fromkeys((self.apply, self.save_maps, self.save_spectra, self.find_image), True),
        }
        for control, enabled in possible.items():
            control.setEnabled(enabled and record is not None)

    def _welcome(self) -> QWidget:
        self.unmix, self.example = (
            QPushButton(tr("Unmix an image…")),
            QPushButton(tr("Try an example")),
        )
        self.example.setToolTip(tr("Simulates a small scene, and unmixes it."))
        words = tr(
            "Unmix a hyperspectral image, and its materials show here, to inspect and correct. "
            "The example needs no data."
        )
        page = _stack(QVBoxLayout(), _label(words), self.unmix, self.example)
        page.layout().addStretch()
        return page

    def _editor(self) -> QWidget:
        self.results, self.materials, self.plot = QComboBox(), MaterialList(), SpectrumPlot()
        self.results.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.results.setToolTip(tr("The result. Selecting one of its layers also chooses it."))
        self.pick = _button(
            tr("Pick a pixel"), tr("Click the map to see a pixel's spectrum and fractions.")
        )
        self.pick.setCheckable(True)
        self.undo = _button(tr("Undo"), tr("Take back the last edit, or the last Apply."))
        self.redo = _button(tr("Redo"), tr("Bring back what was undone."))
        self.apply = _button(
            tr("Apply"), tr("Map these materials into new files, and replace the layers.")
        )
        top = _stack(QHBoxLayout(), self.results, self._more())
        top.layout().setStretch(0, 1)
        self._parts, self._edit_buttons = QSplitter(Qt.Orientation.Vertical), self._edits()
        self._parts.setChildrenCollapsible(False)
        self._parts.addWidget(_stack(QVBoxLayout(), self.materials, self._edit_buttons))
        self._parts.addWidget(self.plot)
        self._parts.setStretchFactor(1, 1)
        bottom = _stack(QHBoxLayout(), self.pick, self.undo, self.redo, self.apply)
        page = _stack(QVBoxLayout(), top, self._parts, bottom)
        page.layout().setStretch(1, 1)
        return page

    def _more(self) -> QToolButton:
        self.more = QToolButton()
        menu = QMenu(self.more)
        self.open_report = menu.addAction(tr("Open the report"))
        self.save_maps = menu.addAction(tr("Apply and save as…"))
        self.save_spectra = menu.addAction(tr("Save the spectra as…"))
        self.find_image = menu.addAction(tr("Find the image…"))
        menu.addSeparator()
        menu.addAction(self.unmix.text()).triggered.connect(self.unmix.click)
        menu.addAction(self.example.text()).triggered.connect(self.example.click)
        self.more.setText(tr("More"))
        self.more.setMenu(menu)
        self.more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        return self.more

    def _edits(self) -> QWidget:
        self.rename = _button(tr("Rename"), tr("Or double-click the material."))
        self.recolour = _button(tr("Colour…"), tr("Choose the selected material's colour."))
        self.merge = _button(
            tr("Merge"), tr("Map the selected materials as one. Ctrl-click selects several.")
        )
        self.remove = _button(tr("Remove"), tr("The other materials take over its pixels."))
        self.add_pixel = _button(tr("Add pixel"), tr("Add the clicked pixel as a material."))
        self.one_more = _button(tr("One more"), tr("Search the image anew, for one material more."))
        self.one_fewer = _button(
            tr("One fewer"), tr("Search the image anew, for one material fewer.")
        )
        rows = (
            (self.rename, self.recolour, self.merge, self.remove),
            (self.add_pixel, self.one_more, self.one_fewer),
        )
        self.rename.clicked.connect(self.materials.start_renaming)
        self.materials.itemDoubleClicked.connect(self.rename.click)
        return _stack(QVBoxLayout(), *(_stack(QHBoxLayout(), *buttons) for buttons in rows))

    def _running(self) -> QWidget:
        self.progress, self.cancel = QProgressBar(), QPushButton(tr("Cancel"))
        return _stack(QHBoxLayout(), self.progress, self.cancel)


def _label(text: str = "") -> QLabel:
    label = QLabel(text)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setWordWrap(True)
    # A long path must not widen the dock.
    label.setMinimumWidth(1)
    return label


def _button(text: str, explanation: str) -> QToolButton:
    """A tool button, since push buttons are too wide for four in a row."""
    button = QToolButton()
    button.setText(text)
    button.setToolTip(explanation)
    button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    return button


def _stack(layout: QHBoxLayout | QVBoxLayout, *widgets: QWidget) -> QWidget:
    page = QWidget()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(_SPACING)
    for widget in widgets:
        layout.addWidget(widget)
    page.setLayout(layout)
    return page

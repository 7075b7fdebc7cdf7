"""The list of materials: colour, name, share of the scene, and fraction of the clicked pixel."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING

import numpy as np
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QIcon, QPainter, QPixmap
from qgis.PyQt.QtWidgets import QAbstractItemView, QHeaderView, QTreeWidget, QTreeWidgetItem

from ...core.spectra.covers import name_covers
from ...core.spectra.editing import Material, Materials
from ...core.spectra.named import Colour, Spectra
from ..presentation.record import Record
from ..translation import tr

if TYPE_CHECKING:
    from .pixel import Pixel
    from .result import Result

NAME, SHARE, FRACTION = range(3)
# A longer list scrolls, and leaves the rest of the height to the plot.
_MOST_ROWS = 12


class MaterialList(QTreeWidget):
    renamed = pyqtSignal(int, str)

    def __init__(self) -> None:
        super().__init__()
        self.setHeaderLabels([tr("Material"), tr("Share %"), tr("Pixel %")])
        heading, header = self.headerItem(), self.header()
        heading.setToolTip(SHARE, tr("The mean fraction over the present maps."))
        heading.setToolTip(FRACTION, tr("The clicked pixel's fraction, ± one standard error."))
        header.setStretchLastSection(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(NAME, QHeaderView.ResizeMode.Stretch)
        self.setRootIsDecorated(False)
        self.setMinimumHeight(4 * self.fontMetrics().height())
        self._pixel: Pixel | None = None
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.itemChanged.connect(
            lambda item: self.renamed.emit(self.indexOfTopLevelItem(item), item.text(NAME))
        )

    @property
    def rows(self) -> list[int]:
        return sorted(map(self.indexOfTopLevelItem, self.selectedItems()))

    @property
    def full_height(self) -> int:
        rows = min(self.topLevelItemCount(), _MOST_ROWS) + 0.5
        return self.header().sizeHint().height() + round(rows * self.sizeHintForRow(0))

    def start_renaming(self) -> None:
        self.editItem(self.topLevelItem(self.rows[0]), NAME)

    def show_materials(self, materials: Materials, result: Result, pixel: Pixel | None) -> None:
        """The selection stays while the materials are as many."""
        self.blockSignals(True)
        if len(materials) != self.topLevelItemCount():
            self.clear()
            self.addTopLevelItems([_item() for _ in materials])
        statements = result.record.statements if result.record else ()
        covers = _covers(materials, result.record)
        for row, material in enumerate(materials):
            item = self.topLevelItem(row)
            item.setIcon(NAME, _swatch(material.colour))
            item.setText(NAME, material.name)
            item.setToolTip(NAME, _description(material, covers[row], statements))
            share = material.total(result.shares)
            item.setText(SHARE, f"{100 * share:.1f}" if np.isfinite(share) else "–")
            item.setText(FRACTION, _fraction(material, pixel) if pixel else "")
        self.setColumnHidden(FRACTION, pixel is None)
        self._stress_largest(materials, pixel)
        self.blockSignals(False)

    def _stress_largest(self, materials: Materials, pixel: Pixel | None) -> None:
        """The pixel's largest fraction is bold, and a new pixel brings it into view."""
        amounts = np.nan_to_num([m.total(pixel.fractions) if pixel else 0 for m in materials])
        for row, amount in enumerate(amounts):
            item, font = self.topLevelItem(row), self.font()
            font.setBold(bool(0 < amount == amounts.max()))
            item.setFont(FRACTION, font)
            if font.bold() and pixel is not self._pixel:
                self.scrollToItem(item)
        self._pixel = pixel


def _item() -> QTreeWidgetItem:
    item = QTreeWidgetItem()
    item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
    for column in (SHARE, FRACTION):
        item.setTextAlignment(column, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    return item


def _swatch(colour: Colour) -> QIcon:
    """Its grey edge shows on light and dark themes, and selecting it leaves it untinted."""
    picture, icon = QPixmap(32, 32), QIcon()
    picture.fill(QColor("grey"))
    with QPainter(picture) as painter:
        painter.fillRect(2, 2, 28, 28, QColor(*colour))
    for mode in (QIcon.Mode.Normal, QIcon.Mode.Selected, QIcon.Mode.Disabled):
        icon.addPixmap(picture, mode)
    return icon


def _fraction(material: Material, pixel: Pixel) -> str:
    fraction = material.total(pixel.fractions)
    if not np.isfinite(fraction):
        return "–"
    # The errors of materials that are about to be merged do not add up.
    if pixel.errors is None or len(material.origins) > 1:
        return f"{100 * fraction:.1f}"
    return f"{100 * fraction:.1f} ± {100 * material.total(pixel.errors):.1f}"


def _covers(materials: Materials, record: Record | None) -> list[str]:
    """What each spectrum looks like, and why."""
    if record is None:
        return [""] * len(materials)
    names, values = zip(*((material.name, material.spectrum) for material in materials))
    covers = name_covers(Spectra(names, np.array(values), record.spectra.wavelengths))
    return [f"{cover.name}: {cover.evidence}." for cover in covers]


def _description(material: Material, cover: str, statements: Sequence[str]) -> str:
    lines = [material.name, cover]
    if len(material.members) > 1:
        lines.append(tr("A class of {0} spectra.").format(len(material.members)))
    if not material.mapped:
        lines.append(tr("It takes part in the unmixing, but has no map."))
    if statements and len(material.origins) == 1:
        lines.append(statements[material.origins[0]])
    return "".join(f"<p>{escape(line)}</p>" for line in lines if line)

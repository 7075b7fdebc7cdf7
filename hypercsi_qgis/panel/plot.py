"""Spectra, drawn in the colours of the theme, with their values under the pointer."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import isfinite

import numpy as np
from qgis.PyQt.QtCore import QEvent, QLineF, QPoint, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import (
    QColor,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QPalette,
    QPen,
    QPixmap,
)
from qgis.PyQt.QtWidgets import QWidget

from ...core.arrays import Array
from ..presentation.chart import Axis
from ..presentation.palette import Colour
from ..translation import tr

# The curves nearest to the pointer that the readout lists.
_MOST_READ = 8
# More curves are drawn as hairlines, which is clearer and far quicker.
_MOST_BOLD = 20
# A line whose lightness (0 to 1) is closer than this to the background's gets an outline.
_LEAST_CONTRAST = 0.2
# A step this many times the usual one is a gap, as where a product has dropped bands.
_GAP_STEPS = 6
_Align = Qt.AlignmentFlag


@dataclass(frozen=True)
class Curve:
    """Without a colour it has the text's, and a place in the key. A faint one is not read out.

    A broad one is a pale ribbon, so that a line which follows it closely still shows.
    """

    name: str
    values: Array
    colour: Colour | None = None
    broad: bool = False
    faint: bool = False


class SpectrumPlot(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setMouseTracking(True)
        # Low, since QGIS's window grows to hold its docks, also beyond a small screen.
        self.setMinimumHeight(6 * self.fontMetrics().height())
        self.setAccessibleName(tr("Spectra"))
        self.curves: Sequence[Curve] = ()
        self._pointer: QPoint | None = None
        self._drawn_for: object = None

    def show_curves(self, curves: Sequence[Curve], wavelengths: Array | None) -> None:
        self.curves = [curve for curve in curves if np.isfinite(curve.values).any()]
        self._drawn_for = None
        if self.curves:
            values = np.array([curve.values for curve in self.curves])
            self._filled = np.isfinite(values).any(axis=0)
            known = wavelengths is not None and np.isfinite(wavelengths[self._filled]).all()
            self._at = np.asarray(wavelengths if known else np.arange(values.shape[1]) + 1.0)
            self._heading = tr("{0:.0f} nm") if known else tr("Band {0:.0f}")
            label = tr("Wavelength (nm)") if known else tr("Band")
            self._x = Axis.around(label, self._at[self._filled], 0.01)
            # Selecting a dark material zooms in on it.
            stressed = {curve.name for curve in self.curves if not curve.faint}
            rows = [curve.name in stressed or not stressed for curve in self.curves]
            self._y = Axis.around("", np.append(values[rows], 0))
        self.update()

    def readout(self) -> list[tuple[Curve | None, str, str]]:
        """The rows that are shown at the pointer: the band, then each curve's name and value."""
        if (band := self._band()) is None or self._pointer is None:
            return []
        pointer = self._pointer.y()
        read = [c for c in self.curves if np.isfinite(c.values[band]) and not c.faint]
        read.sort(key=lambda c: (c.colour is not None, abs(self._top(c.values[band]) - pointer)))
        read = sorted(read[:_MOST_READ], key=lambda curve: -curve.values[band])
        # Three or four digits at the top of the axis, and as many decimals for every value.
        decimals = max(2 - int(np.floor(np.log10(self._y.high - self._y.low) - 0.5)), 0)
        rows = [(curve, curve.name, f"{curve.values[band]:.{decimals}f}") for curve in read]
        return [(None, self._heading.format(self._at[band]), ""), *rows]

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        self._pointer = event.pos()
        self.update()

    def leaveEvent(self, event: QEvent) -> None:
        self._pointer = None
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.curves:
            return
        ratio = self.devicePixelRatioF()
        if (look := (self.size(), ratio, self._ink(), self._paper())) != self._drawn_for:
            self._picture, self._drawn_for = QPixmap(self.size() * ratio), look
            self._picture.setDevicePixelRatio(ratio)
            self._draw_picture()
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._draw_readout(painter)

    def _draw_picture(self) -> None:
        """All but the readout, which alone changes as the pointer moves."""
        self._picture.fill(Qt.GlobalColor.transparent)
        with QPainter(self._picture) as painter:
            painter.setFont(self.font())
            self._draw_axes(painter)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._draw_key(painter)
            painter.setClipRect(self._frame)
            crowded = sum(not curve.faint for curve in self.curves) > _MOST_BOLD
            for curve in sorted(self.curves, key=lambda curve: not (curve.faint or curve.broad)):
                self._stroke(painter, curve, self._path(curve.values), thin=crowded)

    @property
    def _frame(self) -> QRectF:
        line, width = self.fontMetrics().height(), self.fontMetrics().horizontalAdvance
        left = max(width(text) for _, text in self._y.ticks(6)) + 8
        return QRectF(self.rect()).adjusted(left, 1.4 * line, -line, -2.3 * line)

    def _left(self, at: Array | float) -> Array:
        return self._frame.left() + self._frame.width() * self._x.share(at)

    def _top(self, values: Array | float) -> Array:
        return self._frame.bottom() - self._frame.height() * self._y.share(values)

    def _band(self) -> int | None:
        if (
            not self.curves
            or self._pointer is None
            or not self._frame.contains(QPointF(self._pointer))
        ):
            return None
        distances = np.abs(self._left(self._at) - self._pointer.x())
        return int(np.where(self._filled, distances, np.inf).argmin())

    def _ink(self, opacity: float = 1.0) -> QColor:
        colour = self.palette().color(QPalette.ColorGroup.Active, QPalette.ColorRole.WindowText)
        colour.setAlphaF(opacity)
        return colour

    def _paper(self) -> QColor:
        """Some themes colour the text by a style sheet, and leave the base light, or clear."""
        base = self.palette().color(QPalette.ColorGroup.Active, QPalette.ColorRole.Base)
        contrast = abs(base.lightnessF() - self._ink().lightnessF())
        if base.alphaF() == 1 and contrast > 2 * _LEAST_CONTRAST:
            return base
        return QColor("#303030" if self._ink().lightnessF() > 0.5 else "white")

    def _draw_axes(self, painter: QPainter) -> None:
        frame, line = self._frame, self.fontMetrics().height()
        painter.fillRect(frame, self._paper())
        for value, text in self._x.ticks(max(int(frame.width() / (3 * line)), 2)):
            x = float(self._left(value))
            painter.setPen(self._ink(0.12))
            painter.drawLine(QLineF(x, frame.top(), x, frame.bottom()))
            painter.setPen(self._ink())
            painter.drawText(
                QRectF(x - 50, frame.bottom() + 2, 100, line), _Align.AlignCenter, text
            )
        for value, text in self._y.ticks(6):
            y = float(self._top(value))
            painter.setPen(self._ink(0.12))
            painter.drawLine(QLineF(frame.left(), y, frame.right(), y))
            painter.setPen(self._ink())
            painter.drawText(
                QRectF(0, y - line / 2, frame.left() - 4, line), _Align.AlignRight, text
            )
        below = QRectF(frame.left(), self.height() - line, frame.width(), line)
        painter.drawText(below, _Align.AlignCenter, self._x.label)

    def _path(self, values: Array) -> QPainterPath:
        """By wavelength, and broken where there are no values."""
        order = np.argsort(self._at)
        steps = np.diff(self._at[order], prepend=np.nan)
        # The bands of a multispectral image lie far apart, and still belong to one line.
        gaps = (steps > _GAP_STEPS * np.nanmedian(steps)) & (len(order) > 30)
        path, joined = QPainterPath(), False
        for x, y, gap in zip(
            self._left(self._at[order]).tolist(), self._top(values[order]).tolist(), gaps
        ):
            drawn = isfinite(x + y)
            if drawn:
                (path.lineTo if joined and not gap else path.moveTo)(x, y)
            joined = drawn
        return path

    def _stroke(
        self, painter: QPainter, curve: Curve, path: QPainterPath, thin: bool = False
    ) -> None:
        if curve.colour is None:
            pen = QPen(self._ink(0.25), 6) if curve.broad else QPen(self._ink(), 1.2)
        elif curve.faint or thin:
            pen = QPen(QColor(*curve.colour, 128 if curve.faint else 255), 0)
        else:
            pen = QPen(QColor(*curve.colour), 2)
            if abs(_lightness(pen.color()) - _lightness(self._paper())) < _LEAST_CONTRAST:
                painter.strokePath(path, QPen(self._ink(0.45), 3.8))
        pen.setCapStyle(Qt.PenCapStyle.FlatCap)
        painter.strokePath(path, pen)

    def _swatch(self, painter: QPainter, curve: Curve, row: QRectF) -> None:
        path = QPainterPath(QPointF(row.left(), row.center().y()))
        path.lineTo(row.left() + row.height(), row.center().y())
        self._stroke(painter, curve, path)

    def _draw_key(self, painter: QPainter) -> None:
        line = self.fontMetrics().height()
        row = QRectF(self._frame.left(), 0, self.width(), line)
        painter.setPen(self._ink())
        for curve in (curve for curve in self.curves if curve.colour is None):
            self._swatch(painter, curve, row)
            painter.drawText(row.translated(1.3 * line, 0), _Align.AlignLeft, curve.name)
            row.translate(2.3 * line + self.fontMetrics().horizontalAdvance(curve.name), 0)

    def _draw_readout(self, painter: QPainter) -> None:
        if (band := self._band()) is None:
            return
        rows, frame, metrics = self.readout(), self._frame, self.fontMetrics()
        x, line = float(self._left(self._at[band])), metrics.height()
        painter.setPen(self._ink(0.5))
        painter.drawLine(QLineF(x, frame.top(), x, frame.bottom()))
        widest = max(metrics.horizontalAdvance(f"{name}   {value}") for _, name, value in rows)
        box = QRectF(0, 0, min(widest + 2 * line, frame.width()), line * (len(rows) + 0.4))
        left = x + 8 if x < frame.center().x() else x - 8 - box.width()
        box.moveLeft(min(max(left, frame.left()), self.width() - box.width()))
        # In the half that the pointer is not in, since that is where the user is looking.
        is_low = self._pointer is not None and self._pointer.y() > frame.center().y()
        box.moveTop(frame.top() if is_low else frame.bottom() - box.height())
        box.moveTop(max(min(box.top(), self.height() - box.height()), 0))
        painter.setBrush(self._paper())
        painter.drawRoundedRect(box, 3, 3)
        painter.setPen(self._ink())
        row = QRectF(box.left() + 4, box.top() + 0.2 * line, box.width() - 8, line)
        for curve, name, value in rows:
            if curve:
                self._swatch(painter, curve, row)
            words = row.adjusted(1.3 * line * bool(curve), 0, -metrics.horizontalAdvance(value), 0)
            short = metrics.elidedText(name, Qt.TextElideMode.ElideMiddle, int(words.width()) - 3)
            painter.drawText(words, _Align.AlignLeft, short)
            painter.drawText(row, _Align.AlignRight, value)
            row.translate(0, line)


def _lightness(colour: QColor) -> float:
    return 0.3 * colour.redF() + 0.59 * colour.greenF() + 0.11 * colour.blueF()

"""The half of `test_qt6.py` that runs in a process with PyQt6 and no QGIS."""

import sys
from operator import attrgetter
from types import ModuleType, SimpleNamespace as Parts

import numpy as np
import PyQt6
from PyQt6 import QtCore, QtGui, QtTest, QtWidgets, QtXml

MODULES = (QtCore, QtGui, QtWidgets, QtXml)


def stand_in_for_qgis_pyqt():
    """As QGIS's own does, it passes PyQt6 on, and keeps QAction where Qt 5 had it."""
    QtWidgets.QAction = QtGui.QAction
    sys.modules.update({"qgis": ModuleType("qgis"), "qgis.PyQt": PyQt6})
    sys.modules.update({m.__name__.replace("PyQt6", "qgis.PyQt"): m for m in MODULES})


def missing(*names):
    methods = {member for m in MODULES for value in vars(m).values() for member in dir(value)}
    for name in names:
        try:
            name in methods or attrgetter(name)(PyQt6)
        except AttributeError:
            print(name)


def widgets():
    """Prints the typed name, the pixel's value under the pointer, and a swatch's colour."""
    from hypercsi.core.spectra.editing import materials_of
    from hypercsi.core.spectra.named import Spectra
    from hypercsi.hypercsi_qgis.panel.form import Form

    _application, test = QtWidgets.QApplication([]), QtTest.QTest
    values = np.linspace([0.1, 0.8], [0.7, 0.2], 40).T
    spectra, halves = Spectra(("a", "b"), values, np.linspace(400, 2400, 40)), np.full(2, 0.5)
    record = Parts(spectra=spectra, statements=(), outputs={})
    materials = materials_of(spectra, None, [(200, 30, 40), (250, 250, 240)], [0, 1])
    result = Parts(record=record, shares=halves)
    session = Parts(title="", materials=materials, result=result, can_undo=False, can_redo=False)
    pixel = Parts(fractions=halves, errors=halves, spectrum=np.full(40, 0.5), modelled=values[0])
    form = Form()
    form.show_state(Parts(chosen=session, sessions=[session], run=None, pixel=pixel))
    form.say("A problem", True)
    form.show_progress(12.5)
    form.show()

    rows, left = form.materials, QtCore.Qt.MouseButton.LeftButton
    rows.renamed.connect(lambda _row, name: print(name))
    test.mouseClick(rows.viewport(), left, pos=rows.visualItemRect(rows.topLevelItem(0)).center())
    form.rename.setEnabled(True)
    test.mouseClick(form.rename, left)
    test.keyClicks(editor := rows.viewport().focusWidget(), "Heath")
    test.keyClick(editor, QtCore.Qt.Key.Key_Return)
    QtWidgets.QApplication.processEvents()
    test.mouseMove(form.windowHandle(), form.plot.mapTo(form, form.plot.rect().center()))
    form.grab()
    print(*(value for _, name, value in form.plot.readout() if name == "Pixel"))
    print(rows.topLevelItem(0).icon(0).pixmap(16).toImage().pixelColor(8, 8).name())


if __name__ == "__main__":
    stand_in_for_qgis_pyqt()
    {"missing": missing, "widgets": widgets}[sys.argv[1]](*sys.argv[2:])

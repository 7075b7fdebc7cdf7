"""QGIS 4 runs on Qt 6, which cannot share a process with this QGIS."""

import ast
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsMessageLog, QgsRectangle

from tools.package import ROOT

pytestmark = pytest.mark.skipif(not find_spec("PyQt6"), reason="PyQt6 is not installed")


def under_qt6(*arguments):
    script = Path(__file__).with_name("under_qt6.py")
    done = subprocess.run([sys.executable, script, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def qt_names(source):
    """What a file takes from Qt, such as "QtCore.Qt.Orientation.Vertical"."""
    nodes = list(ast.walk(source))
    imports = (n for n in nodes if isinstance(n, ast.ImportFrom) and "PyQt." in (n.module or ""))
    modules = {alias.name: n.module.split(".")[-1] for n in imports for alias in n.names}
    dotted = [ast.unparse(n) for n in nodes if isinstance(n, ast.Attribute)]
    plain = (name for name in [*modules, *dotted] if name.replace(".", "").isidentifier())
    return {f"{modules[root]}.{n}" for n in plain if (root := n.split(".")[0]) in modules}


def test_every_name_enum_and_method_of_qt_is_still_there(qgis_app):
    sources = [ast.parse(file.read_bytes()) for file in (ROOT / "hypercsi_qgis").rglob("*.py")]
    names = set().union(*map(qt_names, sources))
    modules = [import_module(f"qgis.PyQt.{name}") for name in {n.split(".")[0] for n in names}]
    classes = (value for m in modules for key, value in vars(m).items() if key.startswith("Q"))
    known = {name for kind in classes for name in dir(kind) if callable(getattr(kind, name, None))}
    # The class behind a call is not known, so some class of Qt 6 must have the method, unless
    # it is a namesake of one that Qt has dropped.
    known -= {
        name for other in (np, np.ndarray, QgsMessageLog, QgsRectangle) for name in dir(other)
    }
    calls = (n.func for source in sources for n in ast.walk(source) if isinstance(n, ast.Call))
    methods = {call.attr for call in calls if isinstance(call, ast.Attribute)} & known
    assert "QtCore.Qt.Orientation.Vertical" in names
    assert "setWordWrap" in methods and "exec_" in known
    gone = ["QtCore.Qt.AlignLeft", "exec_"]
    assert under_qt6("missing", *names, *methods, *gone) == gone


def test_the_widgets_draw_and_take_clicks():
    assert under_qt6("widgets") == ["Heath", "0.500", "#c81e28"]

import sys
import threading
import time

import pytest
from qgis.PyQt import sip

from hypercsi.hypercsi_qgis.panel.entry import Entry
from hypercsi.hypercsi_qgis.panel.running import _Feedback
from support.desktop import Desktop, User
from support.rasters import with_wavelengths
from support.scenes import CUBE


@pytest.fixture
def desktop(project, monkeypatch):
    """Qt hands an exception in a slot to the hook, where QGIS would show a traceback."""
    escaped = []
    monkeypatch.setattr(sys, "excepthook", lambda _kind, error, _trace: escaped.append(error))
    window = Desktop()
    yield window
    sip.delete(window)
    if escaped:
        raise escaped[0]


@pytest.fixture
def user(desktop):
    """With the panel open."""
    entry, user = Entry(desktop), User(desktop)
    user.toggle_panel()
    yield user
    entry.remove()


@pytest.fixture
def endless(monkeypatch):
    """The panel's runs stop at their first line of log until they are cancelled."""

    def push_info(feedback, _text):
        while threading.current_thread() is not threading.main_thread():
            if feedback.isCanceled():
                return
            time.sleep(0.002)

    monkeypatch.setattr(_Feedback, "pushInfo", push_info, raising=False)


@pytest.fixture
def unmix(run, user, tmp_path):
    """Loads a result of three materials, whose files lie in the folder `work`."""
    (work := tmp_path / "work").mkdir()
    usual = {"INPUT": with_wavelengths(work / "cube.tif", CUBE), "OUTPUT": work / "maps.tif"}

    def unmix(algorithm="unmix", **parameters):
        count = {"COUNT": 3} if algorithm == "unmix" else {}
        results = run(algorithm, load=True, **{**usual, **count, **parameters})
        user.wait()
        return results

    return unmix

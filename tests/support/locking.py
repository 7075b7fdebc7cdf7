"""Windows's rule for files, on any system: one that is open cannot be renamed, replaced or deleted.

The handles are the real ones of this process, QGIS's and GDAL's among them. To run any tests under
the rule, give pytest `-p support.locking`.
"""

import errno
import os
import sys
from contextlib import contextmanager, suppress

import pytest

# For each of Python's audit events: where its paths and their folders' descriptors stand.
_EVENTS = {"os.rename": ((0, 2), (1, 3)), "os.remove": ((0, 1),)}
_depth = []


def is_open(path, folder=None):
    if sys.platform == "win32":
        try:
            os.rename(path, path)  # noqa: PTH104
        except PermissionError:
            return True
        return False
    with suppress(OSError):
        wanted = os.stat(path, dir_fd=folder, follow_symlinks=False)
        for number in os.listdir("/dev/fd"):  # noqa: PTH208
            with suppress(OSError):
                if os.path.samestat(wanted, os.fstat(int(number))):
                    return True
    return False


def _refuse(event, arguments):
    for path, folder in _EVENTS.get(event, ()) if _depth else ():
        if is_open(arguments[path], None if arguments[folder] == -1 else arguments[folder]):
            raise PermissionError(errno.EACCES, "The file is in use", os.fspath(arguments[path]))


if sys.platform != "win32":
    sys.addaudithook(_refuse)


@contextmanager
def windows_rule():
    _depth.append(None)
    try:
        yield
    finally:
        _depth.pop()


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_call():
    with windows_rule():
        yield

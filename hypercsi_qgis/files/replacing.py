"""Putting new files in the place of earlier ones: all or none, and also where those are open.

Windows neither replaces nor deletes a file that a program has open, and nor do some network drives.
"""

from __future__ import annotations

import os
import shutil
import time
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Callable, Protocol

# Virus scanners, indexers and a map that is being drawn let go of a file within about this time.
PATIENCE_SECONDS = 3.0
PAUSE_SECONDS = 0.2

Moves = Mapping[Path, "Path | None"]
"""For each place, the file that goes there, or None to leave it empty."""


class OwnHandles(Protocol):
    """The files that this program keeps open, and can let go of."""

    def holds(self, path: Path) -> bool: ...

    def released(self, paths: Collection[Path], work: Callable[[], None]) -> None:
        """Close these files, do the work, and open them again."""


class NoHandles:
    def holds(self, path: Path) -> bool:
        return False

    def released(self, paths: Collection[Path], work: Callable[[], None]) -> None:
        work()


def require_closed(path: Path) -> None:
    """Raise PermissionError if the file cannot be replaced because it stays open."""
    _patiently(partial(_probe, path))


def replace_files(moves: Moves, spare: Callable[[Path], Path], handles: OwnHandles) -> None:
    """Make all moves, or raise OSError and make none. `spare` names room for an earlier file."""
    swap = partial(_swap, moves, spare)
    try:
        swap()
    except OSError:
        _patiently(partial(handles.released, moves, swap))


def _patiently(work: Callable[[], None]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        with suppress(PermissionError):
            return work()
        time.sleep(PAUSE_SECONDS)
    return work()


def _probe(path: Path) -> None:
    """Giving a file its own name changes nothing, and needs the same rights as replacing it."""
    try:
        path.rename(path)
    except PermissionError:
        raise
    except OSError:
        return


def _swap(moves: Moves, spare: Callable[[Path], Path]) -> None:
    # First, since Windows could not delete the second name of an open file either.
    for path in moves:
        _probe(path)
    earlier = {path: _keep(path, spare(path)) for path in moves}
    done: list[Path] = []
    try:
        for path, new in moves.items():
            new.replace(path) if new else path.unlink(missing_ok=True)
            done.append(path)
    except OSError:
        for path in done:
            with suppress(OSError):
                _take_back(path, moves[path], earlier[path])
        raise


def _take_back(path: Path, new: Path | None, earlier: Path | None) -> None:
    if new:
        path.replace(new)
    if earlier:
        earlier.replace(path)


def _keep(path: Path, spare: Path) -> Path | None:
    """A second name for an earlier file, which stays in place meanwhile."""
    if not path.exists():
        return None
    spare.unlink(missing_ok=True)
    try:
        os.link(path, spare)
    except OSError:
        shutil.copy2(path, spare)
    return spare

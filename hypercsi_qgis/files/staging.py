"""Writing results aside, and moving them into place only when all are complete."""

from __future__ import annotations

import os
import secrets
import shutil
import time
import traceback
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Callable

from ...core.errors import HyperCSIError
from .replacing import NoHandles, OwnHandles, replace_files, require_closed

PREFIX = ".hypercsi-"
SET_ASIDE = "hypercsi-results-"
# A folder this old was left by a killed run; a younger one may belong to a run under way.
ABANDONED_SECONDS = 24 * 3600


class Staging:
    """A context whose outputs appear when it ends without an error, and otherwise not at all.

    Each output is written under its own name in a hidden folder beside its destination, so a
    format's sidecars come along and the last step is a rename.
    """

    def __init__(self, handles: OwnHandles | None = None) -> None:
        self._handles = handles or NoHandles()
        self._inputs: list[Path] = []
        self._folders: dict[Path, Path] = {}
        self._stale: dict[Path, list[Path]] = {}
        self._claimed: dict[Path, Path] = {}

    def __enter__(self) -> Staging:
        return self

    def __exit__(self, kind: object, error: BaseException | None, _traceback: object) -> None:
        try:
            if error is None:
                self._commit()
        finally:
            for folder in self._folders.values():
                _remove(folder, error)

    def protect(self, inputs: Iterable[Path]) -> None:
        """Name files that no output may replace."""
        self._inputs += inputs
        for path in self._claimed:
            self._require_replaceable(path)

    def stage(self, destination: Path, stale: Iterable[Path] = ()) -> Path:
        """Where to write an output. `stale` files describe an earlier one, and go with it."""
        self._require_replaceable(destination)
        self._require_unclaimed(destination, None)
        _sweep(destination.parent)
        try:
            folder = _new_folder(destination.parent, PREFIX)
        except OSError as error:
            raise cannot_write(destination, error) from None
        self._folders[destination] = folder
        self._stale[destination] = list(stale)
        self._claim(destination, [destination.name])
        self._require_closed(destination)
        return folder / destination.name

    def rehearse(self, destination: Path, write_trial: Callable[[], None]) -> None:
        """Learn from a tiny trial which files an output makes, and refuse a clash at once."""
        write_trial()
        written = list(self._folders[destination].iterdir())
        self._claim(destination, [file.name for file in written])
        for file in written:
            file.unlink()

    def _claim(self, destination: Path, names: Iterable[str]) -> None:
        for path in (destination.with_name(name) for name in names):
            self._require_replaceable(path)
            self._require_unclaimed(path, destination)
            self._claimed[path] = destination

    def _require_unclaimed(self, path: Path, destination: Path | None) -> None:
        for other, owner in self._claimed.items():
            if owner != destination and _same_place(path, other, self._folders[owner]):
                raise HyperCSIError(
                    f'Two outputs would both write "{path}". Give each its own name.'
                )

    def _is_input(self, path: Path) -> bool:
        return any(_same(path, source) for source in self._inputs)

    def _require_replaceable(self, path: Path) -> None:
        if self._is_input(path):
            raise HyperCSIError(
                f'An output would overwrite "{path}", which is an input or one of its files. '
                "Choose another name for the output."
            )
        if os.path.exists(path) and not (path.is_file() and os.access(path, os.W_OK)):  # noqa: PTH110
            raise HyperCSIError(
                f'Cannot write "{path}": it is a folder or read-only. Choose another destination.'
            )

    def _require_closed(self, destination: Path) -> None:
        try:
            if destination.exists() and not self._handles.holds(destination):
                require_closed(destination)
        except PermissionError:
            raise HyperCSIError(
                f'Cannot replace "{destination}": it is in use. Close it in other programs, such '
                "as a spreadsheet or another QGIS, or choose another name for the output."
            ) from None

    def _commit(self) -> None:
        written = {place: sorted(folder.iterdir()) for place, folder in self._folders.items()}
        for destination, files in written.items():
            _flush(files, destination)
        try:
            self._move(written)
        except HyperCSIError as error:
            raise HyperCSIError(f"{error} {self._set_aside(written)}") from None

    def _move(self, written: dict[Path, list[Path]]) -> None:
        moves: dict[Path, Path | None] = {}
        spares: dict[Path, Path] = {}
        for destination, files in written.items():
            self._claim(destination, [file.name for file in files])
            # Also those that are absent now: a layer saves its statistics as it lets go.
            stale = [p for p in self._stale[destination] if not (p.is_dir() or self._is_input(p))]
            own = {destination.with_name(file.name): file for file in files}
            # Stale files go first: where case is ignored, one may be a new file's namesake.
            moves = {**dict.fromkeys(stale), **moves, **own}
            for number, path in enumerate((*stale, *own)):
                spares[path] = self._folders[destination] / f"{PREFIX}{number}"
        try:
            replace_files(moves, spares.__getitem__, self._handles)
        except OSError as error:
            named = (Path(name) for name in (error.filename2, error.filename) if name)
            culprit = next((path for path in named if path in moves), next(iter(written)))
            raise cannot_write(culprit, error) from None

    def _set_aside(self, written: dict[Path, list[Path]]) -> str:
        """Keep finished results that cannot take their places, and say where."""
        kept: dict[Path, Path] = {}
        for destination, files in written.items():
            parent = destination.parent
            try:
                kept[parent] = kept.get(parent) or _new_folder(parent, SET_ASIDE)
                for file in files:
                    file.replace(kept[parent] / file.name)
            except OSError:
                kept[destination] = self._folders.pop(destination)
        folders = ", ".join(f'"{folder}"' for folder in kept.values())
        return f"The earlier files are unchanged, and the new results are in {folders}."


def cannot_write(path: Path, error: OSError) -> HyperCSIError:
    reason = "its folder does not exist" if isinstance(error, FileNotFoundError) else error.strerror
    return HyperCSIError(
        f'Cannot write "{path}": {reason or error}. Choose a folder that you can write to and that '
        "has room, and close the file if another program has it open."
    )


def _new_folder(parent: Path, prefix: str) -> Path:
    """Not by `mkdtemp`: on Windows, files made in its folder stay closed to other users."""
    folder = parent / f"{prefix}{secrets.token_hex(4)}"
    folder.mkdir()
    return folder


def _remove(folder: Path, error: BaseException | None) -> None:
    """The calls that an error ended may still hold files open, through their local variables."""
    shutil.rmtree(folder, ignore_errors=True)
    while error is not None and folder.exists():
        traceback.clear_frames(error.__traceback__)
        shutil.rmtree(folder, ignore_errors=True)
        error = error.__context__


def _flush(files: Iterable[Path], destination: Path) -> None:
    """A network drive may report a full disk only now."""
    try:
        for path in files:
            with path.open("rb+") as file:
                os.fsync(file.fileno())
    except OSError as error:
        raise cannot_write(destination, error) from None


def _same_place(first: Path, second: Path, beside: Path) -> bool:
    """Also for files yet to be made. A folder `beside` them shows if their disk ignores case."""
    names = {unicodedata.normalize("NFC", path.name).casefold() for path in (first, second)}
    if len(names) == 1 and beside.with_name(beside.name.upper()).exists():
        return _same(first.parent, second.parent)
    return _same(first, second)


def _same(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return os.path.normcase(os.path.realpath(first)) == os.path.normcase(
            os.path.realpath(second)
        )


def _sweep(parent: Path) -> None:
    with suppress(OSError):
        for folder in parent.glob(f"{PREFIX}*"):
            newest = max(path.stat().st_mtime for path in (folder, *folder.iterdir()))
            if time.time() - newest > ABANDONED_SECONDS:
                shutil.rmtree(folder, ignore_errors=True)

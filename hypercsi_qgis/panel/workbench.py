"""What the panel can do with the project's results, apart from any widget."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from textwrap import shorten
from typing import Any, Callable

from qgis.core import QgsLayerTreeGroup, QgsMapLayer, QgsMapSettings, QgsPointXY
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...core.errors import HyperCSIError
from ...core.spectra import editing
from ...core.spectra.editing import Materials
from ...core.spectra.named import Spectra
from ..libraries import read_library
from ..presentation.palette import material_colours
from ..translation import tr
from . import orders
from .pixel import Pixel, PixelReader
from .result import Result, group_around, result_groups
from .running import Run
from .session import Session

# The letters of a warning that fit below the plot.
_LONGEST_WARNING = 240


class Workbench(QObject):
    """The chosen result with its edits and its clicked pixel, and the one run under way.

    said: a sentence for the user, and whether it tells of a problem.
    arrived: a layer that a run has added, and whether the map should move to it.
    """

    changed = pyqtSignal()
    said = pyqtSignal(str, bool)
    progressed = pyqtSignal(float)
    arrived = pyqtSignal(QgsMapLayer, bool)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.sessions: list[Session] = []
        self.chosen: Session | None = None
        self.pixel: Pixel | None = None
        self.run: Run | None = None
        self._place: tuple[QgsPointXY, QgsMapSettings] | None = None
        self._was_clicked = False
        self._reader = PixelReader(self)
        self._reader.read.connect(lambda answer: self.guarded(partial(self._take, answer))())

    @property
    def session(self) -> Session:
        if self.chosen is None:
            raise HyperCSIError(tr("The result's layers were removed from the project."))
        return self.chosen

    def guarded(self, action: Callable[[], object]) -> Callable[..., None]:
        """A slot that turns a refusal into a message, and has the panel redrawn."""

        def slot(*_signalled: object) -> None:
            try:
                action()
            except HyperCSIError as error:
                self.said.emit(str(error), True)
            except OSError as error:
                self.said.emit(
                    tr('Cannot use "{0}": {1}.').format(error.filename, error.strerror), True
                )
            self.changed.emit()

        return slot

    def survey(self) -> None:
        """Catch up with the project. A new result is chosen, unless edits are waiting."""
        known = [(session.result.group, session) for session in self.sessions]
        earlier, self.sessions = self.sessions, []
        for group in result_groups():
            same = (session for own, session in known if own is group)
            self.sessions.append(next(same, None) or Session(Result(group)))
            self.sessions[-1].title = group.name()
        new = [session for session in self.sessions if session not in earlier]
        if self.chosen is not None and self.chosen not in self.sessions:
            self.cancel()
            self.choose(next(iter(new or self.sessions), None))
            if not new:
                self.said.emit(tr("The result's layers were removed from the project."), True)
        elif new and not (self.chosen and (self.chosen.edited or self.run)):
            self.choose(new[0])

    def forget(self) -> None:
        """The project is closed."""
        self.cancel()
        self.sessions = []
        self.choose(None)

    def choose_group(self, group: QgsLayerTreeGroup | None) -> None:
        for session in self.sessions if group is not None else ():
            if session.result.group is group:
                self.choose(session)

    def choose(self, session: Session | None) -> None:
        if session is not self.chosen:
            self._turn_to(session)
            self._advise()

    def pick(self, point: QgsPointXY, settings: QgsMapSettings) -> None:
        self._place, self._was_clicked = (QgsPointXY(point), QgsMapSettings(settings)), True
        self._reader.request(self.session.result, point, settings)

    def edit(self, materials: Materials) -> None:
        self.session.edit(materials)
        self._advise()

    def step(self, by: int) -> None:
        earlier = self.session.result
        self.session.step(by)
        if self.session.result is not earlier:
            self._replaced(self.session)
        self._advise()

    def add_pixel(self) -> None:
        pixel, materials = self.pixel, self.session.materials
        if pixel is None or pixel.spectrum is None:
            return
        name = tr("Pixel {0}, {1}").format(pixel.column, pixel.row)
        *others, added = editing.with_spectrum(materials, name, (0, 0, 0), pixel.spectrum)
        library = editing.as_library((*others, added), self.session.result.require_record().spectra)
        colour = material_colours(replace(library, colours=(*library.colours[:-1], None)))[-1]
        self.edit((*others, replace(added, colour=colour)))

    def search(self, change: int) -> None:
        """Look for so many materials more than the list has."""
        session = self.session

        def found(run: Run, results: dict[str, Any]) -> None:
            earlier = session.materials
            spectra, mapped = editing.after_search(
                read_library(Path(results["ENDMEMBERS"])), earlier
            )
            session.edit(_as_new(spectra, mapped))
            words = [tr("The search found these {0}. Press Apply to map them.").format(len(mapped))]
            if any(len(material.members) > 1 for material in earlier):
                words.append(
                    tr("They replace the merged materials and classes; Undo brings those back.")
                )
            self._report(run, *words)

        parameters = orders.search(session.result, len(session.materials) + change)
        self._start("extractendmembers", parameters, tr("Searching the image…"), found)

    def apply(self, destination: Path | None = None) -> None:
        session = self.session

        def mapped(run: Run, results: dict[str, Any]) -> None:
            if session.result.group is not None:
                session.adopt(_group_of(run.load()))
                self._replaced(session)
                self._report(run, _whereabouts(Path(results["OUTPUT"])))

        parameters = orders.mapping(session.result, session.materials, destination)
        self._start("abundances", parameters, tr("Mapping the fractions…"), mapped)

    def try_example(self) -> None:
        def simulated(run: Run, _results: dict[str, Any]) -> None:
            (scene,) = run.load()
            self.arrived.emit(scene, True)
            self._start("unmix", orders.example_unmixing(scene), tr("Unmixing it…"), unmixed)

        def unmixed(run: Run, _results: dict[str, Any]) -> None:
            group = _group_of(run.load())
            self.survey()
            self.choose_group(group)
            self._replaced(self.session)
            self._advise()

        self._start("simulate", orders.example_scene(), tr("Simulating a scene…"), simulated)

    def cancel(self) -> None:
        if self.run is not None:
            self.run.cancel()

    def shut_down(self) -> None:
        self.blockSignals(True)
        self._reader.shut_down()
        if self.run is not None:
            self.run.cancel_and_wait()
        self.sessions, self.chosen = [], None

    def _start(
        self,
        name: str,
        parameters: orders.Parameters,
        doing: str,
        then: Callable[[Run, dict[str, Any]], None],
    ) -> None:
        def ended() -> None:
            run, self.run = self.run, None
            if run is None or run.feedback.isCanceled():
                self.said.emit(tr("Cancelled. The layers are as they were."), False)
            elif run.results is None:
                raise HyperCSIError(" ".join(run.feedback.errors))
            else:
                then(run, run.results)

        self.run = Run(name, parameters)
        self.run.feedback.progressChanged.connect(self.progressed)
        self.run.ended.connect(self.guarded(ended))
        self.progressed.emit(0)
        self.said.emit(doing, False)

    def _take(self, answer: Pixel | Exception) -> None:
        self.pixel = answer if isinstance(answer, Pixel) else None
        if not self._was_clicked:
            return  # What was said of the new maps stays.
        if isinstance(answer, Exception):
            raise answer
        place = tr("Column {0}, row {1}.").format(answer.column, answer.row)
        self.said.emit(f"{place} {answer.problem}".strip(), bool(answer.problem))

    def _turn_to(self, session: Session | None) -> None:
        self._reader.forget()
        self._place = self._place if session is self.chosen else None
        self.chosen, self.pixel = session, None

    def _replaced(self, session: Session) -> None:
        """The clicked pixel is read again, from the maps that the project now shows."""
        self._turn_to(session)
        if (layer := session.result.abundances) is not None:
            self.arrived.emit(layer, False)
        if self._place is not None:
            self._was_clicked = False
            with suppress(HyperCSIError):
                self._reader.request(session.result, *self._place)

    def _report(self, run: Run, *sentences: str) -> None:
        """With the start of the warnings, which a large library makes many and long."""
        warnings = " ".join(run.feedback.warnings)
        more = tr("… The rest is in the HyperCSI tab of the log messages.")
        shown = shorten(warnings, _LONGEST_WARNING + len(more), placeholder=more)
        self.said.emit(" ".join([*sentences, shown]).strip(), bool(warnings))

    def _advise(self) -> None:
        """Say what stands in the way, or else what comes next."""
        if self.chosen is None:
            self.said.emit("", False)
            return
        try:
            self.chosen.result.require_abundances()
            self.chosen.result.input("INPUT")
        except HyperCSIError as error:
            self.said.emit(str(error), True)
        else:
            waiting = tr("Press Apply to bring the maps up to date.")
            self.said.emit(waiting if self.chosen.edited else tr("Pick a pixel on the map."), False)


def _whereabouts(maps: Path) -> str:
    if orders.is_temporary(maps):
        return tr("The new maps are temporary. To keep them, choose More > Apply and save as.")
    return tr('The new maps are in "{0}".').format(maps.name)


def _as_new(spectra: Spectra, mapped: list[bool]) -> Materials:
    """Materials that the present maps say nothing about."""
    chosen = [row for row, wanted in enumerate(mapped) if wanted]
    materials = editing.materials_of(spectra, None, material_colours(spectra), chosen)
    return tuple(replace(material, origins=()) for material in materials)


def _group_of(layers: list[QgsMapLayer]) -> QgsLayerTreeGroup:
    return group_around(layers[0].project().layerTreeRoot().findLayer(layers[0].id()))

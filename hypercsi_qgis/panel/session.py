"""The edits to one result, and the way back and forth through them."""

from __future__ import annotations

from dataclasses import dataclass, replace

from qgis.core import QgsLayerTreeGroup

from ...core.errors import HyperCSIError
from ...core.spectra.editing import Materials
from ..translation import tr
from .result import Result


@dataclass(frozen=True)
class _State:
    """The list of materials, and the maps that the project shows meanwhile."""

    materials: Materials
    result: Result


class Session:
    """An edit changes the list alone. Apply turns all edits since the last into one step.

    title: the name of the result's group, when it was last looked at.
    """

    def __init__(self, result: Result) -> None:
        self.title = ""
        self._states, self._at = [_State(result.materials, result)], 0

    @property
    def result(self) -> Result:
        return self._states[self._at].result

    @property
    def materials(self) -> Materials:
        return self._states[self._at].materials

    @property
    def edited(self) -> bool:
        return self.materials is not self.result.materials

    @property
    def can_undo(self) -> bool:
        return self._at > 0

    @property
    def can_redo(self) -> bool:
        return self._at + 1 < len(self._states)

    def edit(self, materials: Materials) -> None:
        self._states[self._at + 1 :] = [_State(materials, self.result)]
        self._at += 1

    def adopt(self, loaded: QgsLayerTreeGroup) -> None:
        """Move the layers of a new run into this result's group, and keep its own for Undo."""
        new, earlier = Result(loaded), self.result.require_record()
        # Mapping known spectra says nothing of how they were found, which a new search needs.
        settings = {**earlier.settings, **new.require_record().settings}
        new.keep(replace(new.require_record(), settings=settings))
        group = self._group()
        new.take_from(loaded)
        loaded.parent().removeChildNode(loaded)
        self.result.take_from(group)
        new.put_into(group)
        while self.edited:
            self._at -= 1
        self._states[self._at + 1 :] = [_State(new.materials, new)]
        self._at += 1

    def step(self, by: int) -> None:
        """-1 undoes, and 1 redoes."""
        other = self._states[self._at + by].result
        if other.shelf is not None:
            other.shelf.require_unchanged()
            group = self._group()
            self.result.take_from(group)
            other.put_into(group)
        self._at += by

    def _group(self) -> QgsLayerTreeGroup:
        if (group := self.result.group) is None:
            raise HyperCSIError(tr("The result's layers were removed from the project."))
        return group

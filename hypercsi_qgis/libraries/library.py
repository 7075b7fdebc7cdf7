"""A library as it was read: its spectra, and the fields that may group them into classes."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from unicodedata import normalize

import numpy as np

from ...core.errors import HyperCSIError
from ...core.spectra.named import Colour, Spectra

Fields = Mapping[str, Sequence[str]]
"""By a field's name, its text for each spectrum."""

# The fields in which our own files keep classes and colours, and the one that every library has.
CLASS, COLOUR, NAME = "class", "colour", "name"
_NO_CLASS = ("NA", "N/A", "#N/A", "NaN", "nan", "NULL", "null")


@dataclass(frozen=True)
class Library:
    """warnings: what was passed over in reading, as sentences.

    sidecar: the table beside the file from which fields came. unjoined: why one gave none.
    """

    spectra: Spectra
    fields: Fields = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    sidecar: Path | None = None
    unjoined: str = ""

    def with_fields(self, fields: Fields) -> Library:
        return replace(self, fields={**self.fields, **fields})

    def with_warnings(self, *warnings: str) -> Library:
        return replace(self, warnings=(*self.warnings, *warnings))

    def only(self, rows: Sequence[int]) -> Library:
        """With these spectra alone."""
        fields = {name: [texts[row] for row in rows] for name, texts in self.fields.items()}
        return replace(self, spectra=self.spectra.select(np.array(rows)), fields=fields)

    def classified(self, class_field: str) -> Spectra:
        """The spectra, with the classes of a field. Its letter case and spacing do not matter."""
        colours = tuple(map(_colour, self.fields.get(COLOUR, ())))
        spectra = replace(self.spectra, colours=colours if any(colours) else ())
        if not class_field:
            return spectra
        classes = self._classes()
        alike = (name for name in classes if _plain(name) == _plain(class_field))
        chosen = class_field if class_field in classes else next(alike, None)
        if chosen is None or not any(classes[chosen]):
            cause = "no field" if chosen is None else "nothing in its field"
            offered = ", ".join(f'"{name}"' for name, texts in classes.items() if any(texts))
            raise HyperCSIError(
                f'The library has {cause} "{class_field}". Choose one of its fields: {offered}. '
                f"{self.unjoined}".strip()
            )
        return replace(spectra, classes=classes[chosen])

    @property
    def class_fields(self) -> tuple[str, ...]:
        """The fields that put the spectra into two or more classes, not each into its own."""
        filled = {name: list(filter(None, texts)) for name, texts in self._classes().items()}
        return tuple(name for name, texts in filled.items() if 1 < len(set(texts)) < len(texts))

    def _classes(self) -> dict[str, tuple[str, ...]]:
        fields = {name: texts for name, texts in self.fields.items() if name}
        if NAME not in map(_plain, fields):
            fields[NAME] = self.spectra.names
        return {name: tuple(map(_class_name, texts)) for name, texts in fields.items()}


def slips(classes: Sequence[str]) -> list[str]:
    """Warnings about classes that differ only as a slip of the hand would make them."""
    alike = defaultdict(list)
    for name in dict.fromkeys(filter(None, classes)):
        alike[_plain(normalize("NFKC", name)).rstrip(".")].append(f'"{name}"')
    return [
        f"{' and '.join(names)} are separate classes. Spell them alike if they are one."
        for names in alike.values()
        if len(names) > 1
    ]


def own_fields(spectra: Spectra) -> Fields:
    """The fields that keep the spectra's classes and colours in a file, if they have any."""
    colours = [f"#{bytes(colour).hex()}" if colour else "" for colour in spectra.colours]
    fields: Fields = {CLASS: spectra.classes, COLOUR: colours}
    return {name: texts for name, texts in fields.items() if any(texts)}


def _colour(text: str) -> Colour | None:
    if not re.fullmatch(r"#[0-9a-fA-F]{6}", text):
        return None
    red, green, blue = bytes.fromhex(text[1:])
    return red, green, blue


def _class_name(text: str) -> str:
    return "" if text.strip() in _NO_CLASS else normalize("NFC", text.strip())


def _plain(name: str) -> str:
    return re.sub(r"[\s_]+", " ", name).strip().casefold()

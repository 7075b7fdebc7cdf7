"""A product's metadata as one kind of tree, whether it comes as XML, JSON or ODL text."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from ......core.errors import HyperCSIError
from .....files.text import decode
from ...sidecars import read_start

# Several times what any mission writes. They bound the memory that a corrupt file can take.
MOST_BYTES, MOST_ELEMENTS, MOST_LEVELS = 2**25, 400_000, 40
_AGAIN = "Download or copy it again."


@dataclass
class Element:
    """Tags are in lower case, and have no namespace. `path` is the file's."""

    path: str
    tag: str
    attributes: dict[str, str] = field(default_factory=dict)
    text: str = ""
    children: list[Element] = field(default_factory=list)

    def all(self, *tags: str) -> Iterator[Element]:
        """The elements below this one that have one of the tags, in the file's order."""
        wanted, waiting = {tag.lower() for tag in tags}, self.children[::-1]
        while waiting:
            element = waiting.pop()
            waiting += element.children[::-1]
            if element.tag in wanted:
                yield element

    def first(self, *tags: str) -> Element | None:
        return next(self.all(*tags), None)

    def one(self, *tags: str) -> Element:
        if (element := self.first(*tags)) is None:
            raise HyperCSIError(f'"{self.path}" lacks the entry {tags[0]}. {_AGAIN}')
        return element

    def number(self, *tags: str, default: float | None = None, above: float = -math.inf) -> float:
        """The number in the first element with one of the tags, or else in this one."""
        if default is not None and self.first(*tags) is None:
            return default
        element = self.one(*tags) if tags else self
        try:
            if above < float(element.text) < math.inf:
                return float(element.text)
        except ValueError:
            pass
        raise damaged(self.path, f'its {element.tag} is "{element.text[:30]}"')


def damaged(path: str, why: str) -> HyperCSIError:
    return HyperCSIError(f'"{path}" is damaged: {why}. {_AGAIN}')


def read_metadata(path: str) -> Element:
    """The file's first character tells its format."""
    text, tree = _read(path).strip(), _Tree(path)
    parse = {"<": _parse_xml, "{": _parse_json}.get(text[:1], _parse_odl)
    try:
        parse(text, tree)
    except (expat.ExpatError, ValueError, RecursionError) as error:
        raise damaged(path, str(error)) from None
    if len(tree.open) > 1 or not tree.open[0].children:
        raise damaged(path, "it ends too early")
    return tree.open[0]


def _read(path: str) -> str:
    content = read_start(path, MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise damaged(path, "it is far larger than any product's metadata")
    return decode(content)


class _Tree:
    """Grows as a parser meets the start and the end of each element."""

    def __init__(self, path: str) -> None:
        self.open = [Element(path, "")]
        self._pieces: list[str] = []
        self._count = 0

    def start(self, tag: str, attributes: dict[str, str] | None = None) -> None:
        self._count += 1 + len(attributes or {})
        if self._count > MOST_ELEMENTS or len(self.open) > MOST_LEVELS:
            raise ValueError("it has far more entries or levels than any product's metadata")
        parent = self.open[-1]
        parent.children.append(
            Element(parent.path, tag.rpartition(":")[2].lower(), attributes or {})
        )
        self.open.append(parent.children[-1])
        self._pieces = []

    def write(self, text: str) -> None:
        self._pieces.append(text)

    def end(self, _tag: str = "") -> None:
        if len(self.open) == 1:
            raise ValueError("a group ends that never began")
        self.open.pop().text = "".join(self._pieces).strip()
        self._pieces = []


def _parse_xml(text: str, tree: _Tree) -> None:
    def refuse(*_: Any) -> None:
        raise ValueError("it declares XML entities, as no product's metadata does")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = tree.start, tree.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = tree.write, refuse
    parser.Parse(text, True)


def _parse_json(text: str, tree: _Tree) -> None:
    def add(entries: dict[str, Any]) -> None:
        for key, value in entries.items():
            tree.start(key)
            if isinstance(value, dict):
                add(value)
            else:
                tree.write(str(value))
            tree.end()

    if sum(map(text.count, ",[{")) > MOST_ELEMENTS:
        raise ValueError("it has far more entries than any product's metadata")
    add(json.loads(text))


def _parse_odl(text: str, tree: _Tree) -> None:
    """Lines of KEY = VALUE, between GROUP = NAME and END_GROUP = NAME."""
    for line in text.split("\n", MOST_ELEMENTS):
        key, equals, value = (part.strip() for part in line.partition("="))
        if key == "GROUP":
            tree.start(value)
        elif key == "END_GROUP":
            tree.end()
        elif equals:
            tree.start(key)
            tree.write(value.strip('"'))
            tree.end()

"""The frame of an SVG chart: axes with round ticks, and marks in the data's own units."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.arrays import Array
from .markup import Markup, tag

_LEFT, _RIGHT, _TOP, _BOTTOM = 62, 16, 12, 42


@dataclass(frozen=True)
class Axis:
    """A logarithmic axis takes its values as powers of ten."""

    label: str
    low: float
    high: float
    logarithmic: bool = False

    @classmethod
    def around(
        cls, label: str, values: Any, margin: float = 0.04, logarithmic: bool = False
    ) -> Axis:
        low, high = float(np.nanmin(values)), float(np.nanmax(values))
        room = margin * (high - low) if high > low else abs(high) / 2 or 1.0
        return cls(label, low - room * (low != 0), high + room, logarithmic)

    def share(self, values: Any) -> Array:
        return (np.asarray(values, float) - self.low) / (self.high - self.low)

    def ticks(self, most: int) -> list[tuple[float, str]]:
        least = max((self.high - self.low) / most, 1.0 if self.logarithmic else 0.0)
        power = 10 ** np.floor(np.log10(least))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
        values = np.arange(np.ceil(self.low / step), np.floor(self.high / step) + 1) * step + 0.0
        return [(v, f"1e{v:.0f}" if self.logarithmic else f"{v:g}") for v in values]


@dataclass(frozen=True)
class Chart:
    x: Axis
    y: Axis
    width: int = 860
    height: int = 340

    def place(self, x: Any, y: Any) -> tuple[Array, Array]:
        """From the data's units to the picture's."""
        across, up = self.width - _LEFT - _RIGHT, self.height - _TOP - _BOTTOM
        return _LEFT + across * self.x.share(x), _TOP + up * (1 - self.y.share(y))

    def line(self, x: Any, y: Any, colour: str, title: str = "", kind: str = "line") -> Markup:
        """A path that breaks at NaN. A value between two breaks shows as a dot."""
        steps, broken = [], True
        for left, top in zip(*(part.tolist() for part in self.place(x, y))):
            if left == left and top == top:
                steps.append(f"M{left:.1f} {top:.1f}h0" if broken else f"L{left:.1f} {top:.1f}")
            broken = left != left or top != top
        hint = tag("title", title) if title else None
        return tag("path", hint, d="".join(steps), stroke=colour, class_=kind)

    def band(self, x: Array, low: Array, high: Array, colour: str) -> Markup:
        """The area between two curves, which breaks at NaN."""
        left, bottom = self.place(x, low)
        top = self.place(x, high)[1]
        present = np.isfinite(left + bottom + top)
        outlines = []
        for start, end in np.flatnonzero(np.diff(present, prepend=0, append=0)).reshape(-1, 2):
            there, back = (np.c_[left, y][start:end].tolist() for y in (top, bottom))
            outlines.append("M" + "L".join(f"{a:.1f} {b:.1f}" for a, b in there + back[::-1]) + "Z")
        return tag("path", d="".join(outlines), style=f"fill:{colour}", class_="band")

    def dots(self, x: Any, y: Any, colour: str, kind: str = "dots") -> Markup:
        places = zip(*(part.tolist() for part in self.place(x, y)))
        return tag(
            "path", d="".join(f"M{a:.1f} {b:.1f}h0" for a, b in places), stroke=colour, class_=kind
        )

    def badge(self, x: float, y: float, text: str, colour: str, ink: str) -> Markup:
        """A disc with a short text."""
        left, top = map(float, self.place(x, y))
        disc = tag("circle", cx=left, cy=top, r=10, fill=colour)
        return tag(
            "g", disc, tag("text", text, x=left, y=top + 4, style=f"fill:{ink}"), class_="badge"
        )

    def render(self, description: str, *marks: Any) -> Markup:
        right, bottom = self.width - _RIGHT, self.height - _BOTTOM
        frame = []
        for value, label in self.x.ticks(self.width // 85):
            left = float(self.place(value, 0)[0])
            frame.append(tag("path", d=f"M{left:.1f} {_TOP}V{bottom}", class_="grid"))
            frame.append(tag("text", label, x=left, y=bottom + 16, text_anchor="middle"))
        for value, label in self.y.ticks(self.height // 45):
            top = float(self.place(0, value)[1])
            frame.append(tag("path", d=f"M{_LEFT} {top:.1f}H{right}", class_="grid"))
            frame.append(tag("text", label, x=_LEFT - 6, y=top + 4, text_anchor="end"))
        middle = {"text_anchor": "middle", "class_": "label"}
        frame.append(tag("text", self.x.label, x=(_LEFT + right) / 2, y=self.height - 6, **middle))
        turned = f"translate(12 {(_TOP + bottom) / 2}) rotate(-90)"
        frame.append(tag("text", self.y.label, transform=turned, **middle))
        box = f"0 0 {self.width} {self.height}"
        return tag("svg", frame, marks, viewBox=box, role="img", aria_label=description)

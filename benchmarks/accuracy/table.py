"""Rows of measured figures, printed as they come, each with its verdict."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass
class Table:
    """Prints rows, and remembers the verdicts for a last line."""

    met: int = 0
    missed: list[str] = field(default_factory=list)
    skipped: int = 0
    _title: str = ""

    def begin(self, title: str, *columns: str) -> None:
        self._title = title
        print(f"\n{title}\n{_line('', columns)}", flush=True)

    def row(self, label: str, *cells: float | str, met: bool | None = None) -> None:
        """A row without `met` has no target."""
        if met:
            self.met += 1
        elif met is not None:
            self.missed.append(f"{self._title}: {label}")
        texts = tuple(cell if isinstance(cell, str) else f"{cell:.2f}" for cell in cells)
        verdict = "" if met is None else "  met" if met else "  MISSED"
        print(_line(label, texts) + verdict, flush=True)

    def skip(self, name: str, reason: str) -> None:
        self.skipped += 1
        print(f"\nSkipped {name}: {reason}", flush=True)

    def close(self) -> None:
        print(f"\n{self.met} targets met, {len(self.missed)} missed, {self.skipped} parts skipped.")
        for label in self.missed:
            print(f"  missed: {label}")


def _line(label: str, cells: tuple[str, ...]) -> str:
    return f"  {label:<36}" + "".join(f"{cell:>12}" for cell in cells)

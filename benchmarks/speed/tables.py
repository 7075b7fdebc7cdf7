"""Markdown tables, printed as their figures come in."""

from __future__ import annotations


def heading(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def skip(title: str, reason: str) -> None:
    print(f"\n## {title}\n\nLeft out: {reason}", flush=True)


def against(value: float, least: float | None = None, most: float | None = None) -> str:
    """A figure, with its goal if it has one."""
    figure = f"{value:,.{2 if value < 20 else 0}f}"
    if least is None and most is None:
        return figure
    goal, met = (f"least {least}", value >= least) if least else (f"most {most}", value <= most)
    return f"{figure} (at {goal}: {'met' if met else 'MISSED'})"

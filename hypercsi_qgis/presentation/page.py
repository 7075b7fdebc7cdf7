"""The page around every report: its look, and the sections that all of them have."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from ..about import VERSION
from .findings import Findings
from .markup import Markup, tag

CITATION = (
    "C.-H. Lin, C.-Y. Chi, Y.-H. Wang and T.-H. Chan, “A Fast Hyperplane-Based Minimum-Volume "
    "Enclosing Simplex Algorithm for Blind Hyperspectral Unmixing”, arXiv:1510.08917."
)
# Further warnings are folded away, so that the maps stay on the first screen.
_MOST_WARNINGS = 4
_STYLE = Markup("""
body { font: 15px/1.5 system-ui, sans-serif; color: #1d2a27; background: #fff; max-width: 900px;
  margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
h1 { font-size: 1.7em; line-height: 1.2; margin: 0 0 .4em }
h2 { font-size: 1.15em; margin: 1.8em 0 .5em; border-bottom: 1px solid #d9e0e0 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { text-align: left; vertical-align: top; padding: .2em 1.6em .2em 0 }
th { font-weight: 600; overflow-wrap: normal } tr + tr { border-top: 1px solid #eef1f1 }
ul { margin: .4em 0; padding-left: 1.2em }
figure { margin: 0; break-inside: avoid } figcaption, .hint { font-size: .88em; color: #4c5c59 }
svg { display: block; width: 100% } svg text { font-size: 12px; fill: #4c5c59 }
img { display: block; width: 100%; max-height: 420px; object-fit: contain; object-position: left;
  image-rendering: pixelated; filter: drop-shadow(0 0 .7px #4c5c59); margin-bottom: .3em }
.maps, .pair { display: grid; gap: 1em } .pair { grid-template-columns: 1fr 1fr; gap: 1.2em 2em }
.maps { grid-template-columns: repeat(auto-fill, minmax(160px, 1fr)) }
@media (max-width: 640px) { .pair, .overview { grid-template-columns: 1fr } }
.warnings { background: #fff6e0; border-left: 4px solid #e69f00; padding: .1em 1em .4em }
.warnings h2 { border: 0; margin-top: .6em }
.overview { display: grid; grid-template-columns: 3fr 2fr; gap: 1.5em; margin-bottom: 1em }
.overview .key { display: block; margin-bottom: .2em }
@media screen { .overview > div { max-height: 450px; overflow-y: auto } }
.materials td:first-child { min-width: 16em } .materials td:last-child { padding-right: 0 }
.materials tr > :nth-child(n+2):nth-child(-n+3) { white-space: nowrap }
.materials td:nth-child(n+4) { font-size: .88em; padding-top: .35em }
.key { display: inline-block; margin-right: 1.2em }
.swatch { display: inline-block; min-width: 1.5em; border-radius: .75em; margin-right: .4em;
  font: 600 .8em/1.5 system-ui, sans-serif; text-align: center }
path { fill: none; stroke-linecap: round; stroke-linejoin: round }
.grid { stroke: #e6ebeb } .line { stroke-width: 1.8 } .dashed { stroke-dasharray: 4 4 }
.band { opacity: .2 }
.edge { opacity: .55 } .dots { stroke-width: 2.2; opacity: .6 } .markers { stroke-width: 8 }
.badge text { font-weight: 600; text-anchor: middle }
""")


def render_page(title: str, sections: Iterable[Markup], findings: Findings) -> str:
    """Warnings come first, and the small print last."""
    warnings = findings.warnings and _warnings(findings.warnings)
    head = (
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width"),
        tag("title", title),
        tag("style", _STYLE),
    )
    body = (
        tag("h1", title),
        warnings,
        sections,
        findings.notes and section("What was found", _bullets(findings.notes)),
        findings.left_out and section("What was left out", _bullets(findings.left_out)),
        section("Settings", table((), findings.settings.values())),
        section(
            "How to cite", tag("p", f"Made with HyperCSI for QGIS {VERSION}, after {CITATION}")
        ),
    )
    return "<!DOCTYPE html>\n" + tag("html", tag("head", head), tag("body", body), lang="en")


def section(heading: str, content: Any, kind: str = "plain") -> Markup:
    return tag("section", tag("h2", heading), content, class_=kind)


def table(headings: Sequence[str], rows: Iterable[Iterable[Any]]) -> Markup:
    first = tag("tr", (tag("th", heading) for heading in headings)) if headings else None
    return tag("table", first, (tag("tr", (tag("td", cell) for cell in row)) for row in rows))


def figure(picture: Markup, *caption: Any) -> Markup:
    return tag("figure", picture, tag("figcaption", caption))


def _warnings(sentences: Sequence[str]) -> Markup:
    first, rest = sentences[:_MOST_WARNINGS], sentences[_MOST_WARNINGS:]
    folded = tag("details", tag("summary", f"{len(rest)} more"), _bullets(rest)) if rest else None
    return section("Warnings", (_bullets(first), folded), "warnings")


def _bullets(sentences: Iterable[str]) -> Markup:
    return tag("ul", (tag("li", sentence) for sentence in sentences))

"""What each algorithm's report shows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...core.arrays import Array
from ...core.endmembers.counting import CountEstimate
from ...core.fractions.summary import Summary
from ...core.pixels.scene import Preview
from ...core.spectra.covers import Cover
from ...core.spectra.matching import Match
from ...core.spectra.named import Spectra
from ...core.spectra.resampling import onto_bands
from .markup import Markup, tag
from .page import figure, section, table
from .palette import ERROR, Colour, as_hex, ink_on, material_colours
from .pictures import overview_picture, ramp_picture
from .plots import cloud_plot, eigenvalue_plot, spectra_plot

Matches = Sequence[Sequence[Match]]

WIDE, HALF = (860, 340), (430, 360)
# Beyond this many, spectra to identify are in the table but not in a plot.
MOST_PLOTTED = 60


@dataclass(frozen=True)
class Reasons:
    """Why the materials have their names. Either may be empty."""

    matches: Matches = ()
    covers: Sequence[Cover] = ()


def unmixing_report(
    spectra: Spectra,
    summary: Summary,
    preview: Preview,
    reasons: Reasons | None = None,
    counts: CountEstimate | None = None,
    members: Spectra | None = None,
) -> Iterator[Markup]:
    """members: the library's spectra with their classes, if `spectra` are the classes' means."""
    colours, reasons = material_colours(spectra), reasons or Reasons()
    labels = _labels(spectra, colours)
    yield section("Overview", _overview(summary, colours, labels))
    yield section("Materials", _material_table(labels, summary, reasons))

    maps = zip(summary.fraction_maps, colours, spectra.names, labels)
    pictures = (figure(ramp_picture(*picture), label) for *picture, label in maps)
    hint = tag("p", "White is a fraction of 0, and the full colour is 1.", class_="hint")
    yield section("Abundances", (tag("div", pictures, class_="maps"), hint))

    yield section("Spectra", _spectra(spectra, colours, members))
    if reasons.matches:
        yield _match_plots(spectra, colours, reasons.matches)

    endmembers = spectra.values[:, np.isfinite(spectra.values).all(axis=0)]
    cloud = figure(
        cloud_plot(preview.pixels, endmembers, colours),
        "Each dot is a pixel. Mixtures lie between the materials, so dots far outside the outline "
        "are pixels that these materials cannot explain"
        + (" by their means alone." if members else "."),
    )
    evidence = (cloud, _eigenvalues(counts, HALF) if counts else None)
    yield section("Data cloud" + " and count" * bool(counts), tag("div", evidence, class_="pair"))
    yield _fit(summary, preview.pixels)


def counting_report(counts: CountEstimate) -> Iterator[Markup]:
    rows = (
        ("Advice", counts.advice, "The materials that are worth unmixing."),
        ("HySime", counts.hysime, "Directions that hold more signal than noise."),
        ("NWHFC", counts.nwhfc, "Directions that pass a test against whitened noise."),
    )
    yield section("Counts", table(("Estimate", "Count", "What it counts"), rows))
    yield section("Eigenvalues", _eigenvalues(counts, WIDE))


def matching_report(spectra: Spectra, matches: Matches) -> Iterator[Markup]:
    colours = material_colours(spectra)
    rows = (
        (label if rank == 1 else "", rank, match.name, _verdict(match))
        for label, ranking in zip(_labels(spectra, colours), matches)
        for rank, match in enumerate(ranking, 1)
    )
    yield section("Ranking", table(("Spectrum", "Rank", "Match", "Angle"), rows))
    yield _match_plots(spectra, colours, matches[:MOST_PLOTTED])


def cover_report(spectra: Spectra, covers: Sequence[Cover]) -> Iterator[Markup]:
    colours = material_colours(spectra)
    rows = zip(_labels(spectra, colours), (c.name for c in covers), map(_evidence, covers))
    yield section("Covers", table(("Spectrum", "Cover", "Evidence"), rows))
    yield section("Spectra", _spectra(spectra, colours[:MOST_PLOTTED]))


def closeness(match: Match) -> str:
    """The angle, and the difference if that decided."""
    if match.difference is None:
        return f"{match.angle:.1f}°"
    return f"{match.angle:.1f}°; very dark, and within {match.difference:.1%} reflectance"


def _verdict(match: Match) -> str:
    return closeness(match) + " (poor)" * match.poor


def _evidence(cover: Cover) -> str:
    return cover.evidence[:1].upper() + cover.evidence[1:] + "."


def _labels(spectra: Spectra, colours: Sequence[Colour]) -> list[Markup]:
    """Each name after its number on its colour, so that colour is never the only clue."""
    styles = (f"background:{as_hex(colour)};color:{ink_on(colour)}" for colour in colours)
    return [
        tag("span", tag("span", number, class_="swatch", style=style), name)
        for number, (name, style) in enumerate(zip(spectra.names, styles), 1)
    ]


def _keys(labels: Sequence[Markup]) -> Iterator[Markup]:
    return (tag("span", label, class_="key") for label in labels)


def _overview(summary: Summary, colours: Sequence[Colour], labels: Sequence[Markup]) -> Markup:
    picture = overview_picture(summary.fraction_maps, colours, "All materials")
    caption = "Each pixel blends the colours of its materials by their fractions."
    return tag("div", figure(picture, caption), tag("div", _keys(labels)), class_="overview")


def _material_table(labels: Sequence[Markup], summary: Summary, reasons: Reasons) -> Markup:
    covered = summary.shares * summary.pixels
    columns: dict[str, Sequence[str]] = {
        "Material": labels,
        "Share": [f"{share:.1%}" for share in summary.shares],
        "Area": [_area(pixels, summary) for pixels in covered],
        "Angle to the match": [_verdict(best) for best, *_ in reasons.matches],
        "Evidence": [_evidence(cover) for cover in reasons.covers],
        "How far to trust the map": summary.statements,
    }
    columns = {heading: cells for heading, cells in columns.items() if cells}
    whole = f"{summary.pixels:,} valid pixels"
    whole += f" ({_area(summary.pixels, summary)})" if summary.pixel_area else ""
    hint = tag("p", f"A share is the mean fraction over the {whole}.", class_="hint")
    return tag("div", table(list(columns), zip(*columns.values())), hint, class_="materials")


def _spectra(spectra: Spectra, colours: Sequence[Colour], members: Spectra | None = None) -> Markup:
    """As many spectra as there are colours."""
    hexes = [as_hex(colour) for colour in colours]
    curves = [(*curve, "line") for curve in zip(spectra.values, hexes, spectra.names)]
    bands = list(zip(_class_limits(spectra, members), hexes)) if members else []
    hint = "A line is the mean of a class, and its band spans all of the class's spectra."
    return figure(
        spectra_plot(spectra.wavelengths, curves, WIDE, bands),
        _keys(_labels(spectra, colours)),
        tag("p", hint) if bands else None,
    )


def _class_limits(means: Spectra, members: Spectra) -> Array:
    """The (classes, 2, bands) lowest and highest members, on the bands and scale of the means."""
    band_count = means.values.shape[1]
    values = onto_bands(members, means.wavelengths, means.fwhm, band_count, means.filled).values
    limits = []
    for name, mean in zip(means.names, means.values):
        own = values[np.array(members.classes) == name]
        own = own * _gain(own.mean(axis=0), mean) if len(own) else mean[None]
        limits.append(
            np.where(np.isfinite(mean), [np.fmin.reduce(own), np.fmax.reduce(own)], np.nan)
        )
    return np.array(limits)


def _area(pixels: float, summary: Summary) -> str:
    """In the unit that suits the whole scene."""
    if not summary.pixel_area:
        return f"{pixels:,.0f} pixels"
    whole = summary.pixels * summary.pixel_area
    unit, size = ("km²", 1e6) if whole >= 1e7 else ("ha", 1e4) if whole >= 1e5 else ("m²", 1.0)
    decimals = max(3 - int(np.floor(np.log10(whole / size))), 0)
    return f"{pixels * summary.pixel_area / size:,.{decimals}f} {unit}"


def _match_plots(spectra: Spectra, colours: Sequence[Colour], matches: Matches) -> Markup:
    figures = []
    for values, name, colour, label, (best, *_) in zip(
        spectra.values, spectra.names, colours, _labels(spectra, colours), matches
    ):
        # An angle ignores brightness, so the overlay does too.
        fitted = np.where(np.isfinite(values), best.values * _gain(best.values, values), np.nan)
        curves = [(values, as_hex(colour), name, "line"), (fitted, "#222", best.name, "dashed")]
        plot = spectra_plot(spectra.wavelengths, curves, (430, 230))
        figures.append(figure(plot, label, f" against {best.name}: {_verdict(best)}"))
    hint = tag("p", "The dashed library spectra are scaled to fit.", class_="hint")
    return section("Best library matches", (tag("div", figures, class_="pair"), hint))


def _gain(source: Array, target: Array) -> float:
    """The factor that brings one spectrum closest to another, on the bands that both have."""
    shared = np.where(np.isfinite(target), source, np.nan)
    return float(np.nansum(shared * target) / (np.nansum(shared**2) or 1))


def _eigenvalues(counts: CountEstimate, size: tuple[int, int]) -> Markup:
    return figure(
        eigenvalue_plot(counts, size),
        f"N materials give N − 1 strong components. The dark ones advise {counts.advice} "
        f"materials; HySime counts {counts.hysime}, and NWHFC {counts.nwhfc}.",
    )


def _fit(summary: Summary, pixels: Array) -> Markup:
    level = float(np.sqrt(np.mean(pixels**2)))
    picture = ramp_picture(summary.rmse_map, ERROR, "Fit error", summary.high_rmse)
    text = tag(
        "div",
        tag(
            "p",
            f"On average, a pixel differs from its mixture by {summary.mean_rmse:.3g} (RMSE), "
            f"which is {summary.mean_rmse / level:.1%} of the image's typical value.",
        ),
        tag(
            "p",
            "An even, grainy map is noise. Dark objects are materials that have no endmember: "
            "try more endmembers, or mask them. Relief and shadows show here too, even where the "
            "fractions allow for them.",
        ),
    )
    scale = f"Fit error, from 0 (white) to {summary.high_rmse:g} (black)."
    return section("Fit", tag("div", figure(picture, scale), text, class_="pair"))

"""What each algorithm's report shows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...core.arrays import Array
from ...core.endmembers.counting import CountEstimate
from ...core.fractions.summary import Summary
from ...core.pixels.scene import Preview
from ...core.spectra.matching import Match
from ...core.spectra.named import Spectra
from .markup import Markup, tag
from .page import figure, section, table
from .palette import ERROR, as_hex, material_colours
from .pictures import ramp_picture
from .plots import cloud_plot, eigenvalue_plot, spectra_plot

Matches = Sequence[Sequence[Match]]

WIDE, HALF = (860, 340), (430, 360)
# Beyond this many, a report of matches has its table but no plot for each.
MOST_MATCH_PLOTS = 60


def unmixing_report(
    spectra: Spectra,
    summary: Summary,
    preview: Preview,
    matches: Matches = (),
    counts: CountEstimate | None = None,
) -> Iterator[Markup]:
    colours, labels = material_colours(spectra), _labels(spectra)
    hexes = [as_hex(colour) for colour in colours]
    yield section("Materials", _material_table(labels, summary, matches))

    maps = zip(summary.fraction_maps, colours, spectra.names, labels)
    pictures = (figure(ramp_picture(*picture), label) for *picture, label in maps)
    hint = tag("p", "White is a fraction of 0, and the full colour is 1.", class_="hint")
    yield section("Abundances", (tag("div", pictures, class_="maps"), hint))

    curves = [(*curve, "line") for curve in zip(spectra.values, hexes, spectra.names)]
    keys = (tag("span", label, class_="key") for label in labels)
    yield section("Spectra", figure(spectra_plot(spectra.wavelengths, curves, WIDE), keys))
    if matches:
        yield _match_plots(spectra, matches)

    endmembers = spectra.values[:, np.isfinite(spectra.values).all(axis=0)]
    cloud = figure(
        cloud_plot(preview.pixels, endmembers, hexes),
        "Each dot is a pixel. Mixtures lie between the materials, so dots far outside the outline "
        "are pixels that these materials cannot explain.",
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
    rows = (
        (label if rank == 1 else "", rank, match.name, _angle(match))
        for label, ranking in zip(_labels(spectra), matches)
        for rank, match in enumerate(ranking, 1)
    )
    yield section("Ranking", table(("Spectrum", "Rank", "Match", "Angle"), rows))
    yield _match_plots(spectra, matches[:MOST_MATCH_PLOTS])


def _labels(spectra: Spectra) -> list[Markup]:
    """Each name after its number on its colour, so that colour is never the only clue."""
    colours = map(as_hex, material_colours(spectra))
    return [
        tag("span", tag("span", number, class_="swatch", style=f"background:{colour}"), name)
        for number, (name, colour) in enumerate(zip(spectra.names, colours), 1)
    ]


def _material_table(labels: Sequence[Markup], summary: Summary, matches: Matches) -> Markup:
    covered = summary.shares * summary.pixels
    columns: dict[str, Sequence[str]] = {
        "Material": labels,
        "Share": [f"{share:.1%}" for share in summary.shares],
        "Area": [_area(pixels, summary) for pixels in covered],
    }
    if matches:
        columns["Angle to the match"] = [_angle(best) for best, *_ in matches]
    whole = f"{summary.pixels:,} valid pixels"
    whole += f" ({_area(summary.pixels, summary)})" if summary.pixel_area else ""
    hint = tag("p", f"A share is the mean fraction over the {whole}.", class_="hint")
    return tag("div", table(list(columns), zip(*columns.values())), hint)


def _area(pixels: float, summary: Summary) -> str:
    """In the unit that suits the whole scene."""
    if not summary.pixel_area:
        return f"{pixels:,.0f} pixels"
    whole = summary.pixels * summary.pixel_area
    unit, size = ("km²", 1e6) if whole >= 1e7 else ("ha", 1e4) if whole >= 1e5 else ("m²", 1.0)
    decimals = max(3 - int(np.floor(np.log10(whole / size))), 0)
    return f"{pixels * summary.pixel_area / size:,.{decimals}f} {unit}"


def _angle(match: Match) -> str:
    return f"{match.angle:.1f}°" + " (poor)" * match.poor


def _match_plots(spectra: Spectra, matches: Matches) -> Markup:
    figures = []
    colours = map(as_hex, material_colours(spectra))
    for values, name, colour, label, (best, *_) in zip(
        spectra.values, spectra.names, colours, _labels(spectra), matches
    ):
        curves = [
            (values, colour, name, "line"),
            (_fitted(best.values, values), "#222", best.name, "dashed"),
        ]
        plot = spectra_plot(spectra.wavelengths, curves, (430, 230))
        figures.append(figure(plot, label, f" against {best.name}: {_angle(best)}"))
    hint = tag("p", "The dashed library spectra are scaled to fit.", class_="hint")
    return section("Best library matches", (tag("div", figures, class_="pair"), hint))


def _fitted(match: Array, spectrum: Array) -> Array:
    """An angle ignores brightness, so the overlay does too."""
    shared = np.where(np.isfinite(spectrum), match, np.nan)
    return shared * np.nansum(shared * spectrum) / (np.nansum(shared**2) or 1)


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
            "try more endmembers, or mask them.",
        ),
    )
    scale = f"Fit error, from 0 (white) to {summary.high_rmse:g} (black)."
    return section("Fit", tag("div", figure(picture, scale), text, class_="pair"))

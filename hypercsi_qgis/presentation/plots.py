"""The report's plots."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from ...core.arrays import Array, principal_axes
from ...core.endmembers.counting import CountEstimate
from ...core.pixels.scene import spread
from .chart import Axis, Chart
from .markup import Markup
from .palette import Colour, as_hex, ink_on

INK, DOTS, FAINT = "#305048", "#6f8a90", "#aab4b8"
# A step this many times the usual one between wavelengths is a gap, and no line bridges it.
GAP_STEPS = 3.5
# Enough dots to show the cloud's shape, at 14 bytes each.
CLOUD_POINTS = 3000
# With more materials, the edges between all of them would hide the pixels.
MOST_JOINED = 7

Curve = tuple[Array, str, str, str]
"""Values on all bands, a colour, a title, and the class that draws it."""
Band = tuple[Array, str]
"""The (2, bands) lowest and highest values of a class, and its colour."""


def spectra_plot(
    wavelengths: Array | None,
    curves: Sequence[Curve],
    size: tuple[int, int],
    bands: Sequence[Band] = (),
) -> Markup:
    """Spectra against wavelength, or band number, with gaps where there are no values."""
    values = np.array([curve[0] for curve in curves])
    limits = np.reshape([band[0] for band in bands], (-1, 2, values.shape[1]))
    x = np.arange(1.0, values.shape[1] + 1) if wavelengths is None else wavelengths
    order = _reading_order(x, np.isfinite(values).any(axis=0))
    x, values, limits = (np.where(order < 0, np.nan, v[..., order]) for v in (x, values, limits))
    across = Axis.around("Band" if wavelengths is None else "Wavelength (nm)", x, 0.01)
    chart = Chart(across, Axis.around("Value", np.r_[values.ravel(), limits.ravel(), 0]), *size)
    return chart.render(
        "Spectra",
        (chart.band(x, low, high, band[1]) for (low, high), band in zip(limits, bands)),
        (chart.line(x, y, *curve[1:]) for y, curve in zip(values, curves)),
    )


def _reading_order(x: Array, present: Array) -> Array:
    """The bands from left to right, with -1 at each gap."""
    order = np.argsort(x, kind="stable")[: np.isfinite(x).sum()]
    steps = np.diff(x[order])
    # Multispectral bands lie far apart by design.
    if present.sum() < 20:
        return order
    return np.insert(order, np.flatnonzero(steps > GAP_STEPS * np.quantile(steps, 0.9)) + 1, -1)


def cloud_plot(pixels: Array, endmembers: Array, colours: Sequence[Colour]) -> Markup:
    """The pixels and their simplex, in the plane in which the endmembers lie farthest apart."""
    centre = endmembers.mean(axis=0)
    corners, points = endmembers - centre, pixels[spread(len(pixels), CLOUD_POINTS)] - centre
    # The pixels have a faint say, since two endmembers span only a line.
    some = points[::10]
    plane = principal_axes(corners.T @ corners + 1e-3 * some.T @ some / len(some))[1][:, :2]
    corners, points = corners @ plane, points @ plane
    shown = np.vstack([corners, np.quantile(points, [0.003, 0.997], axis=0)])
    points = points[((points >= shown.min(axis=0)) & (points <= shown.max(axis=0))).all(axis=1)]
    axes = (Axis.around(f"Principal axis {i + 1}", shown[:, i], 0.07) for i in range(2))
    chart = Chart(next(axes), next(axes), 430, 360)
    edges = (chart.line(pair[:, 0], pair[:, 1], INK, kind="edge") for pair in _edges(corners))
    badges = (
        chart.badge(x, y, str(number), as_hex(colour), ink_on(colour))
        for number, ((x, y), colour) in enumerate(zip(corners, colours), 1)
    )
    dots = chart.dots(points[:, 0], points[:, 1], DOTS)
    return chart.render("The pixels and their simplex", dots, edges, badges)


def _edges(corners: Array) -> Iterator[Array]:
    """Pairs of (n, 2) corners: all of them if they are few, and otherwise their outline."""
    for start, end in combinations(corners, 2):
        sides = (corners - start) @ [start[1] - end[1], end[0] - start[0]]
        if len(corners) <= MOST_JOINED or min(sides.max(), -sides.min()) <= 1e-9 * np.ptp(sides):
            yield np.array([start, end])


def eigenvalue_plot(counts: CountEstimate, size: tuple[int, int]) -> Markup:
    """The leading eigenvalues, with those that count in full colour."""
    values = counts.eigenvalues[: max(20, 2 * counts.advice)]
    floor = 1e-16 * values[0]
    heights, threshold = (np.log10(np.maximum(v, floor)) for v in (values, counts.threshold))
    ranks, counted = np.arange(1, len(values) + 1), counts.advice - 1
    up = Axis.around("Variance", np.append(heights, threshold), 0.06, logarithmic=True)
    chart = Chart(Axis("Principal component", 0, max(len(values) + 1, 10)), up, *size)
    return chart.render(
        "Eigenvalues",
        chart.line([0, chart.x.high], [threshold] * 2, INK, "Threshold", "dashed"),
        chart.dots(ranks[counted:], heights[counted:], FAINT, "markers"),
        chart.dots(ranks[:counted], heights[:counted], INK, "markers"),
    )

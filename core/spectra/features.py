"""What a spectrum shows of its material: levels, slopes and absorptions, each as one number.

A feature is NaN where the bands do not show it, so every sensor is served by the same list.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array
from .continuum import band_depths
from .resampling import equal_rows

Window = tuple[float, float]
"""From and to, in nanometres."""

# Each holds a band of Landsat and of Sentinel-2, and stays clear of the atmosphere's absorptions.
BLUE, GREEN, RED = (440, 510), (530, 590), (635, 690)
NIR, SWIR1, SWIR2 = (775, 900), (1550, 1700), (2080, 2280)
# The top of the red edge, short of oxygen at 760 nm.
EDGE_TOP = (735, 755)
# Where oxygen and water vapour absorb, and even a corrected spectrum may have dips and spikes.
OXYGEN, VAPOUR, MORE_VAPOUR = (757, 768), (925, 965), (1110, 1160)
# Added to both sides of a ratio, so that the noise of a black spectrum gives it no shape.
FLOOR = 0.002
# How far the red of a closed canopy lies below the line from green to near infrared.
CANOPY_DIP = 0.13
# An absorption is looked for among at least this many bands, and is this many times the noise.
LEAST_BANDS, NOISE_MULTIPLE = 8, 3.0


@dataclass(frozen=True)
class Windows:
    """(spectra, bands) values, read through windows of (bands,) wavelengths."""

    values: Array
    wavelengths: Array

    def inside(self, window: Window) -> Array:
        return np.isfinite(self.values) & (
            (self.wavelengths >= window[0]) & (self.wavelengths <= window[1])
        )

    def level(self, window: Window) -> Array:
        """Each spectrum's mean, and not below zero."""
        return np.maximum(self._mean(self.values, window), 0)

    def line(self, left: Window, middle: Window, right: Window) -> Array:
        """The level that the middle would have on the line between its shoulders."""
        start, centre, end = (self._mean(self.wavelengths, w) for w in (left, middle, right))
        along = (centre - start) / (end - start)
        return (1 - along) * self.level(left) + along * self.level(right)

    def depth(self, left: Window, middle: Window, right: Window) -> Array:
        """The share by which the middle lies below that line."""
        return 1 - _ratio(self.level(middle), self.line(left, middle, right))

    def deepest(self, window: Window) -> tuple[Array, Array]:
        """The depth and the wavelength of the deepest absorption, less what noise would give."""
        depths, places = np.full((2, len(self.values)), np.nan)
        air = self.inside(OXYGEN) | self.inside(VAPOUR) | self.inside(MORE_VAPOUR)
        for bands, rows in equal_rows(self.inside(window) & ~air):
            order = np.flatnonzero(bands)[np.argsort(self.wavelengths[bands], kind="stable")]
            if len(order) < LEAST_BANDS:
                continue
            raw = np.maximum(self.values[np.ix_(rows, order)], 0) + FLOOR
            smooth = (raw[:, :-2] + 2 * raw[:, 1:-1] + raw[:, 2:]) / 4
            noise = np.median(np.abs(raw[:, 1:-1] / smooth - 1), axis=1)
            centres = self.wavelengths[order[1:-1]]
            found = band_depths(smooth, centres)
            depths[rows] = found.max(axis=1) - NOISE_MULTIPLE * noise
            places[rows] = centres[found.argmax(axis=1)]
        return depths, places

    def _mean(self, values: Array, window: Window) -> Array:
        inside = self.inside(window)
        counts = inside.sum(axis=1)
        return np.where(inside, values, 0).sum(axis=1) / np.where(counts, counts, np.nan)


def measure_features(reflectance: Array, wavelengths: Array) -> dict[str, Array]:
    """Each feature of (spectra, bands) reflectances from 0 to 1, by its name."""
    seen = Windows(reflectance, wavelengths)
    blue, green, red, nir, swir1, swir2 = levels = [
        seen.level(window) for window in (BLUE, GREEN, RED, NIR, SWIR1, SWIR2)
    ]
    visible = np.fmax(np.fmax(blue, green), red)
    features = {
        "visible": visible,
        "nir": nir,
        "swir": swir1,
        "mean": seen.level((BLUE[0], SWIR2[1])),
        "peak": np.fmax.reduce(levels),
        "blue/green": _ratio(blue, green),
        "blue/red": _ratio(blue, red),
        "red/green": _ratio(red, green),
        "nir/visible": _ratio(nir, visible),
        "880/800": _ratio(seen.level((855, 905)), seen.level((775, 825))),
        "1000/nir": _ratio(seen.level((975, 1050)), nir),
        "swir/nir": _ratio(swir1, nir),
        "swir/vnir": _ratio(swir1, np.maximum(visible, nir)),
        "2200/1600": _ratio(swir2, swir1),
        "ndvi": (nir - red) / (nir + red + 2 * FLOOR),
        # The share of the rise from red to near infrared that is over by 745 nm.
        "edge": _ratio(seen.level(EDGE_TOP) - red, np.maximum(nir - red, 0)),
        "chlorophyll": seen.depth(GREEN, RED, NIR),
        # The same dip in reflectance, over that of a closed canopy: about the share of leaves.
        "leaves": (seen.line(GREEN, RED, NIR) - red) / CANOPY_DIP,
        "red": red,
        "ice": seen.depth((900, 970), (1010, 1050), (1075, 1115)),
        "liquid": seen.depth((1060, 1110), (1160, 1220), (1260, 1300)),
        "hydroxyl": seen.depth((1300, 1345), (1380, 1420), (1490, 1540)),
        "cellulose": seen.depth((2010, 2050), (2080, 2130), (2190, 2235)),
        "lignin": seen.depth((2190, 2235), (2260, 2330), (2365, 2405)),
        "2250": seen.depth((2205, 2225), (2240, 2260), (2275, 2295)),
        "2385": seen.depth((2345, 2365), (2375, 2400), (2410, 2435)),
    }
    for name, window in (("iron", (720, 1300)), ("1700", (1610, 1800)), ("2200", (2090, 2410))):
        features[f"{name} depth"], features[f"{name} place"] = seen.deepest(window)
    return features


def _ratio(above: Array, below: Array) -> Array:
    return (above + FLOOR) / (below + FLOOR)

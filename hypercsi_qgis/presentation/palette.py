"""Each material's one colour, by its place in the endmember file."""

from __future__ import annotations

import colorsys

from ...core.spectra.named import Spectra

Colour = tuple[int, int, int]

# Each of the first three raises one channel of this base, so a red-green-blue composite can show
# those materials in exactly their own colours. Red and green differ enough in lightness to be
# told apart with any colour vision.
COMPOSITE_BASE = (48, 80, 72)
COMPOSITE_PEAKS = (214, 196, 216)
_FURTHER = (
    (230, 159, 0),
    (136, 34, 85),
    (86, 180, 233),
    (140, 81, 10),
    (204, 121, 167),
    (0, 109, 119),
    (153, 153, 51),
    (110, 110, 110),
    (51, 34, 136),
)
# Every ramp runs from this to one colour, so it is read by lightness alone.
ABSENT = (250, 250, 250)
ERROR = (40, 40, 40)
_GOLDEN_TURN = 0.381966


def material_colours(spectra: Spectra) -> list[Colour]:
    count = len(spectra.names)
    (red, green, blue), peaks = COMPOSITE_BASE, COMPOSITE_PEAKS
    colours = [(peaks[0], green, blue), (red, peaks[1], blue), (red, green, peaks[2]), *_FURTHER]
    for index in range(len(colours), count):
        parts = colorsys.hls_to_rgb(index * _GOLDEN_TURN % 1, 0.3 + 0.1 * (index % 3), 0.6)
        colours.append((round(255 * parts[0]), round(255 * parts[1]), round(255 * parts[2])))
    return colours[:count]


def as_hex(colour: Colour) -> str:
    return "#{:02x}{:02x}{:02x}".format(*colour)

"""Each material's one colour: as near to what it is as telling all of them apart allows."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import cycle, product

import numpy as np

from ...core.arrays import Array
from ...core.spectra.covers import Cover, name_covers
from ...core.spectra.named import Spectra
from .vision import appearances, least_differences

Colour = tuple[int, int, int]

# Every ramp runs from this to one colour, so it is read by lightness alone.
ABSENT = (250, 250, 250)
ERROR = (40, 40, 40)

# The colour that a material wishes for, by its cover's name, or else its kind, or else its look.
_WISHES: dict[str, Colour] = {
    "Green vegetation": (50, 155, 65),
    "Green vegetation (sparse)": (170, 210, 100),
    "Dry vegetation": (200, 150, 85),
    "Water": (35, 115, 220),
    "Snow or ice": (150, 215, 240),
    "Cloud": (200, 195, 225),
    "Shade": (35, 35, 50),
    "brown": (135, 80, 40),
    "grey-brown": (160, 140, 125),
    "red": (210, 35, 40),
    "yellow": (235, 200, 40),
    "green": (0, 110, 90),
    "blue": (75, 90, 225),
    "purple": (145, 60, 170),
    "white": (200, 200, 200),
    "grey": (130, 130, 135),
    "black": (65, 65, 70),
}
# For materials of which nothing is known: colours that do not pose as plants, water or soil.
_NEUTRAL: tuple[Colour, ...] = (
    (235, 150, 20),
    (105, 55, 160),
    (30, 170, 175),
    (205, 45, 110),
    (55, 60, 70),
    (245, 160, 195),
    (215, 210, 70),
    (160, 140, 235),
)
# Colours this far apart in Oklab are told apart at a glance, even as small patches.
DISTINCT = 0.13
# There is room for so many such colours. More materials move closer, and so keep their hues.
_ROOM = 8
# What a step short of that costs, and what a step in lightness or in hue away from the wish costs,
# each against a step in saturation. A darker green is still green, while a bluer one is not.
CROWDING, LIGHTNESS, HUE = 6.0, 0.7, 3.5
# A wish with less saturation than this is a grey, for which any tint is another hue.
_GREY = 0.02
# A lighter colour would be lost in its own ramp, and a darker one has no hue.
_LIGHTNESS_RANGE = (0.27, 0.87)
# Up to this many materials, each chooses again once it knows the others' choices.
_MOST_REVISED = 30


def material_colours(spectra: Spectra) -> list[Colour]:
    """The colours that the spectra carry, and for the others some that suit their values.

    Names have no say, so every map of one endmember file looks the same.
    """
    covers, neutral = name_covers(spectra), cycle(_NEUTRAL)
    wishes = [_wish(cover) or next(neutral) for cover in covers]
    chosen = {i: colour for i, colour in enumerate(spectra.colours) if colour}
    colours = _spread(wishes, chosen)
    for wish in set(wishes):
        alike = [i for i, own in enumerate(wishes) if own == wish and i not in chosen]
        _order_by_brightness(colours, alike, covers)
    return colours


def blend(fractions: Array, colours: Sequence[Colour]) -> Array:
    """(materials, ...) fractions as (..., 3) colours from 0 to 255; NaN stays."""
    steps = np.subtract(colours, ABSENT)
    return (ABSENT + np.tensordot(fractions, steps, (0, 0))).clip(0, 255)


def as_hex(colour: Colour) -> str:
    return "#{:02x}{:02x}{:02x}".format(*colour)


def ink_on(colour: Colour) -> str:
    """Black or white, whichever is easier to read on the colour."""
    return "#000000" if appearances(np.array([colour]))[0, 0, 0] > 0.62 else "#ffffff"


def _wish(cover: Cover) -> Colour | None:
    return _WISHES.get(cover.name) or _WISHES.get(cover.kind.value) or _WISHES.get(cover.look)


def _spread(wishes: Sequence[Colour], chosen: dict[int, Colour]) -> list[Colour]:
    """In turn, each material takes the colour of least cost: its straying, and its crowding."""
    grid = np.array([*dict.fromkeys(wishes), *product(range(0, 256, 17), repeat=3)])
    lightness = appearances(grid)[0, :, 0]
    grid = grid[(lightness > _LIGHTNESS_RANGE[0]) & (lightness < _LIGHTNESS_RANGE[1])]
    offered = appearances(grid)
    straying = {wish: _straying(offered[0], wish) for wish in set(wishes)}
    wanted = DISTINCT * min(_ROOM / len(wishes), 1) ** 0.5

    def crowding(colour: Colour) -> Array:
        gaps = least_differences(offered, appearances(np.array([colour]))[:, 0]) + 1e-5
        # The steep second term keeps colours from coinciding when there is no room left.
        return CROWDING * np.maximum(wanted - gaps, 0) ** 2 / DISTINCT + (wanted**2 / gaps) ** 2 / 3

    colours = dict(chosen)
    crowded = sum(map(crowding, chosen.values()), np.zeros(len(grid)))
    free = [index for index in range(len(wishes)) if index not in chosen]
    for index in free * (3 if len(wishes) <= _MOST_REVISED else 1):
        if index in colours:
            crowded -= crowding(colours[index])
        red, green, blue = grid[(straying[wishes[index]] + crowded).argmin()].tolist()
        colours[index] = red, green, blue
        crowded += crowding(colours[index])
    return [colours[index] for index in range(len(wishes))]


def _straying(offered: Array, wish: Colour) -> Array:
    """The cost of each of (n, 3) appearances in place of the wish."""
    wished = appearances(np.array([wish]))[0, 0]
    steps = offered - wished
    saturation = np.hypot(*offered[:, 1:].T) - np.hypot(*wished[1:])
    hue_squared = np.maximum(steps[:, 1] ** 2 + steps[:, 2] ** 2 - saturation**2, 0)
    tint = HUE if np.hypot(*wished[1:]) < _GREY else 1.5
    squares = (LIGHTNESS * steps[:, 0]) ** 2 + (tint * saturation) ** 2 + HUE**2 * hue_squared
    return squares / DISTINCT


def _order_by_brightness(colours: list[Colour], alike: list[int], covers: Sequence[Cover]) -> None:
    """Of several greens, the darkest goes to the darkest vegetation."""
    if len(alike) > 1 and np.isfinite([covers[index].brightness for index in alike]).all():
        shades = [colours[index] for index in alike]
        order = np.argsort(appearances(np.array(shades))[0, :, 0], kind="stable")
        for index, shade in zip(sorted(alike, key=lambda i: covers[i].brightness), order):
            colours[index] = shades[shade]

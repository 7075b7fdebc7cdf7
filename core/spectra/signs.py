"""The physical signs of each cover, and of what bare ground and buildings are made of."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum
from math import inf


class Kind(Enum):
    """How every cover name starts."""

    GREEN = "Green vegetation"
    DRY = "Dry vegetation"
    BARE = "Bare or built"
    WATER = "Water"
    SNOW = "Snow or ice"
    CLOUD = "Cloud"
    SHADE = "Shade"
    UNKNOWN = "Unknown"


Limits = dict[str, tuple[float, float]]
"""The least and the most of features, by their names in `measure_features`."""


@dataclass(frozen=True)
class Signs:
    """needed: what the bands must show. checked: what must hold too, if they show it.

    evidence: words for the report, with features in braces.
    usual: this form of the cover is so common that it is suspected where the bands cannot tell.
    """

    kind: Kind
    detail: str
    evidence: str
    needed: Limits
    checked: Limits = field(default_factory=dict)
    usual: bool = True


# Plants have no narrow absorption as deep as those of minerals and plastics.
_SMOOTH = {"1700 depth": (-inf, 0.14), "2200 depth": (-inf, 0.25)}
_STRAW = {
    "blue/red": (0.15, 0.8),
    "red/green": (1, 2.7),
    "edge": (0.35, 1),
    "1000/nir": (1, 1.6),
    "swir/nir": (0.6, 2.2),
    "liquid": (-0.01, 0.15),
    "lignin": (0.02, 0.2),
    **_SMOOTH,
}
_CELLULOSE = "cellulose absorbs {cellulose:.0%} at 2100 nm, with little chlorophyll"

# The first cover whose signs hold is the name.
COVERS = (
    Signs(
        Kind.SNOW,
        "",
        "bright, but only {swir:.0%} at 1600 nm, where ice absorbs",
        {"nir": (0.25, inf), "swir/nir": (0, 0.27)},
        {
            "visible": (0.33, inf),
            "swir": (0, 0.25),
            "ndvi": (-0.35, 0.1),
            "blue/red": (0.8, 1.5),
            "880/800": (0.6, 0.98),
            "ice": (0.03, inf),
            "2200/1600": (0.3, 1.3),
        },
    ),
    Signs(
        Kind.SNOW,
        "",
        "white, and fading toward the absorption of ice at 1030 nm",
        {
            "visible": (0.4, inf),
            "blue/red": (0.98, 1.1),
            "880/800": (0.7, 0.96),
            "1000/nir": (0.3, 0.88),
        },
        {"nir/visible": (0.6, 0.97), "swir": (0, 0.25), "ice": (0.03, inf)},
    ),
    Signs(
        Kind.WATER,
        "",
        "darker in the near infrared ({nir:.1%}) than in visible light",
        {"nir": (0, 0.06), "nir/visible": (0, 0.8)},
        {"swir": (0, 0.045), "swir/vnir": (0, 0.65)},
    ),
    Signs(
        Kind.WATER,
        "",
        "dark, and black at 1600 nm ({swir:.1%})",
        {"nir": (0, 0.05), "swir": (0, 0.015), "swir/vnir": (0, 0.3)},
        {"880/800": (0, 0.9)},
    ),
    Signs(
        Kind.WATER,
        "turbid",
        "lit by sediment, but black at 1600 nm ({swir:.1%})",
        {"swir": (0, 0.025), "swir/vnir": (0, 0.2), "blue/green": (0, 0.9), "ndvi": (-1, 0.15)},
        {"visible": (0, 0.35), "880/800": (0, 0.9), "1000/nir": (0, 0.8)},
    ),
    Signs(
        Kind.WATER,
        "turbid",
        "lit by sediment, but fading fast past 820 nm, where water absorbs",
        {"visible": (0, 0.2), "nir/visible": (0, 0.75), "880/800": (0, 0.78)},
        {"1000/nir": (0, 0.6), "swir/vnir": (0, 0.3)},
        usual=False,
    ),
    Signs(
        Kind.SHADE, "", "nowhere brighter than {peak:.1%}", {"peak": (0, 0.02), "nir": (0, 0.02)}
    ),
    Signs(
        Kind.DRY,
        "",
        _CELLULOSE,
        {"cellulose": (0.025, 0.3), "2200/1600": (0.45, 0.88)},
        {"ndvi": (0.15, 0.45), **_STRAW},
    ),
    Signs(
        Kind.DRY,
        "",
        _CELLULOSE,
        {"cellulose": (0.07, 0.3), "2200/1600": (0.45, 0.8), "ndvi": (0.07, 0.5)},
        _STRAW,
        usual=False,
    ),
    # In coarse pixels, even the purest roofs and streets have trees between them.
    Signs(
        Kind.BARE,
        "with plants",
        "a red edge of only about {leaves:.0%} leaves, and no cellulose",
        {"leaves": (0.2, 0.5), "red": (0.07, 0.2), "cellulose": (-0.1, -0.005)},
        {"blue/green": (0, 1), "edge": (0.6, 1.2), "2200/1600": (0.7, 1), **_SMOOTH},
    ),
    Signs(
        Kind.GREEN,
        "",
        "chlorophyll and a steep red edge (NDVI {ndvi:.2f})",
        {"ndvi": (0.5, 1), "red/green": (0, 1.5)},
        {
            "nir": (0.05, inf),
            "blue/green": (0, 1.15),
            "edge": (0.55, 1.2),
            "1000/nir": (0.5, 1.5),
            "swir": (0, 0.5),
            "swir/nir": (0.1, 1.1),
            "2200/1600": (0.2, 0.85),
            **_SMOOTH,
        },
    ),
    Signs(
        Kind.DRY,
        "",
        "brown, and much darker at 2200 than at 1600 nm, as cellulose is",
        {
            "ndvi": (0.16, 0.45),
            "visible": (0.05, 0.35),
            "blue/red": (0.35, 0.7),
            "red/green": (1.15, 1.8),
            "swir/nir": (0.9, 1.7),
            "2200/1600": (0.5, 0.76),
        },
        {"cellulose": (0.01, 0.3), "edge": (0.35, 0.8), **_SMOOTH},
        usual=False,
    ),
    Signs(
        Kind.GREEN,
        "sparse",
        "chlorophyll and a weak red edge (NDVI {ndvi:.2f})",
        {"ndvi": (0.3, 0.7), "chlorophyll": (0.2, 1), "red/green": (0.5, 1.5)},
        {
            "nir": (0.07, inf),
            "blue/green": (0.2, 1),
            "edge": (0.67, 1.2),
            "1000/nir": (0.8, 1.5),
            "swir": (0, 0.5),
            "swir/nir": (0.25, 1.5),
            "2200/1600": (0.3, 0.92),
            **_SMOOTH,
        },
    ),
    Signs(
        Kind.CLOUD,
        "",
        "bright and white, with the mild infrared absorption of droplets",
        {
            "visible": (0.4, inf),
            "blue/red": (0.98, 1.15),
            "nir/visible": (0.92, 1.4),
            "swir/nir": (0.33, 0.85),
            "2200/1600": (0.55, 0.9),
        },
        {"liquid": (0.02, 0.15), "1700 depth": (-inf, 0.04), "2200 depth": (-inf, 0.07)},
    ),
    # Mixtures, and covers without their usual look, must not pass for bare ground.
    Signs(
        Kind.UNKNOWN,
        "",
        "a red edge, but not the colour of leaves",
        {"ndvi": (0.4, 1), "chlorophyll": (0.3, 1)},
        {"edge": (0.6, 1.2), "swir/nir": (0, 1.5), **_SMOOTH},
    ),
    Signs(
        Kind.UNKNOWN,
        "",
        "the infrared of leaves, but not their colour",
        {"nir/visible": (1.1, inf), "swir/nir": (0, 0.7), "2200/1600": (0.35, 0.66)},
        {"edge": (0.7, 1.2), "liquid": (0.025, 1), **_SMOOTH},
    ),
    Signs(
        Kind.UNKNOWN,
        "",
        "pale, but brighter in the near infrared, like thin cloud over plants",
        {"visible": (0.2, inf), "blue/red": (0.9, 1.2), "ndvi": (0.1, 0.4), "swir/nir": (0, 0.9)},
        {"edge": (0.6, 1.2), **_SMOOTH},
    ),
    Signs(
        Kind.UNKNOWN,
        "",
        "dark at 1600 nm, as both water and ice are",
        {"swir": (0, 0.04), "swir/vnir": (0, 0.45)},
    ),
)

_AT_2200 = "absorbs {2200 depth:.0%} at {2200 place:.0f} nm"
_AT_1700 = "absorbs {1700 depth:.0%} at {1700 place:.0f} nm"
_AT_1000 = "absorbs {iron depth:.0%} around {iron place:.0f} nm"

# What is none of the covers is bare or built, and the first of these that holds says of what.
# Near 2300 nm, asphalt and what a correction leaves of methane absorb too: those limits are high.
SUBSTANCES = (
    Signs(
        Kind.BARE,
        "plastic or tar, 1700 nm",
        _AT_1700,
        {"1700 depth": (0.07, 1), "1700 place": (1650, 1737), "2200 depth": (0.05, 1)},
    ),
    Signs(
        Kind.BARE,
        "sulfate, 1750 nm",
        _AT_1700,
        {"1700 depth": (0.03, 1), "1700 place": (1738, 1775), "2200 place": (2150, 2230)},
    ),
    Signs(
        Kind.BARE,
        "sulfate, 2265 nm",
        _AT_2200,
        {"2200 depth": (0.04, 1), "2200 place": (2258, 2275), "iron depth": (0.08, 1)},
        {"blue/red": (0, 0.7)},
    ),
    Signs(
        Kind.BARE, "clay, 2200 nm", _AT_2200, {"2200 depth": (0.03, 1), "2200 place": (2160, 2230)}
    ),
    Signs(
        Kind.BARE,
        "carbonate, 2330 nm",
        _AT_2200,
        {"2200 depth": (0.06, 1), "2200 place": (2305, 2350), "swir": (0.3, inf)},
        {"hydroxyl": (-inf, 0.04), "2250": (-inf, 0.015), "2385": (-inf, 0.01)},
    ),
    Signs(
        Kind.BARE, "Mg-OH, 2320 nm", _AT_2200, {"2200 depth": (0.15, 1), "2200 place": (2295, 2355)}
    ),
    Signs(
        Kind.BARE,
        "iron oxide, 900 nm",
        _AT_1000,
        {"iron depth": (0.05, 1), "iron place": (830, 980), "blue/red": (0, 0.55)},
    ),
    Signs(
        Kind.BARE, "iron, 1000 nm", _AT_1000, {"iron depth": (0.12, 1), "iron place": (880, 1120)}
    ),
)

# A feature this far outside its limits casts doubt, and one farther out rules the cover out.
# Levels are reflectances; the other features are ratios and depths.
LEEWAY = {"visible": 0.02, "nir": 0.01, "swir": 0.01, "peak": 0.01, "ndvi": 0.04}
LEEWAY |= {"cellulose": 0.015, "lignin": 0.01, "ice": 0.01, "liquid": 0.01, "blue/red": 0.02}
LEEWAY |= {"1700 depth": 0.01, "2200 depth": 0.01, "1000/nir": 0.02}
USUAL_LEEWAY = 0.05

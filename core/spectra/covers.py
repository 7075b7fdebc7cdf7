"""Names for spectra without a library: the kind of cover, from physical features."""

from __future__ import annotations

import colorsys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isnan

import numpy as np

from .features import BLUE, FLOOR, GREEN, Windows, measure_features
from .named import Spectra
from .reflectance import as_reflectance
from .signs import COVERS, LEEWAY, SUBSTANCES, USUAL_LEEWAY, Kind, Signs

Features = Mapping[str, float]

# The red that the eye sees, where many blue and green dyes still absorb.
SEEN_RED = (600, 670)
# Where each hue ends, in degrees.
HUES = ((22, "red"), (42, "brown"), (70, "yellow"), (180, "green"), (260, "blue"), (335, "purple"))
# The saturations below which a warm hue is brown, grey-brown and grey.
DULL, FAINT, GREY = 0.4, 0.2, 0.15
# Reflectances that part black, grey and white.
BLACK, WHITE = 0.06, 0.5


@dataclass(frozen=True)
class Cover:
    """What a spectrum is, and why.

    look: its colour to the eye as a word, if the bands show it.
    brightness: its mean reflectance; NaN if that is not known.
    """

    kind: Kind
    detail: str
    evidence: str
    look: str = ""
    brightness: float = float("nan")

    @property
    def name(self) -> str:
        return self.kind.value + f" ({self.detail})" * bool(self.detail)


def name_covers(spectra: Spectra) -> list[Cover]:
    """The cover of each spectrum, from its values and wavelengths alone."""
    reflectance, remark = as_reflectance(spectra)
    if reflectance is None or spectra.wavelengths is None:
        return [Cover(Kind.UNKNOWN, "", remark)] * len(spectra.names)
    columns = measure_features(reflectance, spectra.wavelengths)
    seen = Windows(reflectance, spectra.wavelengths)
    colours = np.transpose([seen.level(window) for window in (SEEN_RED, GREEN, BLUE)]).tolist()
    covers = []
    for row, colour in zip(np.transpose(list(columns.values())).tolist(), colours):
        features, look = dict(zip(columns, row)), _look(*colour)
        kind, detail, evidence = _judge(features, look)
        evidence += f"; {remark}" * bool(remark)
        covers.append(Cover(kind, detail, evidence, look, features["mean"]))
    return covers


def _judge(features: Features, look: str) -> tuple[Kind, str, str]:
    """A cover that is shown; else Unknown if one is not ruled out; else bare or built."""
    for signs in COVERS:
        if _shown(signs, features):
            return signs.kind, signs.detail, signs.evidence.format_map(features)
    substance = next((signs for signs in SUBSTANCES if _shown(signs, features)), None)
    rivals = (signs for signs in COVERS if signs.kind not in (Kind.UNKNOWN, Kind.BARE))
    doubts = [signs for signs in rivals if _possible(signs, features)]
    if doubts:
        return Kind.UNKNOWN, "", _doubt(doubts, features)
    if substance:
        return Kind.BARE, substance.detail, substance.evidence.format_map(features)
    return Kind.BARE, look, "no sign of plants, water or ice"


def _shown(signs: Signs, features: Features) -> bool:
    return _measurable(signs, features) and _miss(signs, features) == 0


def _possible(signs: Signs, features: Features) -> bool:
    """Nearly shown, or true to every sign that the bands have."""
    if _measurable(signs, features):
        return _miss(signs, features) < 1
    return signs.usual and _miss(signs, features) == 0


def _measurable(signs: Signs, features: Features) -> bool:
    return not any(isnan(features[name]) for name in signs.needed)


def _miss(signs: Signs, features: Features) -> float:
    """How far the worst of the features that the bands show is outside its limits, in leeways."""
    misses = (
        max(low - features[name], features[name] - high, 0) / LEEWAY.get(name, USUAL_LEEWAY)
        for name, (low, high) in (signs.needed | signs.checked).items()
        if not isnan(features[name])
    )
    return max(misses, default=0.0)


def _doubt(doubts: Sequence[Signs], features: Features) -> str:
    kinds = dict.fromkeys(signs.kind.value.lower() for signs in doubts)
    if len(kinds) > 2:
        return "too few telling bands"
    weak = any(_measurable(signs, features) for signs in doubts)
    reason = "the signs are weak" if weak else "the bands that would tell are missing"
    return f"perhaps {' or '.join(kinds)}, but {reason}"


def _look(red: float, green: float, blue: float) -> str:
    if isnan(red + green + blue):
        return ""
    # Square roots are near to how a screen encodes light.
    hue, saturation, _ = colorsys.rgb_to_hsv(*((v + FLOOR) ** 0.5 for v in (red, green, blue)))
    word = next((word for end, word in HUES if 360 * hue < end), "red")
    warm = word in ("red", "brown", "yellow")
    # Most dust and stone is slightly warm, so a cool tint stands out sooner.
    if saturation < (GREY if warm else 0.7 * GREY):
        return "black" if green < BLACK else "white" if green > WHITE else "grey"
    if warm and saturation < DULL:
        return "grey-brown" if saturation < FAINT else "brown"
    return word

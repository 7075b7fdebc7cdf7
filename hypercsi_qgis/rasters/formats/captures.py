"""What lies beside a camera's raw capture: its references, and its exposure time."""

from __future__ import annotations

import re
from contextlib import suppress

from ....core.errors import HyperCSIError
from ...files.envi_header import numbers
from ..cube import Cube
from .envi import Header
from .sidecars import gdal_name, names_beside, split_name

WHITE, DARK = "white", "dark"
_DESCRIPTIONS = (".hdr", ".log", ".xml", ".txt", ".png", ".jpg", ".ovr")


def reference_beside(capture: Cube, kind: str) -> str | None:
    """Specim's "WHITEREF_name" beside "name", or Headwall's "whiteReference" beside "raw"."""
    for source in map(gdal_name, capture.files[:1]):
        stems = [f"{kind}ref_{(stem := split_name(source)[1].lower())}"]
        stems += [f"{kind}reference"] * bool(re.fullmatch(r"raw(?:_\d+)?|data", stem))
        for name in names_beside(source):
            _, stem, suffix = split_name(name.lower())
            if stem in stems and suffix not in _DESCRIPTIONS:
                return name
    return None


def calibration_hint(cube: Cube) -> str:
    """A warning for a raw capture. Otherwise nothing."""
    white, dark = (reference_beside(cube, kind) for kind in (WHITE, DARK))
    if white is None:
        return ""
    found = f'"{white}" and "{dark}" lie' if dark else f'"{white}" lies'
    return (
        f"{found} beside the image, so it seems to hold a camera's raw counts, in which the lamp "
        "and the detector's stripes pass for materials. Run Calibrate to reflectance "
        "(hypercsi:calibrate) first, and use its result."
    )


def exposure_time(capture: Cube) -> float | None:
    """The integration time that Specim's headers state."""
    for header in filter(None, map(Header.beside, map(gdal_name, capture.files[:1]))):
        with suppress(HyperCSIError):
            stated = numbers(header.entries.get("tint", ""))
            if len(stated) == 1 and 0 < stated[0] < float("inf"):
                return float(stated[0])
    return None

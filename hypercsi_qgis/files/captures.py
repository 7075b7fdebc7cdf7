"""What lies beside a camera's raw capture: its references, and its exposure time."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ...core.errors import HyperCSIError
from .envi_header import numbers, read_header

WHITE, DARK = "white", "dark"
_DESCRIPTIONS = (".hdr", ".log", ".xml", ".txt", ".png", ".jpg", ".ovr")


def reference_beside(files: Sequence[Path], kind: str) -> Path | None:
    """Specim's "WHITEREF_name" beside "name", or Headwall's "whiteReference" beside "raw"."""
    for capture in files[:1]:
        stems = [f"{kind}ref_{capture.stem}".lower()]
        if re.fullmatch(r"raw(?:_\d+)?|data", capture.stem, re.IGNORECASE):
            stems.append(f"{kind}reference")
        with suppress(OSError):
            alike = (path for path in capture.parent.iterdir() if path.stem.lower() in stems)
            return min((p for p in alike if p.suffix.lower() not in _DESCRIPTIONS), default=None)
    return None


def calibration_hint(files: Sequence[Path]) -> str:
    """A warning for a cube, given its files, if it is a raw capture. Otherwise nothing."""
    white, dark = (reference_beside(files, kind) for kind in (WHITE, DARK))
    if white is None:
        return ""
    found = f'"{white.name}" and "{dark.name}" lie' if dark else f'"{white.name}" lies'
    return (
        f"{found} beside the image, so it seems to hold a camera's raw counts, in which the lamp "
        "and the detector's stripes pass for materials. Run Calibrate to reflectance "
        "(hypercsi:calibrate) first, and use its result."
    )


def exposure_time(files: Sequence[Path]) -> float | None:
    """The integration time that Specim's headers state."""
    for header in (file for file in files if file.suffix.lower() == ".hdr"):
        with suppress(HyperCSIError):
            stated = numbers(read_header(header).get("tint", ""))
            if len(stated) == 1 and 0 < stated[0] < float("inf"):
                return float(stated[0])
    return None

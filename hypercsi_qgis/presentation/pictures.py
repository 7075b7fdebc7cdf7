"""Small maps as PNG pictures inside the page."""

from __future__ import annotations

import base64
import struct
import zlib
from collections.abc import Sequence

import numpy as np

from ...core.arrays import Array
from .markup import Markup, tag
from .palette import ABSENT, Colour, blend

# Steps of a ramp: more than the eye tells apart, and few enough to compress well.
LEVELS = 64
# PNG's colour types.
_INDEXED, _WITH_OPACITY = 3, 6


def ramp_picture(values: Array, colour: Colour, description: str, top: float = 1.0) -> Markup:
    """A (rows, columns) map from nearly white at 0 to the colour at `top`; NaN is clear."""
    levels = np.nan_to_num(np.clip(values / top, 0, 1) * (LEVELS - 1) + 1.5).astype(np.uint8)
    palette = np.vstack([(0, 0, 0), np.linspace(ABSENT, colour, LEVELS).round()]).astype(np.uint8)
    return _picture(levels, _INDEXED, {b"PLTE": palette.tobytes(), b"tRNS": b"\0"}, description)


def overview_picture(fractions: Array, colours: Sequence[Colour], description: str) -> Markup:
    """(materials, rows, columns) maps as one, in a blend of their colours; NaN is clear."""
    blended = blend(fractions, colours)
    opacity = 255 * np.isfinite(blended).all(axis=2)
    pixels = np.dstack([np.nan_to_num(blended).round(), opacity]).astype(np.uint8)
    return _picture(pixels, _WITH_OPACITY, {}, description)


def _picture(pixels: Array, kind: int, tables: dict[bytes, bytes], description: str) -> Markup:
    height, width = pixels.shape[:2]
    unfiltered = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", width, height, 8, kind, 0, 0, 0),
        **tables,
        b"IDAT": zlib.compress(unfiltered.tobytes(), 3),
        b"IEND": b"",
    }
    png = b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
        for name, data in chunks.items()
    )
    return tag(
        "img", src=f"data:image/png;base64,{base64.b64encode(png).decode()}", alt=description
    )

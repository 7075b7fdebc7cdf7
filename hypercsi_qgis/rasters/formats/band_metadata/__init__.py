"""Each band's wavelength, width, scale, offset, nodata and bad flag, from every source."""

from .claims import ALPHA, BAD

__all__ = ["ALPHA", "BAD"]

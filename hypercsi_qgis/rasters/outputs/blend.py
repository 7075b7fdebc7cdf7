"""A virtual raster that shows an abundance file in its materials' colours, and stores no pixel."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

from osgeo import gdal

from ..gdal_calls import gdal_errors
from ..grid import Grid
from .writing import Colour

# Any sum of fractions plus this is clipped to opaque, while nodata (NaN) becomes a clear 0.
_OPAQUE = 1000

_BAND = """<VRTRasterBand dataType="Byte" subClass="VRTDerivedRasterBand">
<ColorInterp>{channel}</ColorInterp>
<PixelFunctionType>sum</PixelFunctionType><SourceTransferType>Float32</SourceTransferType>
{terms}</VRTRasterBand>
"""
_TERM = """<ComplexSource>
<SourceFilename relativeToVRT="1">{file}</SourceFilename><SourceBand>{band}</SourceBand>
<ScaleOffset>{offset}</ScaleOffset><ScaleRatio>{ratio}</ScaleRatio>
</ComplexSource>
"""


def blend_vrt(abundances: str, grid: Grid, colours: Sequence[Colour], base: Colour) -> str:
    """The text of a VRT whose pixels are `base + sum(fraction * (colour - base))`.

    abundances: the name of a file in the folder where the blend will lie, so both can be moved.
    """
    bands = [
        _band(channel, abundances, start, [colour[index] - start for colour in colours])
        for index, (channel, start) in enumerate(zip(("Red", "Green", "Blue"), base))
    ]
    bands.append(_band("Alpha", abundances, _OPAQUE, [1] * len(colours)))
    with gdal_errors("Cannot place the overview on the map"):
        dataset = gdal.GetDriverByName("VRT").Create("", grid.width, grid.height, 0)
        grid.place(dataset)
        placed = dataset.GetMetadata("xml:VRT")[0].strip()
    opened = placed[:-2] + ">" if placed.endswith("/>") else placed.removesuffix("</VRTDataset>")
    return "".join([opened, *bands, "</VRTDataset>\n"])


def _band(channel: str, file: str, start: int, ratios: Sequence[int]) -> str:
    terms = (
        _TERM.format(file=escape(file), band=band, offset=start * (band == 1), ratio=ratio)
        for band, ratio in enumerate(ratios, 1)
    )
    return _BAND.format(channel=channel, terms="".join(terms))

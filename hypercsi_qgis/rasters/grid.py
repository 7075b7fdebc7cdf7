"""Where pixels are: windows on a raster, and a raster's place on the map."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from osgeo import gdal, ogr, osr

from ...core.arrays import Array
from ...core.errors import HyperCSIError
from .gdal_calls import gdal_errors

# How QGIS shows a raster that has no georeferencing.
UNPLACED = (0.0, 1.0, 0.0, 0.0, 0.0, -1.0)
# In pixels: an extent that was copied from a pixel's edge should not take in the next one.
SNAP = 1e-3


@dataclass(frozen=True)
class Window:
    """A rectangle of pixels."""

    x: int
    y: int
    width: int
    height: int

    @classmethod
    def around(cls, rows: Array, columns: Array) -> Window:
        x, y = int(columns.min()), int(rows.min())
        return cls(x, y, int(columns.max()) + 1 - x, int(rows.max()) + 1 - y)

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.y, self.y + self.height), slice(self.x, self.x + self.width)

    @property
    def size(self) -> int:
        return self.width * self.height

    def within(self, outer: Window) -> Window:
        """The same pixels, counted from the corner of `outer`."""
        return replace(self, x=self.x - outer.x, y=self.y - outer.y)

    def split(self, width: int, height: int) -> Iterator[Window]:
        """Its pieces, row by row, cut at the multiples of `width` and `height`."""
        for y, rows in _cut(self.y, self.height, height):
            for x, columns in _cut(self.x, self.width, width):
                yield Window(x, y, columns, rows)


def _cut(start: int, length: int, step: int) -> list[tuple[int, int]]:
    edges = [start, *range(start - start % step + step, start + length, step), start + length]
    return [(low, high - low) for low, high in zip(edges, edges[1:])]


@dataclass(frozen=True)
class Grid:
    """A raster's size and georeferencing. Each control point is (x, y, z, column, row)."""

    width: int
    height: int
    transform: tuple[float, ...] | None = None
    crs: str = ""
    control_points: tuple[tuple[float, ...], ...] = ()
    rpc: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, dataset: gdal.Dataset) -> Grid:
        transform = dataset.GetGeoTransform(can_return_null=True)
        crs = dataset.GetProjection()
        if transform == (0, 1, 0, 0, 0, 1) and not crs:
            transform = None
        gcps = () if transform else dataset.GetGCPs()
        return cls(
            dataset.RasterXSize,
            dataset.RasterYSize,
            transform,
            dataset.GetGCPProjection() if gcps else crs,
            tuple((p.GCPX, p.GCPY, p.GCPZ, p.GCPPixel, p.GCPLine) for p in gcps),
            dataset.GetMetadata("RPC") or {},
        )

    @property
    def whole(self) -> Window:
        return Window(0, 0, self.width, self.height)

    @property
    def is_placed(self) -> bool:
        return bool(self.transform or self.control_points or self.rpc)

    @property
    def map_crs(self) -> str:
        """The CRS of `to_map` and `to_pixels`, as WKT; empty if there is none."""
        by_rpc = self.rpc and not (self.transform or self.control_points)
        return crs_from_epsg(4326) if by_rpc else self.crs

    @property
    def pixel_area(self) -> float | None:
        """In square metres at the centre, where the georeferencing tells."""
        if not (self.is_placed and self.map_crs):
            return None
        centre = np.array([self.width, self.height]) / 2
        corners = self.to_map(centre + np.array([[0, 0], [1, 0], [0, 1]]))
        area = abs(float(np.linalg.det(corners[1:] - corners[0])))
        crs = osr.SpatialReference(self.map_crs)
        if crs.IsGeographic():
            degree = np.radians(crs.GetSemiMajor())
            return area * degree**2 * float(np.cos(np.radians(corners[0, 1])))
        return area * crs.GetLinearUnits() ** 2 if crs.IsProjected() else None

    def crop(self, window: Window) -> Grid:
        """The grid of a window."""
        transform = self.transform
        if transform:
            x, y = gdal.ApplyGeoTransform(transform, window.x, window.y)
            transform = (x, *transform[1:3], y, *transform[4:])
        points = tuple((*p[:3], p[3] - window.x, p[4] - window.y) for p in self.control_points)
        rpc = dict(self.rpc)
        for key, shift in (("SAMP_OFF", window.x), ("LINE_OFF", window.y)):
            if shift and key in rpc:
                rpc[key] = repr(float(rpc[key].split()[0]) - shift)
        return Grid(window.width, window.height, transform, self.crs, points, rpc)

    def place(self, dataset: gdal.Dataset) -> None:
        """Give a dataset this georeferencing."""
        if self.control_points:
            dataset.SetGCPs([gdal.GCP(*point) for point in self.control_points], self.crs)
        elif self.crs:
            dataset.SetProjection(self.crs)
        if self.transform:
            dataset.SetGeoTransform(self.transform)
        if self.rpc:
            dataset.SetMetadata(self.rpc, "RPC")

    def canvas(self, window: Window, bands: int = 1, kind: int = gdal.GDT_Byte) -> gdal.Dataset:
        """An empty dataset in memory that lies where QGIS shows the window."""
        dataset = gdal.GetDriverByName("MEM").Create("", window.width, window.height, bands, kind)
        (self if self.is_placed else replace(self, transform=UNPLACED)).crop(window).place(dataset)
        return dataset

    def draw(self, shapes: Sequence[bytes], window: Window, touching: bool = False) -> Array:
        """Which pixels of a window have their centres in shapes, which are WKB on the map."""
        with gdal_errors("Cannot draw the polygons", "Repair their geometries."):
            drivers = (ogr.GetDriverByName(name) for name in ("MEM", "Memory"))
            source = next(filter(None, drivers)).CreateDataSource("")
            layer = source.CreateLayer("shapes", _spatial_reference(self.map_crs))
            for shape in shapes:
                feature = ogr.Feature(layer.GetLayerDefn())
                feature.SetGeometry(ogr.CreateGeometryFromWkb(shape).GetLinearGeometry())
                layer.CreateFeature(feature)
            canvas = self.canvas(window)
            gdal.RasterizeLayer(
                canvas, [1], layer, burn_values=[1], options=[f"ALL_TOUCHED={touching}"]
            )
            return canvas.ReadAsArray() > 0

    def to_map(self, pixels: Array) -> Array:
        """Map coordinates (n, 2) of (column, row) pairs."""
        return self._transform(pixels, to_pixels=False)

    def to_pixels(self, points: Array | Sequence[tuple[float, float]]) -> Array:
        """Fractional (column, row) pairs (n, 2) of map coordinates."""
        return self._transform(np.asarray(points), to_pixels=True)

    def covering(self, outline: Sequence[tuple[float, float]]) -> Window | None:
        """The smallest window that covers what an outline on the map shares with the grid."""
        pixels, size = self.to_pixels(outline), (self.width, self.height)
        left, top = np.clip(np.floor(pixels.min(axis=0) + SNAP), 0, size).astype(int).tolist()
        right, bottom = np.clip(np.ceil(pixels.max(axis=0) - SNAP), 0, size).astype(int).tolist()
        return (
            Window(left, top, right - left, bottom - top) if right > left and bottom > top else None
        )

    def _transform(self, points: Array, to_pixels: bool) -> Array:
        with gdal_errors("The image's georeferencing is not usable", "Georeference it again."):
            canvas = self.canvas(self.whole, bands=0)
            moved, done = gdal.Transformer(canvas, None, []).TransformPoints(
                int(to_pixels), points.astype(float).tolist()
            )
        if not all(done):
            raise HyperCSIError(
                "The area lies too far from the image. Choose one that overlaps it."
            )
        return np.array(moved)[:, :2]


def _spatial_reference(wkt: str) -> osr.SpatialReference | None:
    if not wkt:
        return None
    crs = osr.SpatialReference(wkt)
    crs.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return crs


def crs_from_epsg(code: int) -> str:
    """The WKT of an EPSG code."""
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(code)
    return crs.ExportToWkt()

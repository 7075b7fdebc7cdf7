"""Masks, extents, and the georeferencing that results carry."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer, QgsRectangle

from hypercsi.core import unmix
from support import deliveries
from support.qgis_app import Log, features
from support.rasters import EPSG, TRANSFORM, box, in_memory, map_point, read, save, wkt
from support.scenes import CUBE, HEIGHT, WIDTH

LEFT, TOP, RIGHT, BOTTOM = 5, 4, 35, 30
PART = np.s_[TOP:BOTTOM, LEFT:RIGHT]
INSIDE = np.zeros((HEIGHT, WIDTH), bool)
INSIDE[PART] = True
ROTATED = (400_000.0, 24.0, 18.0, 5_800_000.0, 18.0, -24.0)


@pytest.fixture(scope="module")
def expected():
    return unmix(CUBE[PART], 3).abundances


@pytest.fixture
def cube(tmp_path):
    """Outside the part, it holds a material that would change the result."""
    return save(tmp_path / "cube.tif", np.where(INSIDE[..., None], CUBE, CUBE[..., ::-1]))


def extent(left=LEFT, top=TOP, right=RIGHT, bottom=BOTTOM, epsg=EPSG):
    xs, ys = zip(*(map_point(x, y, epsg) for x in (left, right) for y in (top, bottom)))
    return f"{min(xs)},{max(xs)},{min(ys)},{max(ys)} [EPSG:{epsg}]"


def assert_masked(results, expected):
    found = read(results["OUTPUT"])
    assert np.isnan(found[~INSIDE]).all()
    np.testing.assert_allclose(found[PART], expected, atol=2e-3)


@pytest.mark.parametrize("epsg", [EPSG, 4326, 3857])
def test_a_polygon_mask_in_any_crs(run, cube, expected, epsg):
    mask = features("Polygon", [(box(LEFT, TOP, RIGHT, BOTTOM, epsg), "")], f"EPSG:{epsg}")
    assert_masked(run("unmix", INPUT=cube, COUNT=3, MASK=mask), expected)
    assert f"{(~INSIDE).sum()} pixels: outside your mask" in run.log.text


@pytest.mark.parametrize("outside", [0, 255])
def test_a_raster_mask_on_another_grid_and_crs(run, cube, expected, tmp_path, outside):
    mask = in_memory(np.where(INSIDE, 7, outside).astype(np.uint8)[..., None], nodata=255)
    gdal.Warp(str(tmp_path / "mask.tif"), mask, dstSRS="EPSG:4326", width=400, height=400)
    assert_masked(run("unmix", INPUT=cube, COUNT=3, MASK=tmp_path / "mask.tif"), expected)


def test_a_mask_without_georeferencing_goes_pixel_by_pixel(run, cube, expected, tmp_path):
    mask = save(tmp_path / "mask.tif", INSIDE.astype(np.uint8)[..., None], transform=None)
    assert_masked(run("unmix", INPUT=cube, COUNT=3, MASK=mask), expected)
    bare = save(tmp_path / "bare.tif", read(cube), transform=None)
    assert_masked(run("unmix", INPUT=bare, COUNT=3, MASK=mask), expected)


@pytest.mark.parametrize("named", [True, False])
def test_an_extent_crops_on_the_inputs_grid(run, cube, expected, project, named):
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    output = run("unmix", INPUT=cube, COUNT=3, EXTENT=extent() if named else extent().split()[0])[
        "OUTPUT"
    ]
    np.testing.assert_allclose(read(output), expected, atol=2e-3)
    east, north = map_point(LEFT, TOP)
    assert gdal.Open(output).GetGeoTransform() == (east, 30, 0, north, 0, -30)


def test_an_extent_in_another_crs_is_covered(run, cube):
    dataset = gdal.Open(run("unmix", INPUT=cube, COUNT=3, EXTENT=extent(epsg=4326))["OUTPUT"])
    assert 0 <= dataset.RasterXSize - (RIGHT - LEFT) <= 4
    assert (dataset.GetGeoTransform()[0] - TRANSFORM[0]) / 30 in (LEFT - 1, LEFT - 2)


def test_the_whole_world_as_the_extent_is_the_whole_scene(run, cube):
    found = read(run("unmix", INPUT=cube, COUNT=3, EXTENT="-180,180,-90,90 [EPSG:4326]")["OUTPUT"])
    assert found.shape == (HEIGHT, WIDTH, 3)


def test_an_extent_on_an_image_without_georeferencing(run, tmp_path, expected):
    bare = save(tmp_path / "bare.tif", CUBE, transform=None)
    found = run("unmix", INPUT=bare, COUNT=3, EXTENT=QgsRectangle(LEFT, -BOTTOM, RIGHT, -TOP))
    np.testing.assert_allclose(read(found["OUTPUT"]), expected, atol=2e-3)


def test_a_mask_and_an_extent_together(run, cube, expected):
    mask = features("Polygon", [(box(LEFT, TOP, WIDTH, HEIGHT), "")])
    found = read(run("unmix", INPUT=cube, COUNT=3, MASK=mask, EXTENT=extent(2, 1))["OUTPUT"])
    np.testing.assert_allclose(found[TOP - 1 :, LEFT - 2 :], expected, atol=2e-3)


def test_places_that_miss_the_scene_are_refused(run, cube):
    assert "extent misses" in run.refusal("unmix", INPUT=cube, EXTENT=extent(100, 100, 120, 120))
    assert "extent misses" in run.refusal("unmix", INPUT=cube, EXTENT="-80,-70,0,9 [EPSG:4326]")
    far = features("Polygon", [(box(100, 100, 120, 120), "")])
    assert "mask misses" in run.refusal("unmix", INPUT=cube, MASK=far)
    assert "mask misses" in run.refusal("unmix", INPUT=cube, MASK=features("Polygon", []))
    points = features("Point", [("POINT(400100 5799900)", "")])
    assert "neither a raster nor polygons" in run.refusal("unmix", INPUT=cube, MASK=points)


@pytest.mark.parametrize("transform", [None, TRANSFORM, ROTATED])
def test_the_geotransform_is_carried_over(run, tmp_path, transform):
    source = save(tmp_path / "x.tif", CUBE, transform=transform)
    results = run(
        "unmix", INPUT=source, COUNT=3, RMSE=tmp_path / "r.tif", DOMINANT=tmp_path / "d.tif"
    )
    for name in ("OUTPUT", "RMSE", "DOMINANT"):
        dataset = gdal.Open(results[name])
        assert dataset.GetGeoTransform(can_return_null=True) == transform
        assert dataset.GetProjection() == gdal.Open(str(source)).GetProjection()


@pytest.mark.parametrize("as_layer", [False, True])
def test_control_points_are_carried_over(run, tmp_path, as_layer):
    dataset = in_memory(CUBE, transform=None)
    corners = [(0, 0), (WIDTH, 0), (0, HEIGHT), (WIDTH, HEIGHT)]
    dataset.SetGCPs([gdal.GCP(*map_point(*c), 0, *c) for c in corners], wkt())
    path = str(save(tmp_path / "x.tif", dataset))
    found = gdal.Open(
        run("unmix", INPUT=QgsRasterLayer(path) if as_layer else path, COUNT=3)["OUTPUT"]
    )
    assert [(p.GCPPixel, p.GCPLine, p.GCPX) for p in found.GetGCPs()] == [
        (*corner, map_point(*corner)[0]) for corner in corners
    ]
    part = gdal.Open(run("unmix", INPUT=path, COUNT=3, EXTENT=extent())["OUTPUT"])
    assert (part.RasterXSize, part.GetGCPs()[0].GCPPixel) == (RIGHT - LEFT, -LEFT)


def test_rpcs_are_carried_over(run, tmp_path):
    def terms(index, value):
        return " ".join(str(value if i == index else 0) for i in range(20))

    rpc = {"LINE_NUM_COEFF": terms(2, -1), "SAMP_NUM_COEFF": terms(1, 1)}
    rpc.update(LINE_DEN_COEFF=terms(0, 1), SAMP_DEN_COEFF=terms(0, 1))
    for axis, offset, scale in zip(
        ("LINE", "SAMP", "LAT", "LONG", "HEIGHT"), (18, 22, 52, 13, 0), (18, 22, 0.01, 0.01, 100)
    ):
        rpc.update({f"{axis}_OFF": str(offset), f"{axis}_SCALE": str(scale)})
    dataset = in_memory(CUBE, transform=None)
    dataset.SetMetadata(rpc, "RPC")
    source = save(tmp_path / "x.tif", dataset)
    found = gdal.Open(run("unmix", INPUT=source, COUNT=3, REPORT=tmp_path / "r.html")["OUTPUT"])
    assert found.GetMetadata("RPC") == gdal.Open(str(source)).GetMetadata("RPC") != {}


def test_a_crs_that_the_user_gave_the_layer_counts(run, cube):
    layer = QgsRasterLayer(str(cube))
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:25832"))
    assert (
        QgsRasterLayer(run("unmix", INPUT=layer, COUNT=3)["OUTPUT"]).crs().authid() == "EPSG:25832"
    )


def test_a_mask_that_gdal_complains_of_still_applies(run, cube, expected, tmp_path):
    values = INSIDE[..., None].astype(np.uint8)
    mask = save(tmp_path / "mask.tif", values, "COMPRESS=LZW", metadata={"by": "us"})
    mask.write_bytes(mask.read_bytes().replace(b"</GDALMetadata>", b"</GDALMetadatA<"))
    assert_masked(run("unmix", INPUT=cube, MASK=mask, COUNT=3), expected)


class Removing(Log):
    """Clears the project at the nth line of the log."""

    def __init__(self, project, nth):
        super().__init__()
        self.project, self.left = project, nth

    def pushInfo(self, text):
        self.left -= 1
        if not self.left:
            self.project.removeAllMapLayers()


@pytest.mark.parametrize("kind", ["polygons", "raster"])
@pytest.mark.parametrize("by_id", [False, True])
@pytest.mark.parametrize("nth", [1, 3])
def test_a_run_outlives_its_layers(run, project, tmp_path, kind, by_id, nth):
    inside = np.zeros(CUBE.shape[:2], np.uint8)
    inside[:20, :30] = 1
    mask = features("Polygon", [(box(0, 0, 30, 20), "a")])
    if kind == "raster":
        mask = QgsRasterLayer(str(save(tmp_path / "mask.tif", inside[..., None])), "mask")
    deliveries.dlr(tmp_path, CUBE)
    image = QgsRasterLayer(str(next(tmp_path.glob("*IMAGE.TIF"))), "image")
    layers = dict(zip(("INPUT", "MASK"), project.addMapLayers([image, mask])))
    given = {name: layer.id() if by_id else layer for name, layer in layers.items()}
    log = Removing(project, nth)
    results = run("unmix", log, load=True, COUNT=3, **given)
    assert log.left < 0
    np.testing.assert_array_equal(np.isfinite(read(results["OUTPUT"])[..., 0]), inside)

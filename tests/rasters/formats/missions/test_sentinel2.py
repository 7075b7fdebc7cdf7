"""Sentinel-2."""

import re
import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose
from osgeo import gdal

from hypercsi.core.errors import HyperCSIError
from hypercsi.hypercsi_qgis.rasters.formats.missions import open_mission, product_bands
from support.deliveries import SENTINEL2_BANDS, SENTINEL2_METRES, means, raster, sentinel2
from support.rasters import TRANSFORM
from support.reading import CLOUD, INVALID, SHADOW, rows, seen
from support.scenes import CUBE

COUNTS = np.tile(CUBE[:, :42, :26:2] + 1000, (2, 1, 1))
GROUND = [name for name in SENTINEL2_BANDS if name != "B10"]


def expected(metres=20, names=GROUND, offset=-1000):
    """Each band is as fine as it was measured, and no finer than the grid."""
    planes = []
    for name in names:
        size = max(SENTINEL2_METRES[name], metres)
        plane = means(COUNTS[..., SENTINEL2_BANDS.index(name)], size // 10)
        planes.append(np.kron(plane, np.ones((size // metres,) * 2)))
    return (np.dstack(planes) + offset) / 1e4


@pytest.mark.parametrize("level", ["1C", "2A"])
@pytest.mark.parametrize("offset", [0, -1000])
def test_all_resolutions_come_on_one_grid_with_the_offset(tmp_path, level, offset):
    path = sentinel2(tmp_path, COUNTS, level, offset)
    tile = next(path.parent.rglob("MTD_TL.xml"))
    for source in (tmp_path, path.parent, path, path.with_name("manifest.safe"), tile):
        found = seen(source)
        assert_allclose(found.values, expected(offset=offset), atol=1e-4)
        assert found.cube.grid.transform == (TRANSFORM[0], 20, 0, TRANSFORM[3], 0, -20)
    assert found.wavelengths.tolist() == [440.5 + 100 * index for index in (*range(10), 11, 12)]
    assert found.cube.name == path.parent.stem


@pytest.mark.parametrize(("band", "metres"), [("B08_10m", 10), ("SCL_20m", 20), ("B01_60m", 60)])
def test_a_bands_file_sets_the_grid(tmp_path, band, metres):
    sentinel2(tmp_path, COUNTS)
    assert_allclose(seen(next(tmp_path.rglob(f"*{band}.tif"))).values, expected(metres), atol=1e-4)


def test_each_layer_of_gdals_opens_without_its_quality_bands(tmp_path):
    path = sentinel2(tmp_path, COUNTS, ending=".jp2")
    layers = [name for name, _ in gdal.Open(str(path)).GetSubDatasets()]
    wanted = [
        expected(10, ["B02", "B03", "B04", "B08"]),
        expected(20, ["B05", "B06", "B07", "B8A", "B11", "B12"]),
        expected(60),
        expected(20),
    ]
    assert len(layers) == len(wanted)
    for layer, values in zip(layers, wanted):
        assert_allclose(seen(layer).values, values, atol=1e-4)
    bands = product_bands(layers[1])
    (others,) = bands.flagged.values()
    assert bands.wavelengths[~others].tolist() == [840.5, 940.5, 1040.5, 1240.5, 1540.5, 1640.5]
    assert (bands.offsets[~others] == -0.1).all()


def test_the_scene_classes_apply(tmp_path):
    classes = np.r_[np.arange(12), [4] * 24].repeat(2)[:, None].repeat(42, axis=1)
    found = seen(sentinel2(tmp_path, COUNTS, classes=classes))
    assert np.flatnonzero(np.isnan(found.values[:, 0, 0])).tolist() == [0, 1, 3, 8, 9, 10]
    assert found.left_out == {INVALID: 2 * 21, CLOUD: 3 * 21, SHADOW: 21}


def test_nodata_is_not_averaged_into_a_value(tmp_path):
    counts = COUNTS.astype(np.uint16)
    counts[0, 0, 7], counts[5, 5, 7] = 0, 65535
    lost = np.isnan(seen(sentinel2(tmp_path, counts)).values[..., 0])
    assert np.argwhere(lost).tolist() == [[0, 0], [2, 2]]


def test_level_1c_has_a_raster_of_clouds(tmp_path):
    path = sentinel2(tmp_path, COUNTS, "1C")
    opaque_cirrus_snow = np.dstack([rows(row, shape=(12, 7)) for row in range(3)]).astype("u1")
    granule = next(path.parent.glob("GRANULE/*"))
    raster(granule / "QI_DATA/MSK_CLASSI_B00.jp2", opaque_cirrus_snow, 60)
    assert seen(path).left_out == {CLOUD: 6 * 21}


def test_older_level_1c_has_polygons_of_clouds(tmp_path):
    path = sentinel2(tmp_path, COUNTS, "1C", 0)
    corners = np.array([[0, 0], [5, 0], [5, 4], [0, 4], [0, 0]]) * (20, -20) + TRANSFORM[::3]
    outline = f"<gml:posList srsDimension='2'>{' '.join(map(str, corners.ravel()))}</gml:posList>"
    (folder := next(path.parent.glob("GRANULE/*")) / "QI_DATA").mkdir()
    text = f"<eop:Mask><gml:Polygon><gml:exterior>{outline}</gml:exterior></gml:Polygon></eop:Mask>"
    (folder / "MSK_CLOUDS_B00.gml").write_text(text)
    assert seen(path).left_out == {CLOUD: 20}


def test_a_missing_band_is_named(tmp_path):
    path = sentinel2(tmp_path, COUNTS)
    next(tmp_path.rglob("*B11*")).unlink()
    assert seen(path).cube.warnings == ("The product has no file for B11.",)
    shutil.rmtree(path.with_name("GRANULE"))
    with pytest.raises(HyperCSIError, match="lacks the image files of its bands"):
        seen(path)


def test_a_users_own_raster_in_the_product_stays_itself(tmp_path):
    own = raster(sentinel2(tmp_path, COUNTS).with_name("B02_to_B12.tif"), COUNTS)
    assert open_mission(str(own)) is None


@pytest.mark.parametrize(
    ("baseline", "offset", "blue"), [("0212", 0, 492.4), ("0509", -1000, 492.7)]
)
def test_real_metadata(data, tmp_path, baseline, offset, blue):
    real = next(data.glob(f"products/sentinel2/*_N{baseline}_*/MTD_MSIL2A.xml"))
    (tmp_path / real.name).write_bytes(real.read_bytes())
    for file, name, size in re.findall(r">(GRANULE/\S+_(B\d\w)_(\d\d)m)<", real.read_text("utf-8")):
        values = means(COUNTS[..., SENTINEL2_BANDS.index(name)], int(size) // 10)
        raster(tmp_path / f"{file}.tif", values.round().astype("u2"), int(size))
    found = seen(tmp_path)
    assert_allclose(found.values[..., 1:9], expected(offset=offset)[..., 1:9], atol=1e-4)
    assert found.wavelengths[[0, 1, 8, 11]].tolist() == [442.7, blue, 864.7, 2202.4]

"""Landsat Collection 2."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from osgeo import gdal

from hypercsi.core.errors import HyperCSIError
from hypercsi.hypercsi_qgis.rasters.formats.missions import open_mission, product_bands
from hypercsi.hypercsi_qgis.rasters.formats.missions.support.flags import with_clouds
from support.deliveries import landsat, raster
from support.rasters import read
from support.reading import CLOUD, INVALID, SHADOW, rows, seen, without_rows
from support.scenes import CUBE, WIDTH

COUNTS = {number: CUBE[..., 3 * number] + 8000 for number in range(1, 10)}
OLI = [443, 482, 561, 655, 865, 1609, 2201]


def reflectance(numbers, scale=2.75e-5, offset=-0.2):
    return np.dstack([COUNTS[number] for number in numbers]) * scale + offset


def test_level_2_opens_by_any_of_its_files(tmp_path):
    counts = {number: COUNTS[number] * (1 - rows(number)) for number in range(1, 8)}
    stem = landsat(tmp_path, counts, quality=rows(value=0))
    raster(Path(f"{stem}_ST_B10.TIF"), COUNTS[9])
    for source in (tmp_path, *tmp_path.iterdir()):
        found = seen(source, lambda cube: cube.without_bands("test", np.arange(7) > 1))
        assert_allclose(found.values, without_rows(reflectance([1, 2]), 1, 2), atol=1e-6)
        assert found.cube.bands.wavelengths.tolist() == OLI


@pytest.mark.parametrize(
    ("name", "numbers", "first", "last"),
    [
        ("LC09_L1TP", range(1, 8), 443, 2201),
        ("LE07_L1GT", [1, 2, 3, 4, 5, 7], 485, 2220),
        ("LE07_L2SP", [1, 2, 3, 4, 5, 7], 485, 2220),
        ("LT04_L2SR", [1, 2, 3, 4, 5, 7], 485, 2215),
        ("LM05_L1TP", range(1, 5), 550, 950),
        ("LM02_L1TP", range(4, 8), 550, 950),
    ],
)
def test_each_sensor_has_its_reflective_bands(tmp_path, name, numbers, first, last):
    landsat(tmp_path, COUNTS, name)
    found = seen(tmp_path)
    # The sun stands at 30 degrees, which doubles level 1's values.
    expected = reflectance(numbers) if "L2" in name else reflectance(numbers, 4e-5, -0.2)
    assert_allclose(found.values, expected, atol=1e-6)
    assert found.wavelengths[[0, -1]].tolist() == [first, last]


def test_qa_pixel_applies(tmp_path):
    # Fill, a cloud's margin, cirrus, cloud and shadow; then snow, water and clear land.
    codes = [1, 21762, 54596, 22280, 23888, 30048, 21952] + [21824] * 29
    landsat(tmp_path, COUNTS, quality=np.repeat(codes, WIDTH).reshape(-1, WIDTH))
    assert seen(tmp_path).left_out == {INVALID: WIDTH, CLOUD: 3 * WIDTH, SHADOW: WIDTH}
    assert seen(tmp_path, with_clouds).left_out == {INVALID: WIDTH}


def test_some_bands_of_level_2_open_without_their_mtl_file(tmp_path):
    landsat(tmp_path, {number: COUNTS[number] for number in (2, 3, 4, 7)}, "LT05_L2SP", forms=())
    found = seen(tmp_path)
    assert_allclose(found.values, reflectance([2, 3, 4, 7]), atol=1e-6)
    assert found.wavelengths.tolist() == [560, 660, 830, 2215]
    assert "Only 4 of the product's 6 bands" in found.cube.warnings[0]


def test_a_renamed_mtl_file_finds_its_bands(tmp_path):
    stem = landsat(tmp_path, COUNTS, quality=rows(1, value=8))
    assert seen(Path(f"{stem}_MTL.txt").rename(tmp_path / "june_MTL.txt")).left_out == {
        CLOUD: WIDTH
    }


def test_a_band_file_tells_its_facts(tmp_path):
    stem = landsat(tmp_path, COUNTS, quality=rows())
    band = product_bands(f"{stem}_SR_B5.TIF")
    assert (band.scales, band.offsets, band.wavelengths, band.nodata[0].low) == (
        2.75e-5,
        -0.2,
        865,
        0,
    )
    assert all(*product_bands(f"{stem}_QA_PIXEL.TIF").flagged.values())
    assert product_bands(f"{stem}_stack.TIF") is product_bands(f"{stem}_B432.TIF") is None


def test_a_virtual_raster_of_the_bands_is_in_reflectance(tmp_path):
    stem = landsat(tmp_path, {n: COUNTS[n] * (1 - rows(0)) for n in range(1, 8)}, quality=rows())
    files = [f"{stem}_{part}.TIF" for part in [f"SR_B{n}" for n in range(1, 8)] + ["QA_PIXEL"]]
    gdal.BuildVRT(str(tmp_path / "stack.vrt"), files, separate=True).FlushCache()
    found = seen(tmp_path / "stack.vrt")
    assert_allclose(found.values, without_rows(reflectance(range(1, 8)), 0), atol=1e-6)
    assert found.wavelengths.tolist() == OLI


def test_a_band_of_other_ground_is_refused(tmp_path):
    landsat(tmp_path, {**COUNTS, 4: COUNTS[4][:20]})
    with pytest.raises(HyperCSIError, match=r"B4\.TIF.* is not one band of the same ground"):
        seen(tmp_path)


def test_an_older_collection_is_named(tmp_path):
    (tmp_path / "x_MTL.txt").write_text(
        "GROUP = L1_METADATA_FILE\nEND_GROUP = L1_METADATA_FILE\nEND"
    )
    with pytest.raises(HyperCSIError, match="Download the scene in Collection 2"):
        seen(tmp_path / "x_MTL.txt")


def test_a_real_scene(data):
    folder = data / "products/landsat8"
    counts = np.dstack([read(path) for path in sorted(folder.glob("*_SR_B?.TIF"))])
    quality = read(next(folder.glob("*QA_PIXEL.TIF")))
    clear = (quality & 0b11111 == 0) & (counts > 0).all(axis=2, keepdims=True)
    found = seen(next(folder.glob("*MTL.txt")))
    assert_allclose(found.values, np.where(clear, counts * 2.75e-5 - 0.2, np.nan), atol=1e-6)
    assert found.wavelengths.tolist() == OLI
    for path in folder.glob("*MTL.*"):
        bands = open_mission(str(path)).bands
        assert (set(bands.scales), set(bands.offsets)) == ({2.75e-5}, {-0.2})

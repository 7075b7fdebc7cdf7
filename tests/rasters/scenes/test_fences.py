"""Undeclared fill goes, and unusual data stay."""

from collections import Counter

import numpy as np
import pytest

from hypercsi.hypercsi_qgis.rasters.cube import Bands
from hypercsi.hypercsi_qgis.rasters.formats.opening import open_cube
from hypercsi.hypercsi_qgis.rasters.scenes.usable_bands import judge_bands
from support.scenes import BANDS, CUBE

PIXELS = CUBE.reshape(-1, BANDS)


def struck(pixels, seen=slice(None), bands=None):
    """The pixels that are left out if the bands are judged on those `seen`, and the reasons."""
    bands = bands or Bands(np.ones(pixels.shape[1]), np.zeros(pixels.shape[1]))
    screen, valid, reasons = (
        judge_bands(bands, pixels[seen]).screen,
        np.ones(len(pixels), bool),
        Counter(),
    )
    screen.judge(screen.select(pixels), valid, reasons)
    return np.flatnonzero(~valid).tolist(), +reasons


@pytest.mark.parametrize("seen", [slice(None), slice(100, None)], ids=["seen", "unseen"])
@pytest.mark.parametrize("count", [1, 40])
@pytest.mark.parametrize("where", [slice(9, 10), slice(15, None)], ids=["band", "detector"])
@pytest.mark.parametrize(
    ("dtype", "scale", "value"),
    [("u2", 1, 65535), ("u2", 1, 20000), ("u1", 0.02, 255), ("i4", 1, -(2**31) + 1)]
    + [("i2", 1, value) for value in (-999, -9999, -32768, -32767, 32767)]
    + [("f4", 1e-4, value) for value in (-1, -99.9, -999, 65535, 1.23e20)],
)
def test_fill_is_found_whatever_its_value(dtype, scale, value, where, count, seen):
    pixels = (PIXELS * scale).astype(dtype)
    pixels[:count, where] = value
    assert struck(pixels, seen)[0] == list(range(count))


def test_an_odd_value_counts_once_it_recurs_and_the_log_names_each():
    pixels = PIXELS.copy()
    pixels[:5, 3], pixels[5:9, 4], pixels[9:12, 3], pixels[12, 7] = 12345, -1234, -9999, 12346
    reason = "undeclared fill (-9999, -1234, 12345), far outside the data"
    assert struck(pixels) == (list(range(12)), {reason: 12})


def test_two_fills_in_one_pixel():
    pixels = PIXELS.copy()
    pixels[:5, 3], pixels[:5, 9] = 32767, 20000
    assert struck(pixels)[0] == list(range(5))


def test_fill_that_was_scaled_with_each_bands_gain():
    pixels = PIXELS / 10_000
    pixels[:70] = -9999 * np.linspace(0.01, 0.02, BANDS)
    assert struck(pixels)[0] == list(range(70))


def test_a_few_lights_in_the_dark_stay():
    pixels = PIXELS / 10_000
    pixels[:8] *= 500
    assert struck(pixels)[0] == []


@pytest.mark.parametrize("seen", [slice(None), slice(100, None)], ids=["seen", "unseen"])
def test_a_fire_and_a_boat_that_outshine_everything_stay(seen):
    pixels = PIXELS / 10_000
    pixels[0, 20:] += np.linspace(0, 60, BANDS - 20)
    pixels[0, -1] = 70.5
    pixels[1:5] = 200 * pixels[1]
    assert struck(pixels, seen)[0] == []


def test_a_band_that_is_mostly_fill_goes_and_its_pixels_stay():
    pixels = PIXELS.astype("u2")
    pixels[20:, 3] = 65535
    assert struck(pixels)[0] == []


def test_a_noisy_band_hides_no_fill_in_others(rng):
    pixels = PIXELS.copy()
    pixels[:, 20:23], pixels[:9, 3] = rng.normal(0, 7000, (len(pixels), 3)), -999
    assert struck(pixels)[0] == list(range(9))


@pytest.mark.parametrize("seen", [slice(None), slice(100, None)], ids=["seen", "unseen"])
@pytest.mark.parametrize("factor", [-3, -0.2, 0.01, 2, 5])
def test_rare_pixels_that_are_far_brighter_darker_or_negative_stay(factor, seen):
    pixels = PIXELS.astype("i4")
    pixels[:50] = pixels[:50] * factor
    assert struck(pixels, seen)[0] == []


def test_data_that_pass_through_the_usual_fill_values_stay():
    pixels = (PIXELS.astype("i4") - 3000) * 20
    pixels[:3, 5] = -9999, -999, -32768
    assert pixels.min() < -32768
    assert struck(pixels)[0] == []


def test_a_few_spectra_without_noise_stay():
    assert struck(np.tile(np.eye(12)[:4] + np.linspace(0, 0.01, 12), (50, 1)))[0] == []


@pytest.mark.parametrize(
    "name",
    [
        *(f"{scene}/scene.tif" for scene in ("samson", "jasper", "urban", "berlin", "sand")),
        "aviris/derived_jasper_224.bil",
        "aviris_ng/ang20160910t185702_2rdn_img",
        "enmap/enmap_potsdam_tile_128_128.tif",
        "hysu/Full.tif",
        "landsat/L7_ETMs.tif",
    ],
)
def test_real_scenes_lose_no_pixel(data, name):
    cube = open_cube(str(data / name))
    pixels = cube.reader.read([cube.grid.whole])[0].values.reshape(-1, len(cube.bands))
    assert not [r for r in struck(pixels, slice(None, None, 7), cube.bands)[1] if "undeclared" in r]

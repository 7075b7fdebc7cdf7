"""STAC items beside a raster."""

import json
import shutil

import numpy as np
import pytest

from hypercsi.hypercsi_qgis.rasters.formats.band_metadata import BAD
from hypercsi.hypercsi_qgis.rasters.formats.opening import open_cube
from support.damage import corrupted_copies, cut_copies, outcome
from support.rasters import save
from support.scenes import CUBE, WAVELENGTHS

NM = WAVELENGTHS[:4]
EO = [{"center_wavelength": w / 1000, "full_width_half_max": 0.01} for w in NM]
RASTER = {"scale": 1e-4, "offset": -0.1, "nodata": 0}
OTHER = {"href": "mask.tif", "eo:bands": [{"center_wavelength": 0.3}] * 4}
ITEMS = {
    "0.9": {
        "properties": {"eo:bands": EO[::-1]},
        "assets": {"a": {"href": "x.tif", "eo:bands": [3, 2, 1, 0], "raster:bands": [RASTER] * 4}},
    },
    "1.0": {
        "assets": {
            "mask": OTHER,
            "image": {"href": "./data/x.tif?key=1", "eo:bands": EO, "raster:bands": [RASTER] * 4},
        }
    },
    "1.1": {
        "assets": {
            "image": {
                "href": "x.tif",
                "bands": [{f"eo:{key}": value for key, value in band.items()} for band in EO],
                "raster:scale": 1e-4,
                "raster:offset": -0.1,
                "nodata": 0,
            }
        }
    },
}


@pytest.fixture
def image(tmp_path):
    return save(tmp_path / "x.tif", CUBE[:5, :5, :4])


@pytest.mark.parametrize("name", ["x.tif.stac.json", "x.json", "item.json"])
@pytest.mark.parametrize("version", ITEMS)
def test_an_item_of_any_version_and_name(tmp_path, image, version, name):
    (tmp_path / name).write_text(json.dumps(ITEMS[version]))
    cube = open_cube(str(image))
    bands = cube.bands
    found = [bands.wavelengths, bands.fwhm, bands.scales, bands.offsets, bands.nodata[0].low]
    np.testing.assert_allclose(found, [NM, *([value] * 4 for value in (10, 1e-4, -0.1, 0))])
    assert f'STAC item "{name}"' in cube.notes[0]
    assert tmp_path / name in cube.files


@pytest.mark.parametrize(
    "properties",
    [
        {"eo:bands": [{**b, "enmapbox:bad_band_multiplier": int(b is not EO[1])} for b in EO]},
        {"envi:metadata": {"wavelength": list(NM), "wavelength_units": "nm", "bbl": [1, 0, 1, 1]}},
    ],
)
def test_the_sidecars_of_enmap_box_also_in_a_zip(tmp_path, tmp_path_factory, image, properties):
    (tmp_path / "x.tif.stac.json").write_text(json.dumps({"properties": properties}), "utf-16")
    archive = shutil.make_archive(tmp_path_factory.mktemp("zip") / "a", "zip", tmp_path)
    for source in (str(image), f"/vsizip/{archive}/x.tif"):
        bands = open_cube(source).bands
        np.testing.assert_allclose(bands.wavelengths, NM)
        assert bands.flagged[BAD].tolist() == [False, True, False, False]


def test_the_item_of_another_file_is_not_used(tmp_path, image):
    item = {"properties": {"eo:bands": EO}, "assets": {"mask": OTHER}}
    (tmp_path / "item.json").write_text(json.dumps(item))
    assert open_cube(str(image)).bands.wavelengths is None


def test_too_many_bands_are_warned_of(tmp_path, image):
    (tmp_path / "x.json").write_text(json.dumps({"properties": {"eo:bands": EO + EO}}))
    cube = open_cube(str(image))
    assert cube.bands.wavelengths is None
    assert "8 entries for 4 bands" in cube.warnings[0]


def test_a_damaged_item_is_named_and_the_image_still_opens(tmp_path, rng, image):
    content, path = json.dumps(ITEMS["1.0"]).encode(), tmp_path / "x.stac.json"
    for copy in (*cut_copies(rng, content, 20), b"[" * 100_000):
        path.write_bytes(copy)
        assert '"x.stac.json" is not valid JSON' in outcome(image)[0].warnings[0]
    for copy in corrupted_copies(rng, content, 30):
        path.write_bytes(copy)
        assert len(outcome(image)[0].bands) == 4


@pytest.mark.parametrize("odd", [None, 3, "x", [], [[1]], {"a": {}}, [None] * 4, [1e999] * 4])
def test_values_of_the_wrong_kind_give_no_wavelengths(tmp_path, image, odd):
    bands = [{"center_wavelength": odd, "scale": odd}] * 4
    for item in (odd, {"assets": odd, "properties": {"bands": odd, "eo:bands": bands}}):
        (tmp_path / "x.json").write_text(json.dumps(item))
        found = open_cube(str(image)).bands.wavelengths
        assert found is None or odd == 3

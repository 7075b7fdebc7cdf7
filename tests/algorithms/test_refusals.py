"""Bad input gets its true reason, no traceback, and changes no file: `run.refusal` checks both."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsRasterLayer

from support.rasters import save, save_envi
from support.scenes import BANDS, CUBE, FRACTIONS, SPECTRA


@pytest.fixture
def cube(tmp_path):
    return save(tmp_path / "cube.tif", CUBE)


@pytest.mark.parametrize("method", [0, 1])
@pytest.mark.parametrize(
    ("values", "count", "reason"),
    [
        (CUBE, BANDS + 2, "only 30 usable bands"),
        (CUBE[:2, :2], 5, "only 4 valid pixels"),
        (FRACTIONS @ SPECTRA, 5, "Only 3 independent materials"),
        (CUBE[..., :1], 2, "only 1 usable band"),
        (np.full((9, 9, 12), np.nan), 3, "no valid pixels"),
        (np.zeros((9, 9, 12)), 3, "no valid pixels"),
        (np.tile(CUBE[0, 0], (9, 9, 1)), 0, "constant"),
        (CUBE.astype(np.complex64), 3, "complex"),
        (np.ones((1, 2, 4097), np.uint8), 3, "limit is 4,096"),
    ],
)
def test_data_that_cannot_be_unmixed(run, tmp_path, method, values, count, reason):
    source = save(tmp_path / "x.tif", values)
    assert reason in run.refusal("unmix", INPUT=source, COUNT=count, METHOD=method)


@pytest.mark.parametrize(
    ("parameters", "reason"),
    [
        ({"COUNT": 1}, "from 2 to 100"),
        ({"COUNT": 101}, "from 0 to 100"),
        ({"COUNT": -1}, "from 0 to 100"),
        ({"ETA": 0}, "above 0"),
        ({"METHOD": 2}, "1 (Automatic)"),
        ({"OUTLIERS": 5000}, "too many"),
        ({"EXCLUDED_BANDS": "1-4,x"}, '"x" in the list of bands'),
        ({"EXCLUDED_BANDS": "0"}, "numbered 1 to 30"),
        ({"EXCLUDED_BANDS": "9-3"}, "backwards"),
        ({"EXCLUDED_BANDS": "1-30"}, "No band is left"),
        ({"EXCLUDED_BANDS": "500-600nm"}, "declares none"),
        ({"COUNT": 3, "MATERIALS": "4"}, "numbered 1 to 3"),
        ({"LIBRARY": "absent.csv"}, "absent.csv"),
        ({"MASK": "absent.gpkg"}, "absent.gpkg"),
    ],
)
def test_bad_parameters(run, cube, parameters, reason):
    assert reason in run.refusal("unmix", INPUT=cube, **parameters)


@pytest.mark.parametrize("interleave", ["bsq", "bil", "bip"])
def test_a_truncated_envi_file_also_behind_a_vrt(run, tmp_path, interleave):
    path = save_envi(tmp_path / "x.dat", CUBE, interleave)
    gdal.Translate(str(tmp_path / "x.vrt"), str(path))
    path.write_bytes(path.read_bytes()[:-2])
    assert "truncated" in run.refusal("unmix", INPUT=path)
    assert "truncated" in run.refusal("unmix", INPUT=tmp_path / "x.vrt")


@pytest.mark.parametrize(
    "layout", ["INTERLEAVE=BAND", "INTERLEAVE=PIXEL", "TILED=YES", "COMPRESS=LZW"]
)
def test_a_truncated_geotiff(run, tmp_path, layout):
    path = save(tmp_path / "x.tif", CUBE, layout)
    path.write_bytes(path.read_bytes()[:40_000])
    assert "Cannot read" in run.refusal("unmix", INPUT=path)


def test_a_stack_that_has_lost_a_file(run, cube, tmp_path):
    gdal.Translate(str(tmp_path / "x.vrt"), str(cube))
    cube.unlink()
    assert "cube.tif" in run.refusal("unmix", INPUT=tmp_path / "x.vrt")


def test_a_file_that_is_no_raster(run, tmp_path):
    (tmp_path / "x.tif").write_text("A shopping list")
    assert "Cannot read" in run.refusal("unmix", INPUT=tmp_path / "x.tif")
    assert "not found" in run.refusal("unmix", INPUT=tmp_path / "absent.tif")


def test_a_tile_layer_has_no_pixel_values(run, tmp_path):
    tiles = QgsRasterLayer(f"type=xyz&url=file://{tmp_path}/{{z}}/{{x}}/{{y}}.png", "Tiles", "wms")
    assert tiles.isValid()
    assert "no pixel values" in run.refusal("unmix", INPUT=tiles)


def test_a_bad_band_list_of_another_length(run, tmp_path):
    assert "3 entries for 30" in run.refusal(
        "unmix", INPUT=save_envi(tmp_path / "x.dat", CUBE, bbl=[1, 0, 1])
    )


def test_an_envi_header_that_is_spoilt_or_missing(run, tmp_path):
    path, header = save_envi(tmp_path / "x.dat", CUBE), tmp_path / "x.hdr"
    header.write_text(header.read_text().replace("lines = 36", "lines = many"))
    assert '"many" as its lines' in run.refusal("unmix", INPUT=path)
    header.unlink()
    assert 'put its header "x.hdr"' in run.refusal("unmix", INPUT=path)


def test_an_envi_header_that_describes_half_the_file_is_warned_of(run, tmp_path):
    path, header = save_envi(tmp_path / "x.dat", CUBE.astype(np.int32)), tmp_path / "x.hdr"
    header.write_text(header.read_text().replace("data type = 3", "data type = 2"))
    run("unmix", INPUT=path, COUNT=3, METHOD=0)
    assert "Check the header's data type" in run.log.warnings

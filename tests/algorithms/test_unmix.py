"""What `unmix` and `countendmembers` give."""

import numpy as np
import pytest
from osgeo import gdal

from hypercsi.core.blas import fastest_engine
from hypercsi.hypercsi_qgis.about import VERSION
from hypercsi.hypercsi_qgis.compute.blas_threads import thread_controls
from support.rasters import band_names, read, read_endmembers, save, with_wavelengths
from support.scenes import BANDS, CUBE, FRACTIONS, SPECTRA, WAVELENGTHS, best_order, mixtures

REAL_CUBES = [
    "aviris/derived_jasper_224.bil",
    "aviris_ng/ang20150420t182808_corr_v1e_img_4200-4210_70-80.img",
    "aviris_ng/ang20160910t185702_2rdn_img",
    "emit/EMIT_L2A_RFL_001_20241006T165148_2428011_003_crop.nc",
    "emit/emit20250324t221005_jpl_unmix_ex",
    "enmap/enmap_potsdam_tile_128_128.tif",
    "enmap/enmap_potsdam_tile_160_128.tif",
    "fractal/abundances.tif",
    "hysu/Full.tif",
    "hysu/Large.tif",
    "jasper/scene.tif",
    "landsat/L7_ETMs.tif",
    "samson/scene.tif",
]


@pytest.fixture
def cube(tmp_path):
    return with_wavelengths(tmp_path / "cube.tif", CUBE)


def test_the_input_alone_gives_the_materials_and_their_fractions(run, cube, tmp_path):
    results = run("unmix", INPUT=cube, ENDMEMBERS=tmp_path / "e.csv")
    found = read(results["OUTPUT"])
    order = best_order(found, FRACTIONS)
    assert results["ENDMEMBER_COUNT"] == 3
    assert np.abs(found[..., order] - FRACTIONS).mean() < 0.01
    wavelengths, spectra = read_endmembers(results["ENDMEMBERS"])
    np.testing.assert_array_equal(wavelengths, WAVELENGTHS)
    np.testing.assert_allclose(spectra[:, order].T, SPECTRA * 10_000, rtol=0.03)


def test_the_files_describe_themselves(run, cube, tmp_path):
    results = run("unmix", INPUT=cube, COUNT=3, METHOD=0, ETA=0.8, ENDMEMBERS=tmp_path / "e.csv")
    dataset, lines = gdal.Open(results["OUTPUT"]), (tmp_path / "e.csv").read_text().splitlines()
    assert lines[0].split(",") == ["band", "wavelength_nm", *band_names(results["OUTPUT"])]
    assert len(lines) == 1 + BANDS
    assert dataset.GetRasterBand(1).DataType == gdal.GDT_Float32
    assert np.isnan(dataset.GetRasterBand(1).GetNoDataValue())
    expected = {
        "HYPERCSI_VERSION": VERSION,
        "HYPERCSI_METHOD": "As published",
        "HYPERCSI_ETA": "0.8",
    }
    assert expected.items() <= dataset.GetMetadata().items()


@pytest.mark.parametrize("model", [0, 1])
def test_rmse_and_dominant_agree_with_the_fractions(run, tmp_path, model):
    values = np.pad(CUBE, ((0, 1), (0, 0), (0, 0)))
    outputs = {"RMSE": "r.tif", "DOMINANT": "d.tif", "ENDMEMBERS": "e.csv"}
    outputs = {name: tmp_path / file for name, file in outputs.items()}
    results = run(
        "unmix", INPUT=save(tmp_path / "x.tif", values), COUNT=3, ABUNDANCES=model, **outputs
    )
    fractions, rmse, dominant = (read(results[name]) for name in ("OUTPUT", "RMSE", "DOMINANT"))
    residuals = values - fractions @ read_endmembers(results["ENDMEMBERS"])[1].T
    expected = np.sqrt(np.mean(residuals**2, axis=2))
    np.testing.assert_allclose(rmse[..., 0], expected, rtol=1e-4)
    assert results["MEAN_RMSE"] == pytest.approx(np.nanmean(expected), rel=1e-4)
    np.testing.assert_array_equal(dominant[:-1, :, 0], fractions[:-1].argmax(axis=2) + 1)
    assert not dominant[-1].any()


def test_chosen_materials_are_those_bands_of_the_whole_result(run, cube):
    whole, part = (run("unmix", INPUT=cube, COUNT=3, MATERIALS=m)["OUTPUT"] for m in ("", "1,3"))
    np.testing.assert_array_equal(read(part), read(whole)[..., [0, 2]])
    assert band_names(part) == ["Endmember 1", "Endmember 3"]


def test_outliers_have_no_say_but_are_mapped(run, tmp_path, rng):
    spoilt = CUBE.copy()
    spoilt[0, :5] = rng.integers(0, 9000, (5, BANDS))
    found = read(
        run("unmix", INPUT=save(tmp_path / "x.tif", spoilt), COUNT=3, METHOD=0, OUTLIERS=5)[
            "OUTPUT"
        ]
    )
    clean = read(run("unmix", INPUT=save(tmp_path / "y.tif", CUBE), COUNT=3, METHOD=0)["OUTPUT"])
    np.testing.assert_allclose(found[1:], clean[1:], atol=0.02)
    assert np.isfinite(found).all()


def test_counting_gives_three_numbers(run, tmp_path, rng):
    source = save(tmp_path / "x.tif", mixtures(rng, 4, (60, 60), 100)[0])
    results = run("countendmembers", INPUT=source, REPORT=tmp_path / "r.html")
    assert results["ENDMEMBER_COUNT"] == results["HYSIME"] == 4
    assert 2 <= results["NWHFC"] <= 5
    assert "HySime" in (tmp_path / "r.html").read_text()
    assert "above 0" in run.refusal("countendmembers", INPUT=source, FALSE_ALARM=0)


def test_global_settings_end_as_they_were(run, cube):
    def settings():
        options = map(gdal.GetConfigOption, ("GTIFF_DIRECT_IO", "GDAL_ONE_BIG_READ"))
        return (
            gdal.GetUseExceptions(),
            gdal.GetCacheMax(),
            *options,
            [get() for get, _ in filter(None, [thread_controls(fastest_engine().library)])],
            np.geterr(),
        )

    before = settings()
    run("unmix", INPUT=cube, COUNT=3)
    run.refusal("unmix", INPUT=cube, COUNT=50)
    assert settings() == before


@pytest.mark.parametrize("name", REAL_CUBES)
def test_every_real_cube_unmixes(run, data, tmp_path, name):
    found = read(run("unmix", INPUT=data / name, COUNT=3, REPORT=tmp_path / "r.html")["OUTPUT"])
    valid = found[np.isfinite(found).all(axis=2)]
    assert len(valid) > found[..., 0].size / 2
    np.testing.assert_allclose(valid.sum(axis=1), 1, atol=1e-5)
    assert valid.max(axis=0).min() > 0.5


def test_the_real_cube_of_fill_is_refused(run, data):
    source = data / "aviris_ng/ang20140912t192359_corr_v1c_img_400-410_10-20.img"
    assert "fill value -0.005" in run.refusal("unmix", INPUT=source, COUNT=3)


def test_unmixing_a_result_again_is_warned_of(run, cube):
    run("unmix", INPUT=run("unmix", INPUT=cube)["OUTPUT"])
    assert "itself a result of unmixing" in run.log.warnings

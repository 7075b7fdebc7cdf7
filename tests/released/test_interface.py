"""Scripts and models written against a release find every name, and get the same numbers."""

import dataclasses
import inspect

import numpy as np
import pytest
from osgeo import gdal

from hypercsi import core
from support.rasters import band_names, each_band, read, read_endmembers

SETTINGS = {"EXCLUDED_BANDS": "5", "COUNT": 3, "METHOD": 0}
# A default may move to a better method. A script that names its choice keeps its result.
IMPROVING_DEFAULTS = ("ABUNDANCES", "abundances")
MAPS = ("OUTPUT", "RMSE", "DOMINANT")


def declarations(path):
    dataset = gdal.Open(str(path))
    bands = [
        (b.GetDescription(), b.DataType, str(b.GetNoDataValue()), b.GetCategoryNames())
        for b in each_band(dataset)
    ]
    return dataset.GetGeoTransform(), dataset.GetSpatialRef().GetAuthorityCode(None), bands


def assert_same_raster(found, expected):
    assert declarations(found) == declarations(expected)
    np.testing.assert_allclose(read(found), read(expected), rtol=1e-6, atol=1e-6)


def test_algorithms_keep_their_parameters_choices_and_outputs(qgis_app, recorded):
    for name, then in recorded["algorithms"].items():
        algorithm = qgis_app.processingRegistry().algorithmById(name)
        outputs = {output.name(): output.type() for output in algorithm.outputDefinitions()}
        assert then["outputs"].items() <= outputs.items()
        now = {parameter.name(): parameter for parameter in algorithm.parameterDefinitions()}
        assert set(then["parameters"]) <= set(now)
        for key, parameter in now.items():
            optional = bool(parameter.flags() & parameter.Flag.FlagOptional)
            if (earlier := then["parameters"].get(key)) is None:
                # A default is not enough: QGIS 3.22 calls a model invalid that lacks the value.
                assert optional, (name, key)
                continue
            assert parameter.type() == earlier["type"], (name, key)
            assert optional >= earlier["optional"], (name, key)
            assert key in IMPROVING_DEFAULTS or parameter.defaultValue() == earlier["default"]
            if options := earlier.get("options"):
                assert parameter.options()[: len(options)] == options


def test_python_keeps_its_names(recorded):
    then = recorded["python"]
    assert all(hasattr(core, name) and name in core.__all__ for name in then["names"])
    assert issubclass(core.HyperCSIError, ValueError)
    for name, members in then["enums"].items():
        assert members.items() <= {m.name: m.value for m in getattr(core, name)}.items()
    fields = [field.name for field in dataclasses.fields(core.Unmixing)]
    assert fields[: len(then["Unmixing"])] == then["Unmixing"]
    now = inspect.signature(core.unmix).parameters
    assert list(now)[:2] == list(then["unmix"])[:2]
    for name, (kind, default) in list(then["unmix"].items())[1:]:
        assert now[name].kind.name == kind
        assert name in IMPROVING_DEFAULTS or now[name].default == default


@pytest.mark.parametrize("model", [0, 1, 2])
@pytest.mark.parametrize("algorithm", ["unmix", "abundances"])
def test_the_maps_are_the_same(run, stored, recorded, tmp_path, algorithm, model):
    given = SETTINGS if algorithm == "unmix" else {"SPECTRA": stored / "endmembers.csv"}
    maps = {name: tmp_path / f"{name}.tif" for name in MAPS}
    results = run(algorithm, INPUT=stored / "cube.tif", ABUNDANCES=model, **given, **maps)
    for name in MAPS:
        assert_same_raster(results[name], stored / f"{name.lower()}_{model}.tif")
    assert results["MEAN_RMSE"] == pytest.approx(recorded["numbers"][f"MEAN_RMSE_{model}"], 1e-5)
    settings = gdal.Open(results["OUTPUT"]).GetMetadata()
    earlier = gdal.Open(str(stored / f"output_{model}.tif")).GetMetadata()
    assert settings["HYPERCSI_ABUNDANCES"] == earlier["HYPERCSI_ABUNDANCES"]
    assert algorithm != "unmix" or set(earlier) <= set(settings)


@pytest.mark.parametrize("algorithm", ["unmix", "extractendmembers"])
def test_the_endmember_table_is_the_same(run, stored, tmp_path, algorithm):
    cube, found, expected = stored / "cube.tif", tmp_path / "found.csv", stored / "endmembers.csv"
    given = {"INPUT": cube} if algorithm == "unmix" else {"INPUTS": [cube]}
    assert run(algorithm, ENDMEMBERS=found, **given, **SETTINGS)["ENDMEMBER_COUNT"] == 3
    assert found.read_bytes().split(b"\n")[0] == expected.read_bytes().split(b"\n")[0]
    for now, then in zip(read_endmembers(found), read_endmembers(expected)):
        np.testing.assert_allclose(now, then, rtol=1e-9)


def test_a_library_names_the_same_bands_and_spectra(run, stored, tmp_path):
    inputs = {"INPUT": stored / "cube.tif", "LIBRARY": stored / "library.csv", **SETTINGS}
    results = run("unmix", ABUNDANCES=1, MATERIALS="1,3", ENDMEMBERS=tmp_path / "e.sli", **inputs)
    assert band_names(results["OUTPUT"]) == ["Grass, dry", "=Water"]
    assert_same_raster(results["OUTPUT"], stored / "named.tif")
    then, now = stored / "named.sli", tmp_path / "e.sli"
    np.testing.assert_allclose(np.fromfile(now), np.fromfile(then), rtol=1e-9)
    headers = [set(p.with_suffix(".sli.hdr").read_bytes().splitlines()) for p in (then, now)]
    assert headers[0] <= headers[1]


def test_matches_and_errors_are_the_same(run, stored, recorded, tmp_path):
    spectra, library = stored / "endmembers.csv", stored / "library.csv"
    run("identify", SPECTRA=spectra, LIBRARY=library, OUTPUT=tmp_path / "matches.csv")
    now, then = (
        (folder / "matches.csv").read_text(encoding="utf-8-sig").replace('"', "").splitlines()
        for folder in (tmp_path, stored)
    )
    # Columns may be added at the end.
    assert [line[: len(earlier)] for line, earlier in zip(now, then)] == then
    errors = run("assess", SPECTRA=spectra, REFERENCE_SPECTRA=library)
    for name in ("MEAN_ANGLE", "RMS_ANGLE"):
        assert errors[name] == pytest.approx(recorded["numbers"][name])


@pytest.mark.parametrize("model", [0, 1, 2])
def test_python_gives_the_same_numbers(stored, model):
    cube = np.ma.masked_equal(read(stored / "cube.tif"), -9999).astype(float)
    cube[..., 4] = np.ma.masked
    found = core.unmix(cube, 3, method=0, abundances=model)
    np.testing.assert_allclose(found.endmembers.T, read_endmembers(stored / "endmembers.csv")[1])
    np.testing.assert_allclose(found.abundances, read(stored / f"output_{model}.tif"), atol=1e-6)
    np.testing.assert_allclose(found.rmse, read(stored / f"rmse_{model}.tif")[..., 0], rtol=1e-6)

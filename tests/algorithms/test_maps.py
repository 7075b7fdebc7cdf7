"""The maps of materials that vary, of classes and of powders."""

import json

import numpy as np
import pytest

from hypercsi.core.spectra.named import Spectra
from hypercsi.hypercsi_qgis.libraries import read_library, write_library
from support.qgis_app import features
from support.rasters import band_names, box, read, with_wavelengths
from support.scenes import HEIGHT, WAVELENGTHS, WIDTH, powder, rmse, smooth_spectra, varied


@pytest.fixture
def saved(tmp_path):
    def save(cube, name="cube.tif"):
        return with_wavelengths(tmp_path / name, cube.astype(np.float32))

    return save


@pytest.fixture
def library(tmp_path):
    def write(values, classes=(), name="library.csv"):
        names = tuple(f"spectrum {index}" for index in range(len(values)))
        write_library(tmp_path / name, Spectra(names, values, WAVELENGTHS, None, tuple(classes)))
        return tmp_path / name

    return write


@pytest.mark.parametrize("model", [0, 1, 2, 3])
def test_uncertainty_has_the_bands_and_the_holes_of_the_abundances(
    run, rng, saved, tmp_path, model
):
    cube = varied(rng)[0]
    cube[3] = np.nan
    outputs = {"UNCERTAINTY": tmp_path / "u.tif", "REPORT": tmp_path / "r.html"}
    found = run("unmix", INPUT=saved(cube), COUNT=3, MATERIALS="1,3", ABUNDANCES=model, **outputs)
    errors = read(found["UNCERTAINTY"])
    assert band_names(found["UNCERTAINTY"]) == band_names(found["OUTPUT"])
    assert np.array_equal(np.isnan(errors), np.isnan(read(found["OUTPUT"])))
    assert 0 < np.nanmin(errors) < np.nanmax(errors) <= 0.5
    assert outputs["REPORT"].read_text(encoding="utf-8").count("has a standard error of") == 3


@pytest.mark.parametrize("name", ["e.csv", "e.sli"])
@pytest.mark.parametrize("companion", [True, False])
def test_extracting_then_mapping_equals_unmixing(run, rng, saved, tmp_path, name, companion):
    cube = saved(varied(rng)[0])
    run("extractendmembers", INPUTS=[cube], COUNT=3, ENDMEMBERS=tmp_path / name)
    if not companion:
        (tmp_path / f"{name}.variety.json").unlink()
    found = run("abundances", INPUT=cube, SPECTRA=tmp_path / name)["OUTPUT"]
    assert ("variety.json" in run.log.text) == companion
    expected = run("unmix", INPUT=cube, COUNT=3)["OUTPUT"]
    np.testing.assert_allclose(read(found), read(expected), atol=1e-5)


def test_an_unchanged_pixel_keeps_its_fractions_on_another_date(run, rng, saved, tmp_path):
    earlier, spectra, _ = varied(rng)
    later = varied(rng, spectra=spectra, concentration=[2, 0.01, 0.01])[0]
    later[:4] = earlier[:4]
    file = tmp_path / "e.csv"
    expected = read(run("unmix", INPUT=saved(earlier), COUNT=3, ENDMEMBERS=file)["OUTPUT"])[:4]

    def mapped(cube, **more):
        return read(
            run("abundances", INPUT=saved(cube, "later.tif"), SPECTRA=file, **more)["OUTPUT"]
        )

    np.testing.assert_allclose(mapped(later)[:4], expected, atol=1e-5)
    np.testing.assert_allclose(mapped(later * 10_000)[:4], expected, atol=1e-4)
    assert rmse(mapped(later, EXCLUDED_BANDS="3,17")[:4], expected) < 0.01
    assert 'is that of "e.csv.variety.json"' in run.log.text


def test_variety_of_other_spectra_is_not_used_and_goes_with_its_file(run, rng, saved, tmp_path):
    values, spectra, truth = varied(rng)
    cube, file = saved(values), tmp_path / "e.csv"
    run("extractendmembers", INPUTS=[cube], COUNT=3, ENDMEMBERS=file)
    write_library(file, read_library(file).select([2, 0, 1]))
    run("abundances", INPUT=cube, SPECTRA=file)
    assert "is of other spectra" in run.log.text
    run("extractendmembers", INPUTS=[saved(truth @ spectra, "plain.tif")], COUNT=3, ENDMEMBERS=file)
    assert not list(tmp_path.glob("*.json"))


def test_a_damaged_variety_file_is_refused(run, rng, saved, tmp_path):
    cube, file = saved(varied(rng)[0]), tmp_path / "e.csv"
    run("extractendmembers", INPUTS=[cube], COUNT=3, ENDMEMBERS=file)
    companion = tmp_path / "e.csv.variety.json"
    whole = companion.read_text()
    companion.write_text(whole[:2000])
    assert "is damaged" in run.refusal("abundances", INPUT=cube, SPECTRA=file)
    companion.write_text(json.dumps({**json.loads(whole), "version": 2}))
    assert "a later HyperCSI" in run.refusal("abundances", INPUT=cube, SPECTRA=file)


def town(rng, members=12):
    """Roofs of two unlike kinds, grass, and a lake that the library has once."""
    kinds = smooth_spectra(rng, 4) * [[1], [0.4], [1], [0.15]]
    cube, _, parts = varied(rng, 4, spectra=kinds)
    values = varied(rng, 1, (members,), kinds[:1])[0]
    for kind in kinds[1:3]:
        values = np.vstack([values, varied(rng, 1, (members,), kind[None])[0]])
    classes = ["<b>roof"] * 2 * members + ["grass"] * members + ["lake"]
    return cube, np.vstack([values, kinds[3]]), classes, parts @ np.eye(3)[[0, 0, 1, 2]]


@pytest.mark.parametrize(("name", "members"), [("library.csv", 12), ("library.sli", 1000)])
def test_each_class_gets_one_band(run, rng, saved, library, tmp_path, name, members):
    cube, values, classes, truth = town(rng, members)
    more = {
        "UNCERTAINTY": tmp_path / "u.tif",
        "REPORT": tmp_path / "r.html",
        "CLASS_FIELD": "class",
    }
    found = run("abundances", INPUT=saved(cube), SPECTRA=library(values, classes, name), **more)
    assert band_names(found["OUTPUT"]) == ["<b>roof", "grass", "lake"]
    errors = np.abs(read(found["OUTPUT"]) - truth)
    assert errors.mean() < 0.04
    assert (errors <= 2 * read(found["UNCERTAINTY"]) + 1e-3).mean() > 0.85
    assert "<b>roof" not in more["REPORT"].read_text(encoding="utf-8")


@pytest.mark.parametrize("model", [0, 1, 2, 3])
def test_a_class_of_two_spectra_is_the_sum_of_their_maps(run, rng, saved, library, model):
    cube, spectra, _ = varied(rng, 4)
    given = {"INPUT": saved(cube), "SPECTRA": library(spectra, "abac"), "ABUNDANCES": model}
    apart = read(run("abundances", **given)["OUTPUT"])
    merged = read(run("abundances", CLASS_FIELD="class", **given)["OUTPUT"])
    assert rmse(merged, apart @ np.eye(3)[[0, 1, 0, 2]]) < 0.005


def test_more_kinds_than_bands_are_mapped(run, rng, saved, library):
    cube, values, classes, truth = town(rng)
    given = {"INPUT": saved(cube), "SPECTRA": library(values, classes), "CLASS_FIELD": "class"}
    found = run("abundances", EXCLUDED_BANDS="2-5,7-11,13-17,19-23,25-29", **given)["OUTPUT"]
    assert np.abs(read(found) - truth).mean() < 0.08


def test_a_large_library_gets_a_hint_and_a_wrong_field_the_list(run, rng, saved, library):
    cube, values, classes, _ = town(rng, 6)
    given = {"INPUT": saved(cube[:9]), "SPECTRA": library(values, classes)}
    run("abundances", **given)
    assert "CLASS_FIELD" in run.log.warnings
    assert "class" in run.refusal("abundances", CLASS_FIELD="level", **given)
    library(np.tile(values, (6, 1)), classes * 6)
    assert "The library has: class." in run.refusal("abundances", **given)
    library(values, ["roof"] * len(values))
    assert "gives 1" in run.refusal("abundances", CLASS_FIELD="class", **given)
    library(values, ["", *classes[1:]])
    run("abundances", CLASS_FIELD="class", **given)
    assert 'without a "class" are left out: 1' in run.log.warnings


def test_powders_are_mapped_with_known_and_with_found_spectra(run, rng, saved, library, tmp_path):
    values, spectra, truth = powder(rng, 50, 20)
    cube, optics = saved(values), {"MIXING": 1, "INCIDENCE": 50, "EMISSION": 20}
    known = run("abundances", INPUT=cube, SPECTRA=library(spectra * 100), **optics)
    assert rmse(read(known["OUTPUT"]), truth) < 0.005
    assert known["MEAN_RMSE"] == pytest.approx(5e-4, rel=0.2)
    file = run("extractendmembers", INPUTS=[cube], COUNT=3, **optics)["ENDMEMBERS"]
    found = read(run("abundances", INPUT=cube, SPECTRA=file, **optics)["OUTPUT"])
    expected = read(run("unmix", INPUT=cube, COUNT=3, **optics)["OUTPUT"])
    np.testing.assert_allclose(found, expected, atol=1e-5)
    assert found.shape == (HEIGHT, WIDTH, 3)


def test_intimate_mixing_refuses_counts(run, rng, saved, library):
    values, spectra, _ = powder(rng)
    cube = saved(values * 10_000)
    assert "values of the image" in run.refusal("unmix", INPUT=cube, MIXING=1)
    refusal = run.refusal("abundances", INPUT=cube, SPECTRA=library(spectra), MIXING=1)
    assert "values of the image" in refusal


@pytest.mark.parametrize("field", ["", "class"])
def test_a_library_saved_with_its_variety_maps_all_dates_alike(
    run, rng, saved, library, tmp_path, field
):
    earlier, values, classes, _ = town(rng, 12 if field else 1)
    later = np.concatenate([earlier[:4], earlier[4:] * 0.7])
    first = {"INPUT": saved(earlier), "SPECTRA": library(values, classes), "CLASS_FIELD": field}
    run("abundances", **first)
    assert "learned from this image" in run.log.text
    expected = read(run("abundances", ENDMEMBERS=tmp_path / "kept.sli", **first)["OUTPUT"])
    for name in ("kept.sli", "kept.sli.hdr"):
        second = {**first, "INPUT": saved(later, "later.tif"), "SPECTRA": tmp_path / name}
        found = read(run("abundances", **second)["OUTPUT"])
        np.testing.assert_allclose(found[:4], expected[:4], atol=1e-5)


@pytest.mark.parametrize("field", ["", "class"])
def test_collected_spectra_map_all_dates_alike(run, rng, saved, field):
    earlier, spectra, _ = varied(rng)
    earlier[0, :9] = np.repeat(spectra, 3, axis=0) * rng.normal(1, 0.05, (9, 1))
    later = np.concatenate([earlier[:4], earlier[4:] * 0.7])
    marks = features("Polygon", [(box(3 * i, 0, 3 * i + 3, 1), "abc"[i]) for i in range(3)])
    given = {"FEATURES": marks, "NAME_FIELD": "name", "VARIETY": bool(field)}
    file = run("collectspectra", INPUT=saved(earlier), **given)["ENDMEMBERS"]
    first, second = (
        read(run("abundances", INPUT=cube, SPECTRA=file, CLASS_FIELD=field)["OUTPUT"])[:4]
        for cube in (saved(earlier), saved(later, "later.tif"))
    )
    np.testing.assert_allclose(second, first, atol=1e-5)


def test_a_shaded_image_is_mapped_with_bright_spectra_in_other_units(run, rng, saved, library):
    spectra = smooth_spectra(rng, 3)
    spectra *= 0.5 / spectra.mean(axis=1, keepdims=True)
    truth = rng.dirichlet([0.3] * 3, (HEIGHT, WIDTH))
    cube = truth @ spectra * rng.uniform(0.4, 0.8, (HEIGHT, WIDTH, 1))
    found = run("abundances", INPUT=saved(cube), SPECTRA=library(spectra * 10_000))["OUTPUT"]
    assert rmse(read(found), truth) < 0.05

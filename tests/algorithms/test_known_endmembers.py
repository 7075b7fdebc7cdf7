"""`extractendmembers`, `collectspectra` and `abundances`, each feeding the next."""

import csv

import numpy as np
import pytest
from osgeo import gdal, osr

from hypercsi.core.spectra.named import Spectra
from hypercsi.hypercsi_qgis.libraries import read_library, write_library
from support.qgis_app import features
from support.rasters import (
    band_names,
    box,
    map_point,
    read,
    read_endmembers,
    save,
    with_wavelengths,
)
from support.scenes import CUBE, FRACTIONS, SPECTRA, WAVELENGTHS

NAMES = ("grass", "soil", "roof")


@pytest.fixture
def cube(tmp_path):
    """One of its bands is dead."""
    return with_wavelengths(tmp_path / "cube.tif", CUBE * (WAVELENGTHS[9] != WAVELENGTHS))


@pytest.fixture
def library(tmp_path):
    def write(values=SPECTRA, wavelengths=WAVELENGTHS, names=NAMES):
        write_library(tmp_path / "library.csv", Spectra(names, values, wavelengths))
        return tmp_path / "library.csv"

    return write


def edit_columns(path, change):
    with path.open(newline="") as file:
        rows = list(csv.reader(file))
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(change(rows))


@pytest.mark.parametrize("name", ["e.csv", "e.sli"])
@pytest.mark.parametrize("method", [0, 1])
@pytest.mark.parametrize("wavelengths", [True, False])
def test_extracting_then_mapping_equals_unmixing(run, cube, tmp_path, name, method, wavelengths):
    cube = cube if wavelengths else save(tmp_path / "bare.tif", read(cube))
    spectra = run(
        "extractendmembers", INPUTS=[cube], METHOD=method, COUNT=3, ENDMEMBERS=tmp_path / name
    )
    found = run("abundances", INPUT=cube, SPECTRA=spectra["ENDMEMBERS"])
    expected = run("unmix", INPUT=cube, METHOD=method, COUNT=3)
    np.testing.assert_allclose(read(found["OUTPUT"]), read(expected["OUTPUT"]), atol=1e-5)
    assert band_names(found["OUTPUT"]) == band_names(expected["OUTPUT"])
    assert found["MEAN_RMSE"] == pytest.approx(expected["MEAN_RMSE"], rel=1e-4)


def test_the_user_may_rename_and_delete_columns(run, cube, tmp_path):
    path = tmp_path / "e.csv"
    expected = read(run("unmix", INPUT=cube, COUNT=3, ENDMEMBERS=path)["OUTPUT"])
    edit_columns(path, lambda rows: [[*rows[0][:2], *NAMES], *rows[1:]])
    for change in (list, lambda rows: [row[1:] for row in rows]):
        edit_columns(path, change)
        found = run("abundances", INPUT=cube, SPECTRA=path)["OUTPUT"]
        np.testing.assert_allclose(read(found), expected, atol=1e-5)
        assert band_names(found) == list(NAMES)
    edit_columns(path, lambda rows: [row[:-1] for row in rows])
    found = run("abundances", INPUT=cube, SPECTRA=path)["OUTPUT"]
    assert band_names(found) == list(NAMES[:2])
    without = expected[..., 2] < 1e-3
    np.testing.assert_allclose(read(found)[without], FRACTIONS[without][:, :2], atol=0.02)
    exact = run("abundances", INPUT=cube, SPECTRA=path, ABUNDANCES=1)["OUTPUT"]
    np.testing.assert_allclose(read(exact)[without], expected[without][:, :2], atol=0.01)


def test_several_scenes_give_one_set(run, tmp_path):
    # Neither date holds all three materials, and each has a dead band of its own.
    dates = []
    for absent in (0, 2):
        fractions = FRACTIONS * (np.arange(3) != absent) + 1e-9
        values = (
            fractions / fractions.sum(axis=2, keepdims=True) @ SPECTRA
            + CUBE / 1e4
            - FRACTIONS @ SPECTRA
        )
        values[..., absent] = np.nan
        dates.append(with_wavelengths(tmp_path / f"{absent}.tif", values))
    spectra = read_endmembers(run("extractendmembers", INPUTS=dates, COUNT=3)["ENDMEMBERS"])[1]
    assert np.flatnonzero(np.isnan(spectra[:, 0])).tolist() == [0, 2]
    errors = np.nanmax(np.abs(spectra.T[:, None] - SPECTRA), axis=2)
    assert errors.min(axis=0).max() < 0.01


def test_scenes_that_do_not_belong_together_are_refused(run, cube, tmp_path):
    others = {
        "has 29": save(tmp_path / "fewer.tif", CUBE[..., 1:]),
        "wavelengths differ": with_wavelengths(tmp_path / "shifted.tif", CUBE, WAVELENGTHS + 60),
        "different scales": save(tmp_path / "scaled.tif", CUBE / 1e4),
    }
    for reason, other in others.items():
        assert reason in run.refusal("extractendmembers", INPUTS=[cube, other])


def test_a_mask_need_not_reach_every_tile(run, cube, tmp_path):
    far = save(tmp_path / "far.tif", CUBE, transform=(0, 30, 0, 0, 0, -30))
    run(
        "extractendmembers", INPUTS=[far, cube], MASK=features("Polygon", [(box(0, 0, 30, 30), "")])
    )
    assert '"far" lies outside' in run.log.warnings


def test_a_library_on_other_bands_and_another_scale(run, cube, library):
    fine = np.arange(400.0, 2200.0)
    values = np.array([np.interp(fine, WAVELENGTHS, spectrum) for spectrum in SPECTRA])
    found = read(run("abundances", INPUT=cube, SPECTRA=library(values, fine))["OUTPUT"])
    assert np.abs(found - FRACTIONS).mean() < 0.025
    assert "multiplied by 10000" in run.log.text
    assert "28-30: not covered" in run.log.text


def test_shape_only_ignores_shading(run, tmp_path, library, rng):
    shaded = save(
        tmp_path / "x.tif", FRACTIONS @ SPECTRA * rng.uniform(0.3, 1, (*CUBE.shape[:2], 1))
    )
    found = read(run("abundances", INPUT=shaded, SPECTRA=library(), ABUNDANCES=2)["OUTPUT"])
    expected = FRACTIONS * SPECTRA.max(axis=1)
    np.testing.assert_allclose(found, expected / expected.sum(axis=2, keepdims=True), atol=1e-5)


def test_unfit_spectra_are_refused(run, cube, library):
    def refusal(*arguments, **more):
        return run.refusal("abundances", INPUT=cube, SPECTRA=library(*arguments, **more))

    assert '"grass", "roof"' in refusal(SPECTRA[[0, 1, 0]])
    assert "from 450 to 2400 nm" in refusal(wavelengths=WAVELENGTHS + 5000)
    assert "holds 1 spectra" in refusal(SPECTRA[:1], names=NAMES[:1])


@pytest.mark.parametrize("epsg", [32633, 4326])
def test_polygons_of_one_name_make_one_spectrum(run, cube, epsg):
    shapes = [
        (box(1, 2, 4, 6, epsg), "a"),
        (box(9, 9, 11, 10, epsg), "b"),
        (box(20, 0, 21, 4, epsg), "a"),
    ]
    shapes += [(box(7.1, 7.1, 7.3, 7.3, epsg), "tiny"), (box(90, 90, 99, 99, epsg), "far")]
    layer = features("Polygon", shapes, f"EPSG:{epsg}")
    found = read_library(
        run.folder
        / run("collectspectra", INPUT=cube, FEATURES=layer, NAME_FIELD="name")["ENDMEMBERS"]
    )
    first = np.vstack([*CUBE[2:6, 1:4], CUBE[:4, 20]])
    expected = np.array([first.mean(axis=0), CUBE[9, 9:11].mean(axis=0), CUBE[7, 7]])
    expected[:, 9] = np.nan
    assert found.names == ("a", "b", "tiny")
    np.testing.assert_allclose(found.values, expected)
    assert '"far" covers no valid pixel' in run.log.warnings


def test_each_unnamed_point_gives_its_pixel(run, cube):
    points = features(
        "Point", [("POINT({} {})".format(*map_point(*p)), None) for p in ((3.5, 8.2), (0.1, 0.9))]
    )
    values = read_endmembers(
        run("collectspectra", INPUT=cube, FEATURES=points, NAME_FIELD="name")["ENDMEMBERS"]
    )[1]
    np.testing.assert_array_equal(values[:9].T, CUBE[[8, 0], [3, 0], :9])
    assert 'no field "kind"' in run.refusal(
        "collectspectra", INPUT=cube, FEATURES=points, NAME_FIELD="kind"
    )
    far = features("Point", [("POINT(0 0)", "")])
    assert "No feature lies" in run.refusal("collectspectra", INPUT=cube, FEATURES=far)


def test_collecting_then_mapping_on_hysu_with_polygons_in_another_crs(run, data):
    cube = data / "hysu/Full.tif"
    dataset, values = gdal.Open(str(cube)), read(cube).astype(float)
    systems = [osr.SpatialReference(dataset.GetProjection()), osr.SpatialReference()]
    systems[1].ImportFromEPSG(3857)
    project = osr.CoordinateTransformation(*systems).TransformPoint
    # The brightest, the darkest and the greenest pixel.
    scores = (values.sum(axis=2), -values.sum(axis=2), values[..., -1] / (values[..., 70] + 100))
    places = [np.unravel_index(score.argmax(), score.shape) for score in scores]
    shapes = []
    for row, column in places:
        ring = [(column + x, row + y) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))]
        ring = [
            project(*gdal.ApplyGeoTransform(dataset.GetGeoTransform(), *map(float, p)))
            for p in ring
        ]
        shapes.append(
            ("POLYGON((" + ",".join(f"{x} {y}" for x, y, _ in ring) + "))", f"at {row} {column}")
        )
    spectra = run(
        "collectspectra",
        INPUT=cube,
        FEATURES=features("Polygon", shapes, "EPSG:3857"),
        NAME_FIELD="name",
    )
    for model in (1, 3):
        found = run("abundances", INPUT=cube, SPECTRA=spectra["ENDMEMBERS"], ABUNDANCES=model)
        found = read(found["OUTPUT"])
        np.testing.assert_allclose([found[place] for place in places], np.eye(3), atol=1e-5)

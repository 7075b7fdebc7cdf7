"""Polygons drawn on an image become a library of classes, and that becomes maps."""

import numpy as np
import pytest
from osgeo import ogr
from qgis.core import QgsProcessingModelAlgorithm

from hypercsi.core.spectra.named import Spectra
from hypercsi.hypercsi_qgis.compute.workers import Workers
from hypercsi.hypercsi_qgis.libraries import read_library, write_library
from hypercsi.hypercsi_qgis.rasters.formats.opening import open_cube
from hypercsi.hypercsi_qgis.rasters.scenes.collecting import varied_spectra
from hypercsi.hypercsi_qgis.rasters.scenes.region import Region
from hypercsi.hypercsi_qgis.rasters.scenes.scene import open_scene
from support.qgis_app import features
from support.rasters import band_names, box, read, with_wavelengths
from support.scenes import CUBE, FRACTIONS, SPECTRA, WAVELENGTHS
from tools.package import ROOT

PLACES = {CUBE[place].tobytes(): place for place in np.ndindex(CUBE.shape[:2])}


@pytest.fixture
def cube(tmp_path):
    return with_wavelengths(tmp_path / "cube.tif", CUBE)


def places_of(values):
    return [PLACES[pixel.astype(CUBE.dtype).tobytes()] for pixel in values]


@pytest.mark.parametrize("name", ["x.csv", "x.sli"])
def test_each_name_keeps_some_of_its_own_pixels(run, cube, tmp_path, name):
    shapes = [(box(0, 0, 30, 30), "field"), (box(40, 0, 42, 2), "field")]
    shapes += [(box(33, 5, 35, 7), "1"), (box(34, 5, 36, 7), "1"), (box(90, 90, 99, 99), "far")]
    inputs = {"INPUT": cube, "FEATURES": features("Polygon", shapes), "NAME_FIELD": "name"}
    run("collectspectra", **inputs, VARIETY=True, ENDMEMBERS=tmp_path / name)
    library = read_library(tmp_path / name, "class")
    assert library.classes == ("field",) * 100 + ("1",) * 6
    assert len(set(library.names)) == 106
    np.testing.assert_allclose(library.wavelengths, WAVELENGTHS)
    field, overlapping = (set(places_of(part)) for part in np.split(library.values, [100]))
    assert overlapping == {(row, column) for row in (5, 6) for column in (33, 34, 35)}
    small = {(row, column) for row in (0, 1) for column in (40, 41)}
    assert small < field and len(field) == 100
    ninths = np.histogram2d(*np.transpose([*field - small]), 3, [(0, 30), (0, 30)])[0]
    assert ninths.sum() == 96 and ninths.min() >= 6
    assert "field: 100 of 904 pixels" in run.log.text and '"far" covers no' in run.log.warnings


def test_the_choice_depends_on_neither_blocks_nor_the_order_of_shapes(cube):
    shapes = [
        bytes(ogr.CreateGeometryFromWkt(box(x, 2, x + 15, 30)).ExportToWkb()) for x in (1, 20)
    ]
    opened = open_cube(str(cube))
    whole, pieces = (
        open_scene(opened, Region(opened.grid.whole), Workers(), values) for values in (10**7, 3000)
    )
    np.testing.assert_array_equal(
        varied_spectra(whole, shapes, 25)[0], varied_spectra(pieces, shapes[::-1], 25)[0]
    )


def test_the_model_maps_the_classes_of_polygons(project, tmp_path, rng):
    import processing

    truth = rng.dirichlet(np.ones(3), (30, 30))
    truth[:8] = np.eye(3).repeat(10, axis=0)
    brightness = rng.uniform(0.9, 1.1, truth.shape)
    scene = (truth * brightness) @ SPECTRA + rng.normal(0, 0.002, (30, 30, len(WAVELENGTHS)))
    names = ["soil", "grass", "roof"]
    shapes = [(box(10 * at, 0, 10 * at + 10, 8), name) for at, name in enumerate(names)]
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(ROOT / "models/classes_from_polygons.model3"))
    files = {"library": str(tmp_path / "classes.csv"), "abundances": str(tmp_path / "map.tif")}
    inputs = {d.name(): files[d.description()] for d in model.destinationParameterDefinitions()}
    inputs.update(image=str(with_wavelengths(tmp_path / "scene.tif", scene)), field="name")
    processing.run(model, {**inputs, "features": features("Polygon", shapes)})
    assert band_names(tmp_path / "map.tif") == names
    assert np.abs(read(tmp_path / "map.tif") - truth).mean() < 0.03
    assert len(read_library(tmp_path / "classes.csv").names) == 240


def test_the_table_of_a_librarys_classes_is_not_overwritten(run, cube, tmp_path):
    write_library(tmp_path / "x.sli", Spectra(("a", "b", "c"), SPECTRA, WAVELENGTHS))
    (tmp_path / "x.csv").write_text("spectra names,cover\na,soil\nb,Soil\nc,roof")
    inputs = {"INPUT": cube, "SPECTRA": tmp_path / "x.sli", "CLASS_FIELD": "cover"}
    assert "input" in run.refusal("abundances", **inputs, REPORT=tmp_path / "x.csv")
    assert '"soil" and "Soil" are separate' in run.log.warnings


def test_the_readers_warnings_reach_the_log(run, cube, tmp_path):
    rows = (f"{centre},{a},,{b}" for centre, a, b in zip(WAVELENGTHS, *SPECTRA[:2]))
    (tmp_path / "x.csv").write_text("\n".join(["nm,soil,roof,leaf", *rows]))
    run("abundances", INPUT=cube, SPECTRA=tmp_path / "x.csv", ABUNDANCES=1)
    assert 'x.csv: "roof" has no values' in run.log.warnings


def test_a_few_members_with_a_short_range_cost_the_others_no_band(run, cube, tmp_path):
    values = SPECTRA.repeat(6, axis=0) * np.linspace(0.98, 1.02, 18)[:, None]
    values[2, :22] = values[9, 6:] = np.nan
    members = Spectra(
        tuple("abcdefghijklmnopqr"), values, WAVELENGTHS, classes=tuple(sorted("xyz" * 6))
    )
    write_library(tmp_path / "x.csv", members)
    found = run("abundances", INPUT=cube, SPECTRA=tmp_path / "x.csv", CLASS_FIELD="class")
    assert np.abs(read(found["OUTPUT"]) - FRACTIONS).mean() < 0.02
    assert 'left out: 2, such as "c"' in run.log.warnings
    assert "30 of 30 bands" in run.log.text

"""What users stored with a release opens whole."""

import numpy as np
import pytest
from qgis.core import QgsProcessingModelAlgorithm

from hypercsi.hypercsi_qgis.libraries import read_library
from support.rasters import read, read_endmembers
from support.scenes import WAVELENGTHS, best_order

NAMES = ("Grass, dry", 'Löss "B"', "=Water")
MATERIALS = ("Endmember 1", "Endmember 2", "Endmember 3")
LAYERS = [*MATERIALS, "Dominant material", "Fit error (RMSE)", "Colour composite"]


@pytest.mark.parametrize(
    ("file", "names", "table"),
    [
        ("endmembers.csv", MATERIALS, "endmembers.csv"),
        ("named.sli", NAMES, "endmembers.csv"),
        ("library.csv", NAMES, None),
        ("library.sli", NAMES, None),
    ],
)
def test_spectra_keep_their_names_bands_and_digits(stored, file, names, table):
    spectra = read_library(stored / file)
    raw = np.fromfile(stored / "library.sli", "<f8").reshape(3, -1)
    assert tuple(spectra.names) == names
    np.testing.assert_array_equal(spectra.wavelengths, WAVELENGTHS)
    np.testing.assert_array_equal(
        spectra.values, read_endmembers(stored / table)[1].T if table else raw
    )


def test_stored_maps_can_be_assessed_and_used_as_a_mask(run, stored):
    inputs = {"INPUT": stored / "cube.tif", "SPECTRA": stored / "named.sli", "ABUNDANCES": 1}
    again = run("abundances", MASK=stored / "dominant_1.tif", **inputs)["OUTPUT"]
    errors = run("assess", FRACTIONS=again, REFERENCE_FRACTIONS=stored / "output_1.tif")
    assert errors["ABUNDANCE_RMSE"] < 1e-6
    assert np.isnan(read(again)).sum() == 3


def test_the_project_has_its_group_and_styles(project, stored):
    assert project.read(str(stored / "project.qgs"))
    (group,) = project.layerTreeRoot().children()
    layers = [node.layer() for node in group.children()]
    assert group.name() == "cube – materials"
    assert [layer.name() for layer in layers] == LAYERS
    assert all(layer.isValid() for layer in layers)
    bands = [layer.renderer().usesBands() for layer in layers]
    assert bands == [[1], [2], [3], [1], [1], [1, 2, 3]]
    assert tuple(item.label for item in layers[3].renderer().classes()) == MATERIALS
    assert [node.name() for node in group.children() if node.isVisible()] == LAYERS[-1:]


def test_running_again_replaces_the_projects_layers(run, project, stored):
    project.read(str(stored / "project.qgs"))
    maps = {name: stored / f"{name.lower()}_1.tif" for name in ("OUTPUT", "RMSE", "DOMINANT")}
    run("unmix", load=True, INPUT=stored / "cube.tif", COUNT=2, METHOD=0, ABUNDANCES=1, **maps)
    (group,) = project.layerTreeRoot().children()
    assert [node.name() for node in group.children()][:4] == LAYERS[:2] + LAYERS[3:5]
    names = [layer.name() for layer in project.mapLayers().values()]
    assert len(set(names)) == len(names) == len(group.findLayers())
    assert "Endmember 3" not in names


@pytest.mark.parametrize(
    ("name", "inputs", "maps"),
    [
        ("count_extract_identify_map", {"image": "cube.tif", "library": "library.csv"}, 1),
        ("two_dates", {"earlier": "cube.tif", "later": "cube.tif"}, 2),
    ],
)
def test_the_models_run(project, stored, tmp_path, name, inputs, maps):
    import processing

    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(stored / f"{name}.model3"))
    assert model.validate()[1] == []
    outputs = {
        d.name(): tmp_path / (d.description() + (".tif" if "abund" in d.description() else ".csv"))
        for d in model.destinationParameterDefinitions()
    }
    files = {**{key: stored / file for key, file in inputs.items()}, **outputs}
    processing.run(model, {key: str(path) for key, path in files.items()})
    assert all(path.exists() for path in outputs.values())
    found, expected = [read(path) for path in tmp_path.glob("*.tif")], read(stored / "output_1.tif")
    assert len(found) == maps
    # They use the automatic method, which may improve, and the stored maps the published one.
    for fractions in found:
        assert np.nanmean(np.abs(fractions[..., best_order(fractions, expected)] - expected)) < 0.05

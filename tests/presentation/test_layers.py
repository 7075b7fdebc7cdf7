"""What a run leaves in the project."""

import gc

import numpy as np
import pytest
from qgis.core import (
    QgsLayerTreeModel,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingOutputLayerDefinition,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor

from hypercsi.core.spectra.named import Spectra
from hypercsi.hypercsi_qgis.libraries import write_library
from hypercsi.hypercsi_qgis.presentation.palette import ABSENT
from support.rasters import read, save
from support.scenes import CUBE

BACKGROUND = (255, 0, 255)
MATERIALS = ["Endmember 1", "Endmember 2", "Endmember 3"]
BLEND = "All materials, blended"
OVERVIEW = ["Legend", BLEND]
ALL_LAYERS = [*MATERIALS, "Dominant material", "Fit error (RMSE)", *OVERVIEW]


@pytest.fixture
def load(run, tmp_path):
    def unmix(**parameters):
        defaults = {"INPUT": save(tmp_path / "Cube.tif", CUBE), "COUNT": 3}
        defaults.update({name: tmp_path / f"{name}.tif" for name in ("OUTPUT", "RMSE", "DOMINANT")})
        return run("unmix", load=True, **{**defaults, **parameters})

    return unmix


def only_group(project):
    (group,) = project.layerTreeRoot().children()
    layers = {node.name(): node.layer() for node in group.findLayers()}
    assert len(project.mapLayers()) == len(layers)
    return group, layers


def drawn(layer):
    """The colours (rows, columns, 3) that the map shows."""
    settings = QgsMapSettings()
    settings.setLayers([layer])
    settings.setBackgroundColor(QColor(*BACKGROUND))
    settings.setExtent(layer.extent())
    settings.setOutputSize(QSize(layer.width(), layer.height()))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    rows, columns = range(layer.height()), range(layer.width())
    return np.array([[image.pixelColor(x, y).getRgb()[:3] for x in columns] for y in rows])


def ramp(layer):
    items = layer.renderer().shader().rasterShaderFunction().colorRampItemList()
    return [(item.value, item.color.name()) for item in items]


def legend(project, group, layer):
    model = QgsLayerTreeModel(project.layerTreeRoot())
    return [row.data(0) for row in model.layerLegendNodes(group.findLayer(layer))]


def assert_blended(layers, names):
    colours = np.array([QColor(ramp(layers[name])[-1][1]).getRgb()[:3] for name in names])
    fractions = read(layers["Legend"].source())
    expected = fractions @ colours + (1 - fractions.sum(axis=2, keepdims=True)) * ABSENT
    assert np.abs(drawn(layers[BLEND]) - expected).max() < 0.6
    assert [item.color.getRgb()[:3] for item in layers["Legend"].renderer().classes()] == list(
        map(tuple, colours)
    )


def test_one_named_group_holds_views_of_the_results(load, project):
    results = load()
    group, layers = only_group(project)
    assert group.name() == "Cube – materials"
    assert list(layers) == ALL_LAYERS
    assert [node.name() for node in group.findLayers() if node.isVisible()] == OVERVIEW
    for band, name in enumerate(MATERIALS, 1):
        assert (layers[name].source(), layers[name].renderer().usesBands()) == (
            results["OUTPUT"],
            [band],
        )
        assert [value for value, _ in ramp(layers[name])] == [0, 1]
    assert [item.label for item in layers["Dominant material"].renderer().classes()] == MATERIALS


def test_a_material_has_one_colour_everywhere(load, project, tmp_path):
    fractions = read(load(REPORT=tmp_path / "r.html")["OUTPUT"])
    layers = only_group(project)[1]
    for material, name in enumerate(MATERIALS):
        purest = np.unravel_index(fractions[..., material].argmax(), fractions.shape[:2])
        shown = [drawn(layers[n])[purest] for n in (name, "Dominant material", BLEND)]
        assert np.ptp(shown, axis=0).max() <= 2
        assert f"background:{ramp(layers[name])[-1][1]}" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize(("count", "name"), [(2, "a.tif"), (7, "é & 'b'.bsq"), (30, "a.img")])
def test_the_overview_blends_all_materials(run, project, tmp_path, rng, count, name):
    spectra = Spectra(tuple(f"m{i}" for i in range(count)), rng.uniform(0.1, 0.9, (count, 40)))
    write_library(tmp_path / "given.csv", spectra)
    cube = rng.dirichlet(np.full(count, 0.2), (12, 16)) @ spectra.values
    given = {"INPUT": save(tmp_path / "x.tif", cube), "SPECTRA": tmp_path / "given.csv"}
    run("abundances", load=True, OUTPUT=tmp_path / name, **given)
    group, layers = only_group(project)
    assert_blended(layers, spectra.names)
    assert legend(project, group, layers["Legend"]) == list(spectra.names)
    assert legend(project, group, layers[BLEND]) == []
    assert (drawn(layers["Legend"]) == BACKGROUND).all()


def test_the_overview_is_clear_where_there_are_no_fractions(load, project, tmp_path):
    cube = CUBE.astype(np.float32)
    cube[:5] = np.nan
    load(INPUT=save(tmp_path / "holed.tif", cube))
    picture = drawn(only_group(project)[1][BLEND])
    assert (picture[:5] == BACKGROUND).all()
    assert (picture[5:] != BACKGROUND).any(axis=2).all()


def test_the_errors_have_layers_on_one_scale(load, project, tmp_path):
    errors = read(load(UNCERTAINTY=tmp_path / "errors.tif", MATERIALS="1,3")["UNCERTAINTY"])
    group, layers = only_group(project)
    nodes = group.findGroup("Standard errors").children()
    assert [node.name() for node in nodes] == [f"Error of {name}" for name in MATERIALS[::2]]
    assert [node.layer().renderer().usesBands() for node in nodes] == [[1], [2]]
    (top,) = {ramp(node.layer())[-1][0] for node in nodes}
    assert 0.5 < top / errors.max() < 1.5
    assert list(layers)[-2:] == OVERVIEW


def test_outputs_that_qgis_loads_into_the_new_group_find_their_places(load, project):
    root, bridge = project.layerTreeRoot(), project.layerTreeRegistryBridge()

    def follow_the_selection():
        bridge.setLayerInsertionPoint(bridge.InsertionPoint((root.findGroups() or [root])[0], 0))

    root.addedChildren.connect(follow_the_selection)
    try:
        load()
    finally:
        root.addedChildren.disconnect(follow_the_selection)
        bridge.setLayerInsertionPoint(bridge.InsertionPoint(root, 0))
    assert list(only_group(project)[1]) == ALL_LAYERS


def test_a_blank_output_of_a_batch_row_is_not_loaded(load, run, project):
    load(RMSE=QgsProcessingOutputLayerDefinition("", project))
    assert "Fit error (RMSE)" not in only_group(project)[1]
    assert "not correctly generated" not in run.log.text + run.log.warnings


def test_a_moved_project_opens_with_all_of_it(load, project, tmp_path):
    (old := tmp_path / "old").mkdir()
    load(**{name: old / f"{name}.tif" for name in ("OUTPUT", "RMSE", "DOMINANT")})
    before = {name: drawn(layer) for name, layer in only_group(project)[1].items()}
    project.setFileName(str(old / "saved.qgz"))
    assert project.write()
    project.clear()
    assert project.read(str(old.rename(tmp_path / "new") / "saved.qgz"))
    group, layers = only_group(project)
    assert list(layers) == ALL_LAYERS
    assert legend(project, group, layers["Legend"]) == MATERIALS
    for name, picture in before.items():
        assert np.abs(drawn(layers[name]) - picture).max() <= 1  # The file rounds the stretch.


def test_each_run_has_its_group_unless_it_replaces_the_files(load, project):
    load()
    gc.collect()
    load(COUNT=2)
    group, layers = only_group(project)
    assert (group.name(), len(layers)) == ("Cube – materials", len(ALL_LAYERS) - 1)
    assert layers["Legend"].bandCount() == 2
    assert_blended(layers, MATERIALS[:2])
    load(**dict.fromkeys(("OUTPUT", "RMSE", "DOMINANT"), "TEMPORARY_OUTPUT"))
    names = [group.name() for group in project.layerTreeRoot().children()]
    assert len(set(names)) == len(names) == 2


@pytest.mark.parametrize(
    ("chosen", "names"), [("2", ["Endmember 2"]), ("1,3", [*MATERIALS[::2], *OVERVIEW])]
)
def test_only_the_chosen_materials_get_layers(run, project, tmp_path, chosen, names):
    run("unmix", load=True, INPUT=save(tmp_path / "x.tif", CUBE), COUNT=3, MATERIALS=chosen)
    layers = only_group(project)[1]
    assert list(layers) == names
    assert drawn(layers[names[-1]]).std(axis=(0, 1)).max() > 20
    if BLEND in names:
        assert_blended(layers, names[:2])


def test_a_plain_run_adds_no_layers(run, project, tmp_path):
    run("unmix", INPUT=save(tmp_path / "x.tif", CUBE), COUNT=3)
    assert not project.mapLayers()
    assert not list(tmp_path.glob("*.vrt"))


def test_hysu_with_the_defaults(run, project, data):
    results = run("unmix", load=True, INPUT=data / "hysu/Full.tif", OUTPUT="TEMPORARY_OUTPUT")
    layers = list(only_group(project)[1].values())
    kinds = ["singlebandpseudocolor"] * results["ENDMEMBER_COUNT"] + ["paletted", "multibandcolor"]
    assert [layer.renderer().type() for layer in layers] == kinds
    assert all(layer.crs().isValid() for layer in layers)

"""The algorithms in the graphical modeler, and the example models through `qgis_process`."""

import numpy as np
import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource as Source,
    QgsRasterLayer,
)

from hypercsi.core import unmix
from hypercsi.core.spectra.named import Spectra
from hypercsi.hypercsi_qgis.libraries import write_library
from support import deliveries, missions
from support.rasters import read, with_wavelengths
from support.scenes import CUBE, FRACTIONS, SPECTRA, WAVELENGTHS, best_order
from tools.package import ROOT


@pytest.fixture
def cube(tmp_path):
    return with_wavelengths(tmp_path / "cube.tif", CUBE)


def example(name):
    """The model, and its destinations' parameter names, which differ between QGIS versions."""
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(ROOT / "models" / f"{name}.model3"))
    return model, {d.description(): d.name() for d in model.destinationParameterDefinitions()}


def test_unmix_feeds_a_built_in_algorithm_and_adds_no_layer(project, cube):
    import processing

    model = QgsProcessingModelAlgorithm()
    steps = {
        "hypercsi:unmix": {
            "INPUT": Source.fromStaticValue(str(cube)),
            "COUNT": Source.fromStaticValue(3),
        },
        "native:rasterlayerstatistics": {"INPUT": Source.fromChildOutput("unmix", "OUTPUT")},
    }
    for algorithm, sources in steps.items():
        child = QgsProcessingModelChildAlgorithm(algorithm)
        child.setChildId(algorithm.split(":")[1])
        for name, source in sources.items():
            child.addParameterSources(name, [source])
        model.addChildAlgorithm(child)
    statistics = processing.runAndLoadResults(model, {})["CHILD_RESULTS"]["rasterlayerstatistics"]
    assert statistics["MEAN"] == pytest.approx(unmix(CUBE, 3).abundances[..., 0].mean(), abs=1e-4)
    assert not project.mapLayers()


def test_count_extract_identify_and_map(qgis_process, project, cube, tmp_path):
    names = example("count_extract_identify_map")[1]
    write_library(tmp_path / "library.csv", Spectra(("a", "b", "c"), SPECTRA, WAVELENGTHS))
    files = {"endmembers": "e.csv", "matches": "m.csv", "abundances": "a.tif"}
    outputs = {names[label]: tmp_path / file for label, file in files.items()}
    qgis_process.run(
        ROOT / "models/count_extract_identify_map.model3",
        image=cube,
        library=tmp_path / "library.csv",
        **outputs,
    )
    rows = [
        line.replace('"', "").split(",") for line in (tmp_path / "m.csv").read_text().splitlines()
    ]
    order = ["abc".index(match) for _, rank, match, _ in rows if rank == "1"]
    assert np.abs(read(tmp_path / "a.tif") - FRACTIONS[..., order]).mean() < 0.01


def test_two_dates(qgis_process, project, cube, tmp_path):
    names = example("two_dates")[1]
    later = with_wavelengths(tmp_path / "later.tif", CUBE[::-1])
    outputs = {
        name: tmp_path / (label + (".csv" if label == "endmembers" else ".tif"))
        for label, name in names.items()
    }
    qgis_process.run(
        ROOT / "models/two_dates.model3", earlier=cube, later=later, count=3, **outputs
    )
    first, second = (read(tmp_path / f"{date}_abundances.tif") for date in ("earlier", "later"))
    np.testing.assert_allclose(first, second[::-1], atol=1e-5)
    assert np.abs(first[..., best_order(first, FRACTIONS)] - FRACTIONS).mean() < 0.01


def test_a_models_final_maps_are_styled(project, cube, tmp_path):
    import processing

    model, names = example("two_dates")
    inputs = {
        "earlier": str(cube),
        "later": str(with_wavelengths(tmp_path / "later.tif", CUBE)),
        "count": 3,
    }
    processing.runAndLoadResults(
        model, {**inputs, **dict.fromkeys(names.values(), "TEMPORARY_OUTPUT")}
    )
    groups = {group.name(): len(group.children()) for group in project.layerTreeRoot().children()}
    assert groups == {"cube – materials": 4, "later – materials": 4}


def test_the_models_take_a_product_that_is_no_layer(qgis_process, project, tmp_path):
    import processing

    prisma = missions.prisma(tmp_path / "PRS_L2D.he5", CUBE / 10_000)
    write_library(tmp_path / "library.csv", Spectra(("a", "b", "c"), SPECTRA, WAVELENGTHS))
    model, names = example("count_extract_identify_map")
    inputs = {"image": str(prisma), "library": str(tmp_path / "library.csv")}
    results = processing.run(model, {**inputs, **dict.fromkeys(names.values(), "TEMPORARY_OUTPUT")})
    found = read(results[names["abundances"]])
    assert np.abs(found[..., best_order(found, FRACTIONS)] - FRACTIONS).mean() < 0.01

    deliveries.dlr(tmp_path / "enmap", CUBE)
    outputs = {
        name: tmp_path / (label + (".csv" if label == "endmembers" else ".tif"))
        for label, name in example("two_dates")[1].items()
    }
    inputs = {"earlier": tmp_path / "enmap", "later": next(tmp_path.glob("enmap/*.XML"))}
    qgis_process.run(ROOT / "models/two_dates.model3", count=3, **inputs, **outputs)
    assert read(tmp_path / "later_abundances.tif").shape == FRACTIONS.shape


def test_a_model_with_a_raster_input_takes_any_layer_of_a_product(project, tmp_path):
    import processing

    text = (ROOT / "models/two_dates.model3").read_text().replace("hypercsi_image", "raster")
    (tmp_path / "plain.model3").write_text(text)
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(tmp_path / "plain.model3"))
    prisma = missions.prisma(tmp_path / "PRS_L2D.he5", CUBE / 10_000)
    layer = f'HDF5:"{prisma}"://HDFEOS/SWATHS/PRS_L2D_HCO/Data_Fields/VNIR_Cube'
    project.addMapLayer(QgsRasterLayer(layer, "prisma"))
    names = {d.description(): d.name() for d in model.destinationParameterDefinitions()}
    outputs = dict.fromkeys(names.values(), "TEMPORARY_OUTPUT")
    results = processing.run(model, {"earlier": "prisma", "later": "prisma", "count": 3, **outputs})
    assert read(results[names["later_abundances"]]).shape == FRACTIONS.shape


def test_the_input_for_products_survives_saving_and_takes_layers_too(project, cube, tmp_path):
    example("two_dates")[0].create().toFile(str(tmp_path / "saved.model3"))
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(tmp_path / "saved.model3"))
    definition, context = model.parameterDefinition("earlier").clone(), QgsProcessingContext()
    assert (definition.type(), definition.description()) == ("raster", "Earlier image")
    assert not QgsApplication.processingRegistry().parameterType("hypercsi_image").flags()
    assert definition.checkValueIsAcceptable(str(tmp_path), context)
    assert definition.checkValueIsAcceptable(QgsRasterLayer(str(cube)), context)
    assert not definition.checkValueIsAcceptable(str(tmp_path / "absent.he5"), context)


@pytest.mark.parametrize("path", sorted(ROOT.glob("models/*.model3")), ids=lambda path: path.stem)
def test_the_modeler_finds_no_fault_and_each_image_input_takes_products(project, tmp_path, path):
    model = example(path.stem)[0]
    assert model.validate() == (True, [])
    images = [d for d in model.parameterDefinitions() if d.type() == "raster"]
    assert images
    assert all(d.checkValueIsAcceptable(str(tmp_path), QgsProcessingContext()) for d in images)

"""Running again into files that are open, where open files cannot be replaced."""

import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QEventLoop, QSize

from hypercsi.hypercsi_qgis.files import replacing
from hypercsi.hypercsi_qgis.presentation import layer_handles
from support.locking import is_open, windows_rule
from support.qgis_app import Log, snapshot
from support.rasters import read, read_endmembers, with_wavelengths
from support.scenes import CUBE


@pytest.fixture(autouse=True)
def locking(monkeypatch):
    monkeypatch.setattr(replacing, "PATIENCE_SECONDS", 0.1)
    with windows_rule():
        yield


@pytest.fixture
def files(tmp_path):
    names = {"OUTPUT": "a.tif", "RMSE": "r.tif", "DOMINANT": "d.tif", "ENDMEMBERS": "e.csv"}
    found = {name: tmp_path / file for name, file in names.items()}
    return {**found, "INPUT": with_wavelengths(tmp_path / "cube.tif", CUBE), "METHOD": 0}


class AtMapping(Log):
    """Does something once the checks of the destinations are over."""

    def __init__(self, action):
        super().__init__()
        self.action = action

    def setProgressText(self, text):
        if "Mapping" in text:
            self.action()


def draw(project):
    """Drawing opens each file once more, and QGIS keeps those handles too."""
    settings, layers = QgsMapSettings(), list(project.mapLayers().values())
    settings.setLayers(layers)
    settings.setExtent(layers[0].extent())
    settings.setOutputSize(QSize(20, 20))
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()


def shown(layer):
    block = layer.dataProvider().block(1, layer.extent(), layer.width(), layer.height())
    return np.frombuffer(bytes(block.data()), np.float32).reshape(layer.height(), -1)


def task_of(project, **parameters):
    """As the dialog runs an algorithm: on another thread. The task needs the rest kept alive."""
    context, log = QgsProcessingContext(), Log()
    context.setProject(project)
    algorithm = QgsApplication.processingRegistry().algorithmById("hypercsi:unmix")
    plain = {k: str(v) if isinstance(v, Path) else v for k, v in parameters.items()}
    return QgsProcessingAlgRunnerTask(algorithm, plain, context, log), context, log


@pytest.mark.parametrize("output", ["a.tif", "a.bsq", "a.img"])
def test_running_twice_into_a_loaded_result(run, project, files, tmp_path, output):
    files.update(OUTPUT=tmp_path / output, UNCERTAINTY=tmp_path / f"u_{output}")
    run("unmix", load=True, COUNT=2, **files)
    draw(project)
    assert is_open(files["OUTPUT"])
    earlier = len(project.mapLayers())
    run("unmix", load=True, COUNT=3, **files)
    (group,) = project.layerTreeRoot().children()
    assert len(group.findLayers()) == len(project.mapLayers()) == earlier + 2
    assert all(layer.isValid() for layer in project.mapLayers().values())
    assert read(files["OUTPUT"]).shape[-1] == 3
    first = group.children()[0].layer()
    np.testing.assert_array_equal(shown(first), read(files["OUTPUT"])[..., 0])
    assert not list(tmp_path.glob("*hypercsi*"))


def test_calibrating_twice_into_a_loaded_result(run, project, files, tmp_path):
    white = with_wavelengths(tmp_path / "white.tif", np.full_like(CUBE[:2], 10_000))
    for panel in ("1", "0.5"):
        given = {"INPUT": files["INPUT"], "WHITE": white, "OUTPUT": files["OUTPUT"]}
        run("calibrate", load=True, PANEL=panel, **given)
        draw(project)
    for layer in project.mapLayers().values():
        np.testing.assert_allclose(shown(layer), CUBE[..., 0] / 20_000, atol=1e-6)


def test_a_users_own_layers_keep_their_style_and_show_the_new_files(run, project, files, tmp_path):
    run("unmix", COUNT=2, **files)
    gdal.Open(str(files["RMSE"])).BuildOverviews("NEAREST", [2])
    raster, table = (
        QgsRasterLayer(str(files["RMSE"]), "mine"),
        QgsVectorLayer(str(files["ENDMEMBERS"])),
    )
    raster.renderer().setOpacity(0.25)
    gdal.Translate(str(tmp_path / "view.vrt"), str(files["OUTPUT"]), bandList=[1])
    view = QgsRasterLayer(str(tmp_path / "view.vrt"))
    project.addMapLayers([raster, table, view])
    draw(project)
    assert len(list(table.getFeatures())) == CUBE.shape[-1]
    run("unmix", COUNT=3, **files)
    assert (raster.name(), raster.renderer().opacity()) == ("mine", 0.25)
    np.testing.assert_array_equal(shown(raster), read(files["RMSE"])[..., 0])
    np.testing.assert_array_equal(shown(view), read(files["OUTPUT"])[..., 0])
    assert table.fields().names()[-1] == "Endmember 3"
    assert not list(tmp_path.glob("r.tif.*"))


def test_a_run_in_the_background_has_the_main_thread_release_the_layers(run, project, files):
    run("unmix", load=True, COUNT=2, **files)
    task, _context, log = task_of(project, COUNT=3, **files)
    loop, ends = QEventLoop(), []
    task.executed.connect(lambda done, _results: (ends.append(done), loop.quit()))
    QgsApplication.taskManager().addTask(task)
    loop.exec()
    assert ends == [True], log.text
    assert read(files["OUTPUT"]).shape[-1] == 3
    assert all(layer.isValid() for layer in project.mapLayers().values())


def test_a_blocked_main_thread_is_no_deadlock(run, project, files, monkeypatch):
    monkeypatch.setattr(layer_handles, "ANSWER_SECONDS", 0.05)
    run("unmix", load=True, COUNT=2, **files)
    done = []
    with ThreadPoolExecutor(1) as pool:
        handles = layer_handles.LayerHandles(QgsProcessingContext())
        pool.submit(handles.released, [files["OUTPUT"]], lambda: done.append(1)).result()
    QgsApplication.processEvents()
    assert done == [1]


def test_a_script_may_reuse_its_context_and_its_file_names(project, files):
    import processing

    context, output = QgsProcessingContext(), str(files["OUTPUT"])
    for count in (2, 3):
        parameters = {"INPUT": str(files["INPUT"]), "COUNT": count, "OUTPUT": output}
        processing.run("hypercsi:unmix", parameters, context=context)
        processing.run(
            "native:rasterlayerstatistics", {"INPUT": output, "BAND": 1}, context=context
        )
        assert is_open(output)
    assert read(output).shape[-1] == 3


def test_a_file_that_another_program_holds_is_refused_before_the_work(run, files):
    run("unmix", COUNT=2, **files)
    with files["ENDMEMBERS"].open():
        assert 'e.csv": it is in use' in run.refusal("unmix", COUNT=3, **files)
    assert "bands in use" not in run.log.text


def test_results_outlive_a_file_that_is_opened_during_the_run(run, project, files, tmp_path):
    run("unmix", load=True, COUNT=2, **files)
    before = {path: path.read_bytes() for path in files.values() if isinstance(path, Path)}
    with ExitStack() as program, pytest.raises(Exception, match="close the file") as failure:
        log = AtMapping(lambda: program.enter_context(files["ENDMEMBERS"].open()))
        run("unmix", log=log, COUNT=3, **files)
    assert before.items() <= snapshot(tmp_path).items()
    assert all(layer.isValid() for layer in project.mapLayers().values())
    aside = Path(re.search('new results are in "(.*?)"', str(failure.value))[1])
    assert list(tmp_path.glob("*hypercsi*")) == [aside]
    assert read(aside / "a.tif").shape[-1] == read_endmembers(aside / "e.csv")[1].shape[1] == 3


def test_a_loaded_geopackage_table_is_replaced_whole(run, project, files, tmp_path):
    run("unmix", COUNT=3, **files)
    inputs = {"SPECTRA": files["ENDMEMBERS"], "LIBRARY": files["ENDMEMBERS"]}
    run("identify", load=True, TOP=1, OUTPUT=tmp_path / "m.gpkg", **inputs)
    (table,) = project.mapLayers().values()
    assert len(list(table.getFeatures())) == 3
    (tmp_path / "m.gpkg-journal").touch()
    run("identify", TOP=2, OUTPUT=tmp_path / "m.gpkg", **inputs)
    assert len(list(table.getFeatures())) == 6
    assert not (tmp_path / "m.gpkg-journal").exists()


def test_a_run_leaves_no_file_open(run, files, tmp_path):
    run("unmix", COUNT=3, REPORT=tmp_path / "r.html", **files)
    spectra = files["ENDMEMBERS"]
    run("identify", SPECTRA=spectra, LIBRARY=spectra, OUTPUT=tmp_path / "m.gpkg")
    assert not [path.name for path in tmp_path.iterdir() if is_open(path)]

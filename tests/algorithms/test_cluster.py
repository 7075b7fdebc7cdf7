"""The passes over blocks on a real Dask cluster, set up as the manual says."""

import socket
import sys
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest

from hypercsi.core import HyperCSIError, unmix
from hypercsi.core.endmembers.published import fit_published
from hypercsi.hypercsi_qgis.about import VERSION
from hypercsi.hypercsi_qgis.compute import cluster as clusters
from hypercsi.hypercsi_qgis.compute.workers import Workers
from hypercsi.hypercsi_qgis.rasters.formats.opening import open_cube
from hypercsi.hypercsi_qgis.rasters.scenes.region import Region
from hypercsi.hypercsi_qgis.rasters.scenes.scene import open_scene
from support.cluster import Cluster
from support.qgis_app import Log, features
from support.rasters import box, read, save, save_envi
from support.scenes import CUBE, mixtures
from tools.install import copy_plugin


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A folder that holds a copy of the package."""
    return copy_plugin(tmp_path_factory.mktemp("packages")).parent


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, installed):
    with Cluster(tmp_path_factory.mktemp("cluster")) as started, started.worker(installed):
        assert started.client.run_on_scheduler(find_spec, "hypercsi") is None
        yield started


@pytest.fixture
def cube(tmp_path):
    return save(tmp_path / "x.tif", CUBE)


def tasks_done(cluster):
    return sum(cluster.client.run(lambda dask_worker: dask_worker.state.executed_count).values())


@pytest.mark.parametrize("method", [0, 1])
def test_an_algorithm_gives_the_local_result(run, cluster, cube, method):
    mask = features("Polygon", [(box(2, 2, 40, 30), "")])
    parameters = {"INPUT": cube, "COUNT": 3, "METHOD": method, "MASK": mask, "OUTLIERS": 2}
    before = tasks_done(cluster)
    found = read(run("unmix", SCHEDULER=cluster.address, **parameters)["OUTPUT"])
    assert tasks_done(cluster) > before
    np.testing.assert_allclose(found, read(run("unmix", **parameters)["OUTPUT"]), atol=1e-6)


def test_the_other_algorithms_run_there_too(run, cluster, cube):
    scene = {"INPUT": cube, "SCHEDULER": cluster.address}
    assert run("countendmembers", **scene)["ENDMEMBER_COUNT"] == 3
    shapes = features("Polygon", [(box(2, 2, 5, 5), "a"), (box(9, 9, 11, 11), "b")])
    spectra = run("collectspectra", FEATURES=shapes, **scene)["ENDMEMBERS"]
    found = read(run("abundances", SPECTRA=spectra, **scene)["OUTPUT"])
    expected = read(run("abundances", SPECTRA=spectra, INPUT=cube)["OUTPUT"])
    np.testing.assert_allclose(found, expected, atol=1e-6)


@pytest.mark.parametrize("method", [0, 1])
def test_the_python_api_takes_dasks_executor(cluster, rng, method):
    cube = mixtures(rng, shape=(150, 150))[0]
    found = unmix(cube, 3, method=method, executor=cluster.client.get_executor())
    np.testing.assert_allclose(
        found.abundances, unmix(cube, 3, method=method).abundances, atol=1e-6
    )


def test_a_workers_error_about_the_file_arrives_as_it_is(run, cluster, tmp_path):
    cube = save_envi(tmp_path / "x.dat", CUBE)

    class Truncating(Log):
        def setProgressText(self, text):
            if "Mapping" in text:
                cube.write_bytes(b"")

    with pytest.raises(Exception, match=r"^Cannot read.*truncated"):
        run("unmix", log=Truncating(), INPUT=cube, COUNT=3, SCHEDULER=cluster.address)


def test_losing_a_worker_midway_changes_nothing(cluster, installed, tmp_path):
    cube = open_cube(str(save_envi(tmp_path / "x.dat", CUBE)))
    local = open_scene(cube, Region(cube.grid.whole), Workers(), window_values=3000)
    with cluster.worker(installed) as doomed, clusters.dask_cluster(cluster.address, []) as workers:
        unlucky = replace(workers, advance=lambda _share: doomed.kill())
        found = fit_published(replace(local, workers=unlucky), 3).endmembers
        assert doomed.poll() is not None
    np.testing.assert_allclose(found, fit_published(local, 3).endmembers, rtol=1e-9)


@pytest.mark.filterwarnings("ignore:Mismatched versions")
@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("absent", "cannot import HyperCSI"),
        ("older", f"has HyperCSI 0.9, but QGIS has {VERSION}"),
        ("without GDAL", "cannot import GDAL"),
        ("another Dask", 'has "distributed" 2099.1.0, but QGIS has'),
    ],
)
def test_one_unfit_worker_is_refused_before_the_work(
    run, cluster, cube, tmp_path_factory, fault, reason
):
    packages = tmp_path_factory.mktemp("unfit")
    if fault != "absent":
        metadata = copy_plugin(packages) / "metadata.txt"
    if fault == "older":
        metadata.write_bytes(metadata.read_bytes().replace(VERSION.encode(), b"0.9"))
    if fault == "without GDAL":
        (packages / "osgeo.py").write_text("raise ImportError('No module named osgeo')")
    if fault == "another Dask":
        (card := packages / "distributed-2099.1.0.dist-info").mkdir()
        (card / "METADATA").write_text("Name: distributed\nVersion: 2099.1.0\n")
    with cluster.worker(packages):
        before = tasks_done(cluster)
        assert reason in run.refusal("unmix", INPUT=cube, SCHEDULER=cluster.address)
        assert tasks_done(cluster) == before


def test_data_that_the_workers_cannot_read_is_refused(run, cluster, cube, monkeypatch):
    """This module stands for one that only QGIS's Python has, as `numpy._core` may be."""
    monkeypatch.setattr(clusters, "Path", Log)
    monkeypatch.setattr(Log, "__reduce__", lambda _self: (Log, ()), raising=False)
    message = run.refusal("unmix", INPUT=cube, SCHEDULER=cluster.address)
    assert f"each other's data: NumPy {np.__version__} in QGIS" in message


def test_a_file_that_the_workers_do_not_see_is_named(cluster, tmp_path):
    attempt = clusters.dask_cluster(cluster.address, [str(tmp_path / "elsewhere.tif")])
    with pytest.raises(HyperCSIError, match=r"does not see.*elsewhere\.tif"), attempt:
        pass


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_a_scheduler_without_workers_or_that_dies_is_named(
    run, installed, cube, tmp_path_factory, monkeypatch
):
    monkeypatch.setattr(clusters, "CONNECT_SECONDS", 1)

    class Killing(Log):
        def setProgressText(self, text):
            if "Mapping" in text:
                doomed.scheduler.kill()

    with Cluster(tmp_path_factory.mktemp("doomed")) as doomed:
        parameters = {"INPUT": cube, "COUNT": 3, "SCHEDULER": doomed.address}
        assert "has no workers" in run.refusal("unmix", **parameters)
        with doomed.worker(installed):
            doomed.client.close()
            assert "gave up the work" in run.refusal("unmix", log=Killing(), **parameters)


def test_an_unreachable_scheduler_is_refused(run, cube, monkeypatch):
    monkeypatch.setattr(clusters, "CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert "Cannot reach" in run.refusal("unmix", INPUT=cube, SCHEDULER=address)
    assert "Cannot reach" in run.refusal("unmix", INPUT=cube, SCHEDULER="nonsense://")


def test_a_missing_package_is_named(run, cube, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    message = run.refusal("unmix", INPUT=cube, SCHEDULER="anything")
    assert 'lacks the package "distributed"' in message

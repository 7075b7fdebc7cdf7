"""The passes over blocks on a real Dask cluster, with two worker processes on loopback."""

import os
import socket
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster

from hypercsi.core import unmix
from hypercsi.core.endmembers.published import fit_published
from hypercsi.hypercsi_qgis.compute.workers import Workers, dask_cluster
from hypercsi.hypercsi_qgis.rasters.formats.opening import open_cube
from hypercsi.hypercsi_qgis.rasters.scenes.region import Region
from hypercsi.hypercsi_qgis.rasters.scenes.scene import open_scene
from support.qgis_app import features
from support.rasters import box, read, save, save_envi
from support.scenes import CUBE, mixtures

LOOPBACK = {
    "host": "127.0.0.1",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
}


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **LOOPBACK) as started:
        yield started


@pytest.mark.parametrize("method", [0, 1])
def test_an_algorithm_gives_the_local_result(run, cluster, tmp_path, method):
    mask = features("Polygon", [(box(2, 2, 40, 30), "")])
    parameters = {
        "INPUT": save(tmp_path / "x.tif", CUBE),
        "COUNT": 3,
        "METHOD": method,
        "MASK": mask,
    }
    before = cluster.scheduler.n_tasks
    found = read(run("unmix", SCHEDULER=cluster.scheduler_address, **parameters)["OUTPUT"])
    assert cluster.scheduler.n_tasks > before
    np.testing.assert_allclose(found, read(run("unmix", **parameters)["OUTPUT"]), atol=1e-6)


@pytest.mark.parametrize("method", [0, 1])
def test_the_python_api_takes_dasks_executor(cluster, rng, method):
    cube = mixtures(rng, shape=(150, 150))[0]
    with Client(cluster) as client:
        found = unmix(cube, 3, method=method, executor=client.get_executor())
    np.testing.assert_allclose(
        found.abundances, unmix(cube, 3, method=method).abundances, atol=1e-6
    )


def test_losing_a_worker_midway_changes_nothing(cluster, tmp_path):
    cube = open_cube(str(save_envi(tmp_path / "x.dat", CUBE)))
    local = open_scene(cube, Region(cube.grid.whole), Workers(), window_values=3000)

    def die_once(mark, function, block):
        if block.positions[0] > 700 and not Path(mark).exists():
            Path(mark).touch()
            os._exit(1)
        return function(block)

    with dask_cluster(cluster.scheduler_address, []) as workers:
        remote = replace(local, workers=workers)

        class Unlucky:
            size, preview = remote.size, remote.preview

            def map(self, function):
                return remote.map(partial(die_once, str(tmp_path / "died"), function))

        found = fit_published(Unlucky(), 3).endmembers
    assert (tmp_path / "died").exists()
    np.testing.assert_allclose(found, fit_published(local, 3).endmembers, rtol=1e-9)


def test_an_unreachable_scheduler_is_refused(run, tmp_path):
    cube = save(tmp_path / "x.tif", CUBE)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert "Cannot reach" in run.refusal("unmix", INPUT=cube, SCHEDULER=address)
    assert "Cannot reach" in run.refusal("unmix", INPUT=cube, SCHEDULER="nonsense://")


def test_a_missing_package_is_named(run, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    message = run.refusal("unmix", INPUT=save(tmp_path / "x.tif", CUBE), SCHEDULER="anything")
    assert 'lacks the package "distributed"' in message

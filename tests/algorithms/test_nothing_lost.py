"""Inputs and earlier outputs survive whatever stops a run, byte for byte."""

import os
import signal
import subprocess
import time
from contextlib import contextmanager

import numpy as np
import pytest
from osgeo import gdal

from support.qgis_app import Log, snapshot
from support.rasters import band_names, read, save, save_envi, with_wavelengths
from support.scenes import CUBE
from tools.headless import program, run_arguments

FILES = {
    "OUTPUT": "a.tif",
    "ENDMEMBERS": "e.csv",
    "RMSE": "r.tif",
    "DOMINANT": "d.tif",
    "REPORT": "r.html",
}


@pytest.fixture
def earlier(run, tmp_path):
    """The parameters of a finished run, with another count."""
    parameters = {name: tmp_path / file for name, file in FILES.items()}
    parameters["INPUT"] = with_wavelengths(tmp_path / "cube.tif", CUBE)
    run("unmix", COUNT=2, **parameters)
    return {**parameters, "COUNT": 3}


class CancelAt(Log):
    """Cancels when the algorithm announces a stage."""

    def __init__(self, stage):
        super().__init__()
        self.stage = stage

    def setProgressText(self, text):
        if self.stage in text:
            self.cancel()


@contextmanager
def disk_full_beyond(size):
    """The operating system then fails any write past this size of a file."""
    resource = pytest.importorskip("resource", reason="Windows cannot limit the size of files")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


@pytest.mark.parametrize("method", [0, 1])
@pytest.mark.parametrize("stage", ["Finding", "Mapping"])
def test_a_cancel(run, earlier, stage, method):
    assert "Cancelled" in run.refusal("unmix", log=CancelAt(stage), METHOD=method, **earlier)


def test_progress_only_rises(run, earlier):
    log, seen = Log(), []
    log.progressChanged.connect(seen.append)
    run("unmix", log=log, METHOD=0, **earlier)
    assert len(seen) >= 3
    assert seen == sorted(seen)


@pytest.mark.parametrize("output", ["a.tif", "a.bsq", "a.img"])
@pytest.mark.parametrize("size", [100, 10_000, 19_000, 25_000])
def test_a_failing_write(run, earlier, tmp_path, capfd, size, output):
    with disk_full_beyond(size):
        message = run.refusal("unmix", **{**earlier, "OUTPUT": tmp_path / output})
    assert "annot write" in message or "cannot be written" in message


def test_a_killed_process(qgis_process, earlier, tmp_path):
    earlier["INPUT"] = save_envi(tmp_path / "large.dat", np.tile(CUBE, (25, 25, 1)))
    before = snapshot(tmp_path)
    command = [program(), *run_arguments("hypercsi:unmix", **earlier)]
    with subprocess.Popen(
        command, env=qgis_process.environment, stdout=subprocess.DEVNULL
    ) as process:
        while process.poll() is None and not _half_written(tmp_path):
            time.sleep(0.001)
        process.kill()
    assert process.returncode == (1 if os.name == "nt" else -signal.SIGKILL)
    after = snapshot(tmp_path)
    assert {path: after[path] for path in before} == before
    assert all(".hypercsi-" in str(path) for path in set(after) - set(before))


def _half_written(folder):
    try:
        return any(path.stat().st_size > 100_000 for path in folder.glob(".hypercsi-*/a.tif"))
    except FileNotFoundError:
        return False


def test_what_a_killed_run_left_is_swept_after_a_day(run, earlier, tmp_path):
    for name, age in ((".hypercsi-old", 90_000), (".hypercsi-running", 60)):
        (tmp_path / name).mkdir()
        os.utime(tmp_path / name, (time.time() - age,) * 2)
    run("unmix", **earlier)
    assert [path.name for path in tmp_path.glob(".*")] == [".hypercsi-running"]


def test_stale_sidecars_go_with_the_output_that_they_described(run, earlier, tmp_path):
    dataset = gdal.Open(str(earlier["OUTPUT"]))
    dataset.BuildOverviews("NEAREST", [2])
    dataset.GetRasterBand(1).ComputeStatistics(False)
    del dataset
    assert len(list(tmp_path.glob("a.tif.*"))) == 2
    run("unmix", **earlier)
    assert not list(tmp_path.glob("a.tif.*"))


@pytest.mark.parametrize(
    "outputs",
    [
        {"OUTPUT": "cube.dat"},
        {"OUTPUT": "link.dat"},
        {"OUTPUT": "cube.bsq"},  # Its header would replace the cube's.
        {"RMSE": "mask.tif"},
        {"REPORT": "cube.hdr"},
        {"ENDMEMBERS": "library.csv"},
    ],
)
def test_an_output_that_is_an_input_is_refused(run, tmp_path, outputs):
    save_envi(tmp_path / "cube.dat", CUBE)
    (os.link if os.name == "nt" else os.symlink)(tmp_path / "cube.dat", tmp_path / "link.dat")
    gdal.Translate(str(tmp_path / "stack.vrt"), str(tmp_path / "cube.dat"))
    save(tmp_path / "mask.tif", CUBE[..., :1])
    run(
        "extractendmembers",
        INPUTS=[tmp_path / "cube.dat"],
        COUNT=3,
        ENDMEMBERS=tmp_path / "library.csv",
    )
    files = {"INPUT": "stack.vrt", "MASK": "mask.tif", "LIBRARY": "library.csv", **outputs}
    assert "is an input" in run.refusal("unmix", **{k: tmp_path / v for k, v in files.items()})


def test_a_library_named_like_the_cube_leaves_the_cubes_header(run, tmp_path):
    cube = save_envi(tmp_path / "cube.dat", CUBE)
    before = snapshot(tmp_path)
    run("unmix", INPUT=cube, COUNT=3, ENDMEMBERS=tmp_path / "cube.sli")
    assert {path: path.read_bytes() for path in before} == before


@pytest.mark.parametrize(
    ("outputs", "reason"),
    [
        ({"OUTPUT": "absent/a.tif"}, "folder does not exist"),
        ({"REPORT": "cube.tif/r.html"}, "Cannot write"),
        ({"OUTPUT": "folder.tif"}, "is a folder"),
        ({"RMSE": "a.tif"}, "Two outputs"),
        ({"OUTPUT": "a.hdr"}, "names a header"),
        ({"OUTPUT": "a" * 300 + ".tif"}, "Cannot" if os.name == "nt" else "name too long"),
        ({"OUTPUT": "a.png"}, "Use .tif"),
        ({"OUTPUT": "a.unheard"}, "Use .tif"),
        ({"ENDMEMBERS": "e.xlsx"}, ".csv"),
    ],
)
def test_a_bad_destination_is_refused_before_the_work(run, earlier, tmp_path, outputs, reason):
    (tmp_path / "folder.tif").mkdir()
    assert reason in run.refusal(
        "unmix", **{**earlier, **{k: tmp_path / v for k, v in outputs.items()}}
    )
    assert "bands in use" not in run.log.text


@pytest.mark.parametrize(
    ("name", "driver"),
    [("x.bsq", "ENVI"), ("x.bip", "ENVI"), ("x.img", "HFA"), ("x.pix", "PCIDSK"), ("x.ers", "ERS")],
)
def test_the_extension_names_the_format(run, earlier, tmp_path, name, driver):
    expected = run("unmix", **earlier)["OUTPUT"]
    found = run("unmix", **{**earlier, "OUTPUT": tmp_path / name})["OUTPUT"]
    assert gdal.Open(found).GetDriver().ShortName == driver
    np.testing.assert_array_equal(read(found), read(expected))
    assert band_names(found) == band_names(expected)
    assert gdal.Open(found).GetGeoTransform() == gdal.Open(expected).GetGeoTransform()
    assert not any(b".hypercsi-" in content for content in snapshot(tmp_path).values())


def test_another_files_envi_header_is_not_replaced(run, earlier, tmp_path):
    save_envi(tmp_path / "other.img", CUBE)
    assert "the header of" in run.refusal("unmix", **{**earlier, "OUTPUT": tmp_path / "other.bsq"})

"""The zip, a git clone and pip all give a working package."""

import shutil
import subprocess
import sys
import zipfile
from configparser import ConfigParser

import numpy as np
import pytest

from support.rasters import read, read_endmembers, save
from support.scenes import CUBE, FRACTIONS, best_order
from tools.headless import Profile, RunFailed
from tools.install import copy_plugin
from tools.package import ROOT, build_zip


def call(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """The work tree as it is now, committed to a repository of its own."""
    folder = tmp_path_factory.mktemp("repository")
    ignored = shutil.ignore_patterns(".*", "build", "dist", "__pycache__", "*.egg-info")
    shutil.copytree(ROOT, folder, ignore=ignored, dirs_exist_ok=True)
    author = ("-c", "user.name=Test", "-c", "user.email=test@example.invalid")
    for command in (["init"], ["add", "."], [*author, "commit", "--message=Test"]):
        call("git", *command, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def cloned(repository, tmp_path_factory):
    profile = Profile(tmp_path_factory.mktemp("cloned"))
    call("git", "clone", repository, profile.plugins / "hypercsi")
    return profile.enable()


@pytest.mark.parametrize("install", ["qgis_process", "cloned"])
def test_a_generated_scene_unmixes(request, tmp_path, install):
    source = save(tmp_path / "x.tif", CUBE)
    results = request.getfixturevalue(install).run(
        "hypercsi:unmix", INPUT=source, OUTPUT=tmp_path / "a.tif"
    )
    found = read(results["OUTPUT"])
    assert np.abs(found[..., best_order(found, FRACTIONS)] - FRACTIONS).mean() < 0.01
    assert {path.name for path in tmp_path.iterdir()} == {"x.tif", "a.tif"}


@pytest.mark.parametrize("install", ["qgis_process", "cloned"])
@pytest.mark.parametrize(("scene", "count"), [("samson", 3), ("jasper", 4)])
def test_the_published_method_equals_the_authors_program(
    request, data, tmp_path, install, scene, count
):
    outputs = {"OUTPUT": tmp_path / "a.tif", "ENDMEMBERS": tmp_path / "e.csv"}
    settings = {"INPUT": data / scene / "scene.tif", "COUNT": count, "METHOD": 0, "ABUNDANCES": 0}
    request.getfixturevalue(install).run("hypercsi:unmix", **settings, **outputs)
    found, expected = read(tmp_path / "a.tif"), read(data / scene / "published_abundances.tif")
    order = best_order(found, expected)
    np.testing.assert_allclose(found[..., order], expected, atol=1e-3)
    spectra = read_endmembers(data / scene / "published_endmembers.csv")[1]
    found = read_endmembers(tmp_path / "e.csv")[1][:, order]
    np.testing.assert_allclose(found, spectra, atol=1e-3 * spectra.max())


def test_an_error_on_the_command_line_has_no_traceback(qgis_process, tmp_path):
    source = save(tmp_path / "x.tif", CUBE)
    with pytest.raises(RunFailed, match="only 30 usable bands") as failure:
        qgis_process.run("hypercsi:unmix", INPUT=source, COUNT=40, OUTPUT=tmp_path / "a.tif")
    assert "Traceback" not in str(failure.value)


def test_pip_gives_the_core_without_qgis_or_gdal(repository, tmp_path):
    call(sys.executable, "-m", "venv", tmp_path / "venv")
    python = tmp_path / "venv" / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    call(python, "-m", "pip", "install", f"git+{repository.as_uri()}")
    np.save(tmp_path / "cube.npy", CUBE)
    script = (
        "import importlib.util, numpy, hypercsi.core;"
        "assert not any(map(importlib.util.find_spec, ['qgis', 'osgeo']));"
        "numpy.save('found.npy', hypercsi.core.unmix(numpy.load('cube.npy'), 3).abundances)"
    )
    call(python, "-I", "-c", script, cwd=tmp_path)
    found = np.load(tmp_path / "found.npy")
    assert np.abs(found[..., best_order(found, FRACTIONS)] - FRACTIONS).mean() < 0.01


def test_the_zip_meets_the_plugin_sites_rules(tmp_path):
    path, metadata = build_zip(tmp_path), ConfigParser()
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        metadata.read_string(archive.read("hypercsi/metadata.txt").decode())
    general = metadata["general"]
    assert path.name == f"hypercsi-{general['version']}.zip"
    assert path.stat().st_size < 25e6
    assert {name.split("/")[0] for name in names} == {"hypercsi"}
    assert {"hypercsi/LICENSE", "hypercsi/__init__.py", f"hypercsi/{general['icon']}"} <= set(names)
    assert not [n for n in names if "/tests/" in n or "/." in n or n.endswith((".pyc", ".so"))]


def test_installing_replaces_a_copy_but_never_a_clone(tmp_path):
    (copy_plugin(tmp_path) / "outdated.py").touch()
    assert not (copy_plugin(tmp_path) / "outdated.py").exists()
    (tmp_path / "hypercsi" / ".git").mkdir()
    with pytest.raises(SystemExit, match="git clone"):
        copy_plugin(tmp_path)

"""Imports point one way, and each layer uses only its own outside packages."""

import ast
import sys
from importlib.util import resolve_name

import pytest

from tools.package import ROOT

PLUGIN = "hypercsi_qgis"
WORDS = (f"{PLUGIN}/about", f"{PLUGIN}/translation")
BASE = ("numpy", "core/arrays", "core/blas", "core/errors")
FILES = ("numpy", "core", f"{PLUGIN}/files")
CUBES = (
    *FILES,
    "osgeo",
    f"{PLUGIN}/compute",
    *(f"{PLUGIN}/rasters/{name}" for name in ("band_lists", "cube", "gdal_calls", "grid")),
)
ALLOWED = {
    "core": ("numpy", "scipy"),
    "core/pixels": BASE,
    "core/spectra": BASE,
    "core/geometry": (*BASE, "core/pixels"),
    "core/fractions": (*BASE, "core/pixels", "core/geometry"),
    "core/endmembers": (*BASE, "core/pixels", "core/geometry", "core/fractions"),
    "core/evaluation": (*BASE, "core/spectra"),
    f"{PLUGIN}/files": FILES,
    f"{PLUGIN}/compute": ("numpy", "core", "distributed"),
    f"{PLUGIN}/libraries": (*FILES, "osgeo"),
    f"{PLUGIN}/rasters": CUBES,
    f"{PLUGIN}/rasters/formats": CUBES,
    f"{PLUGIN}/rasters/scenes": CUBES,
    f"{PLUGIN}/rasters/outputs": (*CUBES, f"{PLUGIN}/rasters/formats", f"{PLUGIN}/rasters/scenes"),
    f"{PLUGIN}/presentation": ("numpy", "core", "qgis", *WORDS),
    f"{PLUGIN}/panel": (
        *FILES,
        *WORDS,
        "qgis",
        "processing",
        *(f"{PLUGIN}/{name}" for name in ("libraries", "rasters", "presentation")),
    ),
    f"{PLUGIN}/algorithms": (
        *FILES,
        *WORDS,
        "qgis",
        *(f"{PLUGIN}/{name}" for name in ("compute", "libraries", "rasters", "presentation")),
    ),
}
SOURCE_FOLDERS = sorted(
    {path.parent for top in ("core", PLUGIN) for path in (ROOT / top).rglob("*.py")}
)


def module(name):
    ours = name.split("/")[0] in ("core", PLUGIN)
    return "hypercsi." * ours + name.replace("/", ".")


def imports(path):
    package = ".".join(("hypercsi", *path.relative_to(ROOT).parent.parts))
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"), feature_version=(3, 9))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield resolve_name("." * node.level + (node.module or ""), package)


@pytest.mark.parametrize("folder", ALLOWED)
def test_a_layer_imports_only_what_lies_below_it(folder):
    allowed = tuple(
        f"{module(name)}." for name in (folder, *ALLOWED[folder], *sys.stdlib_module_names)
    )
    found = [(path.name, name) for path in (ROOT / folder).rglob("*.py") for name in imports(path)]
    assert found
    assert [(file, name) for file, name in found if not f"{name}.".startswith(allowed)] == []


@pytest.mark.parametrize("folder", SOURCE_FOLDERS, ids=lambda path: path.name)
def test_a_folder_says_its_job_and_stays_small(folder):
    assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text(encoding="utf-8")))
    assert len(list(folder.glob("*.py"))) <= 16

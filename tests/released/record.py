"""Have a release write the files that later code must open and reproduce. It is run once for each.

    PYTHONPATH=FOLDER_ABOVE_THE_RELEASE python tests/released/record.py tests/released/VERSION

Only this script is today's: the plugin and the test support that it imports are the release's.
"""

import dataclasses
import inspect
import json
import os
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

import hypercsi
from hypercsi import core

RELEASE = Path(hypercsi.__file__).parent
NAMES = ("Grass, dry", 'Löss "B"', "=Water")


def record_files(run, rng):
    from qgis.core import QgsProject, QgsProjectMetadata, QgsSettings

    from hypercsi.hypercsi_qgis.libraries import read_library, write_library
    from support.rasters import with_wavelengths
    from support.scenes import WAVELENGTHS, mixtures

    reflectance, spectra, _ = mixtures(rng, shape=(20, 24))
    cube = (10_000 * reflectance).round().astype(np.int16)
    cube[3, 4] = -9999
    with_wavelengths("cube.tif", cube, nodata=-9999)
    scene = {"INPUT": "cube.tif", "EXCLUDED_BANDS": "5", "COUNT": 3, "METHOD": 0}
    numbers = {}
    for model in range(3):
        maps = {name: f"{name.lower()}_{model}.tif" for name in ("OUTPUT", "RMSE", "DOMINANT")}
        maps = {name: str(Path(file).absolute()) for name, file in maps.items()}
        results = run(
            "unmix", load=model == 1, ABUNDANCES=model, ENDMEMBERS="endmembers.csv", **scene, **maps
        )
        numbers[f"MEAN_RMSE_{model}"] = results["MEAN_RMSE"]
    QgsSettings().setValue("core/projects/anonymize_saved_projects", True)
    QgsProject.instance().setMetadata(QgsProjectMetadata())
    QgsProject.instance().write(str(Path("project.qgs").absolute()))
    QgsProject.instance().clear()

    found = read_library(Path("endmembers.csv"))
    library = dataclasses.replace(found, names=NAMES, values=spectra, wavelengths=WAVELENGTHS)
    write_library(Path("library.csv"), library)
    write_library(Path("library.sli"), library)
    named = {"LIBRARY": "library.csv", "ENDMEMBERS": "named.sli", "OUTPUT": "named.tif"}
    run("unmix", ABUNDANCES=1, MATERIALS="1,3", **scene, **named)
    run("identify", SPECTRA="endmembers.csv", LIBRARY="library.csv", OUTPUT="matches.csv")
    errors = run("assess", SPECTRA="endmembers.csv", REFERENCE_SPECTRA="library.csv")
    numbers.update({name: errors[name] for name in ("MEAN_ANGLE", "RMS_ANGLE")})
    for model in RELEASE.glob("models/*.model3"):
        shutil.copy(model, ".")
    return numbers


def describe(algorithm):
    parameters = {
        p.name(): {
            "type": p.type(),
            "optional": bool(p.flags() & p.Flag.FlagOptional),
            "default": p.defaultValue(),
            **({"options": p.options()} if p.type() == "enum" else {}),
        }
        for p in algorithm.parameterDefinitions()
    }
    outputs = {output.name(): output.type() for output in algorithm.outputDefinitions()}
    return {"parameters": parameters, "outputs": outputs}


def describe_python():
    arguments = inspect.signature(core.unmix).parameters.values()
    return {
        "names": core.__all__,
        "unmix": {
            a.name: [a.kind.name, None if a.default is a.empty else a.default] for a in arguments
        },
        "Unmixing": [field.name for field in dataclasses.fields(core.Unmixing)],
        "enums": {e.__name__: {m.name: m.value for m in e} for e in (core.Abundances, core.Method)},
    }


if __name__ == "__main__":
    os.chdir(sys.argv[1])
    sys.path.insert(0, str(RELEASE / "tests"))
    from support.qgis_app import Runner, start_qgis

    with tempfile.TemporaryDirectory() as scratch:
        application = start_qgis(Path(scratch))
        provider = application.processingRegistry().providerById("hypercsi")
        facts = {
            "numbers": record_files(Runner(Path(scratch)), np.random.default_rng(1)),
            "algorithms": {found.id(): describe(found) for found in provider.algorithms()},
            "python": describe_python(),
        }
    Path("interface.json").write_text(json.dumps(facts, indent=1) + "\n", encoding="utf-8")

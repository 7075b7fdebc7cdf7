"""The parameters that the panel gives the algorithms. No destination is a file that exists."""

from __future__ import annotations

import os
import re
from itertools import chain, count
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsMapLayer,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProject,
)

from ...core.spectra.editing import Materials
from ..libraries.library import CLASS
from ..presentation.layers import MAPS
from ..translation import tr
from .rebuilding import image_of, save_materials
from .result import Result

Parameters = dict[str, Any]
_TEMPORARY = "TEMPORARY_OUTPUT"


def example_scene() -> Parameters:
    scene = _loaded(_TEMPORARY, tr("Example scene"))
    return {"COUNT": 4, "WIDTH": 160, "HEIGHT": 120, "PATTERN": 2, "OUTPUT": scene}


def example_unmixing(scene: QgsMapLayer) -> Parameters:
    maps = {name: _loaded(_TEMPORARY) for name in ("OUTPUT", "RMSE")}
    return {"INPUT": scene.id(), "NAMING": True, "REPORT": _TEMPORARY, **maps}


def search(result: Result, materials: int) -> Parameters:
    """For `extractendmembers`."""
    inputs = _inputs(result)
    asked = {"INPUTS": [inputs["INPUT"]], "COUNT": materials, "NAMING": True}
    return {**inputs, **asked, "ENDMEMBERS": _TEMPORARY}


def mapping(result: Result, materials: Materials, destination: Path | None) -> Parameters:
    """For `abundances`, which gets the result's outputs and the materials' file, written here."""
    record, inputs = result.require_record(), _inputs(result)
    abundances = _unused(destination or _usual_path(result))
    stem = abundances.with_suffix("")
    save_materials(Path(f"{stem}_spectra.csv"), materials, record)
    mapped = [str(number) for number, material in enumerate(materials, 1) if material.mapped]
    others = [name for name in MAPS[1:] if name in record.outputs]
    return {
        **inputs,
        "SPECTRA": f"{stem}_spectra.csv",
        "CLASS_FIELD": CLASS if any(len(material.members) > 1 for material in materials) else "",
        "MATERIALS": ",".join(mapped) if len(mapped) < len(materials) else "",
        "OUTPUT": _loaded(str(abundances)),
        **{name: _loaded(f"{stem}_{name.lower()}.tif") for name in others},
        **({"REPORT": f"{stem}_report.html"} if "REPORT" in record.outputs else {}),
    }


def is_temporary(path: Path) -> bool:
    return path.is_relative_to(QgsProcessingUtils.tempFolder())


def _inputs(result: Result) -> Parameters:
    record = result.require_record()
    image_of(record, result.image())
    found = {name: result.input(name) for name in record.sources}
    sources = {name: got if isinstance(got, str) else got.id() for name, got in found.items()}
    return {**record.settings, **sources}


def _usual_path(result: Result) -> Path:
    """Saved abundances are followed by saved ones, and temporary ones by temporary ones."""
    layer = result.abundances
    path = Path(result.require_record().outputs["OUTPUT"] if layer is None else layer.source())
    if is_temporary(path) or not os.access(path.parent, os.W_OK):
        return Path(QgsProcessingUtils.generateTempFilename("abundances.tif"))
    return path.with_suffix(path.suffix or ".tif")


def _unused(path: Path) -> Path:
    """The path, or a numbered one, such that no output and no sidecar finds its name taken."""
    endings = "|".join(("spectra", "report", *MAPS[1:]))
    names = (file.name for file in path.parent.iterdir())
    base, listing = re.sub(r"_edit\d+$", "", path.stem), "\n".join(names)
    stems = chain([path.stem], (f"{base}_edit{number}" for number in count(1)))
    patterns = ((stem, rf"(?im)^{re.escape(stem)}(_({endings}))?(\.|$)") for stem in stems)
    return path.with_stem(next(stem for stem, taken in patterns if not re.search(taken, listing)))


def _loaded(path: str, name: str = "") -> QgsProcessingOutputLayerDefinition:
    definition = QgsProcessingOutputLayerDefinition(path, QgsProject.instance())
    definition.destinationName = name
    return definition

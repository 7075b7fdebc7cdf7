"""What the result rasters say of themselves, and what their layers are told."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProviderRegistry

from ....core.fractions.summary import Summary
from ....core.spectra.named import Spectra
from ...about import VERSION
from ...files.variety_file import encode
from ...presentation.layers import loaded_outputs, show_results
from ...presentation.palette import ABSENT, material_colours
from ...presentation.record import Record, Source
from ...rasters.outputs.blend import blend_vrt
from ...rasters.outputs.writing import Content
from ...rasters.scenes.scene import RasterScene
from ..inputs.sources import held_value
from ..support.holding import Held
from ..support.job import Job

# A project may come from anyone, so it must not make the panel connect to an address.
_NOT_KEPT = ("SCHEDULER",)


def provenance(job: Job) -> dict[str, str]:
    """The metadata that says how a raster was made."""
    facts = {name: value for name, (_, value) in job.findings.settings.items()}
    facts.update(VERSION=VERSION, ALGORITHM=job.algorithm.name())
    return {f"HYPERCSI_{name}": value for name, value in facts.items()}


def contents(job: Job, spectra: Spectra, chosen: list[int]) -> dict[str, Content]:
    """What each output holds, by the name of its parameter."""
    colours = material_colours(spectra) if "DOMINANT" in job.outputs else []
    metadata, classes = provenance(job), dict(zip(spectra.names, colours))
    names = [spectra.names[index] for index in chosen]
    return {
        "OUTPUT": Content(names, metadata),
        "UNCERTAINTY": Content(names, metadata),
        "RMSE": Content(["RMSE"], metadata),
        "DOMINANT": Content(["Dominant material"], metadata, classes=classes),
    }


def show(
    job: Job,
    scene: RasterScene,
    spectra: Spectra,
    chosen: list[int],
    summary: Summary,
    members: Spectra | None = None,
) -> None:
    """Have the layers styled if they are going to be loaded.

    members: the spectra with their classes, if `spectra` are the means of those.
    """
    loaded = loaded_outputs(job.context, job.outputs)
    if not loaded:
        return
    colours, area = material_colours(spectra), scene.region.area
    record = Record(
        spectra,
        members,
        tuple(colours),
        tuple(chosen),
        summary.shares,
        summary.statements,
        encode(summary.scatter),
        (scene.cube.grid.width, scene.cube.grid.height),
        (area.x, area.y),
        {name: _source(job, name) for name in ("INPUT", "MASK") if job.has(name)},
        _settings(job),
        {name: Path(path).absolute().as_posix() for name, path in job.outputs.items()},
    )
    abundances = Path(job.outputs["OUTPUT"]).name
    blend = blend_vrt(abundances, scene.grid, [colours[index] for index in chosen], ABSENT)
    show_results(job.context, loaded, scene.cube.name, record, blend, summary.high_rmse)


def _source(job: Job, name: str) -> Source:
    layer = held if isinstance(held := held_value(job, name), Held) else None
    uri = layer.uri if layer else str(held)
    parts = QgsProviderRegistry.instance().decodeUri(layer.provider if layer else "gdal", uri)
    path = parts.get("path") or ""
    file = Path(path).absolute().as_posix() if path and Path(path).exists() else ""
    # The name of a database layer may hold a password, and its id is enough.
    uri = uri.replace(path, file, 1) if file else "" if layer else uri
    return Source(layer.name, uri, file, layer.id) if layer else Source(Path(uri).name, uri, file)


def _settings(job: Job) -> dict[str, Any]:
    """Every number, choice and text, in the form in which an algorithm takes it back."""
    readers = {
        "boolean": lambda name: job.get(job.algorithm.parameterAsBoolean, name),
        "enum": lambda name: job.get(job.algorithm.parameterAsEnum, name),
        "number": lambda name: _whole_if_it_is(job.number(name)),
        "string": job.text,
        "extent": lambda name: _extent(job, name),
    }
    return {
        name: readers[definition.type()](name)
        for definition in job.algorithm.parameterDefinitions()
        if (name := definition.name()) not in _NOT_KEPT
        and definition.type() in readers
        and (job.has(name) or definition.defaultValue() is not None)
    }


def _whole_if_it_is(number: float) -> float:
    return int(number) if number.is_integer() else number


def _extent(job: Job, name: str) -> str:
    if isinstance(value := job.parameters[name], str) and value.count(",") == 3:
        return value
    box = job.get(job.algorithm.parameterAsExtent, name)
    crs = job.get(job.algorithm.parameterAsExtentCrs, name)
    edges = ",".join(map(repr, (box.xMinimum(), box.xMaximum(), box.yMinimum(), box.yMaximum())))
    code = crs.authid() if crs.authid().startswith("EPSG") else f"PROJ:{crs.toProj()}"
    return f"{edges} [{code}]" if crs.isValid() else edges

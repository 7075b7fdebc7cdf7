"""What the result rasters say of themselves, and their layers."""

from __future__ import annotations

from ....core.fractions.summary import Summary
from ....core.spectra.named import Spectra
from ...about import VERSION
from ...presentation.layers import show_results
from ...presentation.palette import material_colours
from ...rasters.outputs.writing import Content
from ...rasters.scenes.scene import RasterScene
from .job import Job


def provenance(job: Job) -> dict[str, str]:
    """The metadata that says how a raster was made."""
    facts = {name: value for name, (_, value) in job.findings.settings.items()}
    facts.update(VERSION=VERSION, ALGORITHM=job.algorithm.name())
    return {f"HYPERCSI_{name}": value for name, value in facts.items()}


def contents(job: Job, spectra: Spectra, chosen: list[int]) -> dict[str, Content]:
    """What each output holds, by the name of its parameter."""
    metadata, classes = provenance(job), dict(zip(spectra.names, material_colours(spectra)))
    names = [spectra.names[index] for index in chosen]
    every = {
        "OUTPUT": Content(names, metadata),
        "UNCERTAINTY": Content(names, metadata),
        "RMSE": Content(["RMSE"], metadata),
        "DOMINANT": Content(["Dominant material"], metadata, classes=classes),
    }
    return {name: item for name, item in every.items() if job.algorithm.parameterDefinition(name)}


def show(
    job: Job, scene: RasterScene, spectra: Spectra, chosen: list[int], summary: Summary
) -> None:
    """Have the layers styled if they are going to be loaded."""
    show_results(job.context, job.outputs, scene.cube.name, spectra, chosen, summary)

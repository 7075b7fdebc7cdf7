"""hypercsi:collectspectra"""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import (
    NULL,
    QgsProcessing,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
)

from ...core.errors import HyperCSIError
from ...core.spectra.matching import unique_names
from ..rasters.grid import Grid
from ..rasters.scenes.collecting import mean_spectrum
from ..translation import tr
from .support import parameters, scenes
from .support.algorithm import Algorithm, Declarations, Results
from .support.job import Job
from .support.places import protect_layer, shapes_on
from .support.spectra import on_all_bands, prepare_endmember_file


class CollectSpectra(Algorithm):
    def name(self) -> str:
        return "collectspectra"

    def displayName(self) -> str:
        return tr("Collect spectra")

    def shortHelpString(self) -> str:
        return tr(
            "Takes the image's mean spectrum under points or polygons that mark materials you "
            "know, ready for Map abundances.\n"
            "Features with the same name make one spectrum together."
        )

    def declare(self) -> Declarations:
        yield scenes.input_parameter()
        kinds = QgsProcessing.SourceType
        yield parameters.explained(
            QgsProcessingParameterFeatureSource(
                "FEATURES",
                tr("Points or polygons"),
                [kinds.TypeVectorPoint, kinds.TypeVectorPolygon],
            ),
            tr("Places that hold one material each, in any CRS."),
        )
        yield parameters.explained(
            QgsProcessingParameterField(
                "NAME_FIELD", tr("Name field"), None, "FEATURES", optional=True
            ),
            tr("The field that names the material. Without it, each feature is a material."),
        )
        yield from scenes.scene_parameters()
        yield parameters.endmember_destination()

    def run_job(self, job: Job) -> Results:
        cube = scenes.read_input(job)
        groups = _shapes_by_name(job, cube.grid)
        save_endmembers = prepare_endmember_file(job)

        scene = scenes.read_scene(
            job, cube, job.workers(cube.files, sum(map(len, groups.values())) + 1)
        )
        scenes.log_bands(job, scene)
        found = {}
        for name, shapes in groups.items():
            spectrum, pixels = mean_spectrum(scene, shapes)
            if pixels:
                found[name] = spectrum
                job.note(tr("{0}: the mean of {1:,} pixels.").format(name, pixels))
            else:
                job.warn(tr('"{0}" covers no valid pixel, and gives no spectrum.').format(name))
        if not found:
            raise HyperCSIError(
                tr("No feature lies on a valid pixel of the image. Check their places and CRS.")
            )

        save_endmembers(on_all_bands(scene, np.array(list(found.values())), unique_names(found)))
        return {}


def _shapes_by_name(job: Job, grid: Grid) -> dict[str, list[bytes]]:
    source, field = job.get(job.algorithm.parameterAsSource, "FEATURES"), job.text("NAME_FIELD")
    if source is None:
        raise HyperCSIError(tr("The features cannot be loaded. Choose a point or polygon layer."))
    if field and source.fields().lookupField(field) < 0:
        problem = tr('The features have no field "{0}". Choose one of: {1}.')
        raise HyperCSIError(problem.format(field, ", ".join(source.fields().names())))
    protect_layer(job, job.get(job.algorithm.parameterAsVectorLayer, "FEATURES"))
    groups: dict[str, list[bytes]] = {}
    for feature, shape in shapes_on(job, grid, source, source.sourceCrs()):
        name = _as_text(feature[field]) if field else ""
        groups.setdefault(name or f"Feature {feature.id()}", []).append(bytes(shape.asWkb()))
    return groups


def _as_text(value: Any) -> str:
    return "" if value is None or value == NULL else str(value).strip()

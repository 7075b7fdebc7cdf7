"""hypercsi:collectspectra"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import (
    NULL,
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
)

from ...core.arrays import Array
from ...core.errors import HyperCSIError
from ...core.spectra.matching import unique_names
from ...core.spectra.named import Spectra
from ..rasters.grid import Grid
from ..rasters.scenes.collecting import mean_spectrum, varied_spectra
from ..rasters.scenes.scene import RasterScene
from ..translation import tr
from .inputs import scenes
from .inputs.places import protect_layer, shapes_on
from .inputs.spectra import on_all_bands, prepare_endmember_file
from .outputs.variety import save_collected_variety
from .support import parameters
from .support.algorithm import Algorithm, Declarations, Results
from .support.job import Job

# The pixels kept of one name, and of all. More show no further variety, and only slow the reading.
MOST_OF_A_NAME, MOST_IN_ALL = 100, 5000


class CollectSpectra(Algorithm):
    def name(self) -> str:
        return "collectspectra"

    def displayName(self) -> str:
        return tr("Collect spectra")

    def shortHelpString(self) -> str:
        return tr(
            "Takes the image's mean spectrum under points or polygons that mark materials you "
            "know, ready for Map abundances.\n"
            "Features with the same name make one spectrum together. Keep their variety instead "
            'to get a library of classes, whose class field is called "class".'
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
        yield parameters.explained(
            QgsProcessingParameterBoolean(
                "VARIETY", tr("Keep the variety of each name"), False, True
            ),
            tr("Saves up to {0} pixels of each name as a class, instead of their mean.").format(
                MOST_OF_A_NAME
            ),
        )
        yield from scenes.scene_parameters()
        yield parameters.endmember_destination()

    def run_job(self, job: Job) -> Results:
        cube = scenes.read_input(job)
        groups = _shapes_by_name(job, cube.grid)
        save_endmembers = prepare_endmember_file(job)

        scene = scenes.read_scene(
            job, cube, job.workers(cube.files, sum(map(len, groups.values())) + 2)
        )
        scenes.log_bands(job, scene)
        variety = job.get(job.algorithm.parameterAsBoolean, "VARIETY")
        most = int(np.clip(MOST_IN_ALL // max(len(groups), 1), 1, MOST_OF_A_NAME))
        sentence = (
            tr("{0}: {2} of {1:,} pixels.") if variety else tr("{0}: the mean of {1:,} pixels.")
        )
        found = {}
        for name, shapes in groups.items():
            values, pixels = (
                varied_spectra(scene, shapes, most) if variety else mean_spectrum(scene, shapes)
            )
            if pixels:
                found[name] = values
                job.note(sentence.format(name, pixels, len(values)))
            else:
                job.warn(tr('"{0}" covers no valid pixel, and gives no spectrum.').format(name))
        if not found:
            raise HyperCSIError(
                tr("No feature lies on a valid pixel of the image. Check their places and CRS.")
            )

        if variety:
            spectra = _class_library(scene, found)
            job.note(tr('To map these classes, give Map abundances the class field "class".'))
        else:
            spectra = on_all_bands(scene, np.array([*found.values()]), unique_names(found))
        save_endmembers(spectra)
        save_collected_variety(job, scene, spectra)
        return {}


def _class_library(scene: RasterScene, found: dict[str, Array]) -> Spectra:
    members = [(name, row + 1) for name, pixels in found.items() for row in range(len(pixels))]
    names = tuple(f"{name} {number}" for name, number in members)
    spectra = on_all_bands(scene, np.vstack([*found.values()]), names)
    return replace(spectra, classes=tuple(name for name, _ in members))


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

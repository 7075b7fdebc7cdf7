"""The spectra that `abundances` maps: one for each material, or a library in classes."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ....core.endmembers.extraction import MOST_ENDMEMBERS
from ....core.errors import HyperCSIError
from ....core.fractions.classes import class_means
from ....core.spectra.named import Spectra
from ....core.spectra.resampling import onto_bands
from ...libraries import class_fields
from ...rasters.scenes.scene import RasterScene
from ...rasters.scenes.usable_bands import patchy_columns
from ...translation import tr
from ..support.job import Job
from ..support.parameters import Parameter, text
from .spectra import read_spectra

# A file of more spectra than this is hardly a list of one scene's materials.
MANY = 15


def class_parameter() -> Parameter:
    return text(
        "CLASS_FIELD",
        tr("Class field"),
        tr(
            "For a library with many spectra of each class: the name of the attribute that groups "
            "them. Each class gets one band."
        ),
    )


def read_materials(job: Job) -> Spectra:
    """The job's SPECTRA. They have classes only if CLASS_FIELD is set."""
    field = job.text("CLASS_FIELD")
    job.record("CLASS_FIELD", field)
    spectra = read_spectra(job, "SPECTRA", field)
    if field:
        return _in_classes(job, spectra, field)
    count = len(spectra.names)
    hint = _hint(job, count)
    if not 2 <= count <= MOST_ENDMEMBERS:
        problem = tr(
            "The file holds {0} spectra, and unmixing takes from 2 to {1}. Keep one for each "
            "material of the scene."
        )
        raise HyperCSIError(f"{problem.format(count, MOST_ENDMEMBERS)} {hint}".strip())
    job.warn(hint)
    return replace(spectra, classes=())


def without_short_members(job: Job, members: Spectra, scene: RasterScene) -> Spectra:
    """A few members with a short range or with gaps must not cost all the others their bands."""
    if not members.classes:
        return members
    bands, classes = scene.cube.bands, np.array(members.classes)
    values = onto_bands(members, bands.wavelengths, bands.fwhm, len(bands), scene.used).values
    gaps = np.isnan(values[:, scene.used])
    groups = [np.flatnonzero(classes == name) for name in set(members.classes)]
    # Each class keeps its most complete member, so the bands that those lack go in any case.
    best = [rows[gaps[rows].sum(axis=1).argmin()] for rows in groups]
    gaps = gaps[:, ~gaps[best].any(axis=0)]
    short = patchy_columns(gaps.T, len(gaps)) & gaps.any(axis=1) if gaps.size else gaps.any(axis=1)
    if short.any():
        sentence = tr(
            'Spectra that lack bands which most others have are left out: {0:,}, such as "{1}".'
        )
        job.warn(sentence.format(short.sum(), members.names[short.argmax()]))
    return members.select(np.flatnonzero(~short))


def as_materials(members: Spectra) -> Spectra:
    """A spectrum for each class, named after it, in the colour of its first member."""
    if not members.classes:
        return members
    names = tuple(dict.fromkeys(members.classes))
    colours = [members.colours[members.classes.index(name)] for name in names if members.colours]
    values = class_means(members.values, members.classes)
    return Spectra(names, values, members.wavelengths, members.fwhm, colours=tuple(colours))


def _in_classes(job: Job, spectra: Spectra, field: str) -> Spectra:
    rows = np.flatnonzero([bool(name) for name in spectra.classes])
    if lacking := len(spectra.names) - len(rows):
        job.warn(tr('Spectra without a "{0}" are left out: {1}.').format(field, lacking))
    spectra = spectra.select(rows)
    count = len(set(spectra.classes))
    if not 2 <= count <= MOST_ENDMEMBERS:
        problem = tr(
            'Unmixing takes from 2 to {0} classes, and the field "{1}" gives {2}. Choose another '
            "field."
        )
        raise HyperCSIError(problem.format(MOST_ENDMEMBERS, field, count))
    job.note(tr('{0:,} spectra in {1} classes, by "{2}".').format(len(rows), count, field))
    return spectra


def _hint(job: Job, count: int) -> str:
    if count <= MANY:
        return ""
    hint = tr(
        "If these {0:,} spectra are variants of a few classes, set the class field (CLASS_FIELD) "
        "to get a band for each class."
    )
    fields = class_fields(Path(job.get(job.algorithm.parameterAsFile, "SPECTRA")))
    offered = tr(" The library has: {0}.").format(", ".join(fields)) if fields else ""
    return hint.format(count) + offered

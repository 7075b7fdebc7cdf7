"""A small table as an output: a file in any vector format, a database table or a memory layer."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsFields,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ....core.errors import HyperCSIError
from ...libraries import text_cell
from ...translation import tr
from ..support.job import Job

_SPREADSHEETS = (".csv", ".tsv", ".ods")
# An earlier GeoPackage's would be replayed into the new one.
_SQLITE_JOURNALS = ("-wal", "-shm", "-journal")


def write_table(
    job: Job, name: str, columns: dict[str, str], rows: Sequence[Sequence[Any]]
) -> None:
    """`columns` gives each name's type: "string", "integer" or "double"."""
    # A memory layer's address declares fields in the one way that all QGIS versions share.
    address = "None?" + "&".join(f"field={column}:{kind}" for column, kind in columns.items())
    fields = QgsVectorLayer(address, name, "memory").fields()
    no_shape = (QgsWkbTypes.Type.NoGeometry, QgsCoordinateReferenceSystem())
    destination = job.destination(name)
    if destination is None or not _is_plain_file(job.outputs[name]):
        sink, job.outputs[name] = job.get(job.algorithm.parameterAsSink, name, fields, *no_shape)
        _fill(sink, fields, rows, job.outputs[name])
        return
    if destination.suffix.lower() in _SPREADSHEETS:
        rows = [
            [text_cell(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
        ]
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName = QgsVectorFileWriter.driverForExtension(destination.suffix)
    options.fileEncoding = "UTF-8"
    journals = (destination.with_name(destination.name + end) for end in _SQLITE_JOURNALS)
    staged, context = str(job.staging.stage(destination, journals)), job.context.transformContext()
    writer = QgsVectorFileWriter.create(staged, fields, *no_shape, context, options)
    _fill(None if writer.hasError() else writer, fields, rows, job.outputs[name])


def _is_plain_file(destination: str) -> bool:
    """Unlike "memory:name" or "ogr:dbname=...". A drive has one letter."""
    return bool(Path(destination).suffix) and not destination.partition(":")[0][1:].isalpha()


def _fill(sink: Any, fields: QgsFields, rows: Sequence[Sequence[Any]], destination: str) -> None:
    features = [QgsFeature(fields) for _ in rows]
    for feature, row in zip(features, rows):
        feature.setAttributes(list(row))
    if sink is None or not (sink.addFeatures(features) and sink.flushBuffer()):
        problem = tr('Cannot write the table "{0}". Check that the disk has room, or use .csv.')
        raise HyperCSIError(problem.format(destination))

"""Spectral libraries in the formats that people have. Nothing here imports QGIS."""

from .library import slips
from .reading import FILE_FILTER, class_fields, library_files, open_library, read_library
from .writing import text_cell, write_library

__all__ = [
    "FILE_FILTER",
    "class_fields",
    "library_files",
    "open_library",
    "read_library",
    "slips",
    "text_cell",
    "write_library",
]

"""Spectral libraries in the formats that people have. Nothing here imports QGIS."""

from .reading import FILE_FILTER, class_fields, library_files, open_library, read_library
from .writing import text_cell, write_library

__all__ = [
    "FILE_FILTER",
    "class_fields",
    "library_files",
    "open_library",
    "read_library",
    "text_cell",
    "write_library",
]

"""The mathematics of unmixing: NumPy only. The names below are the public Python API."""

from .api import Unmixing, unmix
from .endmembers.extraction import Method
from .errors import HyperCSIError
from .fractions.unmixer import Abundances

__all__ = ["Abundances", "HyperCSIError", "Method", "Unmixing", "unmix"]

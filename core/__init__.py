"""The mathematics of unmixing: NumPy only. The names below are the public Python API."""

from .api import Unmixing, unmix
from .endmembers.extraction import Method
from .errors import HyperCSIError
from .fractions.least_squares import Abundances
from .fractions.mixing import Mixing

__all__ = ["Abundances", "HyperCSIError", "Method", "Mixing", "Unmixing", "unmix"]

"""The Processing algorithms: one file each, over the shared code in the folders beside them."""

from .abundances import MapAbundances
from .assess import Assess
from .calibrate import Calibrate
from .collect_spectra import CollectSpectra
from .count_endmembers import CountEndmembers
from .extract_endmembers import ExtractEndmembers
from .identify import Identify
from .simulate import Simulate
from .unmix import Unmix

ALGORITHMS = (
    Unmix,
    CountEndmembers,
    ExtractEndmembers,
    MapAbundances,
    CollectSpectra,
    Identify,
    Calibrate,
    Simulate,
    Assess,
)

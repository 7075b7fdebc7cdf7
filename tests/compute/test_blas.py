import ctypes.util
import os
import subprocess
import sys

from hypercsi.hypercsi_qgis.compute.blas import prepared_blas, thread_controls

# As in QGIS's programs, GSL's BLAS is loaded ahead of NumPy's.
WITH_GSL = """
import numpy as np
from hypercsi.hypercsi_qgis.compute.blas import numpy_module, prepared_blas
from hypercsi.hypercsi_qgis.compute.rebinding import diverted_slots

matrix = np.arange(900.0).reshape(30, 30)
print(len(diverted_slots(numpy_module())))
with prepared_blas():
    print(len(diverted_slots(numpy_module())))
    assert np.array_equal(matrix @ matrix.T, np.einsum("ij,kj", matrix, matrix))
print(len(diverted_slots(numpy_module())))
"""


def test_numpy_gets_its_own_blas_for_the_run_only():
    environment = {**os.environ, "LD_PRELOAD": ctypes.util.find_library("gslcblas")}
    printed = subprocess.check_output([sys.executable, "-c", WITH_GSL], env=environment, text=True)
    before, during, after = map(int, printed.split())
    assert during == 0 < before == after


def test_overlapping_runs_leave_the_threads_as_they_were():
    threads = thread_controls()[0]
    before, first, second = threads(), prepared_blas(), prepared_blas()
    first.__enter__()
    with second:
        first.__exit__(None, None, None)
        assert threads() == 1
    assert threads() == before

import pytest

from hypercsi.core.blas import fastest_engine
from hypercsi.hypercsi_qgis.compute.blas_threads import single_threaded_blas, thread_controls


def test_overlapping_runs_leave_the_threads_as_they_were():
    library = fastest_engine().library
    if not (controls := library and thread_controls(library)):
        pytest.skip("This BLAS has no switch for its threads")
    threads, set_threads = controls
    usual, first, second = threads(), single_threaded_blas(), single_threaded_blas()
    set_threads(2)
    first.__enter__()
    with second:
        first.__exit__(None, None, None)
        assert threads() == 1
    assert threads() == 2
    set_threads(usual)

"""Every engine gives NumPy's product, whatever the operands' shapes, types and memory."""

import ctypes.util
import os
import subprocess
import sys

import numpy as np
import pytest

from hypercsi.core import blas

LAYOUTS = {
    "by row": lambda a: a,
    "by column": np.asfortranarray,
    "part of wider rows": lambda a: np.concatenate([a, a], axis=-1)[..., 3 : 3 + a.shape[-1]],
    "part of longer columns": lambda a: np.asfortranarray(np.concatenate([a, a]))[: len(a)],
    "every other": lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
    "reversed": lambda a: a[::-1],
    "broadcast": lambda a: np.broadcast_to(a[:1], a.shape),
    "swapped bytes": lambda a: a.astype(a.dtype.newbyteorder()),
    "unaligned": lambda a: np.frombuffer(b"." + a.tobytes(), a.dtype, offset=1).reshape(a.shape),
}


@pytest.fixture(params=["linked_engine", "scipy_engine", "plain_engine"])
def multiply(request):
    try:
        return getattr(blas, request.param)().multiply
    except AttributeError:
        pytest.skip("This NumPy links to no BLAS with the plain Fortran names")


def check(multiply, left, right):
    """The operands are small whole numbers, so every order of summing gives the same."""
    found = multiply(left, right)
    np.testing.assert_array_equal(found, left.astype(int) @ right.astype(int))
    assert (found.dtype, found.shape) == ((left @ right).dtype, (left @ right).shape)


def test_any_operands(multiply, rng, monkeypatch):
    monkeypatch.setattr(blas, "SMALL", 0)
    for _ in range(1500):
        rows, inner, columns = rng.choice([1, 1, 3, 4, 9], 3)
        shapes = (rows, inner)[rng.random() < 0.2 :], (inner, columns)[: 1 + (rng.random() > 0.2)]
        left, right = (
            LAYOUTS[rng.choice(list(LAYOUTS))](
                rng.integers(-9, 9, shape).astype(rng.choice(["f4", "f8", "f8", "i2"]))
            )
            for shape in shapes
        )
        if left.shape[-1] == len(right):
            check(multiply, left, right)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_matrix_with_itself(multiply, rng, layout):
    for dtype in ("f4", "f8"):
        matrix = LAYOUTS[layout](rng.integers(-9, 9, (70, 40)).astype(dtype))
        for left, right in ((matrix.T, matrix), (matrix, matrix.T), (matrix.T, matrix[:, :30])):
            check(multiply, left, right)
        check(multiply, matrix[:40], matrix[:40])


def test_stacks_empty_operands_and_misfits_are_numpys(multiply):
    check(multiply, np.ones((3, 50, 40)), np.ones((40, 30)))
    check(multiply, np.ones((300, 0)), np.ones((0, 300)))
    check(multiply, np.ones((0, 300)), np.ones((300, 300)))
    with pytest.raises(ValueError, match="mismatch"):
        multiply(np.ones((90, 80)), np.ones((90, 80)))


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux lets one library displace another")
def test_the_plain_blas_of_qgis_is_passed_over():
    """As in QGIS's programs, GSL's BLAS is loaded ahead of NumPy's."""
    script = (
        "import sys; from hypercsi.core.blas import fastest_engine;"
        "print(fastest_engine().name, 'scipy' in sys.modules)"
    )
    environment = {**os.environ, "LD_PRELOAD": ctypes.util.find_library("gslcblas")}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert printed.strip() == "NumPy's library False"


def test_scipy_serves_a_numpy_without_blas_and_einsum_is_the_last_resort(monkeypatch):
    def unlinked():
        raise AttributeError("undefined symbol: sgemm_")

    monkeypatch.setattr(blas, "numpy_engine", blas.plain_engine)
    monkeypatch.setattr(blas, "linked_engine", unlinked)
    assert blas.fastest_engine.__wrapped__().name == "SciPy"
    monkeypatch.setitem(sys.modules, "scipy.linalg", None)
    assert blas.fastest_engine.__wrapped__().name == "none"

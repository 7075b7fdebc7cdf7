"""Large matrix products, by the fastest BLAS that can be called.

`@` is twenty to hundreds of times slower than it should be in two common installations of QGIS.
On Linux, QGIS links the GNU Scientific Library, whose plain `cblas_` functions displace those that
NumPy was built to call. On Windows, NumPy may have been built without any BLAS.

`matmul` then calls the Fortran routines of NumPy's own library, or of SciPy's. It does so through
`ctypes`, because the wrappers in `scipy.linalg.blas` hold Python's lock and copy strided arrays.
"""

from __future__ import annotations

import ctypes
import sys
import timeit
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any, Callable

import numpy as np

if TYPE_CHECKING:
    from .arrays import Array

# With fewer multiplications, the plainest loop is done before a call through ctypes has begun.
SMALL = 2**14
# BLAS counts in 32 bits.
LARGEST = 2**31
# A BLAS is fast if it beats `einsum` by this factor. Tuned ones reach 2 to 7, plain ones under 1.
FAST = 1.5

_ROUTINES = [kind + name for kind in "sd" for name in ("gemm", "gemv", "syrk")]
_REALS: dict[str, Any] = {"f": ("s", ctypes.c_float), "d": ("d", ctypes.c_double)}


@dataclass(frozen=True)
class Engine:
    """A way to multiply. `library` is the extension module that links to its BLAS, if any."""

    name: str
    library: str
    multiply: Callable[[Array, Array], Array]


def matmul(left: Array, right: Array) -> Array:
    """`left @ right`, for products that grow with the pixels or with the square of the bands."""
    return fastest_engine().multiply(left, right)


@lru_cache(maxsize=1)
def fastest_engine() -> Engine:
    """The first that proves fast, in a trial of under a millisecond. SciPy is imported last."""
    # Small enough for one thread, since waking others takes a time that says nothing.
    trial = np.ones((64, 64)), np.ones((64, 64))

    def seconds(engine: Engine) -> float:
        return min(timeit.repeat(partial(engine.multiply, *trial), number=1, repeat=7))

    plain = plain_engine()
    limit = seconds(plain) / FAST
    for make in (numpy_engine, linked_engine, scipy_engine):
        # A SciPy that was built for another NumPy raises ValueError.
        with suppress(ImportError, AttributeError, KeyError, OSError, ValueError):
            if seconds(engine := make()) < limit:
                return engine
    return plain


def numpy_engine() -> Engine:
    """NumPy as it is."""
    modules = (sys.modules.get(f"numpy.{core}._multiarray_umath") for core in ("_core", "core"))
    files = (module.__file__ or "" for module in modules if module)
    return Engine(
        "NumPy", next((file for file in files if not file.endswith(".py")), ""), np.matmul
    )


def linked_engine() -> Engine:
    """The library that NumPy links to, whose Fortran names nothing displaces."""
    module = numpy_engine().library
    library = ctypes.CDLL(module)
    found = {name: ctypes.cast(getattr(library, f"{name}_"), ctypes.c_void_p) for name in _ROUTINES}
    return _fortran_engine("NumPy's library", module, {n: p.value for n, p in found.items()})


def scipy_engine() -> Engine:
    """The routines whose addresses SciPy publishes for compiled code."""
    from scipy.linalg import cython_blas

    label_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
        ("PyCapsule_GetName", ctypes.pythonapi)
    )
    address_in = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    capsules = {name: cython_blas.__pyx_capi__[name] for name in _ROUTINES}
    addresses = {name: address_in(found, label_of(found)) for name, found in capsules.items()}
    return _fortran_engine("SciPy", cython_blas.__file__, addresses)


def plain_engine() -> Engine:
    """No BLAS. The vectorised loops of `einsum` are the best that is left."""

    def by_einsum(left: Array, right: Array) -> Array:
        return np.einsum("ij,jk->ik", left, right)

    return Engine("none", "", partial(_as_matrices, by_einsum))


def _fortran_engine(name: str, library: str, addresses: dict[str, Any]) -> Engine:
    routines = {routine: ctypes.CFUNCTYPE(None)(place) for routine, place in addresses.items()}
    return Engine(name, library, partial(_as_matrices, partial(_by_fortran, routines)))


def _as_matrices(multiply: Callable[[Array, Array], Array], left: Array, right: Array) -> Array:
    """Give `multiply` two matrices of one real type that fit. NumPy takes, or refuses, the rest."""
    if not (0 < left.ndim < 3 and 0 < right.ndim < 3 and left.shape[-1] == len(right)):
        return left @ right
    dtype = np.promote_types(left.dtype, right.dtype)
    small = left.size * right.size <= SMALL * len(right)
    if small or dtype.char not in _REALS or max(left.shape + right.shape) >= LARGEST:
        return left @ right
    shape = left.shape[:-1] + right.shape[1:]
    left, right = left.astype(dtype, copy=False), right.astype(dtype, copy=False)
    product = multiply(
        left[None] if left.ndim == 1 else left, right[:, None] if right.ndim == 1 else right
    )
    return product.reshape(shape)[()]


def _by_fortran(routines: dict[str, Any], left: Array, right: Array) -> Array:
    """Fortran reads our rows as columns, so it is asked for the transposed product."""
    kind, real = _REALS[left.dtype.char]
    one, zero = ctypes.byref(real(1)), ctypes.byref(real(0))
    (rows, inner), columns = left.shape, right.shape[1]
    if rows == 1 or columns == 1:
        matrix, vector = (right, left) if rows == 1 else (left.T, right)
        matrix, turned, stored = _stored(matrix)
        vector, product = (
            np.require(vector, requirements=["C", "A"]),
            np.zeros(rows * columns, left.dtype),
        )
        sizes = map(_whole, matrix.shape if turned == b"T" else matrix.shape[::-1])
        step = _whole(1)
        routines[kind + "gemv"](
            turned, *sizes, one, *stored, _start(vector), step, zero, _start(product), step
        )
        return product
    (left, turn_left, first), (right, turn_right, second) = _stored(left), _stored(right)
    mirrored = first[0].value == second[0].value and left.strides == right.strides[::-1]
    if mirrored and rows == columns:
        half = np.zeros((rows, rows), left.dtype)
        sizes, into = map(_whole, (rows, inner)), (_start(half), _whole(rows))
        routines[kind + "syrk"](b"U", turn_right, *sizes, one, *second, zero, *into)
        product = half + half.T
        np.fill_diagonal(product, half.diagonal())
        return product
    product = np.empty((rows, columns), left.dtype)
    sizes, into = map(_whole, (columns, rows, inner)), (_start(product), _whole(columns))
    routines[kind + "gemm"](turn_right, turn_left, *sizes, one, *second, *first, zero, *into)
    return product


def _stored(matrix: Array) -> tuple[Array, bytes, tuple[Any, Any]]:
    """The matrix or a copy, which must be kept; whether it lies by column; its start and pitch."""
    size = matrix.itemsize
    for turned, view in ((b"N", matrix), (b"T", matrix.T)):
        pitch, step = view.strides
        if step == size and view.shape[1] <= pitch // size < LARGEST and view.flags.aligned:
            return matrix, turned, (_start(matrix), _whole(pitch // size))
    matrix = matrix.copy()
    return matrix, b"N", (_start(matrix), _whole(matrix.shape[1]))


def _start(array: Array) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


def _whole(number: int) -> Any:
    """On the little-endian machines that QGIS runs on, it reads the same as 32 or as 64 bits."""
    return ctypes.byref(ctypes.c_int64(number))

"""Files of arrays, written by NumPy, SciPy and h5py."""

import warnings
from functools import partial

import h5py
import numpy as np
import scipy.io

with warnings.catch_warnings():
    # NumPy itself ignores this warning of compiled modules, but the tests make errors of warnings.
    warnings.filterwarnings("ignore", "numpy.ndarray size changed")
    from netCDF4 import Dataset as NetCdf  # noqa: F401


def _npy(path, arrays, order="C"):
    np.save(path, np.asarray(*arrays.values(), order=order))


def _hdf5(group, arrays, matlab):
    for name, values in arrays.items():
        if isinstance(values, dict):
            _hdf5(group.create_group(name), values, matlab)
            continue
        values = np.atleast_2d(values).T if matlab else np.asarray(values)
        packing = {"compression": "gzip", "chunks": True} if values.size > 1 else {}
        array = group.create_dataset(name, data=values, **packing)
        array.attrs.update({"MATLAB_class": np.bytes_("double")} if matlab else {})


def _h5(path, arrays, matlab=False):
    with h5py.File(path, "w", userblock_size=512 * matlab) as file:
        _hdf5(file, arrays, matlab)
    if matlab:
        with path.open("r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


WRITERS = {
    "npy": _npy,
    "fortran.npy": partial(_npy, order="F"),
    "npz": lambda path, arrays: np.savez_compressed(path, **arrays),
    "5.mat": scipy.io.savemat,
    "7.mat": partial(scipy.io.savemat, do_compression=True),
    "7.3.mat": partial(_h5, matlab=True),
    "h5": _h5,
}


def save_arrays(folder, kind, **arrays):
    """A dict among the arrays becomes a structure or a group."""
    WRITERS[kind](path := folder / f"x.{kind}", arrays)
    return str(path)

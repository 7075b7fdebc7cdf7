"""Files of arrays that are damaged, or hold something else."""

import struct
import zlib
from contextlib import suppress
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from hypercsi.hypercsi_qgis.rasters.formats.arrays.classic_netcdf import require_whole
from hypercsi.hypercsi_qgis.rasters.formats.arrays.matlab import list_matlab
from support.arrays import WRITERS, NetCdf, save_arrays
from support.damage import corrupted_copies, cut_copies, outcome
from support.scenes import CUBE, WAVELENGTHS

PART = CUBE[:12, :14]


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@pytest.mark.parametrize("kind", WRITERS)
def test_a_cut_file_is_refused(tmp_path, rng, kind):
    path = Path(save_arrays(tmp_path, kind, x=PART))
    for copy in cut_copies(rng, path.read_bytes(), 25):
        path.write_bytes(copy)
        assert path.name in outcome(path)


@pytest.mark.parametrize("kind", ["npy", "npz", "5.mat", "7.mat"])
def test_a_corrupted_file_is_refused_or_keeps_its_size(tmp_path, rng, kind):
    arrays = {"s": {"wl": WAVELENGTHS, "x": PART}} if "mat" in kind else {"x": PART}
    path = Path(save_arrays(tmp_path, kind, **arrays))
    content, refused = path.read_bytes(), 0
    tail = (c[::-1] for c in corrupted_copies(rng, content[::-1], 15, within=80))
    for copy in (*corrupted_copies(rng, content, 50, within=128 if "np" in kind else 640), *tail):
        path.write_bytes(copy)
        if isinstance(found := outcome(path), str):
            refused += 1
        elif kind in ("npz", "7.mat"):  # These have checksums.
            np.testing.assert_array_equal(found[1], PART)
        else:
            assert found[1].size == PART.size
    assert refused > 5


def test_a_compressed_array_that_is_far_longer_than_it_says(tmp_path):
    content = Path(save_arrays(tmp_path, "5.mat", x=PART)).read_bytes()
    packed = zlib.compress(content[128:] + bytes(40_000_000), 1)
    (tmp_path / "y.mat").write_bytes(content[:128] + struct.pack("<II", 15, len(packed)) + packed)
    assert "longer than it says" in outcome(tmp_path / "y.mat")


@pytest.mark.parametrize("kind", ["h5", "7.3.mat"])
def test_a_chunk_that_does_not_unpack_is_never_read_as_values(tmp_path, kind):
    path = Path(save_arrays(tmp_path, kind, x=CUBE))
    content = bytearray(path.read_bytes())
    content[-5000:-4900] = bytes(100)
    path.write_bytes(content)
    assert "damaged" in outcome(path)


@pytest.mark.parametrize("rows", [len(PART), None], ids=["fixed", "records"])
@pytest.mark.parametrize("form", ["CLASSIC", "64BIT_OFFSET"])
def test_a_cut_classic_netcdf_file_is_not_read_as_zeros(tmp_path, rng, form, rows):
    with NetCdf(path := tmp_path / "x.nc", "w", format=f"NETCDF3_{form}") as file:
        file.title = "odd length"
        dimensions = [file.createDimension(*pair) for pair in zip("yxw", (rows, *PART.shape[1:]))]
        file.createVariable("flag", "i1", "y")[:] = np.ones(len(PART))
        file.createVariable("r", "i2", dimensions)[:] = PART
    content = path.read_bytes()
    require_whole(str(path))
    for copy in (content[:-1], *cut_copies(rng, content, 5), content[:40]):
        path.write_bytes(copy)
        assert "damaged" in outcome(path)
    for copy in corrupted_copies(rng, content, 40, within=250):
        path.write_bytes(copy)
        with suppress(OSError):
            require_whole(str(path))


def test_a_filter_that_gdal_lacks_is_named(tmp_path):
    with h5py.File(tmp_path / "x.h5", "w") as file:
        file.create_dataset("x", data=CUBE // 3000, compression="lzf")
    # In this process h5py lends GDAL the filter, so the file asks for it by a number of its own.
    known, unknown = (struct.pack("<HH", number, 8) for number in (32_000, 32_111))
    (tmp_path / "x.h5").write_bytes((tmp_path / "x.h5").read_bytes().replace(known, unknown, 1))
    message = outcome(tmp_path / "x.h5")
    assert ("compressed with lzf" in message, "damaged" in message) == (True, False)


@pytest.mark.parametrize("kind", ["npy", "npz"])
def test_nothing_is_unpickled(tmp_path, kind):
    path = save_arrays(tmp_path, kind, x=np.array([Trap(tmp_path / "sprung")]))
    assert "pickled" in outcome(path)
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize(
    ("kind", "values", "words"),
    [
        ("npy", PART * 1j, "complex"),
        ("7.mat", PART * 1j, "complex"),
        ("npy", np.zeros(9, "f4,i2"), "records"),
        ("5.mat", np.array([[PART, "a"]], object), "cells"),
        ("7.mat", scipy.sparse.eye(9).tocsc(), "sparse"),
        ("5.mat", CUBE[..., 0], '"x" (36 × 44)'),
        ("npy", np.stack([PART, PART]), '"x" (2 × 12 × 14 × 30)'),
        ("h5", np.stack([PART, PART]), '"x" (2 × 12 × 14 × 30)'),
    ],
)
def test_what_is_no_cube_is_named_and_not_called_damaged(tmp_path, kind, values, words):
    message = outcome(save_arrays(tmp_path, kind, x=values))
    assert (words in message, "damaged" in message) == (True, False)


def test_files_that_matlab_itself_wrote_read_as_scipy_reads_them():
    folder = Path(scipy.io.__file__).parent / "matlab" / "tests" / "data"
    kinds = ("3dmatrix", "matrix", "double", "minus", "multi", "structnest")
    paths = [path for kind in kinds for path in folder.glob(f"test{kind}_[67].*.mat")]
    if not paths:
        pytest.skip("This SciPy comes without its test files")
    for path in paths:
        variables = list_matlab(str(path))
        assert variables
        for variable in variables:
            name, *fields = variable.name.split("/")
            expected = scipy.io.loadmat(path)[name]
            for field in fields:
                expected = expected[0, 0][field]
            np.testing.assert_array_equal(variable.numbers().reshape(variable.shape).T, expected)

"""What is said of a file that does not open, and of one that opens under protest."""

import gzip
import pickle
import struct
import zipfile

import numpy as np
import pytest
from osgeo import gdal

from support.damage import outcome
from support.rasters import envi_header, save
from support.scenes import CUBE


@pytest.mark.parametrize(
    ("name", "content", "kind", "way_out"),
    [
        ("x.7z", b"7z\xbc\xaf\x27\x1c" + bytes(99), "7-Zip", "Unpack"),
        ("x.tif.gz", gzip.compress(bytes(99)), "compressed", "Unpack"),
        ("x.pkl", pickle.dumps([1.0]), "pickle", "numpy.save"),
        ("x.mat", struct.pack("<5i", 0, 1, 1, 0, 2) + b"a\0" + bytes(8), "version 4", "-v7"),
        ("x.mat", b"# Created by Octave 8\n", "Octave", "-v7"),
        ("x.sav", b"SR\x00\x04" + bytes(99), "IDL", "ENVI"),
        ("x.tif", b"<!DOCTYPE html><p>Log in", "web page", "Download"),
        ("x.h5", b"version https://git-lfs.github.com/spec/v1\n", "Git LFS", "Download"),
        ("x.csv", b"nm,soil\n400,0.1\n", "table", "library"),
        ("x.hdr", b"ENVI\nbands = 3\n", "data file was not found", "beside"),
        ("x.cam", b"Something of a camera's own", "no known raster format", "GeoTIFF"),
        ("x.geojson", b'{"type": "FeatureCollection", "features": []}', "vector", "mask"),
    ],
)
def test_a_whole_file_of_another_kind_is_named_with_the_way_out(
    tmp_path, name, content, kind, way_out
):
    (tmp_path / name).write_bytes(content)
    message = outcome(tmp_path / name)
    assert (kind in message, way_out in message, "damaged" in message) == (True, True, False)


@pytest.mark.parametrize("kind", ["Spectral Library", "Meta File"])
def test_envi_files_that_are_no_cubes(tmp_path, kind):
    envi_header(tmp_path / "x.hdr", CUBE, file_type=f"ENVI {kind}", data_type=2)
    CUBE.tofile(tmp_path / "x.dat")
    message = outcome(tmp_path / "x.dat")
    assert f"is an ENVI {kind.lower()}" in message


def test_a_compression_that_gdal_lacks_is_no_damage(tmp_path):
    path = save(tmp_path / "x.tif", CUBE, "COMPRESS=LZW")
    lzw, unknown = (struct.pack("<HHIH", 259, 3, 1, code) for code in (5, 34_712))
    path.write_bytes(path.read_bytes().replace(lzw, unknown, 1))
    message = outcome(path)
    assert ("Convert it" in message, "is damaged" in message) == (True, False)


@pytest.mark.parametrize("length", [6, 100, 30_000])
def test_a_cut_geotiff_is_damaged(tmp_path, length):
    path = save(tmp_path / "x.tif", CUBE, "COMPRESS=LZW")
    path.write_bytes(path.read_bytes()[:length])
    assert "is damaged" in outcome(path)


def test_a_missing_file_is_not_damaged(tmp_path):
    assert "Check that it is there" in outcome(tmp_path / "x.tif")


@pytest.mark.parametrize("behind_vrt", [False, True])
def test_a_complaint_about_a_file_that_opens_is_no_refusal(tmp_path, behind_vrt):
    path = save(tmp_path / "x.tif", CUBE, "COMPRESS=LZW", metadata={"sensor": "ours"})
    gdal.Translate(str(tmp_path / "x.vrt"), str(path))
    path.write_bytes(path.read_bytes().replace(b"</GDALMetadata>", b"</GDALMetadatA<"))
    cube, values = outcome(tmp_path / "x.vrt" if behind_vrt else path)
    np.testing.assert_array_equal(values, CUBE)
    assert "opens, but GDAL remarks" in cube.warnings[0]


def test_an_archive_says_what_it_holds(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "x.zip", "w") as archive:
        archive.writestr("readme.txt", "Nothing")
    assert "holds no cube" in outcome(path)
    with zipfile.ZipFile(path := tmp_path / "y.zip", "w") as archive:
        archive.writestr("a.tif", "")
        archive.writestr("b.tif", "")
    assert "2 rasters: a.tif, b.tif" in outcome(path)
    (tmp_path / "z.zip").write_bytes(path.read_bytes()[:40])
    assert "damaged" in outcome(tmp_path / "z.zip")

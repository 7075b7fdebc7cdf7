"""ENVI's binary libraries, and the headers beside them."""

import os

import numpy as np
import pytest
from osgeo import gdal
from spectral.io import envi

from hypercsi.core.spectra.named import Spectra
from hypercsi.hypercsi_qgis.libraries import library_files, write_library

VALUES = np.array([[10.0, 30, 20], [60, 40, 50]])
CENTRES = [400, 500, 600]
STORED = VALUES.astype("<f4").tobytes()
NEW = Spectra(("new", "newer"), VALUES / 100, np.array([450.0, 550, 650]), np.array([9.0, 10, 11]))


def header(**changes):
    entries = {
        "samples": 3,
        "lines": 2,
        "bands": 1,
        "file_type": "ENVI Spectral Library",
        "data_type": 4,
        "wavelength_units": "Micrometers",
        "spectra_names": "{\n a,\n b}",
        "wavelength": "{0.4, 0.5,\n 0.6}",
        **changes,
    }
    return "ENVI\n" + "".join(f"{k.replace('_', ' ')} = {v}\n" for k, v in entries.items())


def parts(spectra):
    return spectra.names, spectra.values, spectra.wavelengths


@pytest.mark.parametrize(
    ("data_name", "header_name"),
    [
        ("x.sli", "x.hdr"),
        ("x.sli", "x.sli.hdr"),
        ("x", "x.hdr"),
        ("x.v2", "x.v2.hdr"),
        ("X.SLI", "X.HDR"),
        ("x.esl", "x.hdr"),
    ],
)
def test_either_file_leads_to_the_other(save, expect, data_name, header_name):
    pair = save(STORED, data_name), save(header(), header_name)
    for path in pair:
        expect(path, "ab", VALUES, CENTRES)
        assert set(pair) <= set(library_files(path))


@pytest.mark.parametrize("order", [0, 1])
@pytest.mark.parametrize(
    ("code", "kind"), [(1, "u1"), (2, "i2"), (3, "i4"), (4, "f4"), (5, "f8"), (12, "u2")]
)
def test_number_types_and_byte_orders(save, expect, order, code, kind):
    save(header(data_type=code, byte_order=order, header_offset=5), "x.hdr")
    path = save(b"start" + VALUES.astype("<>"[order] + kind).tobytes(), "x.sli")
    expect(path, "ab", VALUES, CENTRES)


def test_scale_ignore_value_and_bad_bands(save, expect):
    save(header(reflectance_scale_factor=100, data_ignore_value=60, bbl="{1, 1, 0}"), "x.hdr")
    expect(save(STORED, "x.sli"), "ab", [[0.1, 0.3, np.nan], [np.nan, 0.4, np.nan]], CENTRES)


def test_padding_after_the_data_is_ignored(save, expect):
    save(header(), "x.hdr")
    expect(save(STORED.ljust(512, b"\0"), "x.sli"), "ab", VALUES, CENTRES)


@pytest.mark.parametrize(
    ("changes", "stored", "cause"),
    [
        ({}, STORED[:-4], "24 bytes, but the data file has 20"),
        ({}, VALUES.tobytes(), "24 bytes, but the data file has 48"),
        ({"lines": 10**15}, STORED, "data file has 24"),
        ({"spectra_names": "{a, fine, b}"}, STORED, "3 names for 2 spectra"),
        ({"wavelength": "{0.4, 0.5}"}, STORED, '2 numbers under "wavelength"'),
        ({"wavelength": "{0.4, half, 0.6}"}, STORED, '"half"'),
        ({"data_type": 6}, STORED, "real numbers"),
        ({"samples": "2.5"}, STORED, 'whole number for "samples"'),
    ],
)
def test_a_header_that_does_not_fit_is_refused(save, refused, changes, stored, cause):
    save(header(**changes), "x.hdr")
    refused(save(stored, "x.sli"), cause)


@pytest.mark.parametrize("rounded", [False, True])
def test_a_wrong_byte_order_is_noticed(save, refused, rng, rounded):
    values = rng.uniform(100, 5000, (40, 3))
    save(header(lines=40, spectra_names="{}"), "x.hdr")
    stored = (values.round() if rounded else values).astype(">f4").tobytes()
    refused(save(stored, "x.sli"), "byte order")


def test_half_a_library_is_refused(save, refused):
    refused(save(STORED, "x.sli"), "header is missing")
    refused(save(header(), "y.hdr"), "data file is missing")


def test_only_a_table_of_metadata_stands_for_the_library_beside_it(save, expect, refused):
    pair = save(STORED, "x.sli"), save(header(), "x.hdr")
    table = save("spectra names,class\na,soil\nb,tree\n", "x.csv")
    expect(table, "ab", VALUES, CENTRES)
    assert set(library_files(table)) == {table, *pair}
    assert library_files(table, writing=True) == [table]
    refused(save("spectra names,400,500,600\nc,1,2,oops\n", "x.csv"), "oops")


def test_spectral_python_reads_ours(tmp_path):
    values = np.array([[0.1, np.nan, 1 / 3], [0.6, np.nan, 0.5]])
    spectra = Spectra(("a,b {x}", "<b>=1+1"), values, NEW.wavelengths, NEW.fwhm)
    write_library(tmp_path / "x.sli", spectra)
    theirs = envi.open(str(tmp_path / "x.sli.hdr"))
    assert theirs.names == ["a;b (x)", "<b>=1+1"]
    np.testing.assert_array_equal(theirs.spectra, values)
    assert (theirs.bands.centers, theirs.bands.bandwidths) == ([450, 550, 650], [9, 10, 11])
    assert theirs.bands.band_unit == "Nanometers"


@pytest.mark.parametrize("centres", [CENTRES, None])
def test_we_read_spectral_pythons(tmp_path, expect, centres):
    entries = {"spectra names": ["a", "b"], **({"wavelength": centres} if centres else {})}
    envi.SpectralLibrary(VALUES, entries).save(str(tmp_path / "x"))
    expect(tmp_path / "x.sli", "ab", VALUES, centres)


def test_writing_leaves_a_cube_of_the_same_name_alone(tmp_path, expect):
    cube, path = str(tmp_path / "x.img"), tmp_path / "x.sli"
    gdal.GetDriverByName("ENVI").Create(cube, 5, 4, 3).WriteRaster(0, 0, 5, 4, bytes(range(60)))
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    for _ in range(2):
        announced = set(library_files(path, writing=True))
        write_library(path, NEW)
        assert announced == set(tmp_path.iterdir()) - set(before) == set(library_files(path))
    assert all(file.read_bytes() == content for file, content in before.items())
    assert gdal.Open(cube).ReadAsArray().shape == (3, 4, 5)
    expect(path, *parts(NEW))


@pytest.mark.parametrize("name", ["x", "x.esl"])
def test_writing_does_not_shadow_another_library_of_the_same_name(save, expect, tmp_path, name):
    other = save(VALUES.tobytes(), name), save(header(data_type=5), "x.hdr")
    for _ in range(2):
        write_library(tmp_path / "x.sli", NEW)
    os.utime(tmp_path / "x.sli.hdr", (0, 0))
    for path in other:
        expect(path, "ab", VALUES, CENTRES)
    expect(tmp_path / "x.sli", *parts(NEW))
    assert other[1] not in library_files(tmp_path / "x.sli", writing=True)


def test_replacing_a_library_removes_its_stale_header(save, expect):
    path, stale = save(STORED, "x.sli"), save(header(), "x.hdr")
    assert stale in library_files(path, writing=True)
    write_library(path, NEW)
    assert not stale.exists()
    expect(path, *parts(NEW))


def test_of_two_headers_the_one_that_fits_counts(save, expect):
    os.utime(save(header(), "x.hdr"), (0, 0))
    stale = save(header(data_type=5, spectra_names="{c, d}"), "x.sli.hdr")
    for path in (save(STORED, "x.sli"), stale):
        expect(path, "ab", VALUES, CENTRES)

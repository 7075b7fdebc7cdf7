"""What EcoSIS, SPECCHIO and the USGS put among the spectra."""

import numpy as np
import pytest

from hypercsi.hypercsi_qgis.libraries import open_library, read_library

CENTRES = np.arange(400, 2500, 150)
VALUES = np.random.default_rng(1).random((3, len(CENTRES))).round(4)
NAMES = ("plot_soil", "plot_leaf", "plot_roof")
ECOSIS = {
    "Acquisition Method": ["Contact", "Contact", "Proximal"],
    "Replicate": [0, 1, 2],
    "Wavelength Units": ["nm"] * 3,
    "CH4": [1.5, "", 2],
    "sample name": NAMES,
    "spectra": ["S000", "S001", "S002"],
    "Latin Genus": ["", "Acer", ""],
}
SPECCHIO = {
    "Measurement Unit": ["Reflectance"] * 3,
    "Acquisition Time": ["2020-07-01T11:00:00.000Z"] * 3,
    "File Comments": ["", '"wet, 2 cm"', ""],
    "File Name": NAMES,
    "% Cover": [10, 50, 90],
    "Gain_SWIR1": [500, 510, 520],
    "Integration Time": [17.0, 34.0, 68.0],
    "Spectrum Number": [1, 2, 3],
    "SpectrumId": [7001, 7002, 7003],
}


def table(fields, in_rows, count=3):
    bands = {f"{centre:.1f}": values for centre, values in zip(CENTRES, VALUES.T)}
    lines = [[key, *cells[:count]] for key, cells in {**fields, **bands}.items()]
    return "".join(",".join(map(str, line)) + "\n" for line in (zip(*lines) if in_rows else lines))


@pytest.mark.parametrize("count", [1, 2, 3])
@pytest.mark.parametrize("in_rows", [True, False])
@pytest.mark.parametrize("fields", [ECOSIS, SPECCHIO], ids=["EcoSIS", "SPECCHIO"])
def test_metadata_is_neither_name_nor_band(save, expect, fields, in_rows, count):
    path = save(table(fields, in_rows, count))
    expect(path, NAMES[:count], VALUES[:count], CENTRES)
    first = next(iter(fields))
    assert read_library(path, first).classes == tuple(fields[first][:count])


@pytest.mark.parametrize("in_rows", [True, False])
def test_file_names_may_be_numbers(save, expect, in_rows):
    names = ["001", "002", "003"]
    expect(save(table({**SPECCHIO, "File Name": names}, in_rows)), names, VALUES, CENTRES)


@pytest.mark.parametrize("in_rows", [True, False])
def test_without_a_field_of_names_the_first_that_varies_serves(save, expect, in_rows):
    fields = {"Method": ["Contact"] * 3, "Count": [5, 6, 7], "Plot": NAMES}
    expect(save(table(fields, in_rows)), NAMES, VALUES, CENTRES)


def test_gaps_remarks_and_totals_change_nothing(save, expect):
    path = save(table(SPECCHIO, False).replace("\nAcq", "\n,,,\nAcq"))
    assert read_library(path, "measurement unit").classes == ("Reflectance",) * 3
    expect(save(table(SPECCHIO, False).replace("\n", ",checked\n")), NAMES, VALUES, CENTRES)
    totals = ",".join(["Total", *[""] * (len(ECOSIS) - 1), *map(str, VALUES.sum(axis=0))])
    expect(save(table(ECOSIS, True) + totals), NAMES, VALUES, CENTRES)


def test_a_column_of_row_numbers_does_not_turn_the_table(save, expect):
    expect(save(table({"index": [0, 1, 2], "name": NAMES}, True)), NAMES, VALUES, CENTRES)


@pytest.mark.parametrize(
    "content",
    [
        "band,wavelength_nm,soil,roof,leaf\n1,400,.1,,.6\n2,500,.3,,.4\n3,600,.2,,.5",
        "nm,roof,soil,leaf,\n400,NA,.1,.6,\n500,NA,.3,.4,\n600,NA,.2,.5,",
        "name,400,500,600\nsoil,.1,.3,.2\nleaf,.6,.4,.5\nroof,,,",
    ],
)
def test_an_emptied_spectrum_is_left_out_with_a_warning(save, content):
    library = open_library(save(content))
    assert library.spectra.names == ("soil", "leaf")
    assert library.warnings == ('"roof" has no values, and is left out.',)


def envi_library(save, rows, more=""):
    save(np.array(list(rows.values()), "<f4").tobytes(), "x.sli")
    layout = f"ENVI\nsamples = 3\nlines = {len(rows)}\ndata type = 4\n"
    return save(f"{layout}spectra names = {{{', '.join(rows)}}}\n{more}", "x.hdr")


@pytest.mark.parametrize("listed", ["", "wavelength = {0.5, 1, 2}\nfwhm = {0.125, 0.25, 0.25}\n"])
@pytest.mark.parametrize("form", ["{}", "s07_AV95_{}", "splib07a Record=7: {}"])
@pytest.mark.parametrize("space", " _")
def test_the_usgs_rows_that_are_no_materials_are_skipped(save, expect, space, form, listed):
    rows = {
        "Wavelengths in microns 224 ch AVIRIS95.1": [0.5, 1, 2],
        "Resolution in microns 224 ch AVIRIS95.1": [0.125, 0.25, 0.25],
        "Data value = channel number (224 ch)": [1, 2, 3],
        "Talc GDS23 BECKa AREF": [0.5, 0.75, 0.25],
        "errorbars for Talc GDS23 BECKa AREF": [0.01, 0.01, 0.02],
        "Resin high resolution ASDFRa AREF": [0.25, 0.5, 0.5],
    }
    rows = {form.format(name.replace(" ", space)): values for name, values in rows.items()}
    path = envi_library(save, rows, listed + "chapter = {-, -, -, M, M, A}\n")
    spectra = expect(path, [*rows][3::2], [*rows.values()][3::2], [500, 1000, 2000])
    np.testing.assert_allclose(spectra.fwhm, [125, 250, 250])
    assert read_library(path, "chapter").classes == ("M", "A")


def test_other_libraries_keep_materials_of_such_names(save, expect):
    rows = {"Resolution mine ore": [0.5, 0.75, 0.25], "drought response": [0.25, 0.5, 0.5]}
    expect(envi_library(save, rows), rows, [*rows.values()], None)

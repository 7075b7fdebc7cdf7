"""What is written comes back, also after a user has edited it."""

import csv

import numpy as np
import pytest
from spectral.io import envi

from hypercsi.core.errors import HyperCSIError
from hypercsi.core.evaluation.invented_spectra import plausible_spectra
from hypercsi.core.fractions.unmixer import Abundances, Unmixer
from hypercsi.core.pixels.block import Block
from hypercsi.core.spectra.named import Spectra
from hypercsi.core.spectra.resampling import resample
from hypercsi.hypercsi_qgis.libraries import read_library, write_library

AWKWARD = (
    *("<b>=1+1", "=cmd", "+1", "-1", "@x", "'=x", "a,b", "a;=b", "{x}", "x}", 'say "a"', "a|b"),
    *("Forêt 森", "two\nlines", "x}\nlines = 9", "; no comment", "#1", "100%", "%41", "a\tb"),
    *("band", "wavelength", "fwhm", "450", "0.5", "NaN", "total", "same", "same", "'quoted'"),
    *("Column 1: x", "a\nColumn 1: x", "'5", "nm"),
)


def cells(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_the_endmember_file(tmp_path):
    values = np.array([[0.25, np.nan, 3], [1e-9, np.nan, -0.5]])
    write_library(tmp_path / "x.csv", Spectra(("a", "b"), values, np.array([400.5, 500, np.nan])))
    expected = "band,wavelength_nm,a,b\n1,400.5,0.25,1e-09\n2,500,,\n3,,3,-0.5\n"
    assert (tmp_path / "x.csv").read_text() == expected


@pytest.mark.parametrize("name", ["x.csv", "x.sli"])
def test_random_spectra_come_back_exactly(tmp_path, expect, rng, name):
    for _ in range(100):
        count, bands = rng.integers(1, 6), rng.choice([2, 3, 4, 6, 30])
        values = rng.normal(1, 1, (count, bands)) * rng.choice([1e-9, 1, 1e4])
        values = values.round(rng.choice([0, 3])) if values.std() > 0.1 else values
        values[:, rng.permutation(bands)[: rng.integers(0, bands)]] = np.nan
        centres = rng.uniform(400, 2500, bands).round(3)
        centres[rng.permutation(bands)[: rng.integers(0, 2)]] = np.nan
        centres = centres if rng.random() < 0.6 else None
        names = tuple(rng.choice(AWKWARD, count).tolist())
        write_library(tmp_path / name, Spectra(names, values, centres))
        np.testing.assert_array_equal(
            expect(tmp_path / name, names, values, centres).values, values
        )


def test_no_cell_is_a_formula(tmp_path, rng):
    write_library(tmp_path / "x.csv", Spectra(AWKWARD, rng.random((len(AWKWARD), 3))))
    headings = cells(tmp_path / "x.csv")[0][2:]
    assert [cell.lstrip("'") for cell in headings] == [name.lstrip("'") for name in AWKWARD]
    assert not any(cell.startswith(("=", "+", "-", "@")) for cell in headings)


def test_no_name_becomes_a_header_entry(tmp_path, rng):
    write_library(tmp_path / "x.sli", Spectra(AWKWARD, rng.random((len(AWKWARD), 3))))
    theirs = envi.read_envi_header(str(tmp_path / "x.sli.hdr"))
    assert int(theirs["lines"]) == len(theirs["spectra names"]) == len(AWKWARD)


def test_a_name_edited_in_the_header_counts(tmp_path):
    write_library(tmp_path / "x.sli", Spectra(("a,b", "c,d"), np.eye(2)))
    header = tmp_path / "x.sli.hdr"
    header.write_text(header.read_text().replace("a;b", "talc"))
    assert read_library(tmp_path / "x.sli").names == ("talc", "c,d")


EDITS = {
    "nothing": lambda rows: rows,
    "rename a spectrum": lambda rows: [[*rows[0][:2], "2021", *rows[0][3:]], *rows[1:]],
    "rename the bands": lambda rows: [["Nr.", *rows[0][1:]], *rows[1:]],
    "rename the wavelengths": lambda rows: [["band", "golflengte", *rows[0][2:]], *rows[1:]],
    "delete the bands": lambda rows: [row[1:] for row in rows],
    "delete the wavelengths": lambda rows: [[row[0], *row[2:]] for row in rows],
    "delete both": lambda rows: [row[2:] for row in rows],
    "delete a spectrum": lambda rows: [row[:-1] for row in rows],
    "delete the empty rows": lambda rows: [row for row in rows if row[2]],
    "sort the rows": lambda rows: [rows[0], *rows[:0:-1]],
}


@pytest.mark.parametrize("scale", [1, 10_000])
@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize("edit", EDITS)
def test_an_edited_file_gives_the_same_fractions(tmp_path, rng, edit, known, scale):
    truth, path = plausible_spectra(rng, 4), tmp_path / "x.csv"
    used = np.ones(224, bool)
    used[[0, 1, *range(100, 112), 223]] = False
    centres = truth.wavelengths if known else None
    write_library(path, Spectra(truth.names, np.where(used, truth.values * scale, np.nan), centres))
    rows = EDITS[edit](cells(path))
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(rows)

    spectra = resample(read_library(path), centres, None, 224, used)

    fractions = rng.dirichlet(np.ones(3 if edit == "delete a spectrum" else 4), 20)
    pixels = fractions @ truth.values[: fractions.shape[1], used] * scale
    found = Unmixer.of(spectra.values[:, used], Abundances.CLOSED_FORM).unmix(Block.of(pixels))
    np.testing.assert_allclose(found.fractions, fractions, atol=1e-9)


@pytest.mark.parametrize(("name", "cause"), [("x.xlsx", r"\.csv"), ("gone/x.sli", "folder")])
def test_a_destination_that_cannot_serve_is_refused(tmp_path, name, cause):
    with pytest.raises(HyperCSIError, match=cause):
        write_library(tmp_path / name, Spectra(("a",), np.ones((1, 2))))
    assert not list(tmp_path.iterdir())

"""However a file is damaged, reading gives sound spectra or an error that names the file."""

import numpy as np
import pytest

from hypercsi.core.errors import HyperCSIError
from hypercsi.hypercsi_qgis.libraries import library_files, read_library

ROUNDS = 100
SAMPLES = {
    "columns.csv": "band,wavelength_nm,fwhm,a,b\n1,400,9,0.1,0.6\n2,500,9,,\n3,600,9,0.2,0.5\n",
    "rows.csv": "Title\nname;400;500;600\na;0,1;0,3;0,2\nb;0,6;0,4;0,5\n",
    "fields.csv": "Gain,5,6\nFile Name,a,b\nclass,x,y\n400,0.1,0.6\n500,0.3,0.4\n600,0.2,0.5\n",
    "long.csv": "name,x,value\n,um,\na,0.4,1\na,0.5,3\nb,0.4,6\nb,0.5,4\n",
    "bare.txt": "400 0.1\n500 0.3\n600 0.2\n",
    "plot.txt": "ENVI ASCII Plot File\nColumn 1: Wavelength\nColumn 2: a~~1\n 0.4 1.5\n 0.5 2.5\n",
    "stone.txt": "Name: a\nX Units: um\nY Units: percent\nNumber of X Values: 2\n\n0.4 1\n0.5 2\n",
    "talc.txt": " splib07a Record=1: Talc BECKb AREF\n 1.0e-001\n 2.0e-001\n",
    "x.geojson": '{"features":[{"properties":{"name":"a","p":{"x":[0.4],"y":[1],"bbl":[1]}}}]}',
    "x.hdr": "ENVI\nsamples = 2\nlines = 1\ndata type = 4\nspectra names = {a}\n"
    "wavelength = {400, 500}\nfwhm = {9, 9}\ndata ignore value = 0\n",
}
DEBRIS = [*',;\t\n\n "#{}[]=:.-01e%', "\x00", "µ", "nan", "1e999", "band", "nm", "null", "1,000"]


def damaged(rng, text):
    for _ in range(rng.integers(1, 5)):
        start = rng.integers(0, len(text) + 1)
        end = start + rng.choice([0, 0, 1, 1, 3, 8, 20, 1000])
        text = text[:start] + DEBRIS[rng.integers(len(DEBRIS))] * rng.integers(0, 3) + text[end:]
    return text


def test_damage_to_the_table_of_fields_spares_the_spectra(save, rng):
    save(np.ones(2, "<f4").tobytes(), "x.sli")
    header = save(SAMPLES["x.hdr"], "x.hdr")
    for _ in range(ROUNDS):
        save(damaged(rng, "spectra names,class\na,soil\nb,tree\n"), "x.csv")
        assert read_library(header).names == ("a",)
        try:
            assert len(read_library(header, "class").classes) == 1
        except HyperCSIError as error:
            assert "Choose one of its fields" in str(error)


@pytest.mark.parametrize("name", SAMPLES)
def test_damage_never_causes_a_traceback(save, rng, name):
    save(np.ones(2, "<f4").tobytes(), "x.sli")
    save(" splib07a Record=2: Wavelengths BECK\n 0.4\n 0.5\n", "Wavelengths.txt")
    assert read_library(save(SAMPLES[name], name)).wavelengths is not None
    for _ in range(ROUNDS):
        path = save(damaged(rng, SAMPLES[name]), name)
        assert path in library_files(path)
        try:
            spectra = read_library(path)
        except HyperCSIError as error:
            assert name in str(error)
            continue
        count, bands = spectra.values.shape
        assert len(spectra.names) == count and all(spectra.names)
        assert np.isfinite(spectra.values).any() and not np.isinf(spectra.values).any()
        assert all(
            axis is None or len(axis) == bands for axis in (spectra.wavelengths, spectra.fwhm)
        )

"""`simulate`, `identify`, `assess`, and the names that `unmix` gives."""

import csv
from pathlib import Path

import numpy as np
import pytest
from osgeo import ogr
from qgis.core import NULL
from spectral import envi

from hypercsi.core.spectra.named import Spectra
from hypercsi.hypercsi_qgis.libraries import read_library, write_library
from hypercsi.hypercsi_qgis.presentation.palette import material_colours
from support.covers import textbook
from support.rasters import band_names, read, read_endmembers, save, with_wavelengths
from support.scenes import CUBE, FRACTIONS, SPECTRA, WAVELENGTHS, smooth_spectra

NAMES = ("=1+1", "<b>é, 高</b>", "plain", "decoy")


@pytest.fixture
def files(tmp_path, rng):
    """Spectra to identify, and a library that holds them among others."""
    paths = {"SPECTRA": tmp_path / "spectra.csv", "LIBRARY": tmp_path / "library.csv"}
    write_library(paths["SPECTRA"], Spectra(("x", "y", "z"), 7 * SPECTRA[::-1], WAVELENGTHS))
    write_library(
        paths["LIBRARY"], Spectra(NAMES, np.vstack([SPECTRA, smooth_spectra(rng, 1)]), WAVELENGTHS)
    )
    return paths


def simulate(run, **parameters):
    truth = {"TRUE_ABUNDANCES": run.folder / "truth.tif", "ENDMEMBERS": run.folder / "truth.csv"}
    return run("simulate", **truth, **parameters)


@pytest.mark.parametrize("pattern", [0, 1, 2])
def test_a_simulated_scene_is_its_truth_with_the_noise_asked_for(run, pattern):
    made = simulate(run, COUNT=3, WIDTH=50, HEIGHT=40, SNR=40, PURITY=0.9, PATTERN=pattern)
    fractions, spectra = read(made["TRUE_ABUNDANCES"]), read_endmembers(made["ENDMEMBERS"])[1]
    clean, noisy = fractions @ spectra.T, read(made["OUTPUT"])
    assert fractions.shape == (40, 50, 3)
    assert np.linalg.norm(fractions, axis=2).max() <= 0.9 + 1e-6
    assert 10 * np.log10(np.sum(clean**2) / np.sum((noisy - clean) ** 2)) == pytest.approx(
        40, abs=0.1
    )


def test_the_seed_decides_the_scene(run):
    first, again, other = (
        read(run("simulate", WIDTH=9, HEIGHT=9, SEED=s)["OUTPUT"]) for s in (1, 1, 2)
    )
    np.testing.assert_array_equal(first, again)
    assert not np.allclose(first, other)


def test_impossible_scenes_are_refused(run, files):
    assert "only 4 spectra" in run.refusal("simulate", LIBRARY=files["LIBRARY"], COUNT=5)
    assert "Raise the purity" in run.refusal("simulate", PURITY=0.3)
    assert "smaller" in run.refusal("simulate", WIDTH=20_000, HEIGHT=20_000)


def test_matches_are_ranked_in_a_csv_whose_names_stay_text(run, files, tmp_path):
    run("identify", **files, TOP=2, OUTPUT=tmp_path / "matches.csv", REPORT=tmp_path / "r.html")
    with (tmp_path / "matches.csv").open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert list(rows[0]) == ["endmember", "rank", "match", "angle_deg"]
    assert [row["endmember"] + row["rank"] for row in rows] == ["x1", "x2", "y1", "y2", "z1", "z2"]
    assert [row["match"] for row in rows[::2]] == ["plain", NAMES[1], "'=1+1"]
    assert float(rows[0]["angle_deg"]) < 1e-3 < float(rows[1]["angle_deg"])


def test_matches_go_to_a_memory_layer_or_a_geopackage(run, files, tmp_path):
    options = {"TOP": 1, "RANGE": "1-2.2", "CONTINUUM": True}
    layer = run("identify", **files, **options, OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"]
    assert [feature["match"] for feature in layer.getFeatures()] == list(NAMES[2::-1])
    package = ogr.Open(run("identify", **files, **options, OUTPUT=tmp_path / "m.gpkg")["OUTPUT"])
    assert [feature["match"] for feature in package.GetLayer()] == list(NAMES[2::-1])


def test_identify_refuses_what_it_cannot_do(run, files, tmp_path):
    assert "is an input" in run.refusal("identify", **files, OUTPUT=files["LIBRARY"])
    assert "not understood" in run.refusal(
        "identify", **files, RANGE="SWIR", OUTPUT=tmp_path / "m.csv"
    )


def test_a_library_names_bands_and_files_and_marks_a_poor_match(run, files, tmp_path):
    cube = with_wavelengths(tmp_path / "cube.tif", CUBE)
    results = run(
        "unmix", INPUT=cube, COUNT=3, LIBRARY=files["LIBRARY"], ENDMEMBERS=tmp_path / "e.csv"
    )
    names = band_names(results["OUTPUT"])
    assert read_library(tmp_path / "e.csv").names == tuple(names)
    found = read(results["OUTPUT"])[..., [names.index(name) for name in NAMES[:3]]]
    assert np.abs(found - FRACTIONS).mean() < 0.01

    write_library(files["LIBRARY"], Spectra(NAMES[:2], SPECTRA[:2], WAVELENGTHS))
    names = band_names(run("unmix", INPUT=cube, COUNT=3, LIBRARY=files["LIBRARY"])["OUTPUT"])
    assert sum("poor match" in name for name in names) == 1
    assert "poor match" in run.log.warnings


def test_a_blind_run_names_the_papers_six_minerals(run, data):
    made = simulate(run, LIBRARY=data / "usgs/paper_six.csv", COUNT=6, PURITY=0.8)
    library = data / "libraries/USGS_Mineral_Spectral_Library.sli"
    names = " ".join(band_names(run("unmix", INPUT=made["OUTPUT"], LIBRARY=library)["OUTPUT"]))
    for mineral in read_library(data / "usgs/paper_six.csv").names:
        assert mineral.split()[0].lower() in names.lower()


def test_assess_pairs_materials_in_any_order(run, files, tmp_path):
    spoilt = FRACTIONS[..., [2, 0, 1]] + 0.01
    spoilt[0] = -1
    results = run(
        "assess",
        SPECTRA=files["SPECTRA"],
        REFERENCE_SPECTRA=files["LIBRARY"],
        FRACTIONS=save(tmp_path / "found.tif", spoilt, nodata=-1),
        REFERENCE_FRACTIONS=save(tmp_path / "true.tif", FRACTIONS),
    )
    truth = FRACTIONS[1:].reshape(-1, 3).T
    cosines = [a @ (a + 0.01) / np.linalg.norm(a) / np.linalg.norm(a + 0.01) for a in truth]
    assert results["MEAN_ANGLE"] <= results["RMS_ANGLE"] < 1e-3
    assert results["ABUNDANCE_RMSE"] == pytest.approx(0.01)
    assert results["ABUNDANCE_ANGLE"] == pytest.approx(
        np.degrees(np.sqrt(np.mean(np.arccos(cosines) ** 2)))
    )
    assert "3 best pairs" in run.log.warnings


def test_assess_refuses_what_cannot_be_compared(run, files, tmp_path):
    truth = save(tmp_path / "true.tif", FRACTIONS)
    assert "Give both" in run.refusal("assess", SPECTRA=files["SPECTRA"])
    small = save(tmp_path / "small.tif", FRACTIONS[1:])
    assert "44 × 35" in run.refusal("assess", FRACTIONS=small, REFERENCE_FRACTIONS=truth)
    moved = save(tmp_path / "moved.tif", FRACTIONS, transform=(0, 30, 0, 0, 0, -30))
    assert "different places" in run.refusal("assess", FRACTIONS=moved, REFERENCE_FRACTIONS=truth)


def test_a_folder_serves_as_a_library(run, files, tmp_path):
    (tmp_path / "folder").mkdir()
    files["LIBRARY"].rename(tmp_path / "folder" / "library.csv")
    found = run("identify", **{**files, "LIBRARY": tmp_path / "folder"}, OUTPUT="TEMPORARY_OUTPUT")
    assert next(found["OUTPUT"].getFeatures())["match"] == "plain"


def test_a_simulated_envi_cube_has_its_wavelengths_in_the_header(run, files, tmp_path):
    run("simulate", LIBRARY=files["LIBRARY"], WIDTH=5, HEIGHT=5, OUTPUT=tmp_path / "x.bil")
    np.testing.assert_allclose(envi.open(str(tmp_path / "x.hdr")).bands.centers, WAVELENGTHS)


def test_a_newcomers_simulated_scene_gets_cover_names_only_if_asked(run, tmp_path):
    cube = run("simulate")["OUTPUT"]
    named = run("unmix", INPUT=cube, NAMING=True, ENDMEMBERS=tmp_path / "named.csv")
    assert sorted(band_names(named["OUTPUT"])) == [
        "Bare or built (clay, 2200 nm)",
        "Bare or built (grey)",
        "Green vegetation",
        "Water",
    ]
    extracted = run("extractendmembers", INPUTS=[cube], NAMING=True)["ENDMEMBERS"]
    assert list(read_library(Path(extracted)).names) == band_names(named["OUTPUT"])
    plain = read_library(Path(run("extractendmembers", INPUTS=[cube])["ENDMEMBERS"]))
    assert plain.names[0] == "Endmember 1"
    assert material_colours(plain) == material_colours(read_library(tmp_path / "named.csv"))


@pytest.mark.parametrize("name", ["unmix", "extractendmembers"])
def test_naming_is_ticked_in_the_dialog_alone(qgis_app, name):
    algorithm = qgis_app.processingRegistry().algorithmById(f"hypercsi:{name}")
    naming = algorithm.parameterDefinition("NAMING")
    assert (naming.defaultValueForGui(), naming.defaultValue()) == (True, False)


def test_without_wavelengths_the_log_says_why_nothing_is_named(run, tmp_path):
    results = run("unmix", INPUT=save(tmp_path / "x.tif", CUBE), COUNT=3, NAMING=True)
    assert band_names(results["OUTPUT"]) == [f"Unknown (endmember {n})" for n in (1, 2, 3)]
    assert "No cover could be named: no wavelengths" in run.log.text


def test_identify_without_a_library_gives_covers_and_their_evidence(run, tmp_path):
    write_library(tmp_path / "s.csv", textbook("leaf", "lake"))
    options = {"OUTPUT": "TEMPORARY_OUTPUT", "REPORT": tmp_path / "r.html", "RANGE": "1-2"}
    layer = run("identify", SPECTRA=tmp_path / "s.csv", **options)["OUTPUT"]
    rows = [feature.attributes() for feature in layer.getFeatures()]
    assert rows == [["leaf", 1, "Green vegetation", NULL], ["lake", 1, "Water", NULL]]
    assert "red edge" in (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "only with a library" in run.log.warnings


@pytest.mark.parametrize(
    "scene",
    [
        "aviris/derived_jasper_224.bil",
        "enmap/enmap_potsdam_tile_128_128.tif",
        "enmap/enmap_potsdam_tile_160_128.tif",
    ],
)
def test_real_scenes_of_woods_and_lakes_are_named_so(run, data, scene):
    found = run("extractendmembers", INPUTS=[data / scene], NAMING=True)["ENDMEMBERS"]
    kinds = {name.split(" (")[0] for name in read_library(Path(found)).names}
    assert {"Green vegetation", "Water"} <= kinds
    assert not kinds & {"Unknown", "Snow or ice", "Cloud"}

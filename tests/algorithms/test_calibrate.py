"""From a simulated line scanner's counts back to the reflectance that made them."""

import zipfile

import numpy as np
import pytest
from osgeo import gdal

from hypercsi.hypercsi_qgis.rasters.cameras import counts
from hypercsi.hypercsi_qgis.rasters.formats.opening import open_cube
from support.rasters import read, save_envi, with_wavelengths
from support.scenes import mixtures

LINES, COLUMNS, BANDS = 20, 40, 60
CENTRES = np.linspace(400, 990, BANDS)
_rng = np.random.default_rng(3)
TRUTH = mixtures(_rng, shape=(LINES, COLUMNS), bands=BANDS, noise=0)[0]
LAMP = 1200 + 1500 * np.sin(np.linspace(0.3, 2.6, BANDS))
SLIT = (1 - 0.3 * np.linspace(-1, 1, COLUMNS) ** 2) * _rng.uniform(0.95, 1.05, COLUMNS)
GAIN = SLIT[:, None] * LAMP * _rng.uniform(0.995, 1.005, (COLUMNS, BANDS))
OFFSET = _rng.integers(180, 260, (COLUMNS, BANDS))
# The references' noise and the rounding to whole counts.
TOLERANCE = 0.004


@pytest.fixture
def capture(tmp_path, rng):
    """Writes what a 12-bit camera records of a reflectance, as Specim's program would."""

    def capture(name, reflectance, lines=LINES, gain=GAIN, part=np.s_[:], noise=2, **header):
        signal = np.broadcast_to(reflectance * gain + OFFSET, (lines, COLUMNS, BANDS))
        stored = np.clip(signal + rng.normal(0, noise, signal.shape), 0, 4095).round()[part]
        header.setdefault("wavelength", CENTRES)
        return save_envi(tmp_path / f"{name}.raw", stored.astype("u2"), "bil", **header)

    return capture


@pytest.fixture
def calibrate(run, capture, tmp_path):
    """`gain` is the camera's, and the other keywords replace parameters."""

    def calibrate(gain=GAIN, refused=False, **given):
        usual = {
            "INPUT": capture("core", TRUTH, gain=gain, noise=0, fwhm=[8] * BANDS, tint=10),
            "WHITE": capture("WHITEREF_core", 1, 30, gain),
            "DARK": capture("DARKREF_core", 0, 12),
            "OUTPUT": tmp_path / "out.tif",
        }
        if refused:
            return run.refusal("calibrate", **{**usual, **given})
        return read(run("calibrate", **{**usual, **given})["OUTPUT"])

    return calibrate


@pytest.mark.parametrize("window_values", [counts.WINDOW_VALUES, 5000])
def test_stripes_and_the_lamp_go(run, calibrate, tmp_path, monkeypatch, window_values):
    monkeypatch.setattr(counts, "WINDOW_VALUES", window_values)
    np.testing.assert_allclose(calibrate(), TRUTH, atol=TOLERANCE)
    assert "column by column" in run.log.text and not run.log.warnings
    bands = open_cube(str(tmp_path / "out.tif")).bands
    np.testing.assert_allclose([bands.wavelengths, bands.fwhm], [CENTRES, [8] * BANDS])


@pytest.mark.parametrize("panel", [0.5, "0.5", "0,5", "50 %", 50])
def test_the_panel_may_be_a_number(calibrate, capture, panel):
    found = calibrate(WHITE=capture("grey", 0.5, 60), PANEL=panel)
    np.testing.assert_allclose(found, TRUTH, atol=TOLERANCE)


@pytest.mark.parametrize("scale", [1, 100])
def test_the_panel_may_be_a_spectrum_on_other_bands(run, calibrate, capture, tmp_path, scale):
    rows = (f"{centre} {scale * (1.1 - centre / 2000)}" for centre in range(350, 976, 25))
    (tmp_path / "panel.txt").write_text("\n".join(rows))
    found = calibrate(WHITE=capture("w", 1.1 - CENTRES / 2000, 60), PANEL=tmp_path / "panel.txt")
    np.testing.assert_allclose(found[..., :58], TRUTH[..., :58], atol=TOLERANCE)
    assert np.isnan(found[..., 58:]).all() and "Bands 59-60 are nodata" in run.log.warnings


def test_a_shorter_exposure_of_the_panel_is_allowed_for(calibrate, capture):
    found = calibrate(WHITE=capture("short", 0.5, 60, tint=5))
    np.testing.assert_allclose(found, TRUTH, atol=TOLERANCE)


def test_exposures_are_found_in_an_archive(calibrate, capture, tmp_path):
    white = capture("short", 0.5, 60, tint=5)
    with zipfile.ZipFile(tmp_path / "w.zip", "w") as archive:
        for file in (white, white.with_suffix(".hdr")):
            archive.write(file, file.name)
    np.testing.assert_allclose(calibrate(WHITE=tmp_path / "w.zip"), TRUTH, atol=TOLERANCE)


def test_a_cropped_scan_finds_its_columns_and_bands(run, calibrate, capture, tmp_path):
    whole, crop = capture("whole", TRUTH, noise=0), tmp_path / "crop.tif"
    values = read(whole)[3:, 7:30, 10:20]
    with_wavelengths(crop, values, CENTRES[10:20], transform=None)
    gdal.Open(str(crop), gdal.GA_Update).SetGeoTransform((7, 1, 0, -3, 0, -1))
    np.testing.assert_allclose(calibrate(INPUT=crop), TRUTH[3:, 7:30, 10:20], atol=TOLERANCE)
    assert "columns 8 to 30" in run.log.text


def test_a_cut_out_of_the_panel_is_one_spectrum(run, calibrate, capture):
    patch = capture("patch", 1, gain=LAMP, part=np.s_[:, 5:35])
    np.testing.assert_allclose(calibrate(LAMP, WHITE=patch), TRUTH, atol=2 * TOLERANCE)
    assert "30 columns and the image 40" in run.log.warnings
    calibrate(LAMP, WHITE=patch, PAIRING=3)
    assert not run.log.warnings
    assert "column by column" in calibrate(WHITE=patch, PAIRING=1, refused=True)


@pytest.mark.parametrize(("falloff", "way"), [(0, "column by column"), (0.1, "pixel by pixel")])
def test_a_reference_of_the_scans_size_shows_whether_it_is_a_frame(
    run, calibrate, capture, falloff, way
):
    gain = GAIN * (1 - falloff * np.linspace(-1, 1, LINES) ** 2)[:, None, None]
    gain[:, 5, 9] = 0
    expected = TRUTH.copy()
    expected[:, 5, 9] = TRUTH[:, 5, [8, 10]].mean(axis=1)
    scan, white = capture("s", TRUTH, gain=gain, noise=0), capture("w", 1, gain=gain)
    found = calibrate(INPUT=scan, WHITE=white)
    np.testing.assert_allclose(found, expected, atol=TOLERANCE)
    assert f"w is applied {way}" in run.log.text


def test_dead_elements_are_bridged_over_short_gaps_only(run, calibrate):
    gain, expected = GAIN.copy(), TRUTH.copy()
    gain[3, 20] = gain[8, 0] = gain[9, 30:32] = gain[15] = gain[25, 40:50] = 0
    expected[:, 8, 0] = expected[:, 15] = expected[:, 25, 40:50] = np.nan
    expected[:, 3, 20] = TRUTH[:, 3, [19, 21]].mean(axis=1)
    expected[:, 9, 30:32] = TRUTH[:, 9, [29, 32]] @ np.array([[2, 1], [1, 2]]) / 3
    np.testing.assert_allclose(calibrate(gain), expected, atol=TOLERANCE)
    assert "60 values of dead" in run.log.warnings and "1,420 values" in run.log.warnings


def test_a_saturated_panel_is_estimated_and_a_glint_is_nodata(run, calibrate, capture):
    gain, scene = GAIN.copy(), TRUTH.copy()
    gain[:, 28:32] *= 1.65
    gain[:, 50] *= 3
    scene[4, 6, 10:15] = 9
    found = calibrate(gain, INPUT=capture("s", scene, gain=gain, noise=0))
    lost = (scene > 1) | (np.arange(BANDS) == 50)
    np.testing.assert_array_equal(np.isnan(found), lost)
    assert (gain + OFFSET)[:, 28:32].max() > 1.1 * 4095
    # An estimate rests on four elements, whose own gains differ by up to 0.5 % each.
    np.testing.assert_allclose(found[~lost], TRUTH[~lost], rtol=0.02)
    for words in ("In bands 29-32", "Bands 51 are nodata", "5 saturated values"):
        assert words in run.log.warnings


def test_nodata_stays_nodata_and_spoils_no_reference(calibrate, capture):
    scan, white = (np.array(np.broadcast_to(value, TRUTH.shape), float) for value in (TRUTH, 1))
    scan[2, 3] = white[5] = -1
    found = calibrate(
        INPUT=capture("s", scan, noise=0, data_ignore_value=0, bbl=[0] + [1] * (BANDS - 1)),
        WHITE=capture("w", white, part=np.s_[1:], data_ignore_value=0),
    )
    scan[2, 3] = scan[..., 0] = np.nan
    np.testing.assert_allclose(found, scan, atol=TOLERANCE)


def test_doubtful_references_are_warned_of(run, calibrate, capture):
    with_dark_counts = (TRUTH * GAIN + OFFSET) / (GAIN + OFFSET)
    np.testing.assert_allclose(calibrate(DARK=None), with_dark_counts, atol=TOLERANCE)
    assert '"DARKREF_core.raw" lies beside' in run.log.warnings
    calibrate(WHITE=capture("dim", 0.1))
    assert "exceed 1.5" in run.log.warnings


def test_unfit_inputs_are_refused(calibrate, capture, tmp_path):
    (tmp_path / "two.csv").write_text("nm,a,b\n400,1,.9\n700,1,.9\n1000,1,.9")
    white, black = capture("w", 1), capture("b", 0)
    binned = capture("binned", 1, part=np.s_[..., ::2], wavelength=CENTRES[::2])
    for cause, given in {
        "not swapped": {"WHITE": black, "DARK": white},
        "shorter exposure": {"WHITE": capture("burnt", 9)},
        "30 bands from 400": {"WHITE": binned},
        "from 1400 to 1990 nm": {"DARK": capture("swir", 0, wavelength=CENTRES + 1000)},
        "neither a number nor a file": {"PANEL": "white"},
        "must lie above 0": {"PANEL": 0},
        "holds 2 spectra": {"PANEL": tmp_path / "two.csv"},
        "w.raw": {"WHITE": white, "OUTPUT": white},
    }.items():
        assert cause in calibrate(refused=True, **given)


def test_only_a_raw_capture_gets_the_hint(calibrate, tmp_path):
    calibrate()
    (hint,) = open_cube(str(tmp_path / "core.raw")).warnings
    assert '"WHITEREF_core.raw" and "DARKREF_core.raw"' in hint and "calibrate" in hint
    assert not open_cube(str(tmp_path / "out.tif")).warnings
    assert not open_cube(str(tmp_path / "WHITEREF_core.raw")).warnings


def test_a_real_scan_that_was_cropped_to_its_core(run, data, tmp_path):
    files = [data / f"products/camera/{kind}CORE_XYZ.tif" for kind in ("", "WHITEREF_", "DARKREF_")]
    output = run(
        "calibrate", **dict(zip(("INPUT", "WHITE", "DARK"), files)), OUTPUT=tmp_path / "x.tif"
    )
    found = read(output["OUTPUT"])
    scan, white, dark = map(read, files)
    white, dark = (lines[:, 88 : 88 + 1199].mean(axis=0) for lines in (white, dark))
    expected, unsaturated = (scan - dark) / (white - dark), white < 4060
    np.testing.assert_allclose(found[:, unsaturated], expected[:, unsaturated], atol=1e-6)
    assert np.isfinite(found).all()
    assert "In bands 7-8" in run.log.warnings
    assert open_cube(output["OUTPUT"]).bands.wavelengths[0] == pytest.approx(560.84)

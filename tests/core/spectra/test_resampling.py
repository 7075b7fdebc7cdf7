import numpy as np
import pytest

from hypercsi.core.errors import HyperCSIError
from hypercsi.core.spectra.named import Spectra
from hypercsi.core.spectra.resampling import onto_bands, resample

FINE = np.arange(400.0, 2501)
COARSE = np.arange(453.3, 2450, 10)
SIGMA = 1 / np.sqrt(8 * np.log(2))


def spectrum(values, wavelengths=None, fwhm=None):
    return Spectra(("talc",), np.array([values], float), wavelengths, fwhm)


def on(spectra, centres, fwhm=None):
    centres = np.array(centres, float)
    widths = None if fwhm is None else np.full(len(centres), float(fwhm))
    return onto_bands(spectra, centres, widths, len(centres)).values[0]


def dip(centres, seen_with):
    """A Gaussian absorption 20 nm wide, through a Gaussian response: the widths add in squares."""
    width = np.hypot(20, seen_with)
    return 1 - 0.5 * 20 / width * np.exp(-0.5 * ((centres - 2200) / (SIGMA * width)) ** 2)


@pytest.mark.parametrize("own", [1, 8])
@pytest.mark.parametrize("fwhm", [10, 30, 150])
def test_gaussian_responses_give_the_analytic_result(own, fwhm):
    library, centres = spectrum(dip(FINE, own), FINE, np.full(len(FINE), own)), COARSE[150:181]
    np.testing.assert_allclose(on(library, centres, fwhm), dip(centres, fwhm), atol=1e-3)


def test_without_widths_values_are_interpolated(rng):
    values = rng.random(len(FINE))
    np.testing.assert_allclose(on(spectrum(values, FINE), COARSE), np.interp(COARSE, FINE, values))


@pytest.mark.parametrize("fwhm", [None, 12, 80])
def test_a_line_stays_that_line_in_any_order_and_up_to_the_ends(rng, fwhm):
    for _ in range(10):
        overlapping = np.concatenate([np.arange(400, 1001, 5.0), np.arange(950, 2501, 10.0)])
        source, target = rng.permutation(overlapping), [*rng.uniform(400, 2500, 50), 401, 2499]
        found = on(spectrum(source / 5000, source), target, fwhm)
        np.testing.assert_allclose(found, np.divide(target, 5000))


@pytest.mark.parametrize("fwhm", [None, 10])
@pytest.mark.parametrize("gap", ["removed", np.nan, 0])
def test_nothing_is_extrapolated_and_no_wide_gap_is_bridged(gap, fwhm):
    kept = (FINE < 1350) | (FINE > 1450)
    if gap == "removed":
        library = spectrum(np.ones(kept.sum()), FINE[kept])
    else:
        library = spectrum(np.where(kept, 1, gap), FINE)
    found = on(library, [398, 400, 1348, 1352, 1400, 1448, 1452, 2500, 2502], fwhm)
    np.testing.assert_allclose(found, [np.nan, 1, 1, np.nan, np.nan, np.nan, 1, 1, np.nan])


def test_a_few_missing_samples_are_bridged():
    values = np.where(np.abs(FINE - 1000) < 4, np.nan, FINE)
    np.testing.assert_allclose(on(spectrum(values, FINE), [1000.5, 1200.5]), [1000.5, 1200.5])


def test_a_spectrum_that_fades_to_zero_keeps_its_zeros():
    np.testing.assert_allclose(on(spectrum(np.maximum(900 - FINE, 0), FINE), [800, 2000]), [100, 0])


def test_bands_of_the_same_sensor_are_taken_as_they_are(rng):
    values, chosen = rng.random(len(COARSE)), rng.permutation(len(COARSE))[:170]
    found = on(spectrum(values, COARSE), COARSE[chosen] + 0.04, 10)
    np.testing.assert_array_equal(found, values[chosen])


def test_broad_bands_match_although_their_centres_are_rounded():
    library = spectrum(range(1, 7), np.array([482.0, 561, 655, 865, 1609, 2201]))
    found = on(library, [481.6, 561.4, 654.6, 864.7, 1608.9, 2200.7, 1300], 60)
    np.testing.assert_allclose(found, [*range(1, 7), np.nan], atol=0.01)


def test_too_little_overlap_names_both_ranges():
    with pytest.raises(HyperCSIError, match=r'"talc".*400 to 900 nm.*453 to 2443 nm'):
        resample(spectrum(np.ones(501), FINE[:501]), COARSE, None, len(COARSE))


def test_only_used_bands_count_for_the_overlap():
    used = COARSE < 900
    found = resample(spectrum(np.ones(501), FINE[:501]), COARSE, None, len(COARSE), used)
    np.testing.assert_array_equal(np.isfinite(found.values[0]), used)


@pytest.mark.parametrize(("own", "target"), [(None, None), (FINE[:3], None), (None, FINE[:3])])
def test_without_wavelengths_equal_counts_match_by_position(own, target):
    assert resample(spectrum([3, 1, 2], own), target, None, 3).values.tolist() == [[3, 1, 2]]


def test_spectra_may_lack_the_unused_bands():
    found = resample(spectrum([3, 1]), None, None, 3, np.array([True, False, True]))
    np.testing.assert_array_equal(found.values, [[3, np.nan, 1]])


def test_without_wavelengths_other_counts_are_refused():
    with pytest.raises(HyperCSIError, match=r"3 bands.*4 bands.*no wavelengths"):
        resample(spectrum([3, 1, 2]), FINE[:4], None, 4)


def test_equal_counts_do_not_override_wavelengths():
    with pytest.raises(HyperCSIError, match="cover only 0"):
        resample(spectrum([3, 1, 2], FINE[:3]), FINE[-3:], None, 3)

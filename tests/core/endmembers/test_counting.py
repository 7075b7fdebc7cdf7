import numpy as np
import pytest

from hypercsi.core import HyperCSIError
from hypercsi.core.endmembers.counting import estimate_counts
from hypercsi.core.endmembers.signal import find_signal
from hypercsi.core.pixels.in_memory import ArrayScene
from hypercsi.core.pixels.sample import draw_sample
from support.scenes import mixtures, smooth_spectra, varied


def count(pixels, **options):
    return estimate_counts(find_signal(draw_sample(ArrayScene(pixels))), **options)


@pytest.mark.parametrize("materials", [2, 3, 5, 8])
@pytest.mark.parametrize("noise", [0, 0.002])
def test_the_advice_is_exact_on_linear_mixtures(rng, materials, noise):
    found = count(mixtures(rng, materials, (3000,), 80, noise)[0])
    assert found.advice == materials == 1 + (found.eigenvalues > found.threshold).sum()


def test_outliers_and_a_noisy_band_are_no_materials(rng):
    pixels = mixtures(rng, 4, (3000,), 80)[0]
    pixels[:10] = rng.random((10, 80))
    pixels[:, 5] += rng.normal(0, 0.2, 3000)
    assert count(pixels).advice == 4


def test_shade_and_variants_are_hardly_ever_materials(rng):
    advised = sorted(count(varied(rng, 3, (4000,))[0]).advice for _ in range(5))
    assert advised[:4] == [3] * 4
    assert advised[4] <= 4


def test_a_shore_of_one_mixture_is_no_material(rng):
    pixels, spectra, _ = varied(rng, 3, (4000,))
    pixels[:600] = spectra[:2].mean(axis=0) * rng.lognormal(0, 0.1, (600, 1))
    assert count(pixels + rng.normal(0, 0.001, pixels.shape)).advice == 3


def test_a_jump_between_two_detectors_is_no_material(rng):
    pixels = varied(rng, 3, (4000,))[0]
    pixels[:400, 12:] *= rng.normal(1, 0.15, (400, 1))
    assert count(pixels).advice == 3


def test_a_small_distinct_target_is_a_material(rng):
    pixels = varied(rng, 3, (4000,))[0]
    pixels[:12] = smooth_spectra(rng, 1) + rng.normal(0, 0.002, (12, pixels.shape[1]))
    assert count(pixels).advice == 4


def test_the_rounding_of_a_repeated_band_is_no_material(rng):
    pixels = (10_000 * mixtures(rng, 4, (5000,), 80, 0)[0]).round()
    assert count(np.column_stack([pixels, pixels[:, 7]])).advice == 4


def test_hysime_equals_a_regression_of_each_band_on_the_others(rng):
    pixels = mixtures(rng, 5, (2000,), 40, 0.01)[0]
    noise = np.empty_like(pixels)
    for band, values in enumerate(pixels.T):
        others = np.delete(pixels, band, axis=1)
        noise[:, band] = values - others @ np.linalg.lstsq(others, values, rcond=None)[0]
    axes = np.linalg.svd(pixels - noise, full_matrices=False)[2].T
    worthwhile = ((pixels @ axes) ** 2).mean(axis=0) > 2 * (noise**2).mean(axis=0) @ axes**2
    assert count(pixels).hysime == worthwhile.sum() == 5


def test_nwhfc_counts_more_as_false_alarms_are_allowed(rng):
    pixels = mixtures(rng, 4, (5000,), 40)[0]
    strict, usual, lax = (count(pixels, false_alarm=p).nwhfc for p in (1e-9, 1e-3, 0.499))
    assert 1 <= strict <= usual <= 4 < lax


def test_few_pixels_bring_a_caveat_and_a_bad_probability_a_refusal(rng):
    pixels = mixtures(rng, 3, (50,), 80)[0]
    assert "mean little here" in count(pixels).notes[-1]
    with pytest.raises(HyperCSIError, match="between 0 and 1"):
        count(pixels, false_alarm=1)

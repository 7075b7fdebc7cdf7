"""The automatic method on linear mixtures, where it places the facets by likelihood."""

import numpy as np
import pytest

from hypercsi.core import unmix
from hypercsi.core.endmembers.extraction import Settings, extract_endmembers
from hypercsi.core.evaluation.pairing import paired_angles
from hypercsi.core.evaluation.scores import endmember_error
from hypercsi.core.evaluation.simulation import dirichlet_abundances
from hypercsi.core.pixels.in_memory import ArrayScene
from support.scenes import smooth_spectra

PIXELS, BANDS, NOISE = 4000, 60, 0.005


def without_pure_pixels(rng, count=4):
    """Noise-free pixels in which no fraction reaches 0.8, and their spectra."""
    fractions = rng.dirichlet([0.3] * count, 4 * PIXELS)
    spectra = smooth_spectra(rng, count, BANDS)
    return fractions[fractions.max(axis=1) < 0.8][:PIXELS] @ spectra, spectra


def white_noise(rng, clean):
    return clean + NOISE * rng.standard_normal(clean.shape)


def outliers(rng, clean):
    pixels = white_noise(rng, clean)
    pixels[:10] = rng.uniform(0, 1, (10, BANDS))
    return pixels


def hot_detectors(rng, clean):
    pixels = white_noise(rng, clean)
    pixels[np.arange(40), np.repeat([3, 17, 22, 40, 51], 8)] = 3
    return pixels


def a_noisy_band(rng, clean):
    pixels = white_noise(rng, clean)
    pixels[:, 20] += 20 * NOISE * rng.standard_normal(len(pixels))
    return pixels


def shading(rng, clean):
    return white_noise(rng, clean * rng.uniform(0.7, 1.3, (len(clean), 1)))


def correlated_noise(rng, clean):
    noise = rng.standard_normal((len(clean), BANDS + 2))
    return clean + NOISE * (noise[:, :-2] + noise[:, 1:-1] + noise[:, 2:]) / 3**0.5


@pytest.mark.parametrize(
    ("spoil", "finding"),
    [
        (white_noise, "the linear model fits well"),
        (outliers, "10 pixels unlike any others"),
        (hot_detectors, "40 pixels unlike any others"),
        (a_noisy_band, "1 band with much more noise"),
        (shading, "Brightness varies by about 17%"),
        (correlated_noise, "No pixel is clearly pure"),
    ],
)
def test_materials_are_found_without_pure_pixels(rng, spoil, finding):
    clean, spectra = without_pure_pixels(rng)
    found = unmix(spoil(rng, clean), 4)
    assert endmember_error(spectra, found.endmembers) < 0.6
    assert finding in " ".join(found.notes)
    assert not found.warnings


@pytest.mark.parametrize("count", [3, 5, 8])
def test_the_error_is_under_half_the_published_methods(count):
    rng = np.random.default_rng(count)
    clean, spectra = without_pure_pixels(rng, count)
    pixels = white_noise(rng, clean)
    published, automatic = (
        endmember_error(spectra, unmix(pixels, count, method=method).endmembers)
        for method in (0, 1)
    )
    assert automatic < published / 2


@pytest.mark.parametrize("pixels", [PIXELS, 100_000])
def test_a_rare_material_is_kept_in_a_small_scene_and_in_the_sample_of_a_large_one(rng, pixels):
    spectra = smooth_spectra(rng, 4, BANDS)
    rare = np.zeros((pixels, 1))
    rare[rng.choice(pixels, 30, replace=False), 0] = rng.uniform(0.5, 1, 30)
    fractions = np.hstack([rng.dirichlet([0.3] * 3, pixels) * (1 - rare), rare])
    found = unmix(white_noise(rng, fractions @ spectra))
    assert len(found.endmembers) == 4
    assert paired_angles(spectra, found.endmembers)[1].max() < 1


@pytest.mark.parametrize("spoil", [white_noise, shading, lambda rng, clean: clean])
def test_a_background_of_one_mixture_does_not_bend_the_facets(rng, spoil):
    clean, spectra = without_pure_pixels(rng)
    clean[:3000] = [0.1, 0.2, 0.3, 0.4] @ spectra
    assert endmember_error(spectra, unmix(spoil(rng, clean), 4).endmembers) < 0.6


def test_the_log_numbers_materials_as_the_result_does(rng):
    spectra = smooth_spectra(rng, 3, BANDS)
    # The brightest material is the scarcest, so it comes last, and it alone is never pure.
    fractions = rng.dirichlet([0.2, 0.4, 0.6], PIXELS)
    found = unmix(white_noise(rng, fractions[fractions[:, 0] < 0.7] @ spectra), 3)
    assert paired_angles(spectra, found.endmembers)[0][0] == 2
    assert "No pixel is clearly pure in endmember 3:" in " ".join(found.notes)


def test_too_many_endmembers_are_warned_of_and_stay_distinct(rng):
    found = unmix(white_noise(rng, without_pure_pixels(rng)[0]), 7)
    assert "Try fewer endmembers" in " ".join(found.warnings)
    assert found.endmembers.min() >= 0
    assert np.linalg.matrix_rank(found.endmembers) == 7


def test_an_exception_from_the_check_stops_the_fit(rng):
    scene, turns = ArrayScene(white_noise(rng, without_pure_pixels(rng)[0])), iter(range(30))
    with pytest.raises(StopIteration):
        extract_endmembers(scene, Settings(4), check=lambda: next(turns))


@pytest.mark.parametrize(
    ("count", "purity", "warning"), [(2, 0.8, "With two materials"), (3, 0.7, "no corners")]
)
def test_pixels_that_show_no_corners_are_warned_of(rng, count, purity, warning):
    spectra = smooth_spectra(rng, count, 60)
    for limit, expected in ((purity, True), (1, False)):
        pixels = dirichlet_abundances(rng, 4000, count, limit) @ spectra
        found = unmix(pixels + rng.normal(0, 0.004, pixels.shape), count)
        assert (warning in " ".join(found.warnings)) == expected

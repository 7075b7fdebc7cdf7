"""The paper's method, against its theorems and its recipe."""

import numpy as np
import pytest

from hypercsi.core import unmix
from hypercsi.core.endmembers.published import fit_published
from hypercsi.core.evaluation.scores import abundance_error, endmember_error
from hypercsi.core.evaluation.simulation import add_noise, dirichlet_abundances
from hypercsi.core.pixels.in_memory import ArrayScene
from support.scenes import mixtures, smooth_spectra

AS_PUBLISHED = {"method": 0, "abundances": 0}


@pytest.mark.parametrize("count", [2, 3, 6, 12])
def test_pure_pixels_without_noise_or_shift_are_exact(rng, count):
    spectra = smooth_spectra(rng, count, 80)
    fractions = np.vstack([rng.dirichlet(np.ones(count), 500), np.eye(count)])
    found = unmix(fractions @ spectra, count, shift=False, **AS_PUBLISHED)
    assert endmember_error(spectra, found.endmembers) < 1e-4
    assert abundance_error(fractions, found.abundances) < 1e-4


def test_without_pure_pixels_the_error_falls_as_pixels_are_added(rng):
    spectra = smooth_spectra(rng, 4, 80)
    pixels = dirichlet_abundances(rng, 30_000, 4, 0.8) @ spectra
    errors = [
        endmember_error(spectra, unmix(pixels[:n], 4, shift=False, **AS_PUBLISHED).endmembers)
        for n in (100, 1000, 30_000)
    ]
    assert errors[0] > errors[1] > errors[2]
    assert errors[2] < 0.01


def test_the_unshifted_simplex_encloses_every_pixel(rng):
    sums = unmix(mixtures(rng, 4)[0], 4, shift=False, **AS_PUBLISHED).abundances.sum(axis=2)
    np.testing.assert_allclose(sums, 1, atol=1e-9)


def test_eta_scales_the_simplex_about_the_mean(rng):
    cube = mixtures(rng)[0]
    wide, narrow = (
        unmix(cube, 3, eta=e, **AS_PUBLISHED).endmembers - cube.mean(axis=(0, 1)) for e in (1, 0.8)
    )
    np.testing.assert_allclose(narrow, 0.8 * wide, atol=1e-12)


def test_a_dark_noisy_band_is_warned_of(rng):
    cube = mixtures(rng)[0]
    cube[..., 0] = 1e-5 + 0.01 * (cube[..., 1] - cube[..., 1].mean())
    found = unmix(cube, 3, **AS_PUBLISHED)
    assert found.endmembers.min() >= 0
    assert "dark, noisy band" in found.warnings[0]


def test_the_block_size_does_not_matter(rng):
    pixels = mixtures(rng, 5, (900,))[0]
    expected = fit_published(ArrayScene(pixels), 5).endmembers
    for size in rng.integers(1, 500, 5).tolist():
        found = fit_published(ArrayScene(pixels, block_pixels=size), 5).endmembers
        np.testing.assert_allclose(found, expected, atol=1e-9)


def test_the_recipe_keeps_its_purity_and_its_noise_level(rng):
    fractions = dirichlet_abundances(rng, 5000, 6, 0.8)
    assert 0.79 < np.linalg.norm(fractions, axis=1).max() <= 0.8
    clean = fractions @ smooth_spectra(rng, 6)
    noise = add_noise(rng, clean, 30) - clean
    assert np.sum(clean**2) / np.sum(noise**2) == pytest.approx(1000, rel=0.02)

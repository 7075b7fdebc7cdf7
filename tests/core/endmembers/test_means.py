"""The automatic method where materials vary, so that it averages their purest pixels."""

import numpy as np
import pytest

from benchmarks import scenes
from hypercsi.core import HyperCSIError, unmix
from hypercsi.core.arrays import spectral_angles
from hypercsi.core.evaluation.pairing import paired_angles
from support.scenes import smooth_spectra


def bends(rng, shape, bands):
    waves = np.cos(np.outer([1, 2, 3], np.linspace(0, np.pi, bands)))
    return np.abs(1 + 0.06 * rng.standard_t(5, (*shape, 3)) @ waves)


def varying(rng, spectra, pixels=4000):
    """Shaded mixtures, many of them nearly pure, of spectra that bend from pixel to pixel."""
    fractions = rng.dirichlet([0.15] * len(spectra), pixels)
    bent = spectra * bends(rng, fractions.shape, spectra.shape[1])
    clean = np.einsum("pm,pmb->pb", fractions, bent)
    return clean * rng.lognormal(0, 0.1, (pixels, 1)) + rng.normal(0, 0.001, clean.shape)


@pytest.mark.parametrize("seed", range(3))
def test_a_varying_material_is_found_at_its_mean(seed):
    rng = np.random.default_rng(seed)
    spectra = smooth_spectra(rng, 3, 60)
    found = unmix(varying(rng, spectra), 3)
    assert "mean of its purest pixels" in " ".join(found.notes)
    assert paired_angles(spectra, found.endmembers)[1].mean() < 2.5


def test_a_striking_rarity_displaces_a_mere_variant(rng):
    spectra = smooth_spectra(rng, 3, 60)
    paint = np.where(np.arange(60) % 20 < 8, 0.5, 0.05)
    pixels = varying(rng, spectra)
    pixels[:20] = paint + rng.normal(0, 0.002, (20, 60))
    assert spectral_angles(paint[None], unmix(pixels, 4).endmembers).min() < 1


def test_corners_are_extended_where_no_pixel_is_pure(rng):
    spectra = smooth_spectra(rng, 3, 60)
    fractions = rng.dirichlet([0.3] * 3, 12_000)
    fractions = fractions[fractions.max(axis=1) < 0.8]
    pixels = np.einsum(
        "pm,pmb->pb", fractions, spectra * bends(rng, (len(fractions), 3), 60) ** 0.3
    )
    found = unmix(pixels + rng.normal(0, 0.001, pixels.shape), 3)
    purest = np.array([pixels[column > 0.75].mean(axis=0) for column in fractions.T])
    errors = [paired_angles(spectra, guess)[1].mean() for guess in (found.endmembers, purest)]
    assert errors[0] < errors[1] / 2
    assert "No pixel is clearly pure" in " ".join(found.notes)


@pytest.mark.parametrize(("count", "advice"), [(3, "try more"), (6, "Try fewer")])
def test_a_count_that_the_scene_does_not_show_is_warned_of(rng, count, advice):
    assert advice in " ".join(unmix(varying(rng, smooth_spectra(rng, 4, 60)), count).warnings)


@pytest.mark.parametrize("seed", range(40))
def test_a_degenerate_scene_gives_fractions_or_a_reason(seed):
    rng = np.random.default_rng(seed)
    size, bands = rng.choice([3, 9, 60]), rng.choice([2, 5, 40])
    pixels = [
        rng.standard_normal((size, bands)),
        rng.integers(0, 2, (size, bands)),
        rng.random((3, bands))[rng.integers(0, 3, size)],
        rng.random((size, 1)) * rng.random(bands),
    ][seed % 4]
    try:
        np.testing.assert_allclose(unmix(pixels, rng.choice([0, 2, 3])).abundances.sum(axis=1), 1)
    except HyperCSIError as refusal:
        assert "endmembers" in str(refusal) or "same" in str(refusal)


@pytest.mark.parametrize(("name", "degrees"), [("samson", 1.3), ("jasper", 1.9), ("hysu", 2)])
def test_public_scenes_are_close_to_their_references(data, name, degrees):
    scene = scenes.real_scene(name)
    found = unmix(scene.pixels, len(scene.endmembers)).endmembers
    assert paired_angles(scene.endmembers, found)[1].mean() < degrees
    assert len(unmix(scene.pixels).endmembers) == len(scene.endmembers)


def test_the_small_red_and_blue_targets_of_hysu_are_found_in_the_whole_meadow(data):
    targets = scenes.real_scene("hysu").endmembers[2:5]
    found = unmix(scenes.read_cube("hysu/Full.tif")).endmembers
    assert spectral_angles(targets, found).min(axis=1).max() < 2

"""The automatic abundances and their errors, on scenes with a known truth."""

import pickle

import numpy as np
import pytest

from hypercsi.core import Abundances, HyperCSIError, unmix
from hypercsi.core.errors import Cancelled
from hypercsi.core.fractions.unmixer import Unmixer
from hypercsi.core.pixels.block import Block
from hypercsi.core.pixels.in_memory import ArrayScene
from support.scenes import best_order, mixtures, rmse, smooth_spectra, varied


def adapted(pixels, spectra, model=Abundances.AUTOMATIC):
    return Unmixer.of(spectra, model).adapted_to(ArrayScene(pixels))


def solve(pixels, spectra, model=Abundances.AUTOMATIC):
    return adapted(pixels, spectra, model).unmix(Block.of(pixels), with_errors=True)


@pytest.mark.parametrize("count", [2, 3, 5, 9])
def test_variety_and_shade_stay_out_of_the_fractions(count):
    pixels, spectra, truth = varied(np.random.default_rng(count), count, (1500,))
    found = solve(pixels, spectra).fractions
    fixed = solve(pixels, spectra, Abundances.FULLY_CONSTRAINED).fractions
    assert found.min() >= 0
    np.testing.assert_allclose(found.sum(axis=1), 1)
    assert rmse(found, truth) < 0.75 * rmse(fixed, truth)
    dry = truth[:, -1] < 0.02
    assert found[dry, -1].mean() < 0.6 * fixed[dry, -1].mean()


def test_relief_stays_out_of_the_fractions(rng):
    pixels, spectra, truth = mixtures(rng, 3, (900,))
    assert rmse(solve(pixels * rng.uniform(0.5, 1.5, (900, 1)), spectra).fractions, truth) < 0.02


@pytest.mark.parametrize("noise", [0, 0.002, 0.03])
def test_mixtures_plus_noise_get_the_fully_constrained_fractions(rng, noise):
    pixels, spectra, _ = mixtures(rng, 5, (900,), noise=noise)
    pixels[:3] += rng.normal(0, 1, (3, pixels.shape[1]))
    exact = solve(pixels, spectra, Abundances.FULLY_CONSTRAINED).fractions
    np.testing.assert_array_equal(solve(pixels, spectra).fractions, exact)


@pytest.mark.parametrize("count", [3, 8])
def test_noisy_bands_count_less(rng, count):
    pixels, spectra, truth = mixtures(rng, count, (1500,), 120, noise=0)
    pixels += rng.standard_normal(pixels.shape) * rng.lognormal(-5.5, 0.8, 120)
    exact = solve(pixels, spectra, Abundances.FULLY_CONSTRAINED).fractions
    assert rmse(solve(pixels, spectra).fractions, truth) < 0.85 * rmse(exact, truth)


@pytest.mark.parametrize(
    ("scene", "model"), [(varied, 3), (mixtures, 3), (mixtures, 1), (mixtures, 0)]
)
def test_two_standard_errors_cover_the_truth(rng, scene, model):
    pixels, spectra, truth = scene(rng, 4, (2000,))
    found = solve(pixels, spectra, Abundances(model))
    mixed = (truth > 0.05) & (truth < 0.95)
    real, stated = np.abs(found.fractions - truth)[mixed], found.errors[mixed]
    assert (real <= 2 * stated).mean() > 0.85
    assert np.linalg.norm(stated) < 1.5 * np.linalg.norm(real)


@pytest.mark.parametrize("model", [0, 1, 3])
def test_the_misfit_is_that_of_the_fractions(rng, model):
    pixels = varied(rng, shape=(900,))[0]
    found = unmix(pixels, 3, abundances=model)
    misfits = np.sqrt(np.mean((pixels - found.abundances @ found.endmembers) ** 2, axis=1))
    np.testing.assert_allclose(found.rmse, misfits, atol=1e-7)
    assert f"by {misfits.mean() / np.sqrt(np.mean(pixels**2)):.1%} of" in " ".join(found.notes)


@pytest.mark.parametrize("seed", range(3))
def test_units_and_the_order_of_bands_pixels_and_materials_do_not_matter(seed):
    rng = np.random.default_rng(seed)
    pixels, spectra, _ = varied(rng, 3 + seed, (5000,))
    rows, bands, order = (rng.permutation(size) for size in (*pixels.shape, len(spectra)))
    unit, expected = 10 ** rng.uniform(-12, 12), solve(pixels, spectra)
    found = solve(unit * pixels[rows][:, bands], unit * spectra[order][:, bands])
    # The materials' order decides which pixels teach.
    np.testing.assert_allclose(found.fractions, expected.fractions[rows][:, order], atol=0.05)
    found = solve(unit * pixels[rows][:, bands], unit * spectra[:, bands])
    np.testing.assert_allclose(found.fractions, expected.fractions[rows], atol=1e-4)
    np.testing.assert_allclose(found.errors, expected.errors[rows], atol=1e-4)


def test_a_pixel_alone_gets_what_it_gets_in_a_block_and_on_another_machine(rng):
    pixels, spectra, _ = varied(rng, shape=(600,))
    unmixer = adapted(pixels, spectra)
    expected = unmixer.unmix(Block.of(pixels), with_errors=True)
    fractions, errors, mixture = pickle.loads(pickle.dumps(unmixer)).explain(pixels[7])
    np.testing.assert_allclose(fractions, expected.fractions[7], atol=1e-5)
    np.testing.assert_allclose(errors, expected.errors[7], atol=1e-5)
    np.testing.assert_allclose(mixture, fractions @ spectra)


def test_an_absent_material_stays_absent_and_a_rare_one_is_mapped(rng):
    pixels, spectra, truth = varied(rng, 5, (4000,), concentration=[0.2, 0.2, 1e-3, 1e-9, 0.2])
    found = solve(pixels, spectra).fractions
    assert found[:, 3].mean() < 0.002
    assert np.abs(found - truth)[truth[:, 2] > 0.5, 2].mean() < 0.15


@pytest.mark.parametrize("seed", range(24))
def test_any_odd_scene_gives_fractions(seed):
    rng = np.random.default_rng(seed)
    bands = int(rng.choice([2, 3, 6, 30]))
    count = int(rng.integers(2, min(bands + 1, 7) + 1))
    spectra = rng.random((count, bands))
    spectra[0] *= seed % 2
    pixels = varied(rng, count, (int(rng.choice([1, 2, 9, 300])),), spectra)[0]
    pixels[-1] *= rng.choice([1, 0, -1, 1e9])
    found = solve(np.repeat(pixels, rng.choice([1, 40]), axis=0), spectra)
    np.testing.assert_allclose(found.fractions.sum(axis=1), 1, atol=1e-4)
    assert found.fractions.min() >= 0
    assert 0 <= found.errors.min() <= found.errors.max() <= 0.5


def test_an_exception_from_the_check_stops_the_learning(rng):
    def cancel():
        raise Cancelled

    pixels, spectra, _ = varied(rng, shape=(300,))
    with pytest.raises(Cancelled):
        Unmixer.of(spectra, Abundances.AUTOMATIC).adapted_to(ArrayScene(pixels), check=cancel)


def test_python_gives_the_errors_of_the_chosen_materials(rng):
    cube, _, truth = varied(rng)
    cube[0, 0] = np.nan
    found, some = unmix(cube, 3), unmix(cube, 3, materials=[2])
    assert np.array_equal(np.isnan(found.uncertainty), np.isnan(found.abundances))
    np.testing.assert_array_equal(some.uncertainty, found.uncertainty[..., [2]])
    assert rmse(found.abundances[1:, :, best_order(found.abundances, truth)], truth[1:]) < 0.07


def test_duplicates_are_still_refused(rng):
    with pytest.raises(HyperCSIError, match='"a", "c"'):
        Unmixer.of(smooth_spectra(rng, 2)[[0, 1, 0]], Abundances.AUTOMATIC, "abc")


def test_noise_that_neighbouring_bands_share_is_no_variety(rng):
    pixels, spectra, _ = mixtures(rng, 3, (2000,), 100, noise=0)
    noise = rng.normal(0, 0.003, (2000, 102))
    pixels += noise[:, :-2] + noise[:, 1:-1] + noise[:, 2:]
    exact = solve(pixels, spectra, Abundances.FULLY_CONSTRAINED).fractions
    np.testing.assert_allclose(solve(pixels, spectra).fractions, exact, atol=1e-9)


@pytest.mark.parametrize("gain", [1e6, 1e12, -1e12])
def test_an_absurd_pixel_gets_fractions_and_spoils_no_other(rng, gain):
    pixels, spectra, truth = varied(rng, 3, (1500,))
    pixels[:3] *= gain * rng.random((3, pixels.shape[1]))
    unmixer = Unmixer.of(spectra, Abundances.AUTOMATIC).adapted_to(ArrayScene(pixels))
    found = unmixer.unmix(Block.of(pixels), with_errors=True)
    np.testing.assert_allclose(found.fractions.sum(axis=1), 1)
    assert np.isfinite(found.errors).all()
    assert rmse(found.fractions[3:], truth[3:]) < 0.06

"""The abundance models, against SciPy's solver."""

import numpy as np
import pytest
from scipy.optimize import nnls

from hypercsi.core import Abundances, HyperCSIError
from hypercsi.core.fractions.unmixer import Unmixer
from hypercsi.core.pixels.block import Block
from support.scenes import mixtures


def solve(spectra, pixels, model):
    return Unmixer.of(spectra, model).unmix(Block.of(pixels))[:2]


@pytest.mark.parametrize("shade", [False, True])
@pytest.mark.parametrize("count", [2, 3, 6, 12, 13, 25])
def test_fully_constrained_fractions_are_scipys(rng, count, shade):
    pixels, spectra, _ = mixtures(rng, count, (1200 if count == 12 else 150,), 120, noise=0.05)
    spectra[0] *= 1e-6 if shade else 1
    system = np.column_stack([spectra, np.full(count, 1e4)]).T
    expected = np.array([nnls(system, np.append(pixel, 1e4))[0] for pixel in pixels])
    fractions, rmse = solve(spectra, pixels, Abundances.FULLY_CONSTRAINED)
    np.testing.assert_allclose(fractions, expected, atol=1e-5)
    np.testing.assert_allclose(
        rmse, np.sqrt(np.mean((pixels - expected @ spectra) ** 2, axis=1)), rtol=1e-5
    )


@pytest.mark.parametrize("count", [2, 5, 14])
@pytest.mark.parametrize("unit", [1e-9, 1e4])
def test_shape_only_fractions_are_scipys(rng, count, unit):
    pixels, spectra, _ = mixtures(rng, count, (100,), 60, noise=0.05)
    amounts = np.array([nnls(spectra.T / spectra.max(axis=1), pixel)[0] for pixel in pixels])
    fractions = solve(spectra * unit, pixels * unit, Abundances.SHAPE_ONLY)[0]
    np.testing.assert_allclose(fractions, amounts / amounts.sum(axis=1, keepdims=True), atol=1e-6)


def test_the_closed_form_clips_and_does_not_renormalise(rng):
    spectra = mixtures(rng)[1]
    fractions = solve(spectra, np.array([[1.2, -0.5, 0.3]]) @ spectra, Abundances.CLOSED_FORM)[0]
    np.testing.assert_allclose(fractions, [[1.2, 0, 0.3]], atol=1e-9)


@pytest.mark.parametrize("model", list(Abundances))
def test_dependent_spectra_are_named(rng, model):
    spectra = mixtures(rng, 4)[1]
    spectra[3] = 0.3 * spectra[0] + 0.7 * spectra[2]
    with pytest.raises(HyperCSIError, match='another: "a", "c", "d"'):
        Unmixer.of(spectra, model, "abcd")

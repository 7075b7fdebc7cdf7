"""Intimate mixtures, against Hapke's formula written out."""

import numpy as np
import pytest

from hypercsi.core import Abundances, HyperCSIError, Mixing, unmix
from hypercsi.core.fractions.mixing import Optics
from hypercsi.core.fractions.unmixer import Unmixer
from hypercsi.core.pixels.block import Block
from support.scenes import best_order, powder, reflectance_of, rmse


@pytest.mark.parametrize("angles", [(30, 0), (0, 0), (70, 45)])
def test_albedo_and_reflectance_convert_both_ways(angles):
    albedos, optics = np.linspace(0, 1, 50), Optics(Mixing.INTIMATE, *angles)
    np.testing.assert_allclose(optics.restore(albedos), reflectance_of(albedos, *angles))
    np.testing.assert_allclose(
        optics.linearise(reflectance_of(albedos, *angles)), albedos, atol=1e-12
    )


@pytest.mark.parametrize("method", [0, 1])
def test_powders_are_unmixed_blind_and_their_spectra_stay_reflectance(rng, method):
    cube, spectra, truth = powder(rng, 55, 10)
    found = unmix(cube, 3, method=method, eta=1, mixing=1, incidence=55, emission=10)
    order = best_order(found.abundances, truth)
    assert rmse(found.abundances[..., order], truth) < 0.02
    assert rmse(found.endmembers[order], spectra) < 0.02
    assert found.rmse.mean() < 0.004
    linear = unmix(cube, 3, method=method, eta=1).abundances
    assert rmse(linear[..., best_order(linear, truth)], truth) > 0.04


def test_a_corner_as_bright_as_grains_can_be_is_not_refused(rng):
    spectra = powder(rng)[1]
    spectra[0] = reflectance_of(np.ones(spectra.shape[1]))
    unmixer = Unmixer.of(spectra, Abundances.FULLY_CONSTRAINED, optics=Optics(Mixing.INTIMATE))
    assert spectra.max() > 1.09
    np.testing.assert_allclose(unmixer.unmix(Block.of(spectra)).fractions, np.eye(3), atol=1e-6)


def test_stray_values_do_no_harm(rng):
    cube, _, truth = powder(rng)
    cube[0, :4], cube[1, :4, 3] = 7, -0.3
    found = unmix(cube, 3, mixing=Mixing.INTIMATE).abundances
    assert np.isfinite(found).all()
    assert rmse(found[2:, :, best_order(found, truth)], truth[2:]) < 0.02


@pytest.mark.parametrize(
    ("scale", "options", "reason"),
    [
        (100, {}, "reflectance from 0 to 1"),
        (-1, {}, "reflectance from 0 to 1"),
        (1, {"incidence": 90}, "angle of incidence"),
        (1, {"emission": np.nan}, "angle of emission"),
    ],
)
def test_what_has_no_albedo_is_refused(rng, scale, options, reason):
    with pytest.raises(HyperCSIError, match=reason):
        unmix(powder(rng)[0] * scale, 3, mixing=1, **options)

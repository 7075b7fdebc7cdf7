import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from hypercsi.core.errors import HyperCSIError
from hypercsi.core.evaluation.invented_spectra import plausible_spectra
from hypercsi.core.evaluation.scores import MapSums, compare_maps, compare_spectra
from hypercsi.core.spectra.named import Spectra


def named(values, wavelengths=None):
    return Spectra(tuple(map(str, range(len(values)))), values, wavelengths)


def scipy_pairing(first, second):
    angles = np.degrees(np.arccos(1 - cdist(first, second, "cosine")))
    rows, columns = linear_sum_assignment(angles**2)
    return tuple(zip(rows, columns)), angles[rows, columns]


@pytest.mark.parametrize("counts", [(1, 1), (2, 2), (6, 6), (4, 9), (9, 4), (100, 100)])
def test_the_pairing_is_scipys(rng, counts):
    for _ in range(3):
        estimate, reference = (rng.random((count, 8)) for count in counts)
        pairs, angles = scipy_pairing(estimate, reference)
        pairing = compare_spectra(named(estimate), named(reference))
        assert pairing.pairs == pairs
        assert pairing.mean_angle == pytest.approx(angles.mean())
        assert pairing.rms_angle == pytest.approx(np.linalg.norm(angles) / np.sqrt(len(angles)))


def test_spectra_on_a_part_of_the_bands_and_another_scale_are_paired(rng):
    whole = plausible_spectra(rng, 4)
    part = named(whole.values[::-1, :60] * 1e4, whole.wavelengths[:60])
    for pairing in (compare_spectra(whole, part), compare_spectra(part, whole)):
        assert pairing.pairs == ((0, 3), (1, 2), (2, 1), (3, 0))
        assert pairing.rms_angle < 1e-4


def test_spectra_without_common_bands_are_refused():
    first, second = (named(np.ones((2, 50)), np.arange(50.0) + start) for start in (400, 2000))
    with pytest.raises(HyperCSIError, match=r"(?=.*400 to 449).*2000 to 2049"):
        compare_spectra(first, second)


def test_map_errors_add_up_over_blocks_and_skip_nodata(rng):
    reference = rng.dirichlet(np.ones(3), 500)
    estimate = reference[:, [2, 0, 1]] + rng.normal(0, 0.05, (500, 3))
    estimate[0, 1] = reference[1, 2] = np.nan
    blocks = [MapSums.of(estimate[part], reference[part]) for part in (np.s_[:99], np.s_[99:])]
    errors = compare_maps(blocks[0] + blocks[1])
    pairs, angles = scipy_pairing(estimate[2:].T, reference[2:].T)
    assert errors.pairing.pairs == pairs == ((0, 2), (1, 0), (2, 1))
    assert errors.angle == pytest.approx(np.sqrt(np.mean(angles**2)))
    assert errors.rmse == pytest.approx(
        np.sqrt(np.mean((estimate - reference[:, [2, 0, 1]])[2:] ** 2))
    )


def test_the_pairing_of_the_spectra_binds_the_maps():
    sums = MapSums.of(np.eye(2), np.eye(2))
    errors = compare_maps(sums, [(0, 1), (1, 0)])
    assert (errors.angle, errors.rmse) == pytest.approx((90, 1))
    with pytest.raises(HyperCSIError, match="more spectra than bands"):
        compare_maps(sums, [(0, 2)])


def test_maps_without_a_common_pixel_are_refused():
    with pytest.raises(HyperCSIError, match="same area"):
        compare_maps(MapSums.of(np.full((4, 2), np.nan), np.ones((4, 2))))

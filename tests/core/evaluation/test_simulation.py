import numpy as np
import pytest

from hypercsi.core.errors import HyperCSIError
from hypercsi.core.evaluation.simulation import Pattern, abundance_maps

pytestmark = pytest.mark.parametrize("pattern", Pattern)


@pytest.mark.parametrize("shape", [(1, 1, 2), (1, 50, 3), (7, 2, 30), (40, 60, 6)])
@pytest.mark.parametrize("purity", [0.8, 1])
def test_fractions_sum_to_one_within_the_purity(rng, pattern, shape, purity):
    maps = abundance_maps(rng, *shape, purity, pattern)
    assert maps.shape == shape and maps.min() >= 0
    np.testing.assert_allclose(maps.sum(axis=2), 1, atol=1e-5)
    assert np.linalg.norm(maps, axis=2).max() <= purity + 1e-5


@pytest.mark.parametrize("count", [3, 12])
def test_every_material_is_nearly_pure_somewhere(rng, pattern, count):
    assert abundance_maps(rng, 100, 100, count, 1, pattern).max(axis=(0, 1)).min() > 0.9


def test_neighbours_are_alike_except_in_the_papers_recipe(rng, pattern):
    maps = abundance_maps(rng, 100, 80, 4, 1, pattern)
    for one in (maps, maps.transpose(1, 0, 2)):
        correlation = np.corrcoef(one[1:].ravel(), one[:-1].ravel())[0, 1]
        assert abs(correlation) < 0.05 if pattern == Pattern.INDEPENDENT else correlation > 0.9


def test_the_seed_decides(pattern):
    first, again, other = (
        abundance_maps(np.random.default_rng(seed), 20, 20, 3, 1, pattern) for seed in (1, 1, 2)
    )
    assert np.array_equal(first, again) and not np.allclose(first, other)


def test_an_impossible_purity_is_refused(rng, pattern):
    with pytest.raises(HyperCSIError, match=r"already has 0\.50"):
        abundance_maps(rng, 5, 5, 4, 0.4, pattern)

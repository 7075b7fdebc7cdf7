"""Libraries of many similar spectra, of which few are in a pixel, against SciPy's solver."""

import numpy as np
import pytest
from scipy.optimize import nnls

from hypercsi.core.geometry import nonnegative
from hypercsi.core.geometry.active_sets import find_active
from support.scenes import smooth_spectra

BANDS = 120


def library_problem(seed, sum_to_one):
    """Free fractions, their covariance, and the exact fractions."""
    rng = np.random.default_rng(seed)
    count = rng.integers(30, 80)
    kinds = smooth_spectra(rng, 6, BANDS)[rng.integers(6, size=count)]
    spectra = kinds * (1 + 0.1 * smooth_spectra(rng, count, BANDS))
    spectra = spectra * rng.uniform(0.7, 1.3, (count, 1)) + rng.normal(0, 3e-5, spectra.shape)
    pixels = rng.dirichlet([0.05] * count, 40) @ spectra + rng.normal(0, 0.003, (40, BANDS))
    # A library's own spectrum lies on every boundary at once, and no mixture is near the others.
    pixels[:3] = spectra[0], -spectra[1], 5 * spectra[2]
    mean = spectra.mean(axis=0) * sum_to_one
    gains = np.linalg.pinv(spectra - mean, rcond=1e-10)
    free = (pixels - mean) @ gains + sum_to_one / count
    system = np.column_stack([spectra, np.full(count, 1e5 * sum_to_one)]).T
    exact = [nnls(system, np.append(p, 1e5 * sum_to_one), maxiter=5000)[0] for p in pixels]
    return free, gains.T @ gains, np.array(exact)


@pytest.mark.parametrize("sum_to_one", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_the_fractions_are_exact(seed, sum_to_one):
    free, covariance, exact = library_problem(seed, sum_to_one)
    np.testing.assert_allclose(nonnegative.make_nonnegative(free, covariance), exact, atol=1e-5)


@pytest.mark.parametrize("sum_to_one", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_the_search_alone_finds_nearly_every_pixels_materials(seed, sum_to_one):
    free, covariance, exact = library_problem(seed, sum_to_one)
    assert (find_active(covariance, free) == (exact > 0)).all(axis=1).mean() >= 0.9


def test_swaps_that_go_astray_give_way_to_the_search(monkeypatch):
    solve, solved = nonnegative._solve, []

    def counting(correlation, held, targets):
        solved.append(len(targets))
        return solve(correlation, held, targets)

    monkeypatch.setattr(nonnegative, "_solve", counting)
    free, covariance, _ = library_problem(0, True)
    nonnegative.make_nonnegative(free[3:], covariance)
    assert sum(solved) <= 6 * len(free)

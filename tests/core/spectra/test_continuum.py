import numpy as np
from scipy.spatial import ConvexHull

from hypercsi.core.spectra.continuum import band_depths


def test_depths_agree_with_qhull_in_any_band_order(rng):
    positions, values = rng.uniform(400, 2500, 60), rng.uniform(0.1, 1, (20, 60))
    for row, depths in zip(values, band_depths(values, positions)):
        facets = ConvexHull(np.column_stack([positions, row])).equations
        upper = facets[facets[:, 1] > 0]
        hull = (-(upper[:, :1] * positions + upper[:, 2:]) / upper[:, 1:2]).min(axis=0)
        np.testing.assert_allclose(depths, 1 - row / hull, atol=1e-5)


def test_spectra_without_features_have_no_depths():
    positions = np.linspace(400, 2500, 50)
    assert not band_depths(np.array([positions / 3000, np.zeros(50), np.ones(50)]), positions).any()


def test_a_wavelength_may_repeat():
    depths = band_depths(np.array([[1, 0.5, 0.75, 1]]), np.array([400.0, 500, 500, 600]))
    np.testing.assert_allclose(depths, [[0, 0.5, 0.25, 0]])

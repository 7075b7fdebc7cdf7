import numpy as np
import pytest
from scipy.spatial.distance import pdist

from hypercsi.core.errors import HyperCSIError
from hypercsi.core.evaluation.invented_spectra import MOST_SPECTRA, plausible_spectra


@pytest.mark.parametrize("count", [2, 6, 20, MOST_SPECTRA])
def test_spectra_are_distinct_independent_reflectances(rng, count):
    spectra = plausible_spectra(rng, count)
    assert (
        spectra.values.shape == (len(set(spectra.names)), len(spectra.wavelengths)) == (count, 224)
    )
    assert 0 < spectra.values.min() < spectra.values.max() < 1
    assert np.degrees(np.arccos(1 - pdist(spectra.values, "cosine"))).min() > 5
    assert np.linalg.cond(spectra.values) < 1e5


def test_the_materials_look_like_their_names(rng):
    spectra = plausible_spectra(rng, 3)
    red, infrared = (
        spectra.values[:, np.searchsorted(spectra.wavelengths, nm)] for nm in (670, 860)
    )
    ndvi = dict(zip(spectra.names, (infrared - red) / (infrared + red)))
    assert ndvi["water-like"] < 0 < ndvi["soil-like"] < 0.3 < 0.6 < ndvi["vegetation-like"]


def test_the_seed_decides():
    first, again, other = (plausible_spectra(np.random.default_rng(s), 5).values for s in (1, 1, 2))
    assert np.array_equal(first, again) and not np.allclose(first, other)


@pytest.mark.parametrize("count", [0, MOST_SPECTRA + 1])
def test_an_impossible_count_is_refused(rng, count):
    with pytest.raises(HyperCSIError, match=f"{count} were asked for"):
        plausible_spectra(rng, count)

import numpy as np
import pytest

from hypercsi.core import HyperCSIError, unmix
from support.scenes import mixtures


@pytest.mark.parametrize("strength", [0.3, 1e4])
def test_setting_outliers_aside_gives_the_clean_scenes_endmembers(rng, strength):
    clean = mixtures(rng, 4, (2000,))[0]
    spoilt = np.vstack([clean[:6] + rng.laplace(0, strength, (6, 30)), clean])
    expected = unmix(clean, 4, method=0).endmembers
    assert np.abs(unmix(spoilt, 4, method=0).endmembers - expected).max() > 0.05
    found = unmix(spoilt, 4, method=0, outliers=6)
    np.testing.assert_allclose(found.endmembers, expected, atol=1e-6)
    assert np.isfinite(found.abundances).all()


def test_more_outliers_than_half_the_pixels_are_refused(rng):
    with pytest.raises(HyperCSIError, match="too many for 100 valid pixels"):
        unmix(mixtures(rng, shape=(100,))[0], 3, outliers=50)

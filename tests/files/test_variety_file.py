"""The file beside an endmember file, whole and damaged."""

import numpy as np
import pytest

from hypercsi.core import Abundances, HyperCSIError
from hypercsi.core.fractions.unmixer import Unmixer
from hypercsi.core.pixels.block import Block
from hypercsi.core.pixels.in_memory import ArrayScene
from hypercsi.hypercsi_qgis.files.variety_file import KeptVariety, read_variety, write_variety
from support.scenes import varied


@pytest.fixture
def learned(rng, tmp_path):
    pixels, spectra, _ = varied(rng, shape=(300,))
    unmixer = Unmixer.of(spectra, Abundances.AUTOMATIC).adapted_to(ArrayScene(pixels))
    write_variety(tmp_path / "v.json", KeptVariety(spectra, unmixer.scatter))
    return tmp_path / "v.json", unmixer, Block.of(pixels)


def fractions(path, unmixer, block):
    variety = read_variety(path).for_image(unmixer.kinds.spectra, np.ones(30, bool))
    return variety and unmixer.knowing(variety).unmix(block).fractions


def test_the_maps_are_the_same_after_reading(learned):
    _, unmixer, block = learned
    np.testing.assert_array_equal(fractions(*learned), unmixer.unmix(block).fractions)


def test_any_cut_or_changed_byte_is_noticed_or_harmless(learned, rng):
    path, unmixer, block = learned
    whole, expected, refused = path.read_bytes(), unmixer.unmix(block).fractions, 0
    for place in rng.integers(0, len(whole), 150):
        rest = b"" if place % 3 == 0 else bytes([rng.integers(256)]) + whole[place + 1 :]
        path.write_bytes(whole[:place] + rest)
        try:
            np.testing.assert_array_equal(fractions(*learned), expected)
        except HyperCSIError:
            refused += 1
    assert refused > 100

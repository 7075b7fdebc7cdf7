import numpy as np
import pytest

from hypercsi.core.pixels.block import Block, Units

# The order of rows, columns and bands in memory.
INTERLEAVES = {"BIP": (0, 1, 2), "BIL": (0, 2, 1), "BSQ": (2, 0, 1)}


@pytest.mark.parametrize("interleave", INTERLEAVES)
@pytest.mark.parametrize("shape", [(1, 1, 3), (40, 90, 200), (2, 3001, 200), (900, 1, 700)])
def test_slabs_of_any_layout_give_the_plain_products(rng, interleave, shape):
    values, axes, bands = (
        rng.integers(-99, 9999, shape, np.int16),
        INTERLEAVES[interleave],
        shape[2],
    )
    stored = values.transpose(axes).copy().transpose(np.argsort(axes))
    scales, offsets, origin, *directions = rng.random((8, bands))
    block = Block(stored, np.arange(values.size // bands), Units(scales, offsets))
    pixels = values.reshape(-1, bands) * scales + offsets

    lengths = np.empty(len(pixels))
    products = block.project(origin, np.array(directions), lengths)
    np.testing.assert_allclose(products, directions @ (pixels - origin).T)
    np.testing.assert_allclose(lengths, ((pixels - origin) ** 2).sum(axis=1))
    rows, kept = rng.integers(0, len(pixels), 5), np.array([0, 2])
    np.testing.assert_allclose(block.in_bands(kept).select(rows).pixels, pixels[rows][:, kept])
    np.testing.assert_array_equal(stored, values)

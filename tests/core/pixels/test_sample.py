import numpy as np
import pytest

from hypercsi.core.pixels.in_memory import ArrayScene
from hypercsi.core.pixels.sample import draw_sample
from support.scenes import mixtures


@pytest.fixture(scope="module")
def large():
    """150,000 pixels, of which 5 are one rare material and 3,000 are hot in some band."""
    rng = np.random.default_rng(0)
    pixels = mixtures(rng, shape=(150_000,))[0]
    pixels[rng.choice(150_000, 3000), rng.integers(0, 30, 3000)] = 5
    pixels[1000::30_000] = pixels[0] + 0.02 * np.sin(np.arange(30))
    return pixels


def test_a_small_scene_is_taken_whole(rng):
    pixels = mixtures(rng, shape=(500,))[0]
    sample = draw_sample(ArrayScene(pixels))
    np.testing.assert_array_equal(sample.pixels, pixels)
    assert (sample.weights == 1).all()


def test_a_sample_is_bounded_and_its_weights_restore_the_scene(large):
    sample = draw_sample(ArrayScene(large))
    assert len(sample.pixels) < 20_000
    assert sample.population == pytest.approx(len(large), rel=0.03)
    np.testing.assert_allclose(sample.mean, large.mean(axis=0), atol=0.005)


def test_hot_pixels_do_not_crowd_out_a_rare_material(large):
    assert (draw_sample(ArrayScene(large)).pixels == large[1000]).all(axis=1).sum() == 5


@pytest.mark.parametrize("block", [777, 200_000])
def test_the_block_size_does_not_matter(large, block):
    found, expected = (draw_sample(ArrayScene(large, None, size)) for size in (block, 8192))
    np.testing.assert_array_equal(found.pixels, expected.pixels)
    np.testing.assert_array_equal(found.weights, expected.weights)

import numpy as np
import pytest
from osgeo import gdal

from hypercsi.core import unmix
from hypercsi.core.errors import HyperCSIError
from hypercsi.core.evaluation.invented_spectra import plausible_spectra
from hypercsi.core.spectra.scales import reconcile_scale, scale_warnings
from hypercsi.hypercsi_qgis.libraries import read_library

SCALES = [1, 100, 10_000]


@pytest.fixture
def scene(rng):
    """Four spectra from 0 to 1, and noisy mixtures of them."""
    spectra = plausible_spectra(rng, 4).values[:, ::4]
    pixels = rng.dirichlet(np.full(4, 0.5), 600) @ spectra
    return spectra, pixels + rng.normal(0, 0.003, pixels.shape)


def pixels_of(path):
    cube = gdal.Open(str(path)).ReadAsArray()
    pixels = cube.reshape(len(cube), -1).T[::7].astype(float)
    return pixels[(pixels != 15_000).all(axis=1)]


@pytest.mark.parametrize("own", SCALES)
@pytest.mark.parametrize("image", SCALES)
@pytest.mark.parametrize("shade", [False, True])
def test_the_usual_scales_are_reconciled_and_reported(scene, own, image, shade):
    spectra, pixels = scene
    spectra = np.vstack([spectra, *[np.zeros(56)] * shade])
    factor, sentence = reconcile_scale(spectra * own, pixels * image)
    assert factor == pytest.approx(image / own)
    assert f"multiplied by {image / own:g} " in sentence if own != image else not sentence


def test_a_saturated_pixel_does_not_hide_another_scale(scene):
    spectra, pixels = scene
    pixels[0] = 9999
    assert reconcile_scale(np.vstack([spectra * 1e4, np.zeros(56)]), pixels)[0] == 1e-4


def test_fitting_spectra_draw_no_warning(scene):
    assert scale_warnings(*scene) == ()


@pytest.mark.parametrize("light", [0.6, 1.4])
def test_other_illumination_is_no_other_scale(scene, light):
    spectra, pixels = scene
    assert reconcile_scale(spectra * 1e4, pixels * 1e4 * light) == (1, "")
    assert reconcile_scale(spectra, pixels * 1e4 * light)[0] == 1e4


@pytest.mark.parametrize("image", [3, 255, 4095, 65_535])
def test_a_scale_that_is_no_power_of_ten_is_never_silent(scene, image):
    spectra, pixels = scene
    try:
        factor, sentence = reconcile_scale(spectra, pixels * image)
    except HyperCSIError as error:
        assert "same units" in str(error)
    else:
        doubts = " ".join([sentence, *scale_warnings(spectra * factor, pixels * image)])
        assert "times their values" in doubts or "unusual factor" in doubts


def test_radiance_is_not_taken_for_reflectance(scene):
    spectra, pixels = scene
    radiance = pixels * 20_000 * np.exp(-np.arange(56) / 6) * (np.arange(56) % 4 > 0)
    with pytest.raises(HyperCSIError, match="radiance"):
        reconcile_scale(spectra, radiance)
    assert "radiance" in " ".join(scale_warnings(spectra * 1e4, radiance))


@pytest.mark.parametrize("image", [1, 10_000])
def test_spectra_on_two_scales_are_named(scene, image):
    spectra, pixels = scene
    with pytest.raises(HyperCSIError, match='different scales: "b" within'):
        reconcile_scale(spectra * [[1e4], [1], [1e4], [1e4]], pixels * image, "abcd")


def test_a_fraction_among_percentages_is_pointed_out(scene):
    spectra, pixels = scene
    warnings = scale_warnings(spectra * [[100], [1], [100], [100]], pixels * 100, "abcd")
    assert '"b"' in " ".join(warnings)


KINDS = {
    "plain": lambda pixels, rng: pixels,
    "very noisy": lambda pixels, rng: pixels + rng.normal(0, 0.3, pixels.shape),
    "few targets on a dark sea": lambda pixels, rng: np.vstack(
        [pixels[:4], np.abs(rng.normal(0.002, 1e-5, (900, 56)))]
    ),
    "few targets on black": lambda pixels, rng: np.vstack(
        [pixels[:4], rng.normal(0, 1e-5, (900, 56))]
    ),
    "one glint": lambda pixels, rng: np.vstack([pixels, pixels[:1] * 40]),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", [0, 1])
def test_our_own_endmembers_are_never_rescaled(scene, rng, kind, method):
    pixels = KINDS[kind](scene[1], rng)
    endmembers = unmix(pixels, 4, method=method).endmembers
    for scale in (1e-9, *SCALES):
        assert reconcile_scale(endmembers * scale, pixels * scale) == (1, "")


@pytest.mark.parametrize("name", ["samson", "jasper"])
def test_published_endmembers_suit_their_scene(data, name):
    spectra = read_library(data / name / "published_endmembers.csv").values
    pixels = pixels_of(data / name / "scene.tif")
    assert reconcile_scale(spectra, pixels) == (1, "")
    assert scale_warnings(spectra, pixels) == ()


def test_reference_spectra_on_a_scale_of_their_own_are_doubted(data):
    spectra = read_library(data / "jasper/reference_endmembers.csv").values
    pixels = pixels_of(data / "jasper/scene.tif")
    assert scale_warnings(spectra * reconcile_scale(spectra, pixels)[0], pixels)


@pytest.mark.parametrize("own", SCALES)
def test_field_spectra_come_to_the_scale_of_their_image(data, own):
    spectra = read_library(data / "hysu/DLR_HySU_SVC_ASCII.txt").values / 1e4 * own
    factor, _ = reconcile_scale(spectra, pixels_of(data / "hysu/Full.tif"))
    assert factor == pytest.approx(1e4 / own)

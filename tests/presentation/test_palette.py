"""Colours that mean something, and that everyone can tell apart."""

import colorsys
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from hypercsi.core.spectra.named import Spectra
from hypercsi.hypercsi_qgis.libraries import read_library, write_library
from hypercsi.hypercsi_qgis.presentation.palette import ABSENT, blend, ink_on, material_colours
from support.covers import POINTS, textbook

HUES = {"leaf": (90, 150), "lake": (195, 230), "soil": (15, 45), "red": (-15, 12)}
# Viénot, Brettel and Mollon (1999), on linear RGB: not the simulation that the palette uses.
EYES = {
    "normal": np.eye(3),
    "no red cones": [[0.11238, 0.88762, 0], [0.11238, 0.88762, 0], [0.00401, -0.00401, 1]],
    "no green cones": [[0.29275, 0.70725, 0], [0.29275, 0.70725, 0], [-0.02234, 0.02234, 1]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def least_difference(colours, eye="normal"):
    """In CIELAB, where about 2 is just noticeable."""
    linear = ((np.array(colours) / 255) ** 2.2 @ np.transpose(EYES[eye])).clip(0, 1)
    x, y, z = np.cbrt(linear @ TO_XYZ.T / TO_XYZ.sum(axis=1)).T
    return pdist(np.c_[116 * y, 500 * (x - y), 200 * (y - z)]).min()


def test_covers_keep_their_hues_in_any_company(rng):
    for _ in range(15):
        names = rng.permutation([*HUES, *rng.choice(list(POINTS), 2)]).tolist()
        for name, colour in zip(names, material_colours(textbook(*names))):
            hue, saturation, _ = colorsys.rgb_to_hsv(*colour)
            if name in HUES:
                assert HUES[name][0] < (360 * hue + 30) % 360 - 30 < HUES[name][1]
                assert saturation > 0.3


@pytest.mark.parametrize(("eye", "least"), list(zip(EYES, (15, 10, 10))))
def test_colours_stay_apart_from_each_other_and_from_white(rng, eye, least):
    for _ in range(15):
        spectra = textbook(*rng.choice(list(POINTS), rng.integers(2, 8)))
        assert least_difference([*material_colours(spectra), ABSENT], eye) > least
    unplaced = Spectra(("x",) * 8, rng.random((8, 20)))
    assert least_difference([*material_colours(unplaced), ABSENT], eye) > least


def test_covers_keep_their_hues_in_a_large_library():
    names = ["leaf", "road", "soil", "lake"] * 15
    for name, colour in zip(names, material_colours(textbook(*names))):
        hue, saturation, _ = colorsys.rgb_to_hsv(*colour)
        if name == "road":
            assert saturation < 0.35
        else:
            assert HUES[name][0] - 10 < 360 * hue < HUES[name][1] + 10 and saturation > 0.25


def test_a_road_among_the_usual_covers_is_grey():
    assert np.ptp(material_colours(textbook("road", "leaf", "lake", "soil"))[0]) < 10


def test_a_hundred_of_one_cover_get_a_hundred_colours():
    assert len(set(material_colours(textbook(*["leaf"] * 100)))) == 100


def test_the_darker_of_two_greens_goes_to_the_darker_vegetation():
    spectra = textbook("leaf", "leaf")
    for gains in ([[0.6], [1]], [[1], [0.6]]):
        colours = material_colours(replace(spectra, values=spectra.values * gains))
        assert np.argmin(np.sum(colours, axis=1)) == np.argmin(gains)


@pytest.mark.parametrize("extension", [".csv", ".sli"])
def test_colours_depend_on_neither_names_nor_the_file(tmp_path, extension):
    spectra = textbook(*POINTS)
    spectra.values[:, 95:105] = np.nan
    renamed = replace(spectra, names=spectra.names[::-1], fwhm=np.full(spectra.filled.shape, 9.0))
    write_library(tmp_path / f"e{extension}", renamed)
    assert material_colours(read_library(tmp_path / f"e{extension}")) == material_colours(spectra)


def test_a_chosen_colour_stays_and_the_others_give_way():
    spectra = textbook("leaf", "road")
    green = material_colours(spectra)[0]
    colours = material_colours(replace(spectra, colours=(None, green)))
    assert colours[1] == green
    assert least_difference(colours) > 15


def test_a_blend_weighs_colours_by_their_fractions():
    blended = blend(np.array([[1, 0.25, 0], [0, 0.75, 0]]), [(200, 0, 0), (0, 100, 40)])
    assert blended.tolist() == [[200, 0, 0], [50, 75, 30], list(ABSENT)]


def test_text_is_dark_on_light_colours():
    assert (ink_on((240, 220, 90)), ink_on((20, 60, 150))) == ("#000000", "#ffffff")

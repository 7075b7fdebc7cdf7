from dataclasses import replace

import numpy as np
import pytest

from hypercsi.core import unmix
from hypercsi.core.errors import HyperCSIError
from hypercsi.core.evaluation.simulation import add_noise, dirichlet_abundances
from hypercsi.core.spectra.covers import name_covers
from hypercsi.core.spectra.matching import identify, material_names, unique_names
from hypercsi.core.spectra.named import Spectra
from hypercsi.hypercsi_qgis.libraries import read_library
from support.covers import FULL, textbook

BANDS = np.arange(400.0, 2500, 10)


def dip(centre, depth=0.3):
    return 1 - depth * np.exp(-0.5 * ((BANDS - centre) / 25) ** 2)


def spectra(**rows):
    return Spectra(tuple(rows), np.array(list(rows.values())), BANDS)


def best(matches):
    return [found[0].name for found in matches]


@pytest.fixture(scope="module")
def minerals(data):
    names = "usgs/paper_six.csv", "libraries/USGS_Mineral_Spectral_Library.sli"
    return [read_library(data / name) for name in names]


def samples(names):
    """The mineral and its sample, such as "Pyrope WS474", without the library's file name."""
    return [" ".join(name.split(".spc ")[-1].split()[:2]) for name in names]


@pytest.mark.parametrize(
    "options", [{}, {"remove_continuum": True}, {"wavelength_range": (2000, 2500)}]
)
def test_the_papers_minerals_are_named_on_other_bands(minerals, options):
    six, library = minerals
    matches = identify(six, library, **options)
    assert samples(material_names(matches)) == samples(six.names)
    assert not any(found[0].poor for found in matches)


@pytest.mark.parametrize("kind", ["noise", "the other minerals"])
def test_they_are_named_despite_an_error_of_a_third_of_a_degree(minerals, rng, kind):
    six, library = minerals
    values = np.tile(six.values, (20, 1))
    error = (
        rng.normal(size=values.shape) if kind == "noise" else rng.normal(size=(120, 6)) @ six.values
    )
    units = values / np.linalg.norm(values, axis=1, keepdims=True)
    error -= units * (error * units).sum(axis=1, keepdims=True)
    error *= np.tan(np.radians(1 / 3)) / np.linalg.norm(error, axis=1, keepdims=True)
    matches = identify(replace(six, names=six.names * 20, values=units + error), library)
    assert samples(best(matches)) == samples(six.names * 20)


def test_a_blind_run_names_all_six(minerals, rng):
    six, library = minerals
    pixels = add_noise(rng, dirichlet_abundances(rng, 10_000, 6) @ six.values, 35)
    found = replace(six, values=unmix(pixels, 6, method=0).endmembers)
    assert sorted(samples(best(identify(found, library)))) == sorted(samples(six.names))


def test_matches_are_ranked_by_angle_whatever_the_brightness():
    library = Spectra(("far", "near", "mid"), np.array([[0, 1, 0], [9, 0, 0], [1, 1, 0.0]]))
    (matches,) = identify(Spectra(("x",), np.array([[500, 0, 0.0]])), library, top=5)
    assert [(one.name, one.poor) for one in matches] == [("near", 0), ("mid", 1), ("far", 1)]
    assert [one.angle for one in matches] == pytest.approx([0, 45, 90])


def test_a_range_decides_what_is_compared():
    library, unknown = spectra(iron=dip(900, 0.8), clay=dip(2200)), dip(900, 0.8) * dip(2200)
    assert best(identify(spectra(x=unknown), library)) == ["iron"]
    assert best(identify(spectra(x=unknown), library, wavelength_range=(2500, 2000))) == ["clay"]


def test_without_the_continuum_features_decide():
    slope = BANDS / 2500
    library, unknown = (
        spectra(sloped=slope * dip(900), clay=dip(2200)),
        spectra(x=slope * dip(2200)),
    )
    assert best(identify(unknown, library)) == ["sloped"]
    assert best(identify(unknown, library, remove_continuum=True)) == ["clay"]


def test_a_poor_match_says_so_in_the_name():
    matches = identify(spectra(x=dip(2200), y=BANDS, z=dip(2200)), spectra(clay=dip(2200)))
    assert material_names(matches) == ("clay", "clay (poor match)", "clay (2)")


def test_an_entry_cannot_win_by_covering_few_bands():
    library = spectra(short=np.where(BANDS < 1000, 1, np.nan), clay=dip(2200, 0.25))
    unknown = spectra(x=np.where(np.abs(BANDS - 1400) < 50, np.nan, dip(2200)))
    assert [one.name for one in identify(unknown, library)[0]] == ["clay"]


@pytest.mark.parametrize(
    ("library", "options", "cause"),
    [
        (Spectra(("a",), np.ones((1, 50)), BANDS[:50] + 3), {}, "400 to 2490 nm.*403 to 893 nm"),
        (Spectra(("a",), np.ones((1, 50))), {}, "no wavelengths"),
        (spectra(a=BANDS), {"wavelength_range": (2.0, 2.5)}, "in nanometres"),
    ],
)
def test_what_cannot_be_compared_is_refused(library, options, cause):
    with pytest.raises(HyperCSIError, match=cause):
        identify(spectra(x=dip(2200)), library, **options)


def test_repeated_names_are_numbered_without_taking_another_name():
    assert unique_names(["a", "A", "a (2)", "a"]) == ("a", "A (3)", "a (2)", "a (4)")


def lake(rng):
    """What an atmospheric correction leaves of clear water: a green peak, and noise at zero."""
    water = textbook("lake")
    return replace(water, values=(water.values - 0.04 + rng.normal(0, 0.003, 206)).clip(0))


def test_a_lake_matches_water_at_a_wide_angle(rng):
    library = textbook("shade", "snow", "lake", "road")
    found = identify(lake(rng), replace(library, values=1e4 * library.values))[0]
    assert (found[0].name, found[0].poor) == ("lake", False)
    assert found[0].angle > 20 and found[0].difference < 0.01
    assert identify(lake(rng), textbook("snow", "road", "leaf"))[0][0].poor


def test_a_dark_spectrum_takes_a_bright_entry_only_for_the_very_same_shape():
    road, shade = textbook("road", "shade").values
    library = Spectra(("white", "black"), np.array([8 * road, 1.5 * shade]), FULL)
    dark = Spectra(("alike", "same"), np.array([road / 10 + shade, road / 10]), FULL)
    assert best(identify(dark, library)) == ["black", "white"]


def test_a_poor_match_gives_way_to_a_known_cover():
    scene = textbook("leaf", "soil")
    names = material_names(identify(scene, textbook("soil")), name_covers(scene))
    assert names == ("Green vegetation", "soil")

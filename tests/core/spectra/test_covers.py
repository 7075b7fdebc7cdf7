"""Cover names without a library."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.accuracy.names import libraries
from hypercsi.core.evaluation.invented_spectra import plausible_spectra
from hypercsi.core.spectra.covers import name_covers
from hypercsi.core.spectra.matching import material_names
from hypercsi.core.spectra.named import Spectra
from hypercsi.core.spectra.signs import Kind
from support.covers import FULL, SENSORS, textbook

NAMES = {
    "leaf": "Green vegetation",
    "straw": "Dry vegetation",
    "soil": "Bare or built (brown)",
    "road": "Bare or built (grey)",
    "lake": "Water",
    "silt": "Water (turbid)",
    "snow": "Snow or ice",
    "cloud": "Cloud",
    "shade": "Shade",
    "red": "Bare or built (red)",
    "blue": "Bare or built (blue)",
}
LAND = ("leaf", "soil", "road", "lake")


def names(spectra, **changes):
    return [cover.name for cover in name_covers(replace(spectra, **changes))]


def bell(centre, width, bands=FULL):
    return np.exp(-0.5 * ((bands - centre) / width) ** 2)


def sunlight(bands):
    light = bands**-5 / np.expm1(1.4388e7 / 5800 / bands)
    return light / light.max()


@pytest.mark.parametrize(
    ("sensor", "beyond_it"),
    [
        ("full", ()),
        ("gaps", ()),
        ("vnir", ("straw", "cloud")),
        ("sentinel", ()),
        ("landsat", ("blue",)),
    ],
)
def test_each_sensor_names_what_its_bands_can_tell(sensor, beyond_it):
    expected = ["Unknown" if key in beyond_it else name for key, name in NAMES.items()]
    assert names(textbook(*NAMES, sensor=sensor)) == expected


def test_a_mixture_of_street_and_trees_is_named_after_its_larger_part():
    both = textbook("leaf", "road")
    assert names(both, values=[[0.3, 0.7], [0.7, 0.3]] @ (both.values * [[1], [1.2]])) == [
        "Bare or built (with plants)",
        "Green vegetation",
    ]


def test_noise_light_and_lost_or_shuffled_bands_give_no_wrong_cover(rng):
    clean, unknown = textbook(*NAMES), 0
    for _ in range(20):
        values = clean.values * rng.uniform(0.85, 1.1) + rng.normal(0, 0.003, clean.values.shape)
        values[rng.random(values.shape) < 0.1] = np.nan
        order = rng.permutation(len(FULL))
        found = names(clean, values=values[:, order], wavelengths=FULL[order])
        for name, expected in zip(found, NAMES.values()):
            assert name.split(" (")[0] in (expected.split(" (")[0], "Unknown")
        unknown += found.count("Unknown")
    assert unknown < 0.05 * 20 * len(NAMES)


@pytest.mark.parametrize(
    ("dips", "detail"),
    [
        ([(2205, 20)], "clay, 2200 nm"),
        ([(2340, 25)], "carbonate, 2330 nm"),
        ([(1395, 15), (2320, 20)], "Mg-OH, 2320 nm"),
        ([(1750, 20), (2215, 25)], "sulfate, 1750 nm"),
        ([(1720, 20), (2310, 25)], "plastic or tar, 1700 nm"),
        ([(400, 90), (400, 110), (450, 70), (880, 70)], "iron oxide, 900 nm"),
        ([(1030, 100)], "iron, 1000 nm"),
    ],
)
def test_an_absorption_says_what_bare_ground_is_made_of(dips, detail):
    values = 0.45 * np.prod([1 - 0.3 * bell(*dip) for dip in dips], axis=0)
    (cover,) = name_covers(Spectra(("x",), values[None], FULL))
    assert cover.name == f"Bare or built ({detail})"
    assert cover.evidence.startswith("absorbs ")


def test_noise_and_spikes_of_water_vapour_are_no_absorptions(rng):
    values = 0.3 + rng.normal(0, 0.005, (50, len(FULL))) + 0.1 * bell(1135, 10) - 0.1 * bell(945, 8)
    assert set(names(Spectra(("x",) * 50, values, FULL))) == {"Bare or built (grey)"}


@pytest.mark.parametrize("sensor", SENSORS)
def test_reflectance_times_10_000_is_named_and_the_evidence_says_so(sensor):
    spectra = textbook(*LAND, sensor=sensor)
    covers = name_covers(replace(spectra, values=1e4 * spectra.values))
    assert [cover.name for cover in covers] == [NAMES[name] for name in LAND]
    assert "reflectance × 10,000" in covers[0].evidence


@pytest.mark.parametrize("sensor", SENSORS)
@pytest.mark.parametrize("gain", [0.5, 150, 9000])
def test_radiance_is_unknown_in_any_unit(sensor, gain):
    spectra, bands = textbook(*LAND, sensor=sensor), SENSORS[sensor]
    air = 1 - 0.5 * bell(762, 5, bands) - 0.6 * bell(945, 18, bands) - 0.6 * bell(1135, 20, bands)
    covers = name_covers(replace(spectra, values=spectra.values * gain * sunlight(bands) * air))
    assert {cover.name for cover in covers} == {"Unknown"}
    assert "radiance" in covers[0].evidence


@pytest.mark.parametrize(("gain", "offset"), [(400, 30), (1e4, 1000), (36_364, 7273)])
def test_counts_are_unknown(gain, offset):
    spectra = textbook(*LAND, sensor="landsat")
    assert set(names(spectra, values=spectra.values * gain + offset)) == {"Unknown"}


@pytest.mark.parametrize("wavelengths", [None, FULL + 8000, np.full(len(FULL), np.nan)])
def test_without_telling_wavelengths_all_is_unknown(wavelengths):
    assert set(names(textbook(*LAND), wavelengths=wavelengths)) == {"Unknown"}


def test_a_doubt_is_explained():
    (straw,) = name_covers(textbook("straw", sensor="vnir"))
    assert "perhaps dry vegetation" in straw.evidence


@pytest.mark.parametrize("sensor", ["full", "landsat"])
@pytest.mark.parametrize("white", ["snow", "cloud"])
def test_a_forest_half_under_snow_or_cloud_is_not_bare_ground(sensor, white):
    parts = textbook(white, "leaf", sensor=sensor)
    assert names(parts, names=("x",), values=[[0.45, 0.55]] @ parts.values) == ["Unknown"]


@pytest.mark.filterwarnings("error")
def test_any_numbers_get_a_name_without_a_warning(rng):
    for _ in range(60):
        count, bands = rng.integers(1, 4), rng.choice([1, 2, 7, 90])
        values = rng.normal(rng.choice([0, 3]), 1, (count, bands)) * rng.choice([0, 1e-9, 0.1, 1e3])
        values[rng.random(values.shape) < rng.choice([0, 0.5, 1])] = np.nan
        wavelengths = rng.uniform(350, 2600, bands).round(-1)
        covers = name_covers(Spectra(("x",) * count, values, wavelengths))
        assert len(covers) == count
        assert not any("nan" in cover.evidence for cover in covers)


def test_materials_of_one_cover_get_different_names():
    spectra = textbook("leaf", "leaf", "straw", sensor="vnir")
    covers = name_covers(replace(spectra, values=spectra.values * [[0.6], [1], [1]]))
    expected = ("Green vegetation (darker)", "Green vegetation (brighter)", "Unknown (endmember 3)")
    assert material_names([], covers) == expected


def test_invented_spectra_are_named_after_their_recipes(rng):
    for _ in range(10):
        kinds = [cover.kind for cover in name_covers(plausible_spectra(rng, 4))]
        assert kinds == [Kind.GREEN, Kind.BARE, Kind.WATER, Kind.BARE]


def test_the_names_agree_with_the_public_libraries(data):
    for _, library in libraries():
        kinds = [cover.kind for cover in name_covers(library.spectra)]
        unknown = np.array([kind == Kind.UNKNOWN for kind in kinds])
        right = np.array([kind in accepted for kind, accepted in zip(kinds, library.accepted)])
        assert right[~unknown].mean() >= 0.92
        assert unknown[library.plain].mean() <= 0.2

import numpy as np
import pytest

from hypercsi.core.spectra import editing
from hypercsi.core.spectra.named import Spectra


def listed(values, mapped=None):
    names = tuple(f"m{row}" for row in range(len(values)))
    colours = [(row, row, row) for row in range(len(values))]
    spectra = Spectra(names, values)
    return editing.materials_of(spectra, None, colours, mapped or range(len(values))), spectra


@pytest.mark.parametrize("seed", range(10))
def test_merging_loses_no_spectrum_and_no_share_and_survives_its_library(seed):
    rng = np.random.default_rng(seed)
    (materials, spectra), shares = listed(rng.random((8, 5))), rng.dirichlet(np.ones(8))
    while len(materials) > 3:
        rows = rng.choice(len(materials), 2, replace=False).tolist()
        largest = max((materials[row] for row in rows), key=lambda m: m.total(shares))
        materials = editing.merged(materials, rows, shares)
        assert materials[min(rows)].name == largest.name
    assert sum(material.total(shares) for material in materials) == pytest.approx(1)
    library = editing.as_library(materials, spectra)
    assert len(set(library.names)) == 8
    assert sorted(library.values.tolist()) == sorted(spectra.values.tolist())
    means = Spectra(tuple(m.name for m in materials), np.array([m.spectrum for m in materials]))
    for again, material in zip(
        editing.materials_of(means, library, [(0, 0, 0)] * 3, []), materials
    ):
        assert np.array_equal(again.members, spectra.values[list(material.origins)])


def test_a_library_without_merges_has_no_classes(rng):
    materials, spectra = listed(rng.random((3, 5)))
    library = editing.as_library(editing.renamed(materials, 1, " wet\n sand "), spectra)
    assert (library.names, library.classes) == (("m0", "wet sand", "m2"), ())


def test_a_new_search_keeps_what_was_chosen_for_the_materials_that_stay(rng):
    values = np.eye(5) + 0.1
    values[:, 4] = np.nan
    earlier, _ = listed(values[:3], mapped=[0, 1])
    found = Spectra(("m0", "x", "y"), values[[3, 2, 0]] + 0.02 * rng.standard_normal((3, 5)))
    spectra, mapped = editing.after_search(found, earlier)
    assert spectra.names == ("m0 (2)", "m2", "m0")
    assert (spectra.colours, mapped) == ((None, (2, 2, 2), (0, 0, 0)), [True, False, True])

"""What is said of the maps."""

import re

import numpy as np
import pytest

from hypercsi.core import Abundances
from hypercsi.core.fractions.trust import judge_maps
from hypercsi.core.fractions.unmixer import Unmixer
from hypercsi.core.pixels.block import Block
from hypercsi.core.pixels.in_memory import ArrayScene
from support.scenes import mixtures, smooth_spectra, varied


def judged(pixels, spectra, model=3, classes=()):
    unmixer = Unmixer.of(spectra, Abundances(model), classes=classes).adapted_to(ArrayScene(pixels))
    misfit = unmixer.unmix(Block.of(pixels)).rmse.mean()
    return judge_maps(unmixer, pixels, misfit, "abcde"[: unmixer.count])


def test_good_maps_get_a_statement_each_and_no_warning(rng):
    for scene in (mixtures, varied):
        trust = judged(*scene(rng, 3, (900,))[:2])
        assert trust.warnings == ()
        assert ["standard error" in statement for statement in trust.statements] == [True] * 3


def test_fixed_spectra_on_a_shaded_scene_are_warned_of(rng):
    pixels, spectra, _ = mixtures(rng, 3, (900,))
    pixels *= rng.uniform(0.5, 1.5, (900, 1))
    assert "choose the automatic one" in " ".join(judged(pixels, spectra, 1).warnings)
    assert judged(pixels, spectra).warnings == ()


def test_a_missing_material_is_warned_of(rng):
    pixels, spectra, _ = mixtures(rng, 4, (900,))
    assert "explain the image poorly" in judged(pixels, spectra[2:]).warnings[0]


def test_materials_that_noise_confuses_are_named(rng):
    spectra = smooth_spectra(rng, 3)
    spectra[2] = spectra[0] + 0.02 * (spectra[2] - spectra[0])
    pixels = rng.dirichlet([0.3] * 3, 900) @ spectra + rng.normal(0, 0.01, (900, 30))
    trust = judged(pixels, spectra)
    assert 'of "a", "c" are uncertain' in " ".join(trust.warnings)
    assert ["too vague" in statement for statement in trust.statements] == [True, False, True]


def test_classes_that_look_alike_are_named(rng):
    spectra = smooth_spectra(rng, 2)[[0, 1, 1]]
    library = np.repeat(spectra, 20, axis=0) * rng.normal(1, 0.1, (60, 1))
    pixels = varied(rng, 3, (900,), spectra)[0]
    warnings = judged(pixels, library, classes=np.repeat(list("abc"), 20)).warnings
    assert [w.split(" well")[0] for w in warnings if "cannot tell" in w] == [
        'These bands cannot tell "b" from "c"'
    ]


def test_the_warning_of_a_poor_fit_gives_what_brightness_leaves(rng):
    pixels, spectra, _ = mixtures(rng, 4, (900,))
    trust = judged(pixels / 2, spectra[2:], classes=["a", "b"])
    whole, left = map(float, re.findall(r"([\d.]+)%", trust.notes[-1]))
    assert float(re.findall(r"(\d+)%", trust.warnings[0])[0]) == pytest.approx(left, abs=0.6)
    assert left < 0.8 * whole and "Take a library" in trust.warnings[0]


def test_the_closed_form_does_not_blame_the_bands_for_its_clipping(rng):
    pixels, spectra, _ = varied(rng, 3, (900,))
    library = np.vstack([varied(rng, 1, (30,), spectrum[None])[0] for spectrum in spectra])
    classes = np.repeat(list("abc"), 30)
    closed, constrained = (
        [w for w in judged(pixels, library, model, classes).warnings if "cannot tell" in w]
        for model in (0, 1)
    )
    assert closed == constrained

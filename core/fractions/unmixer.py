"""From known materials and a scene to a pure function that maps any block."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Callable, NamedTuple

import numpy as np

from ..arrays import Array, squared_norms
from ..blas import matmul
from ..errors import HyperCSIError
from ..pixels.block import Block
from ..pixels.parallel import keep_going
from ..pixels.sample import Sample, draw_sample
from ..pixels.scene import Scene
from .classes import Kinds
from .inference import Inference
from .learning import learn_variety, weigh_bands
from .least_squares import Abundances, LeastSquares
from .mixing import LINEAR, Optics
from .noise import Noise
from .variety import Variety

# A fraction that could be anything from 0 to 1 has at most this standard error.
UNKNOWN = 0.5
# More spectra than this describe variety by themselves, and learning more would take minutes.
MOST_VARIED = 24


class Unmixed(NamedTuple):
    """Pixels' `fractions` (n, materials), their `rmse` (n,), and the fractions' standard errors.

    errors: (n, materials) if they were asked for, else (n, 0).
    parts: (n, kinds), the fractions before those of a class were added up.
    """

    fractions: Array
    rmse: Array
    errors: Array
    parts: Array


@dataclass(frozen=True)
class Unmixer:
    """Materials made ready for many blocks. Until it has seen a scene, they are fixed spectra.

    kinds: in the quantity that mixes linearly.
    exact: the least squares solver; None for a library whose kinds are blends of one another.
    scatter: how the pixels of a scene depart from their mixtures.
    """

    model: Abundances
    optics: Optics
    kinds: Kinds
    exact: LeastSquares | None
    scatter: Noise | Variety | None = None
    inference: Inference | None = None

    @classmethod
    def of(
        cls,
        spectra: Array,
        model: Abundances,
        names: Sequence[str] = (),
        classes: Sequence[str] = (),
        optics: Optics = LINEAR,
    ) -> Unmixer:
        """Prepare (N, bands) spectra. Those that the user gave have `names`, for the errors.

        With `classes`, one for each spectrum, the materials are the classes in their first order.
        """
        optics.require_reflectance(spectra, "the spectra")
        linear = optics.linearise(spectra)
        if not len(classes):
            return cls(model, optics, Kinds.each(linear), LeastSquares.of(linear, model, names))
        is_automatic = model == Abundances.AUTOMATIC
        kinds = Kinds.of(linear, classes, len(linear) if is_automatic else linear.shape[1])
        labels = [list(dict.fromkeys(classes))[owner] for owner in kinds.owners]
        if not is_automatic:
            return cls(model, optics, kinds, LeastSquares.of(kinds.spectra, model, labels))
        with suppress(HyperCSIError):
            if len(kinds.owners) == len(linear):
                return cls(model, optics, kinds, LeastSquares.of(kinds.spectra, model, labels))
        return cls(model, optics, kinds, None)

    @property
    def count(self) -> int:
        """The number of materials."""
        return max(self.kinds.owners) + 1

    def adapted_to(
        self, scene: Scene, sample: Sample | None = None, check: Callable[[], None] = keep_going
    ) -> Unmixer:
        """With the scene's noise, and with the materials' variety if the model and the scene ask.

        sample: of the scene as it mixes linearly, if one was drawn already. It saves a pass.
        """
        scene = self.optics.linear_scene(scene)
        if self.exact:
            noise = Noise.of(self.exact, self.kinds.sums, scene.preview.pixels)
            may_vary = self.model == Abundances.AUTOMATIC and len(self.kinds.owners) <= MOST_VARIED
            if noise.is_white or not may_vary:
                return self.knowing(noise)
            if noise.is_independent:
                return self.knowing(weigh_bands(sample or draw_sample(scene), self.kinds.spectra))
        return self.knowing(learn_variety(sample or draw_sample(scene), self.kinds, check))

    def knowing(self, scatter: Noise | Variety) -> Unmixer:
        """With what was learned for these materials."""
        if isinstance(scatter, Noise):
            return replace(self, scatter=scatter)
        inference = Inference.of(scatter, self.kinds.spectra, self.kinds.sums)
        return replace(self, scatter=scatter, inference=inference)

    def unmix(self, block: Block, with_errors: bool = False) -> Unmixed:
        linear = self.optics.linear_block(block)
        if self.inference:
            parts, rmse, errors = self.inference.unmix(linear, with_errors)
        elif self.exact:
            parts, rmse = self.exact.unmix(linear)
            noise = self.scatter if with_errors else None
            errors = noise.errors_at(rmse) if isinstance(noise, Noise) else parts[:, :0]
        else:
            raise TypeError("These classes need a scene first: call adapted_to().")
        if not self.optics.is_linear:
            differences = block.pixels - self.mixtures(parts, linear)
            rmse = np.sqrt(squared_norms(differences) / differences.shape[1])
        fractions = parts if parts.shape[1] == self.count else matmul(parts, self.kinds.sums.T)
        return Unmixed(fractions, rmse, np.minimum(errors, UNKNOWN), parts)

    def explain(self, pixel: Array) -> tuple[Array, Array, Array]:
        """One (bands,) pixel's fractions, their errors, and the mixture that its RMSE refers to."""
        block = Block.of(pixel[None])
        fractions, _, errors, parts = self.unmix(block, with_errors=True)
        mixture = self.mixtures(parts, self.optics.linear_block(block))[0]
        return fractions[0], errors[0], mixture

    def mixtures(self, parts: Array, linear: Block) -> Array:
        """The spectra (n, bands) that `parts` mix to. Shapes get their pixels' brightness."""
        spectra = self.kinds.spectra
        if self.model != Abundances.SHAPE_ONLY:
            return self.optics.restore(matmul(parts, spectra))
        shapes = matmul(parts, spectra / spectra.max(axis=1, keepdims=True))
        return self.optics.restore(at_brightness_of(linear.pixels, shapes))


def at_brightness_of(pixels: Array, mixtures: Array) -> Array:
    """Each mixture, scaled to lie nearest its pixel."""
    sizes = squared_norms(mixtures) + np.finfo(float).tiny
    return mixtures * np.maximum(np.einsum("ij,ij->i", pixels, mixtures) / sizes, 0)[:, None]

"""Correcting a list of materials by hand: merging, adding, and keeping names through a search."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count

import numpy as np

from ..arrays import Array
from ..errors import HyperCSIError
from .named import Colour, Spectra


@dataclass(frozen=True, eq=False)
class Material:
    """One entry of the list.

    members: (k, bands), the spectra that count as this material; several for a class.
    origins: the materials of the present maps that it stands for; none if it is new.
    mapped: whether it gets a band.
    """

    name: str
    colour: Colour
    spectrum: Array
    members: Array
    origins: tuple[int, ...] = ()
    mapped: bool = True

    def total(self, amounts: Array) -> float:
        """Its part of the present maps' shares or fractions; NaN if it is new."""
        return float(amounts[list(self.origins)].sum()) if self.origins else np.nan


Materials = tuple[Material, ...]


def materials_of(
    spectra: Spectra, members: Spectra | None, colours: Sequence[Colour], mapped: Collection[int]
) -> Materials:
    """The list for maps of `spectra`, which are the classes of `members` if there are any."""

    def own(name: str, spectrum: Array) -> Array:
        rows = [kind == name for kind in members.classes] if members else []
        return members.values[rows] if members and any(rows) else spectrum[None]

    return tuple(
        Material(name, colour, spectrum, own(name, spectrum), (index,), index in mapped)
        for index, (name, colour, spectrum) in enumerate(
            zip(spectra.names, colours, spectra.values)
        )
    )


def as_library(materials: Materials, bands: Spectra) -> Spectra:
    """What to unmix with, on the bands of `bands`. It has classes only if a material is one."""
    owners = [material for material in materials for _ in material.members]
    names: list[str] = []
    for owner in owners:
        names.append(free_name(owner.name, names))
    return Spectra(
        tuple(names),
        np.vstack([material.members for material in materials]),
        bands.wavelengths,
        bands.fwhm,
        tuple(owner.name for owner in owners) if len(owners) > len(materials) else (),
        tuple(owner.colour for owner in owners),
    )


def renamed(materials: Materials, row: int, name: str) -> Materials:
    name = " ".join(name.split())
    if not name:
        raise HyperCSIError("A material needs a name.")
    if any(other.name == name for other in materials if other is not materials[row]):
        raise HyperCSIError(f'"{name}" is taken. Choose another name, or merge the two materials.')
    return (*materials[:row], replace(materials[row], name=name), *materials[row + 1 :])


def recoloured(materials: Materials, row: int, colour: Colour) -> Materials:
    return (*materials[:row], replace(materials[row], colour=colour), *materials[row + 1 :])


def without(materials: Materials, rows: Collection[int]) -> Materials:
    return _at_least_two([m for row, m in enumerate(materials) if row not in rows])


def merged(materials: Materials, rows: Sequence[int], shares: Array) -> Materials:
    """One class in the place of the first, named and coloured as the largest.

    It keeps all their spectra: with a mean alone, the pixels of each would go to other materials.
    """
    parts = [materials[row] for row in sorted(rows)]
    members = np.vstack([part.members for part in parts])
    origins = tuple(chain.from_iterable(part.origins for part in parts))
    whole = replace(
        max(parts, key=lambda part: np.nan_to_num(part.total(shares))),
        spectrum=members.mean(axis=0),
        members=members,
        origins=origins if all(part.origins for part in parts) else (),
        mapped=any(part.mapped for part in parts),
    )
    kept = [m for m in materials if m not in parts[1:]]
    return _at_least_two([whole if m is parts[0] else m for m in kept])


def with_spectrum(materials: Materials, name: str, colour: Colour, spectrum: Array) -> Materials:
    for material in materials:
        if any(np.allclose(m, spectrum, 1e-6, 0, equal_nan=True) for m in material.members):
            raise HyperCSIError(f'This spectrum is in the list already, as "{material.name}".')
    name = free_name(name, [material.name for material in materials])
    return (*materials, Material(name, colour, spectrum, spectrum[None]))


def counterparts(found: Array, earlier: Array) -> dict[int, int]:
    """For each (N, bands) spectrum of a new search that was there before, the earlier one's row.

    It is that one's nearest, and less than half as far from it as any other earlier spectrum is.
    """
    both = np.vstack([found, earlier])
    both = both[:, np.isfinite(both).all(axis=0)]
    distances = np.linalg.norm(both[len(found) :, None] - both, axis=2)
    to_found, to_earlier = np.split(distances, [len(found)], axis=1)
    np.fill_diagonal(to_earlier, np.inf)
    close = to_found.min(axis=1) < to_earlier.min(axis=1) / 2
    return {int(to_found[row].argmin()): int(row) for row in np.flatnonzero(close)}


def after_search(found: Spectra, earlier: Materials) -> tuple[Spectra, list[bool]]:
    """The found spectra with the names and colours that they had, and which of them to map."""
    pairs = counterparts(found.values, np.array([material.spectrum for material in earlier]))
    before = [earlier[pairs[row]] if row in pairs else None for row in range(len(found.names))]
    taken, names = [material.name for material in before if material], []
    for name, material in zip(found.names, before):
        names.append(material.name if material else free_name(name, taken))
        taken.append(names[-1])
    colours = tuple(material.colour if material else None for material in before)
    mapped = [material.mapped if material else True for material in before]
    return replace(found, names=tuple(names), colours=colours), mapped


def free_name(name: str, taken: Collection[str]) -> str:
    numbered = (f"{name} ({number})" for number in count(2))
    return next(choice for choice in chain([name], numbered) if choice not in taken)


def _at_least_two(materials: Sequence[Material]) -> Materials:
    if len(materials) < 2:
        raise HyperCSIError("Unmixing takes at least two materials. Leave two in the list.")
    return tuple(materials)

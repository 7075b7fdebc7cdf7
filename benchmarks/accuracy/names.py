"""Cover names without a library, against the labels of the USGS and Berlin libraries.

The grouping of their labels into covers is model-labelled: the patterns below, read from each
spectrum's name and chapter.
"""

from __future__ import annotations

import csv
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hypercsi.core.spectra.covers import Kind, name_covers
from hypercsi.core.spectra.named import Spectra
from hypercsi.core.spectra.resampling import onto_bands
from hypercsi.hypercsi_qgis.libraries import read_library

from .bench import Bench

LEAST_AGREEMENT, MOST_UNKNOWN = 92, 20
PLANTS = (Kind.GREEN, Kind.DRY)
GROUPS = (*PLANTS, Kind.BARE, Kind.WATER, Kind.SNOW)

# The first pattern that "chapter:name" matches gives the covers that agree with it, the first of
# them its group, and whether it is plain: one cover that occurs on the ground.
USGS_LABELS = (
    (r"Liquids:.*_veg", (Kind.SNOW, Kind.GREEN), False),
    (r"Liquids:.*(snow|Ice)", (Kind.SNOW,), True),
    (r"Liquids:|Vegetation:Marsh_?[wW]ater_", (Kind.WATER,), True),
    (r"Vegetation:Marsh_water", (*PLANTS, Kind.WATER), False),
    (r"Vegetation:(Antigorite|Stonwll|Marsh_sediment|.*NaMont)", (Kind.BARE, *PLANTS), False),
    (
        r"Vegetation:(LawnGrass_GDS91b_\+|Rangeland|Lichen|Flower|Bacterial|Cactus|Grass_dry\.)",
        PLANTS,
        False,
    ),
    (r"Vegetation:.*(NPV|Golden_Dry|Tumbleweed|Cheatgrass|Dead|gray)", (Kind.DRY,), True),
    (r"Vegetation:.*(dry|dried|yellow|grbrn|stem|Needl|Oct97|Sage|Fescue|Marsh)", PLANTS, True),
    (r"Vegetation:", (Kind.GREEN,), True),
    (r"Artificial.*:Oiled(Marsh|_marsh|_[PS]\.)", PLANTS, False),
    (r"Artificial.*:Oil(\d|_[wW]ater)", (Kind.WATER, Kind.BARE), False),
    (
        r"Artificial.*:(Cedar|Plywood|Wood|\w+_Board|Cardb|Burlap|Paper|Cotton)",
        (Kind.BARE, Kind.DRY),
        False,
    ),
    (r"Organic", (Kind.BARE,), False),
    (r"", (Kind.BARE,), True),
)
BERLIN_LABELS = (
    (r"vegetation:.*dry", (Kind.DRY, Kind.GREEN), True),
    (r"vegetation:", (Kind.GREEN,), True),
    (r"water:", (Kind.WATER,), True),
    (r"", (Kind.BARE,), True),
)
SUBSTANCES = {
    "clay": "Kaolinite|Montmorillonite|Illite|Halloysite|Dickite|Muscovite",
    "carbonate": "Calcite|Dolomite|Aragonite",
    "sulfate": "Gypsum|Alunite|Jarosite",
    "iron": "Hematite|Goethite|Olivine|Hypersthene",
    "Mg-OH": "Talc|Serpentine|Antigorite|Tremolite|Actinolite",
    "plastic": "Plastic_(HDPE|LDPE|PETE|PVC|Vinyl)",
}

_FULL = np.arange(400.0, 2451, 10)
_GAPS = _FULL[(abs(_FULL - 1400) > 70) & (abs(_FULL - 1880) > 100)]
_VNIR = np.arange(400.0, 1001, 5)
# Centres and widths in nanometres.
SENSORS = {
    "as published": None,
    "10 nm, with gaps": (_GAPS, np.full(len(_GAPS), 10.0)),
    "400 to 1000 nm": (_VNIR, np.full(len(_VNIR), 6.0)),
    "Sentinel-2": (
        np.array([492.0, 560, 665, 704, 740, 783, 833, 865, 1614, 2202]),
        np.array([66.0, 36, 31, 15, 15, 20, 106, 21, 91, 175]),
    ),
    "Landsat 8": (
        np.array([482.0, 561, 655, 865, 1609, 2201]),
        np.array([60.0, 57, 37, 28, 85, 187]),
    ),
}


@dataclass(frozen=True)
class Labelled:
    """A library, the covers that agree with each label, and which labels are plain."""

    spectra: Spectra
    accepted: list[tuple[Kind, ...]]
    plain: np.ndarray


def labelled(library: str, table: str, column: str, patterns: tuple) -> Labelled:
    folder = Path(os.environ["HYPERCSI_DATA"])
    with (folder / table).open(encoding="utf-8") as file:
        labels = [f"{row[column]}:{row['spectra names']}" for row in csv.DictReader(file)]
    found = [next(rest for key, *rest in patterns if re.match(key, label)) for label in labels]
    accepted, plain = zip(*found)
    return Labelled(read_library(folder / library), list(accepted), np.array(plain))


def libraries() -> Iterator[tuple[str, Labelled]]:
    usgs, berlin = "usgs/splib07b_5nm", "libraries/library_berlin"
    yield "USGS", labelled(f"{usgs}.sli", f"{usgs}.csv", "chapter", USGS_LABELS)
    yield "Berlin", labelled(f"{berlin}.sli", f"{berlin}.csv", "level_1", BERLIN_LABELS)


def seen_by(sensor: str, spectra: Spectra) -> Spectra:
    bands = SENSORS[sensor]
    return onto_bands(spectra, *bands, len(bands[0])) if bands else spectra


def cover_names(bench: Bench) -> None:
    """Of the names given, those that agree; of the plain covers, those left Unknown; and of each
    group's plain covers, those named rightly."""
    for title, library in libraries():
        groups = np.array([accepted[0].value for accepted in library.accepted])
        columns = ("agree", "Unknown", "green", "dry", "bare", "water", "snow")
        bench.table.begin(f"Cover names of the {title} library (%)", *columns)
        for sensor in SENSORS:
            spectra = seen_by(sensor, library.spectra)
            kinds = [cover.kind for cover in name_covers(spectra)]
            right = np.array([kind in accepted for kind, accepted in zip(kinds, library.accepted)])
            unknown = np.array([kind == Kind.UNKNOWN for kind in kinds])
            # Some spectra begin beyond 1100 nm. A sensor that sees little of one is not at fault.
            seen = np.isfinite(spectra.values).mean(axis=1) >= 0.5
            plain = library.plain & (seen | (SENSORS[sensor] is None))
            agreement, left = 100 * right[~unknown].mean(), 100 * unknown[plain].mean()
            own = (right[plain & (groups == kind.value)] for kind in GROUPS)
            shares = (f"{100 * group.mean():.0f}" if len(group) else "" for group in own)
            met = bool(agreement >= LEAST_AGREEMENT and left <= MOST_UNKNOWN)
            bench.table.row(sensor, agreement, left, *shares, met=met)


def substances(bench: Bench) -> None:
    """The details of "Bare or built", on the USGS minerals whose names leave no doubt."""
    spectra = next(libraries())[1].spectra
    details = np.array([cover.detail for cover in name_covers(spectra)])
    stated = np.char.endswith(details, " nm")
    bench.table.begin("Details of USGS minerals", "spectra", "right", "wrong", "none")
    for substance, pattern in SUBSTANCES.items():
        own = np.array([bool(re.match(f"({pattern})_", name)) for name in spectra.names])
        right = np.char.startswith(details, substance)
        counts = (own, own & right, own & stated & ~right, own & ~stated)
        bench.table.row(substance, *(str(chosen.sum()) for chosen in counts))


PARTS = (cover_names, substances)

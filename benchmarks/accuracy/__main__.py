"""Accuracy, against the project's targets.

python -m benchmarks.accuracy [--runs 5] [--seed 0] [part ...]
"""

from __future__ import annotations

import argparse

from .. import scenes
from . import counts, maps, names, spectra
from .bench import Bench
from .spectra import WITHOUT_DATA
from .table import Table

PARTS = (*maps.PARTS, *counts.PARTS, *spectra.PARTS, *names.PARTS)


def main() -> None:
    parts = {part.__name__: part for part in PARTS}
    parser = argparse.ArgumentParser(description="Measure the accuracy of both methods.")
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(parts)}")
    parser.add_argument("--runs", type=int, default=5, help="simulated scenes for each figure")
    parser.add_argument("--seed", type=int, default=0, help="the seed of the first")
    options = parser.parse_args()
    if set(options.parts) - set(parts) or options.runs < 1:
        parser.error(f"choose at least one run, and parts among: {', '.join(parts)}")
    bench = Bench(Table(), range(options.seed, options.seed + options.runs))
    for name in options.parts or parts:
        if parts[name] not in WITHOUT_DATA and not scenes.data_folder():
            bench.table.skip(name, "HYPERCSI_DATA does not name the folder of public test data.")
            continue
        try:
            parts[name](bench)
        except (ModuleNotFoundError, FileNotFoundError) as absent:
            bench.table.skip(name, str(absent))
    bench.table.close()


if __name__ == "__main__":
    main()

"""`make bench-speed`. It needs about 10 GB of temporary disk space; names choose some parts."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

from . import classes, runs, solvers
from .bench import Bench
from .ours import Plugin

PARTS = {
    "floor": runs.floor,
    "blas": runs.blas,
    "layouts": runs.layouts,
    "abundances": solvers.abundances,
    "classes": classes.classes,
    "growth": runs.growth,
    "tools": runs.tools,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="make bench-speed ARGS=", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)}; all by default")
    parser.add_argument("--side", type=int, default=1000, help="the goals are for 1000 pixels")
    chosen = parser.parse_args()
    if unknown := set(chosen.parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)}; choose from {', '.join(PARTS)}")
    with tempfile.TemporaryDirectory() as scratch, Plugin(Path(scratch)) as plugin:
        bench = Bench(Path(scratch), plugin, chosen.side)
        for part in chosen.parts or PARTS:
            PARTS[part](bench)


if __name__ == "__main__":
    main()

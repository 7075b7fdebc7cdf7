"""`make bench-speed`. It needs about 9 GB of temporary disk space; names choose some parts."""

from __future__ import annotations

import os
import sys
import tempfile
from functools import cached_property, partial
from pathlib import Path

from hypercsi.core.arrays import Array
from hypercsi.core.fractions.unmixer import Abundances, Unmixer
from hypercsi.core.pixels.block import Block
from hypercsi.hypercsi_qgis.compute.blas_threads import single_threaded_blas

from .cubes import LAYOUTS, Scene, repeat_lines
from .measuring import floor_works, race
from .ours import METHODS, Plugin
from .rivals import has_orfeo, run_orfeo, solvers

COUNTS = (3, 6, 12)


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(title: str, *columns: str) -> None:
    print(f"\n## {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def against(value: float, least: float | None = None, most: float | None = None) -> str:
    """A figure, with its goal if it has one."""
    figure = f"{value:,.{2 if value < 20 else 0}f}"
    if least is None and most is None:
        return figure
    goal, met = (f"least {least}", value >= least) if least else (f"most {most}", value <= most)
    return f"{figure} (at {goal}: {'met' if met else 'MISSED'})"


def solve(pixels: Array, spectra: Array) -> None:
    Unmixer.of(spectra, Abundances.FULLY_CONSTRAINED).unmix(Block.of(pixels))


class Bench:
    def __init__(self, folder: Path) -> None:
        self.folder, self.plugin = folder, Plugin(folder)
        self.scenes = {count: Scene.simulate(count) for count in COUNTS}
        self.cubes = {count: scene.save(folder) for count, scene in self.scenes.items()}

    @cached_property
    def layout_files(self) -> dict[str, Path]:
        files = {layout: self.scenes[6].save(self.folder, layout) for layout in LAYOUTS}
        # Or the system would write them to disk while the clock runs.
        os.sync()
        return files

    def floor(self) -> None:
        files, run = self.layout_files, partial(self.plugin.run, self.cubes[6])
        report = str(self.folder / "report.html")
        ours = {
            **{method: partial(run, 6, method) for method in METHODS},
            "defaults, with the report": partial(run, 6, "defaults", REPORT=report),
            "the same, counting too": partial(run, 0, "defaults", REPORT=report),
        }
        times = race(floor_works(files["ENVI BSQ"], files["GeoTIFF, strips by pixel"]) | ours)
        read, gram = min(times["by band"], times["by pixel"]), times["gram"]
        floor, limits = 2 * read + gram, dict(zip(METHODS, (2, 2.5)))
        heading("Against the floor (N = 6, ENVI BIL)", "Work", "Seconds", "Times the floor")
        row(f"two reads of {read:.2f} s and a Gram matrix of {gram:.2f} s", f"{floor:.2f}", 1)
        for name in ours:
            row(name, f"{times[name]:.2f}", against(times[name] / floor, most=limits.get(name)))

    def layouts(self) -> None:
        heading("Layouts (N = 6, seconds)", "Layout", *METHODS)
        works = {
            (layout, method): partial(self.plugin.run, path, 6, method)
            for layout, path in self.layout_files.items()
            for method in METHODS
        }
        times = race(works)
        for layout in LAYOUTS:
            row(layout, *(f"{times[layout, method]:.2f}" for method in METHODS))
        plain = [layout for layout, options in LAYOUTS.items() if "COMPRESS" not in options]
        columns = ([times[layout, method] for layout in plain] for method in METHODS)
        spreads = (against(max(column) / min(column), most=1.5) for column in columns)
        row("Slowest over fastest, uncompressed", *spreads)

    def tools(self) -> None:
        columns = ("N", "Tool", "Seconds", "Peak MB", "Error, degrees", "Times faster than OTB")
        heading("Whole processes (ENVI BIL)", *columns)
        for count in COUNTS:
            self._compare_tools(count)

    def _compare_tools(self, count: int) -> None:
        cube, results = self.cubes[count], {}

        def run(tool: str) -> None:
            if tool in METHODS:
                results[tool] = self.plugin.run_process(cube, count, tool), self.plugin.endmembers
            else:
                results[tool] = run_orfeo(cube, count)

        times = race({"OTB": partial(run, "OTB")}, 1) if has_orfeo() else {}
        times |= race({method: partial(run, method) for method in METHODS}, 5)
        limits = dict(zip(METHODS, (8, 7))) if count == 6 else {}
        for tool, seconds in times.items():
            peak, error = results[tool][0], self.scenes[count].error(results[tool][1])
            gain = against(times["OTB"] / seconds, limits.get(tool)) if has_orfeo() else "no OTB"
            row(count, tool, f"{seconds:.1f}", peak, f"{error:.2f}", gain)

    def abundances(self) -> None:
        columns = ("N", "Microseconds a pixel", "Times faster than pysptools", "Than SciPy's NNLS")
        heading("Fully constrained abundances", *columns)
        for count, scene in self.scenes.items():
            pixels, spectra = scene.values[:8].reshape(8000, -1) / 1e4, scene.endmembers / 1e4
            # On one core each, as in the plugin's threads.
            with single_threaded_blas():
                times = race(
                    {"ours": partial(solve, pixels, spectra)} | solvers(pixels, spectra), 3
                )
            gains = (
                against(times[tool] / times["ours"], least) if tool in times else f"no {tool}"
                for tool, least in (("pysptools", 100), ("SciPy", 5))
            )
            row(count, f"{1e6 * times['ours'] / len(pixels):.2f}", *gains)

    def growth(self) -> None:
        columns = ("Seconds at 10 million", "Times those at 1 million", "MB above a tiny scene")
        heading("From 1 to 10 million pixels (N = 6)", "Method", *columns)
        line, tiny = repeat_lines(self.cubes[6], 10), Scene.simulate(6, 20).save(self.folder)
        os.sync()
        for method in METHODS:
            works = {
                cube: partial(self.plugin.run, cube, 6, method) for cube in (self.cubes[6], line)
            }
            short, long = race(works, 3).values()
            low, high = (self.plugin.run_process(cube, 6, method) for cube in (tiny, line))
            row(
                method, f"{long:.1f}", against(long / short, most=12), against(high - low, most=400)
            )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch))
        for part in sys.argv[1:] or ("floor", "layouts", "abundances", "growth", "tools"):
            getattr(bench, part)()

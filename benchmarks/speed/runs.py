"""Whole runs of `unmix`: against the floor, other layouts, a NumPy without BLAS, and OTB."""

from __future__ import annotations

import os
from functools import partial
from pathlib import Path

from .bench import COUNTS, Bench
from .cubes import LAYOUTS, Scene, repeat_lines
from .measuring import floor_works, race
from .ours import METHODS, Plugin
from .rivals import has_orfeo, run_orfeo
from .tables import against, heading, row, skip


def floor(bench: Bench) -> None:
    run, report = partial(bench.unmix, bench.cube()), bench.folder / "report.html"
    ours = {
        **{method: run(method) for method in METHODS},
        "defaults, with the report": run("defaults", REPORT=report),
        "the same, counting too": run("defaults", 0, REPORT=report),
        "defaults, on materials that vary": bench.unmix(bench.cube(varying=True), "defaults"),
    }
    by_band, by_pixel = (bench.cube(6, name) for name in ("ENVI BSQ", "GeoTIFF, strips by pixel"))
    times = race(floor_works(by_band, by_pixel) | ours)
    read, gram = min(times["by band"], times["by pixel"]), times["gram"]
    least, limits = 2 * read + gram, {"published": 2, "defaults": 1.5}
    heading("Against the floor (N = 6, ENVI BIL)", "Work", "Seconds", "Times the floor")
    row(f"two reads of {read:.2f} s and a Gram matrix of {gram:.2f} s", f"{least:.2f}", 1)
    for name in ours:
        row(name, f"{times[name]:.2f}", against(times[name] / least, most=limits.get(name)))


def layouts(bench: Bench) -> None:
    heading("Layouts (N = 6, seconds)", "Layout", *METHODS)
    cases = [(layout, method) for layout in LAYOUTS for method in METHODS]
    times = race(
        {(name, method): bench.unmix(bench.cube(6, name), method) for name, method in cases}
    )
    for layout in LAYOUTS:
        row(layout, *(f"{times[layout, method]:.2f}" for method in METHODS))
    plain = [layout for layout, options in LAYOUTS.items() if "COMPRESS" not in options]
    columns = ([times[layout, method] for layout in plain] for method in METHODS)
    spreads = (against(max(column) / min(column), most=1.5) for column in columns)
    row("Slowest over fastest, uncompressed", *spreads)


def blas(bench: Bench) -> None:
    title = "A NumPy without BLAS, with SciPy present (N = 6)"
    packages = Path(os.environ.get("HYPERCSI_PLAIN_NUMPY", "")).absolute()
    if not (packages / "numpy").is_dir():
        skip(title, "HYPERCSI_PLAIN_NUMPY does not name a folder with such a NumPy.")
        return
    heading(title, "Run", "QGIS", "Seconds with BLAS", "Without", "Times as long")
    cases = {
        **{method: (bench.cube(), 6, method) for method in METHODS},
        "defaults, on materials that vary": (bench.cube(varying=True), 6, "defaults"),
    }
    with Plugin(bench.folder / "plain", packages) as plain:
        for name, case in cases.items():
            for start, run in (("started", Plugin.run), ("whole process", Plugin.run_process)):
                works = {p: partial(run, p, p.unmixing(*case)) for p in (bench.plugin, plain)}
                fast, slow = race(works, 5).values()
                ratio = against(slow / fast, most=1.5 if name in METHODS else None)
                row(name, start, f"{fast:.2f}", f"{slow:.2f}", ratio)


def growth(bench: Bench) -> None:
    columns = ("Seconds", "Times those of the cube", "MB above a tiny scene")
    heading(f"A flight line of {10 * bench.side**2:,} pixels (N = 6)", "Method", *columns)
    plugin, cube = bench.plugin, bench.cube()
    line, tiny = (
        repeat_lines(cube, bench.side, 10),
        Scene.simulate(6, 20).save(bench.folder / "tiny"),
    )
    os.sync()
    for method in METHODS:
        short, long = race({path: bench.unmix(path, method) for path in (cube, line)}, 3).values()
        low, high = (plugin.run_process(plugin.unmixing(path, 6, method)) for path in (tiny, line))
        row(method, f"{long:.1f}", against(long / short, most=12), against(high - low, most=400))


def tools(bench: Bench) -> None:
    columns = ("N", "Tool", "Seconds", "Peak MB", "Error, degrees", "Times faster than OTB")
    heading("Whole processes (ENVI BIL)", *columns)
    for count in COUNTS:
        _compare_tools(bench, count)


def _compare_tools(bench: Bench, count: int) -> None:
    plugin, cube, results = bench.plugin, bench.cube(count), {}

    def run(tool: str) -> None:
        if tool in METHODS:
            peak = plugin.run_process(plugin.unmixing(cube, count, tool))
            results[tool] = peak, plugin.endmembers
        else:
            results[tool] = run_orfeo(cube, count)

    times = race({"OTB": partial(run, "OTB")}, 1) if has_orfeo() else {}
    times |= race({method: partial(run, method) for method in METHODS}, 5)
    limits = {"published": 8, "defaults": 7} if count == 6 else {}
    for tool, seconds in times.items():
        peak, error = results[tool][0], bench.scene(count).error(results[tool][1])
        gain = against(times["OTB"] / seconds, limits.get(tool)) if has_orfeo() else "no OTB"
        row(count, tool, f"{seconds:.1f}", peak, f"{error:.2f}", gain)

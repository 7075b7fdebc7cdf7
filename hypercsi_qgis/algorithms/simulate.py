"""hypercsi:simulate"""

from __future__ import annotations

import numpy as np

from ...core.endmembers.extraction import MOST_ENDMEMBERS
from ...core.errors import HyperCSIError
from ...core.evaluation.invented_spectra import plausible_spectra
from ...core.evaluation.simulation import Pattern, abundance_maps
from ...core.spectra.named import Spectra
from ..rasters.outputs.simulating import simulated_grid, write_mixtures, write_whole
from ..rasters.outputs.writing import Content, RasterOutput
from ..translation import tr
from .inputs.spectra import optional_spectra, prepare_endmember_file
from .outputs.results import provenance
from .support import parameters
from .support.algorithm import Algorithm, Declarations, Results
from .support.job import Job
from .support.parameters import advanced, number, optional, raster_destination

# The true fractions are held in memory: this many take 2 GB.
MOST_FRACTIONS = 500_000_000
_SIDE = (2, 20_000)


class Simulate(Algorithm):
    def name(self) -> str:
        return "simulate"

    def displayName(self) -> str:
        return tr("Simulate a scene")

    def shortHelpString(self) -> str:
        return tr(
            "Mixes spectra into a noisy image whose true fractions are known, to try a method or "
            "to teach. Press Run, and then run Unmix on the simulated image.\n"
            "Without a library, it computes plausible spectra of its own.\n"
            "To score a result with Assess accuracy, save the true abundances too."
        )

    def declare(self) -> Declarations:
        drawn = tr("The materials are drawn from it at random; all of them if the numbers agree.")
        yield optional(parameters.library("LIBRARY", tr("Spectral library"), drawn))
        yield number(
            "COUNT",
            tr("Number of materials"),
            tr("How many spectra to mix."),
            4,
            (2, MOST_ENDMEMBERS),
        )
        yield number("WIDTH", tr("Width"), tr("In pixels."), 100, _SIDE)
        yield number("HEIGHT", tr("Height"), tr("In pixels."), 100, _SIDE)
        patterns = (tr("Independent pixels"), tr("Smooth fields"), tr("Patches"))
        layout = tr(
            "How the materials lie. Independent pixels are the recipe of the HyperCSI paper."
        )
        pattern = parameters.choice("PATTERN", tr("Pattern"), layout, patterns, Pattern.INDEPENDENT)
        # On a map, independent pixels look like noise.
        pattern.setGuiDefaultValueOverride(int(Pattern.PATCHES))
        yield pattern
        purity = tr("The largest norm of a pixel's fractions. Below 1, no pixel is pure.")
        yield advanced(number("PURITY", tr("Purity"), purity, 1.0, (0.1, 1.0)))
        noise = tr(
            "The level of white noise: 20 is noisy, 40 is clean, and 200 is as good as none."
        )
        yield advanced(number("SNR", tr("Signal-to-noise ratio (dB)"), noise, 30.0, (0.0, 1000.0)))
        seed = tr("The same seed and settings give the same scene.")
        yield advanced(number("SEED", tr("Random seed"), seed, 0, (0, 2**31 - 1)))
        yield raster_destination(
            "OUTPUT", tr("Simulated image"), tr("The cube, with its wavelengths.")
        )
        truth = raster_destination(
            "TRUE_ABUNDANCES", tr("True abundances"), tr("A band for each material.")
        )
        # Not by default: QGIS would select its layer, and Unmix then offer that as the image.
        yield optional(truth)
        yield optional(parameters.endmember_destination(tr("True endmembers")), by_default=True)

    def run_job(self, job: Job) -> Results:
        count, width, height, seed = map(job.whole, ("COUNT", "WIDTH", "HEIGHT", "SEED"))
        purity, snr, pattern = (
            job.number("PURITY"),
            job.number("SNR"),
            Pattern(job.choice("PATTERN")),
        )
        for name in ("COUNT", "PURITY", "SNR", "SEED"):
            job.record(name, f"{job.number(name):.10g}")
        if count * width * height > MOST_FRACTIONS:
            problem = tr("Width × height × materials may be at most {0:,}. Make the scene smaller.")
            raise HyperCSIError(problem.format(MOST_FRACTIONS))
        rng, library = np.random.default_rng(seed), optional_spectra(job, "LIBRARY")
        spectra = _draw(rng, library, count) if library else plausible_spectra(rng, count)
        bands = [f"Band {band + 1}" for band in range(spectra.values.shape[1])]
        contents = {
            "OUTPUT": Content(bands, provenance(job), spectra.wavelengths, spectra.fwhm),
            "TRUE_ABUNDANCES": Content(spectra.names, provenance(job)),
        }
        outputs = {
            name: RasterOutput.prepare(destination, job.staging, content)
            for name, content in contents.items()
            if (destination := job.destination(name))
        }
        save_endmembers = prepare_endmember_file(job)

        grid, fractions = (
            simulated_grid(width, height),
            abundance_maps(rng, height, width, count, purity, pattern),
        )
        with outputs["OUTPUT"].open(grid, contents["OUTPUT"], job.check) as write:
            for share in write_mixtures(write, fractions, spectra.values, snr, rng):
                job.check()
                job.advance(share)
        if truth := outputs.get("TRUE_ABUNDANCES"):
            with truth.open(grid, contents["TRUE_ABUNDANCES"], job.check) as write:
                write_whole(write, fractions)
        save_endmembers(spectra)
        job.note(tr("Mixed: {0}.").format("; ".join(spectra.names)))
        return {}


def _draw(rng: np.random.Generator, library: Spectra, count: int) -> Spectra:
    """Some of a library's spectra, in its order, on the bands that all of them have."""
    if count > len(library.names):
        problem = tr("The library has only {0} spectra, but {1} were asked for. Lower the number.")
        raise HyperCSIError(problem.format(len(library.names), count))
    chosen = np.sort(rng.choice(len(library.names), count, replace=False))
    bands = np.isfinite(library.values[chosen]).all(axis=0)
    if bands.sum() < 2:
        raise HyperCSIError(tr("The spectra drawn share no bands. Use another seed or library."))
    centres, widths = (None if a is None else a[bands] for a in (library.wavelengths, library.fwhm))
    names = tuple(library.names[i] for i in chosen)
    return Spectra(names, library.values[chosen][:, bands], centres, widths)

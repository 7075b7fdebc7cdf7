"""hypercsi:calibrate"""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import cast

import numpy as np

from ...core.arrays import Array
from ...core.errors import HyperCSIError
from ..rasters.band_lists import describe_bands
from ..rasters.cameras import calibration as tallies
from ..rasters.cameras.calibration import Calibration, prepare_calibration
from ..rasters.cameras.references import Pairing, first_column
from ..rasters.cube import Cube
from ..rasters.formats.captures import DARK, calibration_hint, exposure_time, reference_beside
from ..rasters.outputs.writing import Content, RasterOutput
from ..translation import tr
from .inputs import scenes
from .inputs.sources import read_cube
from .inputs.spectra import panel_parameter, read_panel
from .outputs.results import provenance
from .support import parameters
from .support.algorithm import Algorithm, Declarations, Results
from .support.job import Job


class Calibrate(Algorithm):
    def name(self) -> str:
        return "calibrate"

    def displayName(self) -> str:
        return tr("Calibrate to reflectance")

    def shortHelpString(self) -> str:
        return tr(
            "Turns a camera's raw counts into reflectance, with captures of a white panel and of "
            "darkness. That removes the lamp's spectrum and the detector's stripes, which would "
            "otherwise pass for materials.\n"
            "A line scanner is calibrated column by column. The log reports saturated and dead "
            "detector elements."
        )

    def tags(self) -> list[str]:
        return [*super().tags(), *tr("camera,white reference,dark current,flat field").split(",")]

    def declare(self) -> Declarations:
        yield parameters.raster(
            "INPUT", tr("Raw image"), tr("The capture, in the camera's counts.")
        )
        white = tr(
            "A capture of the white panel with the same camera and light, such as WHITEREF_."
        )
        yield parameters.raster("WHITE", tr("White reference"), white)
        dark = tr("A capture with the shutter closed, such as DARKREF_.")
        yield parameters.optional(parameters.raster("DARK", tr("Dark reference"), dark))
        yield panel_parameter()
        ways = (tr("Automatic"), tr("By column"), tr("By pixel"), tr("One spectrum"))
        how = tr(
            "By column suits line scanners, and by pixel suits frame cameras. One spectrum suits "
            "a cut-out of a panel that lies in the scene."
        )
        yield parameters.advanced(
            parameters.choice("PAIRING", tr("Use of the white reference"), how, ways, 0)
        )
        yield parameters.raster_destination(
            "OUTPUT", tr("Reflectance"), tr("From 0 to 1, with the image's bands and wavelengths.")
        )

    def run_job(self, job: Job) -> Results:
        scan, white, dark = scenes.read_input(job), read_cube(job, "WHITE"), read_cube(job, "DARK")
        if white is None:
            raise HyperCSIError(tr("No white reference was given. Choose a capture of the panel."))
        job.record("WHITE", white.name)
        job.record("DARK", dark.name if dark else "")
        job.note(*scan.notes)
        job.warn(*(warning for warning in scan.warnings if warning != calibration_hint(scan)))
        asked = Pairing(job.choice("PAIRING"))
        factors = _without_flagged(job, scan, read_panel(job, scan)) * _exposure(job, scan, white)
        names = [f"Band {band + 1}" for band in range(len(scan.bands))]
        content = Content(names, provenance(job), scan.bands.wavelengths, scan.bands.fwhm)
        output = RasterOutput.prepare(cast(Path, job.destination("OUTPUT")), job.staging, content)

        workers = job.workers(scan.files, 4 + bool(dark))
        calibration = prepare_calibration(scan, white, dark, factors, asked, workers)
        _log_references(job, calibration, [white, dark] if dark else [white], asked)
        _log_bands(job, calibration, np.isfinite(factors))
        tally: Counter[str] = Counter()
        with output.open(scan.grid, content, job.check) as write:
            for window, reflectance in calibration.run(workers, tally):
                write(window, reflectance)
        _log_values(job, tally)
        return {}


def _without_flagged(job: Job, scan: Cube, factors: Array) -> Array:
    for reason, flagged in scan.bands.flagged.items():
        if flagged.any():
            job.left_out(tr("Bands {0}: {1}.").format(describe_bands(flagged), reason))
            factors = np.where(flagged, np.nan, factors)
    return factors


def _exposure(job: Job, scan: Cube, white: Cube) -> float:
    """A dark sample is often exposed longer than the panel, which would saturate."""
    own, panel = exposure_time(scan), exposure_time(white)
    if own is None or panel is None or own == panel:
        return 1.0
    sentence = tr(
        "The image was exposed for {0:g} ms and the panel for {1:g}, which is allowed for."
    )
    job.note(sentence.format(own, panel))
    return panel / own


def _log_references(job: Job, calibration: Calibration, cubes: list[Cube], asked: Pairing) -> None:
    scan = calibration.scan.cube
    for cube, pairing in zip(cubes, calibration.pairings):
        if pairing == Pairing.BY_PIXEL:
            job.note(tr("{0} is applied pixel by pixel.").format(cube.name))
        elif pairing == Pairing.BY_COLUMN:
            first = first_column(cube.grid, scan.grid) or 0
            sentence = tr("{0} is applied column by column, from its columns {1} to {2}.")
            job.note(sentence.format(cube.name, first + 1, first + scan.grid.width))
        elif asked == Pairing.ONE_SPECTRUM:
            job.note(tr("{0} is applied as one mean spectrum.").format(cube.name))
        else:
            sentence = tr(
                "{0} has {1} columns and the image {2}, so it is applied as one mean spectrum, and "
                "stripes and uneven light remain. For a line scanner, use a reference of the "
                "image's width."
            )
            job.warn(sentence.format(cube.name, cube.grid.width, scan.grid.width))
    if len(cubes) == 1 and (beside := reference_beside(scan, DARK)):
        sentence = tr('No dark reference was given, though "{0}" lies beside the image.')
        job.warn(sentence.format(beside) + " " + tr("Dark materials come out too bright."))
    elif len(cubes) == 1:
        job.note(tr("Without a dark reference, no light is taken to give zero counts."))


def _log_bands(job: Job, calibration: Calibration, wanted: Array) -> None:
    made, clipped = np.isfinite(calibration.factors), calibration.clipped
    if (wanted & ~made).any():
        sentence = tr("Bands {0} are nodata: the white reference is saturated or unlit in them.")
        job.warn(sentence.format(describe_bands(wanted & ~made)))
    if clipped[made].any():
        sentence = tr(
            "In bands {0}, the white reference is saturated in up to {1:.1%} of the columns. "
            "Reflectance there is estimated from other bands. A shorter exposure avoids this."
        )
        job.warn(sentence.format(describe_bands(made & (clipped > 0)), clipped[made].max()))


def _log_values(job: Job, tally: Counter[str]) -> None:
    if not tally[tallies.VALID]:
        raise HyperCSIError(tr("The image holds only nodata or saturated values. Choose another."))
    sentences = {
        tallies.BRIDGED: tr("{0:,} values of dead detector elements are interpolated."),
        tallies.DEAD: tr("{0:,} values of dead or unlit detector elements are nodata."),
        tallies.SATURATED: tr("{0:,} saturated values of the image are nodata."),
    }
    job.warn(*(sentence.format(tally[kind]) for kind, sentence in sentences.items() if tally[kind]))
    if tally[tallies.TOO_BRIGHT] > tally[tallies.VALID] / 10:
        sentence = tr(
            "{0:.0%} of the values exceed {1:g}. Check that the white reference shows the panel, "
            "with the image's light and exposure."
        )
        job.warn(
            sentence.format(tally[tallies.TOO_BRIGHT] / tally[tallies.VALID], tallies.BRIGHTEST)
        )

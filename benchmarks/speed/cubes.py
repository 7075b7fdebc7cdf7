"""The large cubes that are timed."""

from __future__ import annotations

import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from osgeo import gdal

from hypercsi.core.arrays import Array
from hypercsi.core.evaluation.invented_spectra import plausible_spectra
from hypercsi.core.evaluation.scores import endmember_error
from hypercsi.core.evaluation.simulation import add_noise, dirichlet_abundances

BANDS, PURITY, SNR = 224, 0.9, 30
# Each layout's driver and creation options.
LAYOUTS = {
    "ENVI BIL": "ENVI INTERLEAVE=BIL",
    "ENVI BIP": "ENVI INTERLEAVE=BIP",
    "ENVI BSQ": "ENVI INTERLEAVE=BSQ",
    "GeoTIFF, strips by pixel": "GTiff INTERLEAVE=PIXEL",
    "GeoTIFF, strips by band": "GTiff INTERLEAVE=BAND",
    "GeoTIFF, tiles by pixel": "GTiff INTERLEAVE=PIXEL TILED=YES",
    "GeoTIFF, tiles by band": "GTiff INTERLEAVE=BAND TILED=YES",
    "GeoTIFF, tiles, deflate": "GTiff INTERLEAVE=BAND TILED=YES COMPRESS=DEFLATE ZLEVEL=1",
}


@dataclass(frozen=True)
class Scene:
    """Int16 values (rows, columns, bands), and their true endmembers."""

    values: Array
    endmembers: Array

    @classmethod
    def simulate(cls, count: int, side: int, varying: bool = False) -> Scene:
        """The paper's recipe on computed spectra, times 10,000; or pure pixels and `varying`."""
        rng = np.random.default_rng(count)
        endmembers = 10_000 * plausible_spectra(rng, count).values
        values, purity = np.empty((side, side, BANDS), np.int16), 1 if varying else PURITY
        for strip in np.array_split(values, 20):
            fractions = dirichlet_abundances(rng, strip[..., 0].size, count, purity)
            clean = _bent(rng, fractions, endmembers) if varying else fractions @ endmembers
            strip[:] = add_noise(rng, clean, SNR).round().reshape(strip.shape)
        return cls(values, endmembers)

    def error(self, found: Array) -> float:
        """The RMS angle to the truth, in degrees."""
        return endmember_error(self.endmembers, found)

    def save(self, stem: Path, layout: str = "ENVI BIL") -> Path:
        driver, *options = LAYOUTS[layout].split()
        path = stem.with_suffix(".dat" if driver == "ENVI" else ".tif")
        if driver == "ENVI":
            interleave = options[0][-3:].lower()
            axes = {"bsq": (2, 0, 1), "bil": (0, 2, 1), "bip": (0, 1, 2)}[interleave]
            path.write_bytes(np.ascontiguousarray(self.values.transpose(axes), "<i2").data)
            _write_header(path, *self.values.shape[:2], interleave)
        else:
            height, width, bands = self.values.shape
            dataset = gdal.GetDriverByName(driver).Create(
                str(path), width, height, bands, gdal.GDT_Int16, options
            )
            for top in range(0, height, 256):
                strip = self.values[top : top + 256].transpose(2, 0, 1)
                dataset.WriteArray(np.ascontiguousarray(strip), 0, top)
                dataset.FlushCache()
        return path


def repeat_lines(bil: Path, side: int, times: int) -> Path:
    """A flight line: a square BIL cube, several times over."""
    path = bil.with_name("flight-line.dat")
    with path.open("wb") as target:
        for _ in range(times):
            with bil.open("rb") as source:
                shutil.copyfileobj(source, target, 2**24)
    _write_header(path, times * side, side, "bil")
    return path


def _bent(rng: np.random.Generator, fractions: Array, endmembers: Array) -> Array:
    """Mixtures in which each material's spectrum is bent smoothly by up to 15 %."""
    tents = np.array([np.interp(np.linspace(0, 4, BANDS), range(5), row) for row in np.eye(5)])
    weights = fractions[..., None] * rng.uniform(0.85, 1.15, (*fractions.shape, 5))
    return weights.reshape(len(weights), -1) @ (endmembers[:, None] * tents).reshape(-1, BANDS)


def _write_header(path: Path, lines: int, samples: int, interleave: str) -> None:
    sizes = f"samples = {samples}\nlines = {lines}\nbands = {BANDS}\n"
    storage = f"header offset = 0\ndata type = 2\ninterleave = {interleave}\nbyte order = 0\n"
    path.with_suffix(".hdr").write_text(f"ENVI\n{sizes}{storage}")

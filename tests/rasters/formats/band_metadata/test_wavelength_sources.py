"""Wavelengths, wherever and however a file gives them."""

import numpy as np
import pytest
from osgeo import gdal

from hypercsi.hypercsi_qgis.rasters.formats.opening import open_cube
from support.rasters import each_band, envi_header, in_memory, save, save_envi
from support.scenes import CUBE, WAVELENGTHS


def wavelengths_of(path):
    return open_cube(str(path)).bands.wavelengths


def named(names):
    dataset = in_memory(CUBE)
    for band, name in zip(each_band(dataset), names):
        band.SetDescription(name)
    return dataset


@pytest.mark.parametrize(
    ("unit", "factor"),
    [
        ("Nanometers", 1),
        ("nanometres", 1),
        ("Unknown", 1),
        ("Unknown", 1e-3),
        (None, 1),
        (None, 1e-3),
        ("Micrometers", 1e-3),
        ("µm", 1e-3),
        ("Microns", 1e-3),
        ("Micrometers", 1),
    ],
)
def test_an_envi_header_in_any_unit(tmp_path, unit, factor):
    entries = {"wavelength": WAVELENGTHS * factor, "fwhm": [10 * factor] * len(WAVELENGTHS)}
    entries.update({"wavelength_units": unit} if unit else {})
    bands = open_cube(str(save_envi(tmp_path / "x.dat", CUBE, **entries))).bands
    np.testing.assert_allclose(bands.wavelengths, WAVELENGTHS)
    np.testing.assert_allclose(bands.fwhm, 10)


@pytest.mark.parametrize("name", ["x.hdr", "x.tif.hdr", "x.HDR"])
def test_a_header_beside_a_geotiff(tmp_path, name):
    envi_header(tmp_path / name, CUBE, wavelength=WAVELENGTHS)
    np.testing.assert_allclose(wavelengths_of(save(tmp_path / "x.tif", CUBE)), WAVELENGTHS)


def test_a_header_of_another_image_is_ignored(tmp_path):
    envi_header(tmp_path / "x.hdr", CUBE[..., 1:], wavelength=WAVELENGTHS[1:])
    cube = open_cube(str(save(tmp_path / "x.tif", CUBE)))
    assert cube.bands.wavelengths is None
    assert "another size" in cube.warnings[0]


def test_a_list_in_the_datasets_metadata(tmp_path):
    metadata = {"Wavelength": "{" + ",".join(map(str, WAVELENGTHS)) + "}"}
    np.testing.assert_allclose(
        wavelengths_of(save(tmp_path / "x.tif", CUBE, metadata=metadata)), WAVELENGTHS
    )


@pytest.mark.parametrize(
    "form",
    [
        "band {n} ({w} Nanometers)",
        "{w}nm",
        "B{n}_{u:.4f} um",
        "{w}",
        "Band_{w}",
        "B{n} ({u:.4f})",
        "{n} - {w} nm",
        "Blue ({low}-{high} nm)",
    ],
)
def test_band_names(tmp_path, form):
    names = [
        form.format(n=n + 1, w=w, u=w / 1000, low=w - 5, high=w + 5)
        for n, w in enumerate(WAVELENGTHS)
    ]
    np.testing.assert_allclose(wavelengths_of(save(tmp_path / "x.tif", named(names))), WAVELENGTHS)


@pytest.mark.parametrize(
    "form",
    [
        "Band {n}",
        "{n}",
        "B{n} 30 m",
        "Band {late}",
        "{late}",
        "b{sparse}",
        "{n}.0",
        "NDVI {year}",
        "2020-{n:02}-15",
        "Band {high}",
    ],
)
def test_names_that_only_count_are_no_wavelengths(tmp_path, form):
    names = [
        form.format(n=n + 1, late=n + 390, sparse=300 + 4 * n, year=1960 + 2 * n, high=n + 700)
        for n in range(len(WAVELENGTHS))
    ]
    assert wavelengths_of(save(tmp_path / "x.tif", named(names))) is None


@pytest.mark.parametrize("unit", ["Unknown", "Nanometers", "Micrometers"])
@pytest.mark.parametrize("first", [0, 1, 8, 120, 290])
def test_a_list_of_band_numbers_is_no_wavelengths_and_is_warned_of(tmp_path, first, unit):
    entries = {"wavelength": first + np.arange(len(WAVELENGTHS)), "wavelength_units": unit}
    cube = open_cube(str(save_envi(tmp_path / "x.dat", CUBE, **entries)))
    assert cube.bands.wavelengths is None
    assert "only number the bands" in cube.warnings[0]


def test_bands_may_differ_in_their_unit(tmp_path):
    sizes = {"nm": 1, "um": 1e3}
    units = zip(WAVELENGTHS, list(sizes) * len(WAVELENGTHS))
    bands = [{"wavelength": w / sizes[unit], "wavelength_units": unit} for w, unit in units]
    path = save(tmp_path / "x.tif", CUBE, bands=bands)
    np.testing.assert_allclose(wavelengths_of(path), WAVELENGTHS)


def test_gdals_standard_keys(tmp_path):
    dataset = gdal.Open(str(save(tmp_path / "x.tif", CUBE)), gdal.GA_Update)
    for band, w in zip(each_band(dataset), WAVELENGTHS):
        band.SetMetadata({"CENTRAL_WAVELENGTH_UM": str(w / 1000), "FWHM_UM": "0.01"}, "IMAGERY")
    del band, dataset
    bands = open_cube(str(tmp_path / "x.tif")).bands
    np.testing.assert_allclose([bands.wavelengths, bands.fwhm], [WAVELENGTHS, [10] * len(bands)])


@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("hysu/Full.tif", 417),
        ("enmap/enmap_potsdam_tile_128_128.tif", 418),
        ("emit/emit20250324t221005_jpl_unmix_ex", 381),
        ("aviris_ng/ang20150420t182808_corr_v1e_img_4200-4210_70-80.img", 346),
    ],
)
def test_real_files(data, name, first):
    assert int(wavelengths_of(data / name)[0]) == first

"""Files that are easily misread must give the true reflectances on their wavelengths."""

import shutil

import h5py
import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsRasterLayer

from hypercsi.hypercsi_qgis.rasters.formats.opening import open_cube
from support.arrays import NetCdf, save_arrays
from support.rasters import (
    each_band,
    envi_header,
    in_memory,
    read,
    read_endmembers,
    save,
    save_envi,
)
from support.scenes import BANDS, CUBE, FRACTIONS, HEIGHT, SPECTRA, WAVELENGTHS, WIDTH, best_order

REFLECTANCE = (CUBE / 10_000).astype(np.float32)
GOOD = np.arange(BANDS) != 7
SPOILT = np.where(GOOD, CUBE, np.random.default_rng(1).integers(-9000, 9000, CUBE.shape, "i2"))
DESCRIBED = {"wavelength": WAVELENGTHS, "bbl": GOOD * 1, "reflectance_scale_factor": 10_000}


@pytest.fixture
def gives_truth(run, tmp_path):
    def check(source, nm=WAVELENGTHS, used=GOOD | True, spectra=SPECTRA, nodata=0, **more):
        table = tmp_path / "endmembers.csv"
        found = read(run("unmix", INPUT=source, COUNT=3, ENDMEMBERS=table, **more)["OUTPUT"])
        order, (wavelengths, values) = best_order(found, FRACTIONS), read_endmembers(table)
        assert np.isnan(found[..., 0]).sum() == nodata
        assert np.nanmean(np.abs(found[..., order] - FRACTIONS)) < 0.015
        np.testing.assert_array_equal(np.isfinite(values[:, 0]), used)
        np.testing.assert_allclose(values[used][:, order], spectra.T[used], atol=0.01)
        np.testing.assert_allclose(wavelengths, nm, atol=1e-3)

    return check


def test_a_header_that_was_edited_after_viewing(gives_truth, run, tmp_path):
    path = save_envi(tmp_path / "x.dat", SPOILT, wavelength=WAVELENGTHS + 100, bbl=[1] * BANDS)
    layer = QgsRasterLayer(str(path))
    layer.dataProvider().bandStatistics(1)
    del layer
    assert (tmp_path / "x.dat.aux.xml").is_file()
    gives_truth(save_envi(path, SPOILT, **DESCRIBED), used=GOOD)
    assert 'From the header "x.hdr": wavelengths' in run.log.text


def test_a_header_in_a_windows_code_page(gives_truth, tmp_path):
    entries = {"wavelength": WAVELENGTHS / 1000, "wavelength_units": "µm"}
    header = save_envi(tmp_path / "x.dat", REFLECTANCE, **entries).with_suffix(".hdr")
    header.write_text(header.read_text("utf-8"), "cp1252")
    gives_truth(tmp_path / "x.dat")


def test_a_header_line_of_over_10000_characters(gives_truth, tmp_path):
    listed = [f"{w:.400f}" for w in WAVELENGTHS]
    gives_truth(
        save_envi(tmp_path / "x.dat", CUBE, wavelength=listed, reflectance_scale_factor=1e4)
    )


def test_wavelengths_with_decimal_commas(gives_truth, run, tmp_path):
    listed = [str(w).replace(".", ",") for w in WAVELENGTHS]
    gives_truth(save_envi(tmp_path / "x.dat", REFLECTANCE, wavelength=listed))
    assert "read as decimal points" in run.log.warnings


def test_more_wavelengths_than_bands(gives_truth, run, tmp_path):
    listed = [400, 420, *WAVELENGTHS]
    gives_truth(save_envi(tmp_path / "x.dat", REFLECTANCE, wavelength=listed), nm=np.nan)
    assert '"wavelength" has 32 entries for 30 bands' in run.log.warnings


def test_wavelengths_in_names_without_a_unit(gives_truth, tmp_path):
    dataset = in_memory(REFLECTANCE)
    for band, wavelength in zip(each_band(dataset), WAVELENGTHS):
        band.SetDescription(f"Band_{wavelength:.0f}")
    gives_truth(save(tmp_path / "x.tif", dataset), nm=WAVELENGTHS.round())


def test_gains_in_a_header_beside_a_geotiff(gives_truth, tmp_path):
    gains = np.linspace(2e-5, 6e-5, BANDS)
    envi_header(tmp_path / "x.hdr", CUBE, wavelength=WAVELENGTHS, data_gain_values=gains)
    gives_truth(save(tmp_path / "x.tif", (REFLECTANCE / gains).round().astype("u2")))


def test_a_header_beside_a_geotiff_in_a_zip(gives_truth, tmp_path):
    (inner := tmp_path / "delivery").mkdir()
    envi_header(save(inner / "x.tif", SPOILT).with_suffix(".hdr"), CUBE, **DESCRIBED)
    archive = shutil.make_archive(inner, "zip", inner)
    gives_truth(f"/vsizip/{archive}/x.tif", used=GOOD)
    gives_truth(archive, used=GOOD)


def test_a_virtual_raster_of_an_envi_file(gives_truth, tmp_path):
    gdal.Translate(str(tmp_path / "x.vrt"), str(save_envi(tmp_path / "x.dat", SPOILT, **DESCRIBED)))
    gives_truth(tmp_path / "x.vrt", used=GOOD)


def test_undeclared_fill_in_one_band(gives_truth, run, tmp_path):
    cube = REFLECTANCE.copy()
    cube[10:14, 10:20, 12] = 65535
    gives_truth(save_envi(tmp_path / "x.dat", cube, wavelength=WAVELENGTHS), nodata=40)
    assert "40 pixels: undeclared fill (65535)" in run.log.text


def test_negative_values_that_are_signal(gives_truth, tmp_path):
    path = save_envi(tmp_path / "x.dat", REFLECTANCE - np.float32(0.25), wavelength=WAVELENGTHS)
    gives_truth(path, spectra=SPECTRA - 0.25)


def test_netcdf_with_the_bands_last(gives_truth, tmp_path):
    with NetCdf(tmp_path / "x.nc", "w") as file:
        for name, values in {"y": range(HEIGHT), "x": range(WIDTH), "wl": WAVELENGTHS}.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
        file.createVariable("reflectance", "f4", ("y", "x", "wl"))[:] = REFLECTANCE
    gives_truth(tmp_path / "x.nc")
    gives_truth(QgsRasterLayer(str(tmp_path / "x.nc")))


@pytest.mark.parametrize("kind", ["npy", "7.mat", "7.3.mat"])
def test_a_bare_array(gives_truth, run, tmp_path, kind):
    gives_truth(save_arrays(tmp_path, kind, cube=REFLECTANCE), nm=np.nan)
    assert "as rows,columns,bands" in run.log.text


def test_a_table_of_pixels_with_the_axes_given(gives_truth, tmp_path):
    path = save_arrays(tmp_path, "5.mat", Y=REFLECTANCE.reshape(-1, BANDS).T, wl=WAVELENGTHS)
    gives_truth(path, AXES=f"bands,rows={HEIGHT},columns={WIDTH}")


def test_a_raw_capture_gets_a_hint(run, tmp_path):
    (inner := tmp_path / "capture").mkdir()
    save_envi(inner / "WHITEREF_x.raw", CUBE[:2])
    for source in (
        save_envi(inner / "x.raw", CUBE),
        shutil.make_archive(tmp_path / "x", "zip", inner),
    ):
        run("unmix", INPUT=source, COUNT=3)
        assert "hypercsi:calibrate" in run.log.warnings
        assert "No wavelengths were found" in run.log.text


@pytest.mark.parametrize(
    "spelt",
    [
        lambda nm: f"{nm:.2f} nm".replace(".", ","),
        lambda nm: f"Band 7 ({nm / 1000:.5f} µm)".replace(".", ","),
        lambda nm: f"{nm:,.2f} nm",
        lambda nm: f"X{nm:.2f}nm".replace(".", "_"),
        lambda nm: f"FWHM {nm / 100:.1f} nm, centre {nm:.2f} nm",
    ],
)
def test_numbers_in_band_names_however_they_are_spelt(tmp_path, spelt):
    dataset = in_memory(REFLECTANCE)
    for band, wavelength in zip(each_band(dataset), WAVELENGTHS):
        band.SetDescription(spelt(wavelength))
    found = open_cube(str(save(tmp_path / "x.tif", dataset))).bands.wavelengths
    np.testing.assert_allclose(found, WAVELENGTHS, atol=0.01)


@pytest.mark.parametrize(("key", "unit"), [("wavelength_nm", 1), ("CENTRAL_WAVELENGTH_UM", 1e3)])
def test_a_key_that_ends_with_its_unit(gives_truth, tmp_path, key, unit):
    dataset = in_memory(REFLECTANCE)
    for band, wavelength in zip(each_band(dataset), WAVELENGTHS):
        band.SetMetadataItem(key, str(wavelength / unit))
    gives_truth(save(tmp_path / "x.tif", dataset))


def test_a_scale_that_is_stated_the_wrong_way_round(gives_truth, run, tmp_path):
    entries = {"wavelength": WAVELENGTHS, "reflectance_scale_factor": 1e-4}
    gives_truth(save_envi(tmp_path / "x.dat", CUBE, **entries))
    assert "taken to multiply" in run.log.warnings
    with h5py.File(tmp_path / "y.h5", "w") as file:
        file["cube"], file["bands"] = CUBE, WAVELENGTHS
        file["cube"].attrs["Scale_Factor"] = 1e4
    gives_truth(tmp_path / "y.h5", nm=WAVELENGTHS)


def test_the_header_of_a_file_with_any_extension(gives_truth, tmp_path):
    save_envi(tmp_path / "x.rfl", SPOILT, **DESCRIBED)
    (tmp_path / "x.log").write_bytes(bytes(2 * SPOILT.nbytes))
    gives_truth(tmp_path / "x.hdr", used=GOOD)


def test_an_archive_with_quicklooks_and_ground_truth(gives_truth, run, tmp_path):
    (inner := tmp_path / "delivery").mkdir()
    save(inner / "angles.tif", CUBE[..., :5])
    save_arrays(inner, "5.mat", truth=CUBE[..., 0])
    cube = save_envi(inner / "x.dat", SPOILT, **DESCRIBED)
    gives_truth(shutil.make_archive(inner, "zip", inner), used=GOOD)
    cube.write_bytes(cube.read_bytes()[:-9])
    assert "holds 3 rasters" in run.refusal("unmix", INPUT=inner)


@pytest.mark.parametrize("pages", [0, 2], ids=["rows", "bands"])
def test_a_tiff_of_many_pages(gives_truth, run, tmp_path, pages):
    path, driver = tmp_path / "x.tif", gdal.GetDriverByName("GTiff")
    for page in np.moveaxis(REFLECTANCE, pages, 0):
        options = ["APPEND_SUBDATASET=YES"] * path.exists()
        driver.CreateCopy(str(path), in_memory(page[..., None]), options=options)
    gives_truth(path, nm=np.nan)
    assert open_cube(str(path)).grid.is_placed == bool(pages)


def netcdf(path, axes):
    with NetCdf(path, "w") as file:
        for name, length in zip("yxb", REFLECTANCE.shape):
            file.createDimension(name, length)
        file.createVariable("wavelength", "f8", "b")[:] = WAVELENGTHS
        file.createVariable("rho", "f4", tuple(axes))[:] = np.einsum(f"yxb->{axes}", REFLECTANCE)
    return str(path)


def test_a_zarr_folder(gives_truth, tmp_path):
    zarr = str(tmp_path / "x.zarr")
    gdal.MultiDimTranslate(zarr, netcdf(tmp_path / "x.nc", "yxb"), format="Zarr")
    gives_truth(zarr)


def test_a_virtual_raster_of_an_array_is_never_read_sideways(run, tmp_path):
    view = str(tmp_path / "x.vrt")
    gdal.Translate(view, netcdf(tmp_path / "upright.nc", "byx"), bandList=[9, 3])
    np.testing.assert_allclose(open_cube(view).bands.wavelengths, WAVELENGTHS[[8, 2]])
    gdal.Translate(view, netcdf(tmp_path / "sideways.nc", "yxb"))
    assert "rows or columns" in run.refusal("unmix", INPUT=view)


@pytest.mark.parametrize(("baseline", "offset"), [("05.09", 1000), ("02.12", 0)])
def test_an_exported_sentinel2_layer(gives_truth, tmp_path, baseline, offset):
    dataset = in_memory(np.where(GOOD, CUBE + offset, SPOILT % 12).astype("u2"))
    product = {"PRODUCT_TYPE": "S2MSI2A", "BOA_QUANTIFICATION_VALUE": "10000"}
    dataset.SetMetadata({**product, "PROCESSING_BASELINE": baseline})
    for band, wavelength, good in zip(each_band(dataset), WAVELENGTHS, GOOD):
        band.SetMetadata({"WAVELENGTH": str(wavelength)} if good else {"BANDNAME": "SCL"})
    gives_truth(save(tmp_path / "x.tif", dataset), np.where(GOOD, WAVELENGTHS, np.nan), GOOD)

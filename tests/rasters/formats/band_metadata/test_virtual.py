"""A virtual raster inherits from its sources."""

import numpy as np
import pytest
from osgeo import gdal

from hypercsi.core import HyperCSIError
from hypercsi.hypercsi_qgis.rasters.formats.band_metadata import BAD
from hypercsi.hypercsi_qgis.rasters.formats.opening import open_cube
from support.damage import corrupted_copies, cut_copies, outcome
from support.rasters import each_band, save, save_envi
from support.scenes import BANDS, CUBE, WAVELENGTHS

FLAGS = (np.arange(BANDS) != 7).astype(int)
PLACE = ["UTM", 1, 1, 400_000, 5_800_000, 30, 30, 33, "North", "WGS-84"]


def envi(path, **entries):
    usual = {"wavelength": WAVELENGTHS, "fwhm": [9] * BANDS, "bbl": FLAGS, "map_info": PLACE}
    return str(save_envi(path, CUBE, **{**usual, "reflectance_scale_factor": 1e4, **entries}))


@pytest.fixture
def source(tmp_path):
    return envi(tmp_path / "x.dat")


@pytest.fixture
def view(tmp_path):
    return str(tmp_path / "view.vrt")


@pytest.mark.parametrize("make", [gdal.Translate, gdal.BuildVRT, gdal.Warp])
def test_a_view_a_mosaic_or_a_warp_also_of_each_other(tmp_path, source, view, make):
    make(view, source)
    gdal.Translate(outer := str(tmp_path / "outer.vrt"), view, srcWin=[1, 1, 9, 9])
    for cube in map(open_cube, (view, outer)):
        np.testing.assert_allclose(cube.bands.wavelengths, WAVELENGTHS)
        assert (set(cube.bands.fwhm), set(cube.bands.scales)) == ({9}, {1e-4})
        assert np.flatnonzero(cube.bands.flagged[BAD]).tolist() == [7]
        assert 'the header "x.hdr"' in cube.notes[0]
        assert tmp_path / "x.hdr" in cube.files


@pytest.mark.parametrize("chosen", [[20, 7, 3], list(range(BANDS))[::-1]])
def test_chosen_bands_keep_their_own(source, view, chosen):
    gdal.Translate(view, source, bandList=[band + 1 for band in chosen])
    cube = open_cube(view)
    np.testing.assert_allclose(cube.bands.wavelengths, WAVELENGTHS[chosen])
    np.testing.assert_array_equal(cube.bands.flagged[BAD], FLAGS[chosen] == 0)
    assert not cube.warnings


def test_values_that_are_rescaled_on_the_way_are_not_scaled_again(tmp_path, source):
    gdal.Translate(view := str(tmp_path / "x.vrt"), source, scaleParams=[[0, 1e4, 0, 100]])
    bands = open_cube(view).bands
    np.testing.assert_allclose(bands.wavelengths, WAVELENGTHS)
    assert set(bands.scales) == {1}


def test_a_copied_gain_yields_to_the_sources_gain_to_reflectance(tmp_path, view):
    gains = {"data_gain_values": [0.01] * BANDS, "data_reflectance_gain_values": [2e-5] * BANDS}
    gdal.Translate(view, envi(tmp_path / "x.dat", **gains))
    assert set(open_cube(view).bands.scales) == {2e-5}


def test_a_header_that_was_corrected_later_beats_the_copy(tmp_path, view):
    gdal.Translate(view, envi(tmp_path / "x.dat", wavelength=WAVELENGTHS + 70), bandList=[5, 3])
    envi(tmp_path / "x.dat")
    np.testing.assert_allclose(open_cube(view).bands.wavelengths, WAVELENGTHS[[4, 2]])


def test_one_that_has_no_file(source):
    text = gdal.Translate("", source, format="VRT").GetMetadata("xml:VRT")[0]
    for name in (text, f"vrt://{source}"):
        assert set(open_cube(name).bands.scales) == {1e-4}


def test_what_was_set_on_the_virtual_raster_holds(source, view):
    dataset = gdal.Translate(view, source)
    for band, wavelength in zip(each_band(dataset), WAVELENGTHS + 30):
        band.SetMetadataItem("wavelength", str(wavelength))
    del dataset
    np.testing.assert_allclose(open_cube(view).bands.wavelengths, WAVELENGTHS + 30)


@pytest.mark.parametrize("in_name", [False, True])
def test_a_stack_of_one_file_a_band(tmp_path, view, in_name):
    names = [f"leaf_{w}nm.tif" if in_name else f"{n}.tif" for n, w in enumerate(WAVELENGTHS[:4])]
    for band, name in enumerate(names):
        own = [{} if in_name else {"wavelength": WAVELENGTHS[band]}]
        save(tmp_path / name, CUBE[..., [band]], bands=own)
    gdal.BuildVRT(view, [str(tmp_path / name) for name in names], separate=True)
    np.testing.assert_allclose(open_cube(view).bands.wavelengths, WAVELENGTHS[:4])


def test_a_mosaic_of_unlike_files_is_warned_of(tmp_path, source, view):
    other = envi(tmp_path / "y.dat", reflectance_scale_factor=1000, bbl=FLAGS[::-1])
    gdal.BuildVRT(view, [source, other])
    cube = open_cube(view)
    assert "differ in their reflectance scale factor" in cube.warnings[0]
    assert np.flatnonzero(cube.bands.flagged[BAD]).tolist() == [7, BANDS - 8]


def test_a_virtual_raster_that_refers_to_itself(tmp_path, source, view):
    gdal.Translate(view, source, bandList=[1, 2])
    path = tmp_path / "view.vrt"
    path.write_text(path.read_text().replace("x.dat", "view.vrt"))
    with pytest.raises(HyperCSIError, match="refers to itself"):
        open_cube(view)


def test_damage_ends_in_a_clear_error(tmp_path, rng, source, view):
    gdal.Translate(view, source, bandList=[1, 2], scaleParams=[[0, 1, 0, 2]], srcWin=[0, 0, 4, 4])
    path = tmp_path / "view.vrt"
    content = path.read_bytes()
    for copy in cut_copies(rng, content, 10):
        path.write_bytes(copy)
        assert "view.vrt" in outcome(path)
    start = content.index(b"<VRTRasterBand")
    for copy in corrupted_copies(rng, content[start:], 60):
        path.write_bytes(content[:start] + copy)
        found = outcome(path)
        assert isinstance(found, str) or found[1].shape[:2] == (4, 4)

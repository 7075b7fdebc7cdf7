"""Which source of band metadata is believed, and what the log says of it."""

import shutil

import numpy as np
import pytest
from osgeo import gdal

from hypercsi.hypercsi_qgis.rasters.formats.opening import open_cube
from support.rasters import each_band, envi_header, in_memory, save, save_envi
from support.scenes import BANDS, CUBE, WAVELENGTHS

GAINS = np.linspace(1e-5, 4e-5, BANDS)
FLAGS = (np.arange(BANDS) != 7).astype(int)


def bad(cube):
    return np.flatnonzero(np.any(list(cube.bands.flagged.values()), axis=0)).tolist()


def viewed(path):
    """As QGIS leaves it: with statistics and a copy of the header in an .aux.xml."""
    dataset = gdal.Open(str(path))
    dataset.GetRasterBand(1).ComputeStatistics(False)
    del dataset
    assert path.with_name(f"{path.name}.aux.xml").is_file()
    return path


def test_a_corrected_header_beats_the_copy_that_viewing_left(tmp_path):
    old = {"wavelength": WAVELENGTHS + 100, "bbl": FLAGS[::-1], "data_gain_values": GAINS * 2}
    path = viewed(save_envi(tmp_path / "x.dat", CUBE, "bsq", data_ignore_value=5, **old))
    new = {"wavelength": WAVELENGTHS, "bbl": FLAGS, "data_gain_values": GAINS}
    cube = open_cube(str(save_envi(path, CUBE, "bil", ">", 7, data_ignore_value=6, **new)))
    np.testing.assert_allclose([cube.bands.wavelengths, cube.bands.scales], [WAVELENGTHS, GAINS])
    assert bad(cube) == [7]
    assert [set(nodata.low) for nodata in cube.bands.nodata] == [{6}]
    np.testing.assert_array_equal(cube.reader.read([cube.grid.whole])[0].values, CUBE)
    assert cube.notes == (
        'From the header "x.hdr": wavelengths, scales, offsets, bad bands, nodata.',
    )


def test_what_was_removed_from_the_header_stays_removed(tmp_path):
    old = {"wavelength": WAVELENGTHS, "bbl": FLAGS, "data_gain_values": GAINS}
    path = viewed(save_envi(tmp_path / "x.dat", CUBE, data_ignore_value=5, **old))
    cube = open_cube(str(save_envi(path, CUBE)))
    assert (cube.bands.wavelengths, bad(cube), set(cube.bands.scales)) == (None, [], {1})
    assert np.isnan(cube.bands.nodata[0].low).all()


def test_what_only_the_aux_xml_ever_had_is_used(tmp_path):
    bands = [{"wavelength": w} for w in WAVELENGTHS]
    cube = open_cube(str(viewed(save(tmp_path / "x.dat", CUBE, driver="ENVI", bands=bands))))
    np.testing.assert_allclose(cube.bands.wavelengths, WAVELENGTHS)
    assert "x.dat.aux.xml" in cube.notes[0]


def test_a_header_beats_a_geotiffs_own_metadata_and_the_log_says_so(tmp_path):
    path = save(tmp_path / "x.tif", CUBE, bands=[{"wavelength": w + 50} for w in WAVELENGTHS])
    envi_header(tmp_path / "x.hdr", CUBE, wavelength=WAVELENGTHS)
    cube = open_cube(str(path))
    np.testing.assert_allclose(cube.bands.wavelengths, WAVELENGTHS)
    assert cube.notes[-1] == 'Overruled: the wavelengths in the band metadata of "x.tif".'


def test_a_converted_copy_takes_the_wavelengths_of_the_original_but_not_its_scale(tmp_path):
    save_envi(tmp_path / "x.dat", CUBE, wavelength=WAVELENGTHS, reflectance_scale_factor=10_000)
    bands = open_cube(str(save(tmp_path / "x.tif", CUBE / 10_000))).bands
    np.testing.assert_allclose(bands.wavelengths, WAVELENGTHS)
    assert set(bands.scales) == {1}


@pytest.mark.parametrize("beside_geotiff", [False, True])
@pytest.mark.parametrize(
    ("entries", "scales", "offset"),
    [
        ({"data_gain_values": GAINS, "data_offset_values": [-0.1] * BANDS}, GAINS, -0.1),
        ({"data_offset_values": [-1000] * BANDS, "reflectance_scale_factor": 1e4}, 1e-4, -0.1),
        (
            {
                "data_gain_values": [0.01] * BANDS,
                "data_offset_values": [-60] * BANDS,
                "data_reflectance_gain_values": GAINS,
                "data_reflectance_offset_values": [-0.1] * BANDS,
            },
            GAINS,
            -0.1,
        ),
        ({"data_gain_values": GAINS, "reflectance_scale_factor": 1e4}, GAINS, 0),
        ({"data_gain_values": GAINS * 1e5, "reflectance_scale_factor": 1e4}, GAINS * 10, 0),
        ({"data_gain_values": [0] * BANDS, "reflectance_scale_factor": 100}, 0.01, 0),
        ({"data_reflectance_gain_values": [1] * BANDS, "data_gain_values": GAINS}, GAINS, 0),
    ],
)
def test_all_of_envis_gain_keys_count(tmp_path, beside_geotiff, entries, scales, offset):
    if beside_geotiff:
        envi_header(tmp_path / "x.hdr", CUBE, **entries)
    path = save(tmp_path / "x.tif", CUBE) if beside_geotiff else tmp_path / "x.dat"
    cube = open_cube(str(path if beside_geotiff else save_envi(path, CUBE, **entries)))
    np.testing.assert_allclose(cube.bands.scales, scales)
    np.testing.assert_allclose(cube.bands.offsets, offset)
    assert not cube.warnings


def test_a_scale_that_file_and_header_both_state_applies_once(tmp_path):
    dataset = in_memory(CUBE)
    for band in each_band(dataset):
        band.SetScale(1e-4)
    envi_header(tmp_path / "x.hdr", CUBE, reflectance_scale_factor=10_000)
    np.testing.assert_allclose(open_cube(str(save(tmp_path / "x.tif", dataset))).bands.scales, 1e-4)


@pytest.mark.parametrize("length", [BANDS - 1, BANDS + 10])
@pytest.mark.parametrize("key", ["wavelength", "fwhm", "data_gain_values", "data_offset_values"])
def test_a_list_of_the_wrong_length_is_not_used_and_is_warned_of(tmp_path, key, length):
    path = save_envi(tmp_path / "x.dat", CUBE, **{key: np.linspace(400, 900, length)})
    gdal.Translate(str(tmp_path / "x.vrt"), str(path))
    for cube in (open_cube(str(path)), open_cube(str(tmp_path / "x.vrt"))):
        bands = cube.bands
        assert (bands.wavelengths, bands.fwhm, {*bands.scales}, {*bands.offsets}) == (
            None,
            None,
            {1},
            {0},
        )
        assert f'"{key.replace("_", " ")}" has {length} entries for {BANDS}' in cube.warnings[0]


def test_too_many_band_names_give_no_wavelengths(tmp_path):
    names = [f"{w} nm" for w in (400, *WAVELENGTHS)]
    cube = open_cube(str(save_envi(tmp_path / "x.dat", CUBE, band_names=names)))
    assert cube.bands.wavelengths is None
    assert "31 band names for 30 bands" in cube.warnings[0]


def test_one_gain_is_taken_for_all_bands_with_a_warning(tmp_path):
    cube = open_cube(str(save_envi(tmp_path / "x.dat", CUBE, data_gain_values=[0.5])))
    assert set(cube.bands.scales) == {0.5}
    assert "0.5 is taken for all" in cube.warnings[0]


def test_a_word_among_the_gains_is_warned_of(tmp_path):
    cube = open_cube(str(save_envi(tmp_path / "x.dat", CUBE, data_gain_values=[*GAINS[1:], "x"])))
    assert set(cube.bands.scales) == {1}
    assert '"x" where a number belongs' in cube.warnings[0]


@pytest.mark.parametrize(("kind", "prefix"), [("zip", "/vsizip/"), ("tar", "/vsitar/")])
@pytest.mark.parametrize("name", ["x.tif", "x.dat"])
def test_sidecars_are_found_inside_archives(tmp_path, kind, prefix, name):
    (inner := tmp_path / "delivery" / "scene").mkdir(parents=True)
    entries = {"wavelength": WAVELENGTHS, "bbl": FLAGS, "reflectance_scale_factor": 10_000}
    if name == "x.tif":
        envi_header(save(inner / name, CUBE).with_suffix(".HDR"), CUBE, **entries)
    else:
        save_envi(inner / name, CUBE, "bil", **entries)
    archive = shutil.make_archive(tmp_path / "a", kind, inner.parent)
    for source in (f"{prefix}{archive}/scene/{name}", archive, str(inner.parent)):
        cube = open_cube(source)
        np.testing.assert_allclose(cube.bands.wavelengths, WAVELENGTHS)
        assert (bad(cube), set(cube.bands.scales)) == ([7], {1e-4})
        np.testing.assert_array_equal(cube.reader.read([cube.grid.whole])[0].values, CUBE)

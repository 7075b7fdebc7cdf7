"""Arrays in every format, with their axes in any order."""

import pickle
import shutil
from itertools import permutations

import h5py
import numpy as np
import pytest
from osgeo import gdal, osr

from hypercsi.core import HyperCSIError
from hypercsi.hypercsi_qgis.rasters.formats.band_metadata import BAD
from hypercsi.hypercsi_qgis.rasters.formats.opening import open_cube
from hypercsi.hypercsi_qgis.rasters.grid import Window
from hypercsi.hypercsi_qgis.rasters.scenes.valid_pixels import Screen
from support.arrays import WRITERS, NetCdf, save_arrays
from support.rasters import EPSG, TRANSFORM, envi_header, read, save, wkt
from support.scenes import BANDS, CUBE, HEIGHT, SPECTRA, WAVELENGTHS, WIDTH

ROLES = np.array(["rows", "columns", "bands"])
MATLAB = ["5.mat", "7.mat", "7.3.mat"]


def assert_holds(cube, values=CUBE):
    height, width, _ = values.shape
    assert (cube.grid.height, cube.grid.width) == (height, width)
    windows = [cube.grid.whole, Window(width // 3, 5, (width + 1) // 2, 9), Window(0, 7, width, 1)]
    for window, patch in zip(windows, cube.reader.read(windows)):
        np.testing.assert_array_equal(patch.values, values[window.slices])


def table(cube, order):
    return cube.reshape(-1, cube.shape[2], order=order).T


@pytest.mark.parametrize("band_axis", range(3))
@pytest.mark.parametrize("kind", WRITERS)
def test_the_bands_are_found_on_any_axis_and_the_log_says_how_to_overrule(
    tmp_path, kind, band_axis
):
    cube = open_cube(save_arrays(tmp_path, kind, cube=np.moveaxis(CUBE, 2, band_axis)))
    assert_holds(cube)
    roles = ",".join(np.insert(["rows", "columns"], band_axis, "bands"))
    (told,) = cube.notes + cube.warnings
    assert f"as {roles}. These axes are assumed" in told
    assert "AXES" in told


@pytest.mark.parametrize("kind", ["npy", "fortran.npy", "7.mat", "7.3.mat"])
@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_the_user_overrules_the_axes(tmp_path, kind, order):
    path = save_arrays(tmp_path, kind, cube=CUBE.transpose(order))
    cube = open_cube(path, " , ".join(ROLES[list(order)]))
    assert_holds(cube)
    assert "assumed" not in cube.notes[0]


@pytest.mark.parametrize("scene", ["samson", "jasper", "urban", "berlin"])
def test_the_bands_of_real_scenes_are_found_even_if_all_axes_are_equally_long(
    tmp_path, data, scene
):
    values = read(data / scene / "scene.tif")
    values = values[:50, :50, np.linspace(0, values.shape[2] - 1, 50).astype(int)]
    for axis in range(3):
        assert_holds(
            open_cube(save_arrays(tmp_path, "npy", x=np.moveaxis(values, 2, axis))), values
        )


def test_fill_and_dead_bands_do_not_mislead(tmp_path):
    values = np.pad(CUBE.astype("f4"), ((20, 25), (0, 0), (0, 9)), constant_values=-9999)
    values[22:30, :9] = np.nan
    assert_holds(open_cube(save_arrays(tmp_path, "npy", x=np.moveaxis(values, 2, 0))), values)


def test_where_the_values_do_not_tell_custom_holds_with_a_warning(tmp_path, rng):
    noise = rng.random((8, 20, 20))
    cube = open_cube(save_arrays(tmp_path, "npy", x=noise))
    assert_holds(cube, np.moveaxis(noise, 0, 2))
    assert "the values do not tell" in cube.warnings[0]


@pytest.mark.parametrize("dtype", ["u1", "i1", ">i2", "<u4", "i8", "f2", ">f4", "f8"])
@pytest.mark.parametrize("kind", ["npy", "h5"])
def test_number_types(tmp_path, kind, dtype):
    values = (CUBE // 60 - 40 * ("i" in dtype)).astype(dtype)
    assert_holds(open_cube(save_arrays(tmp_path, kind, x=values[None])), values)


@pytest.mark.parametrize("kind", [*MATLAB, "npz", "h5"])
@pytest.mark.parametrize(
    ("size", "order"), [(("nRow", "nCol"), "F"), (("lines", "samples"), "F"), (("H", "W"), "C")]
)
def test_a_table_of_pixels_with_its_size_beside_it(tmp_path, kind, size, order):
    order = order if kind in MATLAB else "C"
    others = {"nBand": 224, "maxValue": 5000, "SlectBands": np.arange(4, 4 + BANDS), "M": SPECTRA.T}
    others.update(zip(size, (HEIGHT, WIDTH)))
    cube = open_cube(save_arrays(tmp_path, kind, Y=table(CUBE, order), **others))
    assert_holds(cube)
    assert (cube.bands.wavelengths, cube.warnings) == (None, ())


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("order", "CF")
def test_a_smooth_image_shows_the_order_of_its_pixels(tmp_path, order, transposed):
    smooth = CUBE[:9, :11].repeat(4, axis=0).repeat(4, axis=1)
    pixels = table(smooth, order).T if transposed else table(smooth, order)
    assert_holds(open_cube(save_arrays(tmp_path, "7.mat", V=pixels, nRow=36, nCol=44)), smooth)


def test_a_table_without_a_size_is_warned_of_and_can_be_given_one(tmp_path):
    square = CUBE[:, :HEIGHT]
    assert_holds(open_cube(save_arrays(tmp_path, "5.mat", Y=table(square, "F"))), square)
    cube = open_cube(path := save_arrays(tmp_path, "7.mat", Y=table(CUBE, "F")))
    assert_holds(cube, table(CUBE, "F").T[:, None])
    assert "gives no image size" in cube.warnings[0]
    assert_holds(open_cube(path, f"bands, columns, rows={HEIGHT}"))


@pytest.mark.parametrize("kind", [*MATLAB, "npz", "h5"])
def test_lists_beside_the_array_give_the_bands_and_their_axis(tmp_path, rng, kind):
    noise, flags = rng.random((16, BANDS, 14)), np.arange(BANDS) % 9
    lists = {"waveLength": WAVELENGTHS / 1000, "fwhm": WAVELENGTHS * 0 + 0.01, "bbl": flags}
    cube = open_cube(save_arrays(tmp_path, kind, x=noise, gt=noise[:, 0], **lists))
    assert_holds(cube, noise.transpose(0, 2, 1))
    np.testing.assert_allclose(
        [cube.bands.wavelengths, cube.bands.fwhm], [WAVELENGTHS, [10] * BANDS]
    )
    np.testing.assert_array_equal(cube.bands.flagged[BAD], flags == 0)


def test_a_list_of_the_wrong_length_is_warned_of(tmp_path):
    cube = open_cube(save_arrays(tmp_path, "7.mat", x=CUBE, wl=np.linspace(400, 2500, 224)))
    assert cube.bands.wavelengths is None
    assert "224 entries for 30" in cube.warnings[0]


def test_a_header_beside_an_array(tmp_path):
    envi_header(tmp_path / "x.hdr", CUBE, wavelength=WAVELENGTHS)
    cube = open_cube(save_arrays(tmp_path, "npy", x=CUBE))
    np.testing.assert_allclose(cube.bands.wavelengths, WAVELENGTHS)


@pytest.mark.parametrize("kind", [*MATLAB, "h5"])
def test_a_cube_in_a_structure_and_the_choice_among_several(tmp_path, kind):
    path = save_arrays(
        tmp_path, kind, data={"wl": WAVELENGTHS, "cube": CUBE, "cube_noisy": CUBE + 1}
    )
    cube = open_cube(path)
    assert_holds(cube)
    np.testing.assert_allclose(cube.bands.wavelengths, WAVELENGTHS)
    assert 'another array, such as "data/cube_noisy"' in cube.notes[0]
    assert_holds(open_cube(path, "data.cube_noisy"), CUBE + 1)
    assert_holds(open_cube(path, "cube: columns,rows,bands"), CUBE.transpose(1, 0, 2))


@pytest.mark.parametrize(
    ("axes", "reason"),
    [
        ("bands,rows", "not understood"),
        ("rows,rows,bands", "not understood"),
        ("absent", 'no array "absent": it holds "cube" (36 × 44 × 30), "Y" (30 × 1584)'),
        ("cube: rows=9,columns,bands", "do not fit"),
        ("Y: bands,rows=50,columns=50", "whose product"),
        ("Y: bands,rows,columns", "whose product"),
    ],
)
def test_axes_that_do_not_fit(tmp_path, axes, reason):
    with pytest.raises(HyperCSIError) as caught:
        open_cube(save_arrays(tmp_path, "5.mat", cube=CUBE, Y=table(CUBE, "F")), axes)
    assert reason in str(caught.value)


def test_axes_for_an_ordinary_raster_are_warned_of(tmp_path):
    cube = open_cube(str(save(tmp_path / "x.tif", CUBE)), "bands,rows,columns")
    assert "not used" in cube.warnings[0]


@pytest.mark.parametrize("kind", ["7.mat", "npz", "h5"])
def test_the_reader_can_go_to_a_cluster(tmp_path, kind):
    cube = open_cube(save_arrays(tmp_path, kind, x=CUBE))
    (patch,) = pickle.loads(pickle.dumps(cube.reader)).read([cube.grid.whole])
    np.testing.assert_array_equal(patch.values, CUBE)


@pytest.mark.parametrize("form", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize("south_up", [False, True])
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 0, 1), (0, 2, 1), (1, 0, 2)])
def test_netcdf_by_its_conventions(tmp_path, order, south_up, form):
    step = -1 if south_up else 1
    x, y = 400_015 + 30 * np.arange(WIDTH), (5_799_985 - 30 * np.arange(HEIGHT))[::step]
    with NetCdf(path := tmp_path / "x.nc", "w", format=form) as file:
        for name, values in {"y": y, "x": x, "w": WAVELENGTHS / 1000}.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
        file["w"].units, file.createVariable("map", "i4").crs_wkt = "micrometer", wkt()
        array = file.createVariable("r", "i2", ["yxw"[axis] for axis in order], fill_value=-7)
        array[:] = CUBE[::step].transpose(order)
        array.setncatts({"scale_factor": 1e-4, "add_offset": 0.5, "grid_mapping": "map"})
    for source in (str(path), f'NETCDF:"{path}":r'):
        assert_holds(cube := open_cube(source))
        bands, crs = cube.bands, osr.SpatialReference(cube.grid.crs)
        assert (cube.grid.transform, crs.GetAuthorityCode(None)) == (TRANSFORM, str(EPSG))
        assert ({*bands.scales}, {*bands.offsets}, {*bands.nodata[0].low}) == ({1e-4}, {0.5}, {-7})
        np.testing.assert_allclose(bands.wavelengths, WAVELENGTHS)
        assert "assumed" not in cube.notes[0]


def test_netcdfs_unsigned_numbers_and_valid_range(tmp_path):
    values = CUBE.astype("u2") * 9
    with NetCdf(path := tmp_path / "x.nc", "w", format="NETCDF4_CLASSIC") as file:
        dimensions = [file.createDimension(*pair) for pair in zip("yxw", CUBE.shape)]
        file.createVariable("r", "i2", dimensions, fill_value=-1)[:] = values.view("i2")
        file["r"].setncatts({"_Unsigned": "true", "valid_range": np.array([5, 60_000], "i4")})
    assert values.max() > 2**15
    assert_holds(cube := open_cube(str(path)), values)
    missing = Screen(cube.bands, np.arange(BANDS) < 5).missing(np.array([4, 5, 6e4, 60001, 65535]))
    assert missing.tolist() == [True, False, False, True, True]
    assert cube.bands.nodata[0].low[0] == 65535


@pytest.mark.parametrize("kind", WRITERS)
def test_an_array_in_a_zip(tmp_path, tmp_path_factory, kind):
    save_arrays(tmp_path, kind, x=CUBE)
    assert_holds(
        open_cube(shutil.make_archive(tmp_path_factory.mktemp("z") / "a", "zip", tmp_path))
    )


def test_hdf5_by_its_attributes(tmp_path):
    with h5py.File(path := tmp_path / "x.h5", "w") as file:
        array = file.create_dataset("scan 1/raw data", data=CUBE.transpose(0, 2, 1))
        array.attrs.update(scale_factor=1e-4, _FillValue=np.int16(-7), sensor=np.bytes_(b"\xb5"))
        file["scan 1"].attrs.update(wavelengths=WAVELENGTHS, wavelength_units="nm")
    for source in (str(path), f'HDF5:"{path}"://scan_1/raw_data'):
        assert_holds(cube := open_cube(source))
        np.testing.assert_allclose(cube.bands.wavelengths, WAVELENGTHS)
        assert ({*cube.bands.scales}, {*cube.bands.nodata[0].low}) == ({1e-4}, {-7})


@pytest.mark.parametrize("transform", [TRANSFORM, None])
def test_netcdf_with_a_variable_for_each_band_as_gdal_writes_it(tmp_path, transform):
    bands = [{"wavelength": w} for w in WAVELENGTHS]
    source = save(tmp_path / "x.tif", CUBE, bands=bands, transform=transform)
    gdal.Translate(path := str(tmp_path / "x.nc"), str(source))
    assert_holds(cube := open_cube(path))
    assert cube.grid.transform == transform
    np.testing.assert_allclose(cube.bands.wavelengths, WAVELENGTHS)

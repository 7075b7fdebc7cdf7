"""The products in netCDF and HDF5, and their flags."""

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose
from osgeo import osr

from hypercsi.core.errors import HyperCSIError
from hypercsi.hypercsi_qgis.rasters.formats.missions.support.flags import with_clouds
from support import missions
from support.rasters import EPSG, TRANSFORM
from support.reading import CLOUD, INVALID, rows, seen, without_rows
from support.scenes import BANDS, CUBE, HEIGHT, WAVELENGTHS, WIDTH

REFLECTANCE = CUBE / 10_000
TURNED = [np.pad(np.rot90(index) + 1, 2) for index in np.indices((HEIGHT, WIDTH))]
GRANULE = "001_20230801T101112_2321307_004.nc"


def turned(values):
    return np.pad(np.rot90(values), ((2, 2), (2, 2), (0, 0)), constant_values=np.nan)


def placing(cube):
    return cube.grid.transform, int(osr.SpatialReference(cube.grid.crs).GetAuthorityCode(None))


def assert_control_points(cube, west=13):
    x, y, _, columns, lines = np.transpose(cube.grid.control_points)
    assert_allclose([x, y], [west + 0.01 * (columns - 0.5), 52 - 0.01 * (lines - 0.5)])


def test_prismas_errors_cost_a_few_pixels_or_a_bad_band(tmp_path):
    errors = np.zeros(CUBE.shape)
    errors[15, :, 12:], errors[3, 4, 2], errors[::2, :, 20], errors[8, :, 25:] = 1, 3, 3, 2
    values = np.where((errors == 1) | (errors == 3), 0.9, REFLECTANCE)
    found = seen(missions.prisma(tmp_path / "x.he5", values, overlap=0, errors=errors))
    expected = without_rows(np.delete(REFLECTANCE, 20, axis=2), 15)
    expected[3, 4] = np.nan
    assert_allclose(found.values, expected, atol=1e-4)
    assert found.left_out == {INVALID: WIDTH + 1}


@pytest.mark.parametrize(("zone", "code"), [(33, EPSG), (-34, 32734)])
def test_tanager_on_its_grid(tmp_path, zone, code):
    quality = {"nodata_pixels": rows(0), "beta_cloud_mask": rows(1), "beta_cirrus_mask": rows(2)}
    values = REFLECTANCE.copy()
    values[3, :, 5] = -77
    found = seen(missions.tanager(tmp_path / "x.h5", values, zone=zone, **quality))
    assert_allclose(found.values, without_rows(REFLECTANCE[..., :-1], 0, 1, 2, 3), atol=1e-6)
    assert_allclose(found.wavelengths, WAVELENGTHS[:-1])
    assert (found.left_out[INVALID], found.left_out[CLOUD]) == (WIDTH, 2 * WIDTH)
    assert placing(found.cube) == (TRANSFORM, code)


def test_tanagers_swath_of_radiance_needs_no_description_of_its_structure(tmp_path):
    path = missions.tanager(tmp_path / "x.h5", CUBE, "toa_radiance", ortho=False)
    with h5py.File(path, "a") as file:
        file["HDFEOS INFORMATION/StructMetadata.0"][()] = np.bytes_("GROUP=cut")
    found = seen(path)
    assert_allclose(found.values, CUBE[..., :-1])
    assert_control_points(found.cube)


@pytest.mark.parametrize(("name", "west"), [("rhos", 13), ("Rrs", 179.8)])
def test_pace_level_2(tmp_path, name, west):
    flags = rows(0) + rows(1, 2, value=512) + rows(2, 20, 21, value=2 + 16)
    path = missions.pace_level_2(tmp_path / "x.nc", without_rows(REFLECTANCE, 5), flags, name, west)
    found = seen(path)
    assert_allclose(found.values, without_rows(REFLECTANCE, 0, 1, 2, 5), atol=1e-6)
    assert_allclose(found.wavelengths, WAVELENGTHS)
    assert (found.left_out[INVALID], found.left_out[CLOUD]) == (WIDTH, 2 * WIDTH)
    assert_control_points(found.cube, west)


def test_pace_level_1b_joins_its_detectors(tmp_path):
    saturated = rows(4)[..., None] * (np.arange(BANDS) == 27)
    found = seen(missions.pace_level_1b(tmp_path / "x.nc", REFLECTANCE, saturated))
    assert_allclose(found.values, without_rows(REFLECTANCE, 4), atol=1e-6)
    assert_allclose(found.wavelengths, WAVELENGTHS)
    assert_control_points(found.cube)


@pytest.mark.parametrize("stated", [TRANSFORM, (390_000, *TRANSFORM[1:])], ids=["whole", "cut"])
def test_aviris_reflectance(tmp_path, stated):
    values = np.nan_to_num(without_rows(REFLECTANCE, 0), nan=-9999)
    path = missions.aviris(tmp_path / "x.nc", values, stated=stated)
    for source in (path, f'NETCDF:"{path}":/reflectance/reflectance'):
        found = seen(source)
        assert_allclose(found.values, without_rows(REFLECTANCE, 0), atol=1e-6)
        assert_allclose(found.wavelengths, WAVELENGTHS)
        assert placing(found.cube) == (TRANSFORM, EPSG)


def test_aviris_radiance_lands_on_the_map_also_where_its_table_was_filled_in(tmp_path, rng):
    signs = rng.choice([-1, 1], TURNED[0].shape)
    found = seen(missions.aviris(tmp_path / "x.nc", CUBE, [table * signs for table in TURNED]))
    assert_allclose(found.values, turned(CUBE * 1.0))
    assert placing(found.cube) == (TRANSFORM, EPSG)


@pytest.mark.parametrize("version", ["001", "002"])
def test_emits_mask_applies_if_it_lies_beside_the_cube(tmp_path, version):
    missions.emit(tmp_path / f"EMIT_L2A_RFL_{GRANULE}", REFLECTANCE, TURNED)
    labels = missions.EMIT_MASK_LABELS[:: 1 if version == "001" else -1]
    raised = {"Cloud": rows(0), "Cirrus": rows(1), "Dilated": rows(2), "Spacecraft": rows(3)}
    raised.update(Water=rows(9), Aggregate=rows(0, 1, 2, 3, 9))
    mask = tmp_path / f"EMIT_L2A_MASK_{version}{GRANULE[3:]}"
    missions.emit_mask(mask, TURNED, labels, **raised)
    found = seen(tmp_path)
    assert_allclose(found.values, turned(without_rows(REFLECTANCE, 0, 1, 2, 3)), atol=1e-6)
    assert (found.left_out[INVALID], found.left_out[CLOUD]) == (WIDTH, 3 * WIDTH)
    assert_allclose(seen(tmp_path, with_clouds).values, turned(without_rows(REFLECTANCE, 3)), 1e-5)
    assert seen(tmp_path, lambda cube: with_clouds(cube).swath).left_out == {INVALID: WIDTH}
    with pytest.raises(HyperCSIError, match="Choose its RFL or RAD file"):
        seen(mask)


def test_a_scene_under_cloud_names_the_way_out(tmp_path):
    path = missions.tanager(tmp_path / "x.h5", REFLECTANCE, beta_cloud_mask=rows() + 1)
    with pytest.raises(HyperCSIError, match="KEEP_CLOUDS"):
        seen(path)

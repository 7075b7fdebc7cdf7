"""Products as files, as folders and as the layers that QGIS makes of them."""

import shutil

import h5py
import numpy as np
import pytest
from osgeo import gdal, osr
from qgis.core import QgsCoordinateReferenceSystem, QgsProviderRegistry, QgsRasterLayer

from hypercsi.core import unmix
from hypercsi.hypercsi_qgis.rasters.formats.opening import open_cube
from support import deliveries, missions
from support.rasters import EPSG, TRANSFORM, read, read_endmembers
from support.reading import rows
from support.scenes import BANDS, CUBE, HEIGHT, WAVELENGTHS, WIDTH

REFLECTANCE = CUBE / 10_000


@pytest.fixture(scope="module")
def clean():
    return unmix(REFLECTANCE, 3)


def sublayers(path, word):
    """The layers that QGIS offers when the file is dropped on it, with a word in their address."""
    offered = QgsProviderRegistry.instance().providerMetadata("gdal").querySublayers(str(path))
    return [
        QgsRasterLayer(o.uri(), o.name()) for o in offered if word in o.uri() or len(offered) == 1
    ]


def placing(path):
    dataset = gdal.Open(path)
    code = osr.SpatialReference(dataset.GetProjection()).GetAuthorityCode(None)
    return dataset.GetGeoTransform(), int(code)


def test_emit_lands_on_the_map_by_its_lookup_table(run, tmp_path, clean):
    # A swath that was flown turned by a quarter, on a finer map with an empty margin.
    rows, columns = (np.rot90(i).repeat(2, axis=0) + 1 for i in np.indices((HEIGHT, WIDTH)))
    lookup = np.pad(rows, 3), np.pad(columns, 3)
    path = missions.emit(tmp_path / "EMIT_L2A_RFL.nc", REFLECTANCE, lookup)
    expected = np.rot90(clean.abundances).repeat(2, axis=0)
    expected = np.pad(expected, ((3, 3), (3, 3), (0, 0)), constant_values=np.nan)
    layers = sublayers(path, "reflectance")
    assert layers
    for source in (path, *layers):
        results = run("unmix", INPUT=source, COUNT=3, ENDMEMBERS=tmp_path / "e.csv")
        np.testing.assert_allclose(read(results["OUTPUT"]), expected, atol=2e-3)
        assert placing(results["OUTPUT"]) == (missions.EMIT_TRANSFORM, 4326)
    wavelengths, values = read_endmembers(tmp_path / "e.csv")
    np.testing.assert_allclose(wavelengths[:BANDS], WAVELENGTHS, atol=1e-3)
    assert np.isnan(values[BANDS:]).all()


def test_emit_without_a_lookup_table_stays_upright(run, tmp_path, clean):
    cube = np.pad(REFLECTANCE, ((0, 1), (0, 0), (0, 0)), constant_values=-9999)
    found = read(run("unmix", INPUT=missions.emit(tmp_path / "x.nc", cube), COUNT=3)["OUTPUT"])
    np.testing.assert_allclose(found[:-1], clean.abundances, atol=2e-3)
    assert np.isnan(found[-1]).all()
    assert "not on the map" in run.log.text


def test_prisma_joins_its_detectors(run, tmp_path, clean):
    path = missions.prisma(tmp_path / "PRS_L2D.he5", np.pad(REFLECTANCE, ((0, 2), (0, 0), (0, 0))))
    layers = sublayers(path, "HCO/Data_Fields")
    assert len(layers) == 2
    for source in (path, *layers):
        results = run("unmix", INPUT=source, COUNT=3, ENDMEMBERS=tmp_path / "e.csv")
        found = read(results["OUTPUT"])
        np.testing.assert_allclose(found[:HEIGHT], clean.abundances, atol=2e-3)
        assert np.isnan(found[HEIGHT:]).all()
        assert placing(results["OUTPUT"]) == (TRANSFORM, EPSG)
    wavelengths, values = read_endmembers(tmp_path / "e.csv")
    used = np.isfinite(values[:, 0])
    nearest = np.abs(wavelengths[used, None] - WAVELENGTHS).argmin(axis=1)
    np.testing.assert_allclose(values[used], clean.endmembers.T[nearest], atol=2e-3)


def test_a_prisma_swath_gets_control_points(run, tmp_path):
    path = missions.prisma(tmp_path / "PRS_L2C.he5", REFLECTANCE, "L2C")
    points = gdal.Open(run("unmix", INPUT=path, COUNT=3)["OUTPUT"]).GetGCPs()
    assert len(points) > 3
    for point in points:
        assert pytest.approx(52 - 3e-4 * (point.GCPLine - 0.5)) == point.GCPY


def test_prisma_level_1_is_refused(run, tmp_path):
    path = missions.prisma(tmp_path / "PRS_L1.he5", REFLECTANCE, "L1")
    assert "level 1" in run.refusal("unmix", INPUT=path)


def test_neon(run, tmp_path, clean):
    cube = np.pad(CUBE, ((0, 0), (0, 3), (0, 0)), constant_values=-9999)
    path = missions.neon(tmp_path / "NEON_reflectance.h5", cube)
    layers = sublayers(path, "Reflectance_Data")
    assert layers
    for source in (path, *layers):
        results = run("unmix", INPUT=source, COUNT=3, ENDMEMBERS=tmp_path / "e.csv")
        found = read(results["OUTPUT"])
        np.testing.assert_allclose(found[:, :WIDTH], clean.abundances, atol=2e-3)
        assert np.isnan(found[:, WIDTH:]).all()
        assert placing(results["OUTPUT"]) == (TRANSFORM, EPSG)
    np.testing.assert_allclose(
        read_endmembers(tmp_path / "e.csv")[1], clean.endmembers.T, atol=1e-3
    )


def test_neons_water_vapour_windows_are_left_out(run, tmp_path):
    path = missions.neon(tmp_path / "x.h5", CUBE)
    with h5py.File(path, "a") as file:
        file["SJER/Reflectance"].attrs["Band_Window_1_Nanometers"] = [1340, 1445]
    run("unmix", INPUT=path, COUNT=3)
    assert "Band 15: in the file's water vapour windows" in run.log.text


@pytest.mark.parametrize("write", [missions.emit, missions.prisma, missions.neon])
def test_a_truncated_product_is_refused(run, tmp_path, write):
    path = write(tmp_path / "x.nc", REFLECTANCE)
    path.write_bytes(path.read_bytes()[:-20_000])
    assert "x.nc" in run.refusal("unmix", INPUT=path)


def test_a_chunked_product_is_read_in_whole_chunks(tmp_path):
    layout = open_cube(str(missions.neon(tmp_path / "x.h5", CUBE))).reader.layout
    assert (layout.height, layout.width) == (8, 16)


@pytest.mark.parametrize("keep", [False, True])
def test_enmap_as_delivered_loses_its_clouds_unless_they_are_kept(run, tmp_path, clean, keep):
    cloud, shadow = rows(HEIGHT, shape=(HEIGHT + 2, WIDTH)), rows(-1, shape=(HEIGHT + 2, WIDTH))
    counts = np.vstack([CUBE, CUBE[:2]])
    folder = tmp_path / "order"
    deliveries.dlr(folder, counts, QL_QUALITY_CLOUD=cloud, QL_QUALITY_CLOUDSHADOW=shadow)
    layer = QgsRasterLayer(str(next(folder.glob("*SPECTRAL_IMAGE.TIF"))), "image")
    for source in (folder, shutil.make_archive(folder, "zip", folder), layer):
        results = run(
            "unmix", INPUT=source, COUNT=3, KEEP_CLOUDS=keep, ENDMEMBERS=tmp_path / "e.csv"
        )
        assert np.isnan(read(results["OUTPUT"])[..., 0]).sum() == 2 * WIDTH * (not keep)
        assert (f"{WIDTH} pixels: flagged as cloud by the product" in run.log.text) != keep
        assert (f"{WIDTH} pixels: flagged as cloud shadow" in run.log.text) != keep
        wavelengths, values = read_endmembers(tmp_path / "e.csv")
        np.testing.assert_allclose(wavelengths, WAVELENGTHS)
        np.testing.assert_allclose(values, clean.endmembers.T, atol=5e-3)


def test_no_file_of_a_product_is_overwritten(run, tmp_path):
    stem = deliveries.landsat(tmp_path, dict(enumerate(CUBE.T[:8])), quality=rows().T)
    for part in ("SR_B7", "QA_PIXEL"):
        assert "input" in run.refusal("unmix", INPUT=f"{stem}_MTL.txt", OUTPUT=f"{stem}_{part}.TIF")


def test_two_folders_and_a_layer_of_sentinel_2_share_a_fit(run, tmp_path):
    counts = CUBE[:, :42, :26:2] + 1000
    paths = [deliveries.sentinel2(tmp_path / name, counts, ending=".jp2") for name in "ab"]
    (layer,) = sublayers(paths[0], ":60m:")
    run("extractendmembers", INPUTS=[paths[0].parent, paths[1], layer], COUNT=3)
    assert run.log.text.count("12 of 12 bands") == 3


def test_a_crs_that_qgis_asked_for_does_not_move_a_product(run, tmp_path):
    (layer,) = sublayers(missions.tanager(tmp_path / "x.h5", REFLECTANCE), "nodata_pixels")
    layer.setCrs(QgsCoordinateReferenceSystem("EPSG:4326"))
    assert placing(run("unmix", INPUT=layer, COUNT=3)["OUTPUT"]) == (TRANSFORM, EPSG)


@pytest.mark.parametrize("tables", ["both", "image", "neither"])
def test_emits_mask_as_the_mask_leaves_its_flagged_pixels_out(run, tmp_path, tables):
    lookup = [np.rot90(index) + 1 for index in np.indices((HEIGHT, WIDTH))]
    image = missions.emit(tmp_path / "a.nc", REFLECTANCE, None if tables == "neither" else lookup)
    raised = {"Cloud": rows(1), "Water": rows(5), "Aggregate": rows(1, 5, 6)}
    mask = missions.emit_mask(tmp_path / "b.nc", lookup if tables == "both" else None, **raised)
    expected = rows(1, 5, 6) if tables == "neither" else np.rot90(rows(1, 5, 6))
    for source in (mask, sublayers(mask, "mask")[0]):
        found = read(run("unmix", INPUT=image, MASK=source, COUNT=3)["OUTPUT"])
        np.testing.assert_array_equal(np.isnan(found[..., 0]), expected)

"""Seeded properties: what is read does not depend on how it is stored, cut or shared out."""

import copy
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from osgeo import gdal

from hypercsi.core import HyperCSIError
from hypercsi.core.endmembers.extraction import Method, Settings, extract_endmembers
from hypercsi.core.endmembers.published import fit_published
from hypercsi.core.fractions.unmixer import Abundances, Unmixer
from hypercsi.hypercsi_qgis.compute.disk_store import Spill
from hypercsi.hypercsi_qgis.compute.workers import Workers
from hypercsi.hypercsi_qgis.rasters.formats.decode_cache import KeepingReader, decoded_once
from hypercsi.hypercsi_qgis.rasters.formats.opening import open_cube
from hypercsi.hypercsi_qgis.rasters.formats.tiff import TiffReader
from hypercsi.hypercsi_qgis.rasters.grid import Window
from hypercsi.hypercsi_qgis.rasters.outputs.mapping import MapWriters, map_abundances
from hypercsi.hypercsi_qgis.rasters.scenes.region import Region
from hypercsi.hypercsi_qgis.rasters.scenes.scene import open_scene, plan_windows
from support.rasters import in_memory, save, save_envi
from support.scenes import CUBE, mixtures

TILES = ("TILED=YES", "BLOCKXSIZE=32", "BLOCKYSIZE=16")
GEOTIFFS = [
    (f"INTERLEAVE={interleave}", *layout)
    for interleave in ("BAND", "PIXEL")
    for layout in (("BLOCKYSIZE=5",), TILES, (*TILES, "ENDIANNESS=BIG"), ("COMPRESS=LZW",))
]
LAYOUTS = ["bsq", "bil", "bip", *GEOTIFFS]


def stored(folder, values, layout):
    if isinstance(layout, str):
        return open_cube(str(save_envi(folder / f"{layout}.dat", values, layout, ">")))
    return open_cube(str(save(folder / f"{GEOTIFFS.index(layout)}.tif", values, *layout)))


def scene_of(cube, values=10**6, workers=None):
    return open_scene(cube, Region(cube.grid.whole), workers or Workers(), values)


def assert_windows_hold(rng, cube, values):
    for _ in range(20):
        (top, bottom), (left, right) = (
            sorted(rng.choice(n + 1, 2, False).tolist()) for n in values.shape[:2]
        )
        left, right = (0, values.shape[1]) if rng.random() < 0.3 else (left, right)
        window = Window(left, top, right - left, bottom - top)
        np.testing.assert_array_equal(cube.reader.read([window])[0].values, values[window.slices])


def unmixed(scene, method):
    endmembers = extract_endmembers(scene, Settings(3, method)).fit.endmembers
    maps = np.zeros((3, scene.grid.height, scene.grid.width))

    def keep(window, values):
        maps[(slice(None), *window.slices)] = values

    map_abundances(
        scene, Unmixer.of(endmembers, Abundances.FULLY_CONSTRAINED), MapWriters(range(3), keep)
    )
    return maps


@pytest.fixture(scope="module")
def large():
    """Too large to be seen whole or sampled whole, and with holes."""
    rng = np.random.default_rng(3)
    values = (mixtures(rng, shape=(390, 370), bands=12)[0] * 10_000).astype(np.int16)
    values[rng.random(values.shape[:2]) < 0.02] = 0
    values[:40] = -9999
    return values


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_window_holds_the_stored_values(tmp_path, rng, layout):
    assert_windows_hold(rng, stored(tmp_path, CUBE, layout), CUBE)


@pytest.mark.parametrize(
    ("option", "direct"),
    [
        ("ENDIANNESS=BIG", True),
        ("BIGTIFF=YES", True),
        ("SPARSE_OK=YES", False),
        ("NBITS=15", False),
    ],
)
@pytest.mark.parametrize(
    "layout",
    [
        ("INTERLEAVE=PIXEL", "TILED=YES", "BLOCKXSIZE=128", "BLOCKYSIZE=128"),
        ("INTERLEAVE=BAND", "BLOCKYSIZE=7"),
    ],
)
def test_plain_pieces_are_read_directly_and_others_through_gdal(
    tmp_path, rng, large, layout, option, direct
):
    values = np.maximum(large, 0).astype(np.uint16)
    values[:128, :128] = 0
    cube = open_cube(str(save(tmp_path / "x.tif", values, *layout, option)))
    assert isinstance(cube.reader, TiffReader) == direct
    assert_windows_hold(rng, cube, values)


def test_packed_bits_that_fill_as_many_bytes_as_plain_ones_are_unpacked(tmp_path, rng):
    values = np.abs(CUBE[:, :5]).astype(np.uint16)
    path = save(tmp_path / "x.tif", values, "INTERLEAVE=BAND", "NBITS=15")
    assert_windows_hold(rng, open_cube(str(path)), values)


def test_reading_works_where_the_system_has_no_preadv(tmp_path, rng, monkeypatch):
    monkeypatch.delattr("os.preadv", raising=False)
    assert_windows_hold(rng, stored(tmp_path, CUBE, "bsq"), CUBE)


def test_a_short_tile_is_refused(tmp_path, large):
    path = save(tmp_path / "x.tif", large, "INTERLEAVE=PIXEL", "TILED=YES")
    cube = open_cube(str(path))
    path.write_bytes(path.read_bytes()[:-1_000_000])
    with pytest.raises(HyperCSIError, match="truncated"):
        cube.reader.read([cube.grid.whole])


@pytest.mark.parametrize("layout", LAYOUTS)
def test_windows_cover_an_area_once_and_cut_no_compressed_piece(tmp_path, rng, layout):
    cube, area = stored(tmp_path, CUBE, layout), Window(3, 2, 38, 33)
    piece = cube.reader.layout
    for values in rng.integers(1, 60_000, 10).tolist():
        windows, visits = plan_windows(cube, area, values), np.zeros(CUBE.shape[:2])
        for window in windows:
            visits[window.slices] += 1
            if not piece.cheap_rows:
                assert window.y == area.y or window.y % piece.height == 0
                assert window.x == area.x or window.x % piece.width == 0
        assert visits.sum() == area.size == (visits[area.slices] == 1).sum()


@pytest.mark.parametrize("method", list(Method))
def test_results_do_not_depend_on_layout_block_size_or_threads(tmp_path, rng, large, method):
    expected = unmixed(scene_of(stored(tmp_path, large, "bsq")), method)
    assert np.array_equal(np.isnan(expected[0]), large[..., 0] <= 0)
    with ThreadPoolExecutor(3) as pool:
        for layout in ("bil", "bip", GEOTIFFS[1], GEOTIFFS[-1]):
            workers = Workers(pool, 3) if layout != "bil" else None
            scene = scene_of(
                stored(tmp_path, large, layout), int(rng.integers(20_000, 400_000)), workers
            )
            np.testing.assert_allclose(unmixed(scene, method), expected, atol=1e-4)


def test_spilling_to_disk_is_exact(tmp_path, large):
    scene = scene_of(stored(tmp_path, large, "bsq"), 100_000)
    fits = []
    for budget in (2**30, 400_000, 0):
        with Spill(lambda: None, budget) as store:
            fits.append(fit_published(scene, 3, store=store).endmembers)
    np.testing.assert_array_equal(fits[1:], [fits[0]] * 2)


def test_a_few_valid_pixels_in_a_large_fill_are_found(tmp_path):
    values = np.zeros((700, 700, CUBE.shape[2]), np.int16)
    values[7:12, 1:9] = CUBE[:5, :8]
    scene = scene_of(stored(tmp_path, values, "bil"))
    np.testing.assert_array_equal(scene.preview.pixels, CUBE[:5, :8].reshape(40, -1))


def test_a_dead_band_in_a_large_scene_costs_no_pixel(tmp_path, large):
    values = np.dstack([large, np.zeros(large.shape[:2], np.int16)])
    scene = replace(scene_of(stored(tmp_path, values, "bsq")), window_values=50_000)
    assert scene.used.tolist() == [True] * 12 + [False]
    assert sum(scene.map(lambda block: len(block.pixels))) == (large[..., 0] > 0).sum()


def test_a_compressed_cube_is_decoded_once(tmp_path):
    dataset, shown = in_memory(CUBE), CUBE[..., 0] % 3 > 0
    dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
    dataset.GetRasterBand(1).GetMaskBand().WriteArray(shown * np.uint8(255))
    path = save(tmp_path / "x.tif", dataset, "COMPRESS=LZW", *TILES)
    with decoded_once(open_cube(str(path))) as cube:
        scene = scene_of(cube, 5000)
        path.unlink()
        blocks = list(scene.map(copy.deepcopy))
    order = np.argsort(np.concatenate([block.positions for block in blocks]))
    np.testing.assert_array_equal(np.concatenate([b.pixels for b in blocks])[order], CUBE[shown])


@pytest.mark.parametrize("room", [0, 50_000, 10**9])
def test_windows_that_find_no_room_are_decoded_again(tmp_path, room):
    cube = stored(tmp_path, CUBE, GEOTIFFS[-1])
    with (tmp_path / "kept").open("wb+") as file:
        reader = KeepingReader(cube.reader, file, room)
        for window in list(cube.grid.whole.split(44, 9)) * 2:
            np.testing.assert_array_equal(reader.read([window])[0].values, CUBE[window.slices])
    assert (tmp_path / "kept").stat().st_size <= room

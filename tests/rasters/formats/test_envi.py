"""ENVI headers as programs and people write them."""

import shutil

import numpy as np
import pytest
from osgeo import gdal

from hypercsi.core import HyperCSIError
from hypercsi.hypercsi_qgis.rasters.formats.opening import open_cube
from support.damage import corrupted_copies, cut_copies, outcome
from support.rasters import TRANSFORM, save_envi
from support.scenes import CUBE, WAVELENGTHS

PLACE = ["UTM", 1, 1, 400_000, 5_800_000, 30, 30, 33, "North", "WGS-84"]
LONG_LINE = "history = {" + "x" * 12_000 + "}\n"


@pytest.fixture
def path(tmp_path):
    entries = {"wavelength": WAVELENGTHS / 1000, "wavelength_units": "µm", "map_info": PLACE}
    return save_envi(tmp_path / "x.dat", CUBE, "bil", ">", 5, **entries)


def rewrite(path, change, encoding="utf-8"):
    header = path.with_suffix(".hdr")
    header.write_bytes(change(header.read_text("utf-8")).encode(encoding))


def assert_right(source):
    cube, values = outcome(source)
    np.testing.assert_array_equal(values, CUBE)
    np.testing.assert_allclose(cube.bands.wavelengths, WAVELENGTHS)
    assert (cube.grid.transform, cube.warnings) == (TRANSFORM, ())


@pytest.mark.parametrize(
    ("encoding", "words"),
    [("cp1252", "Gelände"), ("cp1251", "Снимок поля"), ("gbk", "高光谱"), ("cp932", "画像")]
    + [(encoding, "é") for encoding in ("utf-8-sig", "utf-16", "utf-16-be")],
)
def test_any_code_page(path, encoding, words):
    names = f"description = {{{words}}}\nband names = {{{', '.join([words] * CUBE.shape[2])}}}\n"
    unit = "µm" if encoding.startswith(("cp12", "utf")) else "μm"
    rewrite(path, lambda text: text.replace("µm", unit) + names, encoding)
    assert_right(path)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text + LONG_LINE,
        lambda text: text.replace("byte order", LONG_LINE + "byte order"),
        lambda text: text.replace("ENVI\n", "ENVI\n" + LONG_LINE),
        lambda text: text.replace("\n", "\r"),
        lambda text: text.replace("\nbyte order = ", "\n\tByte  Order\t=\t"),
        lambda text: "\n" + text.replace("\n", "\n  "),
    ],
)
def test_lines_that_gdal_would_stop_at_or_overlook(path, tmp_path_factory, change):
    rewrite(path, change)
    assert_right(path)
    assert_right(shutil.make_archive(tmp_path_factory.mktemp("zip") / "a", "zip", path.parent))


def test_behind_a_virtual_raster_a_long_line_harms_only_if_it_hides_the_layout(path):
    gdal.Translate(view := str(path.with_suffix(".vrt")), str(path))
    rewrite(path, lambda text: text + LONG_LINE)
    assert_right(view)
    rewrite(path, lambda text: text.replace("byte order", LONG_LINE + "byte order"))
    with pytest.raises(HyperCSIError, match='overlook "byte order"'):
        open_cube(view)


def test_damage_ends_in_a_clear_error_or_a_cube_of_the_stated_size(path, rng):
    header = path.with_suffix(".hdr")
    content = header.read_bytes()
    for copy in cut_copies(rng, content[: content.index(b"data type")], 20):
        header.write_bytes(copy)
        assert "x." in outcome(path)
    for copy in corrupted_copies(rng, content, 60):
        header.write_bytes(copy)
        found = outcome(path)
        assert isinstance(found, str) or found[1].shape[2] == len(found[0].bands)

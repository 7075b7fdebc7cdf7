"""Products in folders and archives."""

import shutil
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from hypercsi.core.errors import Cancelled, HyperCSIError
from hypercsi.hypercsi_qgis.rasters.formats.missions import open_mission, ready_to_read
from hypercsi.hypercsi_qgis.rasters.formats.missions.support import unpacking
from support import deliveries, missions
from support.deliveries import DESIS, ENMAP
from support.reading import rows, seen
from support.scenes import CUBE

WRITERS = {
    "enmap": lambda to: deliveries.dlr(to, CUBE, ending=".BSQ", QL_QUALITY_CLOUD=rows(1)),
    "landsat": lambda to: deliveries.landsat(to, dict(enumerate(CUBE.T[:8])), quality=rows(1).T),
    "sentinel2": lambda to: deliveries.sentinel2(to, CUBE[:, :42, :13]),
    "prisma": lambda to: missions.prisma(to / "PRS_L2D.he5", CUBE / 1e4),
    "emit": lambda to: missions.emit(to / "EMIT_L2A_RFL.nc", CUBE / 1e4),
}


def delivered(tmp_path, product):
    (folder := tmp_path / "order 1 [é]" / "scene").mkdir(parents=True)
    WRITERS[product](folder)
    return folder


def as_in_a_run(source):
    with ready_to_read(str(source), lambda: None) as (readable, _):
        return seen(readable)


def pack(folder, kind):
    return Path(shutil.make_archive(folder, kind, folder.parent, folder.name))


@pytest.mark.parametrize("product", WRITERS)
@pytest.mark.parametrize("kind", ["zip", "tar", "gztar"])
def test_an_archive_reads_as_its_folder(tmp_path, product, kind):
    folder = delivered(tmp_path, product)
    expected, archive = seen(folder), pack(folder, kind)
    shutil.rmtree(folder)
    found = as_in_a_run(archive)
    assert_allclose(found.values, expected.values)
    assert_allclose(found.wavelengths, expected.wavelengths)
    assert list(archive.parent.iterdir()) == [archive]


def test_a_tar_is_read_in_place_unless_gdal_would_miss_its_files(tmp_path):
    archive = pack(delivered(tmp_path / "short", "landsat"), "tar")
    with ready_to_read(str(archive), lambda: None) as (readable, _):
        assert archive in seen(readable).cube.files
    with pytest.raises(HyperCSIError, match="Unpack it first"):
        seen(pack(delivered(tmp_path / "long", "enmap"), "tar"))


def test_enmaps_zip_opens_inside_the_archive_of_its_order_and_by_a_member(tmp_path):
    folder = delivered(tmp_path, "enmap")
    expected, inner = seen(folder).values, pack(folder, "zip")
    shutil.rmtree(folder)
    assert_allclose(seen(f"/vsizip/{inner}/scene/{ENMAP}-SPECTRAL_IMAGE.BSQ").values, expected)
    outer = pack(inner.parent, "gztar")
    assert_allclose(as_in_a_run(outer).values, expected)
    assert_allclose(seen(outer).values, expected)


def test_a_relative_name_is_made_absolute(tmp_path, monkeypatch):
    monkeypatch.chdir(delivered(tmp_path, "landsat"))
    assert all(file.is_absolute() for file in open_mission(".").files)


def test_several_products_are_listed(tmp_path):
    for stem in (ENMAP, DESIS):
        deliveries.dlr(tmp_path, CUBE, stem)
    with pytest.raises(HyperCSIError, match=f"2 products: {DESIS}, {ENMAP}. Choose a file"):
        seen(tmp_path)


def test_a_folder_that_leads_into_itself_holds_no_product(tmp_path):
    for name in "ab":
        (tmp_path / name).symlink_to(tmp_path)
    assert open_mission(str(tmp_path)) is None


@pytest.mark.parametrize("product", ["enmap", "sentinel2", "prisma"])
def test_a_large_archive_is_unpacked_for_the_run(tmp_path, monkeypatch, product):
    monkeypatch.setattr(unpacking, "LEAST_BYTES", 0)
    folder = delivered(tmp_path, product)
    archive = pack(folder, "zip")
    with ready_to_read(str(archive), lambda: None) as (copy, original):
        assert Path(copy).is_file()
        assert_allclose(seen(copy).values, seen(folder).values)
    assert original == archive
    assert not Path(copy).parent.exists()


@pytest.mark.parametrize("name", ["x.zip", "x.tgz"])
def test_unpacking_stays_in_its_folder_and_leaves_nothing_if_cancelled(tmp_path, monkeypatch, name):
    monkeypatch.setattr(unpacking, "LEAST_BYTES", 0)
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(temporary))
    with zipfile.ZipFile(tmp_path / "x.zip", "w") as archive:
        archive.writestr("x.he5", "cube")
        archive.writestr("../../stray.txt", "text")
    with tarfile.open(tmp_path / "x.tgz", "w:gz") as archive:
        for member in ("x.he5", "../../stray.txt"):
            archive.add(tmp_path / "x.zip", member)
    with ready_to_read(str(tmp_path / name), lambda: None):
        assert [path.name for path in temporary.rglob("*.*") if path.is_file()] == ["x.he5"]

    def cancel():
        raise Cancelled

    with pytest.raises(Cancelled), ready_to_read(str(tmp_path / name), cancel):
        pass
    assert not any(temporary.iterdir())


@pytest.mark.parametrize("kind", ["zip", "tar", "gztar"])
def test_a_cut_archive_is_refused_or_says_what_it_lacks(tmp_path, rng, kind):
    folder = delivered(tmp_path, "enmap")
    expected, whole = seen(folder).values, pack(folder, kind)
    for index, length in enumerate(rng.integers(1, whole.stat().st_size, 6)):
        cut = whole.with_name(f"{index}{whole.name}")
        cut.write_bytes(whole.read_bytes()[:length])
        try:
            found = as_in_a_run(cut)
        except HyperCSIError as error:
            assert cut.name in str(error)
        else:
            np.testing.assert_array_equal(found.values, expected)

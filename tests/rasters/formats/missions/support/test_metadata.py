"""Metadata that is saved in another way, cut, corrupted or hostile."""

import tracemalloc
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

from hypercsi.core.errors import HyperCSIError
from hypercsi.hypercsi_qgis.rasters.formats.missions import open_mission, product_bands
from hypercsi.hypercsi_qgis.rasters.formats.missions.support import metadata
from support import deliveries, missions
from support.reading import rows, seen
from support.scenes import CUBE


def _landsat(form):
    counts = dict(enumerate(CUBE.T[:3]))
    return lambda folder: Path(f"{deliveries.landsat(folder, counts, forms=[form])}_MTL.{form}")


WRITERS = {
    "enmap": lambda folder: deliveries.dlr(folder, CUBE),
    "sentinel2": lambda folder: deliveries.sentinel2(folder, CUBE[:, :42, :13]),
    **{f"landsat {form}": _landsat(form) for form in ("txt", "xml", "json")},
}
CONTAINERS = {
    "tanager": lambda path: missions.tanager(path, CUBE),
    "pace": lambda path: missions.pace_level_2(path, CUBE / 1e4, rows()),
    "aviris": lambda path: missions.aviris(path, CUBE),
}


def facts(path):
    bands = open_mission(str(path)).bands
    return [bands.scales, bands.offsets, bands.wavelengths]


@pytest.mark.parametrize("product", WRITERS)
def test_metadata_reads_the_same_however_it_was_saved(tmp_path, product):
    path = WRITERS[product](tmp_path)
    expected, text = facts(path), path.read_text()
    for encoding in ("utf-8-sig", "utf-16"):
        path.write_bytes(f"\n{text}".replace("\n", "\r\n").encode(encoding))
        assert_array_equal(facts(path), expected)


@pytest.mark.parametrize("product", WRITERS)
def test_cut_metadata_is_refused(tmp_path, rng, product):
    path = WRITERS[product](tmp_path)
    content = path.read_bytes()
    for length in (0, *rng.integers(1, len(content) - 40, 30)):
        path.write_bytes(content[:length])
        with pytest.raises(HyperCSIError, match="is damaged"):
            open_mission(str(path))


@pytest.mark.parametrize("product", WRITERS)
def test_corrupt_metadata_gives_usable_bands_or_a_clear_error(tmp_path, rng, product):
    path = WRITERS[product](tmp_path)
    content, refused = path.read_bytes(), 0
    part = next(file for file in sorted(tmp_path.rglob("*.[tT][iI][fF]")) if "B0." not in file.name)
    for _ in range(60):
        corrupt = bytearray(content)
        for place in rng.integers(0, len(content), 3):
            corrupt[place] = rng.choice(list(b'\0\xff<>="{-e.9x\n'))
        path.write_bytes(corrupt)
        try:
            bands = product_bands(str(part))
        except HyperCSIError as error:
            assert path.name in str(error)
            refused += 1
        else:
            assert (bands.scales > 0).all()
            assert (abs(bands.offsets) < float("inf")).all()
    assert refused


LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))


@pytest.mark.parametrize(
    "text",
    [
        f'<!DOCTYPE a [<!ENTITY e0 "ha">{LAUGHS}]><a>&e9;</a>',
        '<!DOCTYPE a [<!ENTITY e SYSTEM "other.txt">]><a>&e;</a>',
        "<a>" * 100_000,
        "<a>" + "<b/>" * 100_000 + "</a>",
        '{"a":' * 100_000,
        '{"a":[' + "[]," * 100_000 + "1]}",
        "GROUP = A\n" * 100_000,
        "END_GROUP = A\n",
        "A" * 3_000_000,
    ],
    ids=[
        "entities",
        "outside",
        "deep",
        "wide",
        "deep JSON",
        "wide JSON",
        "deep ODL",
        "end",
        "long",
    ],
)
def test_hostile_metadata_is_refused_in_little_memory(tmp_path, monkeypatch, text):
    monkeypatch.setattr(metadata, "MOST_ELEMENTS", 5000)
    monkeypatch.setattr(metadata, "MOST_BYTES", 2**20)
    (path := tmp_path / "x_MTL.txt").write_text(text)
    tracemalloc.start()
    try:
        with pytest.raises(HyperCSIError, match="is damaged"):
            open_mission(str(path))
        assert tracemalloc.get_traced_memory()[1] < 10 * 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("product", CONTAINERS)
def test_a_cut_container_is_refused(tmp_path, rng, product):
    content = CONTAINERS[product](tmp_path / "x.nc").read_bytes()
    for index, length in enumerate(rng.integers(1, len(content) - 100, 6)):
        (path := tmp_path / f"cut{index}.nc").write_bytes(content[:length])
        with pytest.raises(HyperCSIError, match=path.name):
            seen(path)

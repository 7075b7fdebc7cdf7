"""Classes, from wherever a library keeps them."""

import json

import numpy as np
import pytest
from osgeo import gdal

from hypercsi.core.errors import HyperCSIError
from hypercsi.core.spectra.named import Spectra
from hypercsi.hypercsi_qgis.libraries import class_fields, read_library, slips, write_library

CLASSES = ("soil", "tree", "soil")
VALUES = np.array([[0.1, 0.3, 0.2], [0.6, 0.4, 0.5], [0.2, 0.4, 0.3]])
BANDS = "400,.1,.6,.2\n500,.3,.4,.4\n600,.2,.5,.3\n"
TABLES = {
    "column": "name,cover,400,500,600\na,soil,.1,.3,.2\nb,tree,.6,.4,.5\nc,soil,.2,.4,.3",
    "last column": "name,400,500,600,Cover\na,.1,.3,.2,soil\nb,.6,.4,.5,tree\nc,.2,.4,.3, soil",
    "row below": f"nm,a,b,c\ncover,soil,tree,soil\n{BANDS}",
    "row above": f"Survey\n\ncover,soil,tree,soil\nnm,a,b,c\n{BANDS}",
    "last row": f"nm,a,b,c\n{BANDS}cover,soil,tree,soil\n",
    "row beside units": f"wavelength,a,b,c\ncover,soil,tree,soil\nnm,-,-,-\n{BANDS}",
    "row of names": f"Gain,500,510,520\nFile Name,a,b,c\ncover,soil,tree,soil\nNote,,,\n{BANDS}",
    "long": "cover,name,nm,value\n"
    + "".join(
        f"{cover},{name},{centre},{value}\n"
        for cover, name, row in zip(CLASSES, "abc", VALUES)
        for centre, value in zip((400, 500, 600), row)
    ),
}
SIDECARS = {
    "in order": "spectra names,cover\na,soil\nb,tree\nc,soil\n",
    "sorted otherwise": "cover,Name\nsoil,C\nsoil,A\ntree,B\n",
    "of a larger library": "spectra names,cover\nz,water\nc,soil\nb,tree\na,soil\n",
    "names under any heading": "sample,cover\nb,tree\na,soil\nc,soil\n",
    "without names": "cover\nsoil\ntree\nsoil\n",
    "German Excel": "Titel;;\r\nname;cover;Größe\r\na;soil;1,5\r\nb;tree;2,5\r\nc;soil;3,5\r\n",
}


@pytest.fixture
def sli(tmp_path):
    def sli(names="abc"):
        write_library(tmp_path / "x.sli", Spectra(tuple(names), VALUES))
        return tmp_path / "x.sli"

    return sli


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("form", TABLES)
def test_a_table_keeps_classes_in_a_column_or_a_row(save, expect, form, delimiter):
    path = save(TABLES[form].replace(",", delimiter))
    assert expect(path, "abc", VALUES, [400, 500, 600]).classes == ()
    assert read_library(path, "cover").classes == CLASSES
    assert [name.lower() for name in class_fields(path)] == ["cover"]


def test_classes_may_be_numbers(save):
    assert read_library(save(f"nm,a,b,c\ncode,7,2,7\n{BANDS}"), "code").classes == ("7", "2", "7")


def test_repeated_names_are_classes(save):
    path = save(f"nm,soil,tree,soil\n{BANDS}")
    assert class_fields(path) == ("name",)
    assert read_library(path, "name").classes == CLASSES


@pytest.mark.parametrize("form", SIDECARS)
def test_the_table_beside_an_envi_library_gives_its_classes(save, sli, form):
    save(SIDECARS[form].encode("cp1252"), "x.csv")
    assert read_library(sli(), "cover").classes == CLASSES


def test_spectra_of_one_name_take_its_rows_in_turn(save, sli):
    save("spectra names,cover\nb,tree\na,soil\na,sand\n", "x.sli.csv")
    assert read_library(sli("aba"), "cover").classes == ("soil", "tree", "sand")


def test_a_spectrum_that_the_table_omits_has_no_class(save, sli):
    save("spectra names,cover\nb,tree\nc,NA\n", "x.csv")
    assert read_library(sli(), "cover").classes == ("", "tree", "")


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("spectra names,cover\nx,soil\ny,tree\nz,soil", "names none"),
        ("cover\nsoil\ntree", "2 rows for 3 spectra"),
        ("name,cover\na,soil\na,tree\nb,tree\nc,soil", '2 rows for the 1 named "a"'),
        ("name,cover\na,soil\nb, old,tree\nc,soil", "Line 3 has more cells"),
        ("band,cover\n1,.1\n2,.2\n3,.3", "a row for each spectrum"),
        ("", "row of headings"),
    ],
)
def test_a_table_that_does_not_fit_matters_only_for_its_fields(save, sli, table, cause):
    save(table, "x.csv")
    assert read_library(sli()).names == ("a", "b", "c")
    with pytest.raises(HyperCSIError, match=f'"x.csv" beside it.*{cause}'):
        read_library(sli(), "cover")


def test_a_list_in_the_envi_header_is_a_field(sli):
    header = sli().with_suffix(".sli.hdr")
    header.write_text(header.read_text() + "Level 1 = {soil, tree,\n soil}\nbbl = {1, 1, 0}\n")
    assert read_library(header, "level_1").classes == CLASSES
    assert class_fields(header) == ("level 1",)


@pytest.mark.parametrize("driver", ["GeoJSON", "GPKG"])
def test_a_vector_library_has_its_features_fields(save, tmp_path, driver):
    rows = [
        {"name": name, "cover": cover, "code": code, "p": json.dumps({"y": list(values)})}
        for name, cover, code, values in zip("abc", CLASSES, (1.0, 2.5, None), VALUES)
    ]
    features = [{"type": "Feature", "properties": row, "geometry": None} for row in rows]
    source = save(json.dumps({"type": "FeatureCollection", "features": features}), "in.geojson")
    path = tmp_path / f"x.{driver.lower()}"
    gdal.VectorTranslate(str(path), str(source), format=driver)
    assert read_library(path, "cover").classes == CLASSES
    assert read_library(path, "code").classes == ("1", "2.5", "")


@pytest.mark.parametrize(("field", "cause"), [("kind", "no field"), ("Note", "nothing in its")])
def test_a_wrong_field_is_answered_with_the_right_ones(save, field, cause):
    with pytest.raises(HyperCSIError, match=f'{cause}.* "{field}".*: "Gain", "cover", "name".$'):
        read_library(save(TABLES["row of names"]), field)


@pytest.mark.parametrize("name", ["x.csv", "x.sli"])
def test_written_classes_and_colours_come_back(tmp_path, expect, rng, name):
    awkward = ["", "1", "2", "450", "=x", "a,b", "{x}", "band", "nm", "m", "total", "Forêt", "a\nb"]
    for _ in range(60):
        count, bands = rng.integers(1, 6), rng.choice([2, 3, 30])
        names = tuple(rng.choice(awkward[1:], count).tolist())
        classes = (names[0], *rng.choice(awkward, count - 1).tolist())
        centres = np.linspace(400, 900, bands) if rng.random() < 0.5 else None
        values = rng.random((count, bands))
        colours = (*[None] * (count - 1), (0, 17, 255)) if rng.random() < 0.5 else ()
        write_library(tmp_path / name, Spectra(names, values, centres, None, classes, colours))
        assert expect(tmp_path / name, names, values, centres).colours == colours
        assert read_library(tmp_path / name, "class").classes == classes


@pytest.mark.parametrize("deleted", [0, 1])
def test_classes_survive_the_loss_of_a_leading_column(tmp_path, save, deleted):
    centres = np.array([400.0, 500, 600])
    write_library(tmp_path / "x.csv", Spectra(("a", "b", "c"), VALUES, centres, classes=CLASSES))
    rows = [line.split(",") for line in (tmp_path / "x.csv").read_text().splitlines()]
    path = save("\n".join(",".join(np.delete(row, deleted)) for row in rows))
    assert read_library(path, "class").classes == CLASSES


def test_accents_match_in_either_encoding_and_slips_are_pointed_out(save, sli):
    save("name,cover\ne\u0301,Fore\u0302t\nb,Forêt\nc,forêt.", "x.csv")
    classes = read_library(sli("ébc"), "cover").classes
    assert classes == ("Forêt", "Forêt", "forêt.")
    assert slips(classes)[0].startswith('"Forêt" and "forêt." are separate') and not slips(CLASSES)


@pytest.mark.parametrize("extension", ["sli", "hdr", "csv", "gpkg"])
def test_berlin(data, extension):
    path = data / f"libraries/library_berlin.{extension}"
    rows = [line.split(",") for line in path.with_suffix(".csv").read_text().splitlines()[1:]]
    spectra = read_library(path, "level_1")
    assert dict(zip(spectra.names, spectra.classes)) == {row[0]: row[1] for row in rows}
    assert class_fields(path) == ("level_1", "level_2", "level_3")

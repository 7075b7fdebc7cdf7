"""The report, as a browser would parse it."""

import base64
import re
from html.parser import HTMLParser

import numpy as np
import pytest
from qgis.core import QgsRasterLayer
from qgis.PyQt.QtGui import QImage

from hypercsi.core.fractions.summary import Summary
from hypercsi.core.pixels.scene import Preview
from hypercsi.core.spectra.named import Spectra
from hypercsi.hypercsi_qgis.libraries import write_library
from hypercsi.hypercsi_qgis.presentation.chart import Axis
from hypercsi.hypercsi_qgis.presentation.findings import Findings
from hypercsi.hypercsi_qgis.presentation.page import render_page
from hypercsi.hypercsi_qgis.presentation.reports import unmixing_report
from support.rasters import read, save, with_wavelengths
from support.scenes import CUBE, HEIGHT, SPECTRA, WAVELENGTHS, WIDTH, mixtures

HOSTILE = ("<b>=1+1", '"><script>alert(1)</script>', "a & b")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.elements, self.texts = [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, name, attributes):
        self.elements.append((name, dict(attributes)))

    def handle_data(self, text):
        self.texts.append(text)

    def all(self, name):
        return [attributes for found, attributes in self.elements if found == name]


@pytest.fixture
def report(run, tmp_path):
    def make(algorithm="unmix", **parameters):
        run(algorithm, REPORT=tmp_path / "r.html", OUTPUT=tmp_path / "a.tif", **parameters)
        return Page(tmp_path / "r.html")

    return make


def test_it_has_every_section_and_needs_nothing_else(report, tmp_path):
    page = report(INPUT=with_wavelengths(tmp_path / "x.tif", CUBE), COUNT=3, EXCLUDED_BANDS="9-11")
    sections = ["Materials", "Abundances", "Spectra", "Data cloud and count", "Fit", "Settings"]
    assert {*sections, "What was left out", "How to cite", "Wavelength (nm)"} <= set(page.texts)
    assert "Bands 9-11: excluded by you." in page.texts
    addresses = [a[key] for _, a in page.elements for key in ("src", "href") if key in a]
    assert all(address.startswith("data:") for address in addresses)
    # Each spectrum is drawn in two pieces, around the gap.
    assert [p["d"].count("M") for p in page.all("path") if p.get("class") == "line"] == [2, 2, 2]


def test_many_warnings_are_folded_and_none_is_lost():
    warnings = [f"Warning {number}." for number in range(30)]
    shown, folded = render_page("Title", (), Findings(warnings=warnings)).split("<details>")
    assert re.findall(r"Warning \d+\.", shown) == warnings[:4]
    assert re.findall(r"Warning \d+\.", folded) == warnings[4:] and "26 more" in folded


def test_thumbnails_shares_and_areas_are_those_of_the_maps(report, tmp_path):
    page = report(INPUT=save(tmp_path / "x.tif", np.pad(CUBE, ((0, 1), (0, 0), (0, 0)))), COUNT=3)
    fractions = read(tmp_path / "a.tif")[:-1]
    for share in fractions.mean(axis=(0, 1)):
        assert {f"{share:.1%}", f"{share * HEIGHT * WIDTH * 900 / 1e4:.1f} ha"} <= set(page.texts)
    image = QImage.fromData(base64.b64decode(page.all("img")[1]["src"].split(",")[1]))
    greens = [[image.pixelColor(x, y).green() for x in range(WIDTH)] for y in range(HEIGHT)]
    assert np.corrcoef(np.ravel(greens), fractions[..., 0].ravel())[0, 1] < -0.999
    assert image.pixelColor(0, HEIGHT).alpha() == 0


@pytest.mark.parametrize(("algorithm", "name"), [("unmix", "LIBRARY"), ("abundances", "SPECTRA")])
def test_names_stay_text(report, tmp_path, algorithm, name):
    write_library(tmp_path / "l.csv", Spectra(HOSTILE, SPECTRA, WAVELENGTHS))
    layer = QgsRasterLayer(str(with_wavelengths(tmp_path / "x.tif", CUBE)), "<i>scene")
    page = report(algorithm, INPUT=layer, **{name: tmp_path / "l.csv"})
    assert {*HOSTILE, "<i>scene"} <= set(page.texts)
    assert not page.all("b") + page.all("script") + page.all("i")


@pytest.mark.parametrize(("count", "bands", "unit"), [(2, 2, 1), (2, 30, 1e-9), (14, 60, 1e4)])
def test_odd_scenes_give_finite_drawings(report, tmp_path, rng, count, bands, unit):
    cube = mixtures(rng, count, bands=bands)[0] * unit
    page = report(INPUT=save(tmp_path / "x.tif", cube, transform=None), COUNT=count, METHOD=0)
    assert len(page.all("img")) == count + 2
    assert not any("nan" in path["d"] or "inf" in path["d"] for path in page.all("path"))


def test_ticks_are_few_and_within_the_axis(rng):
    for _ in range(200):
        axis = Axis.around("", rng.standard_normal(2) * 10 ** rng.uniform(-12, 12))
        shares = axis.share([value for value, _ in axis.ticks(8)])
        assert 2 <= len(shares) <= 9
        assert (np.abs(shares - 0.5) <= 0.5 + 1e-9).all()


def test_the_overview_blends_the_colours_of_the_legend(report, tmp_path):
    page = report(INPUT=save(tmp_path / "x.tif", np.pad(CUBE, ((0, 1), (0, 0), (0, 0)))), COUNT=3)
    styles = [span["style"] for span in page.all("span") if span.get("class") == "swatch"]
    colours = [list(bytes.fromhex(style.split("#")[1][:6])) for style in styles[:3]]
    image = QImage.fromData(base64.b64decode(page.all("img")[0]["src"].split(",")[1]))
    shown = [[image.pixelColor(x, y).getRgb()[:3] for x in range(WIDTH)] for y in range(HEIGHT)]
    np.testing.assert_allclose(shown, read(tmp_path / "a.tif")[:-1] @ colours, atol=1)
    assert image.pixelColor(0, HEIGHT).alpha() == 0


def test_each_material_has_its_evidence_and_its_error(run, report):
    page = report(INPUT=run("simulate", WIDTH=40, HEIGHT=40)["OUTPUT"], COUNT=4, NAMING=True)
    assert any(text.startswith("Chlorophyll and a steep red edge") for text in page.texts)
    assert sum("standard error" in text for text in page.texts) == 4


def test_classes_are_drawn_as_bands_even_if_they_outnumber_the_bands(tmp_path, rng):
    bands, classes = np.array([500.0, 600, 700, 800]), tuple("abcdefghi")
    values = rng.uniform(0.1, 0.5, (9, 4))
    values[:, 1] = np.nan
    members = Spectra(
        classes * 2, 1e4 * np.r_[0.5 * values, 1.5 * values], bands, None, classes * 2
    )
    maps = np.moveaxis(rng.dirichlet(np.ones(9), (5, 6)), 2, 0)
    summary = Summary(30, maps.mean(axis=(1, 2)), 0.01, maps, maps[0], None)
    preview = Preview(rng.random((30, 3)), 30)
    sections = unmixing_report(Spectra(classes, values, bands), summary, preview, members=members)
    (tmp_path / "r.html").write_text("".join(sections), encoding="utf-8")
    paths = Page(tmp_path / "r.html").all("path")
    assert not any("nan" in path["d"] for path in paths)
    band, line = ([p["d"] for p in paths if p["class"] == kind] for kind in ("band", "line"))
    assert [outline.count("Z") for outline in band] == [2] * 9
    high, low, mean = map(
        float, re.findall(r" ([\d.]+)", band[0])[:2] + re.findall(r" ([\d.]+)", line[0])[:1]
    )
    assert high < mean < low and mean == pytest.approx((high + low) / 2, abs=0.2)
    assert 3 <= sum(path["class"] == "edge" for path in paths) <= 9


def test_one_endmember_file_gives_the_same_colours_whatever_bands_a_date_has(report, run, tmp_path):
    cube = run("simulate", WIDTH=20, HEIGHT=20, ENDMEMBERS=tmp_path / "e.csv")["OUTPUT"]
    legends = []
    for lost in ("", "1-60"):
        page = report("abundances", INPUT=cube, SPECTRA=tmp_path / "e.csv", EXCLUDED_BANDS=lost)
        legends.append([span["style"] for span in page.all("span") if "style" in span])
    assert legends[0] == legends[1]
    assert len(set(legends[0])) == 4

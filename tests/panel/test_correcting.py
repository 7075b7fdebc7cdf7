"""Edits, Apply and Undo."""

from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsApplication, QgsProcessingUtils, QgsRasterLayer, QgsRectangle
from qgis.gui import QgsGui
from qgis.PyQt.QtGui import QColor

from hypercsi.core.spectra.named import Spectra
from hypercsi.hypercsi_qgis.libraries import read_library, write_library
from support.qgis_app import features, snapshot
from support.rasters import read, with_wavelengths
from support.scenes import CUBE, SPECTRA, WAVELENGTHS, mixtures

NAMES = ["Endmember 1", "Endmember 2", "Endmember 3"]


def legend_layer(project):
    (layer,) = project.mapLayersByName("Legend")
    return layer


def legend(project):
    return {entry.label: entry.color.name() for entry in legend_layer(project).renderer().classes()}


def maps(project):
    return read(legend_layer(project).source())


def history():
    if hasattr(QgsGui, "historyProviderRegistry"):
        entries = QgsGui.historyProviderRegistry().queryEntries()
        return [entry.entry["python_command"] for entry in entries]
    from processing.core.ProcessingLog import ProcessingLog

    return [entry.text for entry in ProcessingLog.getLogEntries()]


def test_merge_apply_undo_and_redo(unmix, user, project, tmp_path):
    unmix(DOMINANT=tmp_path / "work/dominant.tif", REPORT=tmp_path / "work/report.html")
    (group,) = project.layerTreeRoot().children()
    group.setName("June")
    legend_layer(project).setOpacity(0.5)
    fractions, colours, layers = maps(project), legend(project), list(project.mapLayers())
    files = {path: data for path, data in snapshot(tmp_path).items() if path.suffix != ".vrt"}
    user.select(0, 2)
    user.press("merge")
    assert user.column(0) in ([NAMES[0], NAMES[1]], [NAMES[2], NAMES[1]])
    assert list(project.mapLayers()) == layers

    user.press("apply")
    assert [node.name() for node in project.layerTreeRoot().children()] == ["June"]
    assert legend(project) == {name: colours[name] for name in user.column(0)}
    assert np.abs(maps(project)[..., 0] - fractions[..., [0, 2]].sum(axis=2)).mean() < 0.02
    assert len(project.mapLayers()) == len(group.findLayers()) == len(layers) - 1
    assert files.items() <= snapshot(tmp_path).items()
    assert (tmp_path / "work/maps_edit1_report.html").is_file()

    user.press("undo")
    assert (user.column(0), list(project.mapLayers())) == (NAMES, layers)
    assert legend_layer(project).opacity() == 0.5
    assert not user.form.undo.isEnabled()
    user.press("redo")
    assert maps(project).shape[2] == len(user.column(0)) == 2
    user.press("apply")
    assert Path(legend_layer(project).source()).name == "maps_edit2.tif"
    assert np.abs(maps(project)[..., 0] - fractions[..., [0, 2]].sum(axis=2)).mean() < 0.02


def test_undo_brings_back_no_maps_that_another_run_has_replaced(unmix, user, project):
    unmix()
    user.press("apply")
    edited = legend_layer(project)
    unmix(COUNT=2)
    user.desktop.tree.setCurrentLayer(edited)
    user.wait()
    user.press("undo")
    assert "was replaced" in user.message and edited in project.mapLayers().values()


def test_the_history_repeats_an_apply(unmix, user, project):
    import processing

    unmix()
    user.select(1)
    user.press("remove")
    user.press("apply")
    assert list(legend(project)) == NAMES[::2]
    applied, path = maps(project), Path(legend_layer(project).source())
    project.clear()
    path.unlink()
    eval(history()[-1], {"processing": processing})
    assert np.array_equal(read(path), applied)


def test_names_and_colours_reach_the_layers_the_report_and_other_dates(
    unmix, user, project, tmp_path
):
    unmix(REPORT=tmp_path / "report.html")
    fractions, name = maps(project), '=Grès, "<b>rouge</b>" & 1'
    user.rename(1, name)
    for refused, words in ((name, "is taken"), (" ", "needs a name")):
        user.rename(0, refused)
        assert words in user.message and user.column(0) == [NAMES[0], name, NAMES[2]]
    assert "<b>" not in user.form.materials.topLevelItem(1).toolTip(0)
    user.select(1)
    user.answer_dialog(lambda dialog: dialog.setCurrentColor(QColor("#123456")))
    user.press("recolour")
    user.press("apply")
    colours = legend(project)
    assert colours[name] == "#123456"
    assert "#123456" in (tmp_path / "work/maps_edit1_report.html").read_text(encoding="utf-8")
    assert np.abs(maps(project) - fractions).max() < 0.01

    user.choose_file(user.form.save_spectra, tmp_path / "mine")
    project.clear()
    later = with_wavelengths(tmp_path / "later.tif", CUBE[::-1])
    unmix("abundances", INPUT=later, SPECTRA=tmp_path / "mine.csv", OUTPUT=tmp_path / "l.tif")
    assert legend(project) == colours


def test_the_clicked_pixel_becomes_a_material(unmix, user, project, tmp_path):
    cube = CUBE.copy()
    cube[8, 7] = np.linspace(5000, 500, cube.shape[2])
    unmix(INPUT=with_wavelengths(tmp_path / "odd.tif", cube), METHOD=0, OUTLIERS=1)
    user.click_pixel(7, 8, legend_layer(project))
    user.press("add_pixel")
    user.press("add_pixel")
    assert "in the list already" in user.message
    user.press("apply")
    assert list(legend(project)) == [*NAMES, "Pixel 7, 8"]
    assert len(set(legend(project).values())) == 4
    assert maps(project)[8, 7, 3] > 0.95 and np.median(maps(project)[..., 3]) < 0.02
    user.wait(lambda: user.column(2)[3])
    assert user.column(2)[3].startswith(f"{100 * maps(project)[8, 7, 3]:.1f} ±")
    assert user.message == 'The new maps are in "maps_edit1.tif".'


def test_one_more_and_one_fewer_search_anew_and_keep_names(unmix, user, project, tmp_path, rng):
    cube, spectra, _ = mixtures(rng, 4)
    unmix(INPUT=with_wavelengths(tmp_path / "four.tif", cube), COUNT=4, METHOD=0, ETA=0.95)
    user.rename(2, "Heath")
    user.press("apply")
    heath = maps(project)[..., 2]
    user.press("one_fewer")
    assert len(user.column(0)) == 3
    user.press("undo")
    user.select(0)
    user.press("remove")
    user.press("one_more")
    assert "extractendmembers" in history()[-1] and "'ETA':0.95" in history()[-1]
    user.press("apply")
    assert maps(project).shape[2] == len(spectra)
    assert np.abs(maps(project)[..., user.column(0).index("Heath")] - heath).max() < 0.01


def test_two_materials_must_remain(unmix, user):
    unmix()
    for rows, button in (((0, 1), "remove"), ((0, 1, 2), "merge")):
        user.select(*rows)
        user.press(button)
        assert "at least two" in user.message and user.column(0) == NAMES


@pytest.mark.parametrize(
    "settings",
    [
        {"ABUNDANCES": 2, "EXCLUDED_BANDS": "1-4", "MATERIALS": "1,3"},
        {"MIXING": 1, "INCIDENCE": 50, "ABUNDANCES": 1},
        {"EXTENT": QgsRectangle(400_200, 5_799_000, 400_900, 5_799_800)},
    ],
)
def test_apply_keeps_every_setting(unmix, user, project, tmp_path, settings):
    corners = "400100 5799900, 401100 5799900, 400600 5799100, 400100 5799900"
    mask = project.addMapLayer(features("Polygon", [(f"POLYGON(({corners}))", "")]))
    image = with_wavelengths(tmp_path / "reflectance.tif", CUBE / 10_000)
    unmix(INPUT=image, MASK=mask, **settings)
    before = maps(project)
    user.rename(0, "Heath")
    user.press("apply")
    assert "Heath" in legend(project)
    np.testing.assert_allclose(maps(project), before, atol=1e-4)
    project.removeMapLayer(mask)
    user.press("apply")
    assert 'The mask "features" is gone' in user.message


def test_a_class_keeps_its_spectra_when_it_is_renamed(unmix, user, project, tmp_path):
    rows = zip("abcd", "xyzx", np.vstack([SPECTRA, SPECTRA[0] * np.linspace(0.9, 1.1, 30)]))
    head = ",".join(["name,kind", *(f"{band}" for band in WAVELENGTHS)])
    lines = [",".join([name, kind, *map(str, values)]) for name, kind, values in rows]
    (tmp_path / "classes.csv").write_text("\n".join([head, *lines]))
    unmix("abundances", SPECTRA=tmp_path / "classes.csv", CLASS_FIELD="kind")
    before = maps(project)
    user.rename(0, "Heath")
    user.press("apply")
    assert list(legend(project)) == ["Heath", "y", "z"]
    np.testing.assert_allclose(maps(project), before, atol=2e-3)
    written = read_library(tmp_path / "work/maps_edit1_spectra.csv", "class")
    assert sorted(written.classes) == ["Heath", "Heath", "y", "z"]


def test_cancelling_leaves_the_layers_and_the_edits(unmix, user, project, endless, tmp_path):
    unmix()
    layers = list(project.mapLayers())
    user.rename(0, "Heath")
    user.press("apply", wait=False)
    assert not user.form.apply.isEnabled()
    plot = user.form.plot.grab().toImage()
    assert plot.pixelColor(plot.width() // 2, plot.height() // 5).lightness() > 128
    user.press("cancel")
    assert user.message.startswith("Cancelled")
    assert (list(project.mapLayers()), user.column(0)[0]) == (layers, "Heath")
    assert not (tmp_path / "work/maps_edit1.tif").exists()


def test_a_refused_run_gives_its_reason_without_a_traceback(unmix, user, project, tmp_path):
    unmix()
    with_wavelengths(tmp_path / "work/cube.tif", np.full_like(CUBE, -9999))
    user.press("apply")
    assert "valid" in user.message and "Traceback" not in user.message
    assert list(legend(project)) == NAMES


def test_many_warnings_are_cut_short_and_logged_whole(unmix, user, tmp_path, rng):
    twins = np.repeat(SPECTRA, 6, axis=0) * rng.normal(1, 1e-3, (18, SPECTRA.shape[1]))
    names = tuple(f"A rather long name, number {number}" for number in range(18))
    write_library(tmp_path / "twins.csv", Spectra(names, twins, WAVELENGTHS))
    unmix("abundances", SPECTRA=tmp_path / "twins.csv", ABUNDANCES=1)
    logged, log = [], QgsApplication.messageLog().messageReceived
    connection = log.connect(lambda text, tag, _level: logged.append(text * (tag == "HyperCSI")))
    user.press("apply")
    log.disconnect(connection)
    warnings = " ".join(filter(None, logged))
    assert warnings[:100] in user.message and len(user.message) < 350
    assert user.message.endswith("log messages.") and len(warnings) > 350


def test_the_users_own_layers_stay_in_the_group(unmix, user, project, tmp_path):
    unmix()
    (group,) = project.layerTreeRoot().children()
    own = project.addMapLayer(QgsRasterLayer(str(tmp_path / "work/cube.tif"), "Mine"), False)
    group.findGroup("Overview").addLayer(own)
    for button in ("apply", "undo"):
        user.press(button)
        assert [node.layer() for node in group.findLayers()].count(own) == 1


def test_a_newcomer_reaches_named_maps_and_edits_temporary_files(user, project):
    user.press("example")
    assert {"Green vegetation", "Water"} <= set(user.column(0)) == set(legend(project))
    assert user.desktop.canvas.extent().contains(legend_layer(project).extent().center())
    user.rename(0, "Heath")
    user.press("apply")
    assert "Heath" in legend(project) and "temporary" in user.message
    assert Path(legend_layer(project).source()).is_relative_to(QgsProcessingUtils.tempFolder())


def test_a_newcomer_reaches_named_maps_with_the_toolboxs_defaults(run, project):
    def as_in_the_dialog(name):
        algorithm = QgsApplication.processingRegistry().algorithmById(f"hypercsi:{name}")
        values = {p.name(): p.defaultValueForGui() for p in algorithm.parameterDefinitions()}
        made = (p for p in algorithm.destinationParameterDefinitions() if p.createByDefault())
        given = {key: value for key, value in values.items() if value is not None}
        return {**given, **{p.name(): "TEMPORARY_OUTPUT" for p in made}}

    run("simulate", load=True, **as_in_the_dialog("simulate"))
    (scene,) = project.mapLayers().values()
    run("unmix", load=True, **{**as_in_the_dialog("unmix"), "INPUT": scene})
    assert {"Green vegetation", "Water"} <= set(legend(project))
    assert np.abs(np.diff(maps(project), axis=0)).mean() < 0.05

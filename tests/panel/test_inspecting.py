"""What the panel shows of a result."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsRasterLayer
from qgis.PyQt.QtCore import QPoint
from qgis.PyQt.QtGui import QColor, QPalette
from qgis.PyQt.QtTest import QTest

from hypercsi.hypercsi_qgis.libraries import read_library
from hypercsi.hypercsi_qgis.presentation.layers import RECORD
from support.desktop import LEFT, PLAIN, move_mouse
from support.rasters import TRANSFORM, read, with_wavelengths
from support.scenes import CUBE, WAVELENGTHS

NAMES = ["Endmember 1", "Endmember 2", "Endmember 3"]


def percentages(texts, part=0):
    return np.array([float(text.split("±")[part]) for text in texts]) / 100


def curves(user):
    return {curve.name: curve.values for curve in user.form.plot.curves}


def legend_layer(project):
    return project.mapLayersByName("Legend")[0]


def test_it_lists_and_plots_the_materials_in_the_layers_colours(unmix, user, project, tmp_path):
    assert user.form.welcome.isVisible()
    results = unmix(ENDMEMBERS=tmp_path / "spectra.csv")
    assert user.column(0) == NAMES
    shares = read(results["OUTPUT"]).mean(axis=(0, 1))
    assert percentages(user.column(1)) == pytest.approx(shares, abs=6e-4)
    assert np.array_equal(
        list(curves(user).values()), read_library(tmp_path / "spectra.csv").values
    )
    plot = user.form.plot.grab().toImage()
    drawn = {plot.pixel(x, y) for x in range(plot.width()) for y in range(0, plot.height(), 2)}
    for row, entry in enumerate(legend_layer(project).renderer().classes()):
        swatch = user.form.materials.topLevelItem(row).icon(0).pixmap(16).toImage()
        assert swatch.pixelColor(8, 8) == entry.color
        assert entry.color.rgb() in drawn


def test_hovering_reads_the_values_of_the_nearest_band(unmix, user):
    unmix()
    plot = user.form.plot
    move_mouse(plot, QPoint(plot.width() // 2, plot.height() // 2))
    (_, heading, _), *rows = plot.readout()
    band = np.abs(WAVELENGTHS - float(heading.removesuffix(" nm"))).argmin()
    assert abs(band - len(WAVELENGTHS) / 2) < 3
    expected = {name: f"{values[band]:.0f}" for name, values in curves(user).items()}
    assert {name: value for _, name, value in rows} == expected
    assert not plot.grab().isNull()


def test_the_plot_follows_a_dark_theme(unmix, user):
    unmix()
    palette = QPalette(QColor(50, 50, 50))
    user.form.setPalette(palette)
    plot = user.form.plot.grab().toImage()
    rows, columns = range(0, plot.height(), 2), range(0, plot.width(), 2)
    lightness = [plot.pixelColor(x, y).lightness() for x in columns for y in rows]
    assert np.median(lightness) < 60 and max(lightness) > 200


@pytest.mark.parametrize("crs", ["EPSG:32633", "EPSG:4326"])
def test_a_click_shows_the_pixel_its_mixture_and_its_fractions(unmix, user, project, crs, tmp_path):
    left, size, _, top, _, _ = TRANSFORM
    extent = f"{left + 5 * size},{left + 40 * size},{top - 30 * size},{top - 3 * size}"
    asked = {name: tmp_path / f"{name}.tif" for name in ("RMSE", "UNCERTAINTY")}
    results = unmix(EXTENT=f"{extent} [EPSG:32633]", **asked)
    user.desktop.canvas.setDestinationCrs(QgsCoordinateReferenceSystem(crs))
    user.click_pixel(12, 20, legend_layer(project))
    assert user.message == "Column 12, row 20."
    shown, there = curves(user), (20 - 3, 12 - 5)
    assert np.array_equal(shown["Pixel"], CUBE[20, 12])
    assert percentages(user.column(2)) == pytest.approx(read(results["OUTPUT"])[there], abs=6e-4)
    misfit = np.sqrt(np.mean((shown["Pixel"] - shown["Modelled mixture"]) ** 2))
    assert misfit == pytest.approx(read(results["RMSE"])[there].item(), rel=0.01)
    bold = [user.form.materials.topLevelItem(row).font(2).bold() for row in range(3)]
    assert np.flatnonzero(bold) == [read(results["OUTPUT"])[there].argmax()]
    errors = read(results["UNCERTAINTY"])[there]
    assert percentages(user.column(2), 1) == pytest.approx(errors, abs=6e-4)


def test_a_click_where_there_are_no_fractions_says_so(unmix, user, project, tmp_path):
    cube = CUBE.copy()
    cube[:4] = -9999
    unmix(INPUT=with_wavelengths(tmp_path / "holed.tif", cube))
    for (column, row), words in {
        (9, 9): "Column 9",
        (9, 1): "left out",
        (-3, 9): "outside",
    }.items():
        user.click_pixel(column, row, legend_layer(project))
        assert words in user.message
        assert user.form.add_pixel.isEnabled() == ("Pixel" in curves(user)) == (row == column)


def test_dragging_moves_the_map_and_picks_nothing(unmix, user, project):
    unmix()
    canvas = user.desktop.canvas
    canvas.setExtent(legend_layer(project).extent())
    before = canvas.center()
    QTest.mousePress(canvas.viewport(), LEFT, PLAIN, QPoint(100, 100))
    move_mouse(canvas.viewport(), QPoint(160, 100), LEFT)
    QTest.mouseRelease(canvas.viewport(), LEFT, PLAIN, QPoint(160, 100))
    user.wait()
    assert canvas.center().x() == pytest.approx(before.x() - 60 * canvas.mapUnitsPerPixel())
    assert "Pixel" not in curves(user)


def test_it_follows_the_selected_layer_and_keeps_each_results_edits(unmix, user, project, tmp_path):
    unmix()
    first = legend_layer(project)
    unmix(COUNT=2, OUTPUT=tmp_path / "two.tif")
    assert user.column(0) == NAMES[:2]
    second = next(layer for layer in project.mapLayersByName("Legend") if layer is not first)
    user.rename(0, "Heath")
    other = project.addMapLayer(QgsRasterLayer(str(tmp_path / "work/cube.tif"), "cube"))
    for layer, names in ((first, NAMES), (other, NAMES), (second, ["Heath", NAMES[1]])):
        user.desktop.tree.setCurrentLayer(layer)
        user.wait()
        assert user.column(0) == names


def test_a_run_into_the_same_file_is_a_new_result(unmix, user):
    unmix()
    user.rename(0, "Heath")
    unmix(COUNT=2)
    assert (user.column(0), user.form.results.count()) == (NAMES[:2], 1)


def test_temporary_maps_can_be_made_again_after_a_restart(unmix, user, project, tmp_path):
    maps = Path(unmix(OUTPUT="TEMPORARY_OUTPUT")["OUTPUT"])
    fractions = read(maps)
    assert project.write(str(tmp_path / "saved.qgz"))
    project.clear()
    shutil.rmtree(maps.parent)
    project.read(str(tmp_path / "saved.qgz"))
    user.wait()
    assert "are no longer at" in user.message and list(curves(user)) == NAMES
    user.choose_file(user.form.save_maps, tmp_path / "kept")
    assert legend_layer(project).source() == str(tmp_path / "kept.tif")
    assert np.abs(read(tmp_path / "kept.tif") - fractions).max() < 1e-4
    assert all(layer.isValid() for layer in project.mapLayers().values())
    user.choose_file(user.form.save_maps, tmp_path / "work/cube.tif")
    assert legend_layer(project).source() == str(tmp_path / "work/cube_edit1.tif")


def test_a_project_of_the_first_release_shows_what_it_holds(user, project, tmp_path):
    stored = shutil.copytree(Path(__file__).parents[1] / "released/1.0.0", tmp_path / "stored")
    assert project.read(str(stored / "project.qgs"))
    user.wait()
    assert "HyperCSI 1.0" in user.message and user.column(0) == NAMES
    swatch = user.form.materials.topLevelItem(0).icon(0).pixmap(16).toImage()
    assert swatch.pixelColor(8, 8).getRgb()[:3] == (214, 80, 72)
    user.click_pixel(7, 8, project.mapLayersByName("Colour composite")[0])
    expected = read(stored / "output_1.tif")[8, 7]
    assert percentages(user.column(2)) == pytest.approx(expected, abs=6e-4)


def test_a_moved_project_reopens_with_all_that_the_panel_needs(unmix, user, project, tmp_path):
    unmix()
    before = user.column(1), curves(user)
    project.setFileName(str(tmp_path / "work/saved.qgz"))
    assert project.write()
    project.clear()
    user.wait()
    assert user.form.welcome.isVisible()
    assert project.read(str((tmp_path / "work").rename(tmp_path / "moved") / "saved.qgz"))
    user.wait()
    np.testing.assert_equal((user.column(1), curves(user)), before)
    user.click_pixel(7, 8, legend_layer(project))
    assert np.array_equal(curves(user)["Pixel"], CUBE[8, 7])
    user.rename(1, "Sand")
    user.press("apply")
    assert project.mapLayersByName("Sand")[0].source() == str(tmp_path / "moved/maps_edit1.tif")


def test_a_moved_image_gets_a_plain_message_and_can_be_found(unmix, user, project, tmp_path):
    unmix()
    moved = (tmp_path / "work/cube.tif").rename(tmp_path / "elsewhere.tif")
    user.click_pixel(7, 8, legend_layer(project))
    assert "The image is no longer at" in user.message
    assert percentages(user.column(2)).sum() == pytest.approx(1, abs=0.002)
    user.press("apply")
    assert "The image is no longer at" in user.message
    wrong = with_wavelengths(tmp_path / "wrong.tif", CUBE[:20])
    for file, words in ((wrong, "is not the image of this result"), (moved, "The image is now")):
        user.choose_file(user.form.find_image, file)
        assert words in user.message
    user.click_pixel(7, 8, legend_layer(project))
    assert np.array_equal(curves(user)["Pixel"], CUBE[8, 7])


def test_an_image_that_leaves_a_moved_project_is_missed_where_it_was_last(
    unmix, user, project, tmp_path
):
    unmix(INPUT=project.addMapLayer(QgsRasterLayer(str(tmp_path / "work/cube.tif"), "cube")))
    project.setFileName(str(tmp_path / "work/saved.qgz"))
    assert project.write()
    project.clear()
    ((tmp_path / "work").rename(tmp_path / "moved") / "cube.tif").unlink()
    assert project.read(str(tmp_path / "moved/saved.qgz"))
    user.wait()
    user.click_pixel(7, 8, legend_layer(project))
    assert f'no longer at "{tmp_path / "moved/cube.tif"}"' in user.message
    assert percentages(user.column(2)).sum() == pytest.approx(1, abs=0.002)


def test_removed_layers_get_a_plain_message_and_can_be_made_again(unmix, user, project, tmp_path):
    unmix(RMSE=tmp_path / "rmse.tif")
    (rmse,) = project.mapLayersByName("Fit error (RMSE)")
    project.removeMapLayers([name for name in project.mapLayers() if name != rmse.id()])
    user.click_pixel(7, 8, rmse)
    assert "were removed. Press Apply" in user.message
    user.press("apply")
    assert len(project.mapLayers()) == 6
    project.removeAllMapLayers()
    user.wait()
    assert user.form.welcome.isVisible()
    assert user.message == "The result's layers were removed from the project."


def test_a_result_from_a_later_version_is_shown_and_not_edited(unmix, user, project, tmp_path):
    fractions = read(unmix()["OUTPUT"])
    project.layerTreeRoot().children()[0].setCustomProperty(RECORD, '{"kind": "Later"}')
    assert project.write(str(tmp_path / "saved.qgz"))
    assert project.read(str(tmp_path / "saved.qgz"))
    user.wait()
    assert "newer HyperCSI" in user.message
    assert user.column(0) == NAMES
    assert percentages(user.column(1)) == pytest.approx(fractions.mean(axis=(0, 1)), abs=6e-4)
    user.click_pixel(7, 8, legend_layer(project))
    assert percentages(user.column(2)) == pytest.approx(fractions[8, 7], abs=6e-4)
    user.select(0)
    assert not (user.form.rename.isEnabled() or user.form.apply.isEnabled())

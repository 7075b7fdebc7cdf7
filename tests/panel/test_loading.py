"""Coming and going."""

import subprocess
import sys
import threading

from qgis.core import QgsApplication
from qgis.gui import QgsMapTool, QgsMapToolPan, QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtWidgets import QApplication

import hypercsi
from support.desktop import User
from support.rasters import with_wavelengths
from support.scenes import CUBE


def test_closing_the_panel_gives_the_map_its_tool_back(unmix, user):
    canvas = user.desktop.canvas
    canvas.setMapTool(pan := QgsMapToolPan(canvas))
    unmix()
    assert canvas.mapTool() is not pan and user.form.pick.isChecked()
    user.press("pick")
    assert canvas.mapTool() is pan
    user.press("pick")
    canvas.setMapTool(pan)
    user.rename(0, "Heath")
    assert canvas.mapTool() is pan and not user.form.pick.isChecked()
    user.press("pick")
    user.toggle_panel()
    assert canvas.mapTool() is pan and not user.dock.isVisible()
    user.desktop.raster_menu.actions()[0].trigger()
    assert user.dock.isVisible() and canvas.mapTool() is not pan


def test_a_click_picks_after_the_dialog_has_put_its_map_tool_back(unmix, user):
    canvas = user.desktop.canvas
    canvas.setMapTool(pan := QgsMapToolPan(canvas))

    class Dialog(QgsProcessingAlgorithmDialogBase):
        pass

    dialog = Dialog()
    dialog.show()
    unmix()
    dialog.close()
    canvas.setMapTool(pan)  # As Processing does, once its dialog has returned.
    user.wait(lambda: canvas.mapTool() is not pan)
    assert user.form.pick.isChecked()


def test_unloading_in_the_middle_of_a_run_leaves_nothing(
    qgis_app, desktop, run, project, endless, tmp_path
):
    def traces():
        threads = [thread for thread in threading.enumerate() if "hypercsi" in thread.name]
        actions = desktop.toolbar.actions() + desktop.raster_menu.actions()
        canvas = desktop.canvas
        tools = canvas.findChildren(QgsMapTool), canvas.mapTool(), len(canvas.scene().items())
        ours = [w for w in QApplication.allWidgets() if "hypercsi" in type(w).__module__]
        return threads, actions, tools, ours, QgsApplication.taskManager().countActiveTasks()

    run("unmix", load=True, INPUT=with_wavelengths(tmp_path / "x.tif", CUBE), COUNT=3)
    before, layers, user = traces(), list(project.mapLayers()), User(desktop)
    qgis_app.plugin.unload()
    plugin = hypercsi.classFactory(desktop)
    try:
        plugin.initGui()
        user.toggle_panel()
        user.click_pixel(7, 8, project.mapLayersByName("Legend")[0])
        user.press("apply", wait=False)
        plugin.unload()
        user.wait()
        assert traces() == before
        assert QgsApplication.processingRegistry().providerById("hypercsi") is None
        assert list(project.mapLayers()) == layers
        project.clear()
        user.wait()
    finally:
        plugin.unload()
        qgis_app.plugin.initGui()


def test_the_command_line_never_loads_the_panel_and_unloading_forgets_all_modules():
    script = (
        "import sys, qgis.core, qgis.utils as u; app = qgis.core.QgsApplication([], False);"
        "u.available_plugins.append('hypercsi');"
        "u.loadPlugin('hypercsi'); u.startProcessingPlugin('hypercsi');"
        "print([n for n in sys.modules if n.endswith(('.panel', '.provider'))]);"
        "u.unloadPlugin('hypercsi');"
        "print([n for n in sys.modules if n.startswith('hypercsi')], flush=True)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.splitlines() == ["['hypercsi.hypercsi_qgis.provider']", "[]"]

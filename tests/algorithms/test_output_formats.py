"""What the provider tells QGIS 3 and QGIS 4 of the rasters that it writes."""

from pathlib import Path

from qgis.core import QgsProcessingContext

from hypercsi.hypercsi_qgis.rasters.outputs.drivers import driver_for


def test_both_generations_of_qgis_hear_of_the_same_formats(qgis_app):
    provider = qgis_app.processingRegistry().providerById("hypercsi")
    pairs = [
        pair if isinstance(pair, tuple) else (pair.format, pair.extension)
        for pair in provider.supportedOutputRasterLayerFormatAndExtensions()
    ]
    assert [extension for _, extension in pairs] == provider.supportedOutputRasterLayerExtensions()
    assert pairs[0] == (provider.defaultRasterFileFormat(), provider.defaultRasterFileExtension())
    for extension in ("tif", "bsq", "bil", "bip", "dat", "img", "pix"):
        assert (driver_for(Path(f"a.{extension}"))[0].ShortName, extension) in pairs


def test_the_dialog_accepts_envi_names(qgis_app, tmp_path):
    algorithm = qgis_app.processingRegistry().algorithmById("hypercsi:unmix")
    output, context = algorithm.parameterDefinition("OUTPUT"), QgsProcessingContext()
    accepts = algorithm.provider().isSupportedOutputValue
    names = ("a.bsq", "a.bip", "a.dat", "a.unheard")
    assert [accepts(str(tmp_path / n), output, context)[0] for n in names] == [True] * 3 + [False]

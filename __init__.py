"""HyperCSI: blind hyperspectral unmixing, as a QGIS plugin and as `hypercsi.core`."""


def classFactory(iface: object) -> object:
    """Give QGIS the plugin. QGIS is imported only here, so `core` works without it."""
    from .hypercsi_qgis.plugin import HyperCSIPlugin

    return HyperCSIPlugin(iface)

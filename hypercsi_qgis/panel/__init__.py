"""The Materials panel: the only place with widgets, and never loaded by `qgis_process`."""

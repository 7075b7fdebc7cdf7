"""What QGIS loads: the provider, and in QGIS Desktop the way to the Materials panel."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING, Any

from qgis.core import QgsApplication
from qgis.utils import plugins

from .provider import HyperCSIProvider

if TYPE_CHECKING:
    from .panel.entry import Entry


class HyperCSIPlugin:
    def __init__(self, iface: Any = None) -> None:  # noqa: QGS105 (as QGIS gave it)
        self._iface = iface
        self._provider: HyperCSIProvider | None = None
        self._entry: Entry | None = None

    def initProcessing(self) -> None:
        """All that `qgis_process` calls."""
        if self._provider is None:
            self._provider = HyperCSIProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        if self._iface is not None and self._entry is None:
            from .panel.entry import Entry

            self._entry = Entry(self._iface)

    def unload(self) -> None:
        if self._entry is not None:
            self._entry.remove()
            self._entry = None
        if self._provider is not None:
            # By id: at exit, QGIS may have deleted the provider already.
            QgsApplication.processingRegistry().removeProvider(HyperCSIProvider.ID)
            self._provider = None
        _forget_modules(self)


def _forget_modules(plugin: HyperCSIPlugin) -> None:
    """QGIS would keep our inner packages, and with them old code after an upgrade."""
    package = __name__.partition(".")[0]
    if plugins.get(package) is plugin:
        for name in [name for name in sys.modules if name.startswith(f"{package}.")]:
            del sys.modules[name]

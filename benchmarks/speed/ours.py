"""Running the plugin: in a QGIS that is already started, and as a whole `qgis_process`."""

from __future__ import annotations

import ctypes.util
import json
import subprocess
import sys
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import Any

import hypercsi
from hypercsi.core.arrays import Array
from hypercsi.hypercsi_qgis.libraries import read_library
from tools.headless import Profile, RunFailed, program, run_arguments
from tools.install import copy_plugin
from tools.package import ROOT

from .measuring import peak_megabytes

METHODS = {"published": {"METHOD": 0, "ABUNDANCES": 0}, "defaults": {}}


class Plugin(ExitStack):
    """A context. `packages` is a folder that QGIS's Python searches first."""

    def __init__(self, folder: Path, packages: Path | None = None) -> None:
        super().__init__()
        self._profile = Profile(folder)
        copy_plugin(self._profile.plugins)
        self._profile.enable()
        self._environment = self._profile.environment
        if packages:
            self._environment["PYTHONPATH"] = str(packages)
        self._outputs = {"OUTPUT": folder / "maps.tif", "ENDMEMBERS": folder / "found.csv"}

    @property
    def endmembers(self) -> Array:
        """Those of the latest `unmix`."""
        return read_library(self._outputs["ENDMEMBERS"]).values

    def unmixing(self, cube: Path, count: int, method: str, **more: Any) -> dict[str, Any]:
        """The parameters of `unmix`."""
        return {"INPUT": cube, "COUNT": count, **METHODS[method], **self._outputs, **more}

    def run(self, parameters: dict[str, Any], algorithm: str = "unmix") -> None:
        """From the parameters to the files in place, with QGIS already started."""
        order = json.dumps([algorithm, parameters], default=str)
        print(order, file=self._started.stdin, flush=True)
        if not self._started.stdout.readline():
            raise RunFailed(order)

    def run_process(self, parameters: dict[str, Any], algorithm: str = "unmix") -> int:
        """A whole `qgis_process`, and its peak in megabytes."""
        arguments = run_arguments(f"hypercsi:{algorithm}", **parameters)
        return peak_megabytes([program(), *arguments], self._environment)

    @cached_property
    def _started(self) -> Any:
        """As in QGIS's own programs, the GNU Scientific Library's BLAS is loaded first."""
        environment = {
            **self._environment,
            "LD_PRELOAD": ctypes.util.find_library("gslcblas") or "",
        }
        command, pipe = [sys.executable, "-m", __spec__.name], subprocess.PIPE
        return self.enter_context(
            subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=environment, cwd=ROOT)
        )


def serve() -> None:
    """Run the algorithm that each line of the input names, and answer with a line."""
    from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingFeedback

    application, plugin = QgsApplication([], False), hypercsi.classFactory(None)
    plugin.initProcessing()
    for name, parameters in map(json.loads, sys.stdin):
        algorithm = application.processingRegistry().algorithmById(f"hypercsi:{name}")
        algorithm.run(parameters, QgsProcessingContext(), QgsProcessingFeedback(), {}, False)
        print("done", flush=True)


if __name__ == "__main__":
    serve()

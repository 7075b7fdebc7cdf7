"""What the parts share: a folder, the plugin, and cubes that are made when first asked for."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from .cubes import Scene
from .measuring import Work
from .ours import Plugin

COUNTS = (3, 6, 12)


@dataclass
class Bench:
    """side: the cubes' width and height."""

    folder: Path
    plugin: Plugin
    side: int
    _scenes: dict[tuple[int, bool], Scene] = field(default_factory=dict)
    _files: dict[tuple[int, str, bool], Path] = field(default_factory=dict)

    def scene(self, count: int = 6, varying: bool = False) -> Scene:
        if (count, varying) not in self._scenes:
            self._scenes[count, varying] = Scene.simulate(count, self.side, varying)
        return self._scenes[count, varying]

    def cube(self, count: int = 6, layout: str = "ENVI BIL", varying: bool = False) -> Path:
        if (key := (count, layout, varying)) not in self._files:
            stem = self.folder / f"cube-{len(self._files)}"
            self._files[key] = self.scene(count, varying).save(stem, layout)
            # Or the system would write it to disk while the clock runs.
            os.sync()
        return self._files[key]

    def unmix(self, cube: Path, method: str, count: int = 6, **more: Any) -> Work:
        """A run with QGIS already started."""
        return partial(self.plugin.run, self.plugin.unmixing(cube, count, method, **more))

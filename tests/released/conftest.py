import json
import shutil
from pathlib import Path

import pytest

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/interface.json"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def stored(request, tmp_path):
    """A copy of what a release wrote, since QGIS leaves statistics beside what it opens."""
    return shutil.copytree(request.param, tmp_path / "stored")


@pytest.fixture
def recorded(stored):
    return json.loads((stored / "interface.json").read_text(encoding="utf-8"))

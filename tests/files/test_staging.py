import threading

import pytest

from hypercsi.core import HyperCSIError
from hypercsi.hypercsi_qgis.files import replacing
from hypercsi.hypercsi_qgis.files.staging import Staging
from support.locking import windows_rule


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.is_file()}


def test_outputs_appear_together_at_the_end(tmp_path):
    (tmp_path / "a").write_text("earlier")
    with Staging() as staging:
        for name in "ab":
            staging.stage(tmp_path / name).write_text("new")
        assert (tmp_path / "a").read_text() == "earlier"
        assert not (tmp_path / "b").exists()
    assert contents(tmp_path) == {"a": "new", "b": "new"}


def test_a_failure_while_moving_undoes_the_moves(tmp_path, monkeypatch):
    for name in ("a", "a.ovr", "c"):
        (tmp_path / name).write_text("earlier")
    replace = type(tmp_path).replace

    def locked(source, target):
        """As on Windows, when another program has the file open."""
        if target == tmp_path / "c":
            raise PermissionError(13, "Permission denied")
        return replace(source, target)

    monkeypatch.setattr(replacing, "PATIENCE_SECONDS", 0.1)
    monkeypatch.setattr(type(tmp_path), "replace", locked)
    with pytest.raises(HyperCSIError, match="close the file"), Staging() as staging:
        for name in "abc":
            staging.stage(tmp_path / name, [tmp_path / f"{name}.ovr"]).write_text("new")
    (aside,) = tmp_path.glob("hypercsi-results-*")
    assert contents(tmp_path) == {"a": "earlier", "a.ovr": "earlier", "c": "earlier"}
    assert contents(aside) == dict.fromkeys("abc", "new")


def test_a_stale_sidecar_that_is_an_input_stays(tmp_path):
    for name in ("a.msk", "a.ovr"):
        (tmp_path / name).write_text("earlier")
    with Staging() as staging:
        staging.protect([tmp_path / "a.msk"])
        staging.stage(tmp_path / "a", [tmp_path / "a.msk", tmp_path / "a.ovr"]).write_text("new")
    assert contents(tmp_path) == {"a": "new", "a.msk": "earlier"}


def test_a_file_that_is_open_for_a_moment_is_waited_for(tmp_path):
    (tmp_path / "a").write_text("earlier")
    with windows_rule(), Staging() as staging:
        staging.stage(tmp_path / "a").write_text("new")
        threading.Timer(0.1, (tmp_path / "a").open().close).start()
    assert contents(tmp_path) == {"a": "new"}


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_writer_that_an_error_left_open_leaves_no_folder(tmp_path):
    def write(path):
        _held = path.open("w")
        raise HyperCSIError("The disk is full.")

    with windows_rule(), pytest.raises(HyperCSIError), Staging() as staging:
        write(staging.stage(tmp_path / "a"))
    assert not list(tmp_path.iterdir())


def test_outputs_are_made_in_a_folder_with_the_usual_rights(tmp_path):
    """On Windows, a file keeps the rights of the folder that it was made in."""
    (tmp_path / "usual").mkdir()
    with Staging() as staging:
        folder = staging.stage(tmp_path / "a").parent
        assert folder.stat().st_mode == (tmp_path / "usual").stat().st_mode


def test_names_that_differ_in_case_clash_where_the_disk_ignores_it(tmp_path):
    with Staging() as staging:
        folder = staging.stage(tmp_path / "Löss").parent
        shouted = folder.with_name(folder.name.upper())
        if not shouted.exists():
            staging.stage(tmp_path / "LÖSS")
            shouted.symlink_to(folder)
        with pytest.raises(HyperCSIError, match="Two outputs"):
            staging.stage(tmp_path / "lo\N{COMBINING DIAERESIS}ss")

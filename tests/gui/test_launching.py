import os
import sys

from gui import launching


def test_a_program_started_from_a_bundle_inherits_none_of_its_folders(tmp_path, monkeypatch):
    bundle, seen = tmp_path / "_internal", {}
    bundle.mkdir()
    monkeypatch.setattr(sys, "_MEIPASS", str(bundle), raising=False)
    monkeypatch.setenv("PATH", os.pathsep.join([str(bundle), str(tmp_path / "_internal tools")]))
    monkeypatch.setenv("QT_PLUGIN_PATH", str(bundle / "PySide6" / "plugins"))
    monkeypatch.setattr(launching.QDesktopServices, "openUrl", lambda url: seen.update(os.environ) or True)
    before = dict(os.environ)
    assert launching.open_externally(tmp_path)
    assert seen["PATH"] == str(tmp_path / "_internal tools") and "QT_PLUGIN_PATH" not in seen
    assert dict(os.environ) == before

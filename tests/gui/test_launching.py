import ctypes
import os
import subprocess
import sys

import pytest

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


@pytest.mark.skipif(os.name != "nt", reason="needs Windows")
def test_nor_does_it_inherit_the_folder_for_dlls(tmp_path, monkeypatch):
    kernel, seen = ctypes.WinDLL("kernel32"), []
    ask = "from ctypes import *; b = create_unicode_buffer(999); windll.kernel32.GetDllDirectoryW(999, b)"
    ask += "; print(b.value)"

    def note_folders(url=None):
        ours = ctypes.create_unicode_buffer(999)
        kernel.GetDllDirectoryW(999, ours)
        seen.append((ours.value, subprocess.check_output([sys.executable, "-c", ask], text=True).strip()))
        return True

    monkeypatch.setattr(sys, "_MEIPASS", str(tmp_path), raising=False)
    monkeypatch.setattr(launching.QDesktopServices, "openUrl", note_folders)
    kernel.SetDllDirectoryW(str(tmp_path))  # as PyInstaller's launcher does
    try:
        assert launching.open_externally(tmp_path)
        note_folders()
    finally:
        kernel.SetDllDirectoryW(None)
    assert seen[0] == ("", "") and seen[1][0] == str(tmp_path)

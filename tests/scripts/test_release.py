"""The parts of the release's build that need no bundle."""

import hashlib
import subprocess
import sys
from importlib import import_module, metadata

import pytest
from PySide6.QtGui import QImageReader

from tests.support import ROOT


@pytest.fixture
def part(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    return lambda name: import_module(f"release.{name}")


@pytest.mark.parametrize(
    "licence", ["GPL-3.0-only", "AGPL-3.0", "MIT AND GPL-2.0-or-later", "GNU General Public License v2 (GPLv2)"]
)
def test_a_gpl_only_part_stops_the_build(part, licence):
    with pytest.raises(part("notices").LicenceError, match="may not be in the bundle"):
        part("notices").require_not_gpl_only("It", licence)


@pytest.mark.parametrize("library", ["Qt6VirtualKeyboard.dll", "libreadline.so.8", "libQt6Charts.so.6", "new.dll"])
def test_a_library_of_unknown_licence_stops_the_build(part, library):
    with pytest.raises(part("notices").LicenceError, match=library):
        part("notices").native_parts(["Qt6Core.dll", library])


def test_the_notices_follow_what_is_bundled(part, monkeypatch):
    notices = part("notices")
    monkeypatch.setattr(notices, "distribution", lambda name: metadata.distribution("pytest"))  # for PyInstaller
    modules = [(name, import_module(name).__file__, "PYMODULE") for name in ("shapely", "PySide6")]
    libraries = [(name, name, "BINARY") for name in ("Qt6Core.dll", "libgfortran-04.so.5", "geos_c-6d.dll")]
    text = notices.compose([*modules, *libraries])
    for words in (f"shapely {metadata.version('shapely')}", "LICENSE_GEOS", "Qt 6", "GCC-exception", "Version 3, 29"):
        assert words in text
    assert "networkx" not in text and "Zuse" not in text


def test_libraries_inside_extension_modules_are_listed_and_unbundled_codecs_are_not(part, monkeypatch):
    notices = part("notices")
    monkeypatch.setattr(notices, "distribution", lambda name: metadata.distribution("pytest"))
    modules = [(name, import_module(name).__file__, "PYMODULE") for name in ("imagecodecs", "python_calamine", "h5py")]
    text = notices.compose([*modules, ("imagecodecs/_zstd.pyd", "_zstd.pyd", "EXTENSION")])
    for words in ("Zstandard\n    BSD-3-Clause", "LICENSE-zstd", "in python-calamine", "hdf5.txt"):
        assert words in text.replace("python_calamine", "python-calamine")
    assert "libwebp\n    BSD" not in text and "LICENSE-heif" not in text


@pytest.mark.skipif(sys.platform != "linux", reason="Wine is run from Linux")
def test_a_leftover_process_does_not_hold_up_the_relay(part, capfd):
    with part("windows_python").relay(patience=1) as pipe:
        leftover = subprocess.Popen(["sleep", "600"], stdout=pipe)
        subprocess.run(["echo", "said"], stdout=pipe, check=True)
    still_running = leftover.poll() is None
    leftover.kill()
    leftover.wait()
    assert still_running and capfd.readouterr().out == "said\n"


def test_qt_reads_every_size_of_the_icon(part, tmp_path):
    identity = part("identity")
    reader = QImageReader(identity.write_icon(tmp_path / "portmend.ico"))
    images = [reader.read() for number in range(reader.imageCount()) if reader.jumpToImage(number)]
    assert tuple(image.width() for image in images) == identity.ICON_SIZES
    assert all(image.pixelColor(image.width() // 2, 1).name() == "#0b67a8" for image in images)


def test_the_sums_are_as_sha256sum_writes_them(part, tmp_path):
    (tmp_path / "a b.zip").write_bytes(b"content")
    part("packages").write_sums([tmp_path / "a b.zip"], tmp_path / "sums")
    assert (tmp_path / "sums").read_bytes() == f"{hashlib.sha256(b'content').hexdigest()}  a b.zip\n".encode()

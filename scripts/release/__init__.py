"""The parts of a release: what build.spec, build.py, accept.py and wine.py share."""

import runpy
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
BUILD, DIST = ROOT / "build", ROOT / "dist"
VERSION: str = runpy.run_path(str(ROOT / "engine" / "version.py"))["VERSION"]

CONSOLE, WINDOWED = "portmend", "portmend-window"
RUNTIME = "portmend-runtime"  # an upgrade deletes this folder, so its name must be no other program's
NOTICES = "THIRD-PARTY-NOTICES.txt"
ICON = BUILD / "portmend.ico"
INSTALLER = DIST / f"Portmend-{VERSION}-setup.exe"
PORTABLE = {"win32": DIST / f"Portmend-{VERSION}-windows.zip", "linux": DIST / f"Portmend-{VERSION}-linux.tar.gz"}
SUMS = DIST / "SHA256SUMS.txt"


def bundle_folder(platform: str) -> Path:
    return DIST / platform / "Portmend"


def kernel_store(platform: str) -> Path:
    return BUILD / f"kernels-{platform}"

"""PyInstaller's recipe for the one-folder bundle, on Windows and Linux. `python scripts/build.py` runs it."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(SPECPATH)
SOURCES = [str(ROOT), str(ROOT / "scripts")]
sys.path[:0] = SOURCES

from gui.selftest.installation import write_manifest
from release import CONSOLE, ICON, NOTICES, RUNTIME, WINDOWED, contents, identity, kernel_store, notices

windows = sys.platform == "win32"

# The store is outside PyInstaller's folder, which `--clean` empties: only what has changed is compiled again.
store, kernels = kernel_store(sys.platform), Path(workpath, "kernels")
subprocess.run(
    [sys.executable, "-m", "release.kernels", store, kernels],
    env={**os.environ, "PYTHONPATH": os.pathsep.join(SOURCES)},
    check=True,
)

analysis = Analysis(
    [str(ROOT / "main.py")],
    pathex=[str(ROOT)],
    datas=[*contents.data_files(), (str(kernels), "resources/kernels")],
    hiddenimports=contents.hidden_imports(),
    excludes=contents.UNUSED_MODULES,
    runtime_hooks=[str(ROOT / "scripts" / "release" / "start.py")],
    # A kernel's file is named after its source, and python-docx finds its templates by way of the folder of its parts.
    module_collection_mode={"engine": "pyz+py", "docx.parts": "pyz+py"},
)
binaries, datas = contents.trimmed(analysis.binaries, analysis.datas)
notice_text = notices.compose([*analysis.pure, *binaries, *datas])

archive = PYZ(analysis.pure)
icon = identity.write_icon(ICON) if windows else None
programs = [
    EXE(
        archive,
        analysis.scripts,
        name=name,
        console=name == CONSOLE,
        exclude_binaries=True,
        contents_directory=RUNTIME,
        icon=icon,
        version=identity.version_details(name) if windows else None,
        upx=False,
    )
    for name in (CONSOLE, WINDOWED)
]
bundle = Path(COLLECT(*programs, binaries, datas, name="Portmend", upx=False).name)
(bundle / NOTICES).write_text(notice_text, encoding="utf-8")
write_manifest(bundle / RUNTIME)

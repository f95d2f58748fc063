"""From a bundle to the files that are handed out: an archive, on Windows an installer, and their sums."""

import argparse
import hashlib
import os
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

from release import CONSOLE, HERE, ICON, INSTALLER, NOTICES, PORTABLE, RUNTIME, SUMS, VERSION, WINDOWED, bundle_folder

MAX_INSTALLER_BYTES = 200_000_000


def add_quick_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--quick", action="store_true", help="compress lightly, for a trial")


def add_earlier_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--earlier", type=Path, metavar="SETUP", help="an earlier release's installer, to upgrade from")


def pyinstaller_arguments(platform: str) -> list[str]:
    """For a Python whose working folder is the checkout."""
    folders = [f"--distpath=dist/{platform}", f"--workpath=build/{platform}"]
    return ["-m", "PyInstaller", "--noconfirm", "--clean", "--log-level=WARN", *folders, "build.spec"]


def find_makensis() -> str:
    usual = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS")
    if found := shutil.which("makensis") or shutil.which("makensis", path=usual):
        return found
    sys.exit("The installer needs NSIS 3. Install it, or put its makensis on the PATH.")


def make(platform: str, quick: bool) -> None:
    bundle, level = bundle_folder(platform), 1 if quick else 6
    files = sorted(path for path in bundle.rglob("*") if path.is_file() and not path.is_symlink())
    size = sum(path.stat().st_size for path in files)
    if platform == "win32":
        with zipfile.ZipFile(PORTABLE[platform], "w", zipfile.ZIP_DEFLATED, compresslevel=level) as archive:
            for path in files:
                archive.write(path, path.relative_to(bundle.parent))
        _make_installer(bundle, size, quick)
    else:
        with tarfile.open(PORTABLE[platform], "w:gz", compresslevel=level) as archive:
            archive.add(bundle, bundle.name)
    made = [path for path in (INSTALLER, *PORTABLE.values()) if path.exists()]
    write_sums(made, SUMS)
    print(f"{size / 1e6:4.0f} MB  {bundle} ({len(files):,} files)")
    for path in made:
        print(f"{path.stat().st_size / 1e6:4.0f} MB  {path}")


def write_sums(files: list[Path], target: Path) -> None:
    """As `sha256sum --check` reads them."""
    lines = (f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}\n" for path in files)
    target.write_bytes("".join(lines).encode())


def _make_installer(bundle: Path, size: int, quick: bool) -> None:
    names = {
        "BUNDLE_FILES": bundle / "*",
        "COMPRESSOR": "zlib" if quick else "lzma",
        "CONSOLE": CONSOLE,
        "ICON": ICON,
        "KILOBYTES": size // 1024,
        "NOTICES": NOTICES,
        "OUTPUT": INSTALLER,
        "RUNTIME": RUNTIME,
        "VERSION": VERSION,
        "WINDOWED": WINDOWED,
    }
    definitions = [f"-D{name}={value}" for name, value in names.items()]
    subprocess.run([find_makensis(), "-V2", *definitions, HERE / "installer.nsi"], check=True)
    if not quick and INSTALLER.stat().st_size >= MAX_INSTALLER_BYTES:
        sys.exit(f"{INSTALLER} has {MAX_INSTALLER_BYTES / 1e6:.0f} MB or more. Trim the bundle in contents.py.")

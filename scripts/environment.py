"""Sets up `.venv` beside the source, with nothing but Python 3.11, and runs commands in it."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
CONSTRAINTS = ROOT / "scripts" / "constraints.txt"
LIBRARIES = HOME / "system-libraries"

# What Qt's wheels expect of a Linux desktop, by Debian's and Ubuntu's names.
QT_PACKAGES = (
    "libdbus-1-3 libegl1 libfontconfig1 libgl1 libglib2.0-0 libx11-xcb1 libxcb-cursor0 libxcb-icccm4 libxcb-image0"
    " libxcb-keysyms1 libxcb-randr0 libxcb-render-util0 libxcb-shape0 libxcb-sync1 libxcb-xfixes0 libxcb-xkb1"
    " libxkbcommon-x11-0"
)


def prepare(*extras: str) -> None:
    """Install the project and these extras, at the pinned versions, unless these very ones are there already."""
    if sys.version_info < (3, 11):  # noqa: UP036 (this runs before anything is installed)
        sys.exit("Portmend needs Python 3.11 or later.")
    wanted = (ROOT / "pyproject.toml").read_bytes() + CONSTRAINTS.read_bytes()
    digest = hashlib.sha256(wanted + bytes(ROOT)).hexdigest()[:16]
    marks = [HOME / f"installed-{extra}-{digest}" for extra in ("base", *extras)]
    if all(mark.exists() for mark in marks):
        return
    print(f"Setting up {HOME}. This takes a few minutes, once.", file=sys.stderr)
    if not PYTHON.exists() or run("-m", "pip", "--version", quiet=True):
        venv.create(HOME, with_pip=True, clear=True)
    target = f"{ROOT}[{','.join(extras)}]" if extras else str(ROOT)
    options = "--quiet", "--disable-pip-version-check", "--constraint", str(CONSTRAINTS)
    if run("-m", "pip", "install", *options, "--editable", target):
        sys.exit("The packages could not be installed; see pip's message above.")
    _point_to_source()
    if sys.platform != "linux" or _supply_qt_libraries():
        for mark in marks:
            mark.touch()


def run(*arguments: str, folder: Path | None = None, quiet: bool = False) -> int:
    """Run the environment's Python and return its exit code."""
    output = subprocess.DEVNULL if quiet else None
    with subprocess.Popen([PYTHON, *arguments], cwd=folder, env=_variables(), stdout=output, stderr=output) as process:
        while True:
            try:
                return process.wait()
            except KeyboardInterrupt:  # the child has it too, and may still have an answer to print
                continue


def _point_to_source() -> None:
    """By a relative path: Python 3.11 reads these files in Windows' code page, and fails on other letters."""
    for pointer in HOME.glob("[Ll]ib/**/site-packages/*portmend.pth"):
        pointer.write_text(os.path.relpath(ROOT, pointer.parent))


def _variables() -> dict[str, str]:
    variables = dict(os.environ)
    if folders := [str(folder) for folder in LIBRARIES.glob("**/lib/*-linux-gnu")]:
        variables["LD_LIBRARY_PATH"] = os.pathsep.join(filter(None, [*folders, variables.get("LD_LIBRARY_PATH")]))
    return variables


def _missing_libraries() -> list[str]:
    plugins = [str(path) for path in HOME.glob("lib/*/site-packages/PySide6/Qt/plugins/platforms/libqxcb.so")]
    if not plugins or not shutil.which("ldd"):
        return []
    listing = subprocess.run(["ldd", *plugins], capture_output=True, text=True, env=_variables()).stdout
    return sorted(set(re.findall(r"(\S+) => not found", listing)))


def _supply_qt_libraries() -> bool:
    """Unpack into `.venv` what Qt lacks here. That needs no administrator, and leaves the system as it is."""
    if _missing_libraries() and shutil.which("apt-get"):
        with tempfile.TemporaryDirectory() as folder:
            for part in ("lists/partial", "archives/partial"):
                Path(folder, part).mkdir(parents=True)
            settings = (f"Dir::State::lists={folder}/lists", f"Dir::Cache={folder}", "Debug::NoLocking=1")
            apt = ["apt-get", "-qq", *(f"-o{setting}" for setting in settings)]
            subprocess.run([*apt, "update"], stdout=sys.stderr)
            download = ["install", "--yes", "--download-only", "--no-install-recommends", *QT_PACKAGES.split()]
            subprocess.run([*apt, *download], stdout=sys.stderr)
            for package in Path(folder, "archives").glob("*.deb"):
                subprocess.run(["dpkg-deb", "--extract", package, LIBRARIES], check=True)
    if missing := _missing_libraries():
        print(f"The window needs these system libraries; install them: {', '.join(missing)}", file=sys.stderr)
    return not missing

"""On Linux, build the Windows release under Wine and test it: `python scripts/wine.py`."""

import argparse
import os
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from release import ROOT, kernel_store, packages, surroundings, windows_python
from release.windows_python import HOME, PYTHON, Prefix, windows_path

STEPS = ("build", "accept", "tests")
DEBIAN_PACKAGES = "wine wine64 wine32:i386 xvfb xauth nsis fonts-liberation"


def build(quick: bool) -> None:
    with Prefix(HOME / "builder") as prefix:
        prefix.run(PYTHON, *packages.pyinstaller_arguments("win32"))
    packages.make("win32", quick)


def accept(earlier: Path | None) -> None:
    """In a new prefix, which has no Python and no network."""
    shutil.rmtree(HOME / "analyst", ignore_errors=True)
    with Prefix(HOME / "analyst") as prefix, surroundings.unpacked("win32") as bundle:
        script = [PYTHON, "scripts/accept.py", windows_path(bundle)]
        script += ["--earlier", windows_path(earlier.resolve())] if earlier else []
        prefix.run(*script, within=surroundings.sealed(bundle), PYTHONPATH=windows_path(ROOT))


def tests() -> None:
    """The engine's tests and those of starting other programs, on the kernels that the bundle ships."""
    with Prefix(HOME / "builder") as prefix, TemporaryDirectory(dir=HOME) as name:
        kernels = shutil.copytree(kernel_store("win32"), HOME / name, dirs_exist_ok=True)
        script = "import sys, release.start, pytest; sys.exit(pytest.main(sys.argv[1:]))"
        variables = {"PYTHONPATH": windows_path(ROOT / "scripts"), "PORTMEND_KERNELS": windows_path(kernels)}
        try:
            prefix.run(PYTHON, "-c", script, "-q", "-n2", "tests/engine", "tests/gui/test_launching.py", **variables)
        finally:
            for lacking in sorted({*os.listdir(kernels)} - {*os.listdir(kernel_store("win32"))}):
                print(f"The tests needed a kernel that the bundle lacks: {lacking}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=STEPS, help="run this step alone; may be repeated")
    packages.add_quick_argument(parser)
    packages.add_earlier_argument(parser)
    parser.add_argument("--on-this-screen", action="store_true", help="use DISPLAY, and not a hidden screen")
    args = parser.parse_args()
    if not all(map(shutil.which, ("wine", "wineserver", "xvfb-run", "makensis", "unshare"))):
        sys.exit(f"Install these first (their names on Debian): {DEBIAN_PACKAGES}")
    if not args.on_this_screen:
        os.execvp("xvfb-run", [*surroundings.OWN_SCREEN, sys.executable, *sys.argv, "--on-this-screen"])
    try:
        windows_python.install()
        for step, run in zip(STEPS, (lambda: build(args.quick), lambda: accept(args.earlier), tests), strict=True):
            if step in (args.only or STEPS):
                print(f"==== {step}", flush=True)
                run()
    except subprocess.CalledProcessError as error:
        sys.exit(f"It failed with exit code {error.returncode}; see the message above.")

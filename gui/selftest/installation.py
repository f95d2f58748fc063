"""Checks that all of the program is there. A USB stick or a virus scanner may have damaged or removed a file."""

import ctypes
import hashlib
import pkgutil
import re
import sys
from importlib import import_module
from pathlib import Path

from engine.language.text import listing, tr
from engine.resource_files import RESOURCES
from gui.selftest.verdict import require

FROZEN = bool(getattr(sys, "frozen", False))
INTERNAL = RESOURCES.parent  # in a bundle, the folder beside the programs
MANIFEST = "files.sha256"

_WITH_LIBRARIES = ("scipy", "numba", "highspy", "pyscipopt", "shapely", "pyproj", "pyogrio", "osmium", "PySide6.QtSvg")


def write_manifest(folder: Path) -> None:
    paths = sorted(path for path in folder.rglob("*") if path.is_file() and path != folder / MANIFEST)
    lines = (f"{_digest(path)}  {path.relative_to(folder).as_posix()}\n" for path in paths)
    (folder / MANIFEST).write_bytes("".join(lines).encode())


def files(folder: Path = INTERNAL) -> None:
    wrong = [name for name, digest in _listed(folder).items() if _digest(folder / name) != digest]
    require(not wrong, tr("Missing or changed in {folder}: {files}.", folder=folder, files=listing(wrong)))


def native_libraries() -> None:
    """Those that no other check needs are loaded too, which shows whether this system has what they depend on."""
    for package in _WITH_LIBRARIES:
        import_module(package)  # each tells Windows where its libraries are
    faults = []
    for name in _listed(INTERNAL):
        if re.search(r"\.(dll|pyd|so[.\d]*)$", name):
            try:
                ctypes.CDLL(str(INTERNAL / name))
            except OSError as error:
                faults.append(f"{name}: {error.__cause__ or error}")
    require(not faults, "\n".join(faults))


def modules() -> None:
    for package in ("engine", "gui"):
        for module in pkgutil.walk_packages(import_module(package).__path__, f"{package}."):
            import_module(module.name)


def shipped_kernels() -> None:
    """Comes last, when the other checks have used the solver."""
    from numba.core.dispatcher import Dispatcher

    engine = [module for name, module in sys.modules.items() if name.startswith("engine.")]
    kernels = {value for module in engine for value in vars(module).values() if isinstance(value, Dispatcher)}
    compiled = sorted(kernel.py_func.__name__ for kernel in kernels if kernel.stats.cache_misses)
    require(not compiled, f"These kernels had to be compiled: {listing(compiled)}.")


def _listed(folder: Path) -> dict[str, str]:
    require(
        (folder / MANIFEST).is_file(), tr("Missing or changed in {folder}: {files}.", folder=folder, files=MANIFEST)
    )
    return {line[66:]: line[:64] for line in (folder / MANIFEST).read_text("utf-8").splitlines()}


def _digest(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""

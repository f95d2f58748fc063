"""The third-party notices, made from what is really in the bundle. A part of unknown or GPL-only licence stops it."""

import json
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
from collections.abc import Iterable, Iterator, Sequence
from fnmatch import fnmatch
from importlib.metadata import Distribution, distribution, distributions
from pathlib import Path, PurePath
from typing import Any

from release import HERE, RUNTIME, VERSION

LICENCES = HERE / "licences"

_LIBRARY = re.compile(r"\.(dll|so[.\d]*)$", re.IGNORECASE)
_LICENCE_FILE = re.compile(r"(^|/)([^/]*licen[cs]e|copying|notice|third_party)[^/]*(?<!\.py)(?<!\.pyc)$", re.IGNORECASE)
_OTHER_CODECS = re.compile(  # imagecodecs has a text for each of its codecs, and few of them are bundled
    r"^imagecodecs/licenses/(?!LICENSE-(lerc|lib(aec|deflate|jpeg.*|lzma|png|webp|xml2)|lz4|zlib|zstd)$)"
)
_PREFACE = f"""Third-party notices of Portmend {VERSION}

Portmend includes the software, fonts and icons below, unmodified. Each stays under its own licence, and its source is
available from the address given with it. Where a part offers a choice of licences, the one named here is used.

The libraries under the LGPL (Qt, PySide and others) are separate files in the folder {RUNTIME}. You may
replace them with your own builds, and reverse-engineer Portmend to debug such changes. 'portmend selftest' then
reports those files as changed; the program still runs.

The model and the 16-link example are from Gao and Liu, Sustainability 14(1):180, 2022, doi:10.3390/su14010180
(CC BY 4.0)."""


class LicenceError(Exception):
    pass


def compose(entries: Iterable[tuple[str, str, str]]) -> str:
    """`entries` are PyInstaller's: the name in the bundle, the source and the kind."""
    entries = [entry for entry in entries if entry[1] and entry[2] != "SYMLINK"]
    packages = [*_packages({Path(source) for _, source, _ in entries}), distribution("pyinstaller")]
    for package in packages[:-1]:  # PyInstaller's launcher is GPL with an exception for the programs it starts
        require_not_gpl_only(package.name, _licence_of(package))
    libraries = [(PurePath(name).name, Path(source)) for name, source, kind in entries if kind == "BINARY"]
    modules = [PurePath(name).as_posix() for name, _, kind in entries if kind == "EXTENSION"]
    parts = native_parts((name for name, _ in libraries if _LIBRARY.search(name)), modules)
    parts += [part for package in packages for part in _declared_parts(package)]
    for part in parts:
        require_not_gpl_only(part["name"], part["licence"])
    listed = [f"{p.name} {p.version}\n    {_licence_of(p)}\n    {_home_of(p)}" for p in packages]
    sections = {
        "Python packages": "\n".join(listed),
        "Native libraries and data": "\n".join(f"{p['name']}\n    {p['licence']}\n    {p['source']}" for p in parts),
        f"Python {sys.version.split()[0]}": _python_licence(),
        **dict(text for package in packages for text in _licence_texts(package)),
        **dict(_system_notices([source for _, source in libraries])),
        **{path.stem: path.read_text("utf-8") for path in sorted(LICENCES.glob("*.txt"))},
    }
    rule = "=" * 100
    return "\n\n".join([_PREFACE, *(f"{rule}\n{title}\n{rule}\n\n{text.strip()}" for title, text in sections.items())])


def native_parts(libraries: Iterable[str], modules: Sequence[str] = ()) -> list[dict[str, Any]]:
    """The entries of native.toml that these files belong to, or that are linked into these extension modules."""
    known = tomllib.loads((LICENCES / "native.toml").read_text("utf-8"))["part"]
    owners = {
        name: [part for part in known if any(fnmatch(name.lower().removeprefix("lib"), f) for f in part["files"])]
        for name in libraries
    }
    if unknown := sorted(name for name, parts in owners.items() if not parts):
        raise LicenceError(f"Find out the licence of these, and add them to native.toml: {', '.join(unknown)}")
    linked = [part for part in known if any(fnmatch(name, f) for name in modules for f in part.get("inside", ()))]
    return [part for part in known if part in linked or any(part in parts for parts in owners.values())]


def _declared_parts(package: Distribution) -> Iterator[dict[str, Any]]:
    """The Rust crates in a wheel's own bill of materials (CycloneDX)."""
    for file in package.files or ():
        if file.parent.name == "sboms" and file.suffix == ".json":
            for part in json.loads(file.read_text("utf-8")).get("components", ()):
                if part.get("purl", "").startswith("pkg:cargo/") and "licenses" in part:
                    licence = " AND ".join(each.get("expression") or each["license"]["id"] for each in part["licenses"])
                    name = f"{part['name']} {part['version']}, in {package.name}"
                    yield {"name": name, "licence": licence, "source": f"the Rust crate {part['name']}"}


def require_not_gpl_only(name: str, licence: str) -> None:
    gpl = re.compile(r"(?<!L)GPL|GNU (Affero )?General Public")
    for required in licence.split(" AND "):
        if all(gpl.search(choice) and "exception" not in choice.lower() for choice in required.split(" OR ")):
            raise LicenceError(f"{name} is under {licence}, and may not be in the bundle.")


def _packages(sources: set[Path]) -> list[Distribution]:
    found = {
        package.name.lower(): package
        for package in distributions()
        if any(Path(file.locate()) in sources for file in package.files or ())
    }
    return [found[name] for name in sorted(found) if name not in ("portmend", "pyinstaller")]


def _licence_of(package: Distribution) -> str:
    facts = package.metadata
    classes = [line.rpartition(" :: ")[2] for line in facts.get_all("Classifier", []) if line.startswith("License")]
    stated = facts.get("License-Expression") or facts.get("License") or ""
    return stated if stated and "\n" not in stated else " OR ".join(classes) or stated.partition("\n")[0]


def _home_of(package: Distribution) -> str:
    addresses = [line.partition(", ") for line in package.metadata.get_all("Project-URL", [])]
    sources = [address for label, _, address in addresses if re.search("source|repository", label, re.IGNORECASE)]
    homes = [*sources, package.metadata.get("Home-page"), *(address for *_, address in addresses)]
    return next(filter(None, homes), f"the Python package {package.name}")


def _licence_texts(package: Distribution) -> Iterator[tuple[str, str]]:
    for file in package.files or ():
        name = file.as_posix()
        is_licence = _LICENCE_FILE.search(name) or ".dist-info/licenses/" in name
        if is_licence and "Commercial" not in file.name and not _OTHER_CODECS.search(name):
            yield f"{package.name}: {name}", Path(file.locate()).read_text("utf-8", "replace")


def _python_licence() -> str:
    places = (Path(folder, "LICENSE.txt") for folder in (sys.base_prefix, sysconfig.get_path("stdlib")))
    return next(path for path in places if path.exists()).read_text("utf-8")


def _system_notices(libraries: list[Path]) -> Iterator[tuple[str, str]]:
    """Of libraries taken from a Debian or Ubuntu system."""
    names = [f"*-linux-gnu/{path.name}" for path in libraries if path.parent.name.endswith("-linux-gnu")]
    if names and shutil.which("dpkg-query"):
        owners = subprocess.run(["dpkg-query", "--search", *names], capture_output=True, text=True).stdout
        for package in sorted({line.partition(":")[0] for line in owners.splitlines()}):
            if (notice := Path("/usr/share/doc", package, "copyright")).exists():
                yield package, notice.read_text("utf-8", "replace")

"""What the bundle holds beyond what PyInstaller finds, and what it leaves out of that."""

import re
from pathlib import Path, PurePath

from PyInstaller.depend.bindepend import get_imports
from PyInstaller.utils.hooks import collect_data_files, collect_submodules

from release import ROOT

Entry = tuple[str, str, str]  # PyInstaller's: the name in the bundle, the source and the kind

# imagecodecs loads a codec by name when it is first used, so only these are bundled. They serve the compressions that
# the GeoTIFF reader accepts; the rest would add tens of megabytes.
CODECS = "shared shared_cython imcd deflate zlib zstd lerc lzma jpeg8 png webp ccitt".split()  # noqa: SIM905

UNUSED_MODULES = [
    *("_tkinter", "tkinter", "curses", "dbm", "pydoc_data", "ssl", "_ssl"),
    "readline",  # GPL only
    # Optional imports of our dependencies, which a developer's environment may satisfy.
    *("casadi", "click", "hypothesis", "IPython", "matplotlib", "mypy", "pandas", "PIL", "pygments", "pytest", "rich"),
    *("setuptools", "pkg_resources", "_distutils_hack", "yaml"),
    *("dask", "distributed"),  # the cluster is an extra, outside the installer
    *("atheris", "babel"),  # developers' tools
    *("fsspec", "tifffile.zarr", "requests", "osmium.replication"),  # they would reach the network
    *("lxml.html", "lxml.isoschematron", "lxml.objectify", "h5py.tests", "h5py.ipy_completer"),
    *("numba.np.ufunc.omppool", "numba.np.ufunc.tbbpool", "numba.tests", "pyqtgraph.opengl"),
    *("scipy.stats", "scipy.integrate", "scipy.signal", "scipy.io", "scipy.ndimage"),
    *(f"PySide6.Qt{name}" for name in ("DBus", "Network", "PrintSupport", "Test", "UiTools")),
]

# Qt's plugins are chosen by name, since some (the virtual keyboard) are GPL only and others pull in whole toolkits.
_PLUGINS = re.compile(
    r"/(lib)?(q(windows|xcb|offscreen|svg|svgicon|jpeg|tiff|gif|webp|ico)|(compose|ibus)platforminputcontextplugin)\.\w+$"
)
# Qt's own dialogs stay in all of its languages, since a ministry may add any of them.
_UNUSED_DATA = re.compile(
    r"^PySide6/(Qt/)?translations/(?!qtbase_)|^pyqtgraph/icons/peegee/|/default-docx-template/|\.(pyi|pxd|lib)$"
)
_FROM_WINDOWS = re.compile(r"(^|/)(ucrtbase|api-ms-win-[\w-]+|opengl32sw)\.dll$", re.IGNORECASE)  # or, the last, unused


def hidden_imports() -> list[str]:
    """Imports by name, and imports from compiled code."""
    own = [name for package in ("engine", "gui") for name in collect_submodules(package)]
    pyogrio = collect_submodules("pyogrio", lambda name: ".tests" not in name)
    return [*own, "lucide", *pyogrio, *(f"imagecodecs._{name}" for name in CODECS)]


def data_files() -> list[tuple[str, str]]:
    return [
        (str(ROOT / "resources" / "theme.qss"), "resources"),
        (str(ROOT / "resources" / "examples"), "resources/examples"),
        (str(ROOT / "resources" / "selftest"), "resources/selftest"),
        *((str(path), "resources/languages") for path in (ROOT / "resources" / "languages").glob("*.po*")),
        (str(ROOT / "docs"), "resources/manual"),
        *collect_data_files("lucide", includes=["lucide.zip"]),
        *collect_data_files(
            "font_source_sans_pro", includes=[f"files/*-{face}.ttf" for face in ("Regular", "It", "Semibold", "Bold")]
        ),
        *collect_data_files("fontpkg_ibm_plex_sans_arabic", includes=["files/*-Regular.ttf", "files/*-SemiBold.ttf"]),
        *collect_data_files("pylopdf_fonts_zh_cn", includes=["NotoSansSC-Regular.otf"]),
        *collect_data_files("pyogrio", includes=["gdal_data", "proj_data"]),
    ]


def trimmed(binaries: list[Entry], datas: list[Entry]) -> tuple[list[Entry], list[Entry]]:
    """Without unused plugins and data, and without the libraries that only those plugins needed."""
    kept = [entry for entry in binaries if not _FROM_WINDOWS.search(_name(entry))]
    unused = [entry for entry in kept if "/plugins/" in _name(entry) and not _PLUGINS.search(_name(entry))]
    suspects = _with_dependencies(unused, kept)
    kept = list(_with_dependencies([entry for entry in kept if entry not in suspects], kept))
    gone = {_name(entry) for entry in binaries} - {_name(entry) for entry in kept}
    return sorted(kept), [
        entry
        for entry in datas
        if not (_UNUSED_DATA.search(_name(entry)) or (entry[2] == "SYMLINK" and entry[1] in gone))
    ]


def _with_dependencies(first: list[Entry], libraries: list[Entry]) -> set[Entry]:
    found, waiting = set(), list(first)
    while waiting:
        if (entry := waiting.pop()) not in found:
            found.add(entry)
            needed = {PurePath(name).name.lower() for name, _ in get_imports(entry[1])}
            waiting += [library for library in libraries if Path(library[0]).name.lower() in needed]
    return found


def _name(entry: Entry) -> str:
    return PurePath(entry[0]).as_posix()

"""The command: runs every check, whichever others fail, and prints a line for each."""

import argparse
import os
import platform
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from engine.cli import console
from engine.control import Stopwatch
from engine.language.numbers import format_number
from engine.language.text import tr, trn
from engine.model.errors import InputError
from engine.version import VERSION
from gui.selftest.verdict import Failed

FAILED = 1

Check = Callable[[], None]  # raises if something is wrong


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "selftest",
        help="check that this installation works",
        description="Solve the paper's cases, exercise every library, draw the window and write a PDF. "
        "The exit code is 0 if every check passes, and 1 if not. Your projects and preferences are not touched.",
    )
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="keep the picture, PDF and brief in this folder")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    console.say(f"Portmend {VERSION}, {platform.platform()}, Python {platform.python_version()}")
    with TemporaryDirectory(prefix="portmend-", ignore_cleanup_errors=True) as name, _user_folder(Path(name, "user")):
        kept = _made(args.keep) if args.keep else Path(name)
        passed = [_passes(title, check) for title, check in _checks(Path(name), kept)]
    if all(passed):
        console.say(trn("{count} check passed.", "All {count} checks passed.", len(passed)))
        return 0
    console.say(
        trn(
            "{count} of {total} checks FAILED. Install again from a fresh copy.",
            "{count} of {total} checks FAILED. Install again from a fresh copy.",
            passed.count(False),
            total=len(passed),
        )
    )
    return FAILED


def _checks(scratch: Path, kept: Path) -> Iterator[tuple[str, Check]]:
    """Each check imports the libraries that it needs, since that is one way to fail."""
    from gui.selftest import drawing, formats, installation, languages, libraries, solving

    if installation.FROZEN:
        yield tr("The program's files are complete and unchanged"), installation.files
        yield tr("Every native library loads"), installation.native_libraries
    yield tr("Every part of the program loads"), installation.modules
    yield tr("The paper's Tables 7 and 9, by both methods"), solving.paper
    yield tr("Braess's network, and a region with two ports"), solving.regions
    yield tr("The least budget (HiGHS) and a proof (SCIP)"), solving.programs
    yield tr("A plan for the least total cost"), solving.cost_aim
    yield tr("A schedule of works"), solving.schedule
    yield tr("A protection study"), solving.protection
    yield tr("A study, on one thread and on two"), solving.study
    yield tr("Linear algebra, statistics and layout"), libraries.numerics
    yield tr("Workbooks and text tables"), partial(libraries.tables, scratch)
    yield tr("GIS layers (GDAL, GEOS, PROJ, SQLite)"), partial(libraries.layers, scratch)
    yield tr("Older workbooks and OMX matrices"), partial(formats.workbooks_and_matrices, scratch)
    yield "OpenStreetMap, File Geodatabase, MapInfo, KML", partial(formats.roads, scratch)
    yield tr("GeoTIFF, in every compression"), partial(formats.rasters, scratch)
    yield tr("The window, from the example to a plan"), partial(drawing.window, kept)
    yield tr("A PDF with Cyrillic and Chinese names"), partial(drawing.report, kept)
    yield tr("A brief for Word, with its map"), partial(drawing.brief, kept)
    yield tr("Spanish, French and Chinese"), languages.shipped
    if installation.FROZEN:
        yield tr("The solver came ready-made"), installation.shipped_kernels


def _passes(title: str, check: Check) -> bool:
    watch, fault = Stopwatch(), ""
    try:
        check()
    except Failed as error:
        fault = str(error)
    except Exception:
        fault = traceback.format_exc()
    verdict = tr("FAILED") if fault else tr("ok")
    console.say(f"{verdict:6}  {title:50}{format_number(watch.seconds, 1):>5} s")
    for line in fault.splitlines():
        console.say(f"{'':8}{line}")
    return not fault


def _made(folder: Path) -> Path:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            tr("{folder} cannot be made ({reason}). Choose another folder.", folder=folder, reason=error.strerror)
        ) from error
    return folder


@contextmanager
def _user_folder(folder: Path) -> Iterator[None]:
    """The window then neither reads nor changes the user's preferences and autosaves."""
    before = os.environ.get("PORTMEND_HOME", "")
    os.environ["PORTMEND_HOME"] = str(folder)
    try:
        yield
    finally:
        os.environ["PORTMEND_HOME"] = before

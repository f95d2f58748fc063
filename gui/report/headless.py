"""The command line's PDFs and maps, drawn with no display. Qt loads only when one is asked for."""

import os
import sys
from collections.abc import Callable
from pathlib import Path

from engine.language.text import tr
from engine.model.errors import InputError
from engine.model.project import Project
from engine.presentation.exports import Work
from engine.presentation.figures import Map
from engine.presentation.report import Figure, Report
from gui.report import painters


def pdf(project: Project, report: Report, path: Path) -> Work:
    start_qt()
    return painters.pdf(project, report, path)


def picture(project: Project, figure: Map, path: Path) -> Work:
    start_qt()
    return painters.picture(project, figure, path)


def images(project: Project, figure: Figure) -> list[Callable[[], bytes]]:
    start_qt()
    return painters.images(project, figure)


def start_qt() -> None:
    # Windows' own platform needs no screen, and unlike the offscreen one it knows the system's fonts.
    os.environ["QT_QPA_PLATFORM"] = "windows" if sys.platform == "win32" else "offscreen"
    try:
        from gui.application import ensure_application
    except ImportError as error:  # a server may lack the system's graphics libraries
        raise InputError(tr("PDFs and maps need Qt, which could not be loaded: {cause}", cause=str(error))) from error
    ensure_application()

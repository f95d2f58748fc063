"""The exports that need Qt, for the window and, through `headless`, for the commands."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from engine.model.project import Project
from engine.presentation.exports import Work
from engine.presentation.figures import Map
from engine.presentation.report import Figure, Report


def pdf(project: Project, report: Report, path: Path) -> Work:
    from gui.report.pdf import lay_out

    return partial(lay_out(project, report).write, path)


def picture(project: Project, figure: Map, path: Path) -> Work:
    from gui.canvas.render import export_map
    from gui.report.maps import map_style

    return lambda stop: export_map(project, map_style(project.network, figure.content), path)


def images(project: Project, figure: Figure) -> list[Callable[[], bytes]]:
    from gui.report import images as drawn

    return drawn.images(project, figure)

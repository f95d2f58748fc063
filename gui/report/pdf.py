"""Any report as a PDF."""

from collections.abc import Sequence
from functools import partial

from engine.language.text import tr
from engine.model.project import Project
from engine.presentation.figures import Convergence, Map, Plot, ValueMap
from engine.presentation.report import (
    Block,
    Facts,
    IfRoom,
    KeyFigures,
    Lead,
    Note,
    Paragraph,
    Report,
    Statement,
    Subheading,
)
from engine.presentation.tables import Table
from gui.charts.base import Chart, paint_chart
from gui.charts.convergence import ConvergenceChart
from gui.charts.study import StudyChart
from gui.report.maps import has_map, paint_figure
from gui.report.pages import Pages

_CHART_HEIGHT, _NAME_PIXELS = 270, 320
_MAP_HEIGHTS = {"fill": (230, 740), "half": (270, 500), "full": (420, 560)}  # least and most


def lay_out(project: Project, report: Report) -> Pages:
    """Call it on the window's thread, since charts are widgets. The pages can then be written on any."""
    pages = Pages(report.kind, report.title, report.subtitle)
    _add_blocks(pages, project, report.front)
    pages.end_front()
    for section in report.sections:
        if section.heading:
            pages.heading(section.heading, section.new_page)
        elif section.new_page:
            pages.page_break()
        _add_blocks(pages, project, section.blocks)
    return pages


def _add_blocks(pages: Pages, project: Project, blocks: Sequence[Block]) -> None:
    for block in blocks:
        match block:
            case Lead(text):
                pages.lead(text)
            case Statement(text, tone):
                pages.callout(text, tone)
            case Paragraph(text, introduces):
                pages.paragraph(text, introduces)
            case Note(text):
                pages.note(text)
            case Subheading(text):
                pages.subheading(text)
            case KeyFigures(figures):
                pages.cards(figures)
            case Facts(items):
                pages.facts(items)
            case Table():
                pages.subheading(block.title)
                pages.table(block)
                pages.note(" ".join(filter(None, [block.note, *_footnotes(block)])))
            case IfRoom(table):
                pages.table(table, spare=True)
            case Map():
                _add_map(pages, project, block)
            case Plot():
                _add_plot(pages, project, block)
            case Convergence(steps, unit):
                chart = ConvergenceChart()
                chart.show_history(steps, unit)
                _add_chart(pages, chart, 220)


def _footnotes(table: Table) -> list[str]:
    titles: dict[str, list[str]] = {}
    for column in table.columns:
        if column.hint:
            titles.setdefault(column.hint, []).append(column.title)
    notes = [tr("{name}: {text}", name=", ".join(names), text=hint) for hint, names in titles.items()]
    return [note if note.endswith((".", "。")) else f"{note}." for note in notes]


def _add_map(pages: Pages, project: Project, figure: Map) -> None:
    if has_map(project.network):
        least, most = _MAP_HEIGHTS[figure.size]
        pages.figure(partial(paint_figure, project, figure), least, stretch=most - least, framed=True)


def _add_plot(pages: Pages, project: Project, plot: Plot) -> None:
    pages.subheading(plot.title)
    if plot.link_values:
        values = ValueMap(plot.title, plot.link_values, plot.link_unit, plot.off_scale)
        _add_map(pages, project, Map(values, size="half"))
    chart = StudyChart()
    chart.show_plot(plot, _NAME_PIXELS)
    _add_chart(pages, chart, _CHART_HEIGHT)


def _add_chart(pages: Pages, chart: Chart, height: float) -> None:
    pages.widget_figure(lambda painter, rect: paint_chart(painter, rect, chart), height)
    chart.deleteLater()

"""Any report as a PDF."""

from collections.abc import Sequence
from functools import partial

from engine.model.project import Project
from engine.presentation.figures import Convergence, Map, Plot, Timeline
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
from engine.presentation.words import translation_notes
from gui.report.charts import chart_of, map_of
from gui.report.maps import has_map, paint_figure
from gui.report.pages import Pages, Role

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
    for note in translation_notes():
        pages.note(note)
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
                pages.note(block.footnote)
            case IfRoom(Table() as table):
                pages.table(table, spare=True)
            case IfRoom(Map() as figure):
                _add_map(pages, project, figure, spare=True)
            case Map():
                _add_map(pages, project, block)
            case Plot() | Convergence() | Timeline():
                if isinstance(block, Plot):
                    pages.subheading(block.title)
                if above := map_of(block):
                    _add_map(pages, project, above)
                with chart_of(block) as (paint, height):
                    pages.widget_figure(paint, height)


def _add_map(pages: Pages, project: Project, figure: Map, spare: bool = False) -> None:
    if has_map(project.network):
        least, most = _MAP_HEIGHTS[figure.size]
        role: Role = "spare" if spare else "enlargement" if figure.enlarges_front else "needed"
        pages.figure(partial(paint_figure, project, figure), least, most - least, True, role, figure.caption)

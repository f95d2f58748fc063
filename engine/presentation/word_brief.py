"""A report's first page, with its map and main table, as a Word document that can be edited into a memo."""

import datetime
import io
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from docx import Document
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import OxmlElement
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from engine.formats.atomic import write_bytes
from engine.language.current import current_language
from engine.language.dates import format_date
from engine.presentation.report import (
    Block,
    Facts,
    KeyFigure,
    KeyFigures,
    Lead,
    Note,
    Paragraph,
    Report,
    Statement,
    Subheading,
    Tone,
)
from engine.presentation.tables import Table
from engine.version import VERSION

Picture = Callable[[], bytes]  # makes a PNG

_WIDTH = 174  # of the text on A4, in millimetres
_LETTER, _PADDING = 1.7, 4.5  # millimetres, in a table's cell
_NAVY, _MUTED, _DANGER = (RGBColor.from_string(colour) for colour in ("16283C", "5B6B7C", "B8400F"))
_TINTS: dict[Tone, str] = {"info": "E1EEFA", "good": "E2F3EA", "warning": "FDF1D6", "error": "FCE9E1"}
_GREY = "F2F5F8"
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_brief(report: Report, content: Sequence[Block | Picture], path: Path) -> None:
    """`content` has pictures in the place of maps and charts. All else stays text and tables, in named styles."""
    document = _blank(report)
    for block in content:
        match block:
            case Lead(text) if text:
                _write(document, text, "Heading 1")
            case Subheading(text) if text:
                _write(document, text, "Heading 2")
            case Statement(text, tone) if text:
                _write(document, text, f"Statement ({tone})")
            case Paragraph(text) if text:
                _write(document, text, "Normal")
            case Note(text) if text:
                _write(document, text, "Note")
            case KeyFigures(figures):
                _add_key_figures(document, figures)
            case Facts(items):
                for label, text in items:
                    _write(document, label, "Heading 3")
                    _write(document, text, "Normal")
            case Table():
                _add_table(document, block)
            case _ if callable(block):
                document.add_picture(io.BytesIO(block()), width=Mm(_WIDTH))
    file = io.BytesIO()
    document.save(file)
    write_bytes(path, file.getvalue())


def _blank(report: Report) -> Any:
    document = Document()
    page, about = document.sections[0], document.core_properties
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm((210 - _WIDTH) / 2)
    about.title, about.author, about.comments = _clean(report.title)[:255], f"Portmend {VERSION}", ""
    about.created = about.modified = datetime.datetime.now(datetime.UTC)
    about.last_modified_by = about.author
    _define_styles(document.styles)
    # The template's own choice is Japanese, whose fonts lack many simplified characters.
    document.settings.element.find(qn("w:themeFontLang")).set(qn("w:eastAsia"), _east_asian())
    _write(document, f"{report.kind}  ·  {format_date(datetime.date.today())}", "Note")
    _write(document, report.title, "Title")
    if report.subtitle:
        _write(document, report.subtitle, "Note")
    return document


def _define_styles(styles: Any) -> None:
    normal = styles["Normal"]
    normal.font.name, normal.font.size = "Calibri", Pt(10)
    normal.paragraph_format.space_after, normal.paragraph_format.line_spacing = Pt(5), 1.0
    language = current_language().code.replace("_", "-")  # for the spelling checker
    normal.element.get_or_add_rPr().append(_element("lang", val=language, eastAsia=_east_asian()))
    for name in ("Note", "Cell", *(f"Statement ({tone})" for tone in _TINTS)):
        styles.add_style(name, normal.type).base_style = normal
    for tone, tint in _TINTS.items():
        styles[f"Statement ({tone})"].element.get_or_add_pPr().append(_shade(tint))
    for name, size, colour in (
        ("Title", 20, _NAVY),
        ("Heading 1", 13, _NAVY),
        ("Heading 2", 11, _NAVY),
        ("Note", 8.5, _MUTED),
    ):
        styles[name].font.size, styles[name].font.color.rgb = Pt(size), colour
        spacing = styles[name].paragraph_format
        spacing.space_before, spacing.space_after = Pt(6 if "Heading" in name else 2), Pt(4)
    styles["Cell"].font.size = Pt(9)
    styles["Cell"].paragraph_format.space_before = styles["Cell"].paragraph_format.space_after = Pt(1)


def _east_asian() -> str:
    """The language by which Word chooses fonts and line breaks for Chinese characters."""
    code = current_language().code
    return code.replace("_", "-") if code[:2] in ("zh", "ja", "ko") else "zh-CN"


def _add_key_figures(document: Any, figures: Sequence[KeyFigure]) -> None:
    for cell, figure in zip(document.add_table(1, len(figures)).rows[0].cells, figures, strict=True):
        cell._tc.get_or_add_tcPr().append(_shade(_TINTS["error"] if figure.alert else _GREY))
        _fill(cell, figure.label).bold = True
        value = _write(cell, figure.value, "Cell").font
        value.size, value.bold, value.color.rgb = Pt(15), True, _DANGER if figure.alert else _NAVY
        _write(cell, figure.note, "Cell").font.color.rgb = _MUTED
    _write(document, "", "Cell")


def _add_table(document: Any, table: Table) -> None:
    if table.title:
        _write(document, table.title, "Heading 2")
    texts = table.texts()
    grid = document.add_table(1 + len(texts), len(table.columns), "Table Grid")
    grid.autofit = False
    head, *rows = grid.rows
    head._tr.get_or_add_trPr().append(_element("tblHeader"))
    widths = _column_widths(table, texts)
    for at, column in enumerate(table.columns):
        cells = [row.cells[at] for row in (head, *rows)]
        grid.columns[at].width = width = Mm(widths[at])
        _fill(cells[0], f"{column.title}\n{column.unit}".strip()).bold = True
        for row, cell in enumerate(cells[1:]):
            _fill(cell, texts[row][at]).bold = bool(table.emphasis(row, at))
        for cell in cells:
            cell.width = width
            cell.paragraphs[0].alignment = (
                WD_ALIGN_PARAGRAPH.LEFT if column.style == "text" else WD_ALIGN_PARAGRAPH.RIGHT
            )
        cells[0]._tc.get_or_add_tcPr().append(_shade(_GREY))
    _write(document, table.footnote, "Note")


def _column_widths(table: Table, texts: Sequence[Sequence[str]]) -> list[float]:
    """In millimetres. A number must not break, so the columns of text take what the others leave."""
    needs = [
        _PADDING
        + _LETTER * max(map(len, ["", *column.title.split(), *column.unit.split(), *(row[at] for row in texts)]))
        for at, column in enumerate(table.columns)
    ]
    words = [at for at, column in enumerate(table.columns) if column.style == "text"]
    if words and sum(needs) > _WIDTH:
        left = _WIDTH - sum(need for at, need in enumerate(needs) if at not in words)
        needs = [min(need, max(left / len(words), 22)) if at in words else need for at, need in enumerate(needs)]
    return [need * _WIDTH / sum(needs) for need in needs]


def _write(container: Any, text: str, style: str) -> Any:
    return container.add_paragraph(style=style).add_run(_clean(text))


def _fill(cell: Any, text: str) -> Any:
    cell.paragraphs[0].style = "Cell"
    return cell.paragraphs[0].add_run(_clean(text))


def _clean(text: str) -> str:
    return _NOT_IN_XML.sub(" ", text).replace(" %", "\u00a0%")


def _shade(colour: str) -> Any:
    return _element("shd", val="clear", color="auto", fill=colour)


def _element(name: str, **attributes: str) -> Any:
    return OxmlElement(f"w:{name}", {qn(f"w:{key}"): value for key, value in attributes.items()})

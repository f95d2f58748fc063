"""Content that flows onto numbered A4 pages.

Add it on the window's thread, which is quick, and `write` it on any. Text is always plain text.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Literal

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF, QRectF, Qt
from PySide6.QtGui import QColor, QPageSize, QPainter, QPdfWriter, QPicture

from engine.control import Stop
from engine.formats.atomic import write_bytes
from engine.language.current import current_language, speaking
from engine.language.dates import format_date
from engine.language.text import tr
from engine.model.errors import Cancelled
from engine.presentation.report import KeyFigure, Tone
from engine.presentation.tables import Table
from engine.version import VERSION
from gui import theme
from gui.report import searchable
from gui.report.flow import BOTTOM, DPI, LEFT, PAGE_WIDTH, WIDTH, Page, Paint, Strip, paginate
from gui.report.tables import TableLayout
from gui.report.text import Style, Type

LEAD, BODY, NOTE = Style(19, theme.NAVY, bold=True), Style(13), Style(11, theme.MUTED)
_FAIR_GROWTH = 130  # pixels; a spare table may not squeeze the front's map to its least
_LONG_CALLOUT = 380  # letters; smaller type then leaves the first page room for its map
_FAIR_FIGURE = 290  # pixels of height, with which the front's map needs no enlargement
# A spare figure gives way if the front would not fit on one page with it. An enlargement makes up for that.
Role = Literal["needed", "spare", "enlargement"]
_TINTS = {
    "info": (theme.ACCENT, theme.ACCENT_TINT),
    "good": (theme.GOOD, theme.GOOD_TINT),
    "warning": (theme.WARNING, theme.WARNING_TINT),
    "error": (theme.DANGER, theme.DANGER_TINT),
}


class Pages:
    def __init__(self, kind: str, title: str, subtitle: str = "") -> None:
        """The three head the first page, for instance 'Recovery plan', the scenario and the project."""
        theme.load_fallback_fonts()
        self._name = tr("{name}: {text}", name=kind, text=title)
        self._language = current_language()
        self._blocks: list[Callable[[], Iterable[Strip]]] = [partial(_masthead, kind, title, subtitle)]
        self._front, self._spare_tables, self._spare_figures = 0, set[int](), set[int]()
        self._enlargements = set[int]()

    def end_front(self) -> None:
        self._front = len(self._blocks)

    def heading(self, text: str, new_page: bool = False) -> None:
        """Starts a section, and is a bookmark."""
        self._blocks.append(partial(_heading, text, new_page))

    def page_break(self) -> None:
        self._blocks.append(lambda: [Strip(0, lambda painter, rect: None, keep_with_next=True, new_page=True)])

    def subheading(self, text: str) -> None:
        self._blocks.append(partial(_text, text, Style(14, theme.NAVY, bold=True), 18, True))

    def lead(self, text: str) -> None:
        """The answer, in large type."""
        self._blocks.append(partial(_text, text, LEAD if len(text) < 170 else Style(16, theme.NAVY, True), 20, False))

    def paragraph(self, text: str, keep_with_next: bool = False) -> None:
        self._blocks.append(partial(_text, text, BODY, 8, keep_with_next))

    def note(self, text: str) -> None:
        """Small print, such as a caption."""
        self._blocks.append(partial(_note, text))

    def callout(self, text: str, tone: Tone = "info") -> None:
        self._blocks.append(partial(_callout, text, tone))

    def cards(self, cards: Sequence[KeyFigure]) -> None:
        """Up to four side by side."""
        self._blocks.append(partial(_cards, cards))

    def facts(self, facts: Sequence[tuple[str, str]]) -> None:
        """Labels with their values or meanings, on one page if they are few."""
        self._blocks.append(partial(_facts, facts))

    def table(self, table: Table, spare: bool = False) -> None:
        """A `spare` one gives way if the front would not fit on one page with it."""
        if spare:
            self._spare_tables.add(len(self._blocks))
        self._blocks.append(lambda: TableLayout(table).strips())

    def figure(
        self,
        paint: Paint,
        height: float,
        stretch: float = 0.0,
        framed: bool = False,
        role: Role = "needed",
        caption: str = "",
    ) -> None:
        """`paint` runs on the writing thread, so it must touch no widget. The figure may grow by `stretch`."""
        strip = Strip(height, partial(_paint_figure, paint, framed), gap=12, stretch=stretch)
        if role != "needed":
            (self._spare_figures if role == "spare" else self._enlargements).add(len(self._blocks))
        self._blocks.append(lambda: [strip, *_note(caption)])

    def widget_figure(self, paint: Paint, height: float) -> None:
        """A figure painted from a widget, such as a chart. It is recorded at once, as vectors."""
        picture = _Recording()
        with QPainter(picture) as painter:
            paint(painter, QRectF(0, 0, WIDTH, height))
        self.figure(partial(_replay, picture), height)

    def write(self, path: Path, stop: Stop | None = None) -> None:
        """Call it once. Raises InputError if the file cannot be written, and leaves the old one."""
        with speaking(self._language):  # a worker's thread does not inherit the report's language
            self._write(path, stop)

    def _write(self, path: Path, stop: Stop | None) -> None:
        blocks = [list(block()) for block in self._blocks]
        for spare, growth in (self._spare_tables, _FAIR_GROWTH), (self._spare_figures, 0):
            front = [replace(s, height=s.height + min(s.stretch, growth)) for s in chain(*blocks[: self._front])]
            if len(paginate(front)) > 1:
                blocks = [[] if at in spare else strips for at, strips in enumerate(blocks)]
        first_page = paginate(chain(*blocks[: self._front]))[0]
        if any(strip.stretch and rect.height() >= _FAIR_FIGURE for strip, rect in first_page):
            blocks = [[] if at in self._enlargements else strips for at, strips in enumerate(blocks)]
        pages = paginate(chain(*blocks))
        buffer = QBuffer()
        buffer.open(QIODevice.OpenModeFlag.WriteOnly)
        pdf = QPdfWriter(buffer)
        pdf.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
        pdf.setPageMargins(QMarginsF())
        pdf.setResolution(DPI)
        pdf.setTitle(self._name)
        pdf.setCreator(f"Portmend {VERSION}")
        with QPainter(pdf) as painter:
            for number, page in enumerate(pages, start=1):
                if stop and stop.requested:
                    raise Cancelled
                if number > 1:
                    pdf.newPage()
                self._paint_page(painter, page, tr("Page {number} of {all}", number=number, all=len(pages)))
        marks = [(s.bookmark, index, rect.top()) for index, page in enumerate(pages) for s, rect in page if s.bookmark]
        write_bytes(path, searchable.finish(bytes(buffer.data().data()), marks))

    def _paint_page(self, painter: QPainter, page: Page, number: str) -> None:
        for strip, rect in page:
            strip.paint(painter, rect)
        small = Type(Style(10, theme.MUTED))
        painter.fillRect(QRectF(LEFT, BOTTOM + 20, WIDTH, 0.5), QColor(theme.FAINT))
        small.draw(painter, LEFT, BOTTOM + 26, small.wrap(self._name, WIDTH - 120, 1))
        small.draw(painter, LEFT + WIDTH, BOTTOM + 26, [number], right=True)


def _masthead(kind: str, title: str, subtitle: str) -> Iterator[Strip]:
    large, small = Type(Style(28 if len(title) < 48 else 22, theme.SURFACE, True)), Type(Style(13, theme.ACCENT_TINT))
    titles, subtitles = large.wrap(title, WIDTH, 3), small.wrap(subtitle, WIDTH, 2) if subtitle else []
    upper = len(titles) * large.line_height

    def paint(painter: QPainter, rect: QRectF) -> None:
        painter.fillRect(QRectF(0, 0, PAGE_WIDTH, rect.bottom()), QColor(theme.NAVY))
        painter.fillRect(QRectF(0, rect.bottom() - 4, PAGE_WIDTH, 4), QColor(theme.ACCENT))
        Type(Style(14, theme.SKY, bold=True)).draw(painter, LEFT, rect.top() - 24, [kind])
        small.draw(painter, rect.right(), rect.top() - 23, [format_date(date.today())], right=True)
        large.draw(painter, LEFT, rect.top() - 3, titles)
        small.draw(painter, LEFT, rect.top() + upper - 2, subtitles)

    yield Strip(upper + len(subtitles) * small.line_height + 22, paint)


def _heading(text: str, new_page: bool) -> Iterator[Strip]:
    kind = Type(Style(20, theme.NAVY, bold=True))
    lines = kind.wrap(text, WIDTH, 3)

    def paint(painter: QPainter, rect: QRectF) -> None:
        kind.draw(painter, LEFT, rect.top(), lines)
        painter.fillRect(QRectF(LEFT, rect.bottom() - 2, 36, 2), QColor(theme.ACCENT))

    height = len(lines) * kind.line_height + 5
    yield Strip(height, paint, gap=28, keep_with_next=True, new_page=new_page, bookmark=text)


def _text(text: str, style: Style, gap: float, keep_with_next: bool) -> Iterator[Strip]:
    kind = Type(style)
    lines = kind.wrap(text, WIDTH) if text else []
    for index, line in enumerate(lines):
        keep = keep_with_next or index < len(lines) - 1
        yield Strip(kind.line_height, partial(_paint_line, kind, line), 0 if index else gap, keep)


def _note(text: str) -> Iterator[Strip]:
    return (replace(strip, keep_with_previous=True) for strip in _text(text, NOTE, 6, False))


def _paint_line(kind: Type, line: str, painter: QPainter, rect: QRectF) -> None:
    kind.draw(painter, rect.left(), rect.top(), [line])


def _callout(text: str, tone: Tone) -> Iterator[Strip]:
    kind, (edge, tint) = Type(BODY if len(text) < _LONG_CALLOUT else Style(11)), _TINTS[tone]
    lines = kind.wrap(text, WIDTH - 26, 40)

    def paint(painter: QPainter, rect: QRectF) -> None:
        painter.fillRect(rect, QColor(tint))
        painter.fillRect(QRectF(LEFT, rect.top(), 3, rect.height()), QColor(edge))
        kind.draw(painter, LEFT + 14, rect.top() + 7, lines)

    if text:
        yield Strip(len(lines) * kind.line_height + 14, paint, gap=10)


def _cards(cards: Sequence[KeyFigure]) -> Iterator[Strip]:
    width = (WIDTH - 10 * (len(cards) - 1)) / len(cards)
    inner, label, small = width - 24, Type(Style(12, theme.MUTED, bold=True)), Type(NOTE)
    widest = max(Type(Style(26, bold=True)).width(card.value) for card in cards)
    size = max(8, min(26, int(26 * inner / max(widest, 1.0))))
    notes = [small.wrap(card.note, inner, 3) for card in cards]

    def paint(painter: QPainter, rect: QRectF) -> None:
        for index, (card, note) in enumerate(zip(cards, notes, strict=True)):
            left = LEFT + index * (width + 10)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(theme.DANGER_TINT if card.alert else theme.WINDOW))
            painter.drawRoundedRect(QRectF(left, rect.top(), width, rect.height()), 5, 5)
            value = Type(Style(size, theme.DANGER if card.alert else theme.ACCENT_DARK, bold=True))
            label.draw(painter, left + 12, rect.top() + 9, label.wrap(card.label, inner, 1))
            value.draw(painter, left + 12, rect.top() + 42 - value.line_height / 2, [card.value])
            small.draw(painter, left + 12, rect.top() + 59, note)

    yield Strip(68 + max(map(len, notes)) * small.line_height, paint, gap=16)


def _facts(facts: Sequence[tuple[str, str]]) -> Iterator[Strip]:
    names, values, indent = Type(Style(12, theme.NAVY, bold=True)), Type(Style(12)), 170

    def paint(name: list[str], value: list[str], painter: QPainter, rect: QRectF) -> None:
        names.draw(painter, LEFT, rect.top() + 3, name)
        values.draw(painter, LEFT + indent, rect.top() + 3, value)
        painter.fillRect(QRectF(LEFT, rect.bottom() - 0.5, WIDTH, 0.5), QColor(theme.BORDER))

    for index, (label, text) in enumerate(facts):
        name, value = names.wrap(label, indent - 12, 6), values.wrap(text, WIDTH - indent, 40)
        height = max(len(name), len(value)) * values.line_height + 6
        keep = index < len(facts) - 1 and (len(facts) < 8 or index in (0, len(facts) - 2))
        yield Strip(height, partial(paint, name, value), 0 if index else 8, keep)


def _paint_figure(paint: Paint, framed: bool, painter: QPainter, rect: QRectF) -> None:
    painter.save()
    painter.setClipRect(rect)
    painter.setLayoutDirection(Qt.LayoutDirection.LayoutDirectionAuto)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    paint(painter, QRectF(rect))
    painter.restore()
    if framed:
        painter.setPen(QColor(theme.BORDER))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRect(rect)


class _Recording(QPicture):
    """Has the page's measures, from which a chart takes the size of its text."""

    def metric(self, asked: QPicture.PaintDeviceMetric) -> int:
        page = {self.PaintDeviceMetric.PdmWidth: round(PAGE_WIDTH), self.PaintDeviceMetric.PdmWidthMM: 210}
        return page.get(asked) or super().metric(asked)


def _replay(picture: QPicture, painter: QPainter, rect: QRectF) -> None:
    painter.translate(rect.topLeft())
    painter.scale(picture.logicalDpiX() / DPI, picture.logicalDpiY() / DPI)  # undoes Qt's scaling to the screen's
    painter.drawPicture(0, 0, picture)

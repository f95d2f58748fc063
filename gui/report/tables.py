"""Tables for reports: columns fitted to their content, and rows that continue under their header."""

from collections.abc import Iterator, Sequence
from functools import partial

from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QPainter

from engine.presentation.tables import Emphasis, Table
from gui import theme
from gui.report.flow import WIDTH, Strip
from gui.report.text import Style, Type

PADDING = 6.0
OVERHANG = 1.5  # a word's last letter can reach past its width, and Qt would then break the word
MOST_LINES = 6
KEPT_WHOLE = 8  # rows
LONGEST_BAR, BAR_COLOUR = 80.0, "#cfe4f6"


class TableLayout:
    def __init__(self, table: Table) -> None:
        self._table, self._columns, self._rows = table, table.columns, table.texts()
        for size in (12, 11, 10, 9, 8):  # smaller type sooner than broken numbers and words
            self._types: dict[Emphasis, Type] = {
                "": Type(Style(size)),
                "strong": Type(Style(size, bold=True)),
                "alert": Type(Style(size, theme.DANGER, bold=True)),
            }
            self._title, self._unit = Type(Style(size, theme.NAVY, bold=True)), Type(Style(size - 1, theme.MUTED))
            least, most = zip(*map(self._needs, range(len(self._columns))), strict=True)
            if sum(least) <= WIDTH:
                break
        self._widths = _share(least, most)
        self._rooms = [width - 2 * PADDING + 0.01 for width in self._widths]

    def strips(self) -> Iterator[Strip]:
        header, last = self._header(), len(self._rows) - 1
        yield header
        for number, row in enumerate(self._rows):
            lines = [
                self._types[self._table.emphasis(number, at)].wrap(cell, self._rooms[at], MOST_LINES)
                for at, cell in enumerate(row)
            ]
            height = self._title.line_height * max(map(len, lines)) + 6
            # A short table stays whole, and neither end of a long one gets a page to one row.
            lonely = number < last and (last < KEPT_WHOLE or number in (0, last - 1))
            yield Strip(height, partial(self._paint_row, number, lines), keep_with_next=lonely, header=header)

    def _needs(self, index: int) -> tuple[float, float]:
        """The column's least width, and the width at which no cell wraps and the title takes about two lines."""
        column, bold = self._columns[index], self._types["strong"]
        cells = {part for row in self._rows for part in row[index].split("\n")}
        widest = max(map(bold.width, cells), default=0.0)
        words = [*map(self._title.width, column.title.split()), *map(self._unit.width, column.unit.split()), 0.0]
        heading = min(max(words) + OVERHANG, 110.0)
        least = widest
        if column.style == "text":
            word = max((bold.width(word) for word in {word for cell in cells for word in cell.split()}), default=0.0)
            least = min(widest, max(min(word + OVERHANG, 100.0), 76.0))
        two_lines = min(max(0.65 * self._title.width(column.title), self._unit.width(column.unit)), 110.0)
        return max(least, heading) + 2 * PADDING, max(widest, heading, two_lines) + 2 * PADDING

    def _header(self) -> Strip:
        titles = [
            self._title.wrap(c.title, width, MOST_LINES) for c, width in zip(self._columns, self._rooms, strict=True)
        ]
        units = [
            self._unit.wrap(c.unit, w, 3) if c.unit else [] for c, w in zip(self._columns, self._rooms, strict=True)
        ]
        upper = max(map(len, titles)) * self._title.line_height

        def paint(painter: QPainter, rect: QRectF) -> None:
            painter.fillRect(rect, QColor(theme.WINDOW))
            painter.fillRect(QRectF(rect.left(), rect.bottom() - 1, rect.width(), 1), QColor(theme.NAVY))
            for (x, right), title, unit in zip(self._anchors(rect), titles, units, strict=True):
                self._title.draw(
                    painter, x, rect.top() + 4 + upper - len(title) * self._title.line_height, title, right
                )
                self._unit.draw(painter, x, rect.top() + 3 + upper, unit, right)

        return Strip(upper + max(map(len, units)) * self._unit.line_height + 9, paint, gap=10, keep_with_next=True)

    def _paint_row(self, row: int, lines: list[list[str]], painter: QPainter, rect: QRectF) -> None:
        for at, (x, right) in enumerate(self._anchors(rect)):
            kind, value = self._types[self._table.emphasis(row, at)], self._table.value(row, at)
            if self._columns[at].bar and isinstance(value, int | float):
                length = min(self._widths[at] - 2 * PADDING + 3, LONGEST_BAR)
                for share, colour in ((1.0, theme.WINDOW), (min(max(value, 0.0), 1.0), BAR_COLOUR)):
                    bar = QRectF(x + 3 - length, rect.top() + 3, length * share, kind.line_height)
                    painter.fillRect(bar, QColor(colour))
            kind.draw(painter, x, rect.top() + 3, lines[at], right)
        painter.fillRect(QRectF(rect.left(), rect.bottom() - 0.5, rect.width(), 0.5), QColor(theme.BORDER))

    def _anchors(self, rect: QRectF) -> Iterator[tuple[float, bool]]:
        left = rect.left()
        for column, width in zip(self._columns, self._widths, strict=True):
            yield (left + PADDING, False) if column.style == "text" else (left + width - PADDING, True)
            left += width


def _share(least: Sequence[float], most: Sequence[float]) -> list[float]:
    """Widths that fill the page. Spare room goes first to the columns that need least to stop wrapping."""
    if sum(least) >= WIDTH:
        return [width * WIDTH / sum(least) for width in least]
    widths = list(least)
    wanting = sorted(range(len(widths)), key=lambda index: most[index] - least[index])
    for served, index in enumerate(wanting):
        widths[index] += min(most[index] - least[index], (WIDTH - sum(widths)) / (len(wanting) - served))
    spare = (WIDTH - sum(widths)) / len(widths)
    return [width + spare for width in widths]

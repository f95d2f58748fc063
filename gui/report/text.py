"""Type for reports. Lengths are in pixels at 96 to the inch, as on the screen."""

from dataclasses import dataclass

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QTextLayout, QTextOption

from engine.presentation.words import LEFT_TO_RIGHT, has_right_to_left
from gui import theme


@dataclass(frozen=True)
class Style:
    size: int
    colour: str = theme.INK
    bold: bool = False

    @property
    def line_height(self) -> float:
        return self.size * (1.38 if self.size < 16 else 1.28)


class Type:
    """Measures and draws text in one style. Qt's fonts belong to a thread, so each use makes its own."""

    def __init__(self, style: Style) -> None:
        self.style, self.line_height = style, style.line_height
        self.font = theme.font(style.size, style.bold)
        self.font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        self._unkerned = QFont(self.font)  # readers take the gaps that kerning opens in Arabic words for spaces
        self._unkerned.setKerning(False)
        self._colour, self._metrics = QColor(style.colour), QFontMetricsF(self.font)

    def width(self, line: str) -> float:
        return (QFontMetricsF(self._unkerned) if has_right_to_left(line) else self._metrics).horizontalAdvance(line)

    def wrap(self, text: str, width: float, most_lines: int = 1000) -> list[str]:
        """Lines that fit, broken between words where possible. What passes `most_lines` becomes an ellipsis."""
        if text.isprintable() and self.width(text) <= width:
            return [str(text)]
        if "\n" in text:
            return [line for part in text.split("\n") for line in self.wrap(part, width, most_lines)][:most_lines]
        text = " ".join(filter(None, text.translate(_CONTROLS).split(" "))).replace(" %", "\u00a0%")
        layout, option = QTextLayout(text, self._font_for(text)), QTextOption()
        option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
        layout.setTextOption(option)
        units, lines = text.encode("utf-16-le", "replace"), list[str]()  # Qt counts in UTF-16
        layout.beginLayout()
        while (line := layout.createLine()).isValid():
            if len(lines) == most_lines:
                lines[-1] = f"{lines[-1][:-2]}…"
                break
            line.setLineWidth(width + 0.01)
            start, end = line.textStart(), line.textStart() + line.textLength()
            lines.append(units[2 * start : 2 * end].decode("utf-16-le", "replace").rstrip(" "))
        layout.endLayout()
        return lines or [""]

    def draw(self, painter: QPainter, x: float, top: float, lines: list[str], right: bool = False) -> None:
        """With `right`, the lines end at `x`."""
        painter.setPen(self._colour)
        baseline = top + self.line_height / 2 + 0.32 * self.style.size
        for index, line in enumerate(lines):
            painter.setFont(self._font_for(line))
            in_sentence = LEFT_TO_RIGHT in line
            painter.setLayoutDirection(_DIRECTION.LeftToRight if in_sentence else _DIRECTION.LayoutDirectionAuto)
            start = QPointF(x - self.width(line) if right else x, baseline + index * self.line_height)
            painter.drawText(start, line)
            if self.style.bold and not line.isascii() and not has_right_to_left(line):
                self._thicken_chinese(painter, start, line)

    def _thicken_chinese(self, painter: QPainter, start: QPointF, line: str) -> None:
        """Its font has no bold, so it is struck again to the right: as shapes, which a search does not find twice."""
        layout = QTextLayout(line, self.font)
        layout.beginLayout()
        laid = layout.createLine()
        layout.endLayout()
        corner = start + QPointF(0.035 * self.style.size, -laid.ascent())
        for run in layout.glyphRuns():
            if (font := run.rawFont()).familyName() == theme.CHINESE_FAMILY:
                for glyph, place in zip(run.glyphIndexes(), run.positions(), strict=True):
                    painter.fillPath(font.pathForGlyph(glyph).translated(corner + place), self._colour)

    def _font_for(self, text: str) -> QFont:
        return self._unkerned if has_right_to_left(text) else self.font


_DIRECTION = Qt.LayoutDirection
_CONTROLS = dict.fromkeys([*range(0x20), *range(0x7F, 0xA0), 0x2028, 0x2029], " ")

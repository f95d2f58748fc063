"""Names that must fit a given width."""

from PySide6.QtCore import Qt, QTextBoundaryFinder
from PySide6.QtGui import QFont, QFontMetricsF


def fitted(text: str, font: QFont, width: float, two_lines: bool = False) -> list[str]:
    """One line, or two if allowed, each cut short where it must be. Qt finds the breaks: Chinese has no spaces."""
    metrics, lines = QFontMetricsF(font), [text]
    units = text.encode("utf-16-le", "replace")  # Qt counts in UTF-16
    breaks = QTextBoundaryFinder(QTextBoundaryFinder.BoundaryType.Line, text)
    while two_lines and (end := breaks.toNextBoundary()) > 0:
        first, rest = (part.decode("utf-16-le", "replace").strip() for part in (units[: 2 * end], units[2 * end :]))
        if len(lines) == 2 and metrics.horizontalAdvance(first) > width:
            break
        lines = [first, rest]
    return [metrics.elidedText(line, Qt.TextElideMode.ElideRight, width) for line in lines if line]

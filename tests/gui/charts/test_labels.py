import pytest
from PySide6.QtGui import QFontMetricsF

from gui import theme
from gui.charts.labels import fitted


@pytest.mark.parametrize("lines", [["Money spread", "evenly"], ["平均分配资", "金的方案"], ["Short"]])
def test_a_name_breaks_where_its_script_allows(qapp, lines):
    theme.load_fallback_fonts()
    font, name = theme.font(), (" " if lines[0].isascii() else "").join(lines)
    width = QFontMetricsF(font).horizontalAdvance(lines[0]) + 2
    assert fitted(name, font, width, two_lines=True) == lines
    (only,) = fitted(name, font, width)
    assert only.endswith("…") == (len(lines) == 2)

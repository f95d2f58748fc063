from itertools import pairwise

from PySide6.QtGui import QPainter, QPixmap

from engine.presentation.figures import Plot, Series
from gui.charts.study import StudyChart

NAMES = ["river flood", "storm surge", "earthquake", "a landslide in the northern hills", "All hazards"]


def drawn_names(chart):
    chart.grab()
    canvas = QPixmap(10, 10)
    with QPainter(canvas) as painter:
        painter.setFont(chart.x_axis.style["tickFont"])
        return [(area, text) for area, _, text in chart.x_axis.generateDrawSpecs(painter)[2]]


def test_the_names_under_bars_fit_the_chart_at_any_width(qtbot):
    chart = StudyChart()
    qtbot.addWidget(chart)
    chart.show_plot(Plot("", "bars", "", "Level", [Series("Mean", range(5), [1.0] * 5)], NAMES))
    chart.show()
    for width in (330, 520, 1400):
        chart.resize(width, 260)
        qtbot.wait(1)
        names = drawn_names(chart)
        assert len(names) == len(NAMES)
        assert all(left.right() <= right.left() for (left, _), (right, _) in pairwise(names))
    assert [text for _, text in names] == NAMES

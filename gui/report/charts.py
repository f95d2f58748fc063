"""A report's charts. They are the window's own widgets, so they are painted on its thread."""

from collections.abc import Iterator
from contextlib import contextmanager

from engine.presentation.figures import Convergence, Map, Plot, Timeline, ValueMap
from gui.charts.base import Chart, paint_chart
from gui.charts.convergence import ConvergenceChart
from gui.charts.study import StudyChart
from gui.charts.timeline import TimelineDrawing, height_on_paper
from gui.report.flow import Paint

_NAME_PIXELS = 320


def map_of(figure: Plot | Convergence | Timeline) -> Map | None:
    """The map that goes above a plot of links."""
    if not (isinstance(figure, Plot) and figure.link_values):
        return None
    return Map(ValueMap(figure.title, figure.link_values, figure.link_unit, figure.off_scale), size="half")


@contextmanager
def chart_of(figure: Plot | Convergence | Timeline) -> Iterator[tuple[Paint, float]]:
    """What paints it, and its height on a page."""
    if isinstance(figure, Timeline):
        yield (lambda painter, rect: TimelineDrawing(figure, rect).paint(painter)), height_on_paper(figure)
        return
    chart: Chart
    if isinstance(figure, Convergence):
        chart, height = ConvergenceChart(), 220
        chart.show_history(figure.steps, figure.unit)
    else:
        chart, height = StudyChart(), 270
        chart.show_plot(figure, _NAME_PIXELS)
    yield (lambda painter, rect: paint_chart(painter, rect, chart)), height
    chart.deleteLater()

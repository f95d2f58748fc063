"""A plot can be blank while its items are right, so these tests look at pixels."""

import numpy as np
import pytest
from pypdf import PdfReader
from PySide6.QtCore import QLocale, QRectF
from PySide6.QtGui import QColor, QImage, QPainter, QPdfWriter

from engine.model.results import Step
from gui import theme
from gui.charts.base import Chart, paint_chart
from gui.charts.convergence import MOST_POINTS, ConvergenceChart
from gui.numbers import use_locale
from tests.gui.pixels import pixels_of

STEPS = [Step(i, 5000 + 900 / i, 5300 + 900 / i, 5500 + 900 / i, 5800 + 900 / i, 1.0) for i in range(1, 31)]


def plot_area(chart):
    return chart.grab(chart.plotItem.vb.sceneBoundingRect().toRect()).toImage()


def test_best_falls_from_left_to_right_under_the_spread(show):
    chart = show(ConvergenceChart(), 500, 260)
    chart.show_history(STEPS, "hours")
    image = plot_area(chart)
    (x, y), (_, median_y) = pixels_of(image, theme.BLUE), pixels_of(image, theme.ORANGE)
    assert np.ptp(x) > 0.9 * image.width()
    assert y[x.argmin()] < y[x.argmax()] - 0.3 * image.height()
    assert median_y.mean() < y.mean()
    assert len(pixels_of(image, "#faeac7", 6)[0]) > 0.1 * image.width() * image.height()  # the band, over white


@pytest.mark.parametrize("count", [1, 2, 40, 5000])
def test_a_flat_history_of_any_length_is_drawn(show, count):
    chart = show(ConvergenceChart(), 500, 260)
    chart.show_history([Step(i + 1, 70.0, 70.0, 70.0, 70.0, 1.0) for i in range(count)], "hours")
    assert len(pixels_of(plot_area(chart), theme.BLUE)[0]) > 10
    rounds = chart.plotItem.listDataItems()[0].xData
    assert rounds[-1] == count and len(rounds) <= MOST_POINTS + 1


def swarm(first, improving=False):
    """Synthetic: the best falls toward 5000, and three particles lie above it."""
    bests = [first, *(5000 + 900 / i for i in range(1, 20))]
    return [
        Step(i + 1, best, best, best, best, 1.0, 1 + 50 * i, (best + 200, best + 500, None), improving and i == 19)
        for i, best in enumerate(bests)
    ]


@pytest.mark.parametrize("first", [6500, 1e9])
def test_particles_are_dots_against_work_and_a_far_first_plan_does_not_flatten_the_rest(show, first):
    chart = show(ConvergenceChart(), 500, 260)
    chart.show_history(swarm(first), "hours")
    image = plot_area(chart)
    x, y = pixels_of(image, theme.BLUE)
    assert y[x > (0.08 if first > 1e6 else 0.62) * image.width()].min() < y.max() - 0.15 * image.height()
    assert np.ptp(x) > 0.8 * image.width()  # no stretch of the axis is left empty
    assert len(pixels_of(image, "#f0c566", 25)[0]) > 100  # the dots, over white
    assert chart.plotItem.listDataItems()[0].xData[-1] == pytest.approx(951 if first > 1e6 else np.log10(951))
    assert chart.key.names == [
        "Best plan, from 1,000,000,000 at first" if first > 1e6 else "Best plan",
        "Each particle",
    ]


def test_it_says_when_the_search_was_still_improving(show):
    chart = show(ConvergenceChart(), 500, 260)
    for improving in (True, False):
        chart.show_history(swarm(6500, improving), "hours")
        assert ("Still improving when it stopped" in chart.key.names) == improving


def test_a_search_without_a_feasible_plan_gets_words_and_no_old_line(show):
    chart = show(ConvergenceChart(), 500, 260)
    chart.show_history(STEPS, "hours")
    chart.show_history([Step(1, None, None, None, None, 0.0)], "hours")
    image = chart.grab().toImage()
    assert not len(pixels_of(image, theme.BLUE)[0])
    assert len(pixels_of(image, theme.MUTED, 40)[0]) > 50


def test_a_tick_at_the_top_edge_keeps_its_label(show):
    chart = show(Chart(), 400, 160)
    chart.add_line([0, 1], [0, 1], theme.BLUE)
    chart.plotItem.setYRange(0, 1, padding=0)
    image = chart.grab().toImage()
    with QPainter(image) as painter:
        labels = [text for _, _, text in chart.y_axis.generateDrawSpecs(painter)[2]]
    assert labels == ["0.0", "0.5", "1.0"]


def test_ticks_follow_the_locale_and_come_at_least_in_pairs(qapp):
    use_locale(QLocale("de_DE"))
    chart, rng = Chart(), np.random.default_rng(1)
    assert chart.y_axis.tickStrings([1000, 1000.5], 1, 0.5) == ["1.000,0", "1.000,5"]
    for low, span in zip(rng.uniform(0, 1e5, 200), 10 ** rng.uniform(-2, 6, 200), strict=True):
        ((_, ticks),) = chart.y_axis.tickValues(low, low + span, 70)
        assert 2 <= len([tick for tick in ticks if low <= tick <= low + span]) <= 4


@pytest.mark.parametrize("dots_per_inch", [96, 400])
def test_a_painted_chart_looks_the_same_at_any_resolution(qapp, dots_per_inch):
    image = QImage(5 * dots_per_inch, 3 * dots_per_inch, QImage.Format.Format_RGB32)
    image.setDotsPerMeterX(round(dots_per_inch / 0.0254))
    image.setDotsPerMeterY(round(dots_per_inch / 0.0254))
    image.fill(QColor("white"))
    chart = Chart()
    chart.add_line([0, 1], [1, 1], "#00ff00")
    with QPainter(image) as painter:
        paint_chart(painter, QRectF(*np.array([0.5, 0.5, 4, 2]) * dots_per_inch), chart)
    x, y = (values / dots_per_inch for values in pixels_of(image, "#00ff00", 110))
    assert 0.5 < x.min() < 1.3 and 4 < x.max() < 4.55
    assert 0.008 < np.ptp(y) + 1 / dots_per_inch < 0.035  # inches: a line, and no hairline


def test_in_a_pdf_it_is_vectors_and_plain_text(qapp, tmp_path):
    chart, writer = ConvergenceChart(), QPdfWriter(str(tmp_path / "chart.pdf"))
    chart.show_history(STEPS, "<b>tonnes</b>")
    with QPainter(writer) as painter:
        paint_chart(painter, QRectF(0, 0, writer.width(), writer.width() / 2), chart)
    (page,) = PdfReader(tmp_path / "chart.pdf").pages
    text = " ".join(page.extract_text().split())
    assert all(words in text for words in ("Best plan", "<b>tonnes</b>", "Iteration", "6,000"))
    assert not page.images

from itertools import pairwise

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QWheelEvent

from engine.model.project import Project
from engine.presentation.figures import Timeline, TimelineBar
from gui.charts.gantt import GanttChart
from gui.charts.timeline import DELIVERED, GIVEN, LOSS, TimelineDrawing
from gui.report.images import images
from tests.gui.pixels import pixels_of


def timeline_of(jobs, crews, days=2.0):
    bars = [
        TimelineBar((str(job),), f"Road {job}", job % crews + 1, job // crews * days, (job // crews + 1) * days, False)
        for job in range(jobs)
    ]
    ends = sorted({0.0, *(bar.end for bar in bars)})
    left = np.linspace(1, 0, len(ends))
    return Timeline(bars, ends, (900 * left).tolist(), (1 - left / 2).tolist(), "USD a day", "Day")


@pytest.fixture
def chart(show):
    return show(GanttChart(), 600, 320)


def test_each_of_200_jobs_can_be_seen_and_picked(chart):
    chart.show_timeline(timeline_of(200, 4))
    image, drawing = chart.grab().toImage(), chart.drawing
    below_text = [image.pixelColor(chart.point_of(job).x(), int(drawing.boxes[job].bottom()) - 1) for job in range(200)]
    assert {colour.name() for colour in below_text} == set(GIVEN)
    assert all(first != second for first, second in pairwise(below_text[::4]))
    assert [drawing.nearest_bar(QPointF(chart.point_of(job))) for job in range(200)] == list(range(200))


def test_the_loss_falls_and_deliveries_rise_where_a_job_ends(chart):
    chart.show_timeline(timeline_of(3, 1))
    image, drawing = chart.grab().toImage(), chart.drawing
    for colour, direction in (LOSS, 1), (DELIVERED, -1):
        x, y = pixels_of(image, colour)
        heights = [[y[x == round(drawing.x_of(day + off))].mean() for off in (0.2, 1.8)] for day in (0, 2, 4)]
        assert all(start == end for start, end in heights)
        assert all(direction * (later[0] - earlier[0]) > 10 for earlier, later in pairwise(heights))


def test_the_wheel_zooms_about_the_pointer_and_the_chosen_job_stays_in_view(chart, qapp, qtbot):
    chart.show_timeline(timeline_of(200, 4))
    at = QPointF(300, 60)
    day, width = chart.drawing.day_at(at.x()), chart.drawing.boxes[0].width()
    turn = QWheelEvent(at, at, QPoint(), QPoint(0, 600), Qt.NoButton, Qt.NoModifier, Qt.NoScrollPhase, False)
    qapp.sendEvent(chart, turn)
    assert chart.drawing.day_at(at.x()) == pytest.approx(day, abs=0.3) and chart.drawing.boxes[0].width() > 7 * width
    qtbot.keyClick(chart, Qt.Key_End)
    assert chart.chosen == 199 and chart.drawing.rows.contains(chart.drawing.boxes[199])


@pytest.mark.parametrize(("jobs", "crews", "days"), [(1, 1, 0.0), (1000, 1000, 0.01), (2, 1, 18000.0)])
def test_extreme_schedules_stay_inside_the_chart(chart, jobs, crews, days):
    chart.show_timeline(timeline := timeline_of(jobs, crews, days))
    assert len(pixels_of(chart.grab().toImage(), LOSS)[0]) > 100
    area = QRectF(0, 0, 600, 320)
    assert all(map(area.contains, TimelineDrawing(timeline, area).boxes))


def test_a_document_gets_the_same_chart(qapp):
    (picture,) = images(Project(), timeline_of(3, 1))
    image = QImage.fromData(picture())
    assert all(len(pixels_of(image, colour)[0]) > 2000 for colour in (*GIVEN, LOSS, DELIVERED))

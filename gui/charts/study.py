"""A study's plot: bars, curves with their intervals, or a point for each scenario."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from engine.language.numbers import format_number
from engine.presentation.figures import Plot, Series
from gui import theme
from gui.charts.base import TEXT_PIXELS, Chart, pen
from gui.charts.labels import fitted

MOST_POINTS = 3000  # of a plot; more would slow each redraw and hide one another
_COLOURS = tuple(colour for colour in theme.SERIES if colour != theme.INK)  # ink is for the overall figure
_SYMBOLS = ("o", "s", "t1", "d", "t", "p", "star")
_CLUSTER = 0.76  # of the distance between two categories
_ABOVE_ANY_LEVEL = 1.5  # of resilience, so that larger values are amounts
_NAME_GAP = 4  # pixels


def _tick(name: str, pixels: int, two_lines: bool = False) -> str:
    return "\n".join(fitted(name, theme.font(TEXT_PIXELS), pixels, two_lines))


class StudyChart(Chart):
    scenario_picked = Signal(object)  # the Place of a point that was clicked

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._names_below: Sequence[str] = ()
        self.x_axis.widthChanged.connect(self._fit_names_below)

    def show_plot(self, plot: Plot, name_pixels: int = 160) -> None:
        """The names of a ranking are cut short at `name_pixels`."""
        self.reset()
        lying = plot.shape == "ranks"
        self.set_titles(*((plot.y_label, plot.x_label) if lying else (plot.x_label, plot.y_label)))
        self.x_axis.showLabel(lying or bool(plot.x_label))
        self.y_axis.showLabel(not lying or max(map(len, plot.categories), default=0) < 8)
        self.plotItem.invertY(lying)
        along, across = (self.y_axis, self.x_axis) if lying else (self.x_axis, self.y_axis)
        along.setGrid(False)
        along.setTicks(None)
        across.setGrid(255)
        across.setTicks([[]] if lying else None)
        self.x_axis.setZValue(-1000)
        self.x_axis.whole = all(isinstance(series.x, range) for series in plot.series)
        self._names_below = () if lying else plot.categories
        self._fit_names_below()
        if lying:
            along.setTicks([[(place, _tick(name, name_pixels)) for place, name in enumerate(plot.categories)]])
        for number, (series, symbol) in enumerate(zip(plot.series, cycle(_SYMBOLS))):
            colour = theme.INK if series.shade is None else _COLOURS[series.shade % len(_COLOURS)]
            if plot.shape == "lines":
                self._add_curve(series, colour, symbol)
            elif plot.shape == "points":
                points = self._add_scenarios(series, colour, symbol, MOST_POINTS // len(plot.series))
                points.setZValue(-number)
                if all(other.x == series.x for other in plot.series):
                    points.setSize(5 + 2 * number)  # where series coincide, each shows behind the one before
                    points.setBrush(colour)
            else:
                self._add_cluster(plot, number, colour)
        if plot.mark:
            self.add_rule(plot.mark[0], name=plot.mark[1])
        if plot.upright_mark:
            self.add_rule(plot.upright_mark[0], theme.INK, plot.upright_mark[1], upright=True)
        self._frame(plot)

    def _fit_names_below(self) -> None:
        if names := self._names_below:
            room = int(self.x_axis.size().width() / (len(names) + 0.2)) - _NAME_GAP
            self.x_axis.setTicks([[(place, _tick(name, room, two_lines=True)) for place, name in enumerate(names)]])

    def _add_curve(self, series: Series, colour: str, symbol: str) -> None:
        self.add_line(series.x, series.y, colour, series.name, symbol=symbol if len(series.x) < 25 else None)
        if series.intervals:
            low, high = zip(*(interval or (None, None) for interval in series.intervals), strict=True)
            self.add_band(series.x, low, high, colour)

    def _add_scenarios(self, series: Series, colour: str, symbol: str, most: int) -> pg.ScatterPlotItem:
        step = 1 + len(series.x) // most
        points = self.add_points(series.x[::step], series.y[::step], colour, series.name, symbol)
        points.setPointData(list(range(0, len(series.x), step)))
        points.places = series.places
        points.sigClicked.connect(self._on_clicked)
        return points

    def _on_clicked(self, item: Any, spots: Any) -> None:
        self.scenario_picked.emit(item.places[spots[0].data()])

    def _add_cluster(self, plot: Plot, number: int, colour: str) -> None:
        series, width = plot.series[number], _CLUSTER / len(plot.series)
        places = np.array(series.x, dtype=np.float64) + (number + 0.5) * width - _CLUSTER / 2
        lying = plot.shape == "ranks"
        self.add_bars(places.tolist(), series.y, colour, "" if lying else series.name, 0.92 * width, lying)
        if lying:
            self._add_figures(series)
        whiskers = [(x, *interval) for x, interval in zip(places, series.intervals, strict=False) if interval]
        if whiskers:
            x, low, high = np.array(whiskers).T
            lines = {"beam": width / 4, "pen": pen(theme.INK, 1.2)}
            self.plotItem.addItem(pg.ErrorBarItem(x=x, y=low, top=high - low, bottom=0 * low, **lines))

    def _add_figures(self, series: Series) -> None:
        """Each bar's value at its end, since link names leave the axis little room."""
        top = max(series.y, default=0)
        decimals = 0 if top > 100 else 1 if top > 1 else 3
        for place, value in zip(series.x, series.y, strict=True):
            figure = pg.TextItem(format_number(value, decimals), theme.INK, anchor=(0, 0.5))
            figure.setFont(theme.font(TEXT_PIXELS - 1))
            figure.setPos(max(value, 0), place)
            self.plotItem.addItem(figure, ignoreBounds=True)

    def _frame(self, plot: Plot) -> None:
        """Bars start at 0, and a curve's axis is never so short that noise looks like a trend."""
        x = [*(value for series in plot.series for value in series.x), *(plot.upright_mark or ())[:1]] or [0.0]
        y = [value for series in plot.series for value in series.y]
        y = [value for value in (*y, *(plot.mark or ())[:1]) if math.isfinite(value)]
        top = max([1.0, *y])  # the interval of a first few scenarios would flatten the rest
        roof = top + 0.05 if top < _ABOVE_ANY_LEVEL else 1.3 * top
        y += [min(end, roof) for series in plot.series for ends in series.intervals if ends for end in ends]
        low, high = min(y, default=0.0), max(y, default=1.0)
        if plot.categories:
            room = 1.1 + 0.09 * len(format_number(high, 0)) if plot.shape == "ranks" else 1.05  # for the figures
            along, across = (-0.6, len(plot.categories) - 0.4), (min(low, -0.002 * high), room * high or 1.0)
        else:
            x_margin, y_margin = 0.03 * (max(x) - min(x)) or 0.5, max(0.05 * (high - low), 0.02)
            along, across = (min(x) - x_margin, max(x) + x_margin), (low - y_margin, high + y_margin)
        x_range, y_range = (across, along) if plot.shape == "ranks" else (along, across)
        self.plotItem.setRange(xRange=x_range, yRange=y_range, padding=0)

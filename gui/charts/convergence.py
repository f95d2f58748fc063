"""How the search closed in on its plan."""

from collections.abc import Sequence

import numpy as np
from PySide6.QtWidgets import QWidget

from engine.language.numbers import format_number
from engine.language.text import tr
from engine.model.results import Step
from gui import theme
from gui.charts.base import Chart, as_array, band_path, tint

MOST_POINTS = 300  # more would slow each redraw and show nothing new
_MOST_DOTS = 1200
_OFF_SCALE = 8  # a first plan this many times further from the best than most others would flatten the rest
_EARLY = 100  # the work is on a logarithmic axis if what is in view spans this factor, and so has two ticks at least


class ConvergenceChart(Chart):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._layout: tuple | None = None
        self.x_axis.whole = True

    def show_history(self, steps: Sequence[Step], unit: str) -> None:
        """The best value so far and each particle's, against the work done. `unit` is that of a value."""
        found = [step for step in steps if step.best is not None]
        if not found:
            none_yet = tr("No plan that the search tried delivers all the freight.")
            self.set_message(none_yet if steps else tr("No search was needed."))
            return
        steps = [*found[: -1 : 1 + len(found) // MOST_POINTS], found[-1]]
        by_work = bool(steps[-1].particles)  # earlier releases stored neither the work nor the particles
        work = as_array([step.assignments if by_work else step.iteration for step in steps])
        best, ticks = as_array([step.best for step in steps]), None
        if by_work:
            shown = range(len(steps) - 1, -1, -1 - len(steps) * len(steps[-1].particles) // _MOST_DOTS)
            dots = [(work[at], value) for at in shown for value in steps[at].particles if value is not None]
            across, others = np.array(dots).reshape(-1, 2).T
        else:
            low, median, high = ([getattr(step, name) for step in steps] for name in ("low", "median", "high"))
            others = as_array([value for value in (*low, *high) if value is not None])
        bottom, top = value_range(best, others)
        entered = int(np.argmax(best <= top))  # the first step that is on the scale
        start = work[0]
        if by_work and start == 1 and work[-1] > _EARLY * work[entered]:  # most is gained early, so spread that out
            work, across = np.log10(work), np.log10(across)
            start = max(work[0], work[entered] - 0.5)
            ticks = [[(power, format_number(10**power)) for power in range(int(work[-1]) + 1)]]
        self._lay_out(unit, by_work, format_number(best[0]) if best[0] > top else "", steps[-1].improving)
        self._best.setData(work, best, symbol="o" if len(steps) < 3 else None)
        if by_work:
            self._dots.setData(across, others)
        else:
            self._median.setData(work, as_array(median), connect="finite")
            self._spread.setPath(band_path(work.tolist(), low, high))
        if steps[-1].improving:
            self._end.setData(work[-1:], best[-1:])
        self.x_axis.setTicks(ticks)
        side = 0.1 + 0.02 * (work[-1] - start)
        self.plotItem.setRange(xRange=(start - side, work[-1] + side), yRange=(bottom, top), padding=0)

    def _lay_out(self, unit: str, by_work: bool, first_off_scale: str, improving: bool) -> None:
        """The items are made again only when the legend changes, since a search redraws many times a second."""
        self.set_message("")
        if self._layout == (layout := (unit, by_work, first_off_scale, improving)):
            return
        self._layout = layout
        self.reset()
        self.plotItem.disableAutoRange()
        self.set_titles(tr("Plans tried") if by_work else tr("Iteration"), unit)
        name = tr("Best plan, from {value} at first", value=first_off_scale) if first_off_scale else tr("Best plan")
        self._best = self.add_line([], [], theme.BLUE, name)
        self._best.setSymbolBrush(theme.BLUE)
        self._best.setZValue(1)
        if by_work:
            self._dots = self.add_points([], [], theme.ORANGE, tr("Each particle"))
            self._dots.setSize(5)
            self._dots.setBrush(tint(theme.ORANGE, 0.6))
        else:
            self._median = self.add_line([], [], theme.ORANGE, tr("Median"), dashed=True)
            self._spread = self.add_band([], [], [], theme.ORANGE, tr("Middle half"))
        if improving:
            self._end = self.add_points([], [], theme.VERMILION, tr("Still improving when it stopped"), symbol="t")
            self._end.setSize(11)
            self._end.setZValue(2)


def value_range(best: np.ndarray, others: np.ndarray) -> tuple[float, float]:
    """From the least value up to the first plan's and most particles', leaving out what lies far above the rest."""
    least = min(best.min(), others.min(initial=np.inf))
    above = np.concatenate([best[1:], others]) - least
    above = above[(above > 1e-4 * least) & (above != best[0] - least)]
    usual, first = float(np.quantile(above, 0.8)) if len(above) else 0.0, best[0] - least
    span = 1.5 * usual if usual and first > _OFF_SCALE * usual else max(first, min(1.5 * usual, above.max(initial=0.0)))
    # A search that starts at its answer gives a flat line, and rounding noise should not fill the axis.
    margin = max(0.06 * span, 0.0002 * least) or 1.0
    return least - margin, least + span + margin

"""How the search closed in on its order of jobs."""

from collections.abc import Sequence

import numpy as np

from engine.language.text import tr
from engine.model.schedule import ScheduleProgress
from gui import theme
from gui.charts.base import Chart, as_array, tint
from gui.charts.convergence import MOST_POINTS, value_range


class OrderSearchChart(Chart):
    def __init__(self) -> None:
        super().__init__()
        self.x_axis.whole = True
        self.plotItem.disableAutoRange()
        self._best = self.add_line([], [], theme.BLUE, tr("Best order"))
        self._best.setZValue(1)
        self._dots = self.add_points([], [], theme.ORANGE, tr("Each order tried"))
        self._dots.setSize(5)
        self._dots.setBrush(tint(theme.ORANGE, 0.6))

    def show_history(self, steps: Sequence[ScheduleProgress], title: str) -> None:
        """`title` names the loss, with its unit."""
        self.set_message("" if steps else tr("The search's progress will be plotted here."))
        if not steps:
            return
        steps = [*steps[: -1 : 1 + len(steps) // MOST_POINTS], steps[-1]]
        work, best = as_array([step.stages for step in steps]), as_array([step.best for step in steps])
        across, tried = np.array([(step.stages, loss) for step in steps for loss in set(step.tried)]).reshape(-1, 2).T
        self.set_titles(tr("States of the network tried"), title)
        self._best.setData(work, best, symbol="o" if len(steps) < 3 else None)
        self._dots.setData(across, tried)
        side = 0.5 + 0.02 * (work[-1] - work[0])
        self.plotItem.setRange(xRange=(work[0] - side, work[-1] + side), yRange=value_range(best, tried), padding=0)

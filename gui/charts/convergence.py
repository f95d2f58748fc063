"""How the search closed in on its plan."""

from collections.abc import Sequence

from PySide6.QtWidgets import QWidget

from engine.model.results import Step
from gui import theme
from gui.charts.base import Chart, as_array, band_path

MOST_POINTS = 300  # more would slow each redraw and show nothing new


class ConvergenceChart(Chart):
    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self._unit: str | None = None
        self.x_axis.whole = True
        self.plotItem.disableAutoRange()
        self._best = self.add_line([], [], theme.BLUE, self.tr("Best total time"), symbol="o")
        self._best.setZValue(1)
        self._median = self.add_line([], [], theme.ORANGE, self.tr("Median"), dashed=True)
        self._spread = self.add_band([], [], [], theme.ORANGE, self.tr("Middle half"))

    def show_history(self, steps: Sequence[Step], unit: str) -> None:
        """The best total time so far and the swarm's spread, by iteration. `unit` is that of a total time."""
        if all(step.best is None for step in steps):
            none_yet = self.tr("No plan that the search tried delivers all the freight.")
            self.set_message(none_yet if steps else self.tr("No search was needed."))
            return
        self.set_message("")
        if unit != self._unit:
            self._unit = unit
            self.set_titles(self.tr("Iteration"), unit)
        steps = [*steps[: -1 : 1 + len(steps) // MOST_POINTS], steps[-1]]
        rounds = [step.iteration for step in steps]
        best, low, median, high = ([getattr(s, name) for s in steps] for name in ("best", "low", "median", "high"))
        few = sum(value is not None for value in best) < 12
        self._best.setData(as_array(rounds), as_array(best), connect="finite", symbol="o" if few else None)
        self._median.setData(as_array(rounds), as_array(median), connect="finite")
        self._spread.setPath(band_path(rounds, low, high))
        times = [value for value in (*best, *low, *high) if value is not None]
        # A search that starts at its answer gives a flat line, and rounding noise should not fill the axis.
        margin = max(0.06 * (max(times) - min(times)), 0.002 * max(times)) or 1.0
        side = 0.1 + 0.02 * (rounds[-1] - rounds[0])
        across = rounds[0] - side, rounds[-1] + side
        self.plotItem.setRange(xRange=across, yRange=(min(times) - margin, max(times) + margin), padding=0)

"""How the search closed in on its plan."""

from collections.abc import Sequence

from engine.model.results import Step
from gui import theme
from gui.charts.base import Chart

MOST_POINTS = 300  # more would slow each redraw and show nothing new


class ConvergenceChart(Chart):
    def show_history(self, steps: Sequence[Step], unit: str) -> None:
        """The best total time so far and the swarm's spread, by iteration. `unit` is that of a total time."""
        self.reset()
        if all(step.best is None for step in steps):
            none_yet = self.tr("No plan that the search tried delivers all the freight.")
            self.set_message(none_yet if steps else self.tr("No search was needed."))
            return
        steps = [*steps[: -1 : 1 + len(steps) // MOST_POINTS], steps[-1]]
        rounds = [step.iteration for step in steps]
        best, low, median, high = ([getattr(s, name) for s in steps] for name in ("best", "low", "median", "high"))
        few = len(steps) < 12
        self.x_axis.whole = True
        self.set_titles(self.tr("Iteration"), unit)
        self.add_line(rounds, best, theme.BLUE, self.tr("Best total time"), symbol="o" if few else None).setZValue(1)
        if any(value is not None for value in median):
            self.add_line(rounds, median, theme.ORANGE, self.tr("Median"), dashed=True)
            self.add_band(rounds, low, high, theme.ORANGE, self.tr("Middle half"))
        times = [value for value in (*best, *low, *high) if value is not None]
        # A search that starts at its answer gives a flat line, and rounding noise should not fill the axis.
        margin = max(0.06 * (max(times) - min(times)), 0.002 * max(times)) or 1.0
        self.plotItem.setYRange(min(times) - margin, max(times) + margin, padding=0)
        self.plotItem.setXRange(rounds[0], max(rounds[-1], rounds[0] + 1), padding=0.02)

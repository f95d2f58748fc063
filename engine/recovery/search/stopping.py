"""When the default search ends: once it has stopped gaining, or else at a limit of work.

Work is counted in assignments and in visits to arcs, never in seconds, so that any machine finds the same plan.
"""

import math

from engine.recovery.search.run import Run

_MOST_ASSIGNMENTS = 2000  # to wait for a gain, at an effort of 1
_LEAST_ASSIGNMENTS = 40  # at any effort
_WORK, _EXACT_ASSIGNMENTS = 6e8, 16  # or the work of so many exact assignments, up to twice as much
# Full links make assignments dear and the objective rugged. Where that work pays for fewer assignments than the first,
# a search under hard capacities may do up to the second times as much.
_FEW_ASSIGNMENTS, _STRETCH = 1500, 4.0
_LIMIT = 3.0  # in all, a search may do this many times what it waits for a gain
_GAIN = 2e-3  # of the loss that remains: a smaller gain is no progress
_MOST_GAIN, _LEAST_GAIN = 2e-4, 2e-6  # of the objective


class Patience:
    """It waits for a gain for so many `assignments` or so much `work`, whichever comes first."""

    def __init__(self, run: Run) -> None:
        wanted = 32 * max(int(run.damage.free.sum()), 1) * math.sqrt(len(run.damage.arcs.link))
        self.assignments = max(run.search.effort * min(wanted, _MOST_ASSIGNMENTS), _LEAST_ASSIGNMENTS)
        self.work = run.search.effort * min(max(_WORK, _EXACT_ASSIGNMENTS * run.exact_work), 2 * _WORK)
        self._usual_work, self._few = self.work, run.search.effort * _FEW_ASSIGNMENTS * run.damage.arcs.hard
        self._baseline = run.undamaged.effect.rank[1]
        self._used = self._last_gain = 0.0  # in waits
        self._unnoticed = 0.0

    def note(self, assignments: int, work: float, before: float, after: float) -> None:
        """The totals so far, and the best objective before and after the latest of them."""
        each = work / max(assignments, 1)
        self.work = min(max(self._few * each, self._usual_work), _STRETCH * self._usual_work)
        self._used = max(self._used, assignments / self.assignments, work / self.work)
        self._unnoticed += before - after if after < math.inf else 0.0
        if self._unnoticed > self.negligible(after):
            self._last_gain, self._unnoticed = self._used, 0.0

    def loss(self, value: float) -> float:
        """What the disaster still costs. Where it helps, as it can under the time aim, what it gains."""
        return abs(value - self._baseline)

    def negligible(self, value: float) -> float:
        """A gain on this objective that is no progress."""
        if value == math.inf:
            return 0.0
        return min(max(_GAIN * self.loss(value), _LEAST_GAIN * value), _MOST_GAIN * value)

    @property
    def done(self) -> float:
        """The share of the work, if nothing more is gained."""
        return self._used / min(self._last_gain + 1, _LIMIT)

    @property
    def left(self) -> float:
        """The assignments to go, if nothing more is gained."""
        return max((min(self._last_gain + 1, _LIMIT) - self._used) * self.assignments, 1.0)

    @property
    def improving(self) -> bool:
        return self._last_gain > 0 and self._used - self._last_gain < 0.5

"""Branch and bound on the ranges of the repair levels, for the single-level model."""

import heapq
from itertools import count

import numpy as np

from engine.assignment.arcs import Floats
from engine.recovery.programs.hull import Hull, Point

_Node = tuple[float, int, Floats, Floats]  # bound, order of birth, lowest and highest levels


class Branching:
    """Values are in the hull's units. `bound` is valid at any moment, also after a stop has ended `run`."""

    def __init__(self, hull: Hull, gap: float, known_value: float = np.inf) -> None:
        self._hull, self._gap, self._births = hull, gap, count()
        self.best: Point | None = None
        self.best_value = known_value
        self.splits: list[tuple[int, float]] = []  # free repairs and the levels at which their ranges were cut
        self._waiting: list[_Node] = []
        self._node: _Node | None = (0.0, next(self._births), np.zeros(len(hull.free)), hull.highest)
        self._settled = np.inf  # the least bound of the nodes that need no more work

    @property
    def bound(self) -> float:
        nodes = [*self._waiting[:1], *([self._node] if self._node else [])]
        return min([self._settled, *(node[0] for node in nodes)])

    @property
    def finished(self) -> bool:
        return self._node is None

    def run(self, most_nodes: float, most_pivots: float = np.inf) -> None:
        while self._node is not None and most_nodes > 0 and self._hull.program.pivots <= most_pivots:
            most_nodes -= 1
            self._node = self._work(self._node, most_pivots) or self._next()

    def _good_enough(self, bound: float) -> bool:
        return bound >= self.best_value * (1 - self._gap)

    def _next(self) -> _Node | None:
        if self._waiting and self._good_enough(self._waiting[0][0]):
            self._settled = min(self._settled, self._waiting[0][0])
            self._waiting.clear()
        return heapq.heappop(self._waiting) if self._waiting else None

    def _work(self, node: _Node, most_pivots: float) -> _Node | None:
        """Settle or split a node. While no plan is known, returns the child to follow at once."""
        hull, (bound, birth, low, high) = self._hull, node
        hull.narrow(low, high)
        for _ in range(50):
            if (solved := hull.solve()) is None:
                return None
            point = solved
            bound = max(bound, point.bound)
            self._node = bound, birth, low, high
            doubt = np.abs(point.levels * hull.steps - np.rint(point.levels * hull.steps))
            undecided = doubt > 1e-11
            if point.value < self.best_value and not undecided.any():
                self.best, self.best_value = point, point.value
            worth_it = max(0.3 * self._gap * bound, 0.1 * min(point.excess.sum(), self.best_value - bound, bound))
            if self._good_enough(bound) or point.coarseness <= worth_it or hull.program.pivots > most_pivots:
                break
            hull.refine()
        score = np.where(high - low > 1e-7, point.excess + undecided * (self._gap + doubt) * bound, 0.0)
        if self._good_enough(bound) or score.max(initial=0.0) <= 1e-3 * self._gap * bound:
            self._settled = min(self._settled, bound)
            return None
        repair = int(score.argmax())
        level, margin = point.levels[repair], 0.05 * (high[repair] - low[repair])
        below, above = high.copy(), low.copy()
        if steps := hull.steps[repair]:
            step = np.clip(np.floor(level * steps), np.rint(low[repair] * steps), np.rint(high[repair] * steps) - 1)
            below[repair], above[repair] = step / steps, (step + 1) / steps
        else:
            below[repair] = above[repair] = np.clip(level, low[repair] + margin, high[repair] - margin)
            self.splits.append((repair, float(below[repair])))
        children = [(bound, next(self._births), low, below), (bound, next(self._births), above, high)]
        middle = (below[repair] + above[repair]) / 2 if steps else 0.5
        followed = children.pop(int(level > middle)) if self.best_value == np.inf else None
        for child in children:
            heapq.heappush(self._waiting, child)
        return followed

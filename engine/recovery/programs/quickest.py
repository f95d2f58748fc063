"""The single-level model on networks too large to solve it exactly: a bound and a plan from a few assignments."""

from dataclasses import replace

import numpy as np

from engine.assignment.arcs import Floats
from engine.assignment.graph import Graph
from engine.control import Stop
from engine.recovery.damage import Damage, affordable
from engine.recovery.equilibrium import Assigner, Equilibrium
from engine.recovery.feasibility import LEAST_OPENING
from engine.recovery.programs.curves import Curves
from engine.recovery.programs.money import highest_levels

_GAP = 1e-5
_ROUNDS = 6
_STEPS = 25  # in which a partial repair is bought


class Quickest:
    """Flows as the government would order them: for the least total time, whatever they cost the carriers."""

    def __init__(self, damage: Damage, budget: float, stop: Stop | None) -> None:
        self._damage, self._budget, self._stop = damage, budget, stop
        arcs = replace(damage.arcs, cost=np.zeros_like(damage.arcs.cost), value_of_time=1.0)
        self._assigner = Assigner(arcs, "so", _GAP)

    def assign(self, levels: Floats) -> Equilibrium | None:
        return self._assigner.serve(*self._damage.condition(levels), self._stop)

    def ideal(self) -> Equilibrium | None:
        """With every repair made as far as it could go alone. No plan within the budget is quicker."""
        return self.assign(highest_levels(self._damage, self._budget))

    def bound(self) -> float | None:
        """A lower bound on the ideal's time that holds however accurate its assignment is.

        Total time is convex in the flows, so it lies above its tangent there; and by duality no delivery within the
        limits costs less, at the tangent's prices, than shortest routes with any tolls, less the tolls on full arcs.
        """
        if (ideal := self.ideal()) is None:
            return None
        arcs, flow = ideal.arcs, np.maximum(ideal.flows.flow, 0)
        limit = arcs.limit(ideal.capacity)
        imposed = ideal.free_time * arcs.congestion(flow, ideal.capacity).externality
        imposed = np.where(flow > 0, imposed, 0.0)
        toll = np.where((limit > 0) & (limit < np.inf), np.maximum(ideal.flows.limit_price, 0), 0.0)
        price = np.where(limit > 0, arcs.time(flow, ideal.capacity, ideal.free_time) + imposed + toll, np.inf)
        trip, arc = Graph.of(arcs).routes(price, np.inf, self._stop)
        return float(arcs.trips.volume[trip] @ price[arc] - imposed @ flow - toll[toll > 0] @ limit[toll > 0])

    def improve(self, starts: list[Floats]) -> Floats:
        """A local optimum: buy repairs for the flows, assign anew, and repeat. Failing that, the first start."""
        best, best_time = starts[0], np.inf
        for levels in starts:
            last_time = np.inf
            for _ in range(_ROUNDS):
                found = self.assign(levels)
                if found is None or found.total_time > last_time * (1 - 10 * _GAP):
                    break
                if (last_time := found.total_time) < best_time:
                    best, best_time = levels, last_time
                levels = self.buy(found.flows.flow, np.minimum(self._needed(found.flows.flow), levels))
        return best

    def buy(self, flow: Floats, floor: Floats) -> Floats:
        """Raise the levels from `floor`, step by step, where money saves these flows most time."""
        damage, curves = self._damage, Curves(self._damage)
        steps = floor + np.linspace(0, 1, _STEPS + 1)[:, None] * (damage.upper - floor)
        steps[1:, damage.whole], steps[-1] = damage.upper[damage.whole], damage.upper
        arc = np.flatnonzero(damage.of_arc >= 0)
        link, volume = damage.of_arc[arc], flow[arc] * curves.scale
        kept = 1 - damage.loss * (1 - steps)
        times = np.array([np.bincount(link, curves.time(arc, volume, row[link]), len(floor)) for row in kept])
        saved, cost = -np.diff(times, axis=0), np.diff(steps, axis=0) * damage.price
        levels, spent = floor.copy(), damage.spent(floor)
        for place in np.argsort(-saved / np.maximum(cost, 1e-100), axis=None, kind="stable")[: (saved > 0).sum()]:
            step, repair = divmod(int(place), len(floor))
            rise = max(steps[step + 1, repair] - levels[repair], 0.0)
            if affordable(spent + rise * damage.price[repair], self._budget):
                levels[repair], spent = (
                    max(levels[repair], steps[step + 1, repair]),
                    spent + rise * damage.price[repair],
                )
            elif not damage.whole[repair]:
                levels[repair] += max(self._budget - spent, 0.0) / damage.price[repair]
                break
        return levels

    def _needed(self, flow: Floats) -> Floats:
        """The least levels that still carry these flows."""
        damage, arcs = self._damage, self._damage.arcs
        busiest = np.zeros(len(damage.link) + 1)
        np.maximum.at(busiest, damage.of_arc, np.where(flow > 1e-12 * arcs.trips.total, flow, 0.0))
        if arcs.hard:
            kept = busiest[:-1] * (1 + 1e-8) / np.maximum(arcs.limit(arcs.capacity)[damage.link], 1e-100)
            needed = 1 - (1 - kept) / damage.loss
        else:
            needed = LEAST_OPENING * ((busiest[:-1] > 0) & (damage.loss == 1))
        return np.clip(np.where(damage.whole, needed > 0, needed), damage.lower, damage.upper)

"""An arc's part of the aim's value, as a function of its flow and of the share of its capacity that it has `kept`."""

from dataclasses import replace

import numpy as np

from engine.assignment import bpr
from engine.assignment.arcs import Arcs, Floats, Ints
from engine.assignment.programs.linear import SIZE, TOLERANCE
from engine.recovery.damage import Damage
from engine.recovery.equations import slowed_time
from engine.recovery.equilibrium import aim_of

_VAST = 1e6  # an arc with this many times the demand as its capacity is relaxed to one that never fills or slows
_STEEPEST = 1e5  # tangents, in typical link costs a unit of flow
_DEAREST = 1e6  # shortfall costs, likewise; lowering one is a relaxation too


def weighed_by_aim(arcs: Arcs) -> Arcs:
    """Arcs on which the carriers' generalised cost is the aim's value: under the time aim, money does not count."""
    return arcs if aim_of(arcs) == "cost" else replace(arcs, cost=np.zeros_like(arcs.cost), value_of_time=1.0)


class Curves:
    """Volumes are scaled so that all demand is SIZE, and values so that a unit of it costs 1 on a typical link."""

    def __init__(self, damage: Damage) -> None:
        arcs, self._slowdown = weighed_by_aim(damage.arcs), damage.slowdown
        free = arcs.value_of_time * arcs.free_time
        costs = arcs.cost + free * (1 + arcs.alpha)
        typical = float(np.median(costs[costs > 0])) if costs.any() else 1.0
        self.unit = typical * arcs.trips.total / SIZE  # the value of one unit of the objective
        self.scale = SIZE / arcs.trips.total
        self.capacity = arcs.capacity * self.scale
        vast = self.capacity > _VAST * SIZE
        self.limit = np.where(vast, np.inf, arcs.limit(self.capacity))
        self.haulage = arcs.cost / typical  # the part of a unit's cost that damage does not slow
        self.shortfall_cost = (
            np.minimum(arcs.trips.shortfall_cost / typical, _DEAREST) if aim_of(arcs) == "cost" else None
        )
        self.exact = not vast.any() and (self.shortfall_cost is None or self.shortfall_cost.max() < _DEAREST)
        self.pace = bpr.travel_time(free / typical, 0.0, arcs.background_ratio, arcs.alpha, arcs.beta)  # when empty
        self._weight = np.where(vast | (arcs.beta == 0), 0.0, free * arcs.alpha / typical)
        self._background, self._beta = arcs.background_ratio, arcs.beta
        with np.errstate(divide="ignore", over="ignore"):
            steepest = (_STEEPEST / (self._weight * (1 + arcs.beta))) ** (1 / np.maximum(arcs.beta, 1e-9))
        self.highest_load = np.minimum(steepest, damage.load_limit if arcs.hard else _VAST)

    def slowing(self, kept: Floats) -> Floats:
        return slowed_time(1.0, self._slowdown, 1 - kept)

    def load(self, arc: Ints, flow: Floats, kept: Floats) -> Floats:
        return np.maximum(flow, 0) / np.maximum(self.capacity[arc] * kept, 1e-12)

    def delay(self, arc: Ints, load: Floats) -> Floats:
        """For each unit of flow, beyond that of the empty arc."""
        return np.minimum(self._congestion(arc, load).delay, 1e100) - self._congestion(arc, 0 * load).delay

    def value(self, arc: Ints, flow: Floats, kept: Floats) -> Floats:
        """Of all the flow; immense if it uses a closed arc."""
        pace = self.pace[arc] + self.delay(arc, self.load(arc, flow, kept)) + np.where(kept > 1e-12, 0.0, 1e9)
        return np.where(flow > TOLERANCE, (self.slowing(kept) * pace + self.haulage[arc]) * flow, 0.0)

    def tangent(self, arc: Ints, load: Floats) -> tuple[Floats, Floats]:
        """Such that the delay of all the flow is at least `slope * flow - relief * kept`."""
        externality = self._congestion(arc, load).externality
        return self.delay(arc, load) + externality, externality * load * self.capacity[arc]

    def _congestion(self, arc: Ints, load: Floats) -> bpr.Congestion:
        with np.errstate(over="ignore", invalid="ignore"):
            return bpr.congestion(np.minimum(load, 1e12), self._background[arc], self._weight[arc], self._beta[arc])

"""An arc's total time as a function of its flow and of the share of its capacity that it has `kept`."""

import numpy as np

from engine.assignment.arcs import Floats, Ints
from engine.assignment.programs.linear import SIZE, TOLERANCE
from engine.recovery.damage import Damage

_VAST = 1e6  # an arc with this many times the demand as its capacity is relaxed to one that never fills or slows
_STEEPEST = 1e5  # tangents, in typical link times a unit of flow


class Curves:
    """Volumes are scaled so that all demand is SIZE, and times so that a typical link takes 1."""

    def __init__(self, damage: Damage) -> None:
        arcs, self._slowdown = damage.arcs, damage.slowdown
        times = arcs.free_time * (1 + arcs.alpha)
        unit = float(np.median(times[times > 0])) if times.any() else 1.0
        self.total_time = unit * arcs.trips.total / SIZE  # of one unit of the objective
        self.scale = SIZE / arcs.trips.total
        self.capacity = arcs.capacity * self.scale
        vast = self.capacity > _VAST * SIZE
        self.exact = not vast.any()
        self.limit = np.where(vast, np.inf, arcs.limit(self.capacity))
        self.pace = arcs.free_time * (1 + arcs.alpha * arcs.background_ratio**arcs.beta) / unit
        self._weight = np.where(vast | (arcs.beta == 0), 0.0, arcs.free_time * arcs.alpha / unit)
        self._share, self._beta = arcs.background_ratio, arcs.beta
        with np.errstate(divide="ignore", over="ignore"):
            steepest = (_STEEPEST / (self._weight * (1 + arcs.beta))) ** (1 / np.maximum(arcs.beta, 1e-9))
        self.highest_load = np.minimum(steepest, np.maximum(1 - arcs.background_ratio, 0) if arcs.hard else _VAST)

    def slowing(self, kept: Floats) -> Floats:
        return 1 + self._slowdown * (1 - kept)

    def load(self, arc: Ints, flow: Floats, kept: Floats) -> Floats:
        return np.maximum(flow, 0) / np.maximum(self.capacity[arc] * kept, 1e-12)

    def delay(self, arc: Ints, load: Floats) -> Floats:
        """For each unit of flow."""
        share, beta = self._share[arc], self._beta[arc]
        with np.errstate(over="ignore"):
            return self._weight[arc] * (np.minimum((load + share) ** beta, 1e100) - share**beta)

    def time(self, arc: Ints, flow: Floats, kept: Floats) -> Floats:
        """Of all the flow; immense if it uses a closed arc."""
        pace = self.pace[arc] + self.delay(arc, self.load(arc, flow, kept)) + np.where(kept > 1e-12, 0.0, 1e9)
        return np.where(flow > TOLERANCE, self.slowing(kept) * pace * flow, 0.0)

    def tangent(self, arc: Ints, load: Floats) -> tuple[Floats, Floats]:
        """Such that the delay of all the flow is at least `slope * flow - relief * kept`."""
        share, beta = self._share[arc], self._beta[arc]
        imposed = self._weight[arc] * beta * (load + share) ** beta * load / np.maximum(load + share, 1e-300)
        return self.delay(arc, load) + imposed, imposed * load * self.capacity[arc]

"""The flows of all origins with the arrays that the kernels work in, and the steps that can be taken on them."""

from typing import NamedTuple

import numpy as np

from engine.assignment.arcs import Arcs, Floats
from engine.assignment.interface import Cut, Sensitivity
from engine.assignment.many_origins.bushes import build_scratch, settle, survey
from engine.assignment.many_origins.cuts import Metric, exits, measure
from engine.assignment.many_origins.cycles import empty_cycles
from engine.assignment.many_origins.graph import build_demand, build_graph, build_labels
from engine.assignment.many_origins.linear import RIDGE, build_system
from engine.assignment.many_origins.newton import balance
from engine.assignment.many_origins.prices import ROAD, set_condition, set_penalty
from engine.assignment.many_origins.response import respond
from engine.control import Stop
from engine.model.errors import Cancelled, InputError
from engine.model.scenario import Behaviour

MAX_ORIGINS_TIMES_ARCS = 200_000_000  # 1.6 GB of flows

Snapshot = tuple[Floats, Floats]


class Survey(NamedTuple):
    """The state of the flows. All but `overflow` are money."""

    excess: float  # paid above the cheapest paths, at the prices with surcharges
    bill: float  # at the prices without surcharges
    drift: float  # at most this is missing from `excess`, since the survey itself moved flow
    overflow: float  # the sum of flows above their limits
    unused: float  # surcharges x room below the limits
    overused: float  # surcharges x flows above the limits

    @property
    def room(self) -> float:
        """By duality, no delivery within the limits is cheaper than the bill less this."""
        return min(max(self.excess, 0.0) + self.drift + self.unused, self.bill)

    @property
    def gap(self) -> float:
        return self.room / self.bill if self.bill else 0.0


class Traffic:
    """Arrays by arc are sorted by head here: `order` sorts an outside array, and `place` undoes that."""

    def __init__(self, arcs: Arcs, behaviour: Behaviour) -> None:
        bushes, count, nodes = len(arcs.trips.origins), len(arcs.tail), len(arcs.node_ids)
        if bushes * count > MAX_ORIGINS_TIMES_ARCS:
            raise InputError(
                f"Demand starts at {bushes:,} places on {count:,} one-way links, and the limit is "
                f"{MAX_ORIGINS_TIMES_ARCS // count:,} for a network of this size. Merge nearby origins, or use a part."
            )
        self.arcs, self.volume = arcs, arcs.trips.total
        self.order, self._graph = build_graph(arcs)
        self.place = np.argsort(self.order)
        self.flows = np.zeros((bushes, count))
        self.roads = np.zeros(count, ROAD)
        for name in ("alpha", "beta"):
            self.roads[name] = getattr(arcs, name)[self.order]
        self.roads["share"] = arcs.background_ratio[self.order]
        self.roads["imposed"] = self.roads["beta"] * (behaviour == "so")
        self._demand, self._labels, self._scratch = build_demand(arcs), build_labels(arcs), build_scratch(arcs)
        self._trees = np.full((bushes, nodes), -1, np.int32)
        cycles = min(bushes * nodes // 2, 100_000) + count
        self._make_room(cycles, 10 * cycles)
        self._unit = 1.0  # a *stiffness* is a price's slope in this unit: the mean price of a trip over all demand

    def snapshot(self) -> Snapshot:
        return self.flows.copy(), self.roads.view(np.float64).copy()

    def restore(self, snapshot: Snapshot | None) -> None:
        """None empties the network. The cycles are void until the next survey."""
        if snapshot is None:
            self.flows[:] = self.roads["flow"] = self.roads["pressure"] = self.roads["surcharge"] = 0.0
        else:
            self.flows, self.roads = snapshot[0], snapshot[1].view(ROAD)

    def set_condition(self, capacity: Floats, free_time: Floats, toll: Floats | None) -> None:
        arcs = self.arcs
        condition = np.array(
            [capacity, arcs.limit(capacity), free_time, arcs.cost if toll is None else arcs.cost + toll]
        )
        if not set_condition(self.roads, self.flows, self.order, condition, arcs.value_of_time):
            raise ValueError("An arc's price, with its toll, is below zero.")

    def survey(self, stop: Stop) -> Survey | Cut:
        """Deliver all trips on open arcs, and list the cycles. A cut if that cannot be done, whatever the limits."""
        arrays = self.roads, self.flows, self._trees, self._cycles, self._labels, self._scratch
        cut_off, excess, count, entries = survey(self._graph, self._demand, *arrays, stop.flag)
        if stop.requested:
            raise Cancelled
        if cut_off >= 0:
            length = exits(self._graph, self._demand.origin[cut_off], self._labels.distance)
            return self._as_cut(self._measure(length, stop)) if self.arcs.hard else Cut(length[self.place], 0.0)
        found = Survey(excess, *settle(self.roads, self._scratch.total, self.volume))
        if count >= len(self._cycles.start) or entries > len(self._cycles.arc):
            self._make_room(max(count * 3 // 2, len(self._cycles.start)), max(entries * 3 // 2, len(self._cycles.arc)))
            return self.survey(stop)
        self._unit = (found.bill / self.volume or 1.0) / self.volume
        return found

    def balance(self, aim: float, stop: Stop) -> None:
        balance(self._cycles, self.roads, self.flows, self._system, aim, RIDGE * self._unit, stop.flag)

    def correct_multipliers(self, stiffness: float) -> None:
        set_penalty(self.roads, stiffness * self._unit)

    def sensitivity(self) -> Sensitivity:
        """At the last survey."""
        slopes = np.empty((2, len(self.order)))
        respond(self._cycles, self.roads, self.flows, self._system, self._unit, self.order, slopes, Stop().flag)
        return Sensitivity(slopes[0], slopes[1])

    def test_lengths(self, length: Floats, stop: Stop) -> tuple[float, Cut]:
        """The shortfall that these lengths on the open arcs prove, if it is above 0, and their cut."""
        limit = self.roads["limit"]
        metric = self._measure(np.where(limit > 0, length, np.inf), stop)
        return metric.shortfall(limit), self._as_cut(metric)

    def _measure(self, length: Floats, stop: Stop) -> Metric:
        metric = measure(self._graph, self._demand, self._labels, length, stop)
        if stop.requested:
            raise Cancelled
        return metric

    def _as_cut(self, metric: Metric) -> Cut:
        return Cut(metric.length[self.place] * np.maximum(1 - self.arcs.background_ratio, 0), metric.need)

    def _make_room(self, count: int, entries: int) -> None:
        self._cycles = empty_cycles(len(self.flows), count, entries)
        self._system = build_system(self._cycles, len(self.order), self.arcs.hard)

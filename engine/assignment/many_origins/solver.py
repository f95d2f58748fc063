"""Steers the kernels: survey the bushes, balance their cycles, and under hard capacities correct the multipliers."""

from typing import NamedTuple

import numpy as np

from engine.assignment.arcs import Arcs, Floats, Ints
from engine.assignment.interface import FEASIBILITY_TOLERANCE, Cut, Flows, Sensitivity
from engine.assignment.many_origins.bushes import build_scratch, settle, survey
from engine.assignment.many_origins.cuts import Metric, exits, measure, strongest_lengths
from engine.assignment.many_origins.cycles import empty_cycles
from engine.assignment.many_origins.graph import build_demand, build_graph, build_labels
from engine.assignment.many_origins.linear import build_system
from engine.assignment.many_origins.newton import balance, respond
from engine.assignment.many_origins.prices import ROAD, set_penalty
from engine.control import Stop
from engine.model.errors import Cancelled
from engine.model.scenario import Behaviour

P = dict(first=10.0, grow=10.0, most=1e12, inner=0.1, aim=0.02, aim2=1e-3, caution=0.1, sweeps=2, rounds=20, cg=0.03, cgmost=100, log=0, stall=0.5)
_PATIENCE = 60
_NEVER = Stop()


class _Survey(NamedTuple):
    """The state of the flows. All but `overflow` are money."""

    bill: float  # at the prices without surcharges
    excess: float  # paid above the cheapest paths, at the prices with surcharges
    drift: float  # at most this is missing from `excess`, since the survey itself moved flow
    overflow: float  # the sum of flows above their limits
    unused: float  # surcharges x room below the limits
    overused: float  # surcharges x flows above the limits

    @property
    def gap(self) -> float:
        """By duality no delivery within the limits is cheaper than the bill less this share."""
        above = max(self.excess, 0.0) + self.drift + self.unused
        return above / self.bill if above < self.bill else float(above > 0)


class ManyOriginSolver:
    """A `Solver` for any network. A call that ends in a cut or is cancelled leaves the last equilibrium in place."""

    def __init__(self, arcs: Arcs, behaviour: Behaviour) -> None:
        self._arcs = arcs
        self._order, self._graph = build_graph(arcs)
        self._place = np.argsort(self._order)
        self._demand = build_demand(arcs)
        self._bush = {origin: bush for bush, origin in enumerate(self._demand.origin.tolist())}
        self._volume = arcs.trips.total
        self._labels, self._scratch = build_labels(arcs), build_scratch(arcs)
        bushes, count = len(self._bush), len(self._order)
        self._flows = np.zeros((bushes, count))
        self._trees = np.full((bushes, len(arcs.node_ids)), -1, np.int32)
        self._roads = np.zeros(count, ROAD)
        self._roads["share"], self._roads["beta"] = arcs.share[self._order], arcs.beta[self._order]
        self._roads["imposed"] = self._roads["beta"] * (behaviour == "so")
        self._make_room(count, 8 * count)
        self._cycles_current = False
        self._free_time = arcs.free_time
        self._unit = 1.0

    def solve(
        self, capacity: Floats, free_time: Floats, gap: float, toll: Floats | None = None, stop: Stop | None = None
    ) -> Flows | Cut:
        if not self._bush:
            return Flows(np.zeros(len(capacity)), np.zeros(len(capacity)), 0.0, True)
        last = self._flows.copy(), self._roads.view(np.float64).copy()
        result = None
        try:
            self._set_condition(capacity, free_time, toll)
            result = self._equilibrate(gap, (stop or _NEVER).flag)
            return result
        finally:
            self._cycles_current = isinstance(result, Flows)
            if self._cycles_current:
                self._free_time = free_time.copy()
            else:
                self._flows, self._roads = last[0], last[1].view(ROAD)

    def sensitivity(self) -> Sensitivity:
        if not self._bush:
            return Sensitivity(np.zeros(len(self._order)), np.zeros(len(self._order)))
        if not self._cycles_current:
            self._survey(_NEVER.flag)
            self._cycles_current = True
        roads = self._roads.view(np.float64).copy().view(ROAD)
        roads["penalty"] = penalty = 1e8 * self._unit
        own = np.minimum(roads["flow"], roads["limit"]) * roads["per_capacity"]
        load, beta = own + roads["share"], roads["beta"]
        growth = load**beta * (1 + beta * own / np.where(load > 0, load, 1.0))
        marginal_time = (self._free_time[self._order]) * (1 + self._arcs.alpha[self._order] * growth)
        respond(self._cycles, roads, self._flows, self._system, marginal_time, 1e-9 * self._unit, _NEVER.flag)
        response = self._system.by_arc[0]
        return Sensitivity(-response[self._place], (penalty * response * (roads["pressure"] > 0))[self._place])

    def origin_flow(self, origin: int) -> Floats:
        if origin not in self._bush:
            return np.zeros(len(self._order))
        flow, total, limit = self._flows[self._bush[origin]], self._roads["flow"], self._roads["limit"]
        return (flow * np.divide(limit, total, out=np.ones(len(flow)), where=total > limit))[self._place]

    def _set_condition(self, capacity: Floats, free_time: Floats, toll: Floats | None) -> None:
        arcs, roads, order = self._arcs, self._roads, self._order
        time_cost = arcs.value_of_time * free_time
        base = arcs.cost + time_cost if toll is None else arcs.cost + time_cost + toll
        if len(base) and not base.min() >= 0:
            raise ValueError("An arc's price, with its toll, is below zero.")
        limit = arcs.limit(capacity)[order]
        closed = limit <= 0
        self._flows[:, np.flatnonzero(closed & (roads["flow"] > 0))] = 0.0
        roads["base"], roads["delay"] = base[order], (time_cost * arcs.alpha)[order]
        roads["limit"], roads["per_capacity"] = limit, 1 / np.where(closed, np.inf, capacity[order])
        set_penalty(roads, 0.0)

    def _equilibrate(self, gap: float, stop: Ints) -> Flows | Cut:
        state = self._survey(stop)
        if isinstance(state, Cut):
            return state
        roads, volume = self._roads, self._volume
        self._unit = (state.bill / volume or 1.0) / volume
        stiffness, allowed = 0.0, FEASIBILITY_TOLERANCE * volume
        last_overflow, last_surcharge = np.inf, roads["surcharge"].copy()
        best, idle = np.inf, 0
        while state.gap > gap or state.overflow > allowed:
            if P["log"]: print(f"{stiffness:.0e} gap {state.gap:.1e}", *(f"{k} {v/state.bill:.1e}" for k, v in state._asdict().items() if k not in ("bill", "overflow")), f"over {state.overflow/volume:.2e}", self._cycles.first[-1], (roads["pressure"]>0).sum())
            distance = max(state.gap / gap, state.overflow / allowed)
            best, idle = (distance, 0) if distance < 0.9 * best else (best, idle + 1)
            if idle > _PATIENCE:
                break
            enough = 0.3 * gap * state.bill
            aim = P["aim"] * state.excess
            misfit = state.unused + state.overused
            if self._arcs.hard and (stiffness == 0 or state.excess + state.drift <= max(enough, P["inner"] * misfit)):
                if state.overflow > max(allowed, P["stall"] * last_overflow):
                    if cut := self._find_cut(roads["surcharge"] - last_surcharge):
                        return cut
                    if stiffness > 1e6 and (roads["flow"] - roads["limit"]).max() <= allowed:
                        allowed = 1.01 * state.overflow
                        continue
                if stiffness:
                    last_overflow, last_surcharge = state.overflow, roads["surcharge"].copy()
                    aim = P["aim2"] * misfit
                stiffness = min(stiffness * P["grow"], P["most"]) or P["first"]
                set_penalty(roads, stiffness * self._unit)
            balance(self._cycles, roads, self._flows, self._system, max(aim, 0.3 * enough), 1e-9 * self._unit, stop, P["caution"], P["sweeps"], P["rounds"], P["cg"], P["cgmost"])
            state = self._survey(stop)
            assert not isinstance(state, Cut)
        if state.overflow > allowed:
            P["lp"] = P.get("lp", 0) + 1
            if cut := self._try_lengths(strongest_lengths(self._graph, self._demand, roads["limit"])):
                return cut
        fits = state.overflow <= allowed
        flow = np.minimum(roads["flow"], roads["limit"]) if fits else roads["flow"]
        return Flows(flow[self._place], roads["surcharge"][self._place], state.gap, fits and state.gap <= gap)

    def _survey(self, stop: Ints) -> _Survey | Cut:
        cut_off, excess, count, entries = survey(
            self._graph, self._demand, self._roads, self._flows, self._trees, self._cycles, self._labels, self._scratch, stop
        )
        if stop[0]:
            raise Cancelled
        if cut_off >= 0:
            length = exits(self._graph, self._demand.origin[cut_off], self._labels.distance)
            if self._arcs.hard:
                return self._as_cut(measure(self._graph, self._demand, self._labels, length))
            return Cut(length[self._place], 0.0)
        bill, drift, *rest = settle(self._roads, self._scratch.total, self._volume)
        if count >= len(self._cycles.start) or entries > len(self._cycles.arc):
            self._make_room(max(2 * count, len(self._cycles.start)), max(2 * entries, len(self._cycles.arc)))
            return self._survey(stop)
        return _Survey(bill, excess, drift, *rest)

    def _make_room(self, count: int, entries: int) -> None:
        self._cycles = empty_cycles(len(self._bush), count, entries)
        self._system = build_system(self._cycles, len(self._order), self._arcs.hard)

    def _find_cut(self, rise: Floats) -> Cut | None:
        """Where demand does not fit, the multipliers rise without end, and their rises are lengths that prove it."""
        rise = np.maximum(rise, 0.0)
        return self._try_lengths((rise > 0.4 * rise.max()).astype(np.float64)) or self._try_lengths(rise)

    def _try_lengths(self, length: Floats) -> Cut | None:
        limit = self._roads["limit"]
        metric = measure(self._graph, self._demand, self._labels, np.where(limit > 0, length, np.inf))
        return self._as_cut(metric) if metric.rules_out(limit, self._volume) else None

    def _as_cut(self, metric: Metric) -> Cut:
        return Cut(metric.length[self._place] * np.maximum(1 - self._arcs.share, 0), metric.need)

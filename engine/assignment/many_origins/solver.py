"""The `Solver` for any network: survey the bushes and balance their cycles, in turn, until the gap is reached."""

import numpy as np

from engine.assignment.arcs import Arcs, Floats
from engine.assignment.interface import Cut, Flows, Sensitivity
from engine.assignment.many_origins.cuts import strongest_lengths
from engine.assignment.many_origins.limits import Limits
from engine.assignment.many_origins.traffic import Traffic
from engine.control import Stop
from engine.model.scenario import Behaviour

_PATIENCE = 60  # surveys without progress


class ManyOriginSolver:
    """A call that ends in a cut or is cancelled leaves the last equilibrium in place."""

    def __init__(self, arcs: Arcs, behaviour: Behaviour) -> None:
        self._traffic = Traffic(arcs, behaviour)
        self._bush = {origin: bush for bush, origin in enumerate(arcs.trips.origins.tolist())}
        self._loaded = self._surveyed = False

    def solve(
        self, capacity: Floats, free_time: Floats, gap: float, toll: Floats | None = None, stop: Stop | None = None
    ) -> Flows | Cut:
        if not self._bush:
            return Flows(np.zeros(len(capacity)), np.zeros(len(capacity)), 0.0, True)
        traffic, stop = self._traffic, stop or Stop()
        last = traffic.snapshot() if self._loaded else None
        self._surveyed = False
        try:
            traffic.set_condition(capacity, free_time, toll)
            result = _equilibrate(traffic, gap, stop)
            if self._loaded and isinstance(result, Flows) and not result.converged:
                # What was solved before must never be the reason for a failure.
                traffic.restore(None)
                traffic.set_condition(capacity, free_time, toll)
                result = _equilibrate(traffic, gap, stop)
            if isinstance(result, Flows):
                self._loaded = self._surveyed = True
            return result
        finally:
            if not self._surveyed:
                traffic.restore(last)

    def sensitivity(self) -> Sensitivity:
        if not self._loaded:
            return Sensitivity(*np.zeros((2, len(self._traffic.order))))
        if not self._surveyed:
            self._traffic.survey(Stop())
            self._surveyed = True
        return self._traffic.sensitivity()

    def origin_flow(self, origin: int) -> Floats:
        traffic = self._traffic
        if origin not in self._bush:
            return np.zeros(len(traffic.order))
        flow, total, limit = traffic.flows[self._bush[origin]], traffic.roads["flow"], traffic.roads["limit"]
        if traffic.arcs.hard:
            flow = flow * np.divide(limit, total, out=np.ones(len(flow)), where=total > limit)
        return flow[traffic.place]


def _equilibrate(traffic: Traffic, gap: float, stop: Stop) -> Flows | Cut:
    limits = Limits(traffic)
    least_room = least_overflow = np.inf
    idle = 0
    while True:
        state = traffic.survey(stop)
        if isinstance(state, Cut):
            return state
        fits = state.overflow <= limits.allowed
        idle += 1
        if gap < state.gap and state.room < 0.9 * least_room:
            least_room, idle = state.room, 0
        if not fits and state.overflow < 0.9 * least_overflow:
            least_overflow, idle = state.overflow, 0
        if (fits and state.gap <= gap) or idle > _PATIENCE:
            break
        enough, aim = 0.3 * gap * state.bill, 0.01 * state.excess
        if traffic.arcs.hard:
            if cut := limits.review(state, enough, stop):
                return cut
            if limits.just_corrected:
                aim = max(aim, 1e-3 * (state.unused + state.overused))
        traffic.balance(max(aim, 0.3 * enough), stop)

    roads, place = traffic.roads, traffic.place
    if not fits:
        length = strongest_lengths(traffic.arcs, roads["limit"][place], stop)
        shortfall, cut = traffic.test_lengths(length[traffic.order], stop)
        if shortfall > limits.tolerance:
            return cut
    flow = np.minimum(roads["flow"], roads["limit"]) if fits else roads["flow"]
    return Flows(flow[place], roads["surcharge"][place], state.gap, fits and state.gap <= gap)

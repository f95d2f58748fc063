"""The many-origin kernels behind the `Solver` interface."""

from dataclasses import replace

import numpy as np

from engine.assignment.arcs import Arcs, Floats, Trips, sums
from engine.assignment.exchange import DOES_NOT_FIT, UNCONVERGED, Accuracy, Condition
from engine.assignment.interface import FEASIBILITY_TOLERANCE, Solver
from engine.assignment.many_origins import adjoint, algorithm_b
from engine.assignment.many_origins.cuts import metric_inequality, report_cut
from engine.assignment.many_origins.workspace import BushWorkspace, Topology, build_topology, build_workspace
from engine.control import Stop
from engine.model.scenario import Behaviour


class ManyOriginSolver(Solver):
    """Restarts from its last flows."""

    space: BushWorkspace

    def __init__(self, arcs: Arcs, behaviour: Behaviour, topology: Topology | None = None) -> None:
        topology = topology or build_topology(arcs)
        super().__init__(arcs, build_workspace(arcs, behaviour, topology))
        self._member, first = topology.reduction.member, topology.reduction.first_member
        self._segment = np.repeat(np.arange(len(first) - 1), np.diff(first))  # by member

    def commodity_flow(self, commodity: int) -> Floats:
        segments, flow = self.space.prices.segments, self.space.flows[commodity]
        if self.arcs.hard:
            total, limit = segments["flow"], segments["limit"]
            flow = flow * np.divide(limit, total, out=np.ones(len(flow)), where=total > limit)
        return sums(self._member, flow[self._segment], len(self.arcs.link))

    def _equilibrate(self, condition: Condition, gap: float, stop: Stop) -> int:
        status = algorithm_b.equilibrate(self.space, condition, Accuracy(gap), stop.flag, self._answer)
        if status == UNCONVERGED and self._overflows() and self._prove_shortage(condition, stop):
            algorithm_b.clear_state(self.space)
            return DOES_NOT_FIT
        return status

    def _differentiate(self, of_cost: bool) -> None:
        adjoint.differentiate(self.space, of_cost, self._answer)

    def _overflows(self) -> bool:
        state = self.space.state[0]
        return bool(state["required"] and state["overflow"] > state["allowed"])

    def _prove_shortage(self, condition: Condition, stop: Stop) -> bool:
        """With the dual of the linear program for the least shortfall as lengths. Slow, but it never misses."""
        from engine.assignment.programs.freight import build_freight

        trips, limit = self.arcs.trips, self.arcs.limit(condition.capacity)
        must = np.isinf(trips.shortfall_cost)
        required = replace(self.arcs, trips=Trips(trips.origin[must], trips.destination[must], trips.volume[must]))
        freight = build_freight(required, limit, limit, stop)
        freight.program.set_costs(freight.shortfall, 1.0)
        freight.solve()
        length = np.where(limit > 0, np.maximum(-freight.program.duals[freight.arc_rows], 0.0), np.inf)
        self.space.scratch.length[:] = sums(self._segment, length[self._member])
        if metric_inequality(self.space, stop.flag) <= FEASIBILITY_TOLERANCE * trips.total:
            return False
        report_cut(self.space, self._answer)
        return True

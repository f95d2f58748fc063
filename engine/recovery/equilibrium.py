"""The carriers' reaction to repair levels, including when only part of the freight can move."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.assignment.arcs import Arcs, Floats, Trips
from engine.assignment.delivery import deliverable
from engine.assignment.interface import Cut, Flows, Solver
from engine.assignment.solvers import solver_factory
from engine.control import Stop
from engine.model.scenario import Behaviour


@dataclass(frozen=True, eq=False)
class Equilibrium:
    arcs: Arcs  # with the trips that are delivered
    capacity: Floats
    free_time: Floats
    flows: Flows
    solver: Solver | None  # None when nothing at all is delivered
    delivered: Floats  # by trip of the whole demand
    served: bool
    new_solver: Callable[[], Solver]  # for the same arcs and trips, to ask what-ifs

    @cached_property
    def time(self) -> Floats:
        return self.arcs.time(self.flows.flow, self.capacity, self.free_time)

    @cached_property
    def total_time(self) -> float:
        return float(self.flows.flow @ self.time)


class Assigner:
    """Assigns from a cold start each time, so that a plan's figures never depend on what was tried before it."""

    def __init__(self, arcs: Arcs, behaviour: Behaviour, gap: float) -> None:
        self.arcs, self.behaviour, self.gap = arcs, behaviour, gap
        self.new_solver: Callable[[], Solver] = solver_factory(arcs, behaviour)

    def serve(self, capacity: Floats, free_time: Floats, stop: Stop | None = None) -> Equilibrium | None:
        """None if the demand does not fit."""
        solver = self.new_solver()
        flows = solver.solve(capacity, free_time, self.gap, stop=stop)
        if isinstance(flows, Cut):
            return None
        return Equilibrium(self.arcs, capacity, free_time, flows, solver, self.arcs.trips.volume, True, self.new_solver)

    def serve_most(self, capacity: Floats, free_time: Floats, stop: Stop | None = None) -> Equilibrium:
        """If the demand does not fit, assign the most of it that does."""
        if whole := self.serve(capacity, free_time, stop):
            return whole
        trips, delivered = self.arcs.trips, deliverable(self.arcs, capacity, stop)
        moving = delivered > 0
        arcs = replace(self.arcs, trips=Trips(trips.origin[moving], trips.destination[moving], delivered[moving]))
        if not moving.any():
            idle = Flows(np.zeros_like(capacity), np.zeros_like(capacity), gap=0.0, converged=True)
            return Equilibrium(arcs, capacity, free_time, idle, None, delivered, False, self.new_solver)
        part = Assigner(arcs, self.behaviour, self.gap).serve(capacity, free_time, stop)
        if part is None:
            raise ArithmeticError("The freight that was found to fit the damaged network could not be assigned to it.")
        return replace(part, delivered=delivered, served=False)

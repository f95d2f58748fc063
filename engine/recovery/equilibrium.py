"""The lower level: the carriers' reaction to repair levels, including when only part of the freight moves."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.assignment.arcs import Arcs, Flags, Floats, Trips
from engine.assignment.interface import FEASIBILITY_TOLERANCE, Cut, Flows, Solver
from engine.assignment.one_origin.solver import OneOriginSolver
from engine.assignment.routes import trip_times
from engine.assignment.solvers import solver_factory
from engine.control import Stop
from engine.language.text import tr
from engine.model.network import Pair
from engine.model.results import Effect
from engine.model.scenario import Aim, Behaviour
from engine.recovery.contraction import deliverable_within
from engine.recovery.damage import Damage

_SLIGHT = 0.01  # of a trip: so small a shortfall may be the solver's residue


def aim_of(arcs: Arcs) -> Aim:
    """The time aim is the one under which all freight must be sent."""
    return "cost" if np.isfinite(arcs.trips.shortfall_cost).any() else "time"


def trip_pairs(arcs: Arcs, chosen: Flags | slice = slice(None)) -> list[Pair]:
    ends = zip(arcs.trips.origin[chosen].tolist(), arcs.trips.destination[chosen].tolist(), strict=True)
    return [(arcs.node_ids[origin], arcs.node_ids[destination]) for origin, destination in ends]


@dataclass(frozen=True, eq=False)
class Equilibrium:
    assigner: "Assigner"  # of the whole demand
    arcs: Arcs  # with the trips that the solver was given
    capacity: Floats
    free_time: Floats
    flows: Flows
    solver: Solver | None  # None when it was given no trips, or has been released
    delivered: Floats  # by trip of the whole demand

    @cached_property
    def unsent(self) -> Floats:
        return self.assigner.arcs.trips.volume - self.delivered

    @property
    def served(self) -> bool:
        return not self.unsent.any()

    @cached_property
    def time(self) -> Floats:
        """By arc."""
        return self.arcs.time(self.flows.flow, self.capacity, self.free_time)

    @cached_property
    def delivered_time(self) -> float:
        """T = sum of h time(h)"""
        return float(self.flows.flow @ self.time)

    @property
    def generalised_cost(self) -> float:
        """The sum of (r + q time(h)) h."""
        return float(self.flows.flow @ self.arcs.cost) + self.arcs.value_of_time * self.delivered_time

    @property
    def unsent_cost(self) -> float | None:
        """The sum of w u; None under the time aim."""
        return float(self.assigner.arcs.trips.shortfall_cost @ self.unsent) if self.assigner.aim == "cost" else None

    @cached_property
    def effect(self) -> Effect:
        unsent_cost = self.unsent_cost
        return Effect(
            total_time=self.delivered_time if self.served else None,
            delivered_share=float(self.delivered.sum()) / self.assigner.arcs.trips.total,
            total_cost=None if unsent_cost is None else self.generalised_cost + unsent_cost,
            delivered_time=self.delivered_time,
            converged=bool(self.flows.converged),
        )

    @cached_property
    def trip_times(self) -> Floats:
        return self.trip_means(self.time)

    def release_solver(self) -> None:
        """Free the memory of the routes. The totals and `trip_times` stay."""
        self.trip_times  # noqa: B018  (cached while the routes are still there)
        object.__setattr__(self, "solver", None)

    def by_pair(self, by_trip: Floats, chosen: Flags) -> dict[Pair, float]:
        return dict(zip(trip_pairs(self.assigner.arcs, chosen), by_trip[chosen].tolist(), strict=True))

    def trip_means(self, by_arc: Floats) -> Floats:
        """By trip of the whole demand: the mean sum of these along its routes; NaN if none of it arrives."""
        means, moving = np.full(len(self.delivered), np.nan), self.delivered > 0
        if self.solver is not None:
            found = trip_times(self.arcs, self.solver, by_arc)
            means[moving] = found[moving] if len(found) == len(means) else found
        return means


class Assigner:
    """Safe to share between threads."""

    def __init__(self, arcs: Arcs, behaviour: Behaviour, gap: float) -> None:
        self.arcs, self.behaviour, self.gap, self.aim = arcs, behaviour, gap, aim_of(arcs)

    @cached_property
    def new_solver(self) -> Callable[[], Solver]:
        return solver_factory(self.arcs, self.behaviour)

    def with_shortfall_costs(self, by_trip: Floats) -> "Assigner":
        arcs = replace(self.arcs, trips=replace(self.arcs.trips, shortfall_cost=by_trip))
        return Assigner(arcs, self.behaviour, self.gap)

    def for_trips(self, volume: Floats) -> "Assigner":
        """For these volumes of the trips, all of which must be sent."""
        trips, moving = self.arcs.trips, volume > 0
        arcs = replace(self.arcs, trips=Trips(trips.origin[moving], trips.destination[moving], volume[moving]))
        return Assigner(arcs, self.behaviour, self.gap)

    def serve(
        self, capacity: Floats, free_time: Floats, stop: Stop | None = None, solver: Solver | None = None
    ) -> Equilibrium | None:
        """None if freight that must be sent does not fit.

        Without a solver it starts cold, so that a plan's figures never depend on what was tried before it.
        """
        if solver is None:
            found = self.serve(capacity, free_time, stop, self.new_solver())
            return found and self._without_residue(found, stop)
        flows = solver.solve(capacity, free_time, self.gap, stop=stop)
        if isinstance(flows, Cut):
            return None
        delivered = self.arcs.trips.volume - flows.unsent if self.aim == "cost" else self.arcs.trips.volume
        return Equilibrium(self, self.arcs, capacity, free_time, flows, solver, delivered)

    def _without_residue(self, found: Equilibrium, stop: Stop | None) -> Equilibrium:
        """Where sending a trip's last unit is an exact tie, an interior point leaves about sqrt(gap) of it unsent.

        Round numbers make such ties. Unlike a true shortfall this one shrinks with the gap; then it is sent.
        """
        trips, condition = self.arcs.trips, (found.capacity, found.free_time)
        slight = (found.unsent > 0) & (found.unsent < _SLIGHT * trips.volume)
        if not (isinstance(found.solver, OneOriginSolver) and slight.any()):
            return found
        finer = self.new_solver().solve(*condition, 1e-4 * self.gap, stop=stop)
        if isinstance(finer, Cut) or not (residue := slight & (finer.unsent < 0.1 * found.unsent)).any():
            return found
        sending = self.with_shortfall_costs(np.where(residue, np.inf, trips.shortfall_cost))
        sent = sending.serve(*condition, stop, sending.new_solver())
        return replace(sent, assigner=self, arcs=self.arcs) if sent and sent.flows.converged else found

    def serve_most(
        self, capacity: Floats, free_time: Floats, stop: Stop | None = None, solver: Solver | None = None
    ) -> Equilibrium:
        """If the demand does not fit, assign the most of it that does."""
        if whole := self.serve(capacity, free_time, stop, solver):
            return whole
        return self._serve_part(
            deliverable_within(self.arcs, self.arcs.limit(capacity), stop), capacity, free_time, stop
        )

    def react(
        self, damage: Damage, levels: Floats, stop: Stop | None = None, solver: Solver | None = None
    ) -> Equilibrium:
        """As `serve_most`; but under the time aim, freight beyond a reopened link's load limit is not served."""
        capacity, free_time = damage.condition(levels)
        if (part := self.within_load_limits(damage, levels, stop)) is not None:
            return self._serve_part(part, capacity, free_time, stop)
        return self.serve_most(capacity, free_time, stop, solver)

    def within_load_limits(self, damage: Damage, levels: Floats, stop: Stop | None) -> Floats | None:
        """By trip: the freight that counts as served, if load limits that the solver does not know hold some back."""
        if self.aim == "cost" or self.arcs.hard:
            return None
        limit, total = damage.limit(levels), self.arcs.trips.total
        if not ((limit > 0) & (limit < total)).any():
            return None
        delivered = deliverable_within(self.arcs, limit, stop)
        return delivered if total - delivered.sum() > FEASIBILITY_TOLERANCE * total else None

    def _serve_part(self, delivered: Floats, capacity: Floats, free_time: Floats, stop: Stop | None) -> Equilibrium:
        if not delivered.any():
            idle = Flows(np.zeros_like(capacity), np.zeros_like(capacity), gap=0.0, converged=True)
            return Equilibrium(self, self.arcs, capacity, free_time, idle, None, delivered)
        part = self.for_trips(delivered).serve(capacity, free_time, stop)
        if part is None:
            raise ArithmeticError(
                tr("The freight that was found to fit the damaged network could not be assigned to it.")
            )
        return replace(part, assigner=self, delivered=delivered)


class Evaluator:
    """The totals of many repair states of one network, each assigned from the one before. One thread at a time.

    The same calls in the same order give the same figures; another order changes them within the gap.
    """

    def __init__(self, assigner: Assigner) -> None:
        self._assigner, self._solver = assigner, assigner.new_solver()

    def effect(self, damage: Damage, levels: Floats, stop: Stop | None = None) -> Effect:
        return self.state(damage, levels, stop)[0]

    def state(self, damage: Damage, levels: Floats, stop: Stop | None = None) -> tuple[Effect, Floats]:
        """With the delivered volume by trip."""
        found = self._assigner.react(damage, levels, stop, self._solver)
        return replace(found.effect, spent=damage.spent(levels)), found.delivered

"""A network prepared once, to answer any number of scenarios."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from engine.assignment.arcs import Floats, build_arcs
from engine.assignment.delivery import deliverable
from engine.control import Stop
from engine.model.errors import InputError, Overloaded, require_choice
from engine.model.network import Network
from engine.model.results import Outcome
from engine.model.scenario import BEHAVIOURS, DEFAULT_GAP, Behaviour, Plan, Scenario, Search, require_gap
from engine.recovery.damage import Damage, build_damage
from engine.recovery.equilibrium import Assigner, Equilibrium
from engine.recovery.outcomes import describe, resilience
from engine.recovery.recommendation import Report, recommend


@dataclass(frozen=True)
class Score:
    """The headline figures of an `Outcome`, without the cost of the rest."""

    plan: Plan
    total_time: float | None  # None if stranded
    resilience: float
    delivered_share: float
    spent: float
    converged: bool


class Planner:
    """Safe to share between threads. Its own behaviour applies, whatever a scenario says."""

    def __init__(
        self, network: Network, behaviour: Behaviour, gap: float = DEFAULT_GAP, stop: Stop | None = None
    ) -> None:
        require_choice(behaviour, BEHAVIOURS, "The carriers' behaviour")
        require_gap(gap)
        self.network, self.behaviour, self.arcs = network, behaviour, build_arcs(network)
        if not self.arcs.trips.total:
            raise InputError("The network has no demand. Enter a volume from a port to a warehouse.")
        self.assigner = Assigner(self.arcs, behaviour, gap)
        undamaged = self.assigner.serve(self.arcs.capacity, self.arcs.free_time, stop)
        if undamaged is None:
            raise self._overloaded(stop)
        self.undamaged: Equilibrium = undamaged
        self.baseline_time = undamaged.total_time

    def _overloaded(self, stop: Stop | None) -> Overloaded:
        from engine.assignment.problems import overload

        problem = overload(self.arcs, stop, self.network)
        if problem is None:
            return Overloaded("The demand is a hair above what the undamaged network carries. Lower it slightly.")
        return Overloaded(problem.message, tuple(problem.nodes), tuple(problem.links))

    def damage(self, scenario: Scenario) -> Damage:
        return build_damage(self.network, self.arcs, scenario)

    def equilibrium(self, scenario: Scenario, plan: Plan, stop: Stop | None = None) -> Equilibrium:
        damage = self.damage(scenario)
        return self._react(damage, damage.levels(plan), stop)

    def outcome(self, scenario: Scenario, plan: Plan, stop: Stop | None = None) -> Outcome:
        damage = self.damage(scenario)
        levels = damage.levels(plan)
        outcome = describe(self._react(damage, levels, stop), damage, levels, self.behaviour, self.baseline_time)
        if self._baseline_converged:
            return outcome
        return replace(outcome, converged=False, gap=max(outcome.gap, float(self.undamaged.flows.gap)))

    def score(self, scenario: Scenario, plan: Plan, stop: Stop | None = None) -> Score:
        damage = self.damage(scenario)
        return self._score(damage, damage.levels(plan), stop)

    def recommend(
        self,
        scenario: Scenario,
        search: Search,
        starts: Sequence[Plan] = (),
        progress: Report | None = None,
        stop: Stop | None = None,
    ) -> Score:
        """The best plan found, or after a stop the best so far; never worse than an affordable one in `starts`."""
        damage = self.damage(scenario)
        given = [damage.levels(plan) for plan in starts]
        found = recommend(self.assigner, damage, scenario.budget, search, given, progress, stop or Stop())
        return self._score(damage, found.levels, None)

    def _react(self, damage: Damage, levels: Floats, stop: Stop | None) -> Equilibrium:
        return self.undamaged if (levels == 1).all() else self.assigner.serve_most(*damage.condition(levels), stop)

    def _score(self, damage: Damage, levels: Floats, stop: Stop | None) -> Score:
        capacity, free_time = damage.condition(levels)
        plan, spent = damage.plan(levels), damage.spent(levels)
        if found := self.assigner.serve(capacity, free_time, stop):
            level = resilience(self.baseline_time, found.total_time)
            return Score(plan, found.total_time, level, 1.0, spent, found.flows.converged and self._baseline_converged)
        share = float(deliverable(self.arcs, capacity, stop).sum()) / self.arcs.trips.total
        return Score(plan, None, 0.0, share, spent, True)

    @property
    def _baseline_converged(self) -> bool:
        return self.undamaged.flows.converged

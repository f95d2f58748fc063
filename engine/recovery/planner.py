"""A network prepared once, to answer any number of scenarios."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from engine.assignment.arcs import Arcs, Floats, build_arcs
from engine.control import Stop
from engine.language.text import mark, tr
from engine.model.errors import InputError, Overloaded, require_choice
from engine.model.network import Network, Pair
from engine.model.results import Measured, Outcome
from engine.model.scenario import AIMS, BEHAVIOURS, DEFAULT_GAP, Aim, Behaviour, Plan, Scenario, Search, require_gap
from engine.recovery.damage import Damage, build_damage
from engine.recovery.equilibrium import Assigner, Equilibrium, Evaluator
from engine.recovery.outcomes import describe, resilience
from engine.recovery.problem import BilevelProblem
from engine.recovery.recommendation import Report, recommend
from engine.recovery.shortfall import given_shortfall_costs, is_worth_sending, starting_value


@dataclass(frozen=True)
class Score(Measured):
    """The headline figures of an `Outcome`, without the cost of the rest."""

    plan: Plan
    total_time: float | None
    resilience: float
    delivered_share: float
    spent: float
    converged: bool
    total_cost: float | None = None
    delivered_time: float | None = None
    unsent: Mapping[Pair, float] = field(default_factory=dict)


def arcs_with_demand(network: Network) -> Arcs:
    arcs = build_arcs(network)
    if not arcs.trips.total:
        raise InputError(tr("The network has no demand. Enter a volume from a port to a warehouse."))
    return arcs


class Planner:
    """Safe to share between threads. Its own behaviour and aim apply, whatever a scenario says."""

    def __init__(
        self,
        network: Network,
        behaviour: Behaviour,
        gap: float = DEFAULT_GAP,
        stop: Stop | None = None,
        aim: Aim = "time",
    ) -> None:
        require_choice(behaviour, BEHAVIOURS, mark("The carriers' behaviour"))
        require_choice(aim, AIMS, mark("The aim"))
        require_gap(gap)
        self.network, self.behaviour, self.aim, self.arcs = network, behaviour, aim, arcs_with_demand(network)
        self.shortfall_cost: float | None = None  # under the cost aim, of the trips that have none of their own
        self.shortfall_assumed = False
        assigner = Assigner(self.arcs, behaviour, gap)
        self.undamaged = self._priced(assigner, stop) if aim == "cost" else self._fully_served(assigner, stop)
        self.assigner = self.undamaged.assigner
        self.arcs = self.assigner.arcs
        self.baseline_time, self.baseline_cost = self.undamaged.delivered_time, self.undamaged.effect.total_cost

    @classmethod
    def of(cls, network: Network, scenario: Scenario, gap: float = DEFAULT_GAP, stop: Stop | None = None) -> "Planner":
        """With the scenario's behaviour and aim."""
        return cls(network, scenario.behaviour, gap, stop, scenario.aim)

    def damage(self, scenario: Scenario) -> Damage:
        return build_damage(self.network, self.arcs, scenario, self.undamaged.flows.flow)

    def problem(self, scenario: Scenario) -> BilevelProblem:
        return BilevelProblem(self.assigner, self.damage(scenario), self.undamaged)

    def evaluator(self) -> Evaluator:
        return Evaluator(self.assigner)

    def equilibrium(self, scenario: Scenario, plan: Plan, stop: Stop | None = None) -> Equilibrium:
        problem = self.problem(scenario)
        return problem.equilibrium(problem.damage.levels(plan), stop)

    def outcome(self, scenario: Scenario, plan: Plan, stop: Stop | None = None) -> Outcome:
        problem = self.problem(scenario)
        return self.outcome_at(problem, problem.damage.levels(plan), stop)

    def outcome_at(self, problem: BilevelProblem, levels: Floats, stop: Stop | None = None) -> Outcome:
        outcome = describe(problem.equilibrium(levels, stop), self.undamaged, problem.damage, levels, stop)
        return replace(outcome, shortfall_cost=self.shortfall_cost, shortfall_assumed=self.shortfall_assumed)

    def score(self, scenario: Scenario, plan: Plan, stop: Stop | None = None) -> Score:
        problem = self.problem(scenario)
        return self._score(problem, problem.damage.levels(plan), stop)

    def recommend(
        self,
        scenario: Scenario,
        search: Search,
        starts: Sequence[Plan] = (),
        progress: Report | None = None,
        stop: Stop | None = None,
    ) -> Score:
        """The best plan found, or after a stop the best so far; never worse than an affordable one in `starts`."""
        problem = self.problem(scenario)
        given = [problem.damage.levels(plan) for plan in starts]
        found = recommend(problem, scenario.budget, search, given, progress, stop or Stop(), threads=1)
        return self._score(problem, found.levels, None)

    def _score(self, problem: BilevelProblem, levels: Floats, stop: Stop | None) -> Score:
        found = problem.equilibrium(levels, stop)
        effect = found.effect
        return Score(
            plan=problem.damage.plan(levels),
            total_time=effect.total_time,
            resilience=resilience(self.undamaged.effect, effect),
            delivered_share=effect.delivered_share,
            spent=problem.damage.spent(levels),
            converged=bool(found.flows.converged and self.undamaged.flows.converged),
            total_cost=effect.total_cost,
            delivered_time=effect.delivered_time,
            unsent=found.by_pair(found.unsent, found.unsent > 0),
        )

    def _fully_served(self, assigner: Assigner, stop: Stop | None) -> Equilibrium:
        if undamaged := assigner.serve(self.arcs.capacity, self.arcs.free_time, stop):
            return undamaged
        from engine.assignment.problems import overload

        problem = overload(self.arcs, stop, self.network)
        if problem is None:
            raise Overloaded(tr("The demand is a hair above what the undamaged network carries. Lower it slightly."))
        raise Overloaded(problem.message, tuple(problem.nodes), tuple(problem.links))

    def _priced(self, assigner: Assigner, stop: Stop | None) -> Equilibrium:
        """The undamaged network under the cost aim, where demand that does not fit is unsent and no error."""
        costs, condition = given_shortfall_costs(self.network, self.arcs), (self.arcs.capacity, self.arcs.free_time)
        self.shortfall_cost = self.network.settings.shortfall_cost
        self.shortfall_assumed = bool(np.isnan(costs).any())
        usual = assigner.serve_most(*condition, stop) if self.shortfall_assumed else None
        if usual:
            self.shortfall_cost = starting_value(usual)
        costs[np.isnan(costs)] = self.shortfall_cost or 0.0
        priced = assigner.with_shortfall_costs(costs)
        if usual and is_worth_sending(usual, costs):
            return replace(usual, assigner=priced)
        return priced.serve_most(*condition, stop)

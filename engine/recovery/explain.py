"""Why a plan is what it is: what each repair is worth, what more money would buy, and whether priorities matter."""

from dataclasses import replace

import numpy as np

from engine.assignment.arcs import Floats
from engine.control import Stop
from engine.model.errors import Cancelled
from engine.model.network import Network
from engine.model.results import Effect, Explanation, ShortfallTrial, Solution
from engine.model.scenario import Search
from engine.recovery.planner import Planner
from engine.recovery.problem import BilevelProblem
from engine.recovery.recommendation import recommend
from engine.recovery.reconnection import Reconnection, reconnection

FURTHER_SHARE = 0.1
SHORTFALL_FACTORS = (1 / 3, 3.0)

_EFFORT = 0.3  # of the solution's own, for the searches that start from its plan
# Another plan is a real change if it moves this share of the money, and wins back this share of the remaining loss.
_MOVED = 0.02
_GAIN = 0.01
_LEAST_GAIN = 5e-5  # of the value, where hardly any loss remains


def explain(network: Network, solution: Solution, stop: Stop | None = None) -> Explanation:
    """Raises `Cancelled` if stopped, since half a search would understate what more money buys."""
    solution.require_current(network)
    questions = _Questions(Planner.of(network, solution.scenario, solution.search.gap, stop), solution, stop or Stop())
    problem, budget = questions.problem, solution.scenario.budget * (1 + FURTHER_SHARE)
    without, top_up = questions.without_each_repair(), questions.top_up(budget)
    larger = questions.larger_plan(budget, top_up)
    topped, enlarged = problem.effect(top_up, stop), problem.effect(larger, stop)
    further = questions.to_reconnect()
    return Explanation(
        without=without,
        larger_budget=budget,
        with_larger_budget=enlarged,
        larger_plan=problem.damage.plan(larger),
        top_up=topped,
        top_up_plan=problem.damage.plan(top_up),
        larger_changes_plan=questions.drops_repairs(larger) and enlarged.beats(topped, questions.noise(topped)),
        to_reconnect=further.budget,
        to_reconnect_bound=further.bound,
        shortfall_trials=tuple(map(questions.shortfall_trial, SHORTFALL_FACTORS)) if problem.aim == "cost" else (),
    )


class _Questions:
    def __init__(self, planner: Planner, solution: Solution, stop: Stop) -> None:
        self._planner, self._solution, self._stop = planner, solution, stop
        self.problem = planner.problem(solution.scenario)
        self._damage, self._levels = self.problem.damage, self.problem.damage.levels(solution.recovered.plan)
        self._search = replace(solution.search, effort=solution.search.effort * _EFFORT)

    def without_each_repair(self) -> dict[str, Effect]:
        evaluator = self._planner.evaluator()
        effects: dict[str, Effect] = {}
        for decision in np.flatnonzero(self._levels).tolist():
            levels = np.where(np.arange(self._damage.size) == decision, 0.0, self._levels)
            effects |= dict.fromkeys(self._damage.members[decision], evaluator.effect(self._damage, levels, self._stop))
        return effects

    def best_plan(self, problem: BilevelProblem, budget: float, start: Floats) -> Floats:
        return self._searched(problem, budget, self._search, [start])

    def larger_plan(self, budget: float, top_up: Floats) -> Floats:
        """As if solving again with this budget: a short search from the plan would miss one by another bridge."""
        if (self._levels >= self._damage.upper).all():
            return top_up
        afresh = self._searched(self.problem, budget, self._solution.search, [])
        return min(top_up, afresh, key=lambda levels: self.problem.rank(levels, self._stop))

    def _searched(self, problem: BilevelProblem, budget: float, search: Search, starts: list[Floats]) -> Floats:
        levels = recommend(problem, budget, search, starts, None, self._stop).levels
        if self._stop.requested:
            raise Cancelled
        return levels

    def top_up(self, budget: float) -> Floats:
        """The best use of the budget that keeps every repair of the plan."""
        rest, left = self.problem.after(self._levels), max(budget - self._damage.spent(self._levels), 0.0)
        return self._damage.combined(self._levels, self.best_plan(rest, left, rest.damage.lower))

    def to_reconnect(self) -> Reconnection:
        stranded = self._solution.recovered.stranded
        return reconnection(self.problem.after(self._levels), self._stop) if stranded else Reconnection(None)

    def shortfall_trial(self, factor: float) -> ShortfallTrial:
        here, kept, stop = self.problem, self._levels, self._stop
        assigner = here.assigner.with_shortfall_costs(here.assigner.arcs.trips.shortfall_cost * factor)
        there = BilevelProblem(assigner, replace(self._damage, arcs=assigner.arcs))
        present = there.effect(kept, stop)
        levels = self.best_plan(there, self._solution.scenario.budget, kept)
        effect = there.effect(levels, stop)
        changes = self._moved(levels, kept) or self._moved(kept, levels)
        if changes := changes and effect.beats(present, self.noise(present)):
            # What the other plan gains at the present costs too is the luck of a second search.
            luck = max(self._solution.recovered.rank[1] - here.effect(levels, stop).rank[1], 0.0) * max(factor, 1.0)
            changes = effect.beats(present, self.noise(present) + luck / present.rank[1])
        general = self._planner.shortfall_cost
        return ShortfallTrial(
            factor=factor,
            shortfall_cost=None if general is None else general * factor,
            plan=self._damage.plan(levels if changes else kept),
            effect=effect if changes else present,
            present=present,
            changes_plan=changes,
        )

    def drops_repairs(self, levels: Floats) -> bool:
        return self._moved(self._levels, levels)

    def noise(self, effect: Effect) -> float:
        """The share of its value by which two searches of one question may differ."""
        value = effect.rank[1]
        return max(_GAIN * (1 - self._solution.recovered.baseline / value), _LEAST_GAIN) if value else _LEAST_GAIN

    def _moved(self, levels: Floats, others: Floats) -> bool:
        """Whether a fair part of the money in `levels` is not spent in `others`."""
        return self._damage.spent(np.maximum(levels - others, 0)) > _MOVED * self._damage.spent(levels)

"""A proof of how good a plan is.

However carriers react, their flows are among those that the government could order. So no plan has a lower value, total
time or total cost, than the optimum of the single-level model (Gao and Liu 2022, Appendix B), in which the government
picks the flows too. Everything here solves a relaxation of that model, so whatever has been reached when time runs out
is a bound. Coordinated carriers under the cost aim pick those very flows, so there the bound can meet the plan.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from engine.assignment.arcs import build_arcs
from engine.assignment.interface import FEASIBILITY_TOLERANCE
from engine.assignment.programs.linear import SIZE, Unsolved
from engine.control import Stop, Stopwatch
from engine.language.text import mark
from engine.model.errors import Cancelled, require_amount
from engine.model.network import Network
from engine.model.results import Proof, Solution
from engine.recovery.budget import BUDGET_TOLERANCE
from engine.recovery.damage import Damage, build_damage
from engine.recovery.programs.branching import Branching
from engine.recovery.programs.dual_bound import dual_bound
from engine.recovery.programs.hull import Hull, build_hull
from engine.recovery.programs.single_level import SingleLevelModel
from engine.recovery.shortfall import given_shortfall_costs

GAP = 5e-5  # the bounding problem counts as closed this near to its optimum
_ROUNDING = 1e-6  # taken off the bound, for the solvers' tolerances
_QUICK_COLUMNS = 2_000  # a relaxation with more flow columns may not yield a bound at once
_SCIP_COLUMNS = 20_000
_HULL_COLUMNS = 100_000
_CONFIRMING_SECONDS = 5.0  # for SCIP to look for a counter-example once the branching has closed


def prove(network: Network, solution: Solution, time_limit: float = 60.0, stop: Stop | None = None) -> Proof:
    """A stop, like the time limit, gives the bound reached so far. A solution without a value has none to bound."""
    require_amount(time_limit, mark("The time limit of the proof"))
    watch, scenario, value = Stopwatch(), solution.scenario, solution.recovered.value
    solution.require_current(network)
    if not value:
        return Proof(value, True, watch.seconds)
    bounds = _Bounds(_damage_of(network, solution), scenario.budget * (1 + 2 * BUDGET_TOLERANCE), value)
    with (stop or Stop()).or_after(time_limit) as limited, suppress(Cancelled):
        bounds.raise_all(time_limit, watch, limited)
    bound = min(bounds.lower, bounds.upper) * (1 - _ROUNDING)
    return Proof(bound if bound > 0 else None, bounds.closed, watch.seconds)


def _damage_of(network: Network, solution: Solution) -> Damage:
    """With the shortfall costs that the solution was found under, which saves an assignment."""
    arcs = build_arcs(network)
    if solution.scenario.aim == "cost":
        costs = np.nan_to_num(given_shortfall_costs(network, arcs), nan=solution.recovered.shortfall_cost or 0.0)
        arcs = replace(arcs, trips=replace(arcs.trips, shortfall_cost=costs))
    return build_damage(network, arcs, solution.scenario)


class _Bounds:
    """On the optimum of the single-level model."""

    def __init__(self, damage: Damage, budget: float, plan_value: float) -> None:
        self._damage, self._budget = damage, budget
        self.lower, self.upper = 0.0, plan_value

    @property
    def closed(self) -> bool:
        return self.lower >= self.upper * (1 - 2 * GAP)

    def raise_all(self, seconds: float, watch: Stopwatch, stop: Stop) -> None:
        hull = build_hull(self._damage, self._budget, _HULL_COLUMNS, stop)
        if hull is None or len(hull.freight.flows) > _QUICK_COLUMNS:
            self.lower = dual_bound(SingleLevelModel(self._damage, self._budget, stop), stop) or 0.0
        if hull is None:
            return
        with_scip = len(hull.freight.flows) <= _SCIP_COLUMNS
        splits = self._branch(hull, seconds / 2 if with_scip else seconds, watch)
        if with_scip:
            left = seconds - watch.seconds
            self._ask_scip(hull, splits, min(left, _CONFIRMING_SECONDS) if self.closed else left, stop)

    def _branch(self, hull: Hull, until: float, watch: Stopwatch) -> list[tuple[int, float]]:
        if hull.curves.shortfall_cost is None:
            # A plan counts as serving all demand with a trace of it left over, so the relaxation must admit that too.
            hull.program.set_bounds(hull.freight.shortfall, 0.0, 2 * FEASIBILITY_TOLERANCE * SIZE)
        unit = hull.curves.unit
        search = Branching(hull, GAP, self.upper / unit)
        try:
            with suppress(Unsolved):
                while not search.finished and watch.seconds < until:
                    search.run(most_nodes=1)
        finally:
            if search.bound * unit <= self.upper * (1 + GAP):  # anything higher contradicts the plan itself
                self._record(search.bound * unit, search.best_value * unit)
        return search.splits

    def _ask_scip(self, hull: Hull, splits: list[tuple[int, float]], seconds: float, stop: Stop) -> None:
        from engine.recovery.programs.piecewise import Piecewise

        unit = hull.curves.unit
        program = Piecewise(hull, splits, GAP, self.upper / unit, stop)
        try:
            program.run(seconds)
        finally:
            self._record(program.bound * unit, program.best_value * unit)

    def _record(self, lower: float, upper: float) -> None:
        self.lower, self.upper = max(self.lower, float(lower)), min(self.upper, float(upper))

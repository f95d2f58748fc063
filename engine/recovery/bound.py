"""A proof of how good a plan is.

However carriers react, their flows deliver the demand within the limits. So no plan takes less time than the optimum
of the single-level model (Gao and Liu 2022, Appendix B), in which the government picks the flows too. Everything
here solves a relaxation of that model, so whatever has been reached when time runs out is a bound.
"""

from contextlib import suppress

from engine.assignment.arcs import build_arcs
from engine.assignment.interface import FEASIBILITY_TOLERANCE
from engine.assignment.programs.linear import SIZE, Unsolved
from engine.control import Stop, Stopwatch
from engine.model.errors import Cancelled, InputError, require_amount
from engine.model.network import Network
from engine.model.results import Proof, Solution
from engine.recovery.damage import BUDGET_TOLERANCE, Damage, build_damage
from engine.recovery.programs.branching import Branching
from engine.recovery.programs.hull import Hull, build_hull
from engine.recovery.programs.quickest import Quickest

GAP = 5e-5  # the bounding problem counts as closed this near to its optimum
_ROUNDING = 1e-6  # taken off the bound, for the solvers' tolerances
_QUICK_COLUMNS = 2_000  # a relaxation with more flow columns may not yield a bound at once
_SCIP_COLUMNS = 20_000
_HULL_COLUMNS = 100_000
_CONFIRMING_SECONDS = 5.0  # for SCIP to look for a counter-example once the branching has closed


def prove(network: Network, solution: Solution, time_limit: float = 60.0, stop: Stop | None = None) -> Proof:
    """A stop, like the time limit, gives the bound reached so far. A stranded solution has no time to bound."""
    require_amount(time_limit, "The time limit of the proof")
    watch, scenario, time = Stopwatch(), solution.scenario, solution.recovered.total_time
    if not solution.is_current(network, scenario):
        raise InputError("The network has changed since this plan was found. Solve again, and then check the plan.")
    if not time:
        return Proof(time, True, watch.seconds)
    damage = build_damage(network, build_arcs(network), scenario)
    bounds = _Bounds(damage, scenario.budget * (1 + 2 * BUDGET_TOLERANCE), time)
    with (stop or Stop()).or_after(time_limit) as limited, suppress(Cancelled):
        bounds.raise_all(time_limit, watch, limited)
    bound = min(bounds.lower, bounds.upper) * (1 - _ROUNDING)
    return Proof(bound if bound > 0 else None, bounds.closed, watch.seconds)


class _Bounds:
    """On the optimum of the single-level model."""

    def __init__(self, damage: Damage, budget: float, plan_time: float) -> None:
        self._damage, self._budget = damage, budget
        self.lower, self.upper = 0.0, plan_time

    @property
    def closed(self) -> bool:
        return self.lower >= self.upper * (1 - 2 * GAP)

    def raise_all(self, seconds: float, watch: Stopwatch, stop: Stop) -> None:
        hull = build_hull(self._damage, self._budget, _HULL_COLUMNS, stop)
        if hull is None or len(hull.freight.flows) > _QUICK_COLUMNS:
            self.lower = Quickest(self._damage, self._budget, stop).bound() or 0.0
        if hull is None:
            return
        with_scip = len(hull.freight.flows) <= _SCIP_COLUMNS
        splits = self._branch(hull, seconds / 2 if with_scip else seconds, watch)
        if with_scip:
            left = seconds - watch.seconds
            self._ask_scip(hull, splits, min(left, _CONFIRMING_SECONDS) if self.closed else left, stop)

    def _branch(self, hull: Hull, until: float, watch: Stopwatch) -> list[tuple[int, float]]:
        # A plan counts as serving all demand with a trace of it left over, so the relaxation must admit that too.
        hull.program.set_bounds(hull.freight.shortfall, 0.0, 2 * FEASIBILITY_TOLERANCE * SIZE)
        unit = hull.curves.total_time
        search = Branching(hull, GAP, self.upper / unit)
        try:
            with suppress(Unsolved):
                while not search.finished and watch.seconds < until:
                    search.run(most_nodes=1)
        finally:
            if search.bound * unit <= self.upper * (1 + GAP):  # anything higher contradicts the plan itself
                self._record(search.bound * unit, search.best_time * unit)
        return search.splits

    def _ask_scip(self, hull: Hull, splits: list[tuple[int, float]], seconds: float, stop: Stop) -> None:
        from engine.recovery.programs.piecewise import Piecewise

        unit = hull.curves.total_time
        program = Piecewise(hull, splits, GAP, self.upper / unit, stop)
        try:
            program.run(seconds)
        finally:
            self._record(program.bound * unit, program.best_time * unit)

    def _record(self, lower: float, upper: float) -> None:
        self.lower, self.upper = max(self.lower, float(lower)), min(self.upper, float(upper))

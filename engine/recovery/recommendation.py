"""Choosing repair levels: the exact feasibility test first, then a search among the plans that serve all demand."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from engine.assignment.arcs import Floats
from engine.assignment.one_origin.solver import OneOriginSolver
from engine.control import Stop
from engine.language.text import Text, mark, tr
from engine.model.results import Progress, Step
from engine.model.scenario import Search
from engine.recovery.budget import affordable
from engine.recovery.damage import Damage
from engine.recovery.equilibrium import Assigner
from engine.recovery.feasibility import most_delivered, require_affordable_pins
from engine.recovery.problem import BilevelProblem
from engine.recovery.search import enumeration, pso, sharpened
from engine.recovery.search.landscape import Landscape, build_landscape, carriers_of
from engine.recovery.search.randomness import seed_landscape
from engine.recovery.tidy import tidy

Report = Callable[[Progress], None]

_WARM_GAP = 1e-7  # enough to rank plans, where the last digits are dear; the chosen plan is assigned again in full
_FALLBACK_NOTE = mark(
    "The search found no plan that serves all demand, although the budget is enough. This plan comes from the "
    "feasibility test: it is the cheapest that serves all demand, and a better one is likely to exist."
)


@dataclass(frozen=True, eq=False)
class Recommendation:
    levels: Floats
    history: tuple[Step, ...] = ()
    stopped: bool = False
    notes: tuple[Text, ...] = ()


def recommend(
    problem: BilevelProblem,
    budget: float,
    search: Search,
    starts: Sequence[Floats],
    report: Report | None,
    stop: Stop,
) -> Recommendation:
    assigner, damage = problem.assigner, problem.damage
    require_affordable_pins(damage, budget)
    with stop.or_after(search.time_limit) as limited:
        cheapest = problem.cheapest_serving(stop)
        if cheapest is None or not affordable(damage.spent(cheapest), budget):
            return Recommendation(most_delivered(damage, budget, stop))
        starts = [np.clip(start, damage.lower, damage.upper) for start in starts]
        starts = [start for start in starts if affordable(damage.spent(start), budget)]
        land, iterations = _prepare(assigner, damage, budget, search, [cheapest, *starts], report is not None, limited)
        history = _watch(iterations, land, damage, report)
        stopped, found = limited.requested, math.isfinite(land.meter["best"].item())
        if search.method == "best":
            candidates = [cheapest, tidy(assigner, damage, land.best, limited)]
        else:
            candidates = [land.best if found and problem.equilibrium(land.best).served else cheapest]
    levels = min(candidates + starts, key=problem.rank)
    fell_back = not found and levels is cheapest and (cheapest > damage.lower).any()
    return Recommendation(levels, history, stopped, (tr(_FALLBACK_NOTE),) if fell_back else ())


def _prepare(
    assigner: Assigner, damage: Damage, budget: float, search: Search, starts: list[Floats], watched: bool, stop: Stop
) -> tuple[Landscape, Iterator[tuple[Floats, float]]]:
    solver = assigner.new_solver()
    gap = assigner.gap if isinstance(solver, OneOriginSolver) else max(assigner.gap, _WARM_GAP)
    land, carriers = build_landscape(damage, assigner.behaviour, budget, gap, stop), carriers_of(solver, stop)
    if search.method == "pso" and len(damage.link):
        return land, pso.fly(carriers, land, search, watched)
    evaluations = sharpened.allowance(land, len(damage.arcs.trips.origins), search.effort)
    plans = enumeration.list_plans(damage, budget, most=2 * evaluations)
    if plans is not None:
        return land, enumeration.try_all(carriers, land, plans)
    seed_landscape(land, search.seed)
    return land, sharpened.fly(carriers, land, starts, evaluations, watched)


def _watch(
    iterations: Iterator[tuple[Floats, float]], land: Landscape, damage: Damage, report: Report | None
) -> tuple[Step, ...]:
    """Run a search to its end or its stop. Returns its history if someone watches."""
    history = []
    for number, (values, done) in enumerate(iterations, 1):
        if report:
            history.append(_step(number, values, land.meter["best"].item()))
            report(Progress(history[-1], done, damage.plan(land.best)))
        if land.stop[0]:
            break
    return tuple(history)


def _step(number: int, values: Floats, best: float) -> Step:
    feasible = sorted(value for value in values.tolist() if value < math.inf)
    low, median, high = (feasible[round(q * (len(feasible) - 1))] if feasible else None for q in (0.25, 0.5, 0.75))
    return Step(number, best if best < math.inf else None, low, median, high, len(feasible) / len(values))

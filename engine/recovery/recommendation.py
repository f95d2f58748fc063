"""Choosing repair levels: first what can be delivered at all, then a search for the plan with the least objective."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from engine.assignment.arcs import Floats
from engine.control import Stop
from engine.language.text import Text, mark, tr
from engine.model.results import Step
from engine.model.scenario import Search
from engine.recovery.budget import affordable
from engine.recovery.feasibility import indispensable_levels, require_affordable_pins
from engine.recovery.problem import BilevelProblem
from engine.recovery.search import pso
from engine.recovery.search.best import search_best
from engine.recovery.search.history import History, Report
from engine.recovery.search.islands import thread_map
from engine.recovery.search.run import Run
from engine.recovery.search.upper_level import STRANDED
from engine.recovery.tidy import close_sliver, drop_unused

__all__ = ["Recommendation", "Report", "recommend"]

_MOST_WIDENINGS = 2  # searches that follow one whose plan had a token opening
_WIDENING_EFFORT, _LEAST_EFFORT = 0.2, 0.02
_FALLBACK_NOTE = mark(
    "The search found no plan that serves all demand, although the budget is enough. This plan comes from the "
    "feasibility test: it is the cheapest that serves all demand, and a better one is likely to exist."
)
_IMPROVING_NOTES = {
    "best": mark(
        "The search was still improving when it reached its limit of work. More effort may find a better plan."
    ),
    "pso": mark("The swarm was still improving in its last iterations. More of them may find a better plan."),
}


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
    threads: int | None = None,
) -> Recommendation:
    """Never worse than an affordable one of `starts`. `threads` defaults to all cores, and never changes the plan."""
    damage, history = problem.damage, History(problem.damage, report)
    require_affordable_pins(damage, budget)
    starts = [damage.rounded_down(np.clip(start, damage.lower, damage.upper)) for start in starts]
    starts = [start for start in starts if affordable(damage.spent(start), budget)]
    found, improving = None, False
    with stop.or_after(search.time_limit) as limited, thread_map(threads) as mapper:
        first, searched = _first_plan(problem, budget, stop)
        if searched is not None:
            if searched is not problem:  # what the delivery leaves of the budget is all that there is to decide
                left = 1 - damage.spent(first) / budget if budget else 0.0
                search = replace(search, effort=search.effort * min(max(2 * max(left, 0.0) ** 0.5, _LEAST_EFFORT), 1.0))
            run = Run(searched, searched.damage, budget, search, history, limited, mapper)
            found, improving = _search(run, first, starts)
        stopped = limited.requested and searched is not None
    # A finished search began from the first plan, so that needs no assignment of its own.
    sure = found is not None and searched is problem and not stopped
    candidates = [*([] if sure else [first]), *([] if found is None else [found]), *starts]
    levels = min(candidates, key=problem.rank) if len(candidates) > 1 else candidates[0]
    notes = [tr(_IMPROVING_NOTES[search.method])] if improving and not stopped else []
    if found is None and searched is problem and levels is first and (first > damage.lower).any():
        notes = [tr(_FALLBACK_NOTE)]
    if stopped and search.method == "best":  # the stop cut its own tidying short
        levels = drop_unused(problem, levels)
    elif problem.aim == "cost" and search.method == "best" and levels is found:
        levels = close_sliver(problem, levels)
    return Recommendation(levels, history.steps(improving), stopped, tuple(notes))


def _first_plan(problem: BilevelProblem, budget: float, stop: Stop) -> tuple[Floats, BilevelProblem | None]:
    """Affordable levels that deliver as much as the aim requires, and the problem to search from there, if any.

    Under the time aim with too little money, that is the problem of serving just the freight that can be delivered.
    """
    damage = problem.damage
    if problem.aim == "cost":
        return damage.lower, problem
    cheapest = problem.cheapest_serving(stop)
    if cheapest is not None and affordable(damage.spent(cheapest), budget):
        return cheapest, problem
    return problem.best_delivery(budget, stop)


def _search(run: Run, first: Floats, starts: list[Floats]) -> tuple[Floats | None, bool]:
    """The best levels found that serve all that must be sent, and whether the search was still improving.

    The carriers squeeze any freight through a token opening under soft capacities, which does not count as serving it.
    A link that is some freight's only way is held wide enough from the start. Any other token is widened to what it
    carries, and the search goes on with that as its least level.
    """
    problem, damage = run.problem, run.damage
    if run.search.method == "best":
        run = replace(run, damage=replace(damage, lower=indispensable_levels(damage, first)))
    found, improving = _run_method(run, [np.maximum(start, run.damage.lower) for start in (first, *starts)])
    for attempt in range(_MOST_WIDENINGS + 1):
        if found is None or problem.aim == "cost" or problem.equilibrium(found).served:
            return found, improving
        squeezed = problem.assigner.serve(*damage.condition(found))
        needed = first if squeezed is None else damage.rounded_up(damage.levels_to_carry(squeezed.flows.flow))
        least = np.where(needed > found, needed, run.damage.lower)
        if attempt == _MOST_WIDENINGS or squeezed is None or not affordable(damage.spent(least), run.budget):
            least = first
        search = replace(run.search, effort=run.search.effort * _WIDENING_EFFORT)
        run = replace(run, damage=replace(damage, lower=least), search=search)
        run.history.restart()
        found = _run_method(run, [np.maximum(first, least), np.maximum(found, least)])[0]
    return (found if found is not None and problem.equilibrium(found).served else None), improving


def _run_method(run: Run, starts: list[Floats]) -> tuple[Floats | None, bool]:
    if run.search.method == "best" or not run.damage.free.any():
        return search_best(run, starts)
    islands = run.exact_islands()
    improving = pso.run_swarm(islands, run.search, run.history)
    return (islands.upper.best.copy() if islands.best_value < STRANDED else None), improving

"""The default method: every plan if they are few, and otherwise a memetic swarm with knapsack rounds.

Where exact assignments are dear, the search works on a route model, and only its result is assigned exactly.
"""

import math
from collections.abc import Sequence

import numpy as np

from engine.assignment.arcs import Flags, Floats, sums
from engine.assignment.graph import Graph
from engine.control import Stop
from engine.model.scenario import Search
from engine.recovery.budget import BUDGET_TOLERANCE, affordable
from engine.recovery.problem import BilevelProblem
from engine.recovery.search.enumeration import list_plans, try_all
from engine.recovery.search.generations import Generations
from engine.recovery.search.history import History
from engine.recovery.search.islands import MOST_STEPS, Islands
from engine.recovery.search.restricted import RestrictedGenerations
from engine.recovery.search.routes.finder import RouteFinder
from engine.recovery.search.routes.sample import needs_sample
from engine.recovery.search.run import Run
from engine.recovery.search.stopping import Patience
from engine.recovery.search.upper_level import STRANDED
from engine.recovery.tidy import drop_useless, round_awkward

# The work of an exact assignment above which a route model is quicker. It holds hard limits only with trouble.
_DEAR_SOFT, _DEAR_HARD = 3e5, 1e6
_FINAL_TOLERANCE, _MOST_FINAL_DESCENTS = 1e-10, 6
_POLISHING = 0.25  # of the search's patience, for exact steps after a route model's
_MOST_CONTENDERS = 24
_LEAST_POLISH = 8  # steps


def search_best(run: Run, starts: Sequence[Floats]) -> tuple[Floats | None, bool]:
    """The best levels found, if any serve all that must be sent, and whether the search was still improving."""
    damage, patience, improving = run.damage, Patience(run), False
    first_step = damage.price / np.where(damage.steps > 0, damage.steps, 1e12)
    if not (damage.free & (first_step <= run.budget * (1 + BUDGET_TOLERANCE) - damage.spent(damage.lower))).any():
        return (starts[0] if affordable(damage.spent(starts[0]), run.budget) else None), False  # nothing can be bought
    most = math.ceil(max(2.5 * min(patience.assignments, patience.work / run.exact_work), 8))
    plans = list_plans(damage, run.budget, most)
    if plans is None and run.exact_work > (_DEAR_HARD if damage.arcs.hard else _DEAR_SOFT):
        return search_routes(run, starts)
    islands = run.exact_islands()
    if plans is None:
        generations = Generations(run, islands)
        generations.search(starts)
        islands.tolerance, improving = _FINAL_TOLERANCE, generations.patience.improving
        for _ in range(0 if run.stop.requested else _MOST_FINAL_DESCENTS):  # a valley between kinks can be long
            before = islands.best_value
            generations.descend_from(islands.upper.best[np.newaxis], MOST_STEPS)
            if not before - islands.best_value > generations.patience.negligible(before):
                break
    else:
        try_all(islands, plans, run.history)
    if islands.best_value == STRANDED:
        return None, improving
    return round_awkward(islands, drop_useless(islands, damage, islands.upper.best.copy()), MOST_STEPS), improving


def search_routes(run: Run, starts: Sequence[Floats]) -> tuple[Floats | None, bool]:
    exact = run.exact_islands(most=2 if needs_sample(len(run.damage.arcs.trips.volume)) else 1)
    can_strand = run.problem.aim == "time" and bool((starts[0] > run.damage.lower).any())
    generations = RestrictedGenerations(run, exact, can_strand)
    generations.search(starts)
    if generations.values[generations.leader] == STRANDED:
        return None, False
    islands, patience = generations.islands, generations.patience
    steps = min(int(_POLISHING * patience.work / run.exact_work), MOST_STEPS)
    plans = generations.contenders(min(4 * steps, _MOST_CONTENDERS) if generations.sampled else 1)
    levels = plans[0]
    if len(plans) > 1:  # a sample blurs which is the best, so all the trips decide
        with exact.roughly(0.1):
            levels = plans[exact.evaluate(plans).values.argmin()]
    levels = drop_useless(islands, run.damage, levels)
    if steps == MOST_STEPS or (generations.sampled and steps >= _LEAST_POLISH):
        levels = round_awkward(exact, _polished(exact, levels, steps), steps // 4)
    else:
        levels = round_awkward(islands, levels, _LEAST_POLISH)
        if run.damage.arcs.hard and steps >= _LEAST_POLISH:  # the model holds hard limits only nearly
            levels = _polished(exact, levels, steps, (levels == run.damage.lower) | (levels == run.damage.upper))
        if can_strand and not run.problem.fits(levels, None):
            levels = _polished(exact, levels, _LEAST_POLISH)
    if generations.sampled and not run.stop.requested and ((fuller := _topped_up(run, levels)) != levels).any():
        levels = min(levels, fuller, key=run.problem.rank)
    return levels, patience.improving


def _topped_up(run: Run, levels: Floats) -> Floats:
    """With the money left over spent on links in usual use, since a sample of the trips can miss their few users."""
    damage, fuller = run.damage, levels.copy()
    hit = damage.of_arc >= 0
    usual = sums(damage.of_arc[hit], run.undamaged.flows.flow[hit], damage.size)
    cost, spent = damage.price * (damage.upper - levels), damage.spent(levels)
    for decision in np.argsort(cost / np.maximum(usual, 1e-100), kind="stable").tolist():
        if usual[decision] > 0 and affordable(spent + cost[decision], run.budget):
            fuller[decision], spent = damage.upper[decision], spent + cost[decision]
    return fuller


def may_search_routes(links: int, origins: int) -> bool:
    """Whether a network of this size may turn out dear enough for a route model."""
    return links * origins >= 2000


def rehearse_routes(problem: BilevelProblem, budget: float) -> None:
    """Search on a route model however small the problem is, which compiles its kernels."""
    damage = problem.damage
    search_routes(Run(problem, damage, budget, Search(effort=0.1), History(damage, None), Stop(), map), [damage.upper])
    by_arc = np.ones((2, len(damage.of_arc)))
    RouteFinder(Graph.of(damage.arcs)).sums_along(by_arc[0], by_arc, Stop().flag)  # which only a sample needs


def _polished(exact: Islands, levels: Floats, most_steps: int, held: Flags | bool = False) -> Floats:
    (plan,), (value,) = exact.descend(levels[np.newaxis], most_steps=most_steps, bounds=exact.holding(levels, held))
    return plan if value < STRANDED else levels

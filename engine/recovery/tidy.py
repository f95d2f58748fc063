"""Making a plan fit to tender: no money that buys nothing, and no repair of 99 % or 1 % without a reason."""

import numpy as np

from engine.assignment.arcs import Flags, Floats, sums
from engine.recovery.damage import Damage
from engine.recovery.problem import BilevelProblem
from engine.recovery.search.islands import Islands
from engine.recovery.search.upper_level import STRANDED, UpperLevel

NEARLY_WHOLE, TRIVIAL = 0.9, 0.05  # levels above the one and below the other are awkward
ROUNDING_COST = 5e-5  # of the objective: the most that is given up, in all, to be rid of awkward levels

_NO_HELP = 1e-7  # a repair that saves less than this share of the objective is within the assignment's own error
_NO_FLOW = 1e-8  # of total demand
_ROUGHNESS = 0.2
_SLIVER, _MOST_PAYERS = 1e-6, 4  # of total demand; repairs that are asked to pay for it
_MOST_ROUNDED = 12


def drop_unused(problem: BilevelProblem, levels: Floats) -> Floats:
    """Drop the repairs that carry nothing. One more assignment does it, so a stopped search has time for it."""
    damage, hit = problem.damage, problem.damage.of_arc >= 0
    carried = sums(damage.of_arc[hit], problem.equilibrium(levels).flows.flow[hit], damage.size)
    lean = _without_unused(damage, levels, carried)
    return lean if (lean < levels).any() and problem.rank(lean)[:2] <= problem.rank(levels)[:2] else levels


def close_sliver(problem: BilevelProblem, levels: Floats) -> Floats:
    """Widen links that a search left a hair too narrow for the last of the freight. Another partial repair pays."""
    damage, found = problem.damage, problem.equilibrium(levels)
    unsent = float(found.unsent.sum())
    if not (damage.arcs.hard and 0 < unsent < _SLIVER * damage.arcs.trips.total):
        return levels
    partial = (levels > damage.lower) & (levels < damage.upper) & (damage.steps == 0)
    flow = found.flows.flow
    needed = damage.levels_to_carry(np.where(flow > 0, flow + 2 * unsent, 0))
    wider = np.where(partial, np.maximum(needed, levels), levels)
    spent = damage.price * (levels - damage.lower) * partial
    roomy_first = np.lexsort((-spent, wider > levels, spent == 0))[: np.count_nonzero(spent)]
    for payer in roomy_first[:_MOST_PAYERS].tolist():
        trial = _with(wider, payer, levels[payer])
        trial[payer] -= damage.spent(trial - levels) / damage.price[payer]
        if trial[payer] >= damage.lower[payer] and problem.equilibrium(trial).served:
            return trial if problem.rank(trial)[2] <= problem.rank(levels)[2] * (1 + ROUNDING_COST) else levels
    return levels


def drop_useless(islands: Islands, damage: Damage, levels: Floats) -> Floats:
    """Drop the repairs that do not help, and trim those that go further than helps."""
    found = islands.evaluate(levels[np.newaxis])
    if found.values[0] == STRANDED:
        return levels
    ceiling = found.values[0] * (1 + max(_NO_HELP, 0.1 * islands.upper.state["gap"][0]))
    needed = _levels_to_carry(islands.upper, damage)
    lean = _without_unused(damage, levels, found.carried[0])
    if (lean < levels).any() and islands.evaluate(lean[np.newaxis]).values[0] < STRANDED:
        levels = lean
    dearest_first = np.argsort(-damage.price * levels, kind="stable")[: np.count_nonzero(damage.price * levels)]
    cuts = [
        (decision, level)
        for decision in dearest_first.tolist()
        for level in sorted({damage.lower[decision], needed[decision]})
        if level < levels[decision] * (1 - 1e-6)
    ]
    trials = np.array([_with(levels, *cut) for cut in cuts]).reshape(len(cuts), len(levels))
    # Those that are harmless alone may not be together.
    with islands.roughly(_ROUGHNESS, ceiling):
        harmless = islands.evaluate(trials).values <= ceiling
    for index in np.flatnonzero(harmless).tolist():
        trial = np.minimum(levels, trials[index])
        if islands.evaluate(trial[np.newaxis]).values[0] <= ceiling:
            levels = trial
    return levels


def round_awkward(islands: Islands, levels: Floats, most_steps: int) -> Floats:
    """Finish nearly whole repairs and drop trivial ones, letting other repairs give or take the money."""
    decisions = islands.upper.decisions
    least, most = decisions["least"], decisions["most"]

    def awkward(plan: Floats) -> Flags:
        partial = (plan > least) & (plan < most) & (decisions["steps"] == 0)
        return partial & ((plan > NEARLY_WHOLE) | (plan < TRIVIAL))

    if not awkward(levels).any():
        return levels
    ceiling = islands.evaluate(levels[np.newaxis]).values[0] * (1 + ROUNDING_COST)
    nearest_first = np.argsort(np.minimum(levels, 1 - levels), kind="stable")
    for decision in nearest_first[awkward(levels)[nearest_first]][:_MOST_ROUNDED].tolist():
        if not awkward(levels)[decision]:
            continue
        trial = _with(levels, decision, most[decision] if levels[decision] > 0.5 else least[decision])
        ends = (trial == least) | (trial == most)
        for held in (ends, np.arange(len(levels)) == decision):  # at first only the partial repairs may move
            (plan,), (value,) = islands.descend(trial[np.newaxis], ceiling, most_steps, islands.holding(trial, held))
            if value <= ceiling < STRANDED and awkward(plan).sum() < awkward(levels).sum():
                levels = plan
                break
    return levels


def _without_unused(damage: Damage, levels: Floats, carried: Floats) -> Floats:
    return np.where(carried <= _NO_FLOW * damage.arcs.trips.total, np.minimum(damage.lower, levels), levels)


def _with(levels: Floats, decision: int, level: float) -> Floats:
    changed = levels.copy()
    changed[decision] = level
    return changed


def _levels_to_carry(upper: UpperLevel, damage: Damage) -> Floats:
    """The least levels that admit the flows of the last assignment."""
    flow, hit = np.zeros(len(damage.arcs.link)), upper.arcs["decision"] >= 0
    flow[upper.arcs["source"][hit]] = upper.answer.flow[hit]
    return damage.rounded_up(damage.levels_to_carry(flow))

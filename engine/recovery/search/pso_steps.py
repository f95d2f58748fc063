"""One iteration of the particle swarm of Gao and Liu (2022), section 4.2."""

from typing import Any

from engine.assignment.arcs import Floats
from engine.compiled import kernel, portable
from engine.recovery.equations import spending
from engine.recovery.search.lower_level import Batch, evaluate_each
from engine.recovery.search.upper_level import UpperLevel, step_above, step_below, within_budget

POSITION, _VELOCITY, _OWN_BEST = range(3)  # layers of a swarm, each by particle and decision


@kernel
def iterate(carriers: Any, upper: UpperLevel, batch: Batch, memory: tuple, weights: tuple) -> None:
    (swarm, own_scores), (inertia, pulls) = memory, weights
    for iteration in range(len(inertia)):
        make_affordable(upper, batch.plans)
        evaluate_each(carriers, upper, batch)
        if upper.stop[0]:
            return
        move(swarm, own_scores, batch, inertia[iteration], pulls[iteration])


@kernel
def move(swarm: Floats, own_scores: Floats, batch: Batch, inertia: float, pulls: Floats) -> None:
    """Equations 17 and 18: v = inertia v + c1 U (own best - x) + c2 U (swarm's best - x), and x += v.

    A score is how far a plan is from serving all demand, then its objective: feasible beats infeasible (Table 3).
    """
    positions, velocities, own_best, leader = swarm[POSITION], swarm[_VELOCITY], swarm[_OWN_BEST], 0
    for index in range(len(positions)):
        if batch.violations[index] < own_scores[index, 0] or batch.values[index] < own_scores[index, 1]:
            own_scores[index, 0], own_scores[index, 1] = batch.violations[index], batch.values[index]
            for decision in range(positions.shape[1]):
                own_best[index, decision] = positions[index, decision]
        if (own_scores[index, 0], own_scores[index, 1]) < (own_scores[leader, 0], own_scores[leader, 1]):
            leader = index
    for index in range(len(positions)):
        for decision in range(positions.shape[1]):
            here = positions[index, decision]
            velocities[index, decision] *= inertia
            velocities[index, decision] += pulls[0, index, decision] * (own_best[index, decision] - here)
            velocities[index, decision] += pulls[1, index, decision] * (own_best[leader, decision] - here)
            positions[index, decision] += velocities[index, decision]


@kernel
def make_affordable(upper: UpperLevel, positions: Floats) -> None:
    """Step 5: clip to [0, 1] and scale down to the budget. Levels that keep to steps are paid for first."""
    for particle in range(len(positions)):
        levels = positions[particle]
        fixed = _round_to_steps(upper, levels)
        if not within_budget(upper, levels):
            share = max(upper.state[0].budget - fixed, 0.0) / (spending(upper.price, levels) - fixed)
            for index in range(len(levels)):
                decision = upper.decisions[index]
                if not decision.steps:
                    levels[index] = decision.least + (levels[index] - decision.least) * share


@portable
def _round_to_steps(upper: UpperLevel, levels: Floats) -> float:
    """Clip, and round to the nearest step. While those cost too much, the lowest goes down one. Returns their cost."""
    decisions = upper.decisions
    while True:
        fixed, weakest = 0.0, -1
        for index in range(len(levels)):
            level = _nearest(decisions[index], levels[index]) if decisions[index].steps else decisions[index].least
            fixed += upper.price[index] * level
            if level > decisions[index].least and upper.price[index] > 0:
                weakest = index if weakest < 0 or levels[index] < levels[weakest] else weakest
        if weakest < 0 or fixed <= upper.state[0].budget:
            break
        steps = decisions[weakest].steps
        levels[weakest] = step_below(steps, _nearest(decisions[weakest], levels[weakest]) - 0.5 / steps)
    for index in range(len(levels)):
        levels[index] = _nearest(decisions[index], levels[index])
    return fixed


@portable
def _nearest(decision: Any, level: float) -> float:
    rounded = step_above(decision.steps, level - 0.5 / decision.steps) if decision.steps else level
    return min(max(rounded, decision.least), decision.most)

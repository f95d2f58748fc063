"""The trust-region subproblem: a linear program chooses the next levels to try.

    minimise    the highest of the tangent planes F(l_k) + gradient_k @ (l - l_k)
    subject to  price @ l <= budget,  the known cuts,  |l - centre| <= radius

Levels that must keep to steps are then rounded at random, one at a time.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from engine.assignment.arcs import Floats, Ints
from engine.compiled import kernel, portable, records
from engine.recovery.search.randomness import mix, scatter, uniform
from engine.recovery.search.separable import Separable, build_separable
from engine.recovery.search.simplex import Program, build_program, minimise
from engine.recovery.search.upper_level import UpperLevel, copy, step_above, step_below

# `value` is the objective at the centre; `planes` counts the tangent planes in use; `avoided` is a decision that was
# just dropped, or -1; `jump` is how far from `home` the descent began. While `guided`, the separable model chooses the
# steps: `fitted` is the objective where it was fitted, and `failures` counts its latest steps that were no better.
# A descent ends when it predicts a gain under `tolerance` times the objective, or after `most_steps` besides the
# `easings` that led down to the budget.
REGION = records("value radius jump tolerance fitted", integers="planes guided failures easings avoided most_steps")
MOST_PLANES = 8

_MOST_ROUNDINGS, _MOST_ROUNDED_COLUMNS = 24, 3000  # each solves the program again; the rest are rounded together


class TrustRegion(NamedTuple):
    state: Any
    centre: Floats
    trial: Floats
    home: Floats  # where the particle jumped from
    box: Floats  # the lowest and the highest levels of the next step
    slopes: Floats  # by plane; the first is the centre's, and the row after the last is spare
    anchors: Floats  # by plane: the levels where it touches, then the objective there
    separable: Separable
    program: Program
    seen: Ints  # a hash table of the levels already tried
    seen_value: Floats


def build_trust_region(upper: UpperLevel, slots: int) -> TrustRegion:
    size = len(upper.decisions)
    centre, trial, home = np.zeros((3, size))
    return TrustRegion(
        state=np.zeros(1, REGION),
        centre=centre,
        trial=trial,
        home=home,
        box=np.zeros((2, size)),
        slopes=np.zeros((MOST_PLANES + 1, size)),
        anchors=np.zeros((MOST_PLANES + 1, size + 1)),
        separable=build_separable(size),
        program=build_program(len(upper.cuts) + MOST_PLANES + 1, size + 1),
        seen=np.zeros(slots, np.int64),
        seen_value=np.zeros(slots),
    )


@portable
def recall(region: TrustRegion, levels: Floats, value: float) -> float:
    """The objective last stored for these levels, or -1. A `value` of 0 or more is stored for them."""
    key = 1
    for index in range(len(levels)):
        key = mix(key + int(levels[index] * 1e8 + 0.5))
    slot = key % len(region.seen)
    known = region.seen_value[slot] if region.seen[slot] == key else -1.0
    if value >= 0:
        region.seen[slot], region.seen_value[slot] = key, value
    return known


@kernel
def lift(upper: UpperLevel, region: TrustRegion) -> bool:
    """Raise the centre until it meets the known cuts, cheaply but with some chance, whatever the budget."""
    for index in range(len(region.centre)):
        decision = upper.decisions[index]
        region.box[0, index], region.box[1, index] = step_below(decision.steps, region.centre[index]), decision.most
        reluctance = 1e3 if index == region.state[0].avoided else 1.0
        region.program.columns[index].cost = upper.price[index] * scatter(upper, 3.0) * reluctance
    if not _solve_rounded(upper, region, 0):
        return False
    copy(region.trial, region.centre)
    return True


@kernel
def step(upper: UpperLevel, region: TrustRegion, affordable: bool) -> float:
    """Put in `trial` the best levels within the radius by the planes, and return the change that they predict.

    Whole repairs move only while the centre is over budget. Returns infinity if no levels fit.
    """
    state, budget = region.state[0], max(upper.state[0].budget, 1e-300)
    for index in range(len(region.centre)):
        decision, centre = upper.decisions[index], region.centre[index]
        whole = decision.steps == 1
        radius = 0.0 if whole and affordable else state.radius
        region.box[0, index] = max(decision.least, step_above(decision.steps, centre - radius))
        region.box[1, index] = min(decision.most, step_below(decision.steps, centre + radius))
        slope = region.slopes[0, index] * (1.0 if affordable else scatter(upper, 4.0 if whole else 1.5))
        # Among equal choices, spend less.
        region.program.columns[index].cost = slope / state.value + 1e-11 * min(upper.price[index] / budget, 1e3)
    if not _solve_rounded(upper, region, state.planes):
        return math.inf
    change = -math.inf
    for plane in range(state.planes):
        change = max(change, height(region, plane, region.trial) - state.value)
    return change


@portable
def height(region: TrustRegion, plane: int, levels: Floats) -> float:
    """A tangent plane's objective at these levels."""
    value = region.anchors[plane, len(levels)]
    for index in range(len(levels)):
        value += region.slopes[plane, index] * (levels[index] - region.anchors[plane, index])
    return value


@kernel
def _solve_rounded(upper: UpperLevel, region: TrustRegion, planes: int) -> bool:
    """Solve, fixing one level that lies between steps at a time: to either by chance, to the other if that fails."""
    box, trial, costs = region.box, region.trial, region.slopes[MOST_PLANES]
    for index in range(len(trial)):
        costs[index] = region.program.columns[index].cost
    fixed, other, roundings = -1, 0.0, 0
    while True:
        rows = _write_program(upper, region, planes, costs)
        upper.state[0].work += len(trial) * (0.1 * len(trial) + 0.2 * rows * rows)
        if not minimise(region.program, rows):
            if fixed < 0:
                return False
            box[0, fixed] = box[1, fixed] = other
            fixed = -1
            continue
        fixed = -1
        for index in range(len(trial)):
            steps, level = (
                upper.decisions[index].steps,
                min(max(region.program.solution[index], box[0, index]), box[1, index]),
            )
            trial[index] = 0.0 if level < 1e-12 else 1.0 if level > 1 - 1e-12 else level
            if step_below(steps, level) < step_above(steps, level):
                fixed = index
            elif steps:
                trial[index] = step_below(steps, level)
        if fixed < 0:
            return True
        roundings += 1
        if roundings > _MOST_ROUNDINGS or roundings * len(trial) > _MOST_ROUNDED_COLUMNS:
            _round_all(upper, region, planes == 0)
            fixed = -1
            continue
        steps = upper.decisions[fixed].steps
        below, above = step_below(steps, trial[fixed]), step_above(steps, trial[fixed])
        chosen, other = (above, below) if uniform(upper) < (trial[fixed] - below) * steps else (below, above)
        box[0, fixed] = box[1, fixed] = chosen


@portable
def _round_all(upper: UpperLevel, region: TrustRegion, upwards: bool) -> None:
    for index in range(len(region.trial)):
        steps, level = upper.decisions[index].steps, region.trial[index]
        if steps:
            region.box[0, index] = step_above(steps, level) if upwards else step_below(steps, level)
            region.box[1, index] = region.box[0, index]


@portable
def _write_program(upper: UpperLevel, region: TrustRegion, planes: int, costs: Floats) -> int:
    """Write the box and the rows, and count the rows. With no planes the budget is left out.

    The last column is how far the highest plane lies above the centre's, as a share of the objective.
    """
    table, columns, rows, _ = region.program
    budget, cuts, size, count = upper.state[0].budget, upper.cuts, len(costs), 0
    for index in range(size):
        column = columns[index]
        column.lower, column.upper, column.cost = region.box[0, index], region.box[1, index], costs[index]
    columns[size].lower, columns[size].upper, columns[size].cost = 0.0, math.inf, 1.0
    for cut in range(min(upper.state[0].cuts, len(cuts))):
        least = 0.0
        for index in range(size):
            table[count, index] = cuts[cut, index]
            least += cuts[cut, index] * region.box[0, index]
        table[count, size], rows[count].lower = 0.0, cuts[cut, size]
        count += least < cuts[cut, size]
    for plane in range(planes):
        if plane == 0:
            for index in range(size):
                table[count, index] = -upper.price[index] / budget if budget > 0 else -1.0 * (upper.price[index] > 0)
            table[count, size], rows[count].lower = 0.0, -1.0 * (budget > 0)
        else:
            value = region.state[0].value
            bound = (height(region, plane, region.centre) - value) / value
            for index in range(size):
                table[count, index] = (region.slopes[0, index] - region.slopes[plane, index]) / value
                bound += table[count, index] * region.centre[index]
            table[count, size], rows[count].lower = 1.0, bound
        count += 1
    return count

"""The upper-level problem as kernels see it: the objective as a function of repair levels, given the carriers' flows.

One formula serves every aim. With h the flows, r the money costs and u the unsent freight at shortfall cost w,

    F = sum over arcs of h (money_weight r + time_weight time(h)) + sum over trips of w u,

where the weights are (0, 1) under the time aim and (1, value of time) under the cost aim.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from engine.assignment.arcs import Floats, Ints
from engine.assignment.bpr import congestion, travel_time
from engine.assignment.exchange import DOES_NOT_FIT, ROUGH, SOLVED, STOPPED, SUMMARY, Answer, Condition
from engine.compiled import kernel, portable, records
from engine.recovery.budget import affordable
from engine.recovery.equations import missing_share, remaining_capacity, slowed_time, spending

# The objective of levels that leave freight behind which must be sent. They rank after all others.
STRANDED = math.inf

# `price` is that of the arc's link; `source` is its number in the network; `decision` is -1 if it is undamaged.
ARC = records("capacity free cost alpha beta background loss price", "source", "decision")
# A level lies from `least` to `most`, and is a multiple of 1 / steps unless that is 0. `loss` is its worst link's.
DECISION = records("least most loss", integers="steps")
# `to_money` turns the objective into carriers' money; `best` is the least objective of any affordable levels so far;
# `violation` is how far the last stranded levels fell short of their cut; `work` counts visits to arcs.
# `roughness`, `reference` and `loss` say how exact an objective must be: see `lower_level.evaluate`.
SEARCH_STATE = records(
    "budget slowdown value_of_time money_weight time_weight to_money coordinated demand gap best violation work"
    " roughness reference loss",
    "hard",
    "evaluations cuts random",
)

# Under soft capacities a cut asks only that some closed link be opened: this far, to begin with.
_FIRST_OPENING = 1e-3
_ON_STEP = 1e-9


class UpperLevel(NamedTuple):
    state: Any  # one SEARCH_STATE
    arcs: Any
    decisions: Any
    price: Floats  # by decision, of a full repair
    condition: Condition
    answer: Answer  # the carriers' last reaction
    cuts: Floats  # rows (a, b): levels that serve all demand have a @ levels >= b
    best: Floats
    stop: Ints


def room_for_arcs(count: int, trips: int) -> tuple[Condition, Answer]:
    flow, limit_price, cut_weight, by_price, by_limit, capacity, free_time, toll = np.zeros((8, count))
    answer = Answer(flow, limit_price, cut_weight, by_price, by_limit, np.zeros(trips), np.zeros(1, SUMMARY))
    return Condition(capacity, free_time, toll), answer


@kernel
def set_condition(upper: UpperLevel, levels: Floats) -> None:
    state, (capacity, free_time, toll) = upper.state[0], upper.condition
    for index in range(len(upper.arcs)):
        arc = upper.arcs[index]
        missing = missing_share(arc.loss, levels[arc.decision]) if arc.decision >= 0 else 0.0
        capacity[index] = remaining_capacity(arc.capacity, missing)
        free_time[index] = slowed_time(arc.free, state.slowdown, missing)
        toll[index] = 0.0


@portable
def within_budget(upper: UpperLevel, levels: Floats) -> bool:
    return affordable(spending(upper.price, levels), upper.state[0].budget)


@portable
def step_below(steps: int, level: float) -> float:
    """The nearest level at or below this one that the steps allow; and likewise `step_above`."""
    return math.floor(level * steps + _ON_STEP) / steps if steps else level


@portable
def step_above(steps: int, level: float) -> float:
    return math.ceil(level * steps - _ON_STEP) / steps if steps else level


@portable
def copy(source: Floats, target: Floats) -> None:
    for index in range(len(target)):
        target[index] = source[index]


@kernel
def record(upper: UpperLevel, levels: Floats, status: int) -> float:
    """The objective F of the last reaction, or STRANDED. Keeps the best levels, and the cut of stranded ones."""
    state, answer, (capacity, free_time, _) = upper.state[0], upper.answer, upper.condition
    if status == DOES_NOT_FIT:
        _add_cut(upper, levels)
    if status in (DOES_NOT_FIT, STOPPED):
        return STRANDED
    total = answer.summary[0].unsent_cost + (answer.summary[0].overused / state.to_money if status == ROUGH else 0.0)
    for index in range(len(upper.arcs)):
        arc, flow = upper.arcs[index], answer.flow[index]
        if flow > 0 and capacity[index] > 0:
            time = travel_time(free_time[index], flow / capacity[index], arc.background, arc.alpha, arc.beta)
            total += flow * (state.money_weight * arc.cost + state.time_weight * time)
    # Flows that are not an equilibrium may guide the search, but never win it.
    if total < state.best and status == SOLVED and within_budget(upper, levels):
        state.best = total
        copy(levels, upper.best)
    return total


@portable
def _add_cut(upper: UpperLevel, levels: Floats) -> None:
    """Restate the carriers' cut in repair levels, in place of the oldest one if the pool is full.

    sum of weight c0 (1 - loss (1 - level)) >= need is linear in the levels: a Benders feasibility cut.
    """
    state, size, need = upper.state[0], len(levels), upper.answer.summary[0].need
    row = upper.cuts[state.cuts % len(upper.cuts)]
    state.cuts += 1
    for index in range(size):
        row[index] = 0.0
    row[size] = 1.0 if state.hard else _FIRST_OPENING
    for index in range(len(upper.arcs)):
        arc, weight = upper.arcs[index], upper.answer.cut_weight[index]
        if state.hard:
            row[size] -= weight * remaining_capacity(arc.capacity, arc.loss) / need
        if arc.decision >= 0 and weight * arc.capacity > 0:
            row[arc.decision] = row[arc.decision] + weight * arc.capacity * arc.loss / need if state.hard else 1.0
    state.violation = row[size]
    for index in range(size):
        state.violation -= row[index] * levels[index]


@kernel
def find_gradient(upper: UpperLevel, gradient: Floats) -> None:
    """dF / d level by the adjoint method, once the carriers have given F's slopes in each arc's price and limit.

    Summed over a decision's arcs, with c the capacity, s the background ratio and q the value of time:

        dF/dl = time_weight h dt/dl  +  by_price q (dt/dl + [SO] d(h dt/dh)/dl)  +  by_limit (1 - s) dc/dl,

    each derivative taken at a fixed flow h. A closed link's is 0, since it has no flow; jumps open those.
    """
    state, answer = upper.state[0], upper.answer
    for index in range(len(gradient)):
        gradient[index] = 0.0
    for index in range(len(upper.arcs)):
        arc, flow, capacity = upper.arcs[index], answer.flow[index], upper.condition.capacity[index]
        if arc.decision < 0 or flow <= 0 or capacity <= 0:
            continue
        free, ratio = upper.condition.free_time[index], flow / capacity
        widening, easing = arc.capacity * arc.loss, arc.free * state.slowdown * arc.loss  # dc/dl and -d free/dl
        curve = congestion(ratio, arc.background, arc.alpha, arc.beta)
        time_fall = easing * (1 + curve.delay) + free * curve.externality * widening / capacity
        externality_fall = easing * curve.externality + free * curve.externality_slope * ratio * widening / capacity
        price_fall = state.value_of_time * (time_fall + state.coordinated * externality_fall)
        gradient[arc.decision] += answer.by_limit[index] * widening * (1 - arc.background)
        gradient[arc.decision] -= state.time_weight * flow * time_fall + answer.by_price[index] * price_fall


@portable
def find_carried(upper: UpperLevel, carried: Floats) -> None:
    """By decision: the flow on its busiest arc."""
    for index in range(len(carried)):
        carried[index] = 0.0
    for index in range(len(upper.arcs)):
        decision = upper.arcs[index].decision
        if decision >= 0:
            carried[decision] = max(carried[decision], upper.answer.flow[index])

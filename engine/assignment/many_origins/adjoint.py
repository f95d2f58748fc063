"""How total time or total cost answers to prices and limits: one adjoint solve on the cycles in use."""

import numpy as np

from engine.assignment.bpr import congestion
from engine.assignment.exchange import Answer
from engine.assignment.many_origins.conjugate_gradients import CHANGE, DAMPING, GAIN, RIDGE, SHIFT, solve_system
from engine.assignment.many_origins.cycles import add, around, price_difference, room
from engine.assignment.many_origins.workspace import BushWorkspace
from engine.compiled import kernel, portable

_TOLERANCE, _ITERATIONS, _REFINEMENTS = 1e-6, 2000, 2
_HOLDING = 1e8  # the stiffness that stands in for a hard limit


@kernel
def differentiate(space: BushWorkspace, of_cost: bool, answer: Answer) -> None:
    """The adjoint of the sensitivity analysis of Tobin and Friesz (1988): by_price = -Z (Z' C Z)^-1 Z' marginal.

    Prices move flows by that symmetric matrix, so applying it to the objective's slopes in the flows gives all slopes
    at once. A large penalty holds full segments at their limits: one more unit of limit takes it off the price.
    """
    state, cycles, prices, system = space.state[0], space.cycles, space.prices, space.system
    penalty, count = _HOLDING * state.unit, len(space.scratch.length)
    rows, change = system.by_cycle, system.by_segment[CHANGE]
    for index in range(len(change)):
        change[index] = _marginal(space, index, of_cost) if index < count else 0.0
    for index in range(count):
        prices.segments[index].penalty = penalty
    for bush in range(len(space.flows)):
        for cycle in range(cycles.first[bush], cycles.first[bush + 1]):
            flow = room(cycles, cycle, space.flows[bush], -1.0)
            if cycles.segment[cycles.start[cycle]] >= count:
                used = min(flow, room(cycles, cycle, space.flows[bush], 1.0)) > 0  # the trip is partly sent
            else:  # short of the exact equilibrium, if its flow is larger than its difference in price
                used = flow * state.unit > max(price_difference(cycles, cycle, prices), 0.0)
            rows[DAMPING, cycle] = RIDGE * state.unit if used else np.inf
            rows[GAIN, cycle], rows[SHIFT, cycle] = around(cycles, cycle, change), 0.0
    iterations = solve_system(cycles, prices, system, _TOLERANCE, np.int64(_ITERATIONS), space.never)
    if state.surcharges > 0:  # the penalty magnifies rounding, which a restart from the true residual removes
        iterations += solve_system(cycles, prices, system, _TOLERANCE, np.int64(_REFINEMENTS), space.never)
    answer.summary[0].work = (6 + 2 * iterations) * float(cycles.start[cycles.first[-1]] + count)

    for index in range(len(change)):
        change[index] = 0.0
    for cycle in range(cycles.first[-1]):
        add(cycles, cycle, rows[SHIFT, cycle], change)
    for arc in range(len(answer.by_price)):
        answer.by_price[arc] = answer.by_limit[arc] = 0.0
    for index in range(count):
        segment = prices.segments[index]
        for member in range(segment.first, segment.end):
            answer.by_price[prices.members[member].arc] = -change[index]
        if segment.shifted_multiplier > 0:
            relief = segment.surcharge if of_cost else 0.0
            answer.by_limit[prices.members[segment.tightest].arc] = penalty * change[index] - relief


@portable
def _marginal(space: BushWorkspace, index: int, of_cost: bool) -> float:
    """The objective's slope in a segment's flow. Of total cost, only what it has above the price.

    Prices and shortfall costs cancel around each cycle in use, so leaving them out spares their rounding; what
    remains of them is the surcharge, which a full segment's limit answers for.
    """
    segment = space.prices.segments[index]
    time = externality = 0.0
    for member in range(segment.first, segment.end if segment.limit > 0 else segment.first):
        arc = space.prices.members[member]
        flow_ratio = min(segment.flow, segment.limit) * arc.per_capacity
        curve = congestion(flow_ratio, arc.background_ratio, arc.alpha, arc.beta)
        time += arc.free_time * (1 + curve.delay)
        externality += arc.free_time * curve.externality
    if of_cost:
        return space.state[0].value_of_time * externality * (1 - segment.coordinated) - segment.toll
    return time + externality

"""Mehrotra's predictor-corrector method on the carriers' problem.

With x the flow, u the limit and p the potential, the conditions of equilibrium on each open road are

    price(x) - (p[head] - p[tail]) = floor - ceiling,    x * floor = (u - x) * ceiling = 0,

and Newton's step for them is one solve with the node Laplacian. Flows are shares of the total demand in here.
"""

import math

from engine.assignment.arcs import Floats, Ints
from engine.assignment.interface import FEASIBILITY_TOLERANCE
from engine.assignment.one_origin.laplacian import factor, substitute
from engine.assignment.one_origin.layout import GROUND, INVERSE, RESIDUAL, STEP, WORK, Workspace
from engine.assignment.one_origin.max_flow import find_cut, find_unmet, mark_useful
from engine.compiled import kernel

SOLVED, UNCONVERGED, DOES_NOT_FIT, STOPPED = range(4)
FLOW, LIMIT_PRICE, CUT_WEIGHT, BY_PRICE, BY_LIMIT = range(5)  # rows of `answer`, by arc

_BOLD_ITERATIONS = 60  # after these, start again with short, well-centred steps
_MOST_ITERATIONS = 300
_FINEST_GAP = 1e-13  # rounding takes over below this
_WIDENING = 1e-11  # of each limit, so that a demand that only just fits still leaves an interior


@kernel
def equilibrate(
    space: Workspace, capacity: Floats, free: Floats, toll: Floats, gap: float, stop: Ints, answer: Floats
) -> int:
    """Fill in the flows and limit prices, or the cut's weights, and return what came of it."""
    state, roads = space.state[0], space.roads
    for index in range(len(roads)):
        roads[index].limit = capacity[roads[index].arc] * max(1 - roads[index].share, 0.0)
    if find_unmet(space) > FEASIBILITY_TOLERANCE * state.total:
        state.need = find_cut(space, answer[CUT_WEIGHT])
        return DOES_NOT_FIT
    mark_useful(space)
    scale, status = 1.0, UNCONVERGED
    for iteration in range(_MOST_ITERATIONS + 1):
        if stop[0]:
            return STOPPED
        if iteration in (0, _BOLD_ITERATIONS):
            scale = _start(space, capacity, free, toll)
        state.iterations = iteration
        imbalance = _measure(space, scale)
        if state.gap <= max(gap, _FINEST_GAP) and imbalance <= min(max(gap, 1e-12), 1e-9):
            status = SOLVED if state.gap <= gap else UNCONVERGED
            break
        if iteration < _MOST_ITERATIONS:
            _advance(space, iteration >= _BOLD_ITERATIONS)
    _report(space, scale, answer)
    return status


@kernel
def _start(space: Workspace, capacity: Floats, free: Floats, toll: Floats) -> float:
    """List the open roads, put them at an interior point, and return a typical price."""
    state, nodes = space.state[0], space.nodes
    count, scale, cheapest = 0, 0.0, math.inf
    for index in range(len(space.roads)):
        road = space.roads[index]
        if road.limit > 1e-15 * state.total and nodes[road.tail].useful and nodes[road.head].useful:
            arc = space.open[count]
            count += 1
            arc.road, arc.tail, arc.head, arc.entry = index, road.tail, road.head, road.entry
            arc.free, arc.beta, arc.share = free[road.arc], road.beta, road.share
            arc.base = road.cost + toll[road.arc] + state.value_of_time * arc.free
            arc.delay = state.value_of_time * arc.free * road.alpha
            arc.per_capacity = state.total / capacity[road.arc]
            arc.room = min(road.limit / state.total, 2.0) * (1 + _WIDENING)  # no road needs more than all demand
            scale += arc.base + arc.delay
            cheapest = min(cheapest, arc.base) if arc.base > 0 else cheapest
    state.open = count
    scale = scale / count if scale > 0 else 1.0
    state.least_bill = 1e-2 * min(cheapest, scale)  # stands in for the bill of a delivery that costs nothing
    typical = 2.0 / count**0.75
    for index in range(count):
        arc = space.open[index]
        arc.flow = min(0.4 * arc.room, typical)
        arc.room -= arc.flow
        arc.floor, arc.ceiling = 0.5 * scale * typical / arc.flow, 0.5 * scale * typical / arc.room
    for index in range(len(nodes)):
        nodes[index].potential = 0.0
    return scale


@kernel
def _measure(space: Workspace, scale: float) -> float:
    """Set prices, conductances and the gap, and return the worst imbalance of flow at a node."""
    state, nodes, arcs, residual = space.state[0], space.nodes, space.open, space.vectors[RESIDUAL]
    coordinated, per_total = state.coordinated, 1 / state.total
    for index in range(len(residual)):
        residual[index] = (nodes[index].demand - nodes[index].unmet) * per_total
    bill = regret = 0.0
    for index in range(state.open):
        arc = arcs[index]
        flow, room, beta = arc.flow, arc.room, arc.beta
        own = flow * arc.per_capacity
        load = own + arc.share
        rate = arc.delay * _power_below(load, beta)
        price = arc.base + rate * (load + coordinated * beta * own)
        part = own / load if arc.share > 0 else 1.0
        slope = rate * beta * arc.per_capacity * (1 + coordinated * (1 + (beta - 1) * part))
        excess = arc.excess = price - (nodes[arc.head].potential - nodes[arc.tail].potential)
        per_both = 1 / (flow * room)
        arc.per_flow, arc.per_room = room * per_both, flow * per_both
        arc.conductance = 1 / (slope + arc.floor * arc.per_flow + arc.ceiling * arc.per_room + 1e-10 * scale)
        bill += price * flow
        # By weak duality, no delivery at these prices saves more than the sum of these terms.
        regret += max(excess * flow, -excess * room)
        residual[arc.head] -= flow
        residual[arc.tail] += flow
    imbalance = surplus = 0.0
    for index in range(len(residual) - 1):
        imbalance = max(imbalance, abs(residual[index]))
        surplus -= residual[index] * nodes[index].potential  # paid for freight that goes where none is wanted
    state.gap = (regret + max(surplus, 0.0)) / max(bill, state.least_bill)
    return imbalance


@kernel
def _power_below(load: float, beta: float) -> float:
    """load ** (beta - 1), without the general power for the usual betas."""
    if beta == 2:
        return load
    if beta == 4:
        return load * load * load
    return load ** (beta - 1)


@kernel
def _advance(space: Workspace, careful: bool) -> None:
    """One predictor and one corrector step."""
    arcs, count, nodes = space.open, space.state[0].open, space.nodes
    residual, step = space.vectors[RESIDUAL], space.vectors[STEP]
    _factor(space)

    for index in range(len(step)):
        step[index] = residual[index]
    for index in range(count):
        arc = arcs[index]
        push = arc.push = -arc.excess * arc.conductance
        step[arc.head] -= push
        step[arc.tail] += push
    substitute(space.pattern, space.entries, space.vectors[INVERSE], step)
    overshoot, products, second_order = 1.0, 0.0, 0.0
    for index in range(count):
        arc = arcs[index]
        move = arc.push + arc.conductance * (step[arc.head] - step[arc.tail])
        gain, squeeze = move * arc.per_flow, move * arc.per_room
        overshoot = max(overshoot, max(max(-gain, 1 + gain), max(squeeze, 1 - squeeze)))
        # The products of the predicted steps, which the corrector takes off its targets.
        arc.floor_step, arc.ceiling_step = -move * arc.floor * (1 + gain), move * arc.ceiling * (1 - squeeze)
        products += arc.flow * arc.floor + arc.room * arc.ceiling
        second_order += arc.floor_step + arc.ceiling_step
    length = 1 / overshoot
    left = max(1 - length + length * length * second_order / products, 0.0)
    target = (0.5 if careful else min(left * left * left, 0.5)) * products / (2 * count)
    trust = 0.0 if careful else min(1.0, 2 * length)

    for index in range(len(step)):
        step[index] = residual[index]
    for index in range(count):
        arc = arcs[index]
        arc.floor_step = (target - trust * arc.floor_step) * arc.per_flow
        arc.ceiling_step = (target - trust * arc.ceiling_step) * arc.per_room
        push = arc.push = (arc.floor_step - arc.ceiling_step - arc.excess) * arc.conductance
        step[arc.head] -= push
        step[arc.tail] += push
    substitute(space.pattern, space.entries, space.vectors[INVERSE], step)
    primal = dual = 1e-3
    for index in range(count):
        arc = arcs[index]
        move = arc.flow_step = arc.push + arc.conductance * (step[arc.head] - step[arc.tail])
        gain, squeeze = move * arc.per_flow, move * arc.per_room
        arc.floor_step -= arc.floor * (1 + gain)
        arc.ceiling_step -= arc.ceiling * (1 - squeeze)
        primal = max(primal, max(-gain, squeeze))
        if -arc.floor_step > dual * arc.floor:
            dual = -arc.floor_step / arc.floor
        if -arc.ceiling_step > dual * arc.ceiling:
            dual = -arc.ceiling_step / arc.ceiling
    reach = 0.7 if careful else 1 - min(max(left * 0.1, 1e-4), 0.05)
    primal, dual = min(1.0, reach / primal), min(1.0, reach / dual)
    if careful:
        primal = dual = min(primal, dual)
    for index in range(count):
        arc = arcs[index]
        arc.flow += primal * arc.flow_step
        arc.room -= primal * arc.flow_step
        arc.floor += dual * arc.floor_step
        arc.ceiling += dual * arc.ceiling_step
    for index in range(len(step)):
        nodes[index].potential += dual * step[index]


@kernel
def _factor(space: Workspace) -> None:
    entries, ground = space.entries, space.vectors[GROUND]
    for index in range(len(entries)):
        entries[index] = 0.0
    for index in range(len(ground)):
        ground[index] = 0.0
    for index in range(space.state[0].open):
        arc = space.open[index]
        entries[arc.entry] += arc.conductance
        if arc.tail == len(ground) - 1:
            ground[arc.head] += arc.conductance
    factor(space.pattern, entries, ground, space.vectors[INVERSE], space.vectors[WORK])


@kernel
def _report(space: Workspace, scale: float, answer: Floats) -> None:
    """Write flows and limit prices by arc, without the traces that an interior point leaves on a bound."""
    state = space.state[0]
    for index in range(answer.shape[1]):
        answer[FLOW, index] = answer[LIMIT_PRICE, index] = 0.0
    for index in range(state.open):
        arc = space.open[index]
        road = space.roads[arc.road]
        unused = arc.flow < 1e-9 and arc.flow * scale * 1e3 < arc.floor and arc.flow < arc.room
        answer[FLOW, road.arc] = 0.0 if unused else min(arc.flow * state.total, road.limit)
        if arc.excess < 0 and road.limit < 2 * state.total:
            answer[LIMIT_PRICE, road.arc] = -arc.excess


@kernel
def differentiate(space: Workspace, answer: Floats) -> None:
    """Fill in how total time responds to prices and limits: one more solve with the Laplacian (the adjoint)."""
    state, arcs, step = space.state[0], space.open, space.vectors[STEP]
    _factor(space)
    for index in range(len(step)):
        step[index] = 0.0
    for index in range(state.open):
        arc = arcs[index]
        own = arc.flow * arc.per_capacity
        rate = space.roads[arc.road].alpha * _power_below(own + arc.share, arc.beta)
        arc.push = arc.free * (1 + rate * (own + arc.share + arc.beta * own))  # total time per unit of flow
        step[arc.head] += arc.conductance * arc.push
        step[arc.tail] -= arc.conductance * arc.push
    substitute(space.pattern, space.entries, space.vectors[INVERSE], step)
    for index in range(answer.shape[1]):
        answer[BY_PRICE, index] = answer[BY_LIMIT, index] = 0.0
    for index in range(state.open):
        arc = arcs[index]
        shift = arc.conductance * (step[arc.head] - step[arc.tail] - arc.push)
        answer[BY_PRICE, space.roads[arc.road].arc] = shift * state.total
        answer[BY_LIMIT, space.roads[arc.road].arc] = -shift * arc.ceiling * arc.per_room

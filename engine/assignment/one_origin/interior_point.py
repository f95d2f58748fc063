"""The carriers' problem by the primal-dual interior point method of Mehrotra (1992).

With x the flow, u the limit and p the potential, the conditions of equilibrium on each open road are

    price(x) - (p[head] - p[tail]) = lower_dual - upper_dual,    x lower_dual = (u - x) upper_dual = 0,

and Newton's step for them is one solve with the node Laplacian. A node's unsent freight obeys the same, with its
shortfall cost as the price, its demand as the limit and the origin as the tail, so it adds only to the Laplacian's
diagonal. Flows are shares of the total demand in here.
"""

import math
from typing import Any

from engine.assignment.arcs import Ints
from engine.assignment.bpr import congestion
from engine.assignment.exchange import DOES_NOT_FIT, SOLVED, STOPPED, UNCONVERGED, Answer, Condition
from engine.assignment.interface import FEASIBILITY_TOLERANCE, PRICE_ROUNDING, UNSENT_WEIGHT
from engine.assignment.one_origin.laplacian import substitute
from engine.assignment.one_origin.max_flow import find_cut, find_reachable, find_unmet, mark_useful
from engine.assignment.one_origin.predictor_corrector import advance, factor_laplacian
from engine.assignment.one_origin.workspace import INVERSE, RESIDUAL, STEP, InteriorWorkspace
from engine.compiled import kernel, portable

_BOLD_ITERATIONS = 60  # after these, start again with short, well-centred steps
_MOST_ITERATIONS = 300
_FINEST_GAP = 1e-13  # rounding takes over below this
_WIDENING = 1e-11  # of each limit, so that a demand that only just fits still leaves an interior


@kernel
def equilibrate(space: InteriorWorkspace, condition: Condition, gap: float, stop: Ints, answer: Answer) -> int:
    """Fill in the flows, limit prices and unsent freight, or else the cut, and return the status.

    If all that has a route fits, it is sent. Only if it does not, or a potential then passes a shortfall cost, does
    unsent freight become a variable.
    """
    state, roads, nodes, summary = space.state[0], space.roads, space.nodes, answer.summary[0]
    tolerance, summary.work = FEASIBILITY_TOLERANCE * state.total, 3.0 * len(roads)
    for index in range(len(roads)):
        roads[index].limit = condition.capacity[roads[index].arc] * max(1 - roads[index].background_ratio, 0.0)
    short = False
    for attempt in range(2 if state.priced and state.required else 1):
        unmet = find_unmet(space, attempt == 0)
        short |= unmet > tolerance
        if not short:
            break
    if state.required and unmet > tolerance:
        summary.need = find_cut(space, answer.cut_weight)
        return DOES_NOT_FIT
    elastic = find_reachable(space) > tolerance or (short and state.required > 0)
    while True:
        for index in range(len(nodes) if elastic else 0):
            if nodes[index].shortfall_cost < math.inf:
                nodes[index].unmet = 0.0 if nodes[index].reached else nodes[index].demand
        mark_useful(space)
        status, scale = _iterate(space, condition, gap, elastic, stop)
        summary.work += 2.0 * (state.iterations + 1) * (3 * state.variables + len(space.entries))
        if status == STOPPED:
            return status
        if elastic or not state.priced or (status == SOLVED and _worth_sending(nodes)):
            _report(space, scale, gap, answer)
            return status
        elastic = True


@portable
def _worth_sending(nodes: Any) -> bool:
    dear = False
    for index in range(len(nodes)):
        dear |= nodes[index].useful > 0 and nodes[index].potential > nodes[index].shortfall_cost
    return not dear


@portable
def _iterate(
    space: InteriorWorkspace, condition: Condition, gap: float, elastic: bool, stop: Ints
) -> tuple[int, float]:
    """The status, and a typical price."""
    state, scale = space.state[0], 1.0
    for iteration in range(_MOST_ITERATIONS + 1):
        if stop[0]:
            return STOPPED, scale
        if iteration in (0, _BOLD_ITERATIONS):
            scale = _start(space, condition, elastic)
        state.iterations = iteration
        imbalance = _measure(space, scale)
        if state.gap <= max(gap, _FINEST_GAP) and imbalance <= min(max(gap, 1e-12), 1e-9):
            return SOLVED if state.gap <= gap else UNCONVERGED, scale
        if iteration < _MOST_ITERATIONS:
            advance(space, iteration >= _BOLD_ITERATIONS)
    return UNCONVERGED, scale


@kernel
def _start(space: InteriorWorkspace, condition: Condition, elastic: bool) -> float:
    """List the variables, put them at an interior point, and return a typical price."""
    state, nodes = space.state[0], space.nodes
    count, scale, cheapest = 0, 0.0, math.inf
    for index in range(len(space.roads)):
        road = space.roads[index]
        if road.limit > 1e-15 * state.total and nodes[road.tail].useful and nodes[road.head].useful:
            arc = space.variables[count]
            count += 1
            arc.road, arc.tail, arc.head, arc.entry = index, road.tail, road.head, road.entry
            arc.free_time, arc.toll = condition.free_time[road.arc], condition.toll[road.arc]
            arc.beta, arc.background_ratio = road.beta, road.background_ratio
            arc.base = road.cost + arc.toll + state.value_of_time * arc.free_time
            arc.priced_alpha = state.value_of_time * arc.free_time * road.alpha
            arc.per_capacity = state.total / condition.capacity[road.arc]
            arc.room = min(road.limit / state.total, 2.0) * (1 + _WIDENING)  # no road needs more than all demand
            scale += arc.base + arc.priced_alpha
            cheapest = min(cheapest, arc.base) if arc.base > 0 else cheapest
    state.open_roads, state.dearest = count, 0.0
    scale = scale / count if scale > 0 else 1.0
    state.least_cost = 1e-2 * min(cheapest, scale)  # stands in for the total of a delivery that costs nothing
    for index in range(len(nodes) if elastic else 0):
        node = nodes[index]
        if node.shortfall_cost < math.inf and node.reached:
            arc = space.variables[count]
            count += 1
            arc.tail, arc.head, arc.entry = len(nodes) - 2, index, len(space.entries) - 1
            arc.base, arc.room = node.shortfall_cost, node.demand / state.total * (1 + _WIDENING)
            arc.priced_alpha, arc.beta, arc.background_ratio, arc.per_capacity = 0.0, 2.0, 1.0, 0.0
            state.dearest = max(state.dearest, node.shortfall_cost)
    state.variables = count
    typical = 2.0 / count**0.75
    product = 0.5 * max(scale, 0.5 * state.dearest) * typical
    for index in range(count):
        arc = space.variables[index]
        arc.flow = min(0.4 * arc.room, typical)
        arc.room -= arc.flow
        arc.lower_dual, arc.upper_dual = product / arc.flow, product / arc.room
    for index in range(len(nodes)):
        nodes[index].potential = 0.0
    return scale


@kernel
def _measure(space: InteriorWorkspace, scale: float) -> float:
    """Set the gap and each conductance, 1 / (price' + lower_dual / x + upper_dual / (u - x)).

    Returns the worst imbalance of flow at a node.
    """
    state, nodes, arcs, residual = space.state[0], space.nodes, space.variables, space.vectors[RESIDUAL]
    coordinated, per_total, open_roads = state.coordinated, 1 / state.total, state.open_roads
    for index in range(len(residual)):
        residual[index] = (nodes[index].demand - nodes[index].unmet) * per_total
    total_cost = duality_gap = 0.0
    for index in range(state.variables):
        arc = arcs[index]
        flow, room = arc.flow, arc.room
        curve = congestion(flow * arc.per_capacity, arc.background_ratio, arc.priced_alpha, arc.beta)
        price = arc.base + curve.delay + coordinated * curve.externality
        slope = (curve.slope + coordinated * curve.externality_slope) * arc.per_capacity
        reduced_cost = arc.reduced_cost = price - (nodes[arc.head].potential - nodes[arc.tail].potential)
        per_both = 1 / (flow * room)
        arc.per_flow, arc.per_room = room * per_both, flow * per_both
        arc.conductance = 1 / (slope + 1e-10 * scale + arc.lower_dual * arc.per_flow + arc.upper_dual * arc.per_room)
        total_cost += price * flow * (1.0 if index < open_roads else UNSENT_WEIGHT)
        # By weak duality, no delivery at these prices saves more than the sum of these terms.
        duality_gap += max(reduced_cost * flow, -reduced_cost * room)
        residual[arc.head] -= flow
        residual[arc.tail] += flow
    imbalance = surplus = highest = 0.0
    for index in range(len(residual) - 1):
        imbalance, highest = max(imbalance, abs(residual[index])), max(highest, nodes[index].potential)
        surplus -= residual[index] * nodes[index].potential  # paid for freight that goes where none is wanted
    duality_gap += abs(surplus) if state.dearest else max(surplus, 0.0)  # a deficit hides shortfall costs
    rounding = PRICE_ROUNDING * min(highest, state.dearest) * max(1.0, open_roads / 100)
    state.gap = max(duality_gap - rounding, 0.0) / max(total_cost, state.least_cost)
    return imbalance


@kernel
def _report(space: InteriorWorkspace, scale: float, gap: float, answer: Answer) -> None:
    """Write flows, limit prices and unsent freight, without the traces that an interior point leaves on a bound."""
    state, nodes, summary = space.state[0], space.nodes, answer.summary[0]
    for index in range(len(answer.flow)):
        answer.flow[index] = answer.limit_price[index] = 0.0
    for index in range(state.open_roads):
        arc = space.variables[index]
        road = space.roads[arc.road]
        unused = arc.flow < 1e-9 and arc.flow * scale * 1e3 < arc.lower_dual and arc.flow < arc.room
        answer.flow[road.arc] = 0.0 if unused else min(arc.flow * state.total, road.limit)
        reduced_cost = arc.reduced_cost
        if unused and arc.room < 1e-6:  # even a trace congests such a road, so its limit must answer for the price
            empty = arc.base + congestion(0.0, arc.background_ratio, arc.priced_alpha, arc.beta).delay
            reduced_cost = empty - (nodes[arc.head].potential - nodes[arc.tail].potential)
        if reduced_cost < 0 and road.limit < 2 * state.total:
            answer.limit_price[road.arc] = -reduced_cost
    for index in range(state.open_roads, state.variables):
        arc = space.variables[index]
        node, trace = nodes[arc.head], max(gap, FEASIBILITY_TOLERANCE)
        node.unmet = min(arc.flow * state.total, node.demand)
        if arc.flow < min(arc.room, trace) and arc.flow * scale < arc.lower_dual * arc.room:
            node.unmet = 0.0
        elif arc.room < trace and arc.room * scale < arc.upper_dual * arc.flow:
            node.unmet = node.demand
    summary.gap, summary.unsent_cost = state.gap, 0.0
    for index in range(len(nodes) if state.priced else 0):
        node = nodes[index]
        if node.shortfall_cost < math.inf:
            counts = node.unmet > min(FEASIBILITY_TOLERANCE * state.total, node.demand / 2)
            answer.unsent[node.trip] = node.unmet if counts else 0.0
            summary.unsent_cost += answer.unsent[node.trip] * node.shortfall_cost


@kernel
def differentiate(space: InteriorWorkspace, of_cost: bool, answer: Answer) -> None:
    """The adjoint: by_price = -(K - K A' (A K A')^-1 A K) marginal, with K the conductances and A the incidence.

    `marginal` is the objective's slope in each flow. Of total cost it is only the part above the price: the rest
    cancels against the potentials, but for the limit price, which a full road's limit answers for.
    """
    state, arcs, step = space.state[0], space.variables, space.vectors[STEP]
    factor_laplacian(space)
    for index in range(len(step)):
        step[index] = 0.0
    for index in range(state.open_roads):
        arc = arcs[index]
        curve = congestion(arc.flow * arc.per_capacity, arc.background_ratio, space.roads[arc.road].alpha, arc.beta)
        arc.push = arc.free_time * (1 + curve.delay + curve.externality)
        if of_cost:
            arc.push = state.value_of_time * arc.free_time * curve.externality * (1 - state.coordinated) - arc.toll
        step[arc.head] += arc.conductance * arc.push
        step[arc.tail] -= arc.conductance * arc.push
    substitute(space.pattern, space.entries, space.vectors[INVERSE], step)
    for index in range(len(answer.by_price)):
        answer.by_price[index] = answer.by_limit[index] = 0.0
    for index in range(state.open_roads):
        arc = arcs[index]
        shift = arc.conductance * (step[arc.head] - step[arc.tail] - arc.push)
        relief = arc.conductance * arc.upper_dual if of_cost else 0.0
        answer.by_price[space.roads[arc.road].arc] = shift * state.total
        answer.by_limit[space.roads[arc.road].arc] = -(shift + relief) * arc.upper_dual * arc.per_room
    answer.summary[0].work = 3.0 * state.variables + len(space.entries)

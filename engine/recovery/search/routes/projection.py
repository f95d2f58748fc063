"""The equilibrium on known routes, by gradient projection (Jayakrishnan, Tsai, Prashker and Rajadhyaksha, 1994).

Each trip moves freight from a dearer route to its cheapest by Newton's step

    shift = (difference in price) / (sum of the slopes of the prices on the arcs that only one of the two uses).

Routes share their beginnings in a prefix tree, so one pass over it prices them all. Staying at home is a route over one
arc of constant price. Hard limits are held by the augmented Lagrangian: an arc's price gains the surcharge
max(0, multiplier + penalty (flow - limit)), which becomes its next multiplier.
"""

from typing import Any, NamedTuple

import numpy as np

from engine.assignment.arcs import Floats, Ints
from engine.assignment.bpr import congestion
from engine.assignment.exchange import ROUGH, SOLVED, STOPPED, Accuracy, Answer, Condition
from engine.assignment.shortest_paths import Indices
from engine.compiled import kernel, portable, records

# `money` and `worth` are the price of the empty arc: cost and toll, and value of time x free time. `miss` is how far
# the flow was from its limit at the last correction. `change` and `marginal` belong to the adjoint.
ROAD = records(
    "flow price slope money worth per_capacity background alpha beta limit multiplier penalty"
    " miss cost change marginal dual",
    integers="mark",
)
# Two routes of one trip. entries[start:middle] are the arcs on the `dear` one alone, and [middle:end] on the other.
PAIR = records("", "dear cheap start middle end")
# `typical` is the mean price of a trip; no trip pays `closed`, the price of a closed arc. `bias` is what the
# objective of a sample of trips lacks.
# At the first penalty, twice an arc's limit pays `stiffness` times a typical trip; a penalty grows by `stiffening`.
MODEL = records(
    "value_of_time coordinated typical closed to_money demand bias stiffness stiffening excess total",
    integers="hard most_passes most_sweeps passes pairs marks first_trip",
)

_ADJOINT_SWEEPS = 16


class RouteSpace(NamedTuple):
    state: Any
    roads: Any
    parent: Indices  # by node of the prefix tree, after its parent; node 0 is the root
    road: Indices  # by node: the arc that leads to it
    price: Floats  # by road: a compact copy, which is quicker to look up
    reach: Floats  # by node: the price from the root
    first: Indices  # by trip: its first route
    leaf: Indices  # by route
    flow: Floats  # by route
    pairs: Any
    entries: Indices


@portable
def _reprice(road: Any, coordinated: float) -> None:
    curve = congestion(max(road.flow, 0.0) * road.per_capacity, road.background, road.alpha, road.beta)
    road.price = road.money + road.worth * (1 + curve.delay + coordinated * curve.externality)
    road.slope = road.worth * road.per_capacity * (curve.slope + coordinated * curve.externality_slope)
    if road.beta < 1:  # the slope of such an arc is infinite when it is empty, which would stop Newton's method
        road.slope = min(road.slope, 100 * road.worth * road.alpha * road.per_capacity)
    surcharge = road.multiplier + road.penalty * (road.flow - road.limit)
    if surcharge > 0:
        road.price += surcharge
        road.slope += road.penalty


@kernel
def equilibrate(space: RouteSpace, condition: Condition, accuracy: Accuracy, stop: Ints, answer: Answer) -> int:
    """From the last flows. What still passes a limit or a closed arc at the end is charged for in `unsent_cost`."""
    state, summary, (gap, rough, resumed) = space.state[0], answer.summary[0], accuracy
    summary.work, summary.overused = 2 * len(space.roads), 0.0
    if not resumed:
        _set_condition(space, condition)
        state.passes = 0
    while True:
        if stop[0]:
            return STOPPED
        if not resumed:
            state.excess, state.total = _pair_routes(space)
            summary.work += len(space.parent) + len(space.leaf)
        missed = _missed_limits(space) if state.hard else 0.0
        summary.error = state.excess + missed
        summary.gap = summary.error / state.total if state.total > 0 else 0.0
        solved = summary.gap <= gap or state.passes == state.most_passes
        if solved or summary.gap < rough:
            _report(space, answer)
            return SOLVED if solved else ROUGH
        state.passes, resumed = state.passes + 1, False
        for _ in range(state.most_sweeps):
            left, visits = _sweep(space, 0.1 * gap * state.total / max(state.pairs, 1))
            summary.work += visits
            if left <= max(0.03 * state.excess, 0.2 * gap * state.total, 0.1 * missed):
                break
        if state.hard:
            _correct_multipliers(space)


@portable
def _set_condition(space: RouteSpace, condition: Condition) -> None:
    state = space.state[0]
    for index in range(len(space.roads)):
        road, capacity = space.roads[index], condition.capacity[index]
        limit = capacity * max(1 - road.background, 0.0) if state.hard else capacity
        road.worth, road.miss = state.value_of_time * condition.free_time[index], np.inf
        road.money = road.cost + condition.toll[index] if limit > 0 else state.closed
        road.per_capacity = 1 / capacity if limit > 0 else 0.0
        if state.hard and 0 < limit < state.demand:
            road.limit, road.penalty = limit, state.stiffness * state.typical / limit
        else:
            road.limit = road.penalty = road.multiplier = 0.0
        _reprice(road, state.coordinated)


@portable
def _price_routes(space: RouteSpace) -> None:
    parent, road, reach, price = space.parent, space.road, space.reach, space.price
    for index in range(len(price)):
        price[index] = space.roads[index].price
    for node in range(1, len(parent)):
        reach[node] = reach[parent[node]] + price[road[node]]


@portable
def _pair_routes(space: RouteSpace) -> tuple[float, float]:
    """Pair each route in use with its trip's cheapest. Returns what is paid above those, and what is paid on roads."""
    state, reach, leaf, flow = space.state[0], space.reach, space.leaf, space.flow
    _price_routes(space)
    excess = total = 0.0
    trips, used, state.pairs = len(space.first) - 1, 0, 0
    begin = state.first_trip
    for turn in range(trips):
        trip = begin + turn - (trips if begin + turn >= trips else 0)
        home = space.first[trip]
        cheap, least, volume = home, np.inf, 0.0
        for route in range(home, space.first[trip + 1]):
            price = reach[leaf[route]]
            cheap, least, volume = route if price < least else cheap, min(price, least), volume + flow[route]
        total += (volume - 0.999 * flow[home]) * least
        if flow[cheap] == volume:
            continue
        for route in range(home, space.first[trip + 1]):
            if flow[route] > 0 and route != cheap:
                excess += flow[route] * (reach[leaf[route]] - least)
                if used + 2 * len(space.roads) <= len(space.entries):
                    used = _add_pair(space, route, cheap, used)
                elif state.first_trip == begin:  # the next pass starts with those that found no room
                    state.first_trip = trip
    return excess, total


@portable
def _add_pair(space: RouteSpace, dear: int, cheap: int, start: int) -> int:
    state, roads, parent, entries = space.state[0], space.roads, space.parent, space.entries
    state.marks += 2
    fork, other = space.leaf[dear], space.leaf[cheap]
    while fork != other:
        if fork > other:
            fork = parent[fork]
        else:
            roads[space.road[other]].mark = state.marks
            other = parent[other]
    end, node = start, space.leaf[dear]
    while node != fork:
        if roads[space.road[node]].mark == state.marks:
            roads[space.road[node]].mark += 1
        else:
            entries[end] = space.road[node]
            end += 1
        node = parent[node]
    pair, node = space.pairs[state.pairs], space.leaf[cheap]
    pair.dear, pair.cheap, pair.start, pair.middle = dear, cheap, start, end
    while node != fork:
        if roads[space.road[node]].mark == state.marks:
            entries[end] = space.road[node]
            end += 1
        node = parent[node]
    pair.end = end
    state.pairs += 1
    return end


@portable
def _sweep(space: RouteSpace, negligible: float) -> tuple[float, int]:
    """Newton's step for each pair in turn. Returns the excess that it met, and its visits to arcs."""
    roads, entries, flow, coordinated = space.roads, space.entries, space.flow, space.state[0].coordinated
    excess, visits = 0.0, 0
    for number in range(space.state[0].pairs):
        pair = space.pairs[number]
        difference = slope = 0.0
        for entry in range(pair.start, pair.end):
            road = roads[entries[entry]]
            difference += road.price if entry < pair.middle else -road.price
            slope += road.slope
        visits += pair.end - pair.start
        movable = flow[pair.dear] if difference > 0 else -flow[pair.cheap]
        excess += movable * difference
        if movable * difference <= negligible:
            continue
        shift = movable if slope * abs(movable) <= abs(difference) else difference / slope
        moved = 0.0
        for _ in range(60):
            after = 0.0
            for entry in range(pair.start, pair.end):
                road = roads[entries[entry]]
                road.flow += moved - shift if entry < pair.middle else shift - moved
                _reprice(road, coordinated)
                after += road.price if entry < pair.middle else -road.price
            visits += 3 * (pair.end - pair.start)
            moved = shift
            if after / difference > -0.5:  # an empty arc has no slope, so the step can go much too far
                break
            shift *= 0.5
        flow[pair.dear] -= moved
        flow[pair.cheap] += moved
    return excess, visits


@portable
def _missed_limits(space: RouteSpace) -> float:
    """In money: flow above a limit, or room below one that has a surcharge."""
    missed = 0.0
    for index in range(len(space.roads)):
        road = space.roads[index]
        surcharge, over = road.multiplier + road.penalty * (road.flow - road.limit), road.flow - road.limit
        if surcharge > 0:
            missed += over * max(surcharge, 0.1 * space.state[0].typical) if over > 0 else -over * surcharge
    return missed


@portable
def _correct_multipliers(space: RouteSpace) -> None:
    """The penalty stiffens on an arc whose flow does not close in on its limit."""
    for index in range(len(space.roads)):
        road = space.roads[index]
        surcharge, over = road.multiplier + road.penalty * (road.flow - road.limit), road.flow - road.limit
        if surcharge > 0 or road.multiplier > 0:
            road.multiplier = max(surcharge, 0.0)
            if over / road.miss > 0.5 and abs(over) > 1e-7 * road.limit:
                road.penalty *= space.state[0].stiffening
            road.miss = over
            _reprice(road, space.state[0].coordinated)


@portable
def _report(space: RouteSpace, answer: Answer) -> None:
    state, overflow = space.state[0], 0.0
    for index in range(len(space.roads)):
        road = space.roads[index]
        answer.flow[index] = road.flow if road.flow > 1e-12 * state.demand else 0.0
        answer.limit_price[index] = max(road.multiplier + road.penalty * (road.flow - road.limit), 0.0)
        closed = road.money == state.closed
        overflow += (state.closed if closed else answer.limit_price[index]) * max(road.flow - road.limit, 0.0)
    answer.summary[0].unsent_cost = overflow / state.to_money + state.bias


@kernel
def differentiate(space: RouteSpace, of_cost: bool, answer: Answer) -> None:
    """The adjoint: the objective's slopes in prices are the changes y of flow, among the routes in use, that minimise

        sum over arcs of marginal y + slope y^2 / 2,    with y = 0 on full arcs,

    where `marginal` is the objective's slope in the arc's flow. Its slopes in limits are that condition's multipliers.
    """
    state, roads, entries = space.state[0], space.roads, space.entries
    for index in range(len(roads)):
        road = roads[index]
        curve = congestion(max(road.flow, 0.0) * road.per_capacity, road.background, road.alpha, road.beta)
        marginal = road.worth * (1 + curve.delay + curve.externality)
        road.marginal = marginal + road.cost if of_cost else marginal / state.to_money
        road.change = road.dual = 0.0
    ridge = 1e-4 * state.typical / state.demand
    for sweep in range(_ADJOINT_SWEEPS):
        for number in range(state.pairs):
            pair = space.pairs[number]
            if space.flow[pair.dear] > 0 and space.flow[pair.cheap] > 0:
                difference, slope = 0.0, ridge
                for entry in range(pair.start, pair.end):
                    road = roads[entries[entry]]
                    pull = road.marginal + road.dual + road.slope * road.change
                    difference += pull if entry < pair.middle else -pull
                    slope += road.slope
                shift = difference / slope
                for entry in range(pair.start, pair.end):
                    roads[entries[entry]].change += -shift if entry < pair.middle else shift
        if state.hard and sweep % 2:
            for index in range(len(roads)):
                if answer.limit_price[index] > 0:
                    roads[index].dual += roads[index].penalty * roads[index].change
    for index in range(len(roads)):
        answer.by_price[index], answer.by_limit[index] = roads[index].change, -roads[index].dual

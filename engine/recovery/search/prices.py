"""Linearised prices: good starting plans, found by letting the trucks choose which links to rebuild.

Gradients miss a destroyed corridor, since no single link of it helps. So every link is opened, with a toll that
spreads its repair cost over the flow expected on it (dynamic slope scaling; Kim and Pardalos, 1999):

    toll = rate x price x level / flow,

where `rate` is the price of money: what a unit of it should take off the objective.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.assignment.arcs import Floats, Ints
from engine.assignment.bpr import travel_time
from engine.assignment.shortest_paths import ForwardStar
from engine.compiled import kernel, portable
from engine.recovery.equations import missing_share, remaining_capacity, slowed_time, spending
from engine.recovery.search.randomness import scatter, uniform
from engine.recovery.search.upper_level import UpperLevel, set_condition, step_above

_LEVELS_TRIED = 5
_IN_USE = 1e-7  # of all demand


class LinearisedPrices(NamedTuple):
    rate: Floats  # one number
    wished: Floats  # by arc of the upper level: the flow when everything was last opened
    appeal: Floats  # by decision: a running mean of the time at stake on it, over its price
    least: Floats  # by decision: the level that carries its flow
    costs: Floats  # by decision and level tried
    star: ForwardStar  # the network, to follow the wished flows through
    place: Ints  # by arc of the network: its place in the upper level's, or -1
    position: Ints  # by arc of the network: its place in the star


def build_prices(upper: UpperLevel, star: ForwardStar, place: Ints, position: Ints) -> LinearisedPrices:
    size = len(upper.decisions)
    by_decision = np.zeros(size), np.zeros(size), np.zeros((size, _LEVELS_TRIED))
    return LinearisedPrices(np.zeros(1), np.zeros(len(upper.arcs)), *by_decision, star, place, position)


@kernel
def open_everything(upper: UpperLevel, prices: LinearisedPrices, levels: Floats) -> float:
    """Set the first tolls, for a guessed flow and with some chance. Returns the rate that they use."""
    state, rate = upper.state[0], prices.rate[0] * scatter(upper, 5.0)
    for index in range(len(levels)):
        levels[index] = upper.decisions[index].most
    set_condition(upper, levels)
    for index in range(len(upper.arcs)):
        arc = upper.arcs[index]
        if arc.decision >= 0 and arc.capacity > 0:
            least, most = upper.decisions[arc.decision].least, upper.decisions[arc.decision].most
            expected = max(prices.wished[index], min(arc.capacity, state.demand) * (0.1 + 0.9 * uniform(upper)))
            charge = rate * arc.price * (most - least) / expected * scatter(upper, 3.0)
            if arc.loss < 1:  # trucks could put up with the damage instead
                charge = min(charge, _delay(upper, index, expected, least) - _delay(upper, index, expected, most))
            upper.condition.toll[index] = state.to_money * charge
    return rate


@portable
def waive_costs(upper: UpperLevel) -> None:
    """Route by time alone: carriers shun a quick, dear corridor while a cheap one is open too."""
    for index in range(len(upper.arcs)):
        upper.condition.toll[index] -= upper.arcs[index].cost


@kernel
def keep_what_pays(upper: UpperLevel, prices: LinearisedPrices, levels: Floats, rate: float, first: bool) -> None:
    """Give each decision the level that is best for the flows it has now, and the tolls that pay for that level."""
    state, least, flows = upper.state[0], prices.least, upper.answer.flow
    for index in range(len(levels)):
        least[index] = upper.decisions[index].least
        prices.appeal[index] *= 0.8 if first else 1.0
    for index in range(len(upper.arcs)):
        arc, flow = upper.arcs[index], flows[index]
        if first:
            prices.wished[index] = flow if flow > _IN_USE * state.demand else 0.0
        if arc.decision >= 0 and flow > _IN_USE * state.demand:
            kept = flow / (arc.capacity * (1 - arc.background)) if state.hard else 0.05  # share of capacity needed
            needed = max(least[arc.decision], 1 - (1 - kept) / arc.loss)
            least[arc.decision] = min(needed, upper.decisions[arc.decision].most)
            if first:
                price = max(upper.price[arc.decision], 1e-9 * state.budget, 1e-100)
                prices.appeal[arc.decision] += flow * arc.free * arc.loss / price
    _choose_levels(upper, prices, levels, rate)
    set_condition(upper, levels)
    for index in range(len(upper.arcs)):
        arc, flow = upper.arcs[index], flows[index]
        if arc.decision >= 0 and flow > _IN_USE * state.demand:
            bought = levels[arc.decision] - upper.decisions[arc.decision].least
            upper.condition.toll[index] = state.to_money * rate * arc.price * bought / max(flow, 0.02 * arc.capacity)


@portable
def _choose_levels(upper: UpperLevel, prices: LinearisedPrices, levels: Floats, rate: float) -> None:
    """At the present flows h, each level from its `least` up minimises rate x price x level + the sum of h time(h)."""
    costs = prices.costs
    for index in range(len(levels)):
        for turn in range(_LEVELS_TRIED):
            costs[index, turn] = rate * upper.price[index] * _level_tried(upper, prices, index, turn)
    for index in range(len(upper.arcs)):
        decision, flow = upper.arcs[index].decision, upper.answer.flow[index]
        if decision >= 0 and flow > _IN_USE * upper.state[0].demand:
            for turn in range(_LEVELS_TRIED):
                costs[decision, turn] += flow * _delay(upper, index, flow, _level_tried(upper, prices, decision, turn))
    for index in range(len(levels)):
        lowest = math.inf
        for turn in range(_LEVELS_TRIED):
            if costs[index, turn] < lowest:
                levels[index], lowest = _level_tried(upper, prices, index, turn), costs[index, turn]


@portable
def _level_tried(upper: UpperLevel, prices: LinearisedPrices, index: int, turn: int) -> float:
    decision, least = upper.decisions[index], prices.least[index]
    return step_above(decision.steps, least + (decision.most - least) * turn / (_LEVELS_TRIED - 1))


@portable
def _delay(upper: UpperLevel, index: int, flow: float, level: float) -> float:
    """An arc's travel time, in units of the objective."""
    arc, state = upper.arcs[index], upper.state[0]
    missing = min(missing_share(arc.loss, level), 1 - 1e-6)
    free, capacity = slowed_time(arc.free, state.slowdown, missing), remaining_capacity(arc.capacity, missing)
    return state.time_weight * travel_time(free, flow / capacity, arc.background, arc.alpha, arc.beta)


@portable
def adjust_rate(upper: UpperLevel, prices: LinearisedPrices, levels: Floats) -> None:
    """Make money dearer after a plan over budget, and cheaper after one under it."""
    state = upper.state[0]
    rate = prices.rate[0] * (1.25 if spending(upper.price, levels) > 1.1 * state.budget else 0.8)
    prices.rate[0] = min(rate, 3 * state.best / state.budget) if state.budget > 0 else 0.0

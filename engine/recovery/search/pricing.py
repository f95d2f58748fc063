"""Good starting plans: let the trucks choose which links to rebuild, by charging them for the repair.

Gradients miss a destroyed corridor, since no single link of it helps. So every link is opened, with a toll that
spreads its repair cost over the flow expected on it (slope scaling; Kim and Pardalos, 1999).
"""

import math
from typing import Any, NamedTuple

import numpy as np

from engine.assignment.arcs import Floats
from engine.assignment.exchange import DOES_NOT_FIT
from engine.compiled import kernel, portable
from engine.recovery.search.landscape import FLOW, TOLL, Landscape, power, react, set_condition, spending
from engine.recovery.search.randomness import scatter, uniform

_LEVELS_TRIED = 5
# This share of plans is routed by time alone: carriers shun a quick, dear corridor while a cheap one is open too.
_BY_TIME = 0.35


class Market(NamedTuple):
    rate: Floats  # one number: the total time that a unit of money should save
    wished: Floats  # by arc: the flow when everything was last opened
    appeal: Floats  # by link: a running mean of the time at stake on it, over its price
    scratch: Floats  # two rows by link


def build_market(land: Landscape, rate: float) -> Market:
    size = len(land.links)
    return Market(np.array([rate]), np.zeros(len(land.arcs)), np.zeros(size), np.zeros((2, size)))


@portable
def priced_plan(carriers: Any, land: Landscape, market: Market, levels: Floats) -> None:
    """Fill in levels that serve all demand and cost about the budget."""
    rate = _open_everything(land, market, levels)
    by_time = uniform(land) < _BY_TIME
    for turn in range(1 + int(2.5 * uniform(land))):
        if by_time:
            _waive_costs(land)
        if react(carriers, land)[0] >= DOES_NOT_FIT:
            break
        _keep_what_pays(land, market, levels, rate, turn == 0)
    _adjust_rate(land, market, levels)


@kernel
def _open_everything(land: Landscape, market: Market, levels: Floats) -> float:
    meter, rate = land.meter[0], market.rate[0] * scatter(land, 5.0)
    for index in range(len(levels)):
        levels[index] = land.links[index].upper
    set_condition(land, levels)
    for index in range(len(land.arcs)):
        arc = land.arcs[index]
        if arc.link >= 0 and arc.capacity > 0:
            link = land.links[arc.link]
            expected = max(market.wished[index], min(arc.capacity, meter.demand) * (0.1 + 0.9 * uniform(land)))
            charge = rate * link.price * (link.upper - link.lower) / expected * scatter(land, 3.0)
            if link.loss < 1:  # trucks could put up with the damage instead
                charge = min(
                    charge, _time(land, index, expected, link.lower) - _time(land, index, expected, link.upper)
                )
            land.condition[TOLL, index] = meter.value_of_time * charge
    return rate


@kernel
def _waive_costs(land: Landscape) -> None:
    for index in range(len(land.arcs)):
        land.condition[TOLL, index] -= land.arcs[index].cost


@kernel
def _keep_what_pays(land: Landscape, market: Market, levels: Floats, rate: float, first: bool) -> None:
    """Give each link the level that is best for the flow it has now, and the toll that pays for that level."""
    meter, least, cost = land.meter[0], market.scratch[0], market.scratch[1]
    for index in range(len(levels)):
        least[index] = land.links[index].lower
        market.appeal[index] *= 0.8 if first else 1.0
    for index in range(len(land.arcs)):
        arc, flow = land.arcs[index], land.answer[FLOW, index]
        if first:
            market.wished[index] = flow if flow > 1e-7 * meter.demand else 0.0
        if arc.link >= 0 and flow > 1e-7 * meter.demand:
            link = land.links[arc.link]
            kept = flow / (arc.capacity * (1 - arc.share)) if meter.hard else 0.05  # share of capacity needed
            least[arc.link] = min(max(least[arc.link], 1 - (1 - kept) / link.loss), link.upper)
            if first:
                market.appeal[arc.link] += flow * arc.free * link.loss / max(link.price, 1e-9 * meter.budget, 1e-100)
    _choose_levels(land, least, cost, levels, rate)
    set_condition(land, levels)
    for index in range(len(land.arcs)):
        arc, flow = land.arcs[index], land.answer[FLOW, index]
        if arc.link >= 0 and flow > 1e-7 * meter.demand:
            link = land.links[arc.link]
            charge = rate * link.price * (levels[arc.link] - link.lower) / max(flow, 0.02 * arc.capacity)
            land.condition[TOLL, index] = meter.value_of_time * charge


@kernel
def _choose_levels(land: Landscape, least: Floats, best: Floats, levels: Floats, rate: float) -> None:
    """For each link, the level from `least` up with the lowest time plus priced money, at the present flows."""
    for index in range(len(levels)):
        best[index] = math.inf
    two_way = len(land.arcs)
    for index in range(two_way):
        arc, flow = land.arcs[index], land.answer[FLOW, index]
        if arc.link < 0:
            continue
        link, chosen, lowest = land.links[arc.link], 0.0, math.inf
        for turn in range(_LEVELS_TRIED):
            level = least[arc.link] + (link.upper - least[arc.link]) * turn / (_LEVELS_TRIED - 1)
            level = float(math.ceil(level)) if link.whole else level
            cost = rate * link.price * level
            cost += flow * _time(land, index, flow, level) if flow > 1e-7 * land.meter[0].demand else 0.0
            if cost < lowest:
                chosen, lowest = level, cost
        # The busier direction of a two-way link decides.
        levels[arc.link] = chosen if best[arc.link] == math.inf else max(chosen, levels[arc.link])
        best[arc.link] = lowest


@kernel
def _time(land: Landscape, index: int, flow: float, level: float) -> float:
    arc = land.arcs[index]
    missing = land.links[arc.link].loss * (1 - level)
    load = flow / (arc.capacity * max(1 - missing, 1e-6)) + arc.share
    return arc.free * (1 + land.meter[0].slowdown * missing) * (1 + arc.alpha * power(load, arc.beta))


@kernel
def _adjust_rate(land: Landscape, market: Market, levels: Floats) -> None:
    """Make money dearer after a plan over budget, and cheaper after one under it."""
    meter = land.meter[0]
    rate = market.rate[0] * (1.25 if spending(land, levels) > 1.1 * meter.budget else 0.8)
    market.rate[0] = min(rate, 3 * meter.best / meter.budget) if meter.budget > 0 else 0.0

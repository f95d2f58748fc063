"""Jumps from one local optimum toward another. Each changes `levels`, which may then be stranded or over budget."""

import numpy as np

from engine.assignment.arcs import Floats
from engine.compiled import kernel, portable
from engine.recovery.equations import spending
from engine.recovery.search.particles import Swarm, Turn
from engine.recovery.search.prices import LinearisedPrices
from engine.recovery.search.randomness import uniform
from engine.recovery.search.trust_region import TrustRegion
from engine.recovery.search.upper_level import STRANDED, UpperLevel, copy, step_above, step_below, within_budget

_LONGEST_CORRIDOR = 200  # arcs followed each way


@kernel
def jump(
    upper: UpperLevel, region: TrustRegion, prices: LinearisedPrices, swarm: Swarm, turn: Turn
) -> tuple[int, bool]:
    """Choose a particle and put its jump in the centre; or say that it should start again from linearised prices."""
    particles, centre = swarm.particles, region.centre
    leader = 0
    for index in range(len(particles)):
        if particles[index].value < particles[leader].value:
            leader = index
    own = turn.island + turn.islands * int(uniform(upper) * (len(particles) // turn.islands))
    index = leader if uniform(upper) < turn.focus else own
    particle, region.state[0].avoided = particles[index], -1
    copy(swarm.positions[index], centre)
    copy(centre, region.home)
    chance = uniform(upper)
    if particle.value == STRANDED or (index != leader and particle.failures > 6 + len(centre)):
        particle.value, particle.failures = STRANDED, 0
        if chance < 0.6 or len(centre) > 40:  # among many decisions a random plan is far from any good one
            return index, True
        for decision in range(len(centre)):
            centre[decision] = upper.decisions[decision].least
        _fill(upper, prices, centre, False)
    elif chance < 0.04:
        return index, True
    elif chance > 0.85:
        _shift(upper, prices, centre)
    elif chance < 0.25 and index != leader:
        _pull(upper, centre, swarm.positions[leader])
    else:
        region.state[0].avoided = _kick(upper, prices, centre)
        if uniform(upper) < 0.6:
            _shed(upper, centre, swarm.positions[index])
            _fill(upper, prices, centre, True)
    return index, False


@portable
def _kick(upper: UpperLevel, prices: LinearisedPrices, levels: Floats) -> int:
    """Drop some repairs and add others, alone or as corridors. Returns a dropped decision, or -1."""
    chance = uniform(upper)
    drops = 0 if chance < 0.4 else 1 if chance < 0.85 else 2
    chance = uniform(upper)
    adds = 0 if drops and chance < 0.25 else 1 if chance < 0.8 else 2
    dropped = -1
    for _ in range(drops):
        dropped = _pick_repaired(upper, levels)
        if dropped >= 0:
            decision = upper.decisions[dropped]
            kept = uniform(upper) if uniform(upper) < (0.4 if decision.steps else 0.1) else 0.0
            levels[dropped] = step_below(decision.steps, decision.least + kept * (levels[dropped] - decision.least))
    for _ in range(adds):
        added = _pick_unrepaired(upper, prices, levels, dropped, False)
        if added >= 0:
            decision, price = upper.decisions[added], upper.price[added]
            # A repair that would swallow much of the budget is more often tried in part.
            reach = upper.state[0].budget / price if price > 0 else 1e9
            partly = uniform(upper) < (0.5 if reach < 1 or decision.steps else 0.1)
            rise = min(reach, 1.0) * uniform(upper) ** 2 if partly else 1.0
            levels[added] = step_above(decision.steps, min(levels[added] + rise, decision.most))
            if uniform(upper) < 0.4:
                _add_corridor(upper, prices, levels, added, partly and uniform(upper) < 0.5)
    return dropped


@portable
def _shift(upper: UpperLevel, prices: LinearisedPrices, levels: Floats) -> None:
    """Move a part of one repair's money, from a thousandth to all, to another: often a partial one."""
    giver, taker, count = _pick_repaired(upper, levels), -1, 0
    for index in range(len(levels)):
        if index != giver and upper.decisions[index].least < levels[index] < upper.decisions[index].most:
            count += 1
            taker = index if uniform(upper) * count < 1 else taker
    if taker < 0 or uniform(upper) < 0.4:
        taker = _pick_unrepaired(upper, prices, levels, giver, False)
    if giver < 0 or taker < 0:
        return
    source, target, price = upper.decisions[giver], upper.decisions[taker], upper.price
    money = min(price[giver] * (levels[giver] - source.least), price[taker] * (target.most - levels[taker]))
    money *= 1e-3 + uniform(upper) ** 2
    if money > 0:
        levels[giver] = step_below(source.steps, max(levels[giver] - money / price[giver], source.least))
        levels[taker] = step_above(target.steps, min(levels[taker] + money / price[taker], target.most))


@portable
def _pull(upper: UpperLevel, levels: Floats, leader: Floats) -> None:
    """The swarm's social step, level += 2 U (leader - level), in most levels. Stepped ones go all the way."""
    for index in range(len(levels)):
        decision = upper.decisions[index]
        if uniform(upper) < 0.6:
            level = (
                leader[index]
                if decision.steps
                else levels[index] + 2 * uniform(upper) * (leader[index] - levels[index])
            )
            levels[index] = min(max(level, decision.least), decision.most)


@portable
def _fill(upper: UpperLevel, prices: LinearisedPrices, levels: Floats, by_steps: bool) -> None:
    """Add repairs at random while money is left. With `by_steps`, just steps that it pays for."""
    while within_budget(upper, levels):
        added = _pick_unrepaired(upper, prices, levels, -1, by_steps)
        if added < 0:
            return
        decision = upper.decisions[added]
        levels[added] = step_above(decision.steps, levels[added] + 0.5 / decision.steps) if by_steps else decision.most


@portable
def _shed(upper: UpperLevel, levels: Floats, before: Floats) -> None:
    """Take back at random steps of repairs that the jump from `before` did not raise, until the rest is affordable."""
    while not within_budget(upper, levels):
        chosen, count = -1, 0
        for index in range(len(levels)):
            if upper.decisions[index].steps and upper.decisions[index].least < levels[index] <= before[index]:
                count += 1
                chosen = index if uniform(upper) * count < 1 else chosen
        if chosen < 0:
            return
        steps = upper.decisions[chosen].steps
        levels[chosen] = step_below(steps, levels[chosen] - 0.5 / steps)


@portable
def _pick_repaired(upper: UpperLevel, levels: Floats) -> int:
    chosen, count = -1, 0
    for index in range(len(levels)):
        if levels[index] > upper.decisions[index].least:
            count += 1
            chosen = index if uniform(upper) * count < 1 else chosen
    return chosen


@portable
def _pick_unrepaired(upper: UpperLevel, prices: LinearisedPrices, levels: Floats, barred: int, by_steps: bool) -> int:
    """Mostly by appeal, and sometimes blindly."""
    blind, left = uniform(upper) < 0.2, upper.state[0].budget - spending(upper.price, levels)
    chosen, total = -1, 0.0
    for index in range(len(levels)):
        decision = upper.decisions[index]
        payable = decision.steps > 0 and upper.price[index] <= left * decision.steps
        if levels[index] < decision.most and index != barred and (payable or not by_steps):
            weight = 1.0 if blind else prices.appeal[index] ** 0.5 + 1e-100
            total += weight
            chosen = index if uniform(upper) * total < weight else chosen
    return chosen


@portable
def _add_corridor(upper: UpperLevel, prices: LinearisedPrices, levels: Floats, through: int, partly: bool) -> None:
    """Repair the links on one route through a decision that trucks took when all was open: wholly, or as far as it."""
    start = -1
    for index in range(len(upper.arcs)):
        if upper.arcs[index].decision == through and (start < 0 or prices.wished[index] > prices.wished[start]):
            start = index
    if start < 0:
        return
    for forwards in range(2):
        current = prices.position[upper.arcs[start].source]
        for _ in range(_LONGEST_CORRIDOR):
            current = _follow(upper, prices, current, forwards == 1)
            if current < 0:
                break
            index = upper.arcs[prices.place[prices.star.arc[current]]].decision
            if index >= 0:
                decision = upper.decisions[index]
                level = step_above(decision.steps, levels[through]) if partly else 1.0
                levels[index] = min(max(levels[index], level), decision.most)


@portable
def _follow(upper: UpperLevel, prices: LinearisedPrices, current: int, forwards: bool) -> int:
    """The next arc in the star of a random truck on `current` (or its last), or -1 where its trip ends."""
    star = prices.star
    node, behind = (star.head[current], star.tail[current]) if forwards else (star.tail[current], star.head[current])
    chosen, onward, arriving = -1, 0.0, 0.0
    for leaving in range(2):
        first = star.first_out if leaving else star.first
        for slot in range(np.int64(first[node]), np.int64(first[node + 1])):
            arc = np.int64(star.out[slot]) if leaving else slot
            place = prices.place[star.arc[arc]]
            flow = prices.wished[place] if place >= 0 else 0.0
            if (leaving == 1) != forwards:
                arriving += flow
            elif flow > 0 and (star.head[arc] if forwards else star.tail[arc]) != behind:
                onward += flow
                chosen = arc if uniform(upper) * onward < flow else chosen  # type: ignore[assignment]
    return chosen if uniform(upper) * arriving < onward else -1

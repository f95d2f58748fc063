"""Jumps from one local optimum toward another. Each changes `levels`, which may then be stranded or over budget."""

from engine.assignment.arcs import Floats
from engine.compiled import kernel
from engine.recovery.search.landscape import Landscape, spending, within_budget
from engine.recovery.search.pricing import Market
from engine.recovery.search.randomness import uniform

_LONGEST_CORRIDOR = 200  # arcs followed each way


@kernel
def kick(land: Landscape, market: Market, levels: Floats) -> int:
    """Drop some repairs and add others, alone or as corridors. Returns a dropped link, or -1."""
    chance = uniform(land)
    drops = 0 if chance < 0.4 else 1 if chance < 0.85 else 2
    chance = uniform(land)
    adds = 0 if drops and chance < 0.25 else 1 if chance < 0.8 else 2
    dropped = -1
    for _ in range(drops):
        dropped = _pick_repaired(land, levels)
        if dropped >= 0:
            link = land.links[dropped]
            kept = uniform(land) if uniform(land) < 0.1 and not link.whole else 0.0
            levels[dropped] = link.lower + kept * (levels[dropped] - link.lower)
    for _ in range(adds):
        added = _pick_unrepaired(land, market, levels, dropped, False)
        if added >= 0:
            link = land.links[added]
            # A link that would swallow much of the budget is more often tried in part.
            reach = land.meter[0].budget / link.price if link.price > 0 else 1e9
            partly = not link.whole and uniform(land) < (0.5 if reach < 1 else 0.1)
            rise = min(reach, 1.0) * uniform(land) ** 2 if partly else 1.0
            levels[added] = min(levels[added] + rise, link.upper)
            if uniform(land) < 0.4:
                _add_corridor(land, market, levels, added)
    return dropped


@kernel
def shift(land: Landscape, market: Market, levels: Floats) -> None:
    """Move a part of one repair's money, from a thousandth to all, to another link: often a partly repaired one."""
    giver, taker, count = _pick_repaired(land, levels), -1, 0
    for index in range(len(levels)):
        if index != giver and land.links[index].lower < levels[index] < land.links[index].upper:
            count += 1
            taker = index if uniform(land) * count < 1 else taker
    if taker < 0 or uniform(land) < 0.4:
        taker = _pick_unrepaired(land, market, levels, giver, False)
    if giver < 0 or taker < 0:
        return
    source, target = land.links[giver], land.links[taker]
    money = min(source.price * (levels[giver] - source.lower), target.price * (target.upper - levels[taker]))
    money *= 1e-3 + uniform(land) ** 2
    if money > 0:
        levels[giver] = source.lower if source.whole else max(levels[giver] - money / source.price, source.lower)
        levels[taker] = target.upper if target.whole else min(levels[taker] + money / target.price, target.upper)


@kernel
def pull(land: Landscape, levels: Floats, leader: Floats) -> None:
    """The swarm's social step: go a random part of the way to the leader, or past it, in each level."""
    for index in range(len(levels)):
        link = land.links[index]
        if uniform(land) < 0.6:
            level = levels[index] + (1.0 if link.whole else 2 * uniform(land)) * (leader[index] - levels[index])
            levels[index] = min(max(level, link.lower), link.upper)


@kernel
def fill(land: Landscape, market: Market, levels: Floats, whole_only: bool) -> None:
    """Add repairs at random while money is left. With `whole_only`, just the whole ones that it pays for."""
    while within_budget(land, levels):
        added = _pick_unrepaired(land, market, levels, -1, whole_only)
        if added < 0:
            return
        levels[added] = land.links[added].upper


@kernel
def shed(land: Landscape, levels: Floats, before: Floats) -> None:
    """Drop at random whole repairs that `before` had too, until the rest is affordable."""
    while not within_budget(land, levels):
        chosen, count = -1, 0
        for index in range(len(levels)):
            link = land.links[index]
            if link.whole and min(levels[index], before[index]) > link.lower:
                count += 1
                chosen = index if uniform(land) * count < 1 else chosen
        if chosen < 0:
            return
        levels[chosen] = 0.0


@kernel
def _pick_repaired(land: Landscape, levels: Floats) -> int:
    chosen, count = -1, 0
    for index in range(len(levels)):
        if levels[index] > land.links[index].lower:
            count += 1
            chosen = index if uniform(land) * count < 1 else chosen
    return chosen


@kernel
def _pick_unrepaired(land: Landscape, market: Market, levels: Floats, barred: int, whole_only: bool) -> int:
    """Mostly by appeal, and sometimes blindly."""
    blind, left = uniform(land) < 0.2, land.meter[0].budget - spending(land, levels)
    chosen, total = -1, 0.0
    for index in range(len(levels)):
        link = land.links[index]
        if levels[index] < link.upper and index != barred and (not whole_only or (link.whole and link.price <= left)):
            weight = 1.0 if blind else market.appeal[index] ** 0.5 + 1e-100
            total += weight
            chosen = index if uniform(land) * total < weight else chosen
    return chosen


@kernel
def _add_corridor(land: Landscape, market: Market, levels: Floats, link: int) -> None:
    """Repair every link on one route through `link` that trucks took when everything was open."""
    start = -1
    for index in range(len(land.arcs)):
        if land.arcs[index].link == link and (start < 0 or market.wished[index] > market.wished[start]):
            start = index
    for forwards in range(2):
        current = start
        for _ in range(_LONGEST_CORRIDOR):
            current = _follow(land, market, current, forwards == 1)
            if current < 0:
                break
            if land.arcs[current].link >= 0:
                levels[land.arcs[current].link] = land.links[land.arcs[current].link].upper


@kernel
def _follow(land: Landscape, market: Market, current: int, forwards: bool) -> int:
    """The next arc of a random truck on `current` (or its last), or -1 where its trip ends."""
    tail, head = land.arcs[current].tail, land.arcs[current].head
    node, behind = (head, tail) if forwards else (tail, head)
    chosen, onward, arriving = -1, 0.0, 0.0
    for index in range(len(land.arcs)):
        flow = market.wished[index]
        if flow > 0:
            arc = land.arcs[index]
            near, far = (arc.tail, arc.head) if forwards else (arc.head, arc.tail)
            if far == node:
                arriving += flow
            elif near == node and far != behind:
                onward += flow
                chosen = index if uniform(land) * onward < flow else chosen
    return chosen if uniform(land) * arriving < onward else -1

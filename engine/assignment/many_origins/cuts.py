"""Proofs that the trips which must be sent do not fit.

Give each segment any length of at least 0. All freight must travel at least its shortest distance, and the segments
offer length x limit in all. If the first is more than the second, demand does not fit: a metric inequality (Iri, 1971;
Onaga and Kakusho, 1971). Lengths of 1 on a bottleneck give the ordinary cut, and every shortage has some lengths that
show it.
"""

import numpy as np

from engine.assignment.arcs import Ints
from engine.assignment.exchange import Answer
from engine.assignment.many_origins.workspace import BushWorkspace
from engine.assignment.shortest_paths import shortest_path_tree
from engine.compiled import kernel, portable


@kernel
def metric_inequality(space: BushWorkspace, stop: Ints) -> float:
    """From `scratch.length`, return  need - sum of length x limit,  where need = sum of volume x distance.

    Each length is first cut down to the least that keeps all distances, so some may be given as infinite; and all are
    scaled so that the longest trip's distance is 1. At least the result is then left over.
    """
    state, demand, scratch, distance = space.state[0], space.demand, space.scratch, space.labels.distance
    length, needed = scratch.length, scratch.total
    for index in range(len(needed)):
        needed[index] = 0.0
    need = longest = 0.0
    for bush in range(len(demand.root)):
        if stop[0]:
            return 0.0
        star = space.inbound if demand.inbound[bush] else space.outbound
        for index in range(len(length)):
            scratch.price[index] = length[star.arc[index]]
        for node in range(len(scratch.tree)):
            scratch.tree[node] = -1
        shortest_path_tree(star, scratch.price, demand.root[bush], scratch.tree, space.labels)
        farthest = 0.0
        for trip in range(demand.first[bush], demand.first[bush + 1]):
            if demand.shortfall_cost[trip] == np.inf:
                need += demand.volume[trip] * distance[demand.end[trip]]
                farthest = max(farthest, distance[demand.end[trip]])
        longest = max(longest, farthest)
        for index in range(len(length)):
            rise = min(distance[star.head[index]], farthest) - distance[star.tail[index]]
            if rise > needed[star.arc[index]]:
                needed[star.arc[index]] = rise
    state.work += 5 * len(demand.root) * len(length)
    # A trip that has no route even with everything open needs what no capacities offer.
    shortfall = state.need = state.volume if longest == np.inf else need / longest if longest > 0 else 0.0
    for index in range(len(length)):
        length[index] = needed[index] / longest if 0 < longest < np.inf else 0.0
        shortfall -= length[index] * space.prices.segments[index].limit
    return shortfall


@portable
def cut_around(space: BushWorkspace, bush: int, stop: Ints) -> None:
    """Give length 1 to the closed segments that would take the bush to a node which its labels do not reach."""
    star, distance = space.inbound if space.demand.inbound[bush] else space.outbound, space.labels.distance
    for index in range(len(star.arc)):
        space.scratch.length[star.arc[index]] = distance[star.tail[index]] < distance[star.head[index]] == np.inf
    space.state[0].need = 0.0
    if space.state[0].hard:
        metric_inequality(space, stop)


@kernel
def report_cut(space: BushWorkspace, answer: Answer) -> None:
    """Each segment's length goes to the arc that sets its limit."""
    state, members = space.state[0], space.prices.members
    for arc in range(len(answer.cut_weight)):
        answer.cut_weight[arc] = 0.0
    for index in range(len(space.scratch.length)):
        tightest = members[space.prices.segments[index].tightest]
        for_freight = max(1 - tightest.background_ratio, 0.0) if state.hard else 1.0
        answer.cut_weight[tightest.arc] = space.scratch.length[index] * for_freight
    answer.summary[0].need = state.need

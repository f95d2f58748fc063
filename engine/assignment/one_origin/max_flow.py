"""Whether the demand fits within the roads' limits, and if not, the cut that stops it."""

import math
from typing import Any

from engine.assignment.arcs import Floats
from engine.assignment.one_origin.workspace import InteriorWorkspace
from engine.compiled import kernel

_TRACE = 1e-14  # of the total demand: less room than this is rounding


@kernel
def find_unmet(space: InteriorWorkspace, with_priced: bool) -> float:
    """Push a maximum flow by augmenting paths (Ford and Fulkerson, 1956), and return the demand left over.

    Each round takes a breadth-first tree of the residual network and sends down it all that fits. Trips that may stay
    unsent count only `with_priced`.
    """
    roads, nodes = space.roads, space.nodes
    origin, trace = len(nodes) - 2, _TRACE * space.state[0].total
    for index in range(len(roads)):
        roads[index].carried = 0.0
    for index in range(origin + 1):
        node = nodes[index]
        node.unmet = node.asked = node.demand if with_priced or node.shortfall_cost == math.inf else 0.0
    while True:
        count = _spread(space, origin, 0, trace)
        for place in range(count - 1, 0, -1):
            node = nodes[nodes[place].queue]
            node.wanted = min(node.wanted + node.unmet, _residual(roads, node.via))
            nodes[_source(roads, node.via)].wanted += node.wanted
        sent = nodes[origin].wanted
        for place in range(1, count):
            node = nodes[nodes[place].queue]
            source = nodes[_source(roads, node.via)]
            granted = min(node.wanted, source.wanted)
            source.wanted -= granted
            roads[node.via >> 1].carried += -granted if node.via & 1 else granted
            kept = min(granted, node.unmet)
            node.unmet -= kept
            node.wanted = granted - kept
        unmet = 0.0
        for index in range(origin):
            unmet += nodes[index].unmet
        if sent <= trace or unmet <= trace:
            return unmet


@kernel
def find_cut(space: InteriorWorkspace, weight: Floats) -> float:
    """After `find_unmet`: weigh the full arcs around the worst-served node, and return the demand behind them."""
    roads, nodes = space.roads, space.nodes
    worst = 0
    for index in range(len(nodes) - 2):
        if nodes[index].unmet > nodes[worst].unmet:
            worst = index
    need = 0.0
    for place in range(_spread(space, worst, 1, _TRACE * space.state[0].total)):
        need += nodes[nodes[place].queue].asked
    for arc in range(len(weight)):
        weight[arc] = 0.0
    for index in range(len(roads)):
        road = roads[index]
        if nodes[road.head].reached and not nodes[road.tail].reached:
            weight[road.arc] = max(1 - road.background_ratio, 0.0)
    return need


@kernel
def find_reachable(space: InteriorWorkspace) -> float:
    """After `find_unmet`: mark the nodes that open roads reach, and return the demand that it left over there."""
    for index in range(len(space.roads)):
        space.roads[index].carried = 0.0
    unmet = 0.0
    for place in range(_spread(space, len(space.nodes) - 2, 0, 0.0)):
        unmet += space.nodes[space.nodes[place].queue].unmet
    return unmet


@kernel
def mark_useful(space: InteriorWorkspace) -> None:
    """After `find_reachable`: mark the nodes on an open route from the origin to some demand."""
    roads, nodes, touching = space.roads, space.nodes, space.touching
    origin = len(nodes) - 2
    count = 0
    for index in range(origin + 1):
        nodes[index].useful = nodes[index].demand > nodes[index].unmet
        if nodes[index].useful:
            nodes[count].queue = index
            count += 1
    place = 0
    while place < count:
        current = nodes[place].queue
        place += 1
        for index in range(nodes[current].first, nodes[current + 1].first):
            side, other = touching[index, 0], touching[index, 1]
            if side & 1 and nodes[other].reached and not nodes[other].useful and roads[side >> 1].limit > 0:
                nodes[other].useful, nodes[count].queue = 1, other
                count += 1


@kernel
def _spread(space: InteriorWorkspace, start: int, backwards: int, trace: float) -> int:
    """Queue the nodes that `start` reaches in the residual network (or that reach it), and count them."""
    roads, nodes, touching = space.roads, space.nodes, space.touching
    for index in range(len(nodes)):
        nodes[index].reached, nodes[index].wanted = 0, 0.0
    nodes[start].reached, nodes[0].queue = 1, start
    place, count = 0, 1
    while place < count:
        current = nodes[place].queue
        place += 1
        for index in range(nodes[current].first, nodes[current + 1].first):
            side, other = touching[index, 0], touching[index, 1]
            if not nodes[other].reached and _residual(roads, side ^ backwards) > trace:
                nodes[other].reached, nodes[other].via, nodes[count].queue = 1, side, other
                count += 1
    return count


@kernel
def _residual(roads: Any, side: int) -> float:
    """How much more can leave by this end of a road: its spare room from the tail, its flow from the head."""
    road = roads[side >> 1]
    return road.carried if side & 1 else road.limit - road.carried


@kernel
def _source(roads: Any, side: int) -> int:
    return roads[side >> 1].head if side & 1 else roads[side >> 1].tail

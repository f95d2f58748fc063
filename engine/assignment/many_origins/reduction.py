"""Exact network reduction. No route enters a dead end, and a chain of arcs with no turn-off carries one flow."""

from typing import NamedTuple

import numpy as np

from engine.assignment.arcs import Flags, Ints
from engine.assignment.graph import Graph
from engine.assignment.shortest_paths import ForwardStar, forward_star
from engine.compiled import kernel, portable


class Reduction(NamedTuple):
    graph: Graph  # its arcs are the *segments*, the chains between junctions and trips' ends, sorted by head
    first_member: Ints  # by segment, and one more
    member: Ints  # the arcs of each segment


def reduce_graph(graph: Graph) -> Reduction:
    star, count = forward_star(graph), len(graph.tail)
    junction = np.zeros(graph.size, np.bool_)
    junction[graph.origin] = junction[graph.destination] = True
    usable = star.tail != star.head
    _drop_dead_ends(star, junction, usable, np.empty(graph.size + count, np.int64))
    before, member, first = np.empty((3, count + 1), np.int64)
    segments = _join_chains(star, junction, usable, before, member, first)
    first = first[: segments + 1]
    number = junction.cumsum() - 1
    tail, head = star.tail[member[first[1:] - 1]], star.head[member[first[:-1]]]
    reduced = Graph(int(junction.sum()), number[tail], number[head], number[graph.origin], number[graph.destination])
    return Reduction(reduced, first, star.arc[member[: first[-1]]].astype(np.int64))


@kernel
def _drop_dead_ends(star: ForwardStar, trip_end: Flags, usable: Flags, stack: Ints) -> None:
    """Peel off each node that freight could leave only by the way it came."""
    size = len(trip_end)
    for node in range(size):
        stack[node] = node
    while size:
        size -= 1
        node = stack[size]
        if trip_end[node] or _can_pass(star, usable, node):
            continue
        for arc in range(star.first[node], star.first[node + 1]):
            if usable[arc]:
                usable[arc], stack[size] = False, star.tail[arc]
                size += 1
        for place in range(star.first_out[node], star.first_out[node + 1]):
            if usable[star.out[place]]:
                usable[star.out[place]], stack[size] = False, star.head[star.out[place]]
                size += 1


@portable
def _can_pass(star: ForwardStar, usable: Flags, node: int) -> bool:
    for arc in range(star.first[node], star.first[node + 1]):
        if usable[arc]:
            for place in range(star.first_out[node], star.first_out[node + 1]):
                if usable[star.out[place]] and star.head[star.out[place]] != star.tail[arc]:
                    return True
    return False


@kernel
def _join_chains(star: ForwardStar, junction: Flags, usable: Flags, before: Ints, member: Ints, first: Ints) -> int:
    """Mark the nodes where freight can merge or part, list the chains between them backwards, and count those."""
    for node in range(len(junction)):
        for place in range(star.first_out[node], star.first_out[node + 1]):
            before[star.out[place]] = -1
        for arc in range(star.first[node], star.first[node + 1]):
            if junction[node] or not usable[arc]:
                continue
            ways_on = 0
            for place in range(star.first_out[node], star.first_out[node + 1]):
                after = star.out[place]
                if usable[after] and star.head[after] != star.tail[arc]:
                    ways_on += 1
                    junction[node] |= ways_on > 1 or before[after] >= 0
                    before[after] = arc
    segments = first[0] = 0
    for last in range(len(usable)):
        if not usable[last] or not junction[star.head[last]]:
            continue
        arc, end = last, first[segments]
        while arc >= 0:
            member[end] = arc
            end += 1
            if junction[star.tail[arc]]:
                break
            arc = before[arc]
        if arc >= 0 and star.tail[arc] != star.head[last]:
            segments += 1
            first[segments] = end
    return segments

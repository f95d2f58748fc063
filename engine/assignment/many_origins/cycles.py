"""The ways in which bushes can re-route, and Algorithm B's flow shift along them, one at a time.

A cycle is a pair of alternative stretches between the same two nodes. A positive shift adds flow of one bush to the
segments with sign +1 and takes it from those with sign -1, so all freight still arrives. A trip that may stay unsent
has one more alternative, at a constant price: its cycle adds to its unsent freight, and takes from its route.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.assignment.arcs import Floats
from engine.assignment.many_origins.prices import Direction, Prices, curvature, line_search
from engine.assignment.shortest_paths import Indices
from engine.compiled import kernel, portable

# Two stretches whose prices differ by less than this share cost the same, as far as rounding can tell.
_SAME_PRICE = 1e-15


class Cycles(NamedTuple):
    first: Indices  # by bush: its first cycle; the last item is the number of cycles
    start: Indices  # by cycle: its first entry, which has sign +1
    shortfall_cost: Floats  # by cycle: of the freight that a positive shift leaves unsent, else 0
    segment: Indices  # by entry
    sign: NDArray[np.int8]  # by entry


def empty_cycles(bushes: int, cycles: int, entries: int) -> Cycles:
    first, start = np.zeros(bushes + 1, np.uint32), np.zeros(cycles + 1, np.uint32)
    return Cycles(first, start, np.empty(cycles), np.empty(entries, np.uint32), np.empty(entries, np.int8))


@portable
def room(cycles: Cycles, cycle: int, flow: Floats, way: float) -> float:
    """How far the bush's flow lets the cycle shift in the direction of `way`."""
    least = np.inf
    for entry in range(cycles.start[cycle], cycles.start[cycle + 1]):
        least = min(least, flow[cycles.segment[entry]] if cycles.sign[entry] * way < 0 else np.inf)
    return least


@portable
def add(cycles: Cycles, cycle: int, amount: float, by_segment: Floats) -> None:
    for entry in range(cycles.start[cycle], cycles.start[cycle + 1]):
        by_segment[cycles.segment[entry]] += amount * cycles.sign[entry]


@portable
def around(cycles: Cycles, cycle: int, by_segment: Floats) -> float:
    total = 0.0
    for entry in range(cycles.start[cycle], cycles.start[cycle + 1]):
        total += by_segment[cycles.segment[entry]] * cycles.sign[entry]
    return total


@portable
def price_difference(cycles: Cycles, cycle: int, prices: Prices) -> float:
    """What a positive shift of one unit adds to the carriers' objective."""
    difference = cycles.shortfall_cost[cycle]
    for entry in range(cycles.start[cycle], cycles.start[cycle + 1]):
        difference += cycles.sign[entry] * prices.segments[cycles.segment[entry]].price
    return difference


@kernel
def shift_flows(cycles: Cycles, prices: Prices, flows: Floats, negligible: float) -> float:
    """The flow shift of Algorithm B (Dial, 2006) on each cycle in turn. Returns the money that was being lost on them.

    shift = min(flow on the dearer stretch, difference in price / sum of the slopes on both), then a line search.
    """
    excess = 0.0
    for bush in range(len(flows)):
        flow = flows[bush]
        for cycle in range(cycles.first[bush], cycles.first[bush + 1]):
            begin, end = cycles.start[cycle], cycles.start[cycle + 1]
            difference = size = cycles.shortfall_cost[cycle]
            bend = 0.0
            for entry in range(begin, end):
                segment = prices.segments[cycles.segment[entry]]
                difference += cycles.sign[entry] * segment.price
                size += segment.price
                bend += curvature(segment)
            gain, way = abs(difference), -1.0 if difference > 0 else 1.0
            if gain <= _SAME_PRICE * size or (way < 0 and flow[cycles.segment[begin]] == 0):
                continue
            most = room(cycles, cycle, flow, way)
            if most == 0:
                continue
            # Not `most`: an all but empty segment on the way would hide what emptying it sets free.
            dear = begin
            while cycles.sign[dear] * way > 0:
                dear += np.uint32(1)
            lost = gain * flow[cycles.segment[dear]]
            excess += lost
            if lost > negligible or most * bend < gain:
                # From far up a power law, Newton's steps would creep down a quarter at a time.
                trial = most if gain > 0.99 * size and most * bend < 20 * gain else gain / bend
                constant = way * cycles.shortfall_cost[cycle]
                direction = Direction(cycles.segment[begin:end], cycles.sign[begin:end], way, constant)
                add(cycles, cycle, way * line_search(prices, direction, gain, trial, most), flow)
    return excess

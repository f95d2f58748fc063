"""The ways in which origins can re-route, and shifting flow along them one at a time.

A cycle is a pair of stretches between the same two nodes. A positive shift adds flow of one origin to the arcs with
sign +1 and takes it from those with sign -1, so all freight is still delivered.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.assignment.acyclic import Indices
from engine.assignment.arcs import Floats
from engine.assignment.many_origins.prices import Roads, curvature, slide
from engine.compiled import kernel, portable

# Two stretches whose prices differ by less than this share cost the same, as far as rounding can tell.
_SAME_PRICE = 1e-15


class Cycles(NamedTuple):
    first: Indices  # by bush: its first cycle; the last item is the number of cycles
    start: Indices  # by cycle: its first entry
    arc: Indices  # by entry
    sign: NDArray[np.int8]  # by entry


def empty_cycles(bushes: int, cycles: int, entries: int) -> Cycles:
    first, start = np.zeros(bushes + 1, np.uint32), np.zeros(cycles + 1, np.uint32)
    return Cycles(first, start, np.empty(entries, np.uint32), np.empty(entries, np.int8))


@portable
def room(cycles: Cycles, cycle: int, flow: Floats, way: float) -> float:
    """How far the origin's flow lets the cycle shift in the direction of `way`."""
    least = np.inf
    for entry in range(cycles.start[cycle], cycles.start[cycle + 1]):
        least = min(least, flow[cycles.arc[entry]] if cycles.sign[entry] * way < 0 else np.inf)
    return least


@portable
def add(cycles: Cycles, cycle: int, amount: float, by_arc: Floats) -> None:
    for entry in range(cycles.start[cycle], cycles.start[cycle + 1]):
        by_arc[cycles.arc[entry]] += amount * cycles.sign[entry]


@portable
def around(cycles: Cycles, cycle: int, by_arc: Floats) -> float:
    total = 0.0
    for entry in range(cycles.start[cycle], cycles.start[cycle + 1]):
        total += by_arc[cycles.arc[entry]] * cycles.sign[entry]
    return total


@kernel
def sweep(cycles: Cycles, roads: Roads, flows: Floats, negligible: float) -> float:
    """Shift each cycle towards equal prices. Returns the money that was being lost on them."""
    excess = 0.0
    for bush in range(len(flows)):
        flow = flows[bush]
        for cycle in range(cycles.first[bush], cycles.first[bush + 1]):
            begin, end = cycles.start[cycle], cycles.start[cycle + 1]
            difference = size = bend = 0.0
            for entry in range(begin, end):
                road = roads[cycles.arc[entry]]
                difference += cycles.sign[entry] * road.price
                size += road.price
                bend += curvature(road)
            gain, way = abs(difference), -1.0 if difference > 0 else 1.0
            if gain <= _SAME_PRICE * size or (way < 0 and flow[cycles.arc[begin]] == 0):
                continue
            most = room(cycles, cycle, flow, way)
            if most == 0:
                continue
            # Not `most`: an all but empty arc on the way would hide what emptying it sets free.
            dear = begin
            while cycles.sign[dear] * way > 0:
                dear += np.uint32(1)
            lost = gain * flow[cycles.arc[dear]]
            excess += lost
            if lost > negligible or most * bend < gain:
                step = slide(roads, cycles.arc[begin:end], cycles.sign[begin:end], way, gain, gain / bend, most)
                add(cycles, cycle, way * step, flow)
    return excess

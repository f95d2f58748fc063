"""How total time answers to prices and limits: one adjoint solve on the cycles in use."""

import numpy as np

from engine.assignment.arcs import Floats, Ints
from engine.assignment.many_origins.cycles import Cycles, add, around, room
from engine.assignment.many_origins.linear import DAMPING, GAIN, RIDGE, SHIFT, System, solve_system
from engine.assignment.many_origins.prices import Roads
from engine.compiled import kernel

_TOLERANCE, _ITERATIONS = 1e-6, 2000
_HOLDING = 1e8  # the stiffness that stands in for a hard limit


@kernel
def respond(
    cycles: Cycles,
    roads: Roads,
    flows: Floats,
    system: System,
    unit: float,
    order: Ints,
    out: Floats,
    stop: Ints,
) -> None:
    """Fill `out` with the slopes of total time in the price and in the limit of each unsorted arc.

    Prices move flows by the symmetric matrix -Z (Z' C Z)^-1 Z', so applying it to the arcs' marginal times gives all
    slopes at once. A large penalty holds full arcs at their limits: one more unit of limit takes it off the price.
    """
    penalty = _HOLDING * unit
    rows, by_arc = system.by_cycle, system.by_arc[0]
    for arc in range(len(roads)):
        road = roads[arc]
        road.penalty = penalty
        own = min(road.flow, road.limit) * road.per_capacity
        load = own + road.share
        growth = load**road.beta * (1 + road.beta * own / load) if own > 0 else 0.0
        by_arc[arc] = road.free_time * (1 + road.alpha * growth)
    for bush in range(len(flows)):
        for cycle in range(cycles.first[bush], cycles.first[bush + 1]):
            dearer = 0.0
            for entry in range(cycles.start[cycle], cycles.start[cycle + 1]):
                dearer += cycles.sign[entry] * roads[cycles.arc[entry]].price
            # Short of the exact equilibrium, a cycle is in use if its flow is larger than its difference in price.
            used = room(cycles, cycle, flows[bush], -1.0) * unit > max(dearer, 0.0)
            rows[DAMPING, cycle] = RIDGE * unit if used else np.inf
            rows[GAIN, cycle], rows[SHIFT, cycle] = around(cycles, cycle, by_arc), 0.0
    solve_system(cycles, roads, system, _TOLERANCE, np.int64(_ITERATIONS), stop)
    for arc in range(len(roads)):
        by_arc[arc] = 0.0
    for cycle in range(cycles.first[-1]):
        add(cycles, cycle, rows[SHIFT, cycle], by_arc)
    for arc in range(len(roads)):
        out[0, order[arc]] = -by_arc[arc]
        out[1, order[arc]] = penalty * by_arc[arc] if roads[arc].pressure > 0 else 0.0

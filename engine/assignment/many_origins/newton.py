"""Shifting all cycles at once. One at a time, origins that share a steep or full arc can only trade places slowly."""

import numpy as np

from engine.assignment.arcs import Floats, Ints
from engine.assignment.many_origins.cycles import Cycles, add, around, room, sweep
from engine.assignment.many_origins.linear import DAMPING, RESIDUAL, SHIFT, System, solve_system
from engine.assignment.many_origins.prices import Roads, curvature, slide
from engine.compiled import kernel, portable

# What is left of an emptied arc's flow, as a share of the shift that emptied it, is rounding below this.
_EMPTIED = 1e-13


@kernel
def balance(
    cycles: Cycles, roads: Roads, flows: Floats, system: System, aim: float, ridge: float, stop: Ints, caution: float, sweeps: int, rounds: int, tolerance: float, most: int
) -> None:
    """Shift flow until no more than `aim` is lost on the cycles, or for a few rounds."""
    # A cycle with next to no flow can stand in the way of a large one, so the aim is never met without any work.
    aim = min(aim, 0.1 * sweep(cycles, roads, flows, 0.0))
    negligible = 0.1 * aim / (cycles.first[-1] + 1)
    fresh = True
    for _ in range(rounds):
        for _ in range(sweeps if fresh else 0):
            if stop[0] or sweep(cycles, roads, flows, negligible) <= aim:
                return
        _pose(cycles, roads, flows, system, ridge, caution, fresh)
        fresh = _advance(cycles, roads, flows, system, solve_system(cycles, roads, system, tolerance, most, stop))


@kernel
def respond(
    cycles: Cycles, roads: Roads, flows: Floats, system: System, discount: Floats, ridge: float, stop: Ints
) -> None:
    """Put in system.by_arc[0] the flow that a small discount on the arcs' prices would draw, per unit of it."""
    rows, response = system.by_cycle, system.by_arc[0]
    for bush in range(len(flows)):
        for cycle in range(cycles.first[bush], cycles.first[bush + 1]):
            used = flows[bush, cycles.arc[cycles.start[cycle]]] > 0
            rows[DAMPING, cycle] = ridge if used else np.inf
            rows[RESIDUAL, cycle] = around(cycles, cycle, discount)
    solve_system(cycles, roads, system, 1e-6, 1000, stop)
    for arc in range(len(response)):
        response[arc] = 0.0
    for cycle in range(cycles.first[-1]):
        add(cycles, cycle, rows[SHIFT, cycle], response)


@portable
def _pose(cycles: Cycles, roads: Roads, flows: Floats, system: System, ridge: float, caution: float, fresh: bool) -> None:
    """Set up Newton's equations. Unless `fresh`, cycles that an earlier step has stopped stay stopped."""
    residual, damping = system.by_cycle[RESIDUAL], system.by_cycle[DAMPING]
    for bush in range(len(flows)):
        flow = flows[bush]
        for cycle in range(cycles.first[bush], cycles.first[bush + 1]):
            residual[cycle] = 0.0
            if fresh or damping[cycle] < np.inf:
                gain = 0.0
                for entry in range(cycles.start[cycle], cycles.start[cycle + 1]):
                    gain -= cycles.sign[entry] * roads[cycles.arc[entry]].price
                most = room(cycles, cycle, flow, 1.0 if gain > 0 else -1.0)
                # Coleman and Li's scaling: a cycle with little flow left to shift takes a small part in the step.
                damping[cycle] = ridge + caution * abs(gain) / most if most > 0 else np.inf
                residual[cycle] = gain


@portable
def _advance(cycles: Cycles, roads: Roads, flows: Floats, system: System, gain: float) -> bool:
    """Follow the solved shifts as far as flows and prices allow. Returns whether the whole step was taken."""
    shift, taken, change = system.by_cycle[SHIFT], system.by_cycle[RESIDUAL], system.by_arc[0]
    free = _largest_step(cycles, flows, shift, system.by_arc[1])
    # A step that ends at the first emptied arc is safe but may be short. Cutting each shift to its room may do better.
    reach = min(free, 1.0)
    scale = 1.0
    while True:
        clipped = scale > max(free, 0.01)
        _take(cycles, flows, system, scale if clipped else 1.0, clipped)
        saving = bend = 0.0
        for arc in range(len(roads)):
            if change[arc] != 0:
                saving -= change[arc] * roads[arc].price
                bend += change[arc] * change[arc] * curvature(roads[arc])
        if not clipped or saving - bend / 2 > gain * reach * (1 - reach / 2):
            break
        scale /= 3
    moved, count = system.slot, 0
    for arc in range(len(roads)):
        if change[arc] != 0:
            moved[count], change[count] = arc, change[arc]
            count += 1
    step = 0.0
    if saving > 0 and (clipped or free > 0):
        step = slide(roads, moved[:count], change, 1.0, saving, 1.0, 1.0 if clipped else free, 0.9 if clipped else 0.25)

    stopped = False
    for bush in range(len(flows)):
        flow, begin, end = flows[bush], cycles.first[bush], cycles.first[bush + 1]
        for cycle in range(begin, end):
            if taken[cycle] != 0:
                add(cycles, cycle, step * taken[cycle], flow)
        for cycle in range(begin, end):
            if taken[cycle] != 0:
                for entry in range(cycles.start[cycle], cycles.start[cycle + 1]):
                    if flow[cycles.arc[entry]] < _EMPTIED * step * abs(taken[cycle]):
                        flow[cycles.arc[entry]] = 0.0
        for cycle in range(begin, end):
            if shift[cycle] != 0 and room(cycles, cycle, flow, shift[cycle]) == 0:
                system.by_cycle[DAMPING, cycle] = np.inf
                stopped = True
    return not stopped and (step >= 0.9 or step == 0)


@portable
def _largest_step(cycles: Cycles, flows: Floats, shift: Floats, own: Floats) -> float:
    """The multiple of the shifts that empties the first arc of any bush. Leaves `own` at zero."""
    for arc in range(len(own)):
        own[arc] = 0.0
    largest = np.inf
    for bush in range(len(flows)):
        begin, end = cycles.first[bush], cycles.first[bush + 1]
        for cycle in range(begin, end):
            if shift[cycle] != 0:
                add(cycles, cycle, shift[cycle], own)
        for entry in range(cycles.start[begin], cycles.start[end]):
            arc = cycles.arc[entry]
            if own[arc] < 0:
                largest = min(largest, flows[bush, arc] / -own[arc])
            own[arc] = 0.0
    return largest


@portable
def _take(cycles: Cycles, flows: Floats, system: System, scale: float, clipped: bool) -> None:
    """Put the scaled shifts in the row RESIDUAL, cut to the room that earlier ones leave, and add them up by arc."""
    shift, taken = system.by_cycle[SHIFT], system.by_cycle[RESIDUAL]
    change, left = system.by_arc[0], system.by_arc[1]
    for arc in range(len(change)):
        change[arc] = 0.0
    for bush in range(len(flows)):
        begin, end = cycles.first[bush], cycles.first[bush + 1]
        if clipped:
            for entry in range(cycles.start[begin], cycles.start[end]):
                left[cycles.arc[entry]] = flows[bush, cycles.arc[entry]]
        for cycle in range(begin, end):
            amount = scale * shift[cycle]
            if amount != 0:
                if clipped:
                    most = room(cycles, cycle, left, amount)
                    amount = max(-most, min(amount, most))
                    add(cycles, cycle, amount, left)
                add(cycles, cycle, amount, change)
            taken[cycle] = amount

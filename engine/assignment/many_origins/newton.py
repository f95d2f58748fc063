"""Shifting all cycles at once. One at a time, origins that share a steep or full arc can only trade places slowly."""

import numpy as np

from engine.assignment.arcs import Floats, Ints
from engine.assignment.many_origins.cycles import Cycles, add, room, sweep
from engine.assignment.many_origins.linear import DAMPING, GAIN, SHIFT, SPARE, STOPPED, System, solve_system
from engine.assignment.many_origins.prices import Roads, curvature, slide
from engine.compiled import kernel, portable

# What is left of an emptied arc's flow, as a share of the shift that emptied it, is rounding below this.
_EMPTIED = 1e-13
_ROUNDS = 12  # more seldom pay: by then the cheapest paths have moved on
_TOLERANCE, _ITERATIONS = 0.1, 100  # of the conjugate gradients
_CAUTION = 0.3  # the weight of Coleman and Li's term
_CORRECTED_TRIMS, _TRIMS = 15, 20


@kernel
def balance(cycles: Cycles, roads: Roads, flows: Floats, system: System, aim: float, ridge: float, stop: Ints) -> None:
    """Shift flow until no more than `aim` is lost on the cycles, or for a few rounds. `ridge` is the least damping."""
    # A cycle with next to no flow can stand in the way of a large one, so the aim is never met without any work.
    aim = min(aim, 0.1 * sweep(cycles, roads, flows, 0.0))
    negligible = 0.1 * aim / (cycles.first[-1] + 1)
    rows, fresh = system.by_cycle, True
    for _ in range(_ROUNDS):
        if stop[0] or (fresh and sweep(cycles, roads, flows, negligible) <= aim):
            return
        _pose(cycles, roads, flows, system, ridge, fresh)
        solve_system(cycles, roads, system, _TOLERANCE, np.int64(_ITERATIONS), stop)
        reach = _largest_step(cycles, flows, system)
        if reach < 1:
            # Ending where the first arc empties is safe but may be short. Trimming the shifts to fit often does
            # better, if the other cycles make up for each trim on the full arcs.
            safe = _saving(cycles, roads, system, reach)
            for cycle in range(cycles.first[-1]):
                rows[SPARE, cycle] = rows[SHIFT, cycle]
            for trims in range(_TRIMS):
                if stop[0] or not _trim(cycles, flows, system):
                    break
                if trims < _CORRECTED_TRIMS:
                    solve_system(cycles, roads, system, _TOLERANCE, np.int64(1), stop)
            trimmed = _largest_step(cycles, flows, system)
            if _saving(cycles, roads, system, trimmed) > safe:
                reach = trimmed
            else:
                for cycle in range(cycles.first[-1]):
                    rows[SHIFT, cycle] = rows[SPARE, cycle]
        fresh = _advance(cycles, roads, flows, system, reach)


@portable
def _pose(cycles: Cycles, roads: Roads, flows: Floats, system: System, ridge: float, fresh: bool) -> None:
    """Set up Newton's equations. Unless `fresh`, cycles that an earlier step has stopped stay stopped."""
    rows = system.by_cycle
    for bush in range(len(flows)):
        for cycle in range(cycles.first[bush], cycles.first[bush + 1]):
            gain = most = 0.0
            if fresh or rows[STOPPED, cycle] == 0:
                for entry in range(cycles.start[cycle], cycles.start[cycle + 1]):
                    gain -= cycles.sign[entry] * roads[cycles.arc[entry]].price
                most = room(cycles, cycle, flows[bush], 1.0 if gain > 0 else -1.0)
            # Coleman and Li's scaling: a cycle with little flow left to shift takes a small part in the step.
            rows[DAMPING, cycle] = ridge + _CAUTION * abs(gain) / most if most > 0 else np.inf
            rows[GAIN, cycle], rows[SHIFT, cycle], rows[STOPPED, cycle] = gain, 0.0, most == 0


@portable
def _advance(cycles: Cycles, roads: Roads, flows: Floats, system: System, reach: float) -> bool:
    """Follow the shifts as far as prices allow, up to `reach` times. Returns whether the whole step was taken."""
    shift, change, moved = system.by_cycle[SHIFT], system.by_arc[0], system.slot
    _saving(cycles, roads, system, reach)
    count, gain = 0, 0.0
    for arc in range(len(roads)):
        if change[arc] != 0:
            gain -= change[arc] * roads[arc].price
            moved[count], change[count] = arc, change[arc]
            count += 1
    step = slide(roads, moved[:count], change, 1.0, gain, 1.0, reach) if gain > 0 and reach > 0 else 0.0

    stopped = False
    for bush in range(len(flows)):
        flow, begin, end = flows[bush], cycles.first[bush], cycles.first[bush + 1]
        for cycle in range(begin, end):
            if shift[cycle] != 0:
                add(cycles, cycle, step * shift[cycle], flow)
        for cycle in range(begin, end):
            if shift[cycle] != 0:
                for entry in range(cycles.start[cycle], cycles.start[cycle + 1]):
                    if flow[cycles.arc[entry]] < _EMPTIED * step * abs(shift[cycle]):
                        flow[cycles.arc[entry]] = 0.0
        for cycle in range(begin, end):
            if shift[cycle] != 0 and room(cycles, cycle, flow, shift[cycle]) == 0:
                system.by_cycle[STOPPED, cycle] = stopped = True
    return not stopped and (step >= 0.9 or step == 0)


@portable
def _saving(cycles: Cycles, roads: Roads, system: System, reach: float) -> float:
    """To second order, what the best step up to `reach` saves. Leaves the shifts' sum by arc in system.by_arc[0]."""
    shift, change = system.by_cycle[SHIFT], system.by_arc[0]
    for arc in range(len(change)):
        change[arc] = 0.0
    for cycle in range(cycles.first[-1]):
        if shift[cycle] != 0:
            add(cycles, cycle, shift[cycle], change)
    gain = bend = 0.0
    for arc in range(len(roads)):
        if change[arc] != 0:
            gain -= change[arc] * roads[arc].price
            bend += change[arc] * change[arc] * curvature(roads[arc])
    step = min(reach, gain / bend) if gain > 0 else 0.0
    return step * (gain - step * bend / 2)


@portable
def _own_change(cycles: Cycles, bush: int, shift: Floats, change: Floats) -> None:
    """Sum a bush's shifts by arc, on the arcs of its cycles only."""
    begin, end = cycles.first[bush], cycles.first[bush + 1]
    for entry in range(cycles.start[begin], cycles.start[end]):
        change[cycles.arc[entry]] = 0.0
    for cycle in range(begin, end):
        if shift[cycle] != 0:
            add(cycles, cycle, shift[cycle], change)


@portable
def _largest_step(cycles: Cycles, flows: Floats, system: System) -> float:
    """The multiple of the shifts that empties the first arc of any bush."""
    change, largest = system.by_arc[0], np.inf
    for bush in range(len(flows)):
        _own_change(cycles, bush, system.by_cycle[SHIFT], change)
        for entry in range(cycles.start[cycles.first[bush]], cycles.start[cycles.first[bush + 1]]):
            arc = cycles.arc[entry]
            if flows[bush, arc] + largest * change[arc] < 0:
                largest = flows[bush, arc] / -change[arc]
    return largest


@portable
def _trim(cycles: Cycles, flows: Floats, system: System) -> bool:
    """Cut back and hold the shifts that take more from an arc than it has. Returns whether there were any."""
    shift, change, trimmed = system.by_cycle[SHIFT], system.by_arc[0], False
    for bush in range(len(flows)):
        flow = flows[bush]
        _own_change(cycles, bush, shift, change)
        for cycle in range(cycles.first[bush], cycles.first[bush + 1]):
            amount, lacking = shift[cycle], 0.0
            if amount == 0:
                continue
            for entry in range(cycles.start[cycle], cycles.start[cycle + 1]):
                arc = cycles.arc[entry]
                lacking = max(lacking, -flow[arc] - change[arc] if cycles.sign[entry] * amount < 0 else 0.0)
            if lacking > _EMPTIED * abs(amount):
                shift[cycle] = np.copysign(max(abs(amount) - lacking, 0.0), amount)
                add(cycles, cycle, shift[cycle] - amount, change)
                system.by_cycle[DAMPING, cycle] = np.inf
                trimmed = True
    return trimmed

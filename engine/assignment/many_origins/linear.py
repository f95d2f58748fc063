"""The linear system of all cycles together: (Z' C Z + damping) shift = residual.

Z holds the cycles' signs by arc and C the arcs' curvatures. Conjugate gradients solve it. The penalties of full arcs
dwarf all else, so the preconditioner holds them exactly, through the Woodbury identity, beside a diagonal.
"""

from typing import NamedTuple

import numpy as np

from engine.assignment.arcs import Floats, Ints
from engine.assignment.many_origins.cycles import Cycles, add, around, empty_cycles
from engine.assignment.many_origins.prices import Roads, curvature
from engine.compiled import kernel, portable

# Full arcs beyond this number join the diagonal, since the dense factor's cost is cubic.
_MOST_FULL = 800
# The least diagonal beside a penalty that leaves the Woodbury identity some correct digits.
_LEAST_DIAGONAL = 1e-11

# Rows of System.by_cycle. A cycle with infinite damping stays where it is.
SHIFT, RESIDUAL, DAMPING, _INVERSE, _DIRECTION, _PRODUCT = range(6)


class System(NamedTuple):
    by_cycle: Floats
    by_arc: Floats  # 2 rows
    slot: Ints  # by arc: its place among the full arcs, or -1
    factor: Floats  # Cholesky's, of I / penalty + B diagonal^-1 B', with B the full arcs' rows of Z
    full: Cycles  # B, by slot


def build_system(cycles: Cycles, arcs: int, hard: bool) -> System:
    count, slots = len(cycles.start), min(arcs, _MOST_FULL) if hard else 0
    full = empty_cycles(0, count, len(cycles.arc) if hard else 0)
    return System(np.empty((6, count)), np.empty((2, arcs)), np.empty(arcs, np.int64), np.empty((slots, slots)), full)


@kernel
def solve_system(cycles: Cycles, roads: Roads, system: System, tolerance: float, most: int, stop: Ints) -> float:
    """Fill the row SHIFT, using up the row RESIDUAL. Returns shift @ the first residual."""
    count = cycles.first[-1]
    rows, by_arc, bend = system.by_cycle, system.by_arc[0], system.by_arc[1]
    shift, residual, damping = rows[SHIFT], rows[RESIDUAL], rows[DAMPING]
    inverse, direction, product = rows[_INVERSE], rows[_DIRECTION], rows[_PRODUCT]
    slots = _factorise(cycles, roads, system)
    for arc in range(len(roads)):
        bend[arc] = curvature(roads[arc])
    for cycle in range(count):
        shift[cycle] = direction[cycle] = 0.0
    gain = goal = 0.0
    previous = np.inf
    for iteration in range(most):
        _precondition(system, count, slots)
        size = 0.0
        for cycle in range(count):
            size += residual[cycle] * product[cycle]
        if iteration == 0:
            goal = size * tolerance * tolerance
        if not size > goal or stop[0]:
            break
        for arc in range(len(by_arc)):
            by_arc[arc] = 0.0
        for cycle in range(count):
            if inverse[cycle] > 0:
                direction[cycle] = product[cycle] + size / previous * direction[cycle]
                add(cycles, cycle, direction[cycle], by_arc)
        for arc in range(len(by_arc)):
            by_arc[arc] *= bend[arc]
        energy = 0.0
        for cycle in range(count):
            if inverse[cycle] > 0:
                product[cycle] = around(cycles, cycle, by_arc) + damping[cycle] * direction[cycle]
                energy += product[cycle] * direction[cycle]
        if not energy > 0:
            break
        step = size / energy
        for cycle in range(count):
            shift[cycle] += step * direction[cycle]
            residual[cycle] -= step * product[cycle]
        gain += step * size
        previous = size
    return gain


@portable
def _factorise(cycles: Cycles, roads: Roads, system: System) -> int:
    """Prepare the preconditioner. Returns the number of full arcs in it."""
    slot, factor, full = system.slot, system.factor, system.full
    for arc in range(len(slot)):
        slot[arc] = -1
    slots = entries = 0
    penalty = roads[0].penalty
    for cycle in range(cycles.first[-1]):
        diagonal, begin = system.by_cycle[DAMPING, cycle], entries
        if diagonal < np.inf:
            for entry in range(cycles.start[cycle], cycles.start[cycle + 1]):
                arc = cycles.arc[entry]
                diagonal += roads[arc].slope
                if roads[arc].pressure <= 0:
                    continue
                if slot[arc] < 0 and slots < len(factor):
                    for column in range(slots + 1):
                        factor[slots, column] = 0.0
                    slot[arc] = slots
                    slots += 1
                if slot[arc] < 0:
                    diagonal += penalty
                else:
                    diagonal += _LEAST_DIAGONAL * penalty
                    full.arc[entries], full.sign[entries] = slot[arc], cycles.sign[entry]
                    entries += 1
        full.start[cycle + 1] = entries
        system.by_cycle[_INVERSE, cycle] = 1 / diagonal
        for one in range(begin, entries):
            for other in range(begin, entries):
                if full.arc[other] <= full.arc[one]:
                    factor[full.arc[one], full.arc[other]] += full.sign[one] * full.sign[other] / diagonal
    for row in range(slots):
        for column in range(row + 1):
            rest = factor[row, column]
            for inner in range(column):
                rest -= factor[row, inner] * factor[column, inner]
            factor[row, column] = rest / factor[column, column] if column < row else (max(rest, 0) + 1 / penalty) ** 0.5
    return slots


@portable
def _precondition(system: System, count: int, slots: int) -> None:
    """From the row RESIDUAL to the row _PRODUCT."""
    residual, inverse, result = system.by_cycle[RESIDUAL], system.by_cycle[_INVERSE], system.by_cycle[_PRODUCT]
    for cycle in range(count):
        result[cycle] = inverse[cycle] * residual[cycle]
    if slots == 0:
        return
    by_slot, factor = system.by_arc[0], system.factor
    for row in range(slots):
        by_slot[row] = 0.0
    for cycle in range(count):
        add(system.full, cycle, result[cycle], by_slot)
    for row in range(slots):
        rest = by_slot[row]
        for column in range(row):
            rest -= factor[row, column] * by_slot[column]
        by_slot[row] = rest / factor[row, row]
    for row in range(slots - 1, -1, -1):
        value = by_slot[row] = by_slot[row] / factor[row, row]
        for column in range(row):
            by_slot[column] -= factor[row, column] * value
    for cycle in range(count):
        result[cycle] -= inverse[cycle] * around(system.full, cycle, by_slot)

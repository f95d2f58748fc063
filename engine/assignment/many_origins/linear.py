"""The linear system of all cycles together: (Z' C Z + damping) shift = gain.

Z holds the cycles' signs by arc and C the arcs' curvatures. Conjugate gradients solve it. The penalties of full arcs
dwarf all else, so the preconditioner holds them exactly, through the Woodbury identity, beside a diagonal.
"""

from typing import NamedTuple

import numpy as np

from engine.assignment.arcs import Floats, Ints
from engine.assignment.many_origins.cycles import Cycles, add, around, empty_cycles
from engine.assignment.many_origins.prices import Roads, curvature
from engine.compiled import kernel, portable

# The least damping, as a stiffness: origins that share a cycle would leave the matrix singular.
RIDGE = 1e-9
# Full arcs beyond this number join the diagonal, since the dense factor's cost is cubic.
_MOST_FULL = 800
# The least diagonal beside a penalty that leaves the Woodbury identity some correct digits.
_LEAST_DIAGONAL = 1e-11

# Rows of System.by_cycle. A cycle with infinite damping stays where it is.
SHIFT, GAIN, DAMPING, SPARE, STOPPED, _RESIDUAL, _INVERSE, _DIRECTION, _PRODUCT = range(9)


class System(NamedTuple):
    by_cycle: Floats
    by_arc: Floats  # 2 rows
    slot: Ints  # by arc: its place among the full arcs, or -1
    factor: Floats  # Cholesky's, of I / penalty + B diagonal^-1 B', with B the full arcs' rows of Z
    full: Cycles  # B, by slot


def build_system(cycles: Cycles, arcs: int, hard: bool) -> System:
    count, slots = len(cycles.start), min(arcs, _MOST_FULL) if hard else 0
    full = empty_cycles(0, count, len(cycles.arc) if hard else 0)
    return System(np.empty((9, count)), np.empty((2, arcs)), np.empty(arcs, np.int64), np.empty((slots, slots)), full)


@kernel
def solve_system(cycles: Cycles, roads: Roads, system: System, tolerance: float, most: np.int64, stop: Ints) -> None:
    """Improve the row SHIFT until the residual has fallen by `tolerance`, or for `most` iterations.

    `most` is not a plain `int`, for each value of which numba would compile this anew.
    """
    count, rows = cycles.first[-1], system.by_cycle
    shift, residual, direction, product = rows[SHIFT], rows[_RESIDUAL], rows[_DIRECTION], rows[_PRODUCT]
    slots = _factorise(cycles, roads, system)
    for arc in range(len(roads)):
        system.by_arc[1, arc] = curvature(roads[arc])
    _multiply(cycles, system, shift)
    for cycle in range(count):
        residual[cycle] = rows[GAIN, cycle] - product[cycle]
        direction[cycle] = 0.0
    goal, previous = 0.0, np.inf
    for iteration in range(most):
        _precondition(system, count, slots)
        size = 0.0
        for cycle in range(count):
            size += residual[cycle] * product[cycle]
        if iteration == 0:
            goal = size * tolerance * tolerance
        if not size > goal or stop[0]:
            break
        for cycle in range(count):
            direction[cycle] = product[cycle] + size / previous * direction[cycle]
        energy = _multiply(cycles, system, direction)
        if not energy > 0:
            break
        for cycle in range(count):
            shift[cycle] += size / energy * direction[cycle]
            residual[cycle] -= size / energy * product[cycle]
        previous = size


@portable
def _multiply(cycles: Cycles, system: System, shift: Floats) -> float:
    """Put the matrix times `shift` in the row _PRODUCT, for the cycles that may move. Returns shift @ that."""
    by_arc, bend = system.by_arc[0], system.by_arc[1]
    damping, product = system.by_cycle[DAMPING], system.by_cycle[_PRODUCT]
    for arc in range(len(by_arc)):
        by_arc[arc] = 0.0
    for cycle in range(cycles.first[-1]):
        if shift[cycle] != 0:
            add(cycles, cycle, shift[cycle], by_arc)
    for arc in range(len(by_arc)):
        by_arc[arc] *= bend[arc]
    energy = 0.0
    for cycle in range(cycles.first[-1]):
        product[cycle] = around(cycles, cycle, by_arc) + damping[cycle] * shift[cycle] if damping[cycle] < np.inf else 0
        energy += product[cycle] * shift[cycle]
    return energy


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
    """From the row _RESIDUAL to the row _PRODUCT."""
    residual, inverse, result = system.by_cycle[_RESIDUAL], system.by_cycle[_INVERSE], system.by_cycle[_PRODUCT]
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

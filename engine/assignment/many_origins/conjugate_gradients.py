"""The linear system of all cycles together: (Z' C Z + damping) shift = gain.

Z holds the cycles' signs by segment and C the segments' curvatures. The curvature of a *stiff* segment, which is full
or all but closed, dwarfs all else, so the preconditioner holds those exactly, through the Woodbury identity, beside a
diagonal.
"""

from typing import Any, NamedTuple

import numpy as np

from engine.assignment.arcs import Floats, Ints
from engine.assignment.many_origins.cycles import Cycles, add, around, empty_cycles
from engine.assignment.many_origins.prices import Prices, curvature
from engine.compiled import kernel, portable

# The least damping, as a stiffness: bushes that share a cycle would leave the matrix singular.
RIDGE = 1e-9
# Stiff segments beyond this number join the diagonal, since the dense factor's cost is cubic.
_MOST_STIFF = 800
# The least diagonal beside a stiff curvature that leaves the Woodbury identity some correct digits.
_LEAST_DIAGONAL = 1e-11
# A segment is all but closed if slope x flow is this many times its price without congestion.
_STEEP = 1e4

# Rows of System.by_cycle. A cycle with infinite damping stays where it is.
SHIFT, GAIN, DAMPING, SPARE, HELD, _RESIDUAL, _INVERSE, _DIRECTION, _PRODUCT = range(9)
# Rows of System.by_segment.
CHANGE, _CURVATURE, _STIFF, _SLACK = range(4)


class System(NamedTuple):
    by_cycle: Floats
    by_segment: Floats
    slot: Ints  # by segment: its place among the stiff ones, or -1
    factor: Floats  # Cholesky's, of stiff curvature^-1 + B diagonal^-1 B', with B the stiff segments' rows of Z
    stiff: Cycles  # B, by slot


def build_system(cycles: Cycles, segments: int) -> System:
    count, slots = len(cycles.start), min(segments, _MOST_STIFF)
    return System(
        by_cycle=np.empty((9, count)),
        by_segment=np.empty((4, segments)),
        slot=np.empty(segments, np.int64),
        factor=np.empty((slots, slots)),
        stiff=empty_cycles(0, count, len(cycles.segment)),
    )


@kernel
def solve_system(cycles: Cycles, prices: Prices, system: System, tolerance: float, most: Any, stop: Ints) -> int:
    """Preconditioned conjugate gradients (Hestenes and Stiefel, 1952) on the row SHIFT. Returns the iterations.

    They end when the residual has fallen by `tolerance`, or after `most`, which is never a literal: numba would
    compile this anew for each value of one.
    """
    count, rows = cycles.first[-1], system.by_cycle
    shift, residual, direction, product = rows[SHIFT], rows[_RESIDUAL], rows[_DIRECTION], rows[_PRODUCT]
    slots = _factorise(cycles, prices, system)
    moved = False
    for cycle in range(count):
        moved |= shift[cycle] != 0
        product[cycle] = direction[cycle] = 0.0
    if moved:
        _multiply(cycles, system, shift)
    for cycle in range(count):
        residual[cycle] = rows[GAIN, cycle] - product[cycle]
    goal, previous = 0.0, np.inf
    for iteration in range(most):
        _precondition(system, count, slots)
        size = _dot(residual, product, count)
        if iteration == 0:
            goal = size * tolerance * tolerance
        if not size > goal or stop[0]:
            return iteration
        memory = size / previous
        for cycle in range(count):
            direction[cycle] = product[cycle] + memory * direction[cycle]
        _multiply(cycles, system, direction)
        energy = _dot(product, direction, count)
        if not energy > 0:
            return iteration
        step = size / energy
        for cycle in range(count):
            shift[cycle] += step * direction[cycle]
            residual[cycle] -= step * product[cycle]
        previous = size
    return int(most)


@portable
def _dot(one: Floats, other: Floats, count: int) -> float:
    """In four running sums, which the processor can add at the same time."""
    a = b = c = d = 0.0
    whole = np.int64(count) // 4 * 4
    for start in range(0, whole, 4):
        index = np.uint64(start)
        a += one[index] * other[index]
        b += one[index + np.uint64(1)] * other[index + np.uint64(1)]
        c += one[index + np.uint64(2)] * other[index + np.uint64(2)]
        d += one[index + np.uint64(3)] * other[index + np.uint64(3)]
    for rest in range(whole, count):
        a += one[rest] * other[rest]
    return (a + b) + (c + d)


@portable
def _multiply(cycles: Cycles, system: System, shift: Floats) -> None:
    """Put the matrix times `shift` in the row _PRODUCT, for the cycles that may move."""
    change, bend = system.by_segment[CHANGE], system.by_segment[_CURVATURE]
    damping, product = system.by_cycle[DAMPING], system.by_cycle[_PRODUCT]
    for index in range(len(change)):
        change[index] = 0.0
    for cycle in range(cycles.first[-1]):
        if shift[cycle] != 0:
            add(cycles, cycle, shift[cycle], change)
    for index in range(len(change)):
        change[index] *= bend[index]
    for cycle in range(cycles.first[-1]):
        product[cycle] = around(cycles, cycle, change) + damping[cycle] * shift[cycle] if damping[cycle] < np.inf else 0


@portable
def _split_curvature(segment: Any) -> tuple[float, float]:
    """Its stiff part, and the rest."""
    if segment.slope * segment.flow > _STEEP * segment.base:
        return curvature(segment), 0.0
    return segment.penalty if segment.shifted_multiplier > 0 else 0.0, segment.slope


@portable
def _factorise(cycles: Cycles, prices: Prices, system: System) -> int:
    """Prepare the curvatures and the preconditioner. Returns the number of stiff segments in it."""
    slot, factor, stiff = system.slot, system.factor, system.stiff
    stiff_part, slack_part = system.by_segment[_STIFF], system.by_segment[_SLACK]
    compliance = system.by_segment[CHANGE]  # by slot
    for index in range(len(slot)):
        slot[index] = -1
        stiff_part[index], slack_part[index] = _split_curvature(prices.segments[index])
        system.by_segment[_CURVATURE, index] = stiff_part[index] + slack_part[index]
    slots = entries = 0
    for cycle in range(cycles.first[-1]):
        diagonal, begin = system.by_cycle[DAMPING, cycle], entries
        if diagonal < np.inf:
            for entry in range(cycles.start[cycle], cycles.start[cycle + 1]):
                index = cycles.segment[entry]
                diagonal += slack_part[index]
                if stiff_part[index] == 0:
                    continue
                if slot[index] < 0 and slots < len(factor):
                    for column in range(slots + 1):
                        factor[slots, column] = 0.0
                    slot[index], compliance[slots] = slots, 1 / stiff_part[index]
                    slots += 1
                if slot[index] < 0:
                    diagonal += stiff_part[index]
                else:
                    diagonal += _LEAST_DIAGONAL * stiff_part[index]
                    stiff.segment[entries], stiff.sign[entries] = slot[index], cycles.sign[entry]
                    entries += 1
        stiff.start[cycle + 1] = entries
        inverse = system.by_cycle[_INVERSE, cycle] = 1 / diagonal
        for one in range(begin, entries):
            for other in range(begin, entries):
                if stiff.segment[other] <= stiff.segment[one]:
                    factor[stiff.segment[one], stiff.segment[other]] += stiff.sign[one] * stiff.sign[other] * inverse
    for row in range(slots):
        for column in range(row + 1):
            rest = factor[row, column] - _dot(factor[row], factor[column], column)
            factor[row, column] = (
                rest / factor[column, column] if column < row else np.sqrt(max(rest, 0) + compliance[row])
            )
    return slots


@portable
def _precondition(system: System, count: int, slots: int) -> None:
    """From the row _RESIDUAL to the row _PRODUCT."""
    residual, inverse, result = system.by_cycle[_RESIDUAL], system.by_cycle[_INVERSE], system.by_cycle[_PRODUCT]
    for cycle in range(count):
        result[cycle] = inverse[cycle] * residual[cycle]
    if slots == 0:
        return
    by_slot, factor = system.by_segment[CHANGE], system.factor
    for row in range(slots):
        by_slot[row] = 0.0
    for cycle in range(count):
        add(system.stiff, cycle, result[cycle], by_slot)
    for row in range(slots):
        by_slot[row] = (by_slot[row] - _dot(factor[row], by_slot, row)) / factor[row, row]
    for row in range(slots - 1, -1, -1):
        value = by_slot[row] = by_slot[row] / factor[row, row]
        for column in range(row):
            by_slot[column] -= factor[row, column] * value
    for cycle in range(count):
        result[cycle] -= inverse[cycle] * around(system.stiff, cycle, by_slot)

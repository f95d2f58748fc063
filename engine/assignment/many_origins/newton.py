"""Shifting all cycles at once. One at a time, bushes that share a steep or full arc can only trade places slowly."""

from typing import NamedTuple

import numpy as np

from engine.assignment.arcs import Floats, Ints
from engine.assignment.many_origins.conjugate_gradients import (
    CHANGE,
    DAMPING,
    GAIN,
    HELD,
    SHIFT,
    SPARE,
    System,
    solve_system,
)
from engine.assignment.many_origins.cycles import Cycles, add, price_difference, room, shift_flows
from engine.assignment.many_origins.prices import Direction, Prices, curvature, line_search
from engine.compiled import kernel, portable

# What is left of an emptied segment's flow, as a share of the shift that emptied it, is rounding below this.
_EMPTIED = 1e-13


class Effort(NamedTuple):
    sweeps: int  # of single shifts, before a Newton step
    rounds: int  # Newton steps; more seldom pay, since by then the shortest paths have moved on
    tolerance: float  # of the conjugate gradients
    iterations: int
    trims: int
    corrected_trims: int


# Full segments leave narrow valleys, along which only accurate steps get anywhere.
THOROUGH = Effort(sweeps=1, rounds=16, tolerance=0.1, iterations=100, trims=20, corrected_trims=15)
BRISK = Effort(sweeps=4, rounds=4, tolerance=0.3, iterations=30, trims=8, corrected_trims=3)


class Goal(NamedTuple):
    excess: float  # the money that may still be lost on the cycles
    ridge: float  # the least damping
    effort: Effort


@kernel
def equalise_prices(cycles: Cycles, prices: Prices, flows: Floats, system: System, goal: Goal, stop: Ints) -> int:
    """A projected Newton method on the cycles. Returns about how often they were gone through.

    Each step solves (Z' C Z + D) shift = -Z' price, where D is the ridge plus the scaling of Coleman and Li (1996),
    |difference in price| / flow left to shift.
    """
    # A cycle with next to no flow can stand in the way of a large one, so the aim is never met without any work.
    aim = min(goal.excess, 0.1 * shift_flows(cycles, prices, flows, 0.0))
    negligible = 0.1 * aim / (cycles.first[-1] + 1)
    rows, effort, fresh, passes = system.by_cycle, goal.effort, True, 4
    for _ in range(effort.rounds):
        for _ in range(effort.sweeps if fresh else 0):
            passes += 4
            if shift_flows(cycles, prices, flows, negligible) <= aim:
                return passes
        if stop[0]:
            break
        _pose(cycles, prices, flows, system, goal.ridge, fresh)
        passes += 12 + 2 * solve_system(cycles, prices, system, effort.tolerance, effort.iterations, stop)
        reach = _largest_step(cycles, flows, system)
        if reach < 1:
            # Ending where the first segment empties is safe but may be short. Trimming the shifts to fit often does
            # better, if the other cycles make up for each trim on the full ones.
            safe = _saving(cycles, prices, system, reach)
            for cycle in range(cycles.first[-1]):
                rows[SPARE, cycle] = rows[SHIFT, cycle]
            for trims in range(effort.trims):
                if stop[0] or not _trim(cycles, flows, system):
                    break
                passes += 8
                if trims < effort.corrected_trims:
                    solve_system(cycles, prices, system, effort.tolerance, np.int64(1), stop)
            trimmed = _largest_step(cycles, flows, system)
            if _saving(cycles, prices, system, trimmed) > safe:
                reach = trimmed
            else:
                for cycle in range(cycles.first[-1]):
                    rows[SHIFT, cycle] = rows[SPARE, cycle]
        fresh = _advance(cycles, prices, flows, system, reach)
    return passes


@portable
def _pose(cycles: Cycles, prices: Prices, flows: Floats, system: System, ridge: float, fresh: bool) -> None:
    """Set up Newton's equations. Unless `fresh`, cycles that an earlier step has stopped stay stopped."""
    rows = system.by_cycle
    for bush in range(len(flows)):
        for cycle in range(cycles.first[bush], cycles.first[bush + 1]):
            gain = most = 0.0
            if fresh or rows[HELD, cycle] == 0:
                gain = -price_difference(cycles, cycle, prices)
                most = room(cycles, cycle, flows[bush], 1.0 if gain > 0 else -1.0)
            # A cycle with little flow left to shift takes a small part in the step.
            rows[DAMPING, cycle] = ridge + abs(gain) / most if most > 0 else np.inf
            rows[GAIN, cycle], rows[SHIFT, cycle], rows[HELD, cycle] = gain, 0.0, most == 0


@portable
def _advance(cycles: Cycles, prices: Prices, flows: Floats, system: System, reach: float) -> bool:
    """Follow the shifts as far as prices allow, up to `reach` times. Returns whether the whole step was taken."""
    shift, change, moved = system.by_cycle[SHIFT], system.by_segment[CHANGE], system.slot
    constant = _sum_shifts(cycles, system)
    count, gain = 0, -constant
    for index in range(len(change)):
        if change[index] != 0:
            gain -= change[index] * prices.segments[index].price
            moved[count], change[count] = index, change[index]
            count += 1
    direction = Direction(moved[:count], change, 1.0, constant)
    step = line_search(prices, direction, gain, 1.0, reach) if gain > 0 and reach > 0 else 0.0

    stopped = False
    for bush in range(len(flows)):
        flow, begin, end = flows[bush], cycles.first[bush], cycles.first[bush + 1]
        for cycle in range(begin, end):
            if shift[cycle] != 0:
                add(cycles, cycle, step * shift[cycle], flow)
        for cycle in range(begin, end):
            if shift[cycle] != 0:
                for entry in range(cycles.start[cycle], cycles.start[cycle + 1]):
                    if flow[cycles.segment[entry]] < _EMPTIED * step * abs(shift[cycle]):
                        flow[cycles.segment[entry]] = 0.0
        for cycle in range(begin, end):
            if shift[cycle] != 0 and room(cycles, cycle, flow, shift[cycle]) == 0:
                system.by_cycle[HELD, cycle] = stopped = True
    return not stopped and (step >= 0.9 or step == 0)


@portable
def _sum_shifts(cycles: Cycles, system: System) -> float:
    """Into the row CHANGE. Returns what the shifts add to the cost of unsent freight."""
    shift, change, constant = system.by_cycle[SHIFT], system.by_segment[CHANGE], 0.0
    for index in range(len(change)):
        change[index] = 0.0
    for cycle in range(cycles.first[-1]):
        if shift[cycle] != 0:
            add(cycles, cycle, shift[cycle], change)
            constant += shift[cycle] * cycles.shortfall_cost[cycle]
    return constant


@portable
def _saving(cycles: Cycles, prices: Prices, system: System, reach: float) -> float:
    """To second order, what the best step up to `reach` saves."""
    change, gain, bend = system.by_segment[CHANGE], -_sum_shifts(cycles, system), 0.0
    for index in range(len(change)):
        if change[index] != 0:
            gain -= change[index] * prices.segments[index].price
            bend += change[index] * change[index] * curvature(prices.segments[index])
    step = min(reach, gain / bend) if gain > 0 else 0.0
    return step * (gain - step * bend / 2)


@portable
def _own_change(cycles: Cycles, bush: int, shift: Floats, change: Floats) -> None:
    """Sum a bush's shifts by segment, on those of its cycles only."""
    begin, end = cycles.first[bush], cycles.first[bush + 1]
    for entry in range(cycles.start[begin], cycles.start[end]):
        change[cycles.segment[entry]] = 0.0
    for cycle in range(begin, end):
        if shift[cycle] != 0:
            add(cycles, cycle, shift[cycle], change)


@portable
def _largest_step(cycles: Cycles, flows: Floats, system: System) -> float:
    """The multiple of the shifts that empties the first segment of any bush."""
    change, largest = system.by_segment[CHANGE], np.inf
    for bush in range(len(flows)):
        _own_change(cycles, bush, system.by_cycle[SHIFT], change)
        for entry in range(cycles.start[cycles.first[bush]], cycles.start[cycles.first[bush + 1]]):
            index = cycles.segment[entry]
            if flows[bush, index] + largest * change[index] < 0:
                largest = flows[bush, index] / -change[index]
    return largest


@portable
def _trim(cycles: Cycles, flows: Floats, system: System) -> bool:
    """Cut back and hold the shifts that take more from a segment than it has. Returns whether there were any."""
    shift, change, trimmed = system.by_cycle[SHIFT], system.by_segment[CHANGE], False
    for bush in range(len(flows)):
        flow = flows[bush]
        _own_change(cycles, bush, shift, change)
        for cycle in range(cycles.first[bush], cycles.first[bush + 1]):
            amount, lacking = shift[cycle], 0.0
            if amount == 0:
                continue
            for entry in range(cycles.start[cycle], cycles.start[cycle + 1]):
                index = cycles.segment[entry]
                lacking = max(lacking, -flow[index] - change[index] if cycles.sign[entry] * amount < 0 else 0.0)
            if lacking > _EMPTIED * abs(amount):
                shift[cycle] = np.copysign(max(abs(amount) - lacking, 0.0), amount)
                add(cycles, cycle, shift[cycle] - amount, change)
                system.by_cycle[DAMPING, cycle] = np.inf
                trimmed = True
    return trimmed

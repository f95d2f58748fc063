"""The linear programs that choose the next levels to try, within the budget and the known cuts."""

import math
from typing import Any, NamedTuple

import numpy as np

from engine.assignment.arcs import Floats, Ints
from engine.compiled import kernel, records
from engine.recovery.search.guide import SAMPLES
from engine.recovery.search.landscape import Landscape, copy
from engine.recovery.search.randomness import mix, scatter, uniform
from engine.recovery.search.simplex import Program, build_program, minimise

# `value` is the total time at the centre; `planes` counts the tangent planes in use; while `guided`, steps keep
# to the suggested box; `avoided` is a link that was just dropped, or -1; `jump` is how far from HOME it began.
WALK = records("value radius jump", integers="planes guided avoided")
CENTRE, TRIAL, HOME, LOWEST, HIGHEST, SUGGESTED_LOWEST, SUGGESTED_HIGHEST = range(7)  # rows of `points`
MOST_PLANES = 8


class Walker(NamedTuple):
    walk: Any
    points: Floats
    slopes: Floats  # by plane; the first is the centre's, and the row after the last is spare
    anchors: Floats  # by plane: the levels where it touches, then the total time there
    profile: Floats  # work space of the guide
    program: Program
    seen: Ints  # a hash table of the levels already tried
    seen_value: Floats


def build_walker(land: Landscape, evaluations: int) -> Walker:
    size, slots = len(land.links), min(4 * evaluations + 1, 1_000_003)
    slopes, anchors = np.zeros((MOST_PLANES + 1, size)), np.zeros((MOST_PLANES + 1, size + 1))
    program = build_program(len(land.cuts) + MOST_PLANES + 1, size + 1)
    walk, points = np.zeros(1, WALK), np.zeros((7, size))
    profile = np.zeros((size, SAMPLES))
    return Walker(walk, points, slopes, anchors, profile, program, np.zeros(slots, np.int64), np.zeros(slots))


@kernel
def recall(walker: Walker, levels: Floats, value: float) -> float:
    """The total time last stored for these levels, or -1. A `value` of 0 or more is stored for them."""
    key = 1
    for index in range(len(levels)):
        key = mix(key + int(levels[index] * 1e8 + 0.5))
    slot = key % len(walker.seen)
    known = walker.seen_value[slot] if walker.seen[slot] == key else -1.0
    if value >= 0:
        walker.seen[slot], walker.seen_value[slot] = key, value
    return known


@kernel
def lift(land: Landscape, walker: Walker) -> bool:
    """Raise the centre until it meets the known cuts, cheaply but with some chance, whatever the budget."""
    columns, points, size = walker.program.columns, walker.points, len(land.links)
    for index in range(size):
        link = land.links[index]
        points[LOWEST, index], points[HIGHEST, index] = points[CENTRE, index], link.upper
        columns[index].cost = link.price * scatter(land, 3.0) * (1e3 if index == walker.walk[0].avoided else 1.0)
    if not _solve_rounded(land, walker, 0):
        return False
    copy(points[TRIAL], points[CENTRE])
    return True


@kernel
def step(land: Landscape, walker: Walker, affordable: bool) -> float:
    """Put in TRIAL the best levels within the radius by the planes, and return the change that they predict.

    Whole repairs move only while the centre is over budget. Returns infinity if no levels fit.
    """
    walk, points, size = walker.walk[0], walker.points, len(land.links)
    budget = max(land.meter[0].budget, 1e-300)
    for index in range(size):
        link, centre = land.links[index], points[CENTRE, index]
        radius = 0.0 if link.whole and affordable else walk.radius
        guided = walk.guided and not link.whole
        points[LOWEST, index] = max(points[SUGGESTED_LOWEST, index] if guided else link.lower, centre - radius)
        points[HIGHEST, index] = min(points[SUGGESTED_HIGHEST, index] if guided else link.upper, centre + radius)
        slope = walker.slopes[0, index] * (1.0 if affordable or guided else scatter(land, 4.0 if link.whole else 1.5))
        # Among equal choices, spend less.
        walker.program.columns[index].cost = slope / walk.value + 1e-11 * min(link.price / budget, 1e3)
    if not _solve_rounded(land, walker, walk.planes):
        return math.inf
    change = -math.inf
    for plane in range(walk.planes):
        change = max(change, height(walker, plane, points[TRIAL]) - walk.value)
    return change


@kernel
def height(walker: Walker, plane: int, levels: Floats) -> float:
    """A tangent plane's total time at these levels."""
    value = walker.anchors[plane, len(levels)]
    for index in range(len(levels)):
        value += walker.slopes[plane, index] * (levels[index] - walker.anchors[plane, index])
    return value


@kernel
def _solve_rounded(land: Landscape, walker: Walker, planes: int) -> bool:
    """Solve, fixing one partly repaired whole link at a time: either way by chance, the other if that fails."""
    points, columns, size = walker.points, walker.program.columns, len(land.links)
    costs = walker.slopes[MOST_PLANES]
    for index in range(size):
        costs[index] = columns[index].cost
    fixed = -1
    while True:
        if not minimise(walker.program, _write_program(land, walker, planes, costs)):
            if fixed < 0:
                return False
            points[LOWEST, fixed] = points[HIGHEST, fixed] = 1 - points[LOWEST, fixed]
            fixed = -1
            continue
        fixed = -1
        for index in range(size):
            level = min(max(walker.program.solution[index], points[LOWEST, index]), points[HIGHEST, index])
            points[TRIAL, index] = level = 0.0 if level < 1e-12 else 1.0 if level > 1 - 1e-12 else level
            if land.links[index].whole and 0 < level < 1:
                fixed = index
        if fixed < 0:
            return True
        points[LOWEST, fixed] = points[HIGHEST, fixed] = 1.0 if uniform(land) < points[TRIAL, fixed] else 0.0


@kernel
def _write_program(land: Landscape, walker: Walker, planes: int, costs: Floats) -> int:
    """Write the box and the rows, and count the rows. With no planes the budget is left out.

    The last column is how far the highest plane lies above the centre's, as a share of the total time.
    """
    table, columns, rows, _ = walker.program
    meter, points, size, count = land.meter[0], walker.points, len(land.links), 0
    for index in range(size):
        column = columns[index]
        column.lower, column.upper, column.cost = points[LOWEST, index], points[HIGHEST, index], costs[index]
    columns[size].lower, columns[size].upper, columns[size].cost = 0.0, math.inf, 1.0
    for cut in range(min(meter.cuts, len(land.cuts))):
        least = 0.0
        for index in range(size):
            table[count, index] = land.cuts[cut, index]
            least += land.cuts[cut, index] * points[LOWEST, index]
        table[count, size], rows[count].lower = 0.0, land.cuts[cut, size]
        count += least < land.cuts[cut, size]
    for plane in range(planes):
        if plane == 0:
            for index in range(size):
                price = land.links[index].price
                table[count, index] = -price / meter.budget if meter.budget > 0 else -1.0 * (price > 0)
            table[count, size], rows[count].lower = 0.0, -1.0 * (meter.budget > 0)
        else:
            value = walker.walk[0].value
            bound = (height(walker, plane, points[CENTRE]) - value) / value
            for index in range(size):
                table[count, index] = (walker.slopes[0, index] - walker.slopes[plane, index]) / value
                bound += table[count, index] * points[CENTRE, index]
            table[count, size], rows[count].lower = 1.0, bound
        count += 1
    return count

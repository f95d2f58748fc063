"""A dense dual simplex for the search's small linear programs: minimise cost @ x, with rows @ x >= bounds, in a box.

HiGHS cannot be called from a kernel, and takes a thousand times longer to set up than these take to solve.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from engine.assignment.arcs import Floats
from engine.compiled import kernel, records

VARIABLE = records("lower upper value cost", integers="id")  # a row's surplus has the id -1

_TOLERANCE = 1e-12  # rows are scaled to about 1
_NEGLIGIBLE = 2e-10  # a violation that is left when nothing can move; below the tolerances of budget and demand


class Program(NamedTuple):
    table: Floats  # each basic variable in terms of those at a bound
    columns: Any
    rows: Any
    solution: Floats


def build_program(rows: int, columns: int) -> Program:
    return Program(np.zeros((rows, columns)), np.zeros(columns, VARIABLE), np.zeros(rows, VARIABLE), np.zeros(columns))


@kernel
def minimise(program: Program, count: int) -> bool:
    """Solve with the first `count` rows, whose bounds are in `rows.lower`. False if nothing satisfies them."""
    table, columns, rows, solution = program
    for index in range(len(columns)):
        column = columns[index]
        column.id, column.value = index, column.upper if column.cost < 0 else column.lower
    for place in range(count):
        value = 0.0
        for index in range(len(columns)):
            value += table[place, index] * columns[index].value
        rows[place].id, rows[place].upper, rows[place].value = -1, math.inf, value
    for _ in range(20 * count + 50):
        worst, violation = -1, _TOLERANCE
        for place in range(count):
            beyond = max(rows[place].lower - rows[place].value, rows[place].value - rows[place].upper)
            if beyond > violation:
                worst, violation = place, beyond
        if worst < 0:
            for index in range(len(columns)):
                if columns[index].id >= 0:
                    solution[columns[index].id] = columns[index].value
            for place in range(count):
                if rows[place].id >= 0:
                    solution[rows[place].id] = rows[place].value
            return True
        if not _satisfy(program, count, worst):
            break
    return False


@kernel
def _satisfy(program: Program, count: int, place: int) -> bool:
    """Bring a row to its bound with the cheapest columns: flip those that fall short, and pivot on the last."""
    table, columns, rows = program.table, program.columns, program.rows
    row = rows[place]
    sign, bound = (1.0, row.lower) if row.value < row.lower else (-1.0, row.upper)
    while True:
        chosen, least, steepest = -1, math.inf, 0.0
        for index in range(len(columns)):
            column, effect = columns[index], sign * table[place, index]
            if (effect > 1e-11 and column.value < column.upper) or (effect < -1e-11 and column.value > column.lower):
                ratio = abs(column.cost / effect)
                if ratio < least or (ratio == least and abs(effect) > steepest):
                    chosen, least, steepest = index, ratio, abs(effect)
        violation = sign * (bound - row.value)
        if chosen < 0:
            row.value = bound
            return violation <= _NEGLIGIBLE
        column = columns[chosen]
        far = column.upper if sign * table[place, chosen] > 0 else column.lower
        flips = steepest * abs(far - column.value) < violation - _TOLERANCE
        move = far - column.value if flips else (bound - row.value) / table[place, chosen]
        for other in range(count):
            rows[other].value += move * table[other, chosen]
        if flips:
            column.value = far
            continue
        row.value, column.value = column.value + move, bound
        row.id, column.id = column.id, row.id
        row.lower, column.lower = column.lower, row.lower
        row.upper, column.upper = column.upper, row.upper
        _pivot(program, count, place, chosen)
        return True


@kernel
def _pivot(program: Program, count: int, place: int, chosen: int) -> None:
    table, columns = program.table, program.columns
    inverse, cost = 1 / table[place, chosen], columns[chosen].cost
    table[place, chosen], columns[chosen].cost = -1.0, 0.0
    for index in range(len(columns)):
        table[place, index] *= -inverse
        columns[index].cost += cost * table[place, index]
    for other in range(count):
        share = table[other, chosen]
        if other != place and share != 0:
            table[other, chosen] = 0.0
            for index in range(len(columns)):
                table[other, index] += share * table[place, index]

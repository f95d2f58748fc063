"""Sparse L D L' factors of a weighted graph Laplacian that is grounded at the origin.

Nodes are numbered in elimination order, and the origin comes last.
"""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.linalg import spilu

from engine.assignment.arcs import Floats, Ints
from engine.compiled import allocating_kernel, kernel


class Pattern(NamedTuple):
    """Where L has entries below its diagonal. Unsigned indices spare numba its test for negative ones."""

    column_start: Any
    row: Any  # by entry, rising within a column
    row_start: Any
    row_entries: Any  # for each row, pairs of (entry, column)


def elimination_order(tail: Ints, head: Ints, nodes: int, origin: int) -> Ints:
    """Each node's place in a minimum-degree order, which keeps the factors sparse."""
    apart = (tail != origin) & (head != origin)
    diagonal = np.arange(nodes)
    rows, columns = np.r_[tail[apart], head[apart], diagonal], np.r_[head[apart], tail[apart], diagonal]
    values = np.where(rows == columns, 2.0 * len(rows), -1.0)
    matrix = sparse.csc_array((values, (rows.astype(np.int32), columns.astype(np.int32))), shape=(nodes, nodes))
    # SuperLU orders before it factors; dropping every entry makes the factoring free.
    options = {"SymmetricMode": True}
    place = spilu(matrix, drop_tol=1, fill_factor=1, permc_spec="MMD_AT_PLUS_A", options=options).perm_c
    place = place.astype(np.int64) - (place > place[origin])
    place[origin] = nodes - 1
    return place


def find_pattern(tail: Ints, head: Ints, nodes: int, most_entries: int) -> tuple[Pattern, Ints] | None:
    """The pattern and each arc's entry in it, or None if it is too dense. Arcs at the origin share a spare entry."""
    low, high = np.minimum(tail, head), np.maximum(tail, head)
    order = np.argsort(high, kind="stable")
    row, column = _entries_by_row(low[order], high[order], nodes - 1, most_entries)
    if len(row) > most_entries:
        return None
    by_column = np.argsort(column, kind="stable")
    entry = np.empty_like(by_column)
    entry[by_column] = np.arange(len(entry))
    bounds = np.arange(nodes + 1)
    pattern = Pattern(
        column_start=np.searchsorted(column[by_column], bounds).astype(np.uint32),
        row=row[by_column].astype(np.uint32),
        row_start=np.searchsorted(row, bounds).astype(np.uint32),
        row_entries=np.column_stack([entry, column]).astype(np.uint32),
    )
    found = np.searchsorted((column * nodes + row)[by_column], low * nodes + high)
    return pattern, np.where(high == nodes - 1, len(entry), found)


@allocating_kernel
def _entries_by_row(low: Ints, high: Ints, size: int, most: int) -> tuple[Ints, Ints]:
    """Row i holds the paths up the elimination tree from i's lower neighbours (Liu, 1986)."""
    parent, seen = np.empty(size, np.int64), np.empty(size, np.int64)
    row, column = np.empty(most + 1, np.int64), np.empty(most + 1, np.int64)
    count = arc = 0
    for node in range(size):
        parent[node], seen[node] = -1, node
        while arc < len(high) and high[arc] == node:
            below = low[arc]
            while seen[below] != node and count <= most:
                seen[below], row[count], column[count] = node, node, below
                count += 1
                if parent[below] < 0:
                    parent[below] = node
                below = parent[below]
            arc += 1
    return row[:count], column[:count]


@kernel
def factor(pattern: Pattern, entries: Floats, ground: Floats, inverse: Floats, work: Floats) -> None:
    """Turn conductances between nodes (`entries`) and to the origin (`ground`) into -L, and `inverse` into 1 / D.

    Each pivot is a sum of conductances, never a difference, so weights of any spread lose no accuracy
    (Grassmann, Taksar and Heyman, 1985). `work` is all zeros before and after.
    """
    column_start, row, row_start, row_entries = pattern
    for node in range(len(ground) - 1):
        grounded = ground[node]
        for index in range(row_start[node], row_start[node + 1]):
            entry, column = row_entries[index, 0], row_entries[index, 1]
            grounded += entries[entry] * ground[column]
            conductance = entries[entry] * inverse[column]  # which still holds the pivot itself
            for below in range(entry + np.uint32(1), column_start[column + np.uint32(1)]):
                work[row[below]] += entries[below] * conductance
        pivot = ground[node] = grounded
        for entry in range(column_start[node], column_start[node + 1]):
            entries[entry] += work[row[entry]]
            work[row[entry]] = 0.0
            pivot += entries[entry]
        inverse[node] = pivot = pivot if pivot > 0 else 1.0  # a node with no open arc
        for entry in range(column_start[node], column_start[node + 1]):
            entries[entry] /= pivot
    for node in range(len(ground) - 1):
        inverse[node] = 1 / inverse[node]


@kernel
def substitute(pattern: Pattern, entries: Floats, inverse: Floats, values: Floats) -> None:
    """Replace inflows by the potentials that cause them; the origin's is 0."""
    column_start, row = pattern.column_start, pattern.row
    origin = len(values) - 1
    for node in range(origin):
        value = values[node]
        for entry in range(column_start[node], column_start[node + 1]):
            values[row[entry]] += entries[entry] * value
    values[origin] = 0.0
    for node in range(origin - 1, -1, -1):
        value = values[node] * inverse[node]
        for entry in range(column_start[node], column_start[node + 1]):
            value += entries[entry] * values[row[entry]]
        values[node] = value

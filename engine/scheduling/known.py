"""The assigned stages as the kernels read them: an open-addressing table from a set's key to its row."""

from typing import NamedTuple

import numpy as np

from engine.assignment.arcs import Flags, Floats, Ints
from engine.compiled import kernel
from engine.scheduling.timetable import JobSet, Timetable, fill_timetable, timetable_loss

REMEMBERED_STEPS = 256  # of each job, the latest


class Known(NamedTuple):
    size: Ints  # one number: the rows in use
    slots: Ints  # a row, or -1; a power of two of them
    key: Ints  # by row, as are the next two
    done: Flags  # and by job
    cost: Floats  # a day
    steps: Ints  # by job, a ring of pairs of rows that differ in that job alone: without it, and with it
    step_count: Ints


def new_known(rows: int, jobs: int) -> Known:
    slots = np.full(1 << (2 * rows).bit_length(), -1, np.int64)
    by_row = np.zeros(rows, np.int64), np.zeros((rows, jobs), np.bool_), np.zeros(rows)
    steps = np.zeros((jobs, REMEMBERED_STEPS, 2), np.int64), np.zeros(jobs, np.int64)
    return Known(np.zeros(1, np.int64), slots, *by_row, *steps)


@kernel
def _slot(known: Known, key: int) -> int:
    slot = key & (len(known.slots) - 1)
    while known.slots[slot] >= 0 and known.key[known.slots[slot]] != key:
        slot = (slot + 1) & (len(known.slots) - 1)
    return slot


@kernel
def find(known: Known, key: int) -> int:
    """The row of this set of jobs, or -1."""
    return known.slots[_slot(known, key)]


@kernel
def remember(known: Known, job_set: JobSet, key: int, done: Flags, cost: float) -> None:
    row = known.size[0]
    known.size[0] += 1
    known.slots[_slot(known, key)] = row
    known.key[row], known.cost[row] = key, cost
    for job in range(len(done)):
        known.done[row, job] = done[job]
        other = find(known, key ^ job_set.jobs[job].key)
        if other >= 0 and other != row:
            step = known.steps[job, known.step_count[job] % REMEMBERED_STEPS]
            step[0], step[1] = (other, row) if done[job] else (row, other)
            known.step_count[job] += 1


@kernel
def known_loss(known: Known, job_set: JobSet, order: Ints, table: Timetable, costs: Floats) -> float:
    """The order's loss, or infinity if one of its stages is not known."""
    count, key = fill_timetable(job_set, order, table), 0
    for rank in range(count + 1):
        row = find(known, key)
        if row < 0:
            return np.inf
        costs[rank] = known.cost[row]
        if rank < count:
            key ^= job_set.jobs[table.slots[table.by_end[rank]].job].key
    return timetable_loss(job_set, table, count, costs)

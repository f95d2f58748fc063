"""From an order of jobs to crews and days, by list scheduling (Graham, 1966), and the loss that a timetable brings.

A *job* is one decision at one level. An *order* holds one job of each decision whose place is not fixed; a job of level
0 stands for leaving that damage as it is. A set of finished jobs is known by the XOR of their random keys (Zobrist).
"""

from typing import Any, NamedTuple

import numpy as np

from engine.assignment.arcs import Floats, Ints
from engine.compiled import kernel, records

# `optional` is 1 where the schedule may leave the job out; `siblings` jobs from `first` on share its decision.
JOB = records("level days spend earliest", integers="decision key optional first siblings")
# `spare` is the money for optional jobs; `reference` is the daily cost that losses are measured from; an optional job
# must save more than `noise` a day.
TERMS = records("horizon spare reference noise", integers="crews")
SLOT = records("start end", integers="job crew")

_AFTER_HORIZON = 1e-6  # the weight of a later day: enough to put the last jobs in a sensible order


class JobSet(NamedTuple):
    jobs: Any
    terms: Any  # one record
    placed: Ints  # by place among the starts: the job that is fixed there, or -1
    funds: Floats  # rows of a day and all the money that has arrived by then


class Timetable(NamedTuple):
    slots: Any  # in the order of their starts
    by_end: Ints  # places in `slots`
    free_from: Floats  # by crew


def new_timetable(job_set: JobSet) -> Timetable:
    size = len(job_set.placed)
    return Timetable(np.zeros(size, SLOT), np.zeros(size, np.int64), np.zeros(job_set.terms["crews"].item()))


@kernel
def fill_timetable(job_set: JobSet, order: Ints, table: Timetable) -> int:
    """Give each job in turn to the crew that is free first, and count the jobs.

    A job starts no sooner than the one before it, its earliest day, or the arrival of all its money. An optional job
    is left out if it is unaffordable or would end after the horizon.
    """
    terms, slots, free_from = job_set.terms[0], table.slots, table.free_from
    for crew in range(len(free_from)):
        free_from[crew] = 0.0
    count = taken = 0
    start = paid = chosen = 0.0
    for place in range(len(job_set.placed)):
        crew = 0
        for other in range(len(free_from)):
            crew = other if free_from[other] < free_from[crew] else crew
        index, begins = job_set.placed[place], start
        if index >= 0:
            begins = _first_start(job_set, index, max(start, free_from[crew]), paid)
        while index < 0 and taken < len(order):
            index, job = order[taken], job_set.jobs[order[taken]]
            taken += 1
            begins = _first_start(job_set, index, max(start, free_from[crew]), paid)
            if job.optional and (
                job.level == 0 or chosen + job.spend > terms.spare or begins + job.days > terms.horizon
            ):
                index = -1
        if index < 0:
            continue
        job, slot, start = job_set.jobs[index], slots[count], begins
        paid += job.spend
        chosen += job.spend * job.optional
        slot.job, slot.crew, slot.start, slot.end = index, crew, start, start + job.days
        free_from[crew] = slot.end
        rank = count
        while rank and slots[table.by_end[rank - 1]].end > slot.end:
            table.by_end[rank] = table.by_end[rank - 1]
            rank -= 1
        table.by_end[rank] = count
        count += 1
    return count


@kernel
def _first_start(job_set: JobSet, index: int, ready: float, paid: float) -> float:
    funds, part = job_set.funds, 0
    while part < len(funds) - 1 and funds[part, 1] < paid + job_set.jobs[index].spend:
        part += 1
    return max(ready, job_set.jobs[index].earliest, funds[part, 0])


@kernel
def stage_loss(job_set: JobSet, start: float, end: float, cost: float) -> float:
    """Its length up to the horizon, times what it costs a day above the reference."""
    terms = job_set.terms[0]
    counted = min(end, terms.horizon) - min(start, terms.horizon)
    return (counted + _AFTER_HORIZON * (end - start - counted)) * (cost - terms.reference)


@kernel
def closing_loss(job_set: JobSet, last_day: float, cost: float) -> float:
    """From the end of the works to the horizon, if there is one."""
    horizon = job_set.terms[0].horizon
    return stage_loss(job_set, last_day, horizon, cost) if last_day < horizon < np.inf else 0.0


@kernel
def threshold(job_set: JobSet, index: int) -> float:
    """What a job must save to be chosen, so that rounding in the assignments never buys a repair."""
    job, terms = job_set.jobs[index], job_set.terms[0]
    return terms.noise * terms.horizon * job.level if job.optional else 0.0


@kernel
def timetable_loss(job_set: JobSet, table: Timetable, count: int, costs: Floats) -> float:
    """`costs[k]` is the daily cost once k jobs have ended."""
    loss = day = 0.0
    for rank in range(count):
        slot = table.slots[table.by_end[rank]]
        loss += stage_loss(job_set, day, slot.end, costs[rank]) + threshold(job_set, slot.job)
        day = slot.end
    return loss + closing_loss(job_set, day, costs[count])

"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) on known and estimated stages. It assigns nothing."""

import math
from typing import NamedTuple

import numpy as np

from engine.assignment.arcs import Floats, Ints
from engine.compiled import allocating_kernel
from engine.scheduling.known import Known
from engine.scheduling.surrogate import Surrogate, estimate_costs
from engine.scheduling.timetable import JobSet, Timetable, fill_timetable, timetable_loss

_COLDEST = 1e-6  # of the loss, as are the next two
_HOTTEST = 3e-2
_STAGE_PRICE = 1e-5  # what an order must promise for each stage that it would take to check it


class Proposals(NamedTuple):
    known: Ints  # the best order met whose stages are all known
    promising: Ints  # the best of the others


@allocating_kernel
def anneal(
    job_set: JobSet,
    known: Known,
    surrogate: Surrogate,
    table: Timetable,
    found: Proposals,
    moves: int,
    random: np.random.Generator,
    stop: Ints,
) -> None:
    """Start from `found.known`, at a temperature drawn at random."""
    order, trial, costs = found.known.copy(), found.known.copy(), np.empty(len(job_set.placed) + 1)
    value, _ = _estimate(job_set, known, surrogate, table, order, costs)
    scale, least_known, least_promising = abs(value) + 1e-300, value, np.inf
    hottest = _HOTTEST * 1e-3 ** random.random()
    temperature, cooling = hottest * scale, (_COLDEST / hottest) ** (1 / moves)
    for _ in range(moves):
        if stop[0]:
            return
        temperature *= cooling
        _move(job_set, order, trial, random)
        loss, unknown = _estimate(job_set, known, surrogate, table, trial, costs)
        loss += _STAGE_PRICE * scale * unknown * min(1.0, 16 / len(order))
        if unknown and loss < least_promising:
            least_promising = loss
            found.promising[:] = trial
        elif not unknown and loss < least_known:
            least_known = loss
            found.known[:] = trial
        if loss < value - temperature * math.log(1 - random.random()):
            order, trial, value = trial, order, loss


@allocating_kernel
def _estimate(
    job_set: JobSet, known: Known, surrogate: Surrogate, table: Timetable, order: Ints, costs: Floats
) -> tuple[float, int]:
    count = fill_timetable(job_set, order, table)
    unknown = estimate_costs(surrogate, known, job_set, table, count, costs)
    return timetable_loss(job_set, table, count, costs), unknown


@allocating_kernel
def _move(job_set: JobSet, order: Ints, trial: Ints, random: np.random.Generator) -> None:
    """Exchange two jobs or two neighbouring runs of jobs, so that a corridor can move as one; or change levels."""
    size = len(order)
    for place in range(size):
        trial[place] = order[place]
    first, chance = int(size * random.random() ** 1.5), random.random()
    if job_set.jobs[order[first]].siblings > 1 and random.random() < 0.5:
        run, share = 1 if chance < 0.7 else 1 + int(5 * random.random()), 1.2 * random.random()
        for place in range(first, min(first + run, size)):
            job = job_set.jobs[order[place]]
            trial[place] = job.first + min(int(share * job.siblings), job.siblings - 1)
        if random.random() < 0.5:
            return
        first, chance = min(first + run, size) - 1, 1.0
    if chance < 0.15:
        other = int(size * random.random())
        trial[first], trial[other] = trial[other], trial[first]
        return
    run = 1 if random.random() < 0.4 else int(min(size, 24) ** random.random())
    passed = int(size ** random.random())
    begin, middle, end = first, first + run, first + run + passed
    if random.random() < 0.5:
        begin, middle, end = first + 1 - run - passed, first + 1 - run, first + 1
    begin, end = max(begin, 0), min(end, size)
    if begin < middle < end:
        for low, high in ((begin, middle), (middle, end), (begin, end)):
            for step in range((high - low) // 2):
                trial[low + step], trial[high - 1 - step] = trial[high - 1 - step], trial[low + step]

"""The best order among the stages that are known. With all of them known, that is the best order there is."""

import itertools
import math

import numpy as np

from engine.assignment.arcs import Flags, Floats, Ints
from engine.compiled import allocating_kernel, kernel
from engine.scheduling.jobs import SequencingProblem
from engine.scheduling.known import Known, find, known_loss
from engine.scheduling.timetable import JobSet, Timetable, closing_loss, new_timetable, stage_loss, threshold

_MOST_ORDERS = 4_000_000  # about a second


def has_recursion(problem: SequencingProblem) -> bool:
    """Whether the day on which a set of jobs is finished, and what may follow it, depend on the set alone."""
    moves_up = problem.chooses and (problem.job_set.placed >= 0).any()  # to an earlier place, if fewer jobs are chosen
    return problem.job_set.terms["crews"].item() == 1 and problem.never_waits and not moves_up


def every_stage(problem: SequencingProblem, most: int) -> Flags | None:
    """All affordable sets of jobs in a Gray code's order; None if they or their orders are too many to go through."""
    jobs, spare = problem.job_set.jobs, problem.job_set.terms["spare"].item()
    if not has_recursion(problem) and _orders(problem) > _MOST_ORDERS:
        return None
    sets, price = np.zeros((1, len(jobs)), np.bool_), jobs["spend"] * jobs["optional"]
    for first in problem.firsts:
        parts = [sets]
        for job in range(first, first + jobs["siblings"][first]):
            if jobs["level"][job] > 0:
                more = (sets[::-1] if len(parts) % 2 else sets).copy()
                more[:, job] = True
                parts.append(more[more @ price <= spare] if jobs["optional"][job] else more)
        sets = np.vstack(parts)
        if len(sets) > most:
            return None
    return sets


def best_order(problem: SequencingProblem, known: Known) -> Ints:
    """Needs `every_stage` to be known."""
    if has_recursion(problem):
        return one_crew_order(problem, known)
    job_set, firsts = problem.job_set, problem.order([])
    table, costs = new_timetable(job_set), np.zeros(len(problem.firsts) + 1)
    best, least = firsts, math.inf
    for choice in itertools.product(*(range(first, first + job_set.jobs["siblings"][first]) for first in firsts)):
        chosen = np.array([job for job in choice if job_set.jobs["level"][job] > 0], dtype=np.int64)
        found = chosen.copy()
        if (loss := _best_permutation(known, job_set, chosen, found, table, costs)) < least:
            best, least = found, loss
    return problem.order(best)


def one_crew_order(problem: SequencingProblem, known: Known) -> Ints:
    """The best path through the known stages for one crew that never waits; any order if there is none."""
    sizes = known.done[: known.size[0]].sum(axis=1)
    return problem.order(_shortest_path(known, problem.job_set, np.argsort(sizes, kind="stable"), sizes))


def _orders(problem: SequencingProblem) -> float:
    """How many there are, over all choices of levels. Each choice also takes a call, worth some hundred orders."""
    by_length = [1]
    for job in problem.job_set.jobs[problem.order([])]:
        without, levels = int(job["optional"]), int(job["siblings"] - job["optional"])
        by_length = [without * a + levels * b for a, b in zip([*by_length, 0], [0, *by_length], strict=True)]
        if len(by_length) > 12:
            return math.inf
    return sum(choices * (math.factorial(length) + 100) for length, choices in enumerate(by_length))


@allocating_kernel
def _shortest_path(known: Known, job_set: JobSet, rows: Ints, sizes: Ints) -> Ints:
    """Dynamic programming over sets (Held and Karp, 1962): V(S) = min over j of V(S - j) + days_j x excess(S - j)."""
    jobs, placed, horizon = job_set.jobs, job_set.placed, job_set.terms[0].horizon
    value, last = np.full(len(rows), np.inf), np.full(len(rows), -1)
    fixed = np.zeros(len(jobs), np.bool_)
    for job in placed:
        fixed[job] |= job >= 0
    required = np.count_nonzero(jobs.optional == 0)
    best, least = rows[0], np.inf
    value[rows[0]] = 0.0
    for row in rows:
        day, chosen, musts = 0.0, 0.0, 0
        for job in range(len(jobs)):
            day += jobs[job].days * known.done[row, job]
            chosen += jobs[job].spend * jobs[job].optional * known.done[row, job]
            musts += known.done[row, job] and not jobs[job].optional
        for job in range(len(jobs)):
            if not known.done[row, job] or (jobs[job].optional and day > horizon):
                continue
            before, wanted = find(known, known.key[row] ^ jobs[job].key), placed[sizes[row] - 1]
            if before >= 0 and (job == wanted or (wanted < 0 and not fixed[job])):
                loss = stage_loss(job_set, day - jobs[job].days, day, known.cost[before]) + threshold(job_set, job)
                if value[before] + loss < value[row]:
                    value[row], last[row] = value[before] + loss, job
        loss = value[row] + closing_loss(job_set, day, known.cost[row])
        if musts == required and chosen <= job_set.terms[0].spare * (chosen > 0) and loss < least:
            best, least = row, loss
    order = np.empty(sizes[best], np.int64)
    for place in range(len(order) - 1, -1, -1):
        order[place] = last[best]
        best = find(known, known.key[best] ^ jobs[last[best]].key)
    return order


@kernel
def _best_permutation(known: Known, job_set: JobSet, order: Ints, best: Ints, table: Timetable, costs: Floats) -> float:
    """Try every permutation of a rising `order`, in lexicographic turn."""
    least = np.inf
    while True:
        loss = known_loss(known, job_set, order, table, costs)
        if loss < least:
            least = loss
            for place in range(len(order)):
                best[place] = order[place]
        low = len(order) - 2
        while low >= 0 and order[low] > order[low + 1]:
            low -= 1
        if low < 0:
            return least
        high = len(order) - 1
        while order[high] < order[low]:
            high -= 1
        order[low], order[high] = order[high], order[low]
        for step in range(1, (len(order) - low + 1) // 2):
            order[low + step], order[-step] = order[-step], order[low + step]

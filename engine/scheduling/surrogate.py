"""Estimates for stages that have not been assigned.

What a job saves depends on which others are done: links in series pay only together, and parallel ones substitute. A
regression tree for each job (Breiman and others, 1984) learns that from the known pairs of stages that differ in it.
Trees grown on random parts of the data disagree where little is known, which sends the search there.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from engine.assignment.arcs import Flags, Floats, Ints
from engine.compiled import allocating_kernel, kernel, records
from engine.scheduling.known import REMEMBERED_STEPS, Known, find
from engine.scheduling.timetable import JobSet, Timetable

# A node asks whether job `question` is done; its children are `child` for no and the next one for yes. A leaf asks -1.
NODE = records("saving", integers="question child begin end")

_KEPT = 0.85  # the share of the steps that a tree sees
_CHANCE = 0.15  # questions whose worth is this close are chosen between at random


class Surrogate(NamedTuple):
    trees: Any  # by job and node
    logarithmic: Flags  # one flag: savings multiply, as under congestion; otherwise they add, as for lost freight
    done: Flags  # by job; work space, like the next
    savings: Floats  # by stage


def new_surrogate(job_set: JobSet) -> Surrogate:
    jobs = len(job_set.jobs)
    trees = np.zeros((jobs, 2 * REMEMBERED_STEPS + 1), NODE)
    return Surrogate(trees, np.zeros(1, np.bool_), np.zeros(jobs, np.bool_), np.zeros(len(job_set.placed) + 1))


@kernel
def _scaled(surrogate: Surrogate, cost: float) -> float:
    return math.log(max(cost, 1e-100)) if surrogate.logarithmic[0] else cost


@allocating_kernel
def grow_trees(surrogate: Surrogate, known: Known, random: np.random.Generator) -> None:
    surrogate.logarithmic[0] = random.random() < 0.6
    rows, savings = np.empty(REMEMBERED_STEPS, np.int64), np.empty(REMEMBERED_STEPS)
    for job in range(len(known.step_count)):
        count, steps = 0, min(known.step_count[job], REMEMBERED_STEPS)
        for step in range(steps):
            if steps < 4 or random.random() < _KEPT:
                without, with_it = known.steps[job, step]
                rows[count] = without
                savings[count] = _scaled(surrogate, known.cost[without]) - _scaled(surrogate, known.cost[with_it])
                count += 1
        _grow(surrogate.trees[job], known.done, rows[:count], savings[:count], random)


@allocating_kernel
def _grow(tree: Any, done: Flags, rows: Ints, savings: Floats, random: np.random.Generator) -> None:
    """Split each node by the question that explains most of its variance, until none is left."""
    tree[0].begin, tree[0].end, size = 0, len(rows), 1
    yes, total = np.empty(done.shape[1]), np.empty(done.shape[1])
    for index in range(len(tree)):
        if index == size:
            return
        node = tree[index]
        count = node.end - node.begin
        node.question = -1
        node.saving = savings[node.begin : node.end].sum() / max(count, 1)
        if count < 2:
            continue
        yes[:] = total[:] = 0.0
        for place in range(node.begin, node.end):
            answers, above = done[rows[place]], savings[place] - node["saving"]
            for question in range(len(yes)):
                yes[question] += answers[question]
                total[question] += answers[question] * above
        best = 1e-6 * count * node["saving"] ** 2
        for question in range(len(yes)):
            if 0 < yes[question] < count:
                explained = total[question] ** 2 * count / (yes[question] * (count - yes[question]))
                if explained > best:
                    explained *= 1 - _CHANCE * random.random()
                if explained > best:
                    best = explained
                    node.question = question
        if node.question >= 0:
            middle = node.begin
            for place in range(node.begin, node.end):
                if not done[rows[place], node.question]:
                    rows[place], rows[middle] = rows[middle], rows[place]
                    savings[place], savings[middle] = savings[middle], savings[place]
                    middle += 1
            node.child = size
            tree[size].begin, tree[size].end = node.begin, middle
            tree[size + 1].begin, tree[size + 1].end = middle, node.end
            size += 2


@kernel
def estimate_costs(
    surrogate: Surrogate, known: Known, job_set: JobSet, table: Timetable, count: int, costs: Floats
) -> int:
    """Fill in the daily cost once each number of jobs has ended, and count the stages that are estimates.

    Between two known stages the predicted savings are made to add up: each takes a part of the error by its size.
    """
    done, savings = surrogate.done, surrogate.savings
    for job in range(len(done)):
        done[job] = False
    key = anchor = unknown = 0
    costs[0] = known.cost[find(known, key)]
    for rank in range(1, count + 1):
        job = table.slots[table.by_end[rank - 1]].job
        key ^= job_set.jobs[job].key
        row = find(known, key)
        if row < 0 or anchor < rank - 1:
            node = 0
            while surrogate.trees[job, node].question >= 0:
                node = surrogate.trees[job, node].child + done[surrogate.trees[job, node].question]
            savings[rank] = surrogate.trees[job, node].saving
        done[job] = True
        unknown += row < 0
        if row >= 0:
            costs[rank] = known.cost[row]
        if (row >= 0 and anchor < rank - 1) or (row < 0 and rank == count):
            _bridge(surrogate, costs, anchor, rank, row >= 0, job_set.terms[0].reference)
        anchor = rank if row >= 0 else anchor
    return unknown


@kernel
def _bridge(surrogate: Surrogate, costs: Floats, first: int, last: int, last_known: bool, reference: float) -> None:
    savings, value = surrogate.savings, _scaled(surrogate, costs[first])
    error, size, least = 0.0, 1e-300, min(reference, costs[first])
    if last_known:
        error, least = value - _scaled(surrogate, costs[last]), min(costs[first], costs[last])
        for rank in range(first + 1, last + 1):
            error -= savings[rank]
            size += abs(savings[rank])
    even = abs(error) / (last - first)
    size += abs(error)
    for rank in range(first + 1, last + (not last_known)):
        value -= savings[rank] + error * (abs(savings[rank]) + even) / size
        costs[rank] = max(math.exp(value) if surrogate.logarithmic[0] else value, least)

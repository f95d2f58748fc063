"""Orders to begin a search from, and to compare its result with."""

import heapq

import numpy as np

from engine.assignment.arcs import Floats, Ints
from engine.scheduling.jobs import SequencingProblem
from engine.scheduling.stages import StageCache


def busiest_first(problem: SequencingProblem, jobs: Ints, usual_flow: Floats) -> Ints:
    """By the freight on a job's busiest link before the disaster, both ways together. `usual_flow` is by arc."""
    damage, flow = problem.damage, np.zeros(problem.damage.size)
    np.maximum.at(flow, damage.decision, np.bincount(damage.arcs.link, usual_flow)[damage.link])
    rank = -np.round(flow[problem.job_set.jobs["decision"][jobs]] / damage.arcs.trips.total, 6)
    return problem.order(jobs[np.argsort(rank, kind="stable")])


def shortest_first(problem: SequencingProblem, jobs: Ints) -> Ints:
    return problem.order(jobs[np.argsort(problem.job_set.jobs["days"][jobs], kind="stable")])


def peeled(problem: SequencingProblem, jobs: Ints, cache: StageCache) -> Ints:
    """Smith's ratio rule, backwards: from all jobs done, put last the one whose absence costs least for each day saved.

    The jobs that its absence leaves without freight go with it and count their days, so that links in series are judged
    and done together. A ratio is worked out again only when it comes to the top (lazy greedy; Minoux, 1978).
    """
    table = problem.job_set.jobs
    done = np.isin(np.arange(len(table)), jobs) & (table["level"] > 0)
    cost, used = cache.cost_and_use(done)
    backwards = np.flatnonzero(done & ~used[table["decision"]]).tolist()
    done[backwards] = False
    waiting = [(-np.inf, job, -1, cost, [job]) for job in np.flatnonzero(done).tolist()]
    while waiting:
        _, job, as_of, cost_without, block = heapq.heappop(waiting)
        if done[job] and as_of == len(backwards):
            backwards += block
            done[block], cost = False, cost_without
        elif done[job]:
            done[job] = False
            cost_without, used = cache.cost_and_use(done)
            block = [job, *np.flatnonzero(done & ~used[table["decision"]]).tolist()]
            done[job] = True
            ratio = (cost_without - cost) / max(table["days"][block].sum(), 1e-9)
            heapq.heappush(waiting, (ratio, job, len(backwards), cost_without, block))
    return problem.order(backwards[::-1])

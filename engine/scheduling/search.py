"""The search for an order: exact where the jobs are few, and otherwise surrogate-assisted annealing.

In each round every lane anneals on estimates and proposes an order. Only the proposals' new stages are assigned, which
both checks them and teaches the next round's estimates.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from engine.assignment.arcs import Flags, Ints
from engine.control import Stop
from engine.model.errors import Cancelled
from engine.model.schedule import ScheduleProgress
from engine.scheduling.annealing import Proposals, anneal
from engine.scheduling.exact import best_order, one_crew_order
from engine.scheduling.jobs import SequencingProblem
from engine.scheduling.stages import LANES, StageCache
from engine.scheduling.surrogate import grow_trees, new_surrogate
from engine.scheduling.timetable import new_timetable

Report = Callable[[ScheduleProgress], None]

_PROGRESS = 5e-5  # of the loss: a smaller gain does not count as progress
_BATCH = 256  # stages between two reports of an exact search


class OrderSearch:
    """Keeps the best order met, so that a cancelled search still has an answer."""

    def __init__(self, problem: SequencingProblem, cache: StageCache, first: Ints, report: Report, stop: Stop) -> None:
        self._problem, self._cache, self._report, self._stop = problem, cache, report, stop
        self.best, self.loss, self.exact = first, np.inf, False

    def consider(self, orders: Sequence[Ints], done: float) -> list[float]:
        losses = self._cache.losses(self._problem, orders)
        if min(losses) < self.loss:
            self.best, self.loss = orders[int(np.argmin(losses))], min(losses)
        self._report(ScheduleProgress(len(self._cache), self.loss, tuple(losses), min(done, 1.0)))
        return losses

    def try_every_order(self, stages: Flags) -> None:
        """Given `every_stage`."""
        for first in range(0, len(stages), _BATCH):
            self._cache.assign([stages[first : first + _BATCH]])
            self.consider([self.best], first / len(stages))
        self.consider([best_order(self._problem, self._cache.known)], 1.0)
        self.exact = True

    def learn_alone_and_last(self) -> None:
        """Assign what each job saves as the first, and as the last of the plan."""
        problem = self._problem
        jobs = problem.job_set.jobs
        alone: Flags = np.eye(len(jobs), dtype=np.bool_)[jobs["level"] > 0]
        planned = np.isin(np.arange(len(jobs)), problem.jobs_at(problem.planned)) & (jobs["level"] > 0)
        others = planned & (jobs["decision"] != jobs["decision"][:, np.newaxis])[jobs["level"] > 0]
        self._cache.assign([alone, np.stack([others, others | alone], axis=1).reshape(-1, len(jobs))])

    def anneal(self, most_stages: int, patience: int, seed: int) -> None:
        """Until `patience` rounds bring no progress, or `most_stages` more have been assigned."""
        problem, cache = self._problem, self._cache
        if not len(self.best):
            return
        randoms = [np.random.default_rng([seed, lane]) for lane in range(LANES)]
        leaders, idle, first, done = [self.best] * LANES, 0, len(cache), 0.0
        while idle < patience and len(cache) - first < most_stages:
            before = self.loss
            proposals = cache.in_lanes(partial(self._propose, leaders, randoms))
            if self._stop.requested:
                raise Cancelled
            done = max(done, (len(cache) - first) / most_stages, idle / patience)
            cache.assign([cache.stages_of(problem, each.promising) for each in proposals])
            tried = [each.promising for each in proposals]
            self.consider([*tried, *(each.known for each in proposals), one_crew_order(problem, cache.known)], done)
            # Half of the lanes follow the best order, and the others their own last proposal.
            leaders = [self.best if lane % 2 or idle % 4 == 3 else tried[lane] for lane in range(LANES)]
            idle = 0 if self.loss < before - _PROGRESS * abs(before) else idle + 1

    def _propose(self, leaders: list[Ints], randoms: list[np.random.Generator], lane: int) -> Proposals:
        job_set, known, start = self._problem.job_set, self._cache.known, leaders[lane]
        surrogate, found = new_surrogate(job_set), Proposals(start.copy(), start.copy())
        grow_trees(surrogate, known, randoms[lane])
        moves = min(25 * len(start) * len(job_set.jobs), 20_000)
        anneal(job_set, known, surrogate, new_timetable(job_set), found, moves, randoms[lane], self._stop.flag)
        return found

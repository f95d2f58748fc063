"""The shared cache of stages, and the lanes that assign new ones.

A warm start makes a stage's last digits depend on the stage before it. So work is dealt to a fixed number of lanes,
each with its own solver, and merged in their order: the figures are the same on any number of threads.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import TypeVar

import numpy as np

from engine.assignment.arcs import Flags, Ints
from engine.assignment.interface import Solver
from engine.control import Stop
from engine.model.errors import Cancelled
from engine.recovery.equilibrium import Assigner, Equilibrium
from engine.scheduling.jobs import SequencingProblem
from engine.scheduling.known import find, known_loss, new_known, remember
from engine.scheduling.timetable import fill_timetable, new_timetable

LANES = 8

Result = TypeVar("Result")


def daily_cost(found: Equilibrium, period_days: float) -> float:
    return (found.effect.total_cost or 0.0) / period_days


class StageCache:
    """Serves every problem that has the same jobs, whatever its crews. `done` flags are by job."""

    def __init__(
        self, problem: SequencingProblem, assigner: Assigner, period_days: float, threads: Executor, stop: Stop
    ) -> None:
        self._problem, self._assigner, self._period_days = problem, assigner, period_days
        self._threads, self._stop = threads, stop
        self._keys = problem.job_set.jobs["key"].copy()
        self._solvers: dict[int, Solver] = {}
        self._latest = np.zeros((LANES, len(self._keys)), np.bool_)
        self.known = new_known(1024, len(self._keys))

    def __len__(self) -> int:
        return int(self.known.size[0])

    def in_lanes(self, work: Callable[[int], Result]) -> list[Result]:
        return list(self._threads.map(work, range(LANES)))

    def cost(self, done: Flags) -> float:
        self.assign([done[np.newaxis]])
        return float(self.known.cost[find(self.known, self._key(done))])

    def losses(self, problem: SequencingProblem, orders: Sequence[Ints]) -> list[float]:
        """Assigning whichever of their stages are new."""
        self.assign([self.stages_of(problem, order) for order in orders])
        table, costs = new_timetable(problem.job_set), np.zeros(len(problem.firsts) + 1)
        return [known_loss(self.known, problem.job_set, order, table, costs) for order in orders]

    def stages_of(self, problem: SequencingProblem, order: Ints) -> Flags:
        table = new_timetable(problem.job_set)
        count = fill_timetable(problem.job_set, order, table)
        ended = np.full(len(self._keys), count + 1)
        ended[table.slots["job"][table.by_end[:count]]] = np.arange(1, count + 1)
        return ended <= np.arange(count + 1)[:, np.newaxis]

    def assign(self, chains: Sequence[Flags]) -> None:
        """Each chain is rows of sets, in which neighbours differ little."""
        waiting = {self._key(done): done for chain in chains for done in chain}
        keys = [key for key in waiting if find(self.known, key) < 0]
        # A lane's first stage is far from its last one, so a few stages are not worth spreading.
        lanes = min(LANES, len(keys) // 3 + 1)
        parts = [keys[len(keys) * lane // lanes : len(keys) * (lane + 1) // lanes] for lane in range(LANES)]

        def work(lane: int) -> list[tuple[int, float]]:
            part, latest = parts[lane] if lane < lanes else [], self._latest[lane]
            if part and (waiting[part[-1]] != latest).sum() < (waiting[part[0]] != latest).sum():
                part = part[::-1]
            return [(key, daily_cost(self._react(lane, waiting[key]), self._period_days)) for key in part]

        for found in self.in_lanes(work) if keys else ():
            for key, cost in found:
                self._remember(key, waiting[key], cost)

    def cost_and_use(self, done: Flags) -> tuple[float, Flags]:
        """With the decisions whose links carry freight then."""
        found, damage = self._react(0, done), self._problem.damage
        if find(self.known, key := self._key(done)) < 0:
            self._remember(key, done, daily_cost(found, self._period_days))
        used = damage.of_arc[found.flows.flow > 1e-7 * damage.arcs.trips.total]
        return float(self.known.cost[find(self.known, key)]), np.isin(np.arange(damage.size), used)

    def _key(self, done: Flags) -> int:
        return int(np.bitwise_xor.reduce(self._keys[done]))

    def _react(self, lane: int, done: Flags) -> Equilibrium:
        if self._stop.requested:
            raise Cancelled
        if lane not in self._solvers:
            self._solvers[lane] = self._assigner.new_solver()
        self._latest[lane] = done
        return self._assigner.react(self._problem.damage, self._problem.levels(done), self._stop, self._solvers[lane])

    def _remember(self, key: int, done: Flags, cost: float) -> None:
        old, job_set = self.known, self._problem.job_set
        if len(self) == len(old.key):
            self.known = new_known(4 * len(old.key), len(self._keys))
            for row in range(len(old.key)):
                remember(self.known, job_set, old.key[row], old.done[row], old.cost[row])
        remember(self.known, job_set, key, done, cost)

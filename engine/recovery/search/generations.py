"""The course of the default search: generations of the memetic swarm, each followed by knapsack rounds and probes."""

import math
from collections.abc import Sequence

import numpy as np

from engine.assignment.arcs import Floats
from engine.recovery.search.islands import MOST_STEPS, TOLERANCE, Islands
from engine.recovery.search.knapsack import Knapsack
from engine.recovery.search.particles import PARTICLES, new_swarm
from engine.recovery.search.run import Run
from engine.recovery.search.stopping import Patience
from engine.recovery.search.upper_level import STRANDED

_GENERATION, _GENERATION_WORK = 160, 2.5e7  # of the swarm between two knapsack rounds: assignments, or this work
_FIRST_STEPS = 6  # from each start, while the other islands wait
_FEW_DECISIONS = 14  # among these the swarm needs no help
_MOST_DECISIONS = 5000  # knapsack rounds keep a table of their pairs
_MOST_ROUNDS = 4  # in a row, while each gains
_ROUND = 0.3  # of the search's patience: the most work that one of them measures moves for
_STAGE, _MOST_STAGES, _STAGE_STEPS = 0.12, 8, 4  # the budget shrinks by about this share in each
_SAME_BASIN = 0.04  # of the budget: a probe's plan this near a particle competes with it, and otherwise with the worst
_SWARM = 0.3  # of the search's patience: the most work of one generation
_ROUGHNESS = 0.05
_REMEASURED = 0.4  # the share of the moves that a later round measures


class Generations:
    """On fixed carriers. A subclass whose carriers change does that in `approach` and `review`."""

    def __init__(self, run: Run, islands: Islands) -> None:
        self.run, self.islands = run, islands
        self.patience = Patience(run)
        self.swarm = new_swarm(run.damage.lower)
        self.values = self.swarm.particles["value"]
        self.knapsack: Knapsack | None = None
        self._settled = np.full(PARTICLES, STRANDED)  # by particle: its objective when a knapsack round last failed it

    @property
    def leader(self) -> int:
        return int(self.values.argmin())

    def search(self, starts: Sequence[Floats]) -> None:
        with self.islands.roughly(_ROUGHNESS):
            self._search(starts)

    def _search(self, starts: Sequence[Floats]) -> None:
        islands, plans, alone = self.islands, np.array(starts), len(self.islands.members) == 1
        self._show(islands.evaluate(plans).values)
        if self.run.stop.requested:
            return
        self.descend_from(plans, MOST_STEPS if alone else _FIRST_STEPS)
        if self.run.budget > 0 and islands.best_value < STRANDED:
            islands.start_rate(0.1 * islands.best_value / self.run.budget)
        damage = self.run.damage
        suits = damage.free.sum() > _FEW_DECISIONS and damage.size <= _MOST_DECISIONS
        if suits and self.patience.assignments > _GENERATION:
            self.knapsack = Knapsack(islands, _ROUND * self.patience.work, round(self.patience.assignments / 3))
            self._start_from_above(self.knapsack.in_use)
        size = 16.0  # short generations first, so that the early gains show
        while not self._finished:
            before, used = islands.best_value, islands.evaluations
            size = min(2 * size, self.patience.assignments / 4) if alone else self._generation_size()
            assignments = math.ceil(min(size, self.patience.left) if alone else size)
            focus = 0.15 + 0.5 * min(self.patience.done, 1)
            islands.run_swarm(self.swarm, assignments, _SWARM * self.patience.work, focus)
            self._note(before)
            if islands.evaluations == used:  # every jump led to known ground
                break
            self.review(0.0)
            if self.knapsack and (not alone or size > _GENERATION):
                self._knapsack_rounds(self.knapsack)
                if not self._finished:
                    self._probe(self.knapsack)

    def descend_from(self, plans: Floats, most_steps: int) -> None:
        before = self.islands.best_value
        for levels, value in zip(*self.islands.descend(plans, most_steps=most_steps), strict=True):
            if value < self.values[worst := int(self.values.argmax())]:
                self.values[worst], self.swarm.positions[worst] = value, levels
        self._note(before)

    def approach(self, levels: Floats) -> None:
        """Called when the search turns to plans around these levels."""

    def review(self, least_move: float) -> None:
        """Called after each phase. There is no need unless the leader has moved this share of the budget."""

    def revalue(self) -> None:
        """After the carriers have changed."""
        known = np.flatnonzero(self.values < STRANDED)
        settled = known[self._settled[known] == self.values[known]]
        values = self.islands.evaluate(self.swarm.positions[known]).values
        if not self.run.stop.requested:
            self.values[known] = values
            self._settled[settled] = self.values[settled]

    @property
    def _finished(self) -> bool:
        return self.patience.done >= 1 or self.run.stop.requested

    def _start_from_above(self, levels: Floats) -> None:
        """Continuation: from every repair that is of use, descend while the budget shrinks to the true one.

        Coming from above it sees each corridor whole, and the freight gathers on the best as the money runs out.
        """
        budget, cost = self.run.budget, self.run.damage.spent(levels)
        stages = min(math.ceil(math.log(cost / budget) / _STAGE), _MOST_STAGES) if cost > budget > 0 else 0
        for stage in range(stages - 1, 0, -1):
            with self.islands.budget(budget * (cost / budget) ** ((stage / stages) ** 1.3)):
                (lower,), (value,) = self.islands.descend(levels[np.newaxis], most_steps=_STAGE_STEPS)
            if value < STRANDED:
                levels = lower
            if stage % 3 == 1:
                self.approach(levels)
        self.descend_from(levels[np.newaxis], 2 * _FIRST_STEPS)

    def _knapsack_rounds(self, knapsack: Knapsack) -> None:
        """For the best particle that they have not yet failed to improve."""
        fresh = np.flatnonzero(self.values < self._settled - 2 * self.patience.negligible(self.islands.best_value))
        if not len(fresh) or self._finished:
            return
        index = int(fresh[self.values[fresh].argmin()])
        for turn in range(_MOST_ROUNDS):
            before, value = self.islands.best_value, self.values[index]
            share = 1.0 if turn == 0 and index == self.leader else _REMEASURED
            positions, others = self.swarm.positions, self.swarm.positions[self.values < STRANDED]
            with self.islands.roughly(_ROUGHNESS, value):
                found = knapsack.improve(positions[index], value, others, share, leads=index == self.leader)
            positions[index], self.values[index] = found
            self._note(before)
            if value - self.values[index] < self.patience.negligible(value):
                self._settled[index] = self.values[index]
                return
            self.review(0.03)
            if self._finished or self.values[index] == STRANDED:
                return

    def _probe(self, knapsack: Knapsack) -> None:
        before, value = self.islands.best_value, self.values[self.leader]
        if value == STRANDED:
            return
        plans, values = knapsack.probes.explore(self.swarm.positions[self.leader], value)
        for levels, found in zip(plans, values, strict=True):
            distance = np.abs(self.swarm.positions - levels) @ self.run.damage.price
            nearest = int(distance.argmin())
            rival = nearest if distance[nearest] < _SAME_BASIN * self.run.budget else int(self.values.argmax())
            if found < self.values[rival]:
                self.values[rival], self.swarm.positions[rival] = found, levels
        self._note(before)
        self.review(0.03)

    def _generation_size(self) -> float:
        """Longer where assignments are cheap, since a knapsack round also takes time in Python, on one core."""
        each = max(self.islands.work / max(self.islands.evaluations, 1), 1.0)
        most = 0.2 * min(self.patience.work / each, self.patience.assignments)
        return min(max(_GENERATION, _GENERATION_WORK / each), most)

    def _note(self, before: float) -> None:
        islands, best = self.islands, self.islands.best_value
        self.patience.note(islands.evaluations, islands.work, before, best)
        if 0 < best < STRANDED:
            islands.set_loss(max(self.patience.loss(best), 1e-3 * best))
            islands.tolerance = max(TOLERANCE, min(0.1 * self.patience.negligible(best) / best, 10 * TOLERANCE))
        self._show(self.values)

    def _show(self, values: Floats) -> None:
        islands = self.islands
        self.run.history.add(values, (islands.upper.best, islands.best_value), islands.evaluations, self.patience.done)

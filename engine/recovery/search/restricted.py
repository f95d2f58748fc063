"""The default search on a route model, which is kept true to the network around the leader."""

from collections.abc import Sequence

import numpy as np

from engine.assignment.arcs import Floats
from engine.recovery.search.generations import Generations
from engine.recovery.search.islands import MOST_ISLANDS, Islands
from engine.recovery.search.lower_level import evaluate_each, new_batch
from engine.recovery.search.memetic import Island
from engine.recovery.search.routes.finder import Routes
from engine.recovery.search.routes.model import RouteModel
from engine.recovery.search.run import Run
from engine.recovery.search.upper_level import STRANDED

_GAP, _GAP_IN_LOSS = 1e-6, 4e-5  # of the model's own equilibria: at most, and as a share of the loss that remains
_SAMPLING_ERROR = 0.06  # of the loss that remains: at most, between two plans
_ANCHOR_GAP = 1e-5
_ANCHOR_MOVE = 0.15  # of the budget: a sample of trips is corrected again once the leader has moved this far
_PRICING_WORK, _TREE_WORK = 20.0, 4.0  # visits to each arc of the network: for one plan, and for each of its trees
_CUT_TRIALS = 4  # random plans that show the ways to strand freight, before the search meets them
_MOST_ROUNDS = 4  # of enrichment at a time
_LEADER_GAP, _NEIGHBOUR_GAP = 1e-4, 1e-3  # what new routes may still save, under the leader and the plans around it


class RestrictedGenerations(Generations):
    """`exact` finds the cuts, and the flows that correct a sample of trips."""

    def __init__(self, run: Run, exact: Islands, can_strand: bool) -> None:
        self._model = RouteModel(run.problem.assigner, run.damage, run.undamaged.flows.flow, run.stop)
        self._carriers = [self._model.carriers() for _ in range(MOST_ISLANDS)]
        super().__init__(run, run.islands([own.space for own in self._carriers], _GAP))
        self._exact, self._can_strand, self._random = exact, can_strand, np.random.default_rng(run.search.seed)
        self._reviewed = self._anchored = np.full(run.damage.size, 2.0)  # far from every plan
        self._served: set[bytes] = set()
        self._carry_over()

    @property
    def sampled(self) -> bool:
        return self._model.sampled

    def search(self, starts: Sequence[Floats]) -> None:
        damage = self.run.damage
        self._serves(damage.lower)
        for levels in self._around(damage.upper, 0.5, 0 if damage.arcs.hard else _CUT_TRIALS):
            self._serves(levels)
        for _ in range(_MOST_ROUNDS):
            self._enrich([damage.upper, starts[0], *self._around(damage.upper, 0.5, 2)])
        self._anchor(np.ones(damage.size), self.run.undamaged.flows.flow, self.run.undamaged.effect.rank[1])
        super().search(starts)

    def approach(self, levels: Floats) -> None:
        self._serves(levels)
        self._enrich([levels, *self._around(levels, 0.15, 3)])
        self.revalue()

    def review(self, least_move: float) -> None:
        if self.run.stop.requested or self._moved(self._reviewed) < least_move:
            return
        positions = self.swarm.positions
        for index in np.argsort(self.values, kind="stable")[: np.count_nonzero(self.values < STRANDED)]:
            if not self._serves(positions[index]):
                self.values[index] = STRANDED
            elif self.run.exact_work > 1e-2 * self.patience.work and self.run.damage.arcs.hard:
                break  # too dear to check more than the leader
        leader = self._reviewed = positions[self.leader].copy()
        for _ in range(_MOST_ROUNDS):
            other = positions[self._random.integers(len(positions))]
            near = [*self._around(leader, 0.08, 2), *self._around(leader, 0.25, 2)]
            # A closed corridor shows its routes only if all of its links are open at once.
            wider = [np.maximum(plan, leader) for plan in self._around(leader, 0.6, 2)]
            gaps = self._enrich([leader, other, *near, *wider])
            if self.run.stop.requested or (gaps[0] < _LEADER_GAP and np.median(gaps) < _NEIGHBOUR_GAP):
                break
        if self._model.sampled and self._moved(self._anchored) > _ANCHOR_MOVE:
            self._anchored = leader
            with self._exact.gap(_ANCHOR_GAP):
                value = self._exact.evaluate(leader[np.newaxis]).values[0]
            self._anchor(leader, self._exact.upper.answer.flow, value)
        if 0 < (value := self.values[self.leader]) < STRANDED:
            self.islands.set_gap(min(max(_GAP_IN_LOSS * self.patience.loss(value) / value, 0.1 * _GAP), _GAP))
        self.revalue()

    def contenders(self, most: int) -> Floats:
        """The leader, and other plans that a sample's error could have put behind it."""
        if self.knapsack is None or most < 2:
            return self.swarm.positions[[self.leader]]
        kept, value = self.knapsack.contenders, self.values[self.leader]
        kept.add(self.swarm.positions, self.values)
        with self.islands.roughly(0.1):
            values = self.islands.evaluate(kept.plans).values
        kept.rank(values, most, value + _SAMPLING_ERROR * self.patience.loss(value))
        return kept.plans if len(kept.plans) else self.swarm.positions[[self.leader]]

    def _serves(self, levels: Floats) -> bool:
        """Whether all that must be sent gets through. If not, the islands learn the cuts that it would take to."""
        key = (levels if self.run.damage.arcs.hard else levels > 0).tobytes()
        if not self._can_strand or key in self._served:
            return True
        with self._exact.gap(1.0):
            served = self._exact.evaluate(levels[np.newaxis]).values[0] < STRANDED
            if not served:
                self._exact.descend(levels[np.newaxis], most_steps=0)
        self.islands.learn_cuts(self._exact.upper)
        if served:
            self._served.add(key)
        return bool(served) or self.run.stop.requested

    def _enrich(self, plans: Sequence[Floats]) -> Floats:
        """Add the routes that carriers would rather take under these plans, one for an island. Returns their gaps."""
        model = self._model

        def find_routes(number: int, island: Island) -> tuple[list[Routes], float]:
            evaluate_each(island.carriers, island.upper, new_batch(np.array([plans[number]])))
            island.upper.state["work"] += len(model.place) * (_PRICING_WORK + _TREE_WORK * model.commodities)
            return model.better_routes(self._carriers[number], plans[number])

        with self.islands.roughly(0.0):
            results = self.islands.each(find_routes, len(plans))
        model.add([routes for found, _ in results for routes in found])
        self._carry_over()
        return np.array([gap for _, gap in results])

    def _anchor(self, levels: Floats, exact_flow: Floats, exact_value: float) -> None:
        """Make the sample's flows and objective agree with the exact ones under these levels."""
        if not self._model.sampled or exact_value == STRANDED:
            return
        for _ in range(2):  # the sample's freight gives way to the first correction
            self.islands.evaluate(levels[np.newaxis])
            self._model.anchor(self._carriers[0], exact_flow)
            self._carry_over()
        if (value := self.islands.evaluate(levels[np.newaxis]).values[0]) < STRANDED:
            self._model.correct(exact_value - value)
            self._carry_over()

    def _around(self, levels: Floats, share: float, count: int) -> Floats:
        """Plans with a random share of the decisions reversed. A low level may go either way."""
        damage = self.run.damage
        falls = (levels > damage.lower) & ((levels > 0.5) | (self._random.random((count, len(levels))) < 0.6))
        reverse = np.where(falls, damage.lower, damage.upper)
        return np.where(self._random.random((count, len(levels))) < share, reverse, levels)

    def _moved(self, earlier: Floats) -> float:
        """The share of the budget that the leader spends otherwise than these levels did."""
        moved = self.run.damage.spent(np.abs(self.swarm.positions[self.leader] - earlier)) / 2
        return moved / max(self.run.budget, 1e-300)

    def _carry_over(self) -> None:
        model = self._model
        self._carriers = self.islands.each(lambda number, _: model.carriers(self._carriers[number]))
        self.islands.move_to(model.arcs, model.place, [own.space for own in self._carriers])

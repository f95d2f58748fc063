"""Large-neighbourhood search: around a plan, the choice of repairs is nearly a knapsack.

Each *move* sets one decision, or a group of them, to other levels, and is measured by an assignment. The best
combinations of moves within the budget are then assigned too, and the best of those descend to local optima.
"""

from typing import NamedTuple

import numpy as np

from engine.assignment.arcs import Floats
from engine.recovery.search.combinations import Moves, best_combinations, price_of_money
from engine.recovery.search.contenders import Contenders
from engine.recovery.search.islands import MOST_ISLANDS, Islands
from engine.recovery.search.lower_level import Batch
from engine.recovery.search.neighbourhood import Move, Neighbourhood
from engine.recovery.search.probes import Probes
from engine.recovery.search.upper_level import STRANDED

_LEAST_MOVES = 24  # measured in a round
_MOST_COMBINED = 200  # moves
_PROPOSALS = 2 * MOST_ISLANDS  # combinations assigned at a time
_RIDGE = 0.3
_DESCENTS = 4
_LEAST_DEPTH, _MOST_DEPTH = 5, 60  # moves in a combination


class _Measured(NamedTuple):
    """Around one plan."""

    levels: Floats
    value: float
    moves: Moves
    shifts: Floats  # by move and decision
    spare: float  # money
    rate: float  # the price of money
    depth: int


class Knapsack:
    def __init__(self, islands: Islands, work: float, most_moves: int) -> None:
        """A round measures at most so many moves, for about this much work."""
        self._islands, self._work, self._most_moves = islands, work, most_moves
        self._price, self._steps = islands.upper.price, islands.upper.decisions["steps"]
        self._work_each = islands.work / max(islands.evaluations, 1)
        self._tried: set[bytes] = set()
        everything = islands.upper.decisions["most"].copy()
        wished = islands.evaluate(everything[np.newaxis]).carried[0]
        self._around = Neighbourhood(islands.upper, wished)
        self.contenders = Contenders(self._price)
        self.probes = Probes(islands, self.contenders)
        self.in_use = self._around.in_use()
        drops = self._around.drops(most_moves)
        while drops:  # the first few tell how many are bearable
            some = drops[: self._bearable]
            batch = self._evaluate(self._around.made(some, everything))
            served = np.flatnonzero(batch.values < STRANDED)
            falls = self._around.falls(wished, batch.carried[served])
            self._around.learn_flows([some[index] for index in served], falls)
            drops = drops[len(some) : self._bearable]

    def improve(self, levels: Floats, value: float, others: Floats, share: float, leads: bool) -> tuple[Floats, float]:
        """Better levels and their objective, or else the same. `share` of the moves are measured.

        Probes learn from the moves around a plan that `leads`.
        """
        moves = self._around.most_promising(levels, others, share, self._bearable)
        measured = self._measure(levels, moves, leads)
        if measured is None:
            return levels, value
        value, plans, values = measured.value, levels[np.newaxis], np.array([STRANDED])
        for _ in range(2):  # the second learns from the errors of the first
            taken, predicted, proposed = self._propose(measured)
            found = self._islands.evaluate(proposed).values
            plans, values = np.vstack([plans, proposed]), np.append(values, found)
            worst = 2 * np.abs(predicted) + 0.05 * measured.rate * float(self._price @ levels)
            _correct(measured.moves.interaction, taken, np.minimum(found - value, worst) - predicted)
        best = np.argsort(values, kind="stable")[:_DESCENTS]
        if not self._steps.all() and values[best[0]] < STRANDED:
            descended, lower = self._islands.descend(plans[best], min(value, values[best[0]]) * (1 + 1e-7))
            plans, values = np.vstack([plans, descended]), np.append(values, lower)
        self.contenders.add(plans, values)
        return (plans[values.argmin()], float(values.min())) if values.min() < value else (levels, value)

    @property
    def _bearable(self) -> int:
        return max(min(round(self._work / max(self._work_each, 1.0)), self._most_moves), _LEAST_MOVES)

    def _on_steps(self, levels: Floats) -> Floats:
        """Without the rounding errors of a sum of moves."""
        steps, decisions = self._steps, self._islands.upper.decisions
        levels = np.where(steps > 0, np.rint(levels * steps) / np.maximum(steps, 1), levels)
        return np.clip(levels, decisions["least"], decisions["most"])

    def _evaluate(self, plans: Floats) -> Batch:
        work, batch = self._islands.work, self._islands.evaluate(plans)
        self._work_each = (self._islands.work - work) / max(len(plans), 1)
        return batch

    def _measure(self, levels: Floats, moves: list[Move], leads: bool) -> _Measured | None:
        around, upper = self._around, self._islands.upper
        batch = self._evaluate(np.vstack([levels, around.made(moves, levels)]))
        served = np.flatnonzero(batch.values[1:] < STRANDED)
        if upper.stop[0] or batch.values[0] == STRANDED or not len(served):
            return None
        value, carried = float(batch.values[0]), batch.carried[0]
        change, shifts, after = batch.values[1:] - value, batch.plans[1:] - levels, batch.carried[1:]
        cost, spare = shifts @ self._price, max(float(upper.state["budget"][0] - self._price @ levels), 0.0)
        first = np.array([move.decisions[0] for move in moves])
        rate = price_of_money(change[served], cost[served], first[served], spare)
        falls = np.zeros(after.shape)
        falls[served] = around.falls(carried, after[served])
        around.learn_flows([moves[index] for index in served], falls[served])
        around.learn_worth(moves, change, rate * cost)
        if leads:
            self.probes.learn(levels, moves, change, falls, rate)

        reduced = change + rate * cost
        kept = served[np.argsort(reduced[served], kind="stable")[:_MOST_COMBINED]]
        change, shifts, touched = change[kept], shifts[kept], (shifts[kept] != 0) * 1.0
        interaction = _interactions(change, touched @ carried, after[kept] @ touched.T)
        table = Moves(change, cost[kept], touched @ self._steps == 0, touched @ touched.T > 0, interaction)
        depth = min(_LEAST_DEPTH + len(np.unique(first[reduced < 0])), _MOST_DEPTH)
        return _Measured(levels, value, table, shifts, spare, rate, depth)

    def _propose(self, measured: _Measured) -> tuple[Floats, Floats, Floats]:
        """Untried combinations of many sizes, since the larger ones are predicted to gain most and are least sure.

        Returns how far each takes each move, the change that it predicts, and its levels.
        """
        upper, steps = self._islands.upper, self._steps
        taken, predicted, rank = best_combinations(measured.moves, measured.spare, measured.rate, measured.depth)
        order = np.argsort(np.argsort(np.argsort(predicted)) + 12 * rank, kind="stable")[: 6 * _PROPOSALS]
        plans = self._on_steps(measured.levels + taken[order] @ measured.shifts)
        allowed = (plans @ upper.cuts[:, :-1].T >= upper.cuts[:, -1] - 1e-9).all(axis=1)
        rough, chosen = np.rint(plans * 12 * np.maximum(steps, 1)).astype(np.int16), list[int]()
        for index in np.flatnonzero(allowed).tolist():
            if len(chosen) < _PROPOSALS and (key := rough[index].tobytes()) not in self._tried:
                self._tried.add(key)
                chosen.append(index)
        return taken[order[chosen]], predicted[order[chosen]], plans[chosen]


def _interactions(change: Floats, before: Floats, after: Floats) -> Floats:
    """A move's change is taken to be in proportion to the flow on its links; after[a, b] is b's flow after move a."""
    known = before > 0.5 * after.diagonal()
    one_way = np.where(known, change * np.clip(after / np.where(known, before, 1.0) - 1, -1, 1), 0.0)
    return (one_way + one_way.T) / np.maximum(known + 1.0 * known[:, np.newaxis], 1)


def _correct(interaction: Floats, taken: Floats, errors: Floats) -> None:
    """Put the errors of the predictions down to the pairs of moves in them, by ridge regression in its dual form."""
    shared_pairs = ((taken @ taken.T) ** 2 - taken**2 @ taken.T**2) / 2
    learned = taken.T * np.linalg.solve(shared_pairs + _RIDGE * np.eye(len(taken)), errors) @ taken
    np.fill_diagonal(learned, 0.0)
    interaction += learned

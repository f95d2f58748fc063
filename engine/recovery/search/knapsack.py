"""Large-neighbourhood search: around a plan, the choice of repairs is nearly a knapsack.

Each *move* sets one decision, or a corridor of them, to another level, and is measured by an assignment. The best
combinations of moves within the budget are then assigned too, and the best of those descend to local optima.
"""

from typing import NamedTuple

import numpy as np

from engine.assignment.arcs import Floats
from engine.recovery.search.combinations import Moves, best_combinations, price_of_money
from engine.recovery.search.islands import MOST_ISLANDS, Islands
from engine.recovery.search.upper_level import STRANDED

_OPENINGS = (0.04, 0.15, 0.4)  # a destroyed link often does most of its good with a small part of its capacity
_DEPENDENCE = (0.25, 0.6)  # a corridor is the links that lose these shares of their flow without each other
_MOST_COMBINED = 160  # moves
_PROPOSALS = 2 * MOST_ISLANDS
_AGEING = 1.4  # a move that was not measured in a round gains this factor in promise


class Move(NamedTuple):
    decisions: tuple[int, ...]
    level: float
    rises: bool


class Knapsack:
    """It remembers which moves were promising, so that later rounds measure mostly those."""

    def __init__(self, islands: Islands, most_moves: int) -> None:
        self._islands, self._most_moves = islands, most_moves
        upper = islands.upper
        self._least, self._most = upper.decisions["least"].copy(), upper.decisions["most"].copy()
        self._steps, self._destroyed = upper.decisions["steps"], upper.decisions["loss"] == 1
        self._price, self._budget = upper.price, float(upper.state["budget"][0])
        self._promise: dict[Move, float] = {}  # above 1 if the move alone paid, at the price of money
        self._tried: set[bytes] = set()
        self._needs = np.zeros((len(self._price),) * 2, np.float32)  # [i, j]: the share of i's flow lost without j
        self._wished = islands.evaluate(self._most[np.newaxis]).carried[0]
        hit = upper.arcs[upper.arcs["decision"] >= 0]
        stake = self._wished * np.bincount(hit["decision"], hit["free"] * hit["loss"], len(self._price))
        self._appeal = np.argsort(np.argsort(stake / np.maximum(self._price, 1e-300), kind="stable")) / len(stake)
        used = np.flatnonzero((self._wished > 0) & (self._least < self._most))
        used = used[np.argsort(-self._appeal[used])][:most_moves]
        drops = [Move((decision,), 0.0, False) for decision in used.tolist()]
        self._learn_needs(drops, self._wished, islands.evaluate(self._made(drops, self._most)).carried)

    def improve(self, levels: Floats, value: float, share: float) -> tuple[Floats, float]:
        """Better levels and their objective, or else the same. `share` of the moves are measured."""
        islands = self._islands
        moves = self._most_promising(levels, share)
        batch = islands.evaluate(np.vstack([levels, self._made(moves, levels)]))
        if islands.upper.stop[0] or batch.values[0] == STRANDED:
            return levels, value
        value, carried = float(batch.values[0]), batch.carried[0]
        change, shifts, after = batch.values[1:] - value, batch.plans[1:] - levels, batch.carried[1:]
        cost, spare = shifts @ self._price, max(self._budget - float(self._price @ levels), 0.0)
        served = np.flatnonzero(batch.values[1:] < STRANDED)
        if not len(served):
            return levels, value
        self._learn_needs([moves[index] for index in served], carried, after[served])
        leading = np.array([move.decisions[0] for move in moves])
        rate = price_of_money(change[served], cost[served], leading[served], spare)
        self._remember(moves, change, rate * cost)

        kept = served[np.argsort((change + rate * cost)[served], kind="stable")[:_MOST_COMBINED]]
        change, shifts, cost, touched = change[kept], shifts[kept], cost[kept], (shifts[kept] != 0) * 1.0
        interaction = _interactions(change, touched @ carried, after[kept] @ touched.T)
        table = Moves(change, cost, touched @ self._steps == 0, touched @ touched.T > 0, interaction)
        depth = 5 + min(len(np.unique(leading[kept][change + rate * cost < 0])), 60)
        plans, values = levels[np.newaxis], np.array([STRANDED])
        for _ in range(2):
            taken, predicted, proposed = self._propose(table, (spare, rate, depth), levels, shifts)
            found = islands.evaluate(proposed).values
            plans, values = np.vstack([plans, proposed]), np.append(values, found)
            _correct(
                interaction,
                taken,
                np.minimum(found - value, 2 * np.abs(predicted) + 0.05 * rate * self._budget) - predicted,
            )
        best = np.argsort(values, kind="stable")[: MOST_ISLANDS // 2]
        if (self._steps == 0).any() and values[best[0]] < STRANDED:
            plans[best], values[best] = islands.descend(plans[best], min(value, values[best[0]]) * (1 + 1e-7))
        return (plans[values.argmin()], float(values.min())) if values.min() < value else (levels, value)

    def _propose(
        self, table: Moves, limits: tuple[float, float, int], levels: Floats, shifts: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """Untried combinations of every size, since the larger ones are predicted to gain most and are least sure."""
        taken, predicted, rank = best_combinations(table, *limits)
        plans = np.clip(levels + taken @ shifts, self._least, self._most)
        plans = np.where(self._steps > 0, np.rint(plans * self._steps) / np.maximum(self._steps, 1), plans)
        cuts = self._islands.upper.cuts
        allowed = (plans @ cuts[:, :-1].T >= cuts[:, -1] - 1e-9).all(axis=1)
        chosen: list[int] = []
        for index in np.argsort(np.argsort(np.argsort(predicted)) + 12 * rank, kind="stable").tolist():
            key = np.rint(plans[index] * 12).astype(np.int8).tobytes() + levels.tobytes()
            if len(chosen) < _PROPOSALS and allowed[index] and key not in self._tried:
                self._tried.add(key)
                chosen.append(index)
        return taken[chosen], predicted[chosen], plans[chosen]

    def _most_promising(self, levels: Floats, share: float) -> list[Move]:
        moves = [*self._single_moves(levels), *self._corridors(levels)]
        promise = [self._promise.get(move) or self._guess(move) for move in moves]
        count = min(self._most_moves, max(round(share * len(moves)), 24))
        return [moves[index] for index in np.sort(np.argsort(promise, kind="stable")[-count:])]

    def _guess(self, move: Move) -> float:
        """For a move that was never measured: it comes before those that were."""
        appeal = self._appeal[move.decisions[0]]
        return 3 + (appeal if move.rises else 1 - appeal) + 0.3 * (move.level in (0, 1))

    def _single_moves(self, levels: Floats) -> list[Move]:
        moves = []
        for decision in np.flatnonzero(self._least < self._most).tolist():
            level, steps, targets = float(levels[decision]), int(self._steps[decision]), {0.0, 1.0}
            if level > 0 or self._wished[decision] > 0:
                targets |= set(_OPENINGS) if self._destroyed[decision] else {0.5}
                if steps:
                    targets = {float(np.ceil(target * steps)) / steps for target in targets}
                    targets |= {(round(level * steps) + turn) / steps for turn in (-1, 1)}
            near = 1e-9 if steps else 0.2 * level * (1 - level) + 1e-4
            for target in sorted(targets):
                if 0 <= target <= 1 and abs(max(target, self._least[decision]) - level) > near:
                    moves.append(Move((decision,), target, target > level))
        return moves

    def _corridors(self, levels: Floats) -> list[Move]:
        """Links in series pay only together: each is opened with those it needs, or dropped with those that need it."""
        lacking, made = levels < np.minimum(self._most, 0.9), levels > self._least
        moves: dict[tuple, Move] = {}
        for dependence in _DEPENDENCE:
            needs = self._needs > dependence
            for rises, members, ties in ((True, lacking, needs), (False, made, needs.T)):
                for decision in np.flatnonzero(members & (ties & members).any(axis=1)).tolist():
                    group = (decision, *np.flatnonzero(ties[decision] & members).tolist())
                    opens = self._destroyed[list(group)].any()
                    for level in (float(rises), _OPENINGS[1]) if opens else (float(rises),):
                        moves.setdefault((frozenset(group), level, rises), Move(group, level, rises))
        return list(moves.values())

    def _made(self, moves: list[Move], levels: Floats) -> Floats:
        plans = np.tile(levels, (len(moves), 1))
        for plan, move in zip(plans, moves, strict=True):
            for decision in move.decisions:
                steps = self._steps[decision]
                level = np.ceil(move.level * steps - 1e-9) / steps if steps else move.level
                plan[decision] = max(level, plan[decision]) if move.rises else min(level, plan[decision])
        return np.clip(plans, self._least, self._most)

    def _learn_needs(self, moves: list[Move], before: Floats, after: Floats) -> None:
        for move, carried in zip(moves, after, strict=True):
            if len(move.decisions) == 1 and move.level == 0:
                lost = (before - carried) / np.maximum(before, 1e-300)
                lost[move.decisions[0]] = 0.0
                self._needs[:, move.decisions[0]] = np.maximum(self._needs[:, move.decisions[0]], lost)

    def _remember(self, moves: list[Move], change: Floats, money: Floats) -> None:
        """`money` is what each move spends, in units of the objective."""
        for move in self._promise:
            self._promise[move] *= _AGEING
        with np.errstate(divide="ignore", invalid="ignore"):
            promise = np.where(money >= 0, -change / money, -money / np.maximum(change, 0))
        self._promise.update(zip(moves, np.clip(np.nan_to_num(promise), 0.05, 3).tolist(), strict=True))


def _interactions(change: Floats, before: Floats, after: Floats) -> Floats:
    """A move's change is taken to be in proportion to the flow on its links; after[a, b] is b's flow after move a."""
    known = before > 0.5 * after.diagonal()
    one_way = np.where(known, change * np.clip(after / np.where(known, before, 1.0) - 1, -1, 1), 0.0)
    return (one_way + one_way.T) / np.maximum(known + 1.0 * known[:, np.newaxis], 1)


def _correct(interaction: Floats, taken: Floats, errors: Floats) -> None:
    """Put the errors of the predictions down to the pairs of moves in them, by Kaczmarz's projections."""
    learned = np.zeros_like(interaction)
    for weights, error in zip(taken, errors, strict=True):
        used = np.flatnonzero(weights)
        pairs, block = np.outer(weights[used], weights[used]) * (1 - np.eye(len(used))), np.ix_(used, used)
        if (size := (pairs**2).sum() / 2) > 0.1:
            learned[block] += pairs * (error - (learned[block] * pairs).sum() / 2) / size
    interaction += learned

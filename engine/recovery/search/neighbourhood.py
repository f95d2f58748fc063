"""The moves around a plan that a knapsack round can measure, and what earlier rounds have learned about them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.assignment.arcs import Flags, Floats
from engine.recovery.search.upper_level import UpperLevel

_OPENINGS = (0.04, 0.15, 0.4)  # a destroyed link often does most of its good with a small part of its capacity
_DEPENDENCE = (0.25, 0.6)  # a corridor is the links that lose these shares of their flow without each other
_RELATED = 0.2  # two decisions are related if one moves this share of the other's flow
_TRICKLE = 0.01  # of capacity
_ENOUGH_MOVES = 9
_LONGEST = 8  # decisions in a corridor
_DIFFERENT = 0.1  # in level
_AGEING = 1.4  # a move that was not measured in a round gains this factor in promise
_LEAST_PROMISE, _MOST_PROMISE = 0.05, 3.0


class Move(NamedTuple):
    decisions: tuple[int, ...]
    levels: tuple[float, ...]
    rises: bool  # the first decision does
    borrowed: bool = False  # from another plan


class Neighbourhood:
    """A move's *promise* is above 1 if it paid by itself, at the price of money, when it was last measured."""

    def __init__(self, upper: UpperLevel, wished: Floats) -> None:
        """`wished` is each decision's flow when all are made."""
        self._least, self._most = upper.decisions["least"].copy(), upper.decisions["most"].copy()
        self._steps, self._destroyed = upper.decisions["steps"], upper.decisions["loss"] == 1
        self._bounds: list[tuple[float, float, int]] = upper.decisions[["least", "most", "steps"]].tolist()
        self._wished, self._promise = wished, dict[Move, float]()
        self._needs = np.zeros((len(wished),) * 2, np.float16)  # [i, j]: the share of i's flow that is lost without j
        self._related = np.zeros((len(wished),) * 2, np.bool_)
        hit = upper.arcs[upper.arcs["decision"] >= 0]
        self._trickle = np.full(len(wished), 1e-300)
        np.maximum.at(self._trickle, hit["decision"], _TRICKLE * np.minimum(hit["capacity"], wished.max()))
        stake = wished * np.bincount(hit["decision"], hit["free"] * hit["loss"], len(wished))
        appeal = stake / np.maximum(upper.price, 1e-100)
        order = np.argsort(-appeal, kind="stable")
        paid = np.count_nonzero((upper.price[order].cumsum() <= upper.state["budget"][0]) & (appeal[order] > 0))
        self._appeal = appeal / (appeal[order[max(int(paid) - 1, 0)]] or 1.0)  # 1 where the budget runs out

    def in_use(self) -> Floats:
        """The levels that make every repair that trucks would then use."""
        return np.where(self._wished > 0, self._most, self._least)

    def drops(self, most: int) -> list[Move]:
        """Of the repairs in use, the most appealing first."""
        used = np.flatnonzero(self.in_use() > self._least)
        used = used[np.argsort(-self._appeal[used], kind="stable")[:most]]
        return [Move((decision,), (float(self._least[decision]),), False) for decision in used.tolist()]

    def most_promising(self, levels: Floats, others: Floats, share: float, most: int) -> list[Move]:
        """`others` are good plans to borrow from."""
        found = {*self._single_moves(levels), *self._corridors(levels), *self._crossovers(levels, others)}
        moves = sorted(found)
        promise = np.array([self._promise.get(move) or self._guess(move) for move in moves])
        count = min(most, max(round(share * np.count_nonzero(promise > 4 * _LEAST_PROMISE)), 24))
        return [moves[index] for index in np.sort(np.argsort(promise, kind="stable")[-count:])]

    def made(self, moves: list[Move], levels: Floats) -> Floats:
        """One plan for each move."""
        plans = np.tile(levels, (len(moves), 1))
        for plan, move in zip(plans, moves, strict=True):
            plan[list(move.decisions)] = move.levels
        return plans

    def learn_flows(self, moves: list[Move], falls: Floats) -> None:
        """From the `falls` of moves that strand no freight."""
        for move, fall in zip(moves, falls.copy(), strict=True):
            if len(move.decisions) == 1:
                (moved,) = move.decisions
                fall[moved] = 0.0
                self._related[moved] |= np.abs(fall) > _RELATED
                if move.levels[0] == self._least[moved]:
                    self._needs[:, moved] = np.maximum(self._needs[:, moved], fall)

    def falls(self, before: Floats, after: Floats) -> Floats:
        """By move and decision: the share of its flow that is lost.

        Between routes that cost alike, freight drifts from one assignment to the next. So a change counts only as far
        as it leaves both the flow before and that after most of the moves, and not at all on a trickle.
        """
        usual = np.median(after, axis=0) if len(after) >= _ENOUGH_MOVES else before
        fallen = np.clip(after, np.minimum(before, usual), np.maximum(before, usual)) - after
        return fallen / np.maximum(np.maximum(after + fallen, after), self._trickle)

    def learn_worth(self, moves: list[Move], change: Floats, money: Floats) -> None:
        """`money` is what each move spends, in units of the objective."""
        self._promise = {move: min(promise * _AGEING, _MOST_PROMISE) for move, promise in self._promise.items()}
        with np.errstate(divide="ignore", invalid="ignore"):
            promise = np.nan_to_num(np.where(money >= 0, -change / money, -money / np.maximum(change, 0)))
        self._promise.update(zip(moves, np.clip(promise, _LEAST_PROMISE, _MOST_PROMISE).tolist(), strict=True))

    def _guess(self, move: Move) -> float:
        """For a move that was never measured, from the time at stake on its links for their price."""
        if len(move.decisions) > 1:
            return 1.0
        appeal = max(float(self._appeal[move.decisions[0]]), 1e-3)
        return min((1.5 if move.levels[0] in (0, 1) else 1.0) * appeal ** (0.25 if move.rises else -0.25), 2.0)

    def _single_moves(self, levels: Floats) -> Iterator[Move]:
        for decision in np.flatnonzero(self._least < self._most).tolist():
            level, steps, targets = float(levels[decision]), int(self._steps[decision]), {0.0, 1.0}
            if level > 0 or self._wished[decision] > 0:
                targets |= set(_OPENINGS) if self._destroyed[decision] else {0.5}
                targets |= {level - 1 / steps, level + 1 / steps} if steps else set()
            near = 1e-9 if steps else 0.2 * level * (1 - level) + 1e-4  # a descent would find nearer levels
            for target in {self._allowed(decision, target) for target in targets}:
                if abs(target - level) > near:
                    yield Move((decision,), (target,), target > level)

    def _corridors(self, levels: Floats) -> Iterator[Move]:
        """Links in series pay only together: each is opened with those it needs, or dropped with those that need it."""
        seen = set()
        for rises, chosen in ((True, levels < np.minimum(self._most, 0.9)), (False, levels > self._least)):
            members = np.flatnonzero(chosen & (self._least < self._most))
            needs = self._needs[np.ix_(members, members)].astype(np.float32)
            strength = needs if rises else needs.T
            for dependence in _DEPENDENCE:
                ties = strength > dependence
                for place in np.flatnonzero(ties.any(axis=1)).tolist():
                    tied = np.flatnonzero(ties[place])
                    tied = np.sort(tied[np.argsort(-strength[place, tied], kind="stable")[: _LONGEST - 1]])
                    group = (int(members[place]), *members[tied].tolist())
                    if (key := (frozenset(group), rises)) not in seen:
                        seen.add(key)
                        yield from self._corridor(group, levels, rises)

    def _corridor(self, group: tuple[int, ...], levels: Floats, rises: bool) -> Iterator[Move]:
        limit, now = max if rises else min, tuple(levels[list(group)].tolist())
        for target in (float(rises), _OPENINGS[1]) if self._destroyed[list(group)].any() else (float(rises),):
            targets = tuple(limit(self._allowed(index, target), level) for index, level in zip(group, now, strict=True))
            if targets != now:
                yield Move(group, targets, rises)

    def _crossovers(self, levels: Floats, others: Floats) -> Iterator[Move]:
        """Each group of related decisions in which another plan differs: a partition crossover."""
        for other in others:
            different = np.flatnonzero(np.abs(other - levels) > _DIFFERENT * np.maximum(other, levels) + 1e-3)
            for group in _components(self._related[different][:, different]):
                decisions = different[group]
                rises = bool(other[decisions[0]] > levels[decisions[0]])
                yield Move(tuple(decisions.tolist()), tuple(other[decisions].tolist()), rises, borrowed=True)

    def _allowed(self, decision: int, level: float) -> float:
        least, most, steps = self._bounds[decision]
        return min(max(math.ceil(level * steps - 1e-9) / steps if steps else level, least), most)


def _components(adjacent: Flags) -> list[list[int]]:
    """Those with more than one member, by union-find. scipy's own takes far longer to set up than this to finish."""
    groups = [[member] for member in range(len(adjacent))]
    for first, second in np.argwhere(adjacent).tolist():
        small, large = sorted((groups[first], groups[second]), key=len)
        if small is not large:
            large += small
            for member in small:
                groups[member] = large
    return [sorted(group) for member, group in enumerate(groups) if len(group) > 1 and group[0] == member]

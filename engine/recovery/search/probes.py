"""Probing: force a move that re-routes freight, and let all other repairs adapt to the new routes.

Such a move seldom pays alone. Its corridor needs widening and its rivals can be given up, which only a descent shows.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from engine.assignment.arcs import Floats, Ints
from engine.recovery.search.contenders import Contenders
from engine.recovery.search.islands import MOST_ISLANDS, Islands
from engine.recovery.search.neighbourhood import Move
from engine.recovery.search.upper_level import STRANDED, step_above

_REROUTED = 0.2  # a move counts if it changes the flow on its own links by this share, and a rival if it loses as much
_HELD = 0.15  # a forced rise may be taken back to this share of itself
_DEAREST_DROP = 1.3  # beside a rival that has been opened, a drop is taken to lose at most this many times its money
_TRIED = 0.5  # what each earlier try adds to a probe's outlook
_MOST_PAIRS = 2  # probes in a round that open the same corridor and drop a rival
_PROBES, _FIRST_STEPS = 3 * MOST_ISLANDS, 2
_SEMIFINALISTS, _FAVOURITES, _SECOND_STEPS = MOST_ISLANDS, 3, 5  # the best outlooks go on whatever their first steps
_FINALISTS, _FINAL_STEPS = 4, 12
_NEAR, _FAR = 0.02, 0.3  # the shares of the budget by which two plans differ

Key = tuple[tuple[int, bool], ...]  # of each move: its first decision, and whether that rises


class _Effect(NamedTuple):
    """Of a move when it was last measured. All but `fall` are in units of the objective."""

    change: float
    money: float
    stake: float  # the money in the repairs whose flow it changes, in proportion to that change
    fall: Floats  # by decision: the share of its flow that is lost


class _Probe(NamedTuple):
    outlook: float  # what it loses at the price of money, for each unit at stake
    moves: tuple[Move, ...]


class Probes:
    def __init__(self, islands: Islands, contenders: Contenders) -> None:
        self._islands, self._contenders, self._price = islands, contenders, islands.upper.price
        self._budget, self._learned_at = float(islands.upper.state["budget"][0]), np.zeros(len(self._price))
        self._effects: dict[Move, _Effect] = {}
        self._tries = Counter[Key]()

    def learn(self, levels: Floats, moves: list[Move], change: Floats, falls: Floats, rate: float) -> None:
        """From a knapsack round. `falls` is by move and decision, and `rate` is the price of money."""
        if self._distance(levels, self._learned_at) > _FAR:
            self._learned_at, self._effects, self._tries = levels.copy(), {}, Counter()
        price = rate * self._price
        for move, changed, fall in zip(moves, change.tolist(), falls, strict=True):
            own = list(move.decisions)
            if move.borrowed or (changed < STRANDED and np.abs(fall[own]).max() < _REROUTED):
                self._effects.pop(move, None)
                continue
            shift = np.array(move.levels) - levels[own]
            stake = float(price @ (levels * np.abs(fall)) + price[own] @ np.abs(shift)) + 1e-300
            self._effects[move] = _Effect(changed, float(price[own] @ shift), stake, fall.astype(np.float32))

    def explore(self, levels: Floats, value: float) -> tuple[Floats, Floats]:
        """The best local optima that probes lead to from these levels, and their objectives.

        Many take a few steps with their moves held, the best of those some more, and the best of all go on freely.
        """
        plans, least, most = self._start(self._choose(levels), levels)
        plans, values = self._islands.descend(plans, most_steps=_FIRST_STEPS, bounds=(least, most))
        going = self._best(plans, values, (levels, value), _FAVOURITES)[:_SEMIFINALISTS]
        plans, values = self._islands.descend(plans[going], STRANDED, _SECOND_STEPS, (least[going], most[going]))
        self._contenders.add(plans, values)
        going = self._best(plans, values, (levels, value), 0)[:_FINALISTS]
        return self._islands.descend(plans[going], most_steps=_FINAL_STEPS)

    def _distance(self, plans: Floats, levels: Floats) -> Floats:
        return np.abs(plans - levels) @ self._price / (self._budget or 1.0)

    def _best(self, plans: Floats, values: Floats, home: tuple[Floats, float], favourites: int) -> Ints:
        """Those that lose least for how far they have gone, since those have most left to adapt."""
        distance, lost = self._distance(plans, home[0]), values - home[1]
        rank = np.where(lost < 0, lost, lost / np.clip(distance, _NEAR, _FAR))
        rank[:favourites] = -np.inf
        order = np.argsort(rank, kind="stable")
        return order[((values < STRANDED) & ((lost < 0) | (distance > _NEAR)))[order]]

    def _start(self, probes: list[_Probe], levels: Floats) -> tuple[Floats, Floats, Floats]:
        """By probe: its first levels, and the least and the most that hold its moves."""
        decisions = self._islands.upper.decisions
        plans, least, most = (np.tile(row, (len(probes), 1)) for row in (levels, decisions["least"], decisions["most"]))
        for index, probe in enumerate(probes):
            for move in probe.moves:
                plans[index, list(move.decisions)], first = move.levels, move.decisions[0]
                if move.rises:
                    held = levels[first] + _HELD * (move.levels[0] - levels[first])
                    least[index, first] = step_above(int(decisions["steps"][first]), held)
                else:
                    most[index, first] = move.levels[0]
        return plans, least, most

    def _choose(self, levels: Floats) -> list[_Probe]:
        """The best outlooks, one for each key."""
        best: dict[Key, _Probe] = {}
        for probe in sorted(probe for probe in self._candidates(levels) if probe.outlook < STRANDED):
            best.setdefault(tuple((move.decisions[0], move.rises) for move in probe.moves), probe)
        chosen: dict[frozenset[tuple[int, float]], _Probe] = {}
        pairs = Counter[int]()
        for key in sorted(best, key=lambda key: best[key].outlook + _TRIED * self._tries[key]):
            plan = frozenset(pair for move in best[key].moves for pair in zip(move.decisions, move.levels, strict=True))
            if len(chosen) < _PROBES and plan not in chosen and (len(key) == 1 or pairs[key[0][0]] < _MOST_PAIRS):
                pairs[key[0][0]] += len(key) > 1
                self._tries[key] += 1
                chosen[plan] = best[key]
        return list(chosen.values())

    def _candidates(self, levels: Floats) -> Iterator[_Probe]:
        """Each move that is still to be made, and each rise together with the drop of a rival that loses flow by it."""
        effects = [
            (move, effect)
            for move, effect in self._effects.items()
            if (move.levels[0] - levels[move.decisions[0]]) * (1 if move.rises else -1) > 0.02
        ]
        drops = [(move, effect) for move, effect in effects if not move.rises]
        dropped_first = np.array([move.decisions[0] for move, _ in drops], np.int64)
        for move, effect in effects:
            lost, falls = effect.change + effect.money, effect.fall[dropped_first]
            yield _Probe(lost / effect.stake, (move,))
            for place in np.flatnonzero((falls > _REROUTED) & move.rises).tolist():
                drop, dropped = drops[place]
                if set(drop.decisions).isdisjoint(move.decisions):
                    change = min(dropped.change * (1.001 - float(falls[place])), -_DEAREST_DROP * dropped.money)
                    yield _Probe((lost + change + dropped.money) / (effect.stake - dropped.money), (move, drop))

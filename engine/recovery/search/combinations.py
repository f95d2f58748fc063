"""A quadratic knapsack over measured moves, solved by beam search.

    minimise    sum of change_a x_a + sum over pairs of interaction_ab x_a x_b
    subject to  sum of cost_a x_a <= spare,  no two moves on one decision,  x in {0, 1}

One divisible move may be taken in part, to spend the money exactly.
"""

from typing import NamedTuple

import numpy as np

from engine.assignment.arcs import Flags, Floats, Ints

_BEAM = 24
_IMBALANCE = 0.3  # money left over is worth this share less than the rate, and money lacking costs this share more


class Moves(NamedTuple):
    change: Floats  # in the objective
    cost: Floats  # below 0 if it frees money
    divisible: Flags
    conflict: Flags  # by pair, as is the next
    interaction: Floats


def price_of_money(change: Floats, cost: Floats, decision: Ints, spare: float) -> float:
    """The Lagrange multiplier of the budget, if each decision made its best move and no moves interacted."""
    worth = np.abs(change[cost != 0] / cost[cost != 0])
    if not worth.any():
        return 0.0
    cheap, dear = float(worth[worth > 0].min()) / 2, 2 * float(worth.max())
    for _ in range(14):
        rate = (cheap * dear) ** 0.5
        order = np.argsort(reduced := change + rate * cost, kind="stable")
        best = order[np.unique(decision[order], return_index=True)[1]]
        cheap, dear = (rate, dear) if cost[best[reduced[best] < 0]].sum() > spare else (cheap, rate)
    return dear


def best_combinations(moves: Moves, spare: float, rate: float, depth: int) -> tuple[Floats, Floats, Floats]:
    """Affordable combinations of up to `depth` moves: their x, predicted change, and rank among those of as many."""
    count = len(moves.cost)
    keys = np.random.default_rng(0).integers(2**52, size=count)
    taken, next_change = np.zeros((1, count)), moves.change[np.newaxis]
    total, left, key = np.zeros(1), np.array([spare]), np.zeros(1, np.int64)
    found = []
    for _ in range(depth):
        with np.errstate(divide="ignore", invalid="ignore"):
            part = left[:, np.newaxis] / moves.cost
        part = np.where(moves.divisible & (part > 1e-6) & (part < 1), part, 1.0)
        after = left[:, np.newaxis] - moves.cost
        closed = np.where((part < 1) | (after >= 0), total[:, np.newaxis] + part * next_change, np.inf)
        rows, last = np.arange(len(total)), closed.argmin(axis=1)
        ends = taken.copy()
        ends[rows, last] = part[rows, last]
        order = _distinct(closed[rows, last], key + keys[last])
        found.append((ends[order], closed[rows, last][order], np.arange(len(order))))

        score = (total[:, np.newaxis] + next_change + rate * (_IMBALANCE * np.abs(after) - after)).ravel()
        best = np.argpartition(score, 4 * _BEAM)[: 4 * _BEAM] if len(score) > 4 * _BEAM else np.arange(len(score))
        rows, last = np.divmod(np.sort(best), count)
        chosen = _distinct(score[rows * count + last], key[rows] + keys[last])[:_BEAM]
        if not len(chosen):
            break
        rows, last = rows[chosen], last[chosen]
        total, left, key = total[rows] + next_change[rows, last], after[rows, last], key[rows] + keys[last]
        taken = taken[rows]
        taken[np.arange(len(rows)), last] = 1.0
        next_change = np.where(moves.conflict[last], np.inf, next_change[rows] + moves.interaction[last])
    taken, predicted, rank = (np.concatenate(column) for column in zip(*found, strict=True))
    return taken, predicted, rank


def _distinct(values: Floats, keys: Ints) -> Ints:
    """The places of the finite values from the least up, one for each key."""
    order = np.argsort(values, kind="stable")
    order = order[np.sort(np.unique(keys[order], return_index=True)[1])]
    return order[values[order] < np.inf]

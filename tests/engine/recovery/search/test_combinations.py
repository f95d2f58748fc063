from itertools import product

import numpy as np
import pytest

from engine.recovery.search.combinations import Moves, best_combinations, price_of_money


@pytest.mark.parametrize("seed", range(8))
def test_the_beam_finds_the_best_affordable_combination(seed):
    rng = np.random.default_rng(seed)
    cost, decision = rng.uniform(-1, 1, 10), rng.integers(7, size=10)
    change, interaction = -cost * rng.uniform(0.5, 1.5, 10), np.triu(rng.normal(0, 0.03, (10, 10)), 1)
    moves = Moves(change, cost, np.zeros(10, bool), decision == decision[:, None], interaction + interaction.T)
    every = np.array(list(product((0.0, 1.0), repeat=10)))[1:]
    every = every[(every @ cost <= 0.1) & ((every @ moves.conflict * every).max(axis=1) == 1)]
    taken, predicted, _ = best_combinations(moves, 0.1, price_of_money(change, cost, decision, 0.1), depth=7)
    assert predicted == pytest.approx(taken @ change + (taken @ interaction * taken).sum(axis=1))
    assert (taken @ cost <= 0.1).all()
    assert predicted.min() == pytest.approx((every @ change + (every @ interaction * every).sum(axis=1)).min())


def test_a_divisible_move_takes_what_money_is_left():
    moves = Moves(
        np.array([1.0, -8.0]), np.array([-1.0, 4.0]), np.array([False, True]), np.eye(2) > 0, np.zeros((2, 2))
    )
    taken, predicted, _ = best_combinations(moves, spare=1.0, rate=2.0, depth=2)
    assert taken[predicted.argmin()].tolist() == [1, 0.5] and predicted.min() == -3

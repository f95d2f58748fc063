"""The solvers as other kernels call them."""

import numpy as np
import pytest

from engine.assignment import dispatch
from engine.assignment.exchange import SOLVED, Accuracy, new_answer, new_condition
from engine.assignment.solvers import solver_factory
from tests.engine.assignment.test_unsent import kinds, network_of, priced, usual_price, wrecked


def solved(arcs, space, capacity):
    answer, condition = new_answer(arcs), new_condition(arcs)._replace(capacity=capacity)
    assert dispatch.equilibrate(space, condition, Accuracy(1e-5), np.zeros(1, np.int64), answer) == SOLVED
    assert answer.summary["unsent_cost"] == pytest.approx(arcs.trips.shortfall_cost @ answer.unsent)
    work = answer.summary["work"].item()
    dispatch.differentiate(space, True, answer)
    return work, np.concatenate([answer.flow, answer.unsent, answer.by_price, answer.by_limit]).tolist()


@kinds
@pytest.mark.parametrize("seed", range(4))
def test_two_new_solvers_agree_to_the_last_digit_through_a_series_of_solves(seed, kind):
    arcs, rng = network_of(kind, seed), np.random.default_rng(seed)
    arcs = priced(arcs, 10 * usual_price(arcs))
    one, other = (solver_factory(arcs, "ue")().space for _ in range(2))
    for capacity in (wrecked(arcs, rng) for _ in range(3)):
        assert solved(arcs, one, capacity) == solved(arcs, other, capacity)

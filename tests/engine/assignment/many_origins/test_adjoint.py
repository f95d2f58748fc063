from dataclasses import replace

import numpy as np
import pytest

from engine.assignment.many_origins import ManyOriginSolver
from tests.engine.assignment.many_origins.cases import least_scale, trading_arcs


def tight_case(seed, rule):
    arcs = trading_arcs(seed, nodes=25, ports=3, awkward=seed % 2 == 1)
    capacity = arcs.capacity * least_scale(arcs, 0 * arcs.capacity, arcs.capacity) * 1.1
    return replace(arcs, hard=rule == "hard"), capacity


def slope(arcs, behaviour, capacity, change):
    """Of total time at unchanged travel-time curves, by central differences; `change(step)` gives the problem."""
    totals = []
    for step in (1e-4, -1e-4):
        changed, changed_capacity, toll = change(step)
        flow = ManyOriginSolver(changed, behaviour).solve(changed_capacity, arcs.free_time, 1e-13, toll).flow
        totals.append(flow @ arcs.time(flow, capacity, arcs.free_time))
    return (totals[0] - totals[1]) / 2e-4


@pytest.mark.parametrize("rule", ["soft", "hard"])
@pytest.mark.parametrize("behaviour", ["so", "ue"])
@pytest.mark.parametrize("seed", range(6))
def test_the_slope_in_prices_matches_differences(seed, behaviour, rule):
    arcs, capacity = tight_case(seed, rule)
    rng = np.random.default_rng(seed)
    # Uneven tolls break the ties between free links, where total time has a kink.
    toll, direction = rng.uniform(1, 2, len(capacity)), rng.normal(size=len(capacity))
    solver = ManyOriginSolver(arcs, behaviour)
    flow = solver.solve(capacity, arcs.free_time, 1e-10, toll).flow
    by_price = solver.sensitivity().by_price
    expected = slope(arcs, behaviour, capacity, lambda step: (arcs, capacity, toll + step * direction))
    assert by_price @ direction == pytest.approx(expected, rel=1e-3, abs=1e-3)
    assert not by_price[flow == 0].any()


@pytest.mark.parametrize("behaviour", ["so", "ue"])
@pytest.mark.parametrize("seed", range(0, 12, 2))
def test_the_slope_in_limits_matches_differences(seed, behaviour):
    arcs, capacity = tight_case(seed, "hard")
    direction = np.random.default_rng(seed).normal(size=len(capacity)) * 10
    solver = ManyOriginSolver(arcs, behaviour)
    result = solver.solve(capacity, arcs.free_time, 1e-10)
    by_limit = solver.sensitivity().by_limit

    def widen(step):
        """Alpha makes up for the new capacity, so that only the limit moves."""
        wider = capacity + step * direction
        return replace(arcs, alpha=arcs.alpha * (wider / capacity) ** arcs.beta), wider, None

    assert by_limit.any() and not by_limit[result.limit_price == 0].any()
    assert by_limit @ direction == pytest.approx(slope(arcs, behaviour, capacity, widen), rel=1e-3)

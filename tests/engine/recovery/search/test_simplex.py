import numpy as np
import pytest
from scipy.optimize import linprog

from engine.recovery.search.simplex import build_program, minimise


@pytest.mark.parametrize("seed", range(20))
def test_small_programs_agree_with_highs(seed):
    rng = np.random.default_rng(seed)
    for _ in range(10):
        count, size = rng.integers(1, 9), rng.integers(1, 14)
        table = rng.integers(-2, 4, (count, size)) / 3  # few distinct values, so that ties abound
        cost, bounds = rng.integers(-3, 4, size), rng.integers(-3, 4, count) / 3
        lower = rng.choice([0, 0.25], size)
        upper = lower + rng.choice([0, 0.5, 1], size)
        program = build_program(count + 2, size)
        program.table[:count], program.rows["lower"][:count] = table, bounds
        program.columns["cost"], program.columns["lower"], program.columns["upper"] = cost, lower, upper
        expected = linprog(cost, -table, -bounds, bounds=np.column_stack([lower, upper]))
        assert minimise(program, count) == expected.success
        if expected.success:
            assert cost @ program.solution == pytest.approx(expected.fun, abs=1e-9)
            assert (table @ program.solution >= bounds - 1e-9).all()

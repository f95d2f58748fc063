from dataclasses import replace

import numpy as np
import pytest

from engine.assignment import dispatch
from engine.recovery.search.upper_level import STRANDED, find_gradient
from tests.oracles import in_sections
from tests.support import random_network, random_scenario


def case(seed, origins, rule="hard", damaged=12, **fields):
    network = random_network(seed, nodes=7, origins=origins, varied=True, capacity_rule=rule, shortfall_cost=400.0)
    return network, random_scenario(seed, network, damaged, **fields)


@pytest.mark.parametrize("aim", ["time", "cost"])
@pytest.mark.parametrize("behaviour", ["so", "ue"])
@pytest.mark.parametrize(("origins", "rule"), [(1, "hard"), (2, "hard"), (2, "soft")])
@pytest.mark.parametrize("seed", range(3))
def test_the_objective_is_as_reported_and_the_gradient_is_its_slope(start_run, seed, origins, rule, behaviour, aim):
    network, scenario = case(seed, origins, rule, behaviour=behaviour, aim=aim)
    run = start_run(*(in_sections(network, scenario, 5) if seed == 2 else (network, scenario)))
    islands, rng, gradient = run.exact_islands(most=1), np.random.default_rng(seed), np.zeros(run.damage.size)
    with islands.gap(1e-12):
        draws = (rng.uniform(0.05, 0.6, (1, len(gradient))) for _ in range(1000))
        (levels,), (value,), *_ = next(batch for plan in draws if (batch := islands.evaluate(plan)).values < STRANDED)
        dispatch.differentiate(islands.members[0].carriers, aim == "cost", islands.upper.answer)
        find_gradient(islands.upper, gradient)
        steps = 1e-4 * np.eye(len(levels))
        slopes = (islands.evaluate(levels + steps).values - islands.evaluate(levels - steps).values) / 2e-4
    assert gradient == pytest.approx(slopes, abs=1e-3 * max(np.abs(slopes).max(), 1))
    reported = run.problem.assigner.serve(*run.damage.condition(levels)).effect
    assert value == pytest.approx(reported.value, rel=1e-7)


@pytest.mark.parametrize("origins", [1, 2])
def test_cuts_exclude_the_stranded_levels_and_no_others(start_run, origins):
    network, scenario = case(5, origins, damaged=20)
    islands = start_run(network, replace(scenario, budget=1e9), 1e-9).exact_islands(most=1)
    rng, served, upper = np.random.default_rng(0), [], islands.upper
    for _ in range(24):
        levels = rng.random(len(upper.decisions)) * rng.choice([0.02, 0.2, 1])
        if islands.evaluate(levels[np.newaxis]).values[0] < STRANDED:
            served.append(levels)
        else:
            cut = upper.cuts[upper.state["cuts"].item() - 1]
            assert cut[:-1] @ levels < cut[-1]
    assert 0 < len(served) < 24
    assert (np.array(served) @ upper.cuts[:, :-1].T >= upper.cuts[:, -1] - 1e-9).all()

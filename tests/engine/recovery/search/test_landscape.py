import math

import numpy as np
import pytest

from engine import Stop
from engine.recovery.planner import Planner
from engine.recovery.search.landscape import Carriers, build_landscape, differentiate, evaluate, find_gradient
from tests.support import random_network, random_scenario


def landscape(seed, origins, behaviour, rule="hard", damaged=12):
    network = random_network(seed, nodes=7, origins=origins, varied=True, capacity_rule=rule)
    planner, stop = Planner(network, behaviour), Stop()
    damage = planner.damage(random_scenario(seed, network, damaged))
    return Carriers(planner.assigner.new_solver(), stop), build_landscape(damage, behaviour, 1e9, 1e-12, stop)


@pytest.mark.parametrize("behaviour", ["so", "ue"])
@pytest.mark.parametrize(("origins", "rule"), [(1, "hard"), (2, "hard"), (2, "soft")])
@pytest.mark.parametrize("seed", range(4))
def test_the_gradient_is_the_slope_of_total_time(seed, origins, rule, behaviour):
    carriers, land = landscape(seed, origins, behaviour, rule)
    rng, gradient = np.random.default_rng(seed), np.zeros(len(land.links))
    draws = (rng.uniform(0.05, 0.6, len(gradient)) for _ in range(1000))
    levels = next(levels for levels in draws if evaluate(carriers, land, levels) < math.inf)
    differentiate(carriers, land)
    find_gradient(land, gradient)
    steps = 1e-4 * np.eye(len(levels))
    slopes = [(evaluate(carriers, land, levels + s) - evaluate(carriers, land, levels - s)) / 2e-4 for s in steps]
    assert gradient == pytest.approx(slopes, abs=1e-3 * max(np.abs(slopes).max(), 1))


@pytest.mark.parametrize("origins", [1, 2])
def test_cuts_exclude_the_stranded_levels_and_no_others(origins):
    carriers, land = landscape(5, origins, "so", damaged=20)
    rng, served = np.random.default_rng(0), []
    for _ in range(24):
        levels = rng.random(len(land.links)) * rng.choice([0.02, 0.2, 1])
        if evaluate(carriers, land, levels) < math.inf:
            served.append(levels)
        else:
            cut = land.cuts[land.meter["cuts"].item() - 1]
            assert cut[:-1] @ levels < cut[-1]
    assert 0 < len(served) < 24
    assert (np.array(served) @ land.cuts[:, :-1].T >= land.cuts[:, -1] - 1e-9).all()

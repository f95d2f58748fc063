"""The local search, the rough assignments that it works with, and the probes that lead it to other corridors."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from engine import Scenario
from engine.recovery.feasibility import indispensable_levels
from engine.recovery.search.contenders import Contenders
from engine.recovery.search.knapsack import Knapsack
from engine.recovery.tidy import close_sliver
from tests.oracles import small_network
from tests.support import random_network, random_scenario


def many_towns(seed, towns, rule="soft"):
    """Each has one damaged road from the port, so the flows are fixed and the problem is convex."""
    rng, names = np.random.default_rng(seed), [chr(0x100 + town) for town in range(towns)]
    demand = {("a", name): float(rng.uniform(20, 90)) for name in names}
    network = small_network([("a", name, 100) for name in names], demand, capacity_rule=rule, shortfall_cost=1e5)
    losses = {link: float(rng.uniform(0.5, 1.0)) for link in network.links}
    return network, Scenario(losses=losses, budget=0.6 * sum(network.links[k].repair_cost * losses[k] for k in losses))


@pytest.mark.parametrize("seed", range(3))
def test_among_many_repairs_a_few_steps_come_near_the_optimum(start_run, seed):
    run = start_run(*many_towns(seed, 40))
    islands, price, start = run.exact_islands(), run.damage.price, np.full(40, 0.6)
    first, undamaged = islands.evaluate(np.array([start, np.ones(40)])).values
    best = minimize(
        lambda levels: islands.evaluate(levels[None].copy()).values[0] / undamaged,
        start,
        bounds=[(0.05, 1)] * 40,
        constraints={"type": "ineq", "fun": lambda levels: 1 - price @ levels / run.budget},
        options={"ftol": 1e-12, "maxiter": 300, "eps": 1e-6},
    ).fun * undamaged  # fmt: skip
    (levels,), (value,) = islands.descend(start[None], most_steps=3)
    assert price @ levels <= run.budget * (1 + 1e-9)
    assert value - best < 0.01 * (first - best)


@pytest.mark.parametrize("steps", [0, 1, 4])
@pytest.mark.parametrize("rule", ["soft", "hard"])
@pytest.mark.parametrize("seed", range(3))
def test_from_far_over_budget_a_descent_keeps_the_budget_the_steps_and_its_bounds(start_run, seed, rule, steps):
    network = random_network(seed, 24, 2, capacity_rule=rule, shortfall_cost=500.0)
    run = start_run(network, random_scenario(seed, network, 26, 0.4, aim="cost", steps=steps))
    islands, damage = run.exact_islands(), run.damage
    least, most = damage.lower.copy(), damage.upper.copy()
    least[damage.price.argmin()], most[damage.price.argmax()] = 1.0, 0.0
    (levels,), (value,) = islands.descend(most[None], bounds=(least[None], most[None]))
    assert damage.spent(levels) <= run.budget * (1 + 1e-9) and (least <= levels).all() and (levels <= most).all()
    assert levels * steps == pytest.approx(np.rint(levels * steps))
    assert value == pytest.approx(run.problem.effect(levels).value, rel=1e-5)
    assert (islands.upper.decisions["least"] == damage.lower).all()


def test_shedding_money_spares_a_whole_repair_whose_freight_would_no_longer_fit(start_run):
    network, scenario = many_towns(0, 30, "hard")
    bridge = next(iter(network.links))
    links = {**network.links, bridge: replace(network.links[bridge], whole_repair=True)}
    network = replace(network, links=links, demand={**network.demand, ("a", bridge[1]): 25.0})
    scenario = replace(scenario, losses={**scenario.losses, bridge: 0.8}, budget=1.3 * scenario.budget, aim="cost")
    run = start_run(network, scenario)
    (levels,), _ = run.exact_islands().descend(np.ones((1, 30)), most_steps=1)
    assert run.damage.plan(levels)[bridge] == 1


@pytest.mark.parametrize("rule", ["soft", "hard"])
@pytest.mark.parametrize("seed", range(4))
def test_rough_objectives_save_work_and_never_pass_for_the_best(start_run, seed, rule):
    network = random_network(seed, 24, 3, capacity_rule=rule, shortfall_cost=500.0)
    run = start_run(network, random_scenario(seed, network, 20, 1.0, aim="cost"))
    plans = np.random.default_rng(seed).uniform(0, 1, (30, run.damage.size))
    exact, rough = run.exact_islands(most=1), run.exact_islands(most=1)
    true = exact.evaluate(plans).values
    with rough.roughly(0.05):
        found = rough.evaluate(plans).values
    assert rough.work < exact.work and rough.evaluations == exact.evaluations
    assert rough.best_value == pytest.approx(true.min(), rel=1e-6) and (rough.upper.best == plans[true.argmin()]).all()
    assert (np.abs(found - true) <= 0.25 * (true - true.min()) + 1e-5 * true).all()


def test_a_probe_gives_up_a_whole_corridor_for_a_better_one(start_run):
    roads = [("a", "b", 100), ("b", "z", 100), ("a", "c", 120), ("c", "z", 120)]
    network = small_network(roads, {("a", "z"): 150}, capacity_rule="soft", shortfall_cost=1e4)
    budget = sum(network.links[link].repair_cost for link in ("ac", "cz"))
    run = start_run(network, Scenario(losses=dict.fromkeys(network.links, 1.0), steps=1, aim="cost", budget=budget))
    islands, levels = run.exact_islands(), run.damage.levels({"ab": 1, "bz": 1})
    knapsack, (value,) = Knapsack(islands, 1e9, 100), islands.evaluate(levels[None]).values
    knapsack.improve(levels, value, levels[None], 1.0, leads=True)
    plans, values = knapsack.probes.explore(levels, value)
    assert run.damage.plan(plans[0]) == {"ac": 1, "cz": 1} and values[0] < value


def test_contenders_are_the_best_of_each_kind_below_the_ceiling():
    contenders = Contenders(np.ones(3))
    plans, values = np.array([[1, 0, 0], [0.99, 0.01, 0], [0, 1, 0], [0, 0, 1.0]]), np.array([2, 1, 3, 9.0])
    contenders.add(plans, values)
    contenders.rank(values, most=5, ceiling=5)
    assert contenders.plans.tolist() == plans[[1, 2]].tolist()


def test_only_a_link_that_is_some_freights_one_way_is_indispensable(start_run):
    roads = [("a", "b", 100), ("a", "c", 100), ("c", "b", 100), ("b", "z", 100)]
    network = small_network(roads, {("a", "b"): 30, ("a", "z"): 40}, capacity_rule="soft")
    run = start_run(network, Scenario(losses=dict.fromkeys(("ab", "ac", "bz"), 1.0), budget=1e9))
    serving = run.problem.cheapest_serving()
    plan = run.damage.plan(indispensable_levels(run.damage, serving))
    assert plan == pytest.approx({"bz": run.damage.plan(serving)["bz"]}) and plan["bz"] > 0.05


@pytest.mark.parametrize(("short", "mended"), [(1e-7, True), (1e-2, False)])
def test_a_sliver_of_unsent_freight_is_sent_for_the_same_money(start_run, short, mended):
    demand = {("a", "y"): 40, ("b", "z"): 30, ("a", "z"): 10}
    network = small_network([("a", "y", 100), ("b", "z", 100), ("a", "b", 100)], demand, shortfall_cost=1e3)
    problem = start_run(network, Scenario(losses={"ay": 1.0, "bz": 1.0}, budget=100.0, aim="cost")).problem
    levels = problem.damage.levels({"ay": 0.4 - short, "bz": 0.6 + short})
    tidied = close_sliver(problem, levels)
    assert not problem.equilibrium(levels).served and problem.equilibrium(tidied).served == mended
    assert problem.damage.spent(tidied) == pytest.approx(100, rel=1e-12) and tidied == pytest.approx(levels, abs=1e-6)

"""The route model, against exact assignment."""

from dataclasses import replace

import numpy as np
import pytest

from engine import Scenario, Search, Stop, assign, solve
from engine.recovery.search.restricted import RestrictedGenerations
from engine.recovery.search.routes import projection
from engine.recovery.search.routes.sample import sample_trips
from engine.recovery.search.upper_level import STRANDED, find_gradient
from tests.oracles import in_sections, small_network
from tests.support import random_network, random_scenario


def case(seed, rule="soft", nodes=14, origins=3, damaged=16, **fields):
    network = random_network(seed, nodes, origins, varied=seed % 2 == 1, capacity_rule=rule, shortfall_cost=500.0)
    exports = {(end, start): volume / 2 for (start, end), volume in network.demand.items() if seed % 3 == 0}
    network = replace(network, demand={**network.demand, **exports})
    return network, random_scenario(seed, network, damaged, 0.3, behaviour=("so", "ue")[seed // 2 % 2], **fields)


def model_at(run, levels):
    search = RestrictedGenerations(run, run.exact_islands(most=1), can_strand=False)
    for _ in range(12):
        search._enrich([levels])
    return search


@pytest.mark.parametrize(("aim", "rule"), [("time", "soft"), ("cost", "soft"), ("cost", "hard")])
@pytest.mark.parametrize("seed", range(4))
def test_with_the_routes_it_finds_it_gives_the_exact_objective_and_gradient(start_run, seed, aim, rule):
    network, scenario = case(seed, rule, aim=aim)
    run = start_run(*(in_sections(network, scenario, 6) if seed == 1 else (network, scenario)))
    levels = np.random.default_rng(seed).uniform(0.1, 0.6, run.damage.size)
    islands, exact, gradient = model_at(run, levels).islands, run.exact_islands(most=1), np.zeros(len(levels))
    steps = 1e-4 * np.eye(len(levels))
    with islands.gap(1e-9), exact.gap(1e-12):
        assert islands.evaluate(levels[None]).values == pytest.approx(exact.evaluate(levels[None]).values, rel=1e-3)
        slopes = (exact.evaluate(levels + steps).values - exact.evaluate(levels - steps).values) / 2e-4
    projection.differentiate(islands.members[0].carriers, aim == "cost", islands.upper.answer)
    find_gradient(islands.upper, gradient)
    assert gradient == pytest.approx(slopes, abs=0.05 * np.abs(slopes).max())


def test_a_chain_becomes_one_road_with_the_same_time(start_run):
    chain = [(a, b, capacity, {"beta": 4.0}) for a, b, capacity in zip("abcd", "bcde", (90, 300, 50, 70), strict=True)]
    network = small_network([*chain, ("e", "z", 100), ("x", "z", 100)], {("a", "z"): 100}, capacity_rule="soft")
    run = start_run(network, replace(random_scenario(0, network), losses={"ez": 0.5}))
    islands = model_at(run, np.zeros(1)).islands
    assert len(islands.upper.arcs) == 3  # the chain, the damaged link, and staying at home
    assert islands.evaluate(np.zeros((1, 1))).values == pytest.approx(run.problem.effect(np.zeros(1)).value)


@pytest.mark.parametrize(("aim", "rule"), [("time", "soft"), ("time", "hard"), ("cost", "soft"), ("cost", "hard")])
@pytest.mark.parametrize(("seed", "steps"), [(0, 0), (1, 4)])
def test_a_search_on_routes_is_as_good_as_an_exact_one(request, seed, steps, aim, rule):
    network, scenario = case(seed, rule, aim=aim, steps=steps)
    exact = solve(network, scenario, Search(effort=0.5)).recovered
    request.getfixturevalue("on_routes")
    found = solve(network, scenario, Search(effort=0.5)).recovered
    assert found.spent <= scenario.budget * (1 + 1e-9) and found.rank[0] == exact.rank[0]
    assert found.rank[1] - exact.rank[1] <= 0.01 * abs(exact.rank[1] - exact.baseline) + 1e-4 * exact.rank[1]


def test_a_sample_of_the_trips_finds_nearly_as_good_a_plan(request, monkeypatch):
    network = random_network(2, nodes=50, origins=20, destinations=30, capacity_rule="soft")
    network = replace(network, demand={pair: 8 * volume for pair, volume in network.demand.items()})
    scenario = random_scenario(2, network, 30, 0.2)
    request.getfixturevalue("on_routes")
    whole = solve(network, scenario, Search(effort=0.3)).recovered
    monkeypatch.setattr("engine.recovery.search.routes.sample.MOST_TRIPS", 300)
    solution = solve(network, scenario, Search(effort=0.3))
    assert solution.recovered.value - whole.value < 0.02 * whole.loss
    assert solution.history[-1].best == pytest.approx(solution.recovered.value, abs=0.1 * whole.loss)


@pytest.mark.parametrize("reports", [1, 3, 5])
def test_a_stop_keeps_the_best_plan_so_far(on_routes, reports):
    network, scenario = case(2, aim="cost")
    stop, seen = Stop(), []
    solution = solve(
        network, scenario, None, lambda report: seen.append(report) or len(seen) < reports or stop.request(), stop
    )
    assert solution.stopped and len(seen) == reports
    assert solution.recovered.value <= seen[-1].step.best * 1.01 < STRANDED


def test_no_time_at_all_still_gives_a_plan(on_routes):
    for aim in ("time", "cost"):
        solution = solve(*case(2, aim=aim), Search(time_limit=0))
        assert solution.stopped and solution.recovered.rank <= solution.damaged.rank


def test_ample_money_also_reconnects_a_trip_that_the_sample_missed(on_routes, monkeypatch):
    monkeypatch.setattr("engine.recovery.search.routes.sample.MOST_TRIPS", 5)
    demand = {("a", town): 0.01 if town == "z" else 50 for town in "bcdefghijz"}
    network = small_network([("a", town, 100) for _, town in demand], demand, capacity_rule="soft")
    losses = {"ab": 1.0, "ac": 1.0, "az": 1.0}
    assert solve(network, Scenario(losses=losses, budget=1e4, aim="cost")).recovered.plan == losses


@pytest.mark.parametrize("second_way", [False, True])
def test_a_token_opening_never_passes_for_service(on_routes, second_way):
    """Time on the gate to the town hardly grows with its load, so a token would leave more money for the main road."""
    gates = [("b", "z", 100, {"alpha": 1e-12, "beta": 2.0}), ("a", "z", 100, {"alpha": 1e-12, "beta": 2.0})]
    network = small_network([("a", "b", 100), *gates[: 1 + second_way]], {("a", "b"): 200, ("a", "z"): 50})
    network = replace(network, settings=replace(network.settings, capacity_rule="soft"))
    losses = {link: 0.8 if link == "ab" else 1.0 for link in network.links}
    scenario = Scenario(losses=losses, slowdown=0.0, budget=0.5 * network.links["ab"].repair_cost)
    found = solve(network, scenario).recovered
    again = assign(network, scenario, found.plan)
    assert (found.status, again.status) == ("served", "served")
    assert found.total_time == pytest.approx(again.total_time)
    assert found.plan.get("bz", 0) + found.plan.get("az", 0) == pytest.approx(0.1, abs=0.02)  # 50 at five times 10


def test_a_sample_keeps_the_volume_of_each_stratum(monkeypatch):
    monkeypatch.setattr("engine.recovery.search.routes.sample.MOST_TRIPS", 400)
    rng = np.random.default_rng(0)
    volume, stratum = rng.lognormal(0, 1, 3000), rng.integers(10, size=3000)
    kept, weight = sample_trips(volume, [np.ones(3000)], np.argsort(stratum))
    assert len(kept) == pytest.approx(400, abs=2)
    assert np.bincount(stratum[kept], weight) == pytest.approx(np.bincount(stratum, volume), abs=volume.sum() / 350)

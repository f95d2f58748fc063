from dataclasses import replace

import numpy as np
import pytest

from engine.model.errors import Overloaded
from engine.model.network import Link, Network, Node
from engine.model.scenario import Scenario, Search
from engine.presentation.plans import grounds
from engine.presentation.plans.record import solution_record
from engine.recovery import feasibility
from engine.recovery.journeys import journeys
from engine.recovery.planner import Planner
from engine.recovery.planning import assign, solve, starting_shortfall_cost
from tests.oracles import awkward_case, small_network, with_shortfall_cost
from tests.support import random_network, random_scenario

COST = Scenario(aim="cost")


def fork(far=3.0, **settings):
    """No congestion. One link leaves the port for two towns, which a unit reaches for 20 and for 10 + 10 far."""
    links = [("p", "j", 100), ("j", "a", 100), ("j", "b", 100, {"free_flow_time": far})]
    return small_network(links, {("p", "a"): 90, ("p", "b"): 10}, alpha=0.0, **settings)


@pytest.mark.parametrize("far, expected", [(3, 10 * 22), (999, 10 * 1018)])
def test_the_starting_shortfall_cost_is_ten_times_the_mean(far, expected):
    network = fork(far)
    assert starting_shortfall_cost(network, "ue") == pytest.approx(max(expected, 2 * (10 + 10 * far)))
    outcome = assign(network, COST)
    assert outcome.shortfall_assumed and outcome.shortfall_cost == pytest.approx(starting_shortfall_cost(network, "so"))
    assert (outcome.status, outcome.resilience, outcome.unsent) == ("served", 1, {})


def test_a_cost_that_the_analyst_gives_is_no_assumption():
    outcome = assign(fork(shortfall_cost=500.0), COST)
    assert (outcome.shortfall_cost, outcome.shortfall_assumed) == (500, False)
    assert not assign(replace(fork(), shortfall_costs={("p", "a"): 99.0, ("p", "b"): 99.0}), COST).shortfall_assumed
    assert assign(fork(shortfall_cost=500.0)).total_cost is None


def test_a_trip_beats_its_destination_which_beats_the_network():
    network, narrow = fork(shortfall_cost=500.0), replace(COST, losses={"pj": 0.5}, slowdown=0)
    assert assign(network, narrow).unsent == pytest.approx({("p", "a"): 40, ("p", "b"): 10})
    network = replace(network, nodes={**network.nodes, "b": replace(network.nodes["b"], shortfall_cost=900.0)})
    outcome = assign(network, narrow)
    assert outcome.unsent == pytest.approx({("p", "a"): 50})
    assert outcome.total_cost == pytest.approx(40 * 20 + 10 * 40 + 50 * 500)
    assert outcome.links["pj"].capacity_value == pytest.approx(500 - 20, rel=1e-3)
    network = replace(network, shortfall_costs={("p", "b"): 100.0})
    assert assign(network, narrow).unsent_cost == pytest.approx(40 * 500 + 10 * 100)
    trips = journeys(network, narrow, {})
    assert trips.times == pytest.approx({("p", "a"): 2, ("p", "b"): None})
    assert [route.volume for route in trips.routes("a")] == pytest.approx([50]) and not trips.routes("b")


def test_demand_that_never_fitted_is_unsent_and_noted():
    network = small_network([("p", "w", 10)], {("p", "w"): 20})
    with pytest.raises(Overloaded):
        solve(network, Scenario())
    solution = solve(network, replace(COST, losses={"pw": 0.5}, budget=50))
    assert solution.recovered.plan == {"pw": 1} and solution.recovered.resilience == pytest.approx(1)
    assert solution.minimum_budget is None and "Even before the disaster, 50 %" in solution.warnings[0]


def test_a_least_budget_that_takes_too_long_is_replaced_by_one_that_is_enough(monkeypatch):
    network = small_network([("p", "w", 10), ("p", "a", 6, {"repair_cost": 70.0}), ("a", "w", 9)], {("p", "w"): 6})
    scenario = replace(COST, losses={"pw": 1, "pa": 1}, steps=2)
    exact = solve(network, scenario)
    assert (exact.minimum_budget, exact.warnings) == (70, ())
    monkeypatch.setattr(feasibility, "_PATIENCE", 0)
    hurried = solve(network, scenario)
    assert (hurried.minimum_budget, hurried.minimum_budget_bound) == (85, pytest.approx(60))
    assert exact.minimum_budget_bound is None
    enough = "A budget of 85 units is enough to reconnect everyone, and none below 60 units is."
    assert grounds.reconnection(network, hurried).startswith(enough)
    assert solution_record(network, hurried, 0)["minimum_budget_bound"] == pytest.approx(60)
    short = solve(network, replace(scenario, aim="time", budget=65))
    assert "another plan may deliver more" in short.warnings[-1] and "was found" in grounds.quality(network, short)


def test_a_network_where_nothing_moves_has_a_cost():
    network = small_network([("p", "w", 10)], {("p", "w"): 5}, shortfall_cost=70.0)
    outcome = solve(network, replace(COST, losses={"pw": 1})).recovered
    assert (outcome.total_cost, outcome.delivered_share, outcome.service["w"].mean_time) == (350, 0, None)


@pytest.mark.parametrize("rule", ["hard", "soft"])
@pytest.mark.parametrize("seed", range(8))
def test_damage_never_lowers_the_cost_of_coordinated_carriers(seed, rule):
    network, scenario = awkward_case(seed, rule, whole=0)
    planner, rng = (
        Planner(with_shortfall_cost(network, (150, 2000)[seed % 2]), "so", aim="cost"),
        np.random.default_rng(seed),
    )
    damage, evaluator = planner.damage(scenario), planner.evaluator()
    levels, last = np.ones(damage.size), planner.baseline_cost
    for repair in rng.permutation(damage.size):
        levels[repair] = rng.choice([0, rng.random()])
        cost = evaluator.effect(damage, levels).total_cost
        assert cost >= last * (1 - 1e-7)
        last = cost
    assert last == pytest.approx(planner.score(scenario, damage.plan(levels)).total_cost, rel=1e-7)


@pytest.mark.parametrize("behaviour", ["so", "ue"])
@pytest.mark.parametrize("rule", ["hard", "soft"])
@pytest.mark.parametrize("seed", range(4))
def test_a_huge_shortfall_cost_gives_the_served_flows(seed, rule, behaviour):
    network = random_network(seed, origins=1 + seed % 3, capacity_rule=rule, shortfall_cost=1e9)
    scenario = random_scenario(seed, network, behaviour=behaviour)
    plan = dict.fromkeys(scenario.losses, 0.9)
    served, priced = assign(network, scenario, plan), assign(network, replace(scenario, aim="cost"), plan)
    assert not priced.stranded and priced.total_cost == pytest.approx(served.generalised_cost, rel=1e-6)
    flows = [[state.flow for state in outcome.links.values()] for outcome in (served, priced)]
    assert flows[1] == pytest.approx(flows[0], abs=0.1)


def test_pins_hold_and_the_cost_is_continuous_where_full_service_begins(example):
    scenario = replace(COST, losses={"6": 1, "14": 1, "16": 1}, pins={"16": 0.0})
    below, above = (solve(example.network, replace(scenario, budget=b), Search(effort=0.3)) for b in (1799, 1801))
    assert below.recovered.stranded and not above.recovered.stranded and "16" not in above.recovered.plan
    assert below.minimum_budget == pytest.approx(1800)
    assert 0 < below.recovered.total_cost / above.recovered.total_cost - 1 < 0.002


@pytest.mark.parametrize("behaviour", ["so", "ue"])
def test_a_tie_leaves_no_false_shortfall(behaviour):
    """2,000 get through, and two like roads share them evenly: exactly what the smaller warehouse wants."""
    links = [Link(ends, *ends, 2000.0, 1.667, 100.0, 1.0) for ends in ("PJ", "JA", "JB")]
    network = Network.of(map(Node, "PJAB"), links, {("P", "A"): 1500.0, ("P", "B"): 1000.0})
    scenario = Scenario(aim="cost", behaviour=behaviour)
    assert assign(network, scenario).unsent == {("P", "A"): pytest.approx(500, abs=1e-3)}
    truly_short = replace(network, demand={**network.demand, ("P", "B"): 1005.0})
    assert assign(truly_short, scenario).unsent["P", "B"] == pytest.approx(5, abs=0.1)

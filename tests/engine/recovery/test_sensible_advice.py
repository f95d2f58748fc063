"""Cases in which right arithmetic can give absurd advice."""

from dataclasses import replace

import pytest

from engine.formats.examples import load_example
from engine.model.results import CRAWL
from engine.model.scenario import Scenario, Search
from engine.recovery.explain import explain
from engine.recovery.planning import assign, minimum_budget, solve
from tests.import_support import imported, network_of
from tests.oracles import hamlet, small_network, with_shortfall_cost

CUT_OFF = Scenario(losses={"trunk": 1, "bridge": 1}, budget=100, behaviour="ue")


@pytest.mark.parametrize("aim", ["time", "cost"])
def test_a_hamlet_out_of_reach_does_not_keep_the_city_on_its_detour(aim):
    network = with_shortfall_cost(hamlet(), 1000)
    solution = solve(network, replace(CUT_OFF, aim=aim))
    damaged, recovered = solution.damaged, solution.recovered
    assert recovered.plan == pytest.approx({"trunk": 1})
    assert (damaged.service["City"].mean_time, recovered.service["City"].mean_time) == pytest.approx((12.645, 2.81))
    assert (damaged.delayed, recovered.delayed, recovered.cut_off) == (["City"], [], ["Hamlet"])
    assert recovered.unsent == pytest.approx({("Port", "Hamlet"): 5})
    assert recovered.stranded and recovered.total_time is None and recovered.beats(damaged)
    assert recovered.delivered_time == pytest.approx(25_290)
    assert solution.minimum_budget == explain(network, solution).to_reconnect == pytest.approx(500)
    if aim == "cost":
        assert (recovered.total_cost, recovered.unsent_cost) == pytest.approx((257_900, 5000))
        assert solution.won_back == pytest.approx(9000 * 10 * (12.645 - 2.81))
        assert solution.payback_periods == pytest.approx(100 / solution.won_back)


@pytest.mark.parametrize("order", [1, -1])
def test_of_two_ways_to_deliver_as_much_for_the_money_the_quicker_is_repaired(order):
    links = [("p", "w", 100, {"id": "quick"}), ("p", "w", 100, {"id": "slow", "free_flow_time": 9.0})][::order]
    solution = solve(small_network(links, {("p", "w"): 80}), Scenario(losses={"quick": 1, "slow": 1}, budget=50))
    assert solution.recovered.stranded and solution.recovered.plan == pytest.approx({"quick": 0.5})


@pytest.mark.parametrize("aim", ["time", "cost"])
def test_southampton_gets_no_token_ferry(shared, aim):
    network = network_of(imported(shared / "data" / "southampton"))
    scenario = Scenario(losses={"157": 1, "158": 1}, behaviour="ue", aim=aim)
    ferry = network.links["157"].repair_cost
    token = solve(network, replace(scenario, budget=0.001 * ferry), Search(effort=0.2))
    assert token.recovered.stranded and token.recovered.delivered_share < token.damaged.delivered_share + 0.01
    assert token.minimum_budget / ferry == pytest.approx(0.19, abs=0.005)
    enough = solve(network, replace(scenario, budget=token.minimum_budget), Search(effort=0.2)).recovered
    assert not enough.stranded and not enough.slow_trips and enough.resilience > 0.2


def test_a_reopened_link_serves_only_what_it_carries_within_ten_times_its_usual_time():
    network = small_network([("p", "w", 100, {"repair_cost": 1000.0})], {("p", "w"): 80}, capacity_rule="soft")
    scenario = Scenario(losses={"pw": 1}, slowdown=3)
    load = ((CRAWL * 1.32 / 4 - 1) / 0.5) ** 0.5  # 4 (1 + 0.5 load^2) is ten times the usual 1.32 hours
    assert minimum_budget(network, scenario) == pytest.approx(1000 * 0.8 / load)
    token = assign(network, scenario, {"pw": 0.001})
    assert token.stranded and token.service["w"].delivered == pytest.approx(0.1 * load)
    least = assign(network, scenario, {"pw": 0.8 / load})
    assert not least.stranded and 5 < least.service["w"].delay < CRAWL


@pytest.mark.parametrize("fields", [{"alpha": 0.0}, {"beta": 0.0}, {"free_flow_time": 0.0}])
@pytest.mark.parametrize("slowdown", [0, 50])
def test_a_link_that_never_congests_gets_no_token_opening_either(fields, slowdown):
    network = small_network([("p", "w", 100, fields)], {("p", "w"): 80}, capacity_rule="soft")
    assert 16 <= minimum_budget(network, Scenario(losses={"pw": 1}, slowdown=slowdown)) <= 80.001


def test_a_link_that_was_overloaded_before_serves_again_once_it_is_repaired():
    network = small_network([("p", "w", 10)], {("p", "w"): 80}, capacity_rule="soft")
    assert 99 < minimum_budget(network, Scenario(losses={"pw": 1}, slowdown=50)) <= 100


def test_a_crawl_is_named():
    network = small_network([("p", "w", 100), ("p", "v", 100)], {("p", "w"): 80, ("p", "v"): 9}, capacity_rule="soft")
    outcome = assign(network, Scenario(losses={"pw": 0.9, "pv": 0.5}, slowdown=0))
    assert outcome.slow_trips == pytest.approx({("p", "w"): 33 / 1.32})
    assert (outcome.crawling, outcome.delayed, outcome.service["w"].crawling) == (["w"], ["w", "v"], 80)


@pytest.mark.parametrize("behaviour, excess", [("so", 1e-7), ("ue", 0.002)])  # Braess allows a little
def test_with_unlimited_money_the_coast_is_as_good_as_before(behaviour, excess):
    project = load_example("coast")
    scenario = next(scenario for scenario in project.scenarios if scenario.aim == "cost")
    solution = solve(project.network, replace(scenario, budget=1e12, behaviour=behaviour), Search(effort=0.2))
    assert solution.damaged.resilience < 1 and not solution.recovered.stranded
    assert 1 - 1e-4 < solution.recovered.resilience < 1 + excess


def test_more_delivery_shows_as_more_resilience(example):
    scenario = Scenario(losses={"6": 1, "14": 1, "16": 1}, budget=1400, aim="cost")
    solution = solve(example.network, scenario)
    damaged, recovered = solution.damaged, solution.recovered
    assert damaged.delivered_share < 0.8 and 0.9 < recovered.delivered_share < 1
    assert 0 < damaged.resilience < 0.7 * recovered.resilience < 0.7


def test_a_tenth_more_money_on_the_coast_is_found_to_buy_another_bridge():
    coast = load_example("coast")
    scenario = replace(coast.scenario, aim="cost", steps=4, budget=45e6)
    search = Search(effort=0.3)
    found = explain(coast.network, solve(coast.network, scenario, search))
    again = solve(coast.network, replace(scenario, budget=found.larger_budget), search).recovered
    assert found.with_larger_budget.total_cost <= again.total_cost * (1 + 1e-9)
    assert found.larger_changes_plan and found.larger_plan["3"] == 1 and "3" not in found.top_up_plan

from dataclasses import replace

import pytest

from engine.control import Stop
from engine.model.errors import Cancelled, InputError
from engine.model.scenario import Scenario
from engine.recovery import baselines
from engine.recovery.baselines import BASELINES, baseline_plan, score_baselines
from engine.recovery.budget import affordable
from engine.recovery.feasibility import least_budget
from engine.recovery.planner import Planner
from tests.oracles import awkward_case, damage_of, in_sections, small_network

TABLE_9 = Scenario(losses=dict.fromkeys(["1", "13", "14", "15"], 1.0), budget=4000)


def plan_of(kind, network, scenario):
    return baseline_plan(kind, damage_of(network, scenario), scenario.budget)


def test_table_9(example):
    outcomes = score_baselines(example.network, TABLE_9)
    assert list(outcomes) == list(BASELINES)
    assert outcomes["no_repair"].spent == 0
    assert [outcomes["even"].links[link].spent for link in TABLE_9.losses] == pytest.approx([1000] * 4)
    assert outcomes["single_level_time"].plan == pytest.approx({"1": 1, "15": 1})
    assert outcomes["single_level_time"].total_time == pytest.approx(51958.89, abs=0.01)
    assert outcomes["single_level_flow"].total_time > 52_000


@pytest.mark.parametrize(
    "budget, expected",
    [(90, {"pa": 1, "pb": 0.4, "pd": 0.1}), (325, {"pa": 1, "pb": 1, "pc": 1, "pd": 0.275})],
)
def test_money_that_a_link_cannot_use_goes_to_the_others(budget, expected):
    prices = {"a": 10.0, "b": 100.0, "c": 105.0, "d": 400.0}
    links = [("p", end, 9, {"repair_cost": price, "whole_repair": end == "c"}) for end, price in prices.items()]
    scenario = Scenario(losses={f"p{end}": 1 for end in prices}, budget=budget)
    assert plan_of("even", small_network(links, {("p", "a"): 1}), scenario) == pytest.approx(expected)


@pytest.mark.parametrize("cycle, expected", [(False, {"pa": 1}), (True, {"pw": 1})])
def test_flow_is_summed_over_links_only_where_there_is_no_cycle(cycle, expected):
    links = [("p", "w", 12), ("p", "a", 10), ("a", "w", 10, {"two_way": cycle})]
    scenario = Scenario(losses={"pw": 1, "pa": 1}, budget=100)
    assert plan_of("single_level_flow", small_network(links, {("p", "w"): 1}), scenario) == pytest.approx(expected)


@pytest.mark.parametrize("columns", [10_000, 0], ids=["exact", "large"])
@pytest.mark.parametrize("rule", ["hard", "soft"])
@pytest.mark.parametrize("seed", range(9))
def test_plans_keep_pins_and_budget_and_least_time_serves_if_money_can(seed, rule, columns, monkeypatch):
    monkeypatch.setattr(baselines, "_HULL_COLUMNS", columns)
    monkeypatch.setattr(baselines, "_NODES", 40)
    network, scenario = awkward_case(seed, rule, hit=0.5)
    damage = damage_of(network, scenario)
    floor = least_budget(damage)
    budget = damage.spent(damage.lower if floor is None else floor) + (0, 0.1, 0.3)[seed % 3] * damage.price.sum()
    plans = {kind: baseline_plan(kind, damage, budget) for kind in BASELINES}
    for kind, plan in plans.items():
        levels = damage.levels(plan)
        assert ((damage.lower <= levels) & (levels <= damage.upper)).all(), kind
        assert affordable(damage.spent(levels), budget), kind
    if floor is not None:
        assert Planner(network, "so").score(scenario, plans["single_level_time"]).total_time is not None


@pytest.mark.parametrize("columns", [10_000, 0], ids=["exact", "large"])
@pytest.mark.parametrize("aim", ["time", "cost"])
@pytest.mark.parametrize("seed", range(4))
def test_plans_keep_to_sections_and_steps(seed, aim, columns, monkeypatch):
    monkeypatch.setattr(baselines, "_HULL_COLUMNS", columns)
    network, scenario = in_sections(*awkward_case(seed, ("hard", "soft")[seed % 2], whole=1, hit=0.5), 6, steps=3)
    scenario = replace(scenario, aim=aim, budget=0.35 * damage_of(network, scenario).price.sum())
    outcomes, damage = score_baselines(network, scenario), damage_of(network, scenario)
    for kind, outcome in outcomes.items():
        levels = damage.levels(outcome.plan)
        assert levels == pytest.approx(damage.rounded_down(levels)) and affordable(outcome.spent, scenario.budget), kind
    if columns and aim == "cost":  # coordinated carriers choose the very routes that the government would
        assert not any(outcome.beats(outcomes["single_level_time"], 2e-4) for outcome in outcomes.values())


def test_even_spending_in_steps_uses_what_rounding_leaves():
    network = small_network([("p", end, 9) for end in "abc"], {("p", "a"): 1})
    scenario = Scenario(losses=dict.fromkeys(network.links, 1), budget=110, steps=4)
    assert plan_of("even", network, scenario) == {"pa": 0.5, "pb": 0.25, "pc": 0.25}


def test_the_plan_for_large_networks_comes_near_the_exact_one(example, monkeypatch):
    monkeypatch.setattr(baselines, "_HULL_COLUMNS", 0)
    assert score_baselines(example.network, TABLE_9)["single_level_time"].total_time < 1.03 * 51958.89


def test_when_stranded_least_time_delivers_most(example):
    outcomes = score_baselines(example.network, Scenario(losses={"6": 1, "14": 1, "16": 1}, budget=900))
    assert outcomes["single_level_time"].delivered_share == pytest.approx(3550 / 4000)


@pytest.mark.parametrize("kind", BASELINES)
def test_edge_cases(example, kind):
    assert plan_of(kind, example.network, Scenario(budget=10)) == {}
    assert plan_of(kind, example.network, replace(TABLE_9, budget=0)) == {}
    assert plan_of(kind, example.network, TABLE_9) == plan_of(kind, example.network, TABLE_9)
    with pytest.raises(InputError, match="pinned"):
        plan_of(kind, example.network, replace(TABLE_9, pins={"1": 1}, budget=5))


def test_a_stop_cancels(example):
    stop = Stop()
    stop.request()
    with pytest.raises(Cancelled):
        baseline_plan("single_level_time", damage_of(example.network, TABLE_9), 4000, stop)

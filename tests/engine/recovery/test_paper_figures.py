"""The figures of Gao and Liu (2022), to two decimals as reproduced independently."""

import pytest

from engine import Scenario, Search, assign, solve

TABLE_7 = dict.fromkeys(["6", "14", "16"], 1.0)
TABLE_9 = dict.fromkeys(["1", "13", "14", "15"], 1.0)


def to_the_cent(value):
    return pytest.approx(value, abs=0.0051)


@pytest.mark.parametrize(("behaviour", "total_time"), [("so", 50_357.77), ("ue", 50_813.06)])
def test_undamaged(example, behaviour, total_time):
    outcome = assign(example.network, Scenario(behaviour=behaviour))
    assert outcome.total_time == to_the_cent(total_time)
    assert outcome.resilience == 1 and outcome.converged and outcome.gap <= 1e-8


@pytest.mark.parametrize("method", ["best", "pso"])
@pytest.mark.parametrize(
    ("budget", "plan", "total_time"),
    [(6000, {"6": 1, "14": 0.6}, 53_740.38), (4000, {"6": 5 / 6}, 58_044.14), (2000, {"6": 5 / 12}, 68_564.45)],
)
def test_table_7(example, budget, plan, total_time, method):
    scenario = Scenario(losses=TABLE_7, slowdown=3, budget=budget)
    assert assign(example.network, scenario, plan).total_time == to_the_cent(total_time)
    recovered = solve(example.network, scenario, Search(method)).recovered
    assert recovered.total_time == to_the_cent(total_time)
    assert recovered.plan == pytest.approx(plan)


def test_table_7_without_repair_is_stranded(example):
    solution = solve(example.network, Scenario(losses=TABLE_7, slowdown=3, budget=0))
    recovered = solution.recovered
    assert (recovered.status, recovered.resilience, recovered.total_time) == ("stranded", 0, None)
    assert solution.minimum_budget == pytest.approx(1800)
    assert recovered.delivered_share == pytest.approx(3100 / 4000)
    shortfalls = {place: service.shortfall for place, service in recovered.service.items() if service.shortfall > 1e-6}
    assert shortfalls == pytest.approx({"Warehouse 4": 500, "Warehouse 5": 400})


def test_table_9_first_scenario(example):
    outcome = assign(example.network, Scenario(losses=TABLE_9, behaviour="ue"), {"14": 1, "15": 1})
    assert outcome.total_time == to_the_cent(53_125.88)
    assert round(outcome.generalised_cost) == 1_051_428


@pytest.mark.parametrize(("behaviour", "total_time"), [("so", 51_958.89), ("ue", 52_380.75)])
def test_table_9_first_scenario_has_a_better_plan_than_the_papers(example, behaviour, total_time):
    recovered = solve(example.network, Scenario(losses=TABLE_9, budget=4000, behaviour=behaviour)).recovered
    assert recovered.total_time == to_the_cent(total_time)
    assert recovered.plan == {"1": 1, "15": 1}


@pytest.mark.parametrize(
    ("behaviour", "total_time", "cost"), [("so", 56_674.02, 1_098_601), ("ue", 56_881.11, 1_099_634)]
)
def test_table_9_second_scenario(example, behaviour, total_time, cost):
    (scenario,) = (each for each in example.scenarios if "earthquake" in each.name)
    scenario = Scenario(losses=scenario.losses, slowdown=5, behaviour=behaviour)
    outcome = assign(example.network, scenario, {"12": 1, "14": 1})
    assert outcome.total_time == to_the_cent(total_time)
    assert round(outcome.generalised_cost) == cost
    assert [outcome.links[link].flow for link in ("6", "7", "8", "9", "10", "11", "13")] == [0] * 7

from dataclasses import replace

import pytest

from engine.assignment.problems import find_problems
from engine.formats.examples import load_example
from engine.model.network import MODES
from engine.recovery.planning import assign, minimum_budget, solve
from scripts.make_coast import build_project


@pytest.fixture(scope="module")
def coast():
    return load_example("coast")


def test_the_script_makes_the_shipped_example(coast):
    made = build_project()
    assert made.network.fingerprint == coast.network.fingerprint and made.active == coast.active
    assert (made.scenarios, made.credit) == (coast.scenarios, coast.credit)


def test_it_is_sound_and_calls_itself_synthetic(coast):
    assert find_problems(coast.network) == []
    assert "synthetic" in coast.credit and "synthetic" in coast.title
    assert 140 <= len(coast.network.links) <= 160
    assert sum(node.kind == "port" for node in coast.network.nodes.values()) == 2


def test_every_mode_carries_freight(coast):
    flows = assign(coast.network).links
    assert {link.mode for link in coast.network.links.values() if flows[link.id].flow > 1} == set(MODES)


def test_the_flood_strands_freight_until_repaired_and_the_earthquake_only_slows_it(coast):
    flood, earthquake = coast.scenarios[:2]
    assert 0 < minimum_budget(coast.network, flood) < flood.budget
    assert 0.5 < assign(coast.network, earthquake).resilience < 0.8


def test_it_opens_on_the_cost_aim_and_keeps_the_same_disasters_under_the_time_aim(coast):
    assert (coast.scenario.aim, coast.scenario.steps) == ("cost", 4)
    for by_time, by_cost in zip(coast.scenarios[:2], coast.scenarios[2:], strict=True):
        assert replace(by_cost, name=by_time.name, aim="time", steps=0) == by_time
    assert all(link.repair_days and link.protection_cost for link in coast.network.links.values())


def test_with_unlimited_money_the_viaduct_is_rebuilt_and_costs_return_to_normal(coast):
    recovered = solve(coast.network, replace(coast.scenario, budget=1e12)).recovered
    (viaduct,) = (link.id for link in coast.network.links.values() if link.name == "Arle Viaduct")
    assert recovered.plan[viaduct] == 1 and recovered.resilience == pytest.approx(1, abs=0.005)

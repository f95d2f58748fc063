from dataclasses import replace

import numpy as np
import pytest

from engine.assignment.programs import freight
from engine.model.errors import InputError
from engine.model.scenario import Scenario
from engine.recovery import contraction, feasibility
from engine.recovery.budget import affordable
from engine.recovery.feasibility import least_budget, most_delivered
from engine.recovery.programs import capacity_feasibility, connectivity
from tests.oracles import (
    awkward_case,
    best_repairs,
    damage_of,
    in_sections,
    most_that_fits,
    rescaled,
    small_network,
)
from tests.support import random_network, random_scenario

TABLE_7 = Scenario(losses={"6": 1, "14": 1, "16": 1})


def assert_allowed(damage, levels, budget):
    assert ((damage.lower <= levels) & (levels <= damage.upper)).all()
    assert damage.rounded_down(levels) == pytest.approx(levels, abs=1e-15)
    assert affordable(damage.spent(levels), budget)


def test_table_7_needs_1800(example):
    damage = damage_of(example.network, TABLE_7)
    assert damage.spent(least_budget(damage)) == pytest.approx(1800, rel=1e-12)
    capacity = damage.condition(most_delivered(damage, 900))[0]
    assert most_that_fits(damage.arcs, capacity) == pytest.approx(3550)


@pytest.mark.parametrize("seed", range(24))
def test_hard_capacities_agree_with_enumeration(seed, monkeypatch):
    damage = damage_of(*awkward_case(seed, whole=3, hit=0.8))
    total, pinned = damage.arcs.trips.total, damage.spent(damage.lower)
    most, cost = best_repairs(damage, np.inf)
    budget = pinned + 0.6 * max(cost - pinned, 0)
    expected = best_repairs(damage, budget)
    for columns, few in [(5000, 8), (5000, 0), (0, 8)]:  # by branching, by the integer solver, and by routes
        monkeypatch.setattr(freight, "COMPACT_COLUMNS", columns)
        monkeypatch.setattr(freight, "FEW_COMMODITIES", 0)
        monkeypatch.setattr(capacity_feasibility, "_FEW_WHOLE", few)
        levels = least_budget(damage)
        assert (levels is None) == (most < total - 1e-6)
        if levels is not None:
            assert_allowed(damage, levels, np.inf)
            assert damage.spent(levels) == pytest.approx(cost, abs=1e-5)
            assert most_that_fits(damage.arcs, damage.condition(levels)[0]) >= total * (1 - 1e-10)
        levels = most_delivered(damage, budget)
        assert_allowed(damage, levels, budget)
        found = most_that_fits(damage.arcs, damage.condition(levels)[0]), damage.spent(levels)
        assert found == pytest.approx(expected, abs=1e-4)


def assert_agrees_with_enumeration(damage):
    def delivered(levels):
        return most_that_fits(damage.arcs, None, limit=damage.limit(levels))

    (most, cost), pinned = best_repairs(damage, np.inf), damage.spent(damage.lower)
    assert (least_budget(damage) is None) == (most < damage.arcs.trips.total - 1e-6)
    for budget, expected in (
        (cost + 1, (most, cost)),
        (part := pinned + 0.6 * (cost - pinned), best_repairs(damage, part)),
    ):
        levels = most_delivered(damage, budget)
        assert_allowed(damage, levels, budget)
        assert (delivered(levels), damage.spent(levels)) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("seed", range(16))
def test_soft_capacities_agree_with_enumeration(seed):
    assert_agrees_with_enumeration(damage_of(*awkward_case(seed, "soft", whole=3, hit=0.85)))


@pytest.mark.parametrize("rule", ["hard", "soft"])
@pytest.mark.parametrize("seed", range(9))
def test_sections_and_steps_agree_with_enumeration(seed, rule, monkeypatch):
    monkeypatch.setattr(connectivity, "_TRIPS_AT_ONCE", 1)
    monkeypatch.setattr(capacity_feasibility, "_FEW_WHOLE", 8 * (seed % 2))
    sections, steps = ((5, 1), (3, 2), (6, 0))[seed % 3]
    assert_agrees_with_enumeration(
        damage_of(*in_sections(*awkward_case(seed, rule, whole=1, hit=0.85), sections, steps))
    )


@pytest.mark.parametrize("seed", range(12))
def test_limits_added_lazily_give_the_same_answers(seed, monkeypatch):
    monkeypatch.setattr(feasibility, "_MANY_ARCS", 0)
    monkeypatch.setattr(contraction, "_MANY_ARCS", 0)
    damage = damage_of(*awkward_case(seed, whole=2, hit=0.7))
    assert_agrees_with_enumeration(damage)
    limit = damage.limit(damage.lower)
    delivered = contraction.deliverable_within(damage.arcs, limit)
    assert delivered.sum() == pytest.approx(most_that_fits(damage.arcs, None, limit=limit), abs=1e-6)
    assert delivered.sum() == pytest.approx(most_that_fits(damage.arcs, None, delivered, limit), abs=1e-6)


def test_one_way_roads_side_by_side_keep_their_room_while_their_limits_are_not_watched(monkeypatch):
    monkeypatch.setattr(feasibility, "_MANY_ARCS", 0)
    monkeypatch.setattr(contraction, "_MANY_ARCS", 0)
    roads = [("p", "a", 200), ("a", "b", 60), ("a", "b", 60, {"id": "twin"}), ("b", "c", 200), ("c", "w", 200)]
    damage = damage_of(small_network(roads, {("p", "w"): 100}), Scenario(losses={"bc": 1}))
    assert least_budget(damage) == pytest.approx([0.5])
    assert contraction.deliverable_within(damage.arcs, damage.limit(np.array([0.4]))) == pytest.approx([80])


@pytest.mark.parametrize("seed", range(6))
def test_limits_added_lazily_deliver_as_much_on_a_crowded_network_of_one_way_roads(seed, monkeypatch):
    network = random_network(seed, nodes=40, origins=3, destinations=6)
    network = replace(network, demand={pair: 4 * volume for pair, volume in network.demand.items()})
    damage, found = damage_of(network, random_scenario(seed, network, damaged=90)), []
    for many in (10_000, 0):
        monkeypatch.setattr(feasibility, "_MANY_ARCS", many)
        levels = most_delivered(damage, 0.01 * damage.spent(damage.upper))
        found.append((most_that_fits(damage.arcs, None, limit=damage.limit(levels)), damage.spent(levels)))
    assert found[1] == pytest.approx(found[0], rel=1e-6)


@pytest.mark.parametrize("volume, money", [(1e-3, 1e6), (1e6, 1e-3), (1e6, 1e6)])
@pytest.mark.parametrize("rule", ["hard", "soft"])
@pytest.mark.parametrize("seed", range(6))
def test_units_change_nothing(seed, rule, volume, money):
    network, scenario = awkward_case(seed, rule, whole=12, hit=0.8)
    plain, scaled = damage_of(network, scenario), damage_of(rescaled(network, volume, money), scenario)
    budget = (plain.spent(plain.lower) + plain.spent(most_delivered(plain, 1e9))) / 2
    assert most_delivered(scaled, budget * money) == pytest.approx(most_delivered(plain, budget), abs=1e-8)
    assert most_delivered(scaled, 1e9 * money) == pytest.approx(most_delivered(plain, 1e9), abs=1e-8)


def test_a_sliver_of_an_enormous_link_still_carries_the_demand():
    damage = damage_of(small_network([("p", "w", 1e12)], {("p", "w"): 7}), Scenario(losses={"pw": 1}))
    assert 7 <= damage.condition(least_budget(damage))[0][0] < 7.001


def test_a_bridge_is_rebuilt_for_the_last_millionth_of_the_demand():
    links = [("p", "w", 999_999), ("p", "a", 1e6, {"whole_repair": True}), ("a", "w", 1e6)]
    damage = damage_of(small_network(links, {("p", "w"): 1e6}), Scenario(losses={"pa": 1}))
    assert least_budget(damage).tolist() == [1]
    assert most_delivered(damage, 99.999).tolist() == [0]


def test_a_two_way_link_is_paid_once():
    network = small_network([("p", "w", 10, {"two_way": True})], {("p", "w"): 4, ("w", "p"): 5})
    assert least_budget(damage_of(network, Scenario(losses={"pw": 1}))) == pytest.approx([0.5])


@pytest.mark.parametrize("rule", ["hard", "soft"])
def test_a_free_repair_needs_no_budget_and_is_finished(rule):
    network = small_network([("p", "w", 10, {"repair_cost": 0.0})], {("p", "w"): 4}, capacity_rule=rule)
    assert most_delivered(damage_of(network, Scenario(losses={"pw": 1})), 0).tolist() == [1]


def test_pins_can_rule_out_full_service_or_break_the_budget(example):
    assert least_budget(damage_of(example.network, replace(TABLE_7, pins={"6": 0, "14": 0, "16": 0}))) is None
    with pytest.raises(InputError, match="pinned repairs cost 4,800, more than the budget of 4,000"):
        most_delivered(damage_of(example.network, replace(TABLE_7, pins={"6": 1})), 4000)


def test_no_damage_costs_nothing(example):
    assert len(least_budget(damage_of(example.network, Scenario()))) == 0


@pytest.mark.parametrize("rule", ["hard", "soft"])
@pytest.mark.parametrize("seed", range(12))
def test_the_heuristic_and_its_bound_enclose_the_least_budget(seed, rule, monkeypatch):
    sections, steps = ((5, 1), (3, 2), (6, 4))[seed % 3]
    damage = damage_of(*in_sections(*awkward_case(seed, rule, whole=1, hit=0.85), sections, steps))
    exact = feasibility.cheapest_serving(damage)
    monkeypatch.setattr(feasibility, "_PATIENCE", 0)
    found = feasibility.cheapest_serving(damage)
    assert found.serves_all == exact.serves_all
    least, enough = damage.spent(exact.levels), damage.spent(found.levels)
    if found.serves_all:
        assert_allowed(damage, found.levels, np.inf)
        assert (enough if found.bound is None else found.bound) - 1e-6 <= least <= enough + 1e-6
    budget = (damage.spent(damage.lower) + least) / 2
    assert_allowed(damage, most_delivered(damage, budget), budget)


@pytest.mark.parametrize("seed", range(4))
def test_a_flooded_grid_is_reconnected_at_nearly_the_least_cost(seed, monkeypatch):
    random, places = np.random.default_rng(seed), [(x, y) for x in range(6) for y in range(6)]
    links = [
        (f"{x}{y}", f"{x + dx}{y + dy}", 1000, {"two_way": True, "repair_cost": random.uniform(10, 90)})
        for x, y in places
        for dx, dy in ((1, 0), (0, 1))
        if (x + dx, y + dy) in places
    ]
    towns = ["{}{}".format(*places[at]) for at in 1 + random.choice(35, 7, replace=False)]
    demand = {pair: 1 + at for at, town in enumerate(towns) for pair in (("00", town), (town, "00"))}
    network = small_network(links, demand, capacity_rule="soft")
    damage = damage_of(network, Scenario(losses=dict.fromkeys(network.links, 1.0), steps=4))
    least = damage.spent(least_budget(damage))
    monkeypatch.setattr(feasibility, "_MANY_CLOSED", 10)
    found = feasibility.cheapest_serving(damage)
    enough = damage.spent(found.levels)
    assert 0.95 * least <= (found.bound or enough) <= least + 1e-6 and least - 1e-6 <= enough <= 1.05 * least
    part = most_delivered(damage, least / 2)
    assert_allowed(damage, part, least / 2)
    assert most_that_fits(damage.arcs, None, limit=damage.limit(part)) > 0

import pytest

from engine.control import Stop
from engine.model.errors import Cancelled
from engine.model.network import Link, Network, Node, Settings
from engine.model.scenario import Scenario
from engine.recovery.journeys import Route, journeys
from engine.recovery.planning import assign


def two_ports(rule="hard"):
    links = [
        Link("north road", "North", "Fork", 100, 1, repair_cost=1),
        Link("south road", "South", "Fork", 100, 2, repair_cost=1),
        Link("bridge", "Town", "Fork", 100, 3, repair_cost=1, two_way=True),
        Link("lane", "South", "Farm", 100, 7, repair_cost=1),
    ]
    demand = {("North", "Town"): 20, ("South", "Town"): 50, ("South", "Farm"): 5, ("Farm", "Farm"): 9}
    nodes = [Node(key) for key in ("North", "South", "Fork", "Town", "Farm")]
    return Network.of(nodes, links, demand, Settings(alpha=0, capacity_rule=rule))


def test_routes_come_from_every_origin_largest_first():
    found = journeys(two_ports(), Scenario(), {})
    assert found.times == {("North", "Town"): 4, ("South", "Town"): 5, ("South", "Farm"): 7}
    assert found.routes("Town") == [
        Route("South", ("South", "Fork", "Town"), ("south road", "bridge"), 50, 5),
        Route("North", ("North", "Fork", "Town"), ("north road", "bridge"), 20, 4),
    ]
    assert found.link_flows("Town") == {"north road": 20, "south road": 50, "bridge": 70}


@pytest.mark.parametrize("place", ["Fork", "Nowhere"])
def test_a_place_without_demand_has_no_routes(place):
    found = journeys(two_ports(), Scenario(), {})
    assert (found.routes(place), found.link_flows(place)) == ([], {})


@pytest.mark.parametrize("rule", ["soft", "hard"])
def test_a_place_cut_off_has_no_time_until_it_is_repaired(rule):
    scenario = Scenario(losses={"bridge": 1}, slowdown=2)
    found = journeys(two_ports(rule), scenario, {})
    assert found.times == {("North", "Town"): None, ("South", "Town"): None, ("South", "Farm"): 7}
    assert found.delivered == {("North", "Town"): 0, ("South", "Town"): 0, ("South", "Farm"): 5}
    assert found.routes("Town") == []
    repaired = journeys(two_ports(rule), scenario, {"bridge": 0.75})
    assert repaired.times["North", "Town"] == pytest.approx(1 + 3 * 1.5)


def test_routes_carry_only_what_is_delivered():
    found = journeys(two_ports(), Scenario(losses={"bridge": 0.6}), {})
    assert sum(route.volume for route in found.routes("Town")) == pytest.approx(40)


def test_nothing_is_delivered():
    found = journeys(two_ports(), Scenario(losses={"bridge": 1, "lane": 1}), {})
    assert set(found.times.values()) == {None} and found.routes("Farm") == []


def test_times_agree_with_the_outcome(example):
    scenario, plan = Scenario(losses={"6": 1, "14": 1, "16": 1}, behaviour="ue"), {"6": 1, "14": 0.6}
    found, outcome = journeys(example.network, scenario, plan), assign(example.network, scenario, plan)
    assert sum(found.times[pair] * found.delivered[pair] for pair in found.times) == pytest.approx(outcome.total_time)
    for link, state in outcome.links.items():
        parts = [found.link_flows(place).get(link, 0) for place in outcome.service]
        assert sum(parts) == pytest.approx(state.flow, abs=0.01)


def test_a_stop_is_honoured():
    stop = Stop()
    stop.request()
    with pytest.raises(Cancelled):
        journeys(two_ports(), Scenario(), {}, stop)


@pytest.mark.parametrize("rule", ["hard", "soft"])
def test_a_trip_too_small_for_the_arithmetic_leaves_the_mean_times_whole(rule):
    network = two_ports(rule)
    demand = {("North", "Town"): 1e-18, ("South", "Town"): 50, ("South", "Farm"): 1e-18}
    service = assign(Network.of(network.nodes.values(), network.links.values(), demand, network.settings)).service
    assert service["Town"].mean_time == pytest.approx(5)
    assert service["Farm"].mean_time in (None, pytest.approx(7))

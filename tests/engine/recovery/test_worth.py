from dataclasses import replace

import pytest

from engine import assign
from tests.oracles import small_network

DETOUR = ("a", "z", 500, {"cost": 50.0})


@pytest.fixture(params=["one origin", "two origins"])
def worth(request):
    def by_link(rows, volume):
        demand = {("a", "z"): volume} | ({("x", "y"): 1} if request.param == "two origins" else {})
        outcome = assign(small_network([*rows, ("x", "y", 10)], demand, alpha=0.0))
        return {link: state.capacity_value for link, state in outcome.links.items() if state.capacity_value}

    return by_link


def test_a_full_link_is_worth_the_detour_that_it_spares(worth):
    assert worth([("a", "b", 60), ("b", "z", 70), DETOUR], 100) == {"ab": pytest.approx(40, rel=1e-4)}


def test_widening_one_of_two_full_links_in_series_is_worth_nothing(worth):
    assert worth([("a", "b", 60), ("b", "z", 60), DETOUR], 100) == {}


def test_when_demand_only_just_fits_the_dearest_way_is_worth_nothing(worth):
    assert worth([("a", "b", 60), ("b", "z", 70), DETOUR], 560) == {"ab": pytest.approx(40, rel=1e-4)}


def test_a_full_link_that_feeds_full_links_is_worth_only_what_it_can_pass_on(worth):
    rows = [("a", "b", 60), ("b", "z", 60), ("b", "c", 99, {"cost": 5.0}), ("c", "z", 99), DETOUR]
    assert worth(rows, 100) == {"ab": pytest.approx(25, rel=1e-4)}


def test_soft_capacities_have_no_full_links():
    network = small_network([("a", "z", 60)], {("a", "z"): 100})
    soft = replace(network, settings=replace(network.settings, capacity_rule="soft"))
    assert assign(soft).links["az"].capacity_value == 0

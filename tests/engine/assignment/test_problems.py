from dataclasses import replace

import pytest

from engine.assignment import problems
from engine.assignment.arcs import build_arcs
from engine.assignment.problems import find_problems, overload
from engine.model.network import Link, Network, Node
from tests.oracles import small_network


def only(network):
    (problem,) = find_problems(network)
    return problem


def test_the_example_has_none(example):
    assert find_problems(example.network) == []


def test_an_empty_network_says_what_to_do():
    assert only(Network()).blocking


def test_a_lone_junction_lacks_everything():
    found = find_problems(Network.of([Node("a")], []))
    assert [problem.message.split(".")[0].split()[-1] for problem in found] == ["port", "warehouse", "links", "demand"]
    assert all(problem.blocking for problem in found)


@pytest.mark.parametrize("rule", ["hard", "soft"])
def test_an_unreachable_warehouse_is_named(rule):
    network = small_network([("p", "a", 9), ("b", "a", 9)], {("p", "a"): 1, ("p", "b"): 1}, capacity_rule=rule)
    problem = only(network)
    assert problem.blocking and problem.nodes == ("b",)
    assert problem.message.startswith("b cannot be reached from p.")


def test_a_port_with_no_way_out_is_the_place_to_look():
    links = [("p", "a", 9), ("p", "b", 9), ("a", "q", 9)]
    assert only(small_network(links, {(o, d): 1 for o in "pq" for d in "ab"})).nodes == ("q",)


def test_an_unreachable_warehouse_shows_before_any_demand_is_entered():
    network = replace(small_network([("p", "a", 9), ("b", "a", 9)], {("p", "a"): 1, ("p", "b"): 1}), demand={})
    assert [problem.nodes for problem in find_problems(network)] == [(), ("b",)]


def test_overload_names_the_least_cut():
    links = [("p", "a", 50), ("a", "w", 6, {"name": "Old bridge"}), ("p", "w", 5, {"background_flow": 1.0})]
    problem = only(small_network(links, {("p", "w"): 12}))
    assert problem.blocking and problem.links == ("aw", "pw")
    assert "only 10 of the 12 containers demanded, 2 too few" in problem.message
    assert "aw (Old bridge), pw" in problem.message
    assert overload(build_arcs(small_network(links, {("p", "w"): 10}))) is None
    assert overload(build_arcs(small_network(links, {("p", "w"): 12}, capacity_rule="soft"))) is None


def test_with_very_many_trips_the_assignment_finds_the_cut(monkeypatch):
    monkeypatch.setattr(problems, "MANY_TRIPS", 0)
    links = [("p", "a", 50), ("a", "w", 6)]
    problem = only(small_network(links, {("p", "w"): 9}))
    assert problem.links == ("aw",) and "cannot carry even 66.7 %" in problem.message
    assert find_problems(small_network(links, {("p", "w"): 6})) == []


@pytest.mark.parametrize("links", [[("p", "w", 5)], [("w", "p", 50)]])
def test_under_the_cost_aim_undeliverable_demand_only_warns(links):
    network = small_network(links, {("p", "w"): 12})
    assert find_problems(network, aim="cost") == [replace(only(network), blocking=False)]
    arcs = build_arcs(network)
    assert overload(arcs).blocking
    assert not overload(replace(arcs, trips=replace(arcs.trips, shortfall_cost=arcs.trips.volume))).blocking


def test_a_missing_capacity_is_not_also_a_bottleneck():
    problem = only(small_network([("p", "w", None)], {("p", "w"): 12}))
    assert (problem.message, problem.blocking, problem.links) == ("Link pw has no capacity. Enter one.", True, ("pw",))


def test_ten_thousand_bad_links_are_one_entry():
    network = small_network([("p", "w", 1)], {("p", "w"): 1})
    links = {str(key): Link(str(key), "p", "w", 1, repair_cost=1) for key in range(10_000)}
    problem = only(replace(network, links=links))
    assert problem.message.startswith("10,000 links have no free-flow time: 0, 1, 2, 3, 4 and 9,995 more.")
    assert len(problem.links) == 10_000


@pytest.mark.parametrize(
    "fields, words",
    [({"repair_cost": None}, "no repair cost"), ({"capacity": 0.0}, "of 0"), ({"background_flow": 9.0}, "background")],
)
def test_doubtful_links_do_not_block(fields, words):
    problem = only(small_network([("p", "w", 9), ("w", "p", 9, fields)], {("p", "w"): 1}))
    assert words in problem.message and problem.links == ("wp",) and not problem.blocking


def test_loose_pieces_and_idle_places_are_shown():
    network = small_network([("p", "a", 9), ("a", "w", 9), ("x", "y", 9)], {("p", "w"): 1, ("w", "w"): 2})
    network = replace(network, nodes={**network.nodes, "w": Node("w", "warehouse"), "z": Node("z", "warehouse")})
    found = find_problems(network)
    assert [(problem.nodes, problem.links) for problem in found] == [
        (("z",), ()),
        (("w",), ()),
        (("z",), ()),
        (("x", "y"), ("xy",)),
    ]
    assert not any(problem.blocking for problem in found)

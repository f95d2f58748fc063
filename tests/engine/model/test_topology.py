import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.model import edits, topology
from engine.model.errors import InputError
from engine.model.hazard import Hazard, NamedLinks
from engine.model.network import Link, Network, Node
from engine.model.project import Project
from engine.model.road_classes import ROAD_CLASSES
from engine.model.scenario import Scenario
from tests.support import random_network, random_scenario


def corner():
    nodes = [Node("A", "port", (0, 0)), Node("B", "warehouse", (30, 10))]
    link = Link("1", "A", "B", 100, 8, 40, None, bends=((0, 10),), background_flow=5)
    scenario = Scenario(losses={"1": 0.8}, pins={"1": 0.5}, plans={"Mine": {"1": 1.0}})
    hazard = Hazard("Flood", (NamedLinks({"1": (0.2, 0.4)}),))
    return Project(Network.of(nodes, [link], {("A", "B"): 50}), (scenario,), hazards=(hazard,))


def split_at(project, link, point, aspect=1.0):
    added = topology.add_node(project, "junction", point)
    return topology.split_link(added.project, link, added.nodes[0], aspect)


def test_split_shares_values_by_length_and_damages_both_parts():
    project, _, (kept, new) = split_at(corner(), "1", (20, 10))
    first, second = project.network.links[kept], project.network.links[new]
    assert (first.free_flow_time, first.cost, first.repair_cost, first.bends) == (6, 30, None, ((0, 10),))
    assert (second.free_flow_time, second.cost, second.capacity, second.background_flow) == (2, 10, 100, 5)
    assert (first.start, first.end, second.start, second.end) == ("A", "Junction 1", "Junction 1", "B")
    scenario = project.scenario
    assert (scenario.losses[new], scenario.pins[new], scenario.plans["Mine"][new]) == (0.8, 0.5, 1.0)
    assert project.hazards[0].variants[0].losses == {kept: (0.2, 0.4), new: (0.2, 0.4)}


def test_split_at_a_bend_in_degrees_and_at_an_end():
    first, second = split_at(corner(), "1", (0, 10), aspect=1 / 3).project.network.links.values()
    assert (first.free_flow_time, first.bends, second.bends) == (4, (), ())
    with pytest.raises(InputError, match="very end"):
        split_at(corner(), "1", (31, 10))


@pytest.mark.parametrize("behaviour", ["so", "ue"])
def test_a_plan_costs_and_achieves_the_same_after_a_split(example, behaviour):
    from engine.recovery.planning import assign

    project = edits.change_scenario(example, losses={"6": 1.0}, plans={"Mine": {"6": 0.7}}, behaviour=behaviour)
    before, after = (
        assign(each.network, each.scenario, each.scenario.plans["Mine"])
        for each in (project, split_at(project, "6", (90, 0)).project)
    )
    for figure in "total_time", "generalised_cost", "spent":
        assert getattr(after, figure) == pytest.approx(getattr(before, figure), rel=1e-6)


def test_merge_keeps_the_important_node_and_sums_demand(example):
    project = edits.set_losses(example, {"9": 1.0, "5": 0.5})
    merged, kept, _ = topology.merge_nodes(project, ["Node 2", "Warehouse 3", "Warehouse 4"])
    assert kept == ("Warehouse 3",)
    assert merged.network.demand["Port", "Warehouse 3"] == 1300
    assert {"9", "10"}.isdisjoint(merged.network.links)
    assert "9" not in merged.scenario.losses and merged.scenario.losses["5"] == 0.5
    assert merged.network.links["14"].end == merged.network.links["7"].start == "Warehouse 3"


def test_merge_does_not_close_a_route():
    project = edits.change_nodes(corner(), ["A"], through=False)
    assert topology.merge_nodes(project, ["A", "B"]).project.network.nodes["A"].through


def test_a_duplicated_link_is_parallel_and_undamaged():
    project, nodes, (twin,) = topology.duplicate(corner(), [], ["1"], (5, 5))
    assert project.network.links[twin] == replace(corner().network.links["1"], id="1 (2)")
    assert not nodes and twin not in project.scenario.losses


def test_paste_refuses_other_units_and_coordinates():
    with pytest.raises(InputError, match="coordinate system"):
        topology.paste(edits.change_settings(corner(), crs="EPSG:4326"), corner().network)
    with pytest.raises(InputError, match="'hours' and this network in 'minutes'"):
        topology.paste(edits.change_settings(corner(), time_unit="minutes"), corner().network)


def test_bends_move_only_with_both_ends_and_turn_with_the_link():
    project = edits.change_links(corner(), ["1"], bends=((0, 10), (5, 10)))
    assert topology.move_nodes(project, ["A"], (1, 1)).network.links["1"].bends == ((0, 10), (5, 10))
    assert topology.move_nodes(project, ["A", "B"], (1, 1)).network.links["1"].bends == ((1, 11), (6, 11))
    network, turned = project.network, topology.reverse_links(project, ["1"]).network
    assert turned.path(turned.links["1"]) == network.path(network.links["1"])[::-1]


def totals(project):
    links, losses = project.network.links, project.scenario.losses
    return [
        *(math.fsum(getattr(link, name) for link in links.values()) for name in ("free_flow_time", "cost")),
        math.fsum(links[link].repair_cost * loss for link, loss in losses.items()),
        math.fsum(project.network.demand.values()),
    ]


@given(st.integers(0, 50), st.data())
def test_totals_survive_splits_reversals_and_merges(seed, data):
    network = random_network(seed, 8, origins=2, varied=True)
    project = start = Project(network, (random_scenario(seed, network),))
    for _ in range(4):
        link = project.network.links[data.draw(st.sampled_from(list(project.network.links)))]
        (x1, y1), (x2, y2) = project.network.path(link)
        share = data.draw(st.floats(0.05, 0.95))
        project = split_at(project, link.id, (x1 + share * (x2 - x1), y1 + share * (y2 - y1))).project
        project = topology.reverse_links(project, [link.id])
    assert totals(project) == pytest.approx(totals(start))

    chosen = data.draw(st.sets(st.sampled_from(list(project.network.nodes)), min_size=2))
    merged = topology.merge_nodes(project, chosen).project
    inner = [link.id for link in project.network.links.values() if {link.start, link.end} <= chosen]
    assert totals(merged) == pytest.approx(totals(edits.remove(project, links=inner)))
    assert len(merged.network.nodes) == len(project.network.nodes) - len(chosen) + 1


@given(st.integers(0, 50))
def test_pasting_everything_doubles_the_network_and_overwrites_nothing(seed):
    network = random_network(seed, 6, varied=True)
    project = Project(network)
    for copies in (2, 4):
        network = project.network
        project = topology.paste(project, topology.excerpt(network, network.nodes, ()), (10, 0)).project
        assert all(project.network.links[key] is link for key, link in network.links.items())
        assert len(project.network.nodes) == 6 * copies
        assert totals(project) == pytest.approx([2 * total for total in totals(Project(network))])


def test_a_road_class_gives_values_in_the_networks_time_unit():
    motorway = ROAD_CLASSES["motorway"]
    assert motorway.values(40)["free_flow_time"] == 0.5
    link = Link("1", "A", "B", **motorway.values(40, "Minutes"))
    assert (link.free_flow_time, link.cost, link.repair_cost) == (30, 36, 360e6)

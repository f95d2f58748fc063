import pytest

from engine.model import edits, entries
from engine.model.errors import InputError


@pytest.fixture
def project(example):
    return edits.change_scenario(example, losses={"6": 1.0, "14": 0.5}, pins={"6": 0.2}, plans={"Mine": {"6": 1.0}})


def test_scenarios_follow_a_renamed_link(project):
    scenario = edits.change_links(project, ["6"], id="A6").scenario
    assert (scenario.losses, scenario.pins) == ({"A6": 1, "14": 0.5}, {"A6": 0.2})
    assert scenario.plans == {"Mine": {"A6": 1}}


def test_two_links_can_swap_ids(project):
    swapped = edits.update_links(project, {"6": {"id": "14"}, "14": {"id": "6"}})
    assert swapped.scenario.losses == {"14": 1, "6": 0.5}
    assert swapped.network.links["14"].capacity == project.network.links["6"].capacity


def test_a_taken_id_is_refused(project):
    with pytest.raises(InputError, match="Two links"):
        edits.change_links(project, ["6"], id="7")
    with pytest.raises(InputError, match="Two nodes"):
        edits.change_nodes(project, ["Port"], id="Node 1")


def test_links_and_demand_follow_a_renamed_node(project):
    network = edits.change_nodes(project, ["Port"], id="Harbour").network
    assert network.links["1"].start == "Harbour"
    assert {origin for origin, _ in network.demand} == {"Harbour"}


def test_a_removed_node_takes_its_links_demand_and_damage(project):
    smaller = edits.remove(project, nodes=["Warehouse 4"])
    assert project.network.links.keys() - smaller.network.links.keys() == {"10", "14"}
    assert (len(smaller.network.demand), smaller.scenario.losses) == (4, {"6": 1})


def test_nodes_are_found_by_id_or_by_a_unique_name(project):
    named = edits.change_nodes(project, ["Node 1"], name="Ørby")
    assert entries.enter_links(named, {"1": {"end": "ørby"}}).network.links["1"].end == "Node 1"
    with pytest.raises(InputError, match="Several nodes"):
        entries.enter_links(edits.change_nodes(named, ["Node 2"], name="Ørby"), {"1": {"end": "Ørby"}})
    with pytest.raises(InputError, match="no node 'Nowhere'"):
        entries.enter_links(project, {"1": {"end": "Nowhere"}})


def test_swapping_the_ends_turns_the_shape_round(project):
    bent = edits.change_links(project, ["1"], bends=((1.0, 1.0), (2.0, 2.0)))
    turned = entries.enter_links(bent, {"1": {"start": "Warehouse 1", "end": "Port"}})
    assert turned.network.links["1"].bends == ((2, 2), (1, 1))


def test_one_coordinate_can_be_entered_or_cleared(project):
    nodes = entries.enter_nodes(project, {"Node 1": {"x": 5.0}, "Node 2": {"y": None}}).network.nodes
    assert (nodes["Node 1"].position, nodes["Node 2"].position) == ((5, 130), None)


def test_demand_is_never_merged_in_silence(project):
    with pytest.raises(InputError, match="already demand"):
        entries.enter_demand(project, {("Port", "Warehouse 1"): {"destination": "Warehouse 2"}})
    with pytest.raises(InputError, match="given twice"):
        entries.add_demand(project, [("Port", "Node 1", 1.0), ("port", "node 1", 2.0)])

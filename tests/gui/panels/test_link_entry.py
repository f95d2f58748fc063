from engine.model import edits, topology
from engine.model.road_classes import ROAD_CLASSES
from gui.panels.link_entry import enter_links


def test_a_class_fills_what_is_missing_and_leaves_the_analysts_values(example):
    before = example.network.links["1"]
    project = enter_links(example, {"1": {"capacity": None, "road_class": "railway"}})
    link = project.network.links["1"]
    assert (link.capacity, link.repair_days, link.assumed) == (1500, 300, ("capacity", "repair_days"))
    assert (link.free_flow_time, link.cost, link.repair_cost) == (
        before.free_flow_time,
        before.cost,
        before.repair_cost,
    )
    assert enter_links(project, {"1": {"capacity": 1500.0}}).network.links["1"].assumed == ("repair_days",)


def test_another_class_keeps_the_length_and_currency_behind_illustrative_values(example):
    values = {**ROAD_CLASSES["main road"].values(10), "repair_cost": 3e6}
    project, _, (key,) = topology.add_link(example, "Port", "Node 2", values)
    project = edits.change_links(project, [key], free_flow_time=0.3)
    link = enter_links(project, {key: {"road_class": "motorway"}}).network.links[key]
    assert (link.capacity, link.cost, link.repair_cost, link.free_flow_time) == (4000, 9, 3.857e7, 0.3)
    assert set(link.assumed) == {"capacity", "cost", "repair_cost", "repair_days"}


def test_a_pasted_link_with_a_class_is_whole_and_a_class_without_a_template_is_a_label(example):
    ends = {"start": "Port", "end": "Node 2"}
    links = enter_links(
        example, {"a": {**ends, "road_class": "bridge"}, "b": {**ends, "road_class": "N"}}
    ).network.links
    assert (links["a"].cost, links["a"].whole_repair, len(links["a"].assumed)) == (100, True, 5)
    assert (links["b"].capacity, links["b"].assumed) == (None, ())

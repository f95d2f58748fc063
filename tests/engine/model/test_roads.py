from engine.model import edits
from engine.model.network import Link, Network, Node
from engine.model.roads import join_section, opposites, with_opposites, with_sections

NODES = [Node("A", position=(0, 0)), Node("B", position=(10, 0)), Node("C")]


def test_only_one_way_links_of_one_mode_along_one_line_are_opposite():
    network = Network.of(
        NODES,
        [
            Link("east", "A", "B"),
            Link("loop", "B", "A", bends=((5, 9),)),
            Link("west", "B", "A", bends=((5, 0.2),)),
            Link("rail", "B", "A", mode="rail"),
            Link("both", "B", "C", two_way=True),
            Link("back", "C", "B"),
        ],
    )
    assert opposites(network) == {"east": "west", "west": "east"}
    assert with_opposites(network, {"west": 0.5, "loop": 1.0}) == {"west": 0.5, "east": 0.5, "loop": 1.0}
    assert with_opposites(network, {"west": 0.5, "east": 0.2}) == {"west": 0.5, "east": 0.2}


def test_parallel_roads_pair_up_by_name():
    ends = {"1": ("A", "C", "Old"), "2": ("A", "C", "New"), "3": ("C", "A", "New"), "4": ("C", "A", "Old")}
    network = Network.of(NODES, [Link(key, start, end, name=name) for key, (start, end, name) in ends.items()])
    assert opposites(network) == {"1": "4", "4": "1", "2": "3", "3": "2"}


def test_joining_a_section_removes_only_pins_that_disagree(example):
    pinned = edits.change_scenario(example, pins={"6": 1.0, "14": 0.0, "16": 1.0})
    assert join_section(pinned, ["6", "16"], "N7").scenario.pins == pinned.scenario.pins
    joined = join_section(pinned, ["6", "14"], "N7")
    assert joined.scenario.pins == {"16": 1}
    assert with_sections(joined.network, {"14": 0.5, "1": 1.0}) == {"14": 0.5, "6": 0.5, "1": 1.0}

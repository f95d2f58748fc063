from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from engine.model.network import Link, Network, Node
from engine.model.node_placement import SPACING, automatic_positions, missing_positions
from tests.support import random_network


def unplaced(network, nodes):
    changed = [replace(node, position=None) if node.id in nodes else node for node in network.nodes.values()]
    return Network.of(changed, network.links.values())


def test_the_papers_network_flows_from_left_to_right(example):
    positions = automatic_positions(example.network)
    assert all(positions[link.start][0] < positions[link.end][0] for link in example.network.links.values())
    heights = [positions[f"Warehouse {number}"][1] for number in range(1, 6)]
    assert heights == sorted(heights, reverse=True)


@pytest.mark.parametrize("nodes", [40, 1000])
def test_a_road_network_comes_out_like_its_true_map(nodes):
    network = random_network(3, nodes)
    found = np.array(list(automatic_positions(network).values()))
    true = np.array([node.position for node in network.nodes.values()])
    assert np.corrcoef(pdist(found), pdist(true))[0, 1] > 0.7


@given(st.integers(0, 14), st.lists(st.tuples(st.integers(0, 13), st.integers(0, 13), st.booleans()), max_size=20))
def test_any_graph_gets_places_that_are_apart(count, arcs):
    links = [
        Link(str(row), str(a), str(b), two_way=both)
        for row, (a, b, both) in enumerate(arcs)
        if a != b and max(a, b) < count
    ]
    network = Network.of([Node(str(node)) for node in range(count)], links)
    positions = missing_positions(network)
    assert positions.keys() == network.nodes.keys()
    assert positions == missing_positions(network)
    if count > 1:
        assert pdist(list(positions.values())).min() > SPACING / 4


def test_missing_nodes_go_among_their_neighbours_or_beside_the_rest():
    network = unplaced(random_network(1, 50), {"N7"})
    network = Network.of([*network.nodes.values(), Node("Alone")], network.links.values())
    found = missing_positions(network)
    near = [network.nodes[link.end].position for link in network.links.values() if link.start == "N7"]
    assert found.keys() == {"N7", "Alone"}
    assert np.hypot(*(found["N7"] - np.mean(near, axis=0))) < 100
    assert found["Alone"][0] > max(node.position[0] for node in network.nodes.values() if node.position)

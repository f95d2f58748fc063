import math
import random
from dataclasses import replace

import networkx as nx
import pytest

from engine.demand.gravity import build_demand
from engine.model.demand_rule import DemandRule
from engine.model.errors import InputError
from engine.model.network import Link, Network, Node, Settings

IMPORTS = DemandRule("day", export_share=0)


def build(network, rule=IMPORTS):
    return build_demand(network, rule, {key: link.free_flow_time for key, link in network.links.items()}, "km")


def road(start, end, km, two_way=True, capacity=100):
    return Link(f"{start}-{end}-{km}", start, end, capacity, km, two_way=two_way)


def corridor(throughput=1000, links=(), **settings):
    nodes = [Node("P", "port", throughput=throughput), Node("A", weight=1), Node("B", weight=3)]
    return Network.of(nodes, links or [road("P", "A", 10), road("A", "B", 90)], settings=Settings(**settings))


def test_throughput_is_not_truck_trips():
    rule = DemandRule("year", working_days=250, transshipped=0.6, export_share=0.25, load=20)
    built = build(corridor(10_000_000), rule)  # 4 million tonnes inland, 16,000 a day, 800 trucks
    assert built.demand == {("P", "A"): 150, ("P", "B"): 450, ("A", "P"): 50, ("B", "P"): 150}
    assert built.mean_haul == pytest.approx(77.5)
    assert built.flows == pytest.approx({"P-A-10": 800, "A-B-90": 600})
    assert sum(build(corridor(10_000_000, period_days=7), rule).demand.values()) == 7 * 800


def test_the_decay_is_fitted_to_the_mean_haul():
    built = build(corridor(), replace(IMPORTS, mean_haul=55))  # half goes to each, so 3 exp(-90 decay) = 1
    assert built.decay == pytest.approx(math.log(3) / 90)
    assert built.demand == {("P", "A"): 500, ("P", "B"): 500}


@pytest.mark.parametrize("haul", [5, 80])
def test_an_impossible_mean_haul_is_refused_with_the_range(haul):
    with pytest.raises(InputError, match=r"from 10 km to 77\.5 km"):
        build(corridor(), replace(IMPORTS, mean_haul=haul))


def test_routes_keep_to_open_links_their_directions_and_nodes_that_let_traffic_through():
    links = [road("P", "A", 10), road("P", "A", 1, capacity=0), road("A", "B", 90), road("B", "P", 20, two_way=False)]
    assert build(corridor(links=links)).mean_haul == pytest.approx(77.5)
    assert build(corridor(links=links), replace(IMPORTS, export_share=1)).mean_haul == pytest.approx(17.5)
    network = corridor(links=links)
    built = build(replace(network, nodes={**network.nodes, "A": Node("A", weight=1, through=False)}))
    assert (built.demand, built.unreachable) == ({("P", "A"): 1000}, ("B",))


def test_what_is_missing_is_named():
    with pytest.raises(InputError, match="Give a port its throughput"):
        build(corridor(None))
    with pytest.raises(InputError, match="No place has a route both from and to P"):
        build(corridor(links=[road("P", "A", 1, two_way=False), road("A", "B", 1)]), DemandRule())
    with pytest.raises(InputError, match="nowhere to go"):
        build(Network.of([Node("P", "port", throughput=1), Node("A")], [road("P", "A", 1)]))


def test_groups_follow_the_roads_and_not_the_crow():
    """Two banks of a river, close together but joined only at the port."""
    nodes, links = [Node("P", "port", (0, 0), throughput=1000)], []
    for bank, y, weight in (("n", 0.1, 1), ("s", -0.1, 3)):
        nodes += [Node(f"{bank}{i}", position=(50 + i, y), weight=weight) for i in range(5)]
        links += [road("P", f"{bank}0", 50), *(road(f"{bank}{i}", f"{bank}{i + 1}", 1) for i in range(4))]
    built = build(Network.of(nodes, links), replace(IMPORTS, destinations=2))
    assert (built.demand, built.places) == ({("P", "n2"): 250, ("P", "s2"): 750}, 10)


@pytest.mark.parametrize("seed", range(8))
def test_each_port_sends_all_of_its_freight_over_the_stated_mean_haul(seed):
    draw, graph = random.Random(seed), nx.connected_watts_strogatz_graph(40, 4, 0.2, seed=seed)
    nx.set_edge_attributes(graph, {edge: draw.uniform(1, 30) for edge in graph.edges}, "km")
    nodes = [
        Node(str(n), "port", throughput=900 * (n + 1)) if n < 2 else Node(str(n), weight=draw.random()) for n in graph
    ]
    network = Network.of(nodes, [road(str(a), str(b), km) for a, b, km in graph.edges(data="km")])
    rule = DemandRule("day", export_share=draw.random(), destinations=draw.choice([12, 100]))
    haul = 0.9 * build(network, rule).mean_haul
    built = build(network, replace(rule, mean_haul=haul))
    km = dict(nx.all_pairs_dijkstra_path_length(graph, weight="km"))
    hauled = sum(volume * km[int(a)][int(b)] for (a, b), volume in built.demand.items())
    assert hauled / 2700 == pytest.approx(haul, rel=1e-5)
    assert sum(flow * network.links[key].free_flow_time for key, flow in built.flows.items()) == pytest.approx(
        hauled, rel=1e-5
    )
    assert sum(volume for pair, volume in built.demand.items() if "1" in pair) == pytest.approx(1800, rel=1e-5)
    assert len(built.destinations) == min(38, rule.destinations)

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from engine.assignment.arcs import build_arcs
from engine.assignment.graph import Graph
from engine.assignment.many_origins import ManyOriginSolver
from engine.assignment.many_origins.reduction import reduce_graph
from engine.model.network import Link, Node
from tests.engine.assignment.many_origins.cases import check_cut, check_equilibrium, least_scale, trading_network
from tests.oracles import small_network


def segments(links, demand):
    """Each as the nodes that it passes."""
    arcs = build_arcs(small_network([(a, b, 9, {"two_way": way == "="}) for a, way, b in links.split()], demand))
    _, first, member = reduce_graph(Graph.of(arcs))
    chains = (member[start:end][::-1] for start, end in pairwise(first))
    return {"".join(arcs.node_ids[node] for node in [arcs.tail[chain[0]], *arcs.head[chain]]) for chain in chains}


def test_chains_are_joined_and_dead_ends_dropped():
    assert segments("p=a a=b b=w a=x x=y x=z b>s t>b", {("p", "w"): 1}) == {"pabw", "wbap"}


def test_a_chain_ends_where_freight_can_turn_off_or_arrive():
    assert segments("p>a a>b b>w a>c c=w", {("p", "w"): 1, ("p", "b"): 1}) == {"pa", "ab", "bw", "acw"}


def test_rings_that_lead_nowhere_are_dropped():
    assert segments("p>w w=a a=b b=w x>y y>z z>x", {("p", "w"): 1}) == {"pw"}


def fragmented(network, rng):
    """Each link in pieces of unlike capacity and congestion, some with a side road."""
    nodes, links = dict(network.nodes), []
    for link in network.links.values():
        inner = [f"{link.id}.{piece}" for piece in range(rng.integers(4))]
        nodes |= {name: Node(name) for key in inner for name in (key, key + "x")}
        for piece, (start, end) in enumerate(pairwise([link.start, *inner, link.end])):
            own = {"capacity": link.capacity * rng.uniform(1, 2), "beta": rng.choice([1.0, 2.5, 4.0])}
            links.append(replace(link, id=f"{link.id}-{piece}", start=start, end=end, **own))
        links += [Link(key, key, key + "x", 9, 1, two_way=True) for key in inner]
    return network.of(nodes.values(), links, network.demand, network.settings)


@pytest.mark.parametrize("rule", ["soft", "hard"])
@pytest.mark.parametrize("seed", range(4))
def test_the_reduced_network_gives_the_equilibrium_of_the_whole(seed, rule):
    network, behaviour = trading_network(seed, rule=rule), ["so", "ue"][seed % 2]
    arcs = build_arcs(fragmented(network, np.random.default_rng(seed)))
    solver, tight = ManyOriginSolver(arcs, behaviour), arcs.capacity * least_scale(arcs, 0 * arcs.cost, arcs.capacity)
    assert solver.space.flows.shape[1] < len(arcs.tail) / 3
    result = solver.solve(tight * 1.05, arcs.free_time, 1e-8)
    check_equilibrium(arcs, behaviour, solver, result, tight * 1.05, arcs.free_time)
    if arcs.hard:
        check_cut(arcs, solver.solve(tight * 0.95, arcs.free_time, 1e-8), tight * 0.95)

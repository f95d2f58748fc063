"""Network contraction: nodes that reach each other over arcs without a limit are as good as one node.

What can be delivered, and with which repairs, is the same on the contracted network, which is often tiny.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from engine.assignment.arcs import Arcs, Flags, Floats, Ints, Trips, sums
from engine.assignment.delivery import deliverable
from engine.assignment.graph import Graph
from engine.control import Stop


@dataclass(frozen=True, eq=False)
class Contraction:
    arcs: Arcs  # with hard limits, and only the trips whose fate is open
    kept: Ints  # by contracted arc: the arc that it was
    merged: Ints  # by trip of the whole network: the contracted trip that it is part of, or -1 if it always arrives


def contract(arcs: Arcs, unlimited: Flags, usable: Flags) -> Contraction:
    """`usable` arcs can carry something; the `unlimited` ones among them carry any amount."""
    graph = Graph.of(arcs)
    part = _absorb_leaves(graph, graph.components(unlimited), unlimited, usable)
    size, tail, head = int(part.max()) + 1, part[graph.tail], part[graph.head]
    kept = np.flatnonzero(usable & (tail != head))
    _, distinct = np.unique(np.where(unlimited[kept], tail[kept] * size + head[kept], -1 - kept), return_index=True)
    kept = kept[np.sort(distinct)]
    at_risk, merged = ~graph.reachable(unlimited), np.full(len(graph.origin), -1)
    keys = part[graph.origin[at_risk]] * size + part[graph.destination[at_risk]]
    pairs, merged[at_risk] = np.unique(keys, return_inverse=True)
    nodes = np.unique(np.concatenate([tail[kept], head[kept], pairs // size, pairs % size]))
    by_arc = {
        field.name: value[kept]
        for field in fields(arcs)
        if field.name != "through" and isinstance(value := getattr(arcs, field.name), np.ndarray)
    }
    by_arc |= {"tail": nodes.searchsorted(tail[kept]), "head": nodes.searchsorted(head[kept])}
    volume = sums(merged[at_risk], arcs.trips.volume[at_risk])
    small = replace(
        arcs,
        **(by_arc | {"background_ratio": np.zeros(len(kept))}),
        node_ids=tuple(map(str, nodes.tolist())),
        through=np.ones(len(nodes), dtype=np.bool_),
        hard=True,
        trips=Trips(nodes.searchsorted(pairs // size), nodes.searchsorted(pairs % size), volume),
    )
    return Contraction(small, kept, merged)


def deliverable_within(arcs: Arcs, limit: Floats, stop: Stop | None = None) -> Floats:
    """As `deliverable`, for limits of which most are infinite. Trips that were merged share their fate pro rata."""
    contraction = contract(arcs, limit == np.inf, limit > 0)
    trips = contraction.arcs.trips
    if not len(trips.volume):
        return arcs.trips.volume
    share = deliverable(contraction.arcs, np.minimum(limit[contraction.kept], trips.total), stop) / trips.volume
    return arcs.trips.volume * np.append(share, 1.0)[contraction.merged]


def _absorb_leaves(graph: Graph, part: Ints, unlimited: Flags, usable: Flags) -> Ints:
    """A part that only sends, without limit and to one other part, joins it; so does one that only receives."""
    size = int(part.max()) + 1
    every = np.arange(size)
    for near_node, far_node, ends_here in (
        (graph.tail, graph.head, graph.destination),
        (graph.head, graph.tail, graph.origin),
    ):
        near, far = part[near_node], part[far_node]
        between = usable & (near != far)
        first, last = np.full(size, size), np.full(size, -1)
        np.minimum.at(first, near[between], far[between])
        np.maximum.at(last, near[between], far[between])
        leaf = (first == last) & np.isin(every, near[between & unlimited]) & ~np.isin(every, far[between])
        part = np.where(leaf & ~np.isin(every, part[ends_here]), first, every)[part]
    return part

"""Network contraction: nodes that reach each other over arcs without a limit are as good as one node.

What can be delivered, and with which repairs, is the same on the contracted network, which is often tiny.

Under hard capacities every arc has a limit, but few of them matter. On a large network the limits are therefore added
lazily (constraint generation): solve with just the *watched* ones, which is a relaxation, and assign the answer to the
whole network. If it fits, it is exact. If not, the assignment names a cut, whose arcs are watched from then on.
"""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from engine.assignment.arcs import Arcs, Flags, Floats, Ints, Trips, sums
from engine.assignment.delivery import deliverable
from engine.assignment.graph import Graph
from engine.assignment.interface import Cut
from engine.assignment.solvers import make_solver
from engine.control import Stop

_MANY_ARCS = 3_000  # up to here a program on the whole network is quick, and serves the cheapest trips first


@dataclass(frozen=True, eq=False)
class Contraction:
    arcs: Arcs  # with hard limits, and only the trips whose fate is open
    kept: Ints  # by contracted arc: the arc that it was
    merged: Ints  # by trip of the whole network: the contracted trip that it is part of, or -1 if it always arrives
    volume: Floats  # by trip of the whole network

    def deliverable(self, limit: Floats, stop: Stop | None) -> Floats:
        """By trip of the whole network, given its arcs' limits. Trips that were merged share their fate pro rata."""
        trips = self.arcs.trips
        if not trips.total:
            return self.volume
        share = deliverable(self.arcs, np.minimum(limit[self.kept], trips.total), stop) / trips.volume
        return self.volume * np.append(share, 1.0)[self.merged]


class WatchedLimits:
    def __init__(self, arcs: Arcs, lowest: Floats, highest: Floats, stop: Stop | None) -> None:
        """`lowest` and `highest` are the limits that the arcs can have."""
        self._arcs, self._usable, self._stop = arcs, highest > 0, stop
        self._ample = lowest >= arcs.trips.total
        self._watched = ~self._ample
        if arcs.hard:  # to begin with: closed arcs, and those at a node whose own freight could fill one of its arcs
            trips, size = arcs.trips, len(arcs.node_ids)
            own = sums(trips.origin, trips.volume, size) + sums(trips.destination, trips.volume, size)
            busy = np.union1d(arcs.tail[lowest < own[arcs.tail]], arcs.head[lowest < own[arcs.head]])
            self._watched &= (lowest == 0) | np.isin(arcs.tail, busy) | np.isin(arcs.head, busy)

    def contraction(self) -> Contraction:
        return contract(self._arcs, ~self._watched, self._usable, self._ample)

    def confirm(self, delivered: Floats, limit: Floats) -> bool:
        """Whether freight that fits the watched limits fits them all. If not, more of them are watched."""
        arcs, moving = self._arcs, delivered > 0
        if not arcs.hard or not moving.any():
            return True
        trips = Trips(arcs.trips.origin[moving], arcs.trips.destination[moving], delivered[moving])
        solver = make_solver(replace(arcs, trips=trips, background_ratio=np.zeros_like(limit)), "ue")
        found = solver.solve(limit, arcs.free_time, 0.1, stop=self._stop)
        new = (found.weight > 0 if isinstance(found, Cut) else found.flow > limit * (1 + 1e-9)) & ~self._watched
        self._watched |= new
        return not new.any()


def contract(arcs: Arcs, unlimited: Flags, usable: Flags, ample: Flags) -> Contraction:
    """`usable` arcs can carry something; the `unlimited` ones among them join nodes as if they carried any amount.

    Any arc that is left keeps its limit, so one stands for those beside it only if it is `ample`: truly has none.
    """
    graph = Graph.of(arcs)
    part = _absorb_leaves(graph, graph.components(unlimited), unlimited, usable)
    size, tail, head = int(part.max()) + 1, part[graph.tail], part[graph.head]
    kept = np.flatnonzero(usable & (tail != head))
    _, distinct = np.unique(np.where(ample[kept], tail[kept] * size + head[kept], -1 - kept), return_index=True)
    kept = kept[np.sort(distinct)]
    at_risk, merged = ~graph.reachable(unlimited), np.full(len(graph.origin), -1)
    keys = part[graph.origin[at_risk]] * size + part[graph.destination[at_risk]]
    pairs, merged[at_risk] = np.unique(keys, return_inverse=True)
    nodes = np.unique(np.concatenate([tail[kept], head[kept], pairs // size, pairs % size]))
    by_arc: dict[str, Any] = {
        field.name: value[kept]
        for field in fields(arcs)
        if field.name != "through" and isinstance(value := getattr(arcs, field.name), np.ndarray)
    }
    by_arc.update(tail=nodes.searchsorted(tail[kept]), head=nodes.searchsorted(head[kept]))
    by_arc.update(background_ratio=np.zeros(len(kept)))
    volume = sums(merged[at_risk], arcs.trips.volume[at_risk])
    small = replace(
        arcs,
        **by_arc,
        node_ids=tuple(map(str, nodes.tolist())),
        through=np.ones(len(nodes), dtype=np.bool_),
        hard=True,
        trips=Trips(nodes.searchsorted(pairs // size), nodes.searchsorted(pairs % size), volume),
    )
    return Contraction(small, kept, merged, arcs.trips.volume)


def deliverable_within(arcs: Arcs, limit: Floats, stop: Stop | None = None) -> Floats:
    """By trip: volumes that fit these limits together, and add up to the most that can be delivered."""
    if arcs.hard and len(limit) <= _MANY_ARCS:
        return deliverable(
            replace(arcs, background_ratio=np.zeros_like(limit)), np.minimum(limit, arcs.trips.total), stop
        )
    limits = WatchedLimits(arcs, limit, limit, stop)
    while True:
        if limits.confirm(delivered := limits.contraction().deliverable(limit, stop), limit):
            return delivered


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

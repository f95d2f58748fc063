"""The arrays that the many-origin kernels work in."""

from typing import Any, NamedTuple

import numpy as np

from engine.assignment.acyclic import Ordering, new_ordering
from engine.assignment.arcs import Arcs, Flags, Floats, Ints
from engine.assignment.commodities import commodities_of
from engine.assignment.graph import Graph
from engine.assignment.many_origins.conjugate_gradients import System, build_system
from engine.assignment.many_origins.cycles import Cycles, empty_cycles
from engine.assignment.many_origins.prices import MEMBER, SEGMENT, Prices
from engine.assignment.many_origins.reduction import Reduction, reduce_graph
from engine.assignment.shortest_paths import ForwardStar, Indices, Labels, Trees, forward_star, group_by, new_labels
from engine.compiled import records
from engine.language.text import tr
from engine.model.errors import InputError
from engine.model.scenario import Behaviour

MAX_BUSHES_TIMES_SEGMENTS = 200_000_000  # 1.6 GB of flows
# Room for the cycles' entries, most of which is never touched. Cycles that find none take turns.
_ENTRIES = 16_000_000

STATE = records(
    " ".join(
        (
            "value_of_time volume",
            "unit",  # a *stiffness* is a price's slope in this unit: the mean price of a trip over all demand
            # As of the last update of the bushes; all but the first two are money.
            "moving",  # the freight that is sent
            "overflow",  # the sum of flows above their limits
            "total_cost",  # of the freight that is sent, at the prices without surcharges
            "forgone",  # shortfall costs x unsent freight, of the trips that have a route
            "excess",  # paid above the cheapest alternatives, at the prices with surcharges
            "drift",  # at most this is missing from `excess`, since the update itself moved flow
            "surcharges",  # surcharges x flows
            "unused",  # surcharges x room below the limits
            "overused",  # surcharges x flows above the limits
            # Of the augmented Lagrangian.
            "stiffness last_overflow",
            "allowed",  # the overflow that counts as fitting
            "need work",
        )
    ),
    integers=" ".join(
        (
            "hard loaded",
            "priced required",  # whether any trip may stay unsent, and whether any may not
            "updates",  # of the bushes, since the last one of the multipliers
            "passed_over",  # the cycles to leave out of the next list, since the last one had no room for the rest
        )
    ),
)


class Demand(NamedTuple):
    """A bush carries one commodity. An inbound one is grown from its destination, on the reversed graph."""

    root: Ints  # by bush
    inbound: Flags
    first: Indices  # by bush: its first place in the arrays below
    trip: Indices
    end: Indices  # the node at the trip's other end
    volume: Floats
    shortfall_cost: Floats


class Scratch(NamedTuple):
    ordering: Ordering
    rank: Indices  # by node: its place in the bush's order, from 1; 0 if the bush does not pass it
    main: Indices  # by node: the segment that brings most of its flow
    tree: Trees
    passing: Floats  # by node
    side: Indices  # the used or cheapest segments that are no node's main one
    price: Floats  # by segment, in the order of the bush's star
    flow: Floats  # likewise
    total: Floats  # by segment
    length: Floats  # by segment


class BushWorkspace(NamedTuple):
    state: Any
    outbound: ForwardStar  # in the segments' own order
    inbound: ForwardStar
    demand: Demand
    prices: Prices
    flows: Floats  # by bush and segment; then, if any trip is priced, each trip's sent and unsent freight
    trees: Trees  # by bush: its shortest paths
    orders: Indices  # by bush: the `order` of its labels
    cycles: Cycles
    system: System
    labels: Labels
    scratch: Scratch
    never: Ints  # a stop that is never requested


class Topology(NamedTuple):
    """What all solvers of one network share."""

    reduction: Reduction
    outbound: ForwardStar
    inbound: ForwardStar
    demand: Demand


def build_topology(arcs: Arcs) -> Topology:
    whole, trips = Graph.of(arcs), arcs.trips
    commodities, reduction = commodities_of(whole), reduce_graph(whole)
    graph, bushes = reduction.graph, len(commodities.root)
    if bushes * len(graph.tail) > MAX_BUSHES_TIMES_SEGMENTS:
        message = tr(
            "Demand starts at {origins} places on {links} one-way links, and the limit is {most} for a network of "
            "this size. Merge nearby origins, or use a part.",
            origins=bushes,
            links=len(arcs.tail),
            most=MAX_BUSHES_TIMES_SEGMENTS // len(graph.tail),
        )
        raise InputError(message)
    trip, first = group_by(commodities.of_trip, bushes)
    inbound = commodities.inbound[commodities.of_trip]
    root = np.where(inbound, graph.destination, graph.origin)[trip[first[:-1]]]
    end = np.where(inbound, graph.origin, graph.destination)[trip].astype(np.uint32)
    demand = Demand(root, commodities.inbound, first, trip, end, trips.volume[trip], trips.shortfall_cost[trip])
    outbound = forward_star(graph)
    return Topology(reduction, outbound, forward_star(graph.reversed()) if inbound.any() else outbound, demand)


def build_workspace(arcs: Arcs, behaviour: Behaviour, topology: Topology) -> BushWorkspace:
    demand, graph = topology.demand, topology.reduction.graph
    bushes, segments, nodes = len(demand.root), len(graph.tail), graph.size
    priced = np.isfinite(demand.shortfall_cost)
    state = np.zeros(1, STATE)
    state["value_of_time"], state["volume"], state["hard"] = arcs.value_of_time, arcs.trips.total, arcs.hard
    state["priced"], state["required"] = priced.any(), not priced.all()
    columns = segments + (2 * int(np.diff(demand.first).max()) if priced.any() else 0)

    entries = max(_ENTRIES, bushes * segments)
    count = min(bushes * segments + len(demand.trip), entries // 32)
    cycles = empty_cycles(bushes, count, min(count * min(nodes + 2, 64), entries))
    (rank, main), (price, flow, total, length) = np.empty((2, nodes), np.uint32), np.empty((4, segments))
    tree, side = np.empty(nodes, np.int32), np.empty(segments, np.uint32)
    return BushWorkspace(
        state=state,
        outbound=topology.outbound,
        inbound=topology.inbound,
        demand=demand,
        prices=_build_prices(arcs, behaviour, topology.reduction, columns),
        flows=np.zeros((bushes, columns)),
        trees=np.empty((bushes, nodes), np.int32),
        orders=np.empty((bushes, nodes), np.uint32),
        cycles=cycles,
        system=build_system(cycles, columns),
        labels=new_labels(topology.outbound),
        scratch=Scratch(
            new_ordering(topology.outbound), rank, main, tree, np.empty(nodes), side, price, flow, total, length
        ),
        never=np.zeros(1, np.int64),
    )


def _build_prices(arcs: Arcs, behaviour: Behaviour, reduction: Reduction, columns: int) -> Prices:
    segments, members = np.zeros(columns, SEGMENT), np.zeros(len(reduction.member), MEMBER)
    first, count = reduction.first_member, len(reduction.graph.tail)
    segments["first"][:count], segments["end"][:count] = first[:-1], first[1:]
    segments["coordinated"], segments["limit"][count:] = behaviour == "so", np.inf
    members["arc"] = reduction.member
    for name in ("background_ratio", "alpha", "beta", "cost"):
        members[name] = getattr(arcs, name)[reduction.member]
    return Prices(segments, members)

"""Trips that share an origin, or a destination, can be routed as one flow: a commodity."""

from typing import NamedTuple

import numpy as np

from engine.assignment.arcs import Flags, Ints
from engine.assignment.graph import Graph


class Commodities(NamedTuple):
    root: Ints  # by commodity: the node of the graph that its trips share
    inbound: Flags  # by commodity: whether that is their destination; these come last
    of_trip: Ints


def commodities_of(graph: Graph) -> Commodities:
    """The fewest that cover all trips, so a port's imports and its exports make two. By origin if that is as few."""
    origins, origin = np.unique(graph.origin, return_inverse=True)
    inbound = _left_to_destinations(origin, graph.destination) if len(origins) > 1 else np.zeros(len(origin), np.bool_)
    roots, of_trip = np.unique(np.where(inbound, graph.size + graph.destination, graph.origin), return_inverse=True)
    return Commodities(roots % graph.size, roots >= graph.size, of_trip)


def _left_to_destinations(origin: Ints, destination: Ints) -> Flags:
    """By trip: whether its origin is outside a least vertex cover of the trips, by König's construction (1931).

    The origins left out are those that alternating paths reach from the ones that a maximum matching misses.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    pairs = csr_array((np.ones(len(origin)), (origin.astype(np.int32), destination.astype(np.int32))))
    partner = maximum_bipartite_matching(pairs, perm_type="row")  # by destination
    reached = np.ones(pairs.shape[0], np.bool_)
    reached[partner[partner >= 0]] = False
    while True:
        further = partner[destination[reached[origin]]]
        if reached[further].all():
            return reached[origin]
        reached[further] = True

"""Groups of neighbouring warehouses."""

from collections.abc import Iterator, Sequence

import numpy as np

from engine.assignment.arcs import Floats
from engine.hazards.ground import Ground
from engine.model.network import Network


def warehouse_groups(network: Network, warehouses: Sequence[str], count: int) -> list[tuple[str, ...]]:
    """The different groups that a warehouse forms with its `count - 1` nearest. A tie goes to the earlier one."""
    if count == 1:
        return [(warehouse,) for warehouse in warehouses]
    groups = set()
    for own, distance in enumerate(_distances(network, warehouses)):
        distance[own] = -1  # another warehouse can stand on the same spot
        groups.add(tuple(sorted(warehouses[place] for place in np.argsort(distance, kind="stable")[:count])))
    return sorted(groups)


def _distances(network: Network, warehouses: Sequence[str]) -> Iterator[Floats]:
    """From each warehouse to all: straight across the map or, without one, in free-flow time either way."""
    placed = [position for warehouse in warehouses if (position := network.nodes[warehouse].position)]
    if len(placed) == len(warehouses):
        points = Ground(network).from_map(placed)
        yield from (np.hypot(*(points - point).T) for point in points)
        return

    import networkx

    graph = networkx.MultiGraph()
    graph.add_weighted_edges_from((link.start, link.end, link.free_flow_time or 0) for link in network.links.values())
    for warehouse in warehouses:
        times = networkx.single_source_dijkstra_path_length(graph, warehouse)
        yield np.array([times.get(other, np.inf) for other in warehouses], dtype=np.float64)

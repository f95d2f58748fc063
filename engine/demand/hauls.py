"""Shortest routes by length, between ports and places."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from engine.model.network import Network

Floats = NDArray[np.float64]
_SHORTEST = 1e-9  # a sparse matrix would take a length of 0 for no link


@dataclass(frozen=True)
class Tree:
    """The shortest routes from a port, or to it. By node; the distance is infinite where there is no route."""

    distances: Floats
    parents: NDArray[np.int32]  # the next node towards the port
    links: Mapping[tuple[int, int], str]  # from a parent to its child

    def carry(self, volumes: Mapping[int, float], flows: dict[str, float]) -> None:
        """Add the freight of these nodes to the links of their routes."""
        carried, parents = [0.0] * len(self.parents), self.parents.tolist()
        for node, volume in volumes.items():
            carried[node] = volume
        for node in np.argsort(-self.distances).tolist():
            if carried[node] and (parent := parents[node]) >= 0:
                link = self.links[parent, node]
                flows[link] = flows.get(link, 0.0) + carried[node]
                carried[parent] += carried[node]


class Hauls:
    """Over the links that are open, in the directions that they allow. Nodes are numbered in the network's order."""

    def __init__(self, network: Network, lengths: Mapping[str, float]) -> None:
        self.index = index = {key: number for number, key in enumerate(network.nodes)}
        self._through = np.array([node.through for node in network.nodes.values()])
        self._links: dict[tuple[int, int], str] = {}
        for link in sorted(network.links.values(), key=lambda link: -lengths[link.id]):  # the shortest parallel stays
            start, end = index[link.start], index[link.end]
            for pair in ((start, end), (end, start))[: (1 + link.two_way) * (link.capacity != 0)]:
                self._links[pair] = link.id
        self._reversed = {(head, tail): link for (tail, head), link in self._links.items()}
        self._tails, self._heads = np.array(list(self._links), dtype=np.int32).reshape(-1, 2).T
        self._lengths = np.array([max(lengths[link], _SHORTEST) for link in self._links.values()])
        both = self._matrix(self._tails, self._heads, self._lengths)
        self._either_way = both.maximum(both.T)

    def tree(self, port: int, to_port: bool) -> Tree:
        tails, heads = (self._heads, self._tails) if to_port else (self._tails, self._heads)
        usable = self._through[tails] | (tails == port)
        matrix = self._matrix(tails[usable], heads[usable], self._lengths[usable])
        distances, parents = dijkstra(matrix, indices=port, return_predecessors=True)
        return Tree(distances, parents, self._reversed if to_port else self._links)

    def nearest(self, centres: Sequence[int], limit: float = np.inf) -> tuple[Floats, NDArray[np.int32]]:
        """For each node, the distance to the nearest centre and that centre, whatever the links' directions."""
        distances, _, owners = dijkstra(
            self._either_way, indices=centres, min_only=True, return_predecessors=True, limit=limit
        )
        return distances, owners

    def _matrix(self, tails: Any, heads: Any, lengths: Floats) -> Any:
        return csr_array((lengths, (tails, heads)), shape=(len(self.index), len(self.index)))

"""The node that stands for a point on the map."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.formats.gis.projection import metres_per_unit
from engine.model.network import Network, Point

_DETOUR = 1000.0  # metres that a place is moved further, to be on the main network
_SMALL_PIECE = 0.05  # of all nodes; a piece with fewer is a stray, and one with more may be an island's roads


class NearestNode:
    """Among the nodes that have a position and a link.

    The main network is the largest part in which every node can be reached and left. It is preferred, since a place
    on a detached stub, or at the dead end of a one-way street, could get no freight.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        linked = {node for link in network.links.values() for node in (link.start, link.end)}
        placed = {key: node.position for key, node in network.nodes.items() if node.position and key in linked}
        self.ids = list(placed)
        self.points = np.array(list(placed.values())).reshape(-1, 2)
        self._scale = metres_per_unit(network.settings.crs, self.points)

    def to(
        self, point: Sequence[float], among: NDArray[np.bool_] | None = None, anywhere: bool = False
    ) -> tuple[str, float]:
        """The node and its distance in metres. `among` selects from `points`."""
        if among is None:
            return self.to_each([(point[0], point[1])])[0]
        rows = np.flatnonzero(among & self.main if not anywhere and (among & self.main).any() else among)
        distances = np.hypot(*((self.points[rows] - point) * self._scale).T)
        return self.ids[rows[distances.argmin()]], float(distances.min())

    def to_each(self, points: Sequence[Point | None], anywhere: bool = False) -> list[tuple[str, float]]:
        """No node, at an infinite distance, for a missing point. With `anywhere`, the main network is not preferred."""
        spots = np.array([point or (0.0, 0.0) for point in points]).reshape(-1, 2).clip(-1e100, 1e100) * self._scale
        (near, nearest), (far, on_main) = (tree.query(spots) for tree in self._trees)
        on_main = np.flatnonzero(self.main)[on_main]
        pieces = self._components[0]
        island = (pieces[nearest] != pieces[on_main]) & (np.bincount(pieces) >= _SMALL_PIECE * len(pieces))[
            pieces[nearest]
        ]
        stays = anywhere | (island & (far > near + _DETOUR))
        found = zip(
            points, np.where(stays, nearest, on_main).tolist(), np.where(stays, near, far).tolist(), strict=True
        )
        return [(self.ids[row], distance) if point else ("", np.inf) for point, row, distance in found]

    @cached_property
    def main_ids(self) -> set[str]:
        return {self.ids[row] for row in np.flatnonzero(self.main)}

    @cached_property
    def main(self) -> NDArray[np.bool_]:
        """Which of `points` are on the main network. Where links only lead away from a port, any joined to it are."""
        pieces, cores = self._components
        by_road = {
            end for link in self._network.links.values() if link.mode == "road" for end in (link.start, link.end)
        }
        weights = np.array([1.0 if node in by_road else 1e-6 for node in self.ids])
        piece: NDArray[np.bool_] = pieces == np.bincount(pieces, weights).argmax()
        core: NDArray[np.bool_] = cores == np.bincount(cores[piece]).argmax()
        return core if core.sum() > 0.8 * piece.sum() else piece

    @cached_property
    def _components(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The weakly and the strongly connected component of each of `points`."""
        from scipy.sparse import csgraph, csr_array

        index = {node: row for row, node in enumerate(self._network.nodes)}
        links = self._network.links.values()
        arcs = [(index[link.start], index[link.end]) for link in links]
        arcs += [(index[link.end], index[link.start]) for link in links if link.two_way]
        starts, ends = np.array(arcs, dtype=np.int32).reshape(-1, 2).T
        graph = csr_array((np.ones(len(arcs)), (starts, ends)), shape=(len(index), len(index)))
        rows = [index[node] for node in self.ids]
        weak, strong = (csgraph.connected_components(graph, connection=kind)[1][rows] for kind in ("weak", "strong"))
        return weak, strong

    @cached_property
    def _trees(self) -> tuple[Any, Any]:
        from scipy.spatial import cKDTree

        spots = self.points.clip(-1e100, 1e100) * self._scale
        return cKDTree(spots), cKDTree(spots[self.main])

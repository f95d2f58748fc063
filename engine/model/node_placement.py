"""Positions for nodes that have none. The same network always gets the same drawing."""

import math
from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from engine.model.network import Network, Point

Points = NDArray[np.float64]

SPACING = 150.0  # the usual length of a link, in map units
_PIVOTS = 30
_MOST_FOR_COLUMNS = 60
_MOST_FOR_STRESS = 250
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def automatic_positions(network: Network) -> dict[str, Point]:
    """A schematic position for every node, with disconnected pieces side by side."""
    return _lay_out(list(network.nodes), network)


def missing_positions(network: Network) -> dict[str, Point]:
    """Positions for the nodes that lack one: among their placed neighbours, or else beside the rest."""
    known = {node.id: node.position for node in network.nodes.values() if node.position is not None}
    if not known:
        return automatic_positions(network)
    placed = np.array(list(known.values()))
    step = float(np.ptp(placed, axis=0).max()) / math.sqrt(len(known)) / 2 or SPACING
    found = _among_neighbours(network, known, step)
    apart = _lay_out([node for node in network.nodes if node not in known and node not in found], network)
    left, top = float(placed[:, 0].max()) + 2 * step, float(placed[:, 1].max())
    return found | {node: (left + x * step / SPACING, top + y * step / SPACING) for node, (x, y) in apart.items()}


def _among_neighbours(network: Network, known: dict[str, Point], step: float) -> dict[str, Point]:
    neighbours: dict[str, list[str]] = {node: [] for node in network.nodes}
    for link in network.links.values():
        neighbours[link.start].append(link.end)
        neighbours[link.end].append(link.start)
    positions, queue = dict(known), deque(known)
    while queue:
        for node in neighbours[queue.popleft()]:
            if node not in positions:
                x, y = np.mean([positions[other] for other in neighbours[node] if other in positions], axis=0)
                turn = len(positions) * _GOLDEN_ANGLE  # so that nodes with the same neighbours fan out
                positions[node] = float(x) + step * math.cos(turn), float(y) + step * math.sin(turn)
                queue.append(node)
    return {node: point for node, point in positions.items() if node not in known}


def _lay_out(nodes: list[str], network: Network) -> dict[str, Point]:
    if not nodes:
        return {}
    from scipy.sparse import csgraph, csr_array

    index = {node: row for row, node in enumerate(nodes)}
    links = [link for link in network.links.values() if link.start in index and link.end in index]
    arcs = [(index[link.start], index[link.end]) for link in links]
    arcs += [(index[link.end], index[link.start]) for link in links if link.two_way]
    starts, ends = np.array(arcs, dtype=np.int32).reshape(-1, 2).T
    graph = csr_array((np.ones(len(arcs)), (starts, ends)), shape=(len(nodes), len(nodes)))
    _, piece = csgraph.connected_components(graph, directed=False)
    pieces = np.split(np.argsort(piece, kind="stable"), np.cumsum(np.bincount(piece))[:-1])
    pieces.sort(key=len, reverse=True)
    drawings = [
        _draw_piece(graph[rows][:, rows]) if len(rows) > 2 else np.array([[0.0, 0.0], [1.0, 0.0]])[: len(rows)]
        for rows in pieces
    ]
    points = np.empty((len(nodes), 2))
    points[np.concatenate(pieces)] = np.concatenate(_shelved(drawings))
    return {node: (x, y) for node, (x, y) in zip(nodes, np.round(points * SPACING, 1).tolist(), strict=True)}


def _draw_piece(graph: Any) -> Points:
    """One connected piece, with links about 1 long."""
    from scipy.sparse import csgraph

    count = graph.shape[0]
    if count <= _MOST_FOR_COLUMNS and csgraph.connected_components(graph, connection="strong")[0] == count:
        return _columns(graph.toarray() > 0)
    points = _pivot_scaling(graph)
    starts, ends = graph.nonzero()
    points /= np.hypot(*(points[starts] - points[ends]).T).mean() or 1.0
    points += np.random.default_rng(0).normal(0, 0.05, points.shape)  # twins would otherwise share a spot
    if count <= _MOST_FOR_STRESS:
        points = _least_stress(points, csgraph.shortest_path(graph, directed=False, unweighted=True))
    return _spread(points)


def _columns(linked: NDArray[np.bool_]) -> Points:
    """A network without cycles flows from left to right, each node near its feeders in the column before."""
    points, done = np.zeros((len(linked), 2)), np.zeros(len(linked), dtype=bool)
    column = 0
    while not done.all():
        ready = np.flatnonzero(~done & ~linked[~done].any(axis=0))
        feeders = linked[:, ready] & (done & (points[:, 0] == 2.0 * (column - 1)))[:, None]
        order = ready[np.argsort(-(points[:, 1] @ feeders) / np.maximum(feeders.sum(axis=0), 1), kind="stable")]
        points[order, 0] = 2.0 * column
        # Rows open out column by column, so a link that skips a column misses the nodes in it.
        points[order, 1] = ((len(order) - 1) / 2 - np.arange(len(order))) * (1 - 0.6 / (column + 1))
        done[ready] = True
        column += 1
    return points


def _pivot_scaling(graph: Any) -> Points:
    """Pivot MDS (Brandes and Pich, 2006): classical scaling from the hop counts to a few far-apart nodes."""
    from scipy.sparse import csgraph

    hops, nearest = [], np.full(graph.shape[0], np.inf)
    for _ in range(min(_PIVOTS, graph.shape[0])):
        hops.append(csgraph.dijkstra(graph, directed=False, unweighted=True, indices=int(nearest.argmax())))
        nearest = np.minimum(nearest, hops[-1])
    squared = np.array(hops).T ** 2
    centred = squared - squared.mean(axis=0) - squared.mean(axis=1, keepdims=True) + squared.mean()
    strengths, axes = np.linalg.eigh(centred.T @ centred)
    strongest = np.maximum(strengths[:-3:-1], 1e-9 * strengths[-1])
    return centred @ axes[:, :-3:-1] / strongest**0.25


def _least_stress(points: Points, hops: Points) -> Points:
    """Stress majorisation (Gansner, Koren and North, 2004): distances on the page approach the hop counts."""
    weight = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.inv(np.diag(weight.sum(axis=1)) - weight + 1 / len(points))
    for _ in range(60):
        x, y = points.T
        pull = weight * hops / np.maximum(np.hypot(x[:, None] - x, y[:, None] - y), 1e-9)
        points = inverse @ (pull.sum(axis=1)[:, None] * points - pull @ points)
    return points


def _spread(points: Points, least: float = 0.5) -> Points:
    """Push apart nodes that are nearer than `least`, such as the leaves of one junction."""
    from scipy.spatial import cKDTree

    for _ in range(12):
        distance, nearest = cKDTree(points).query(points, k=2)
        gap, away = distance[:, 1:], points - points[nearest[:, 1]]
        points = points + away / np.maximum(gap, 1e-9) * np.maximum(least - gap, 0) * 0.6
    return points


def _shelved(drawings: list[Points]) -> list[Points]:
    """The drawings in rows, to the right of and below the origin."""
    sizes = [np.ptp(drawing, axis=0) + 1 for drawing in drawings]
    row_width = max(sizes[0][0], 1.3 * math.sqrt(sum(width * height for width, height in sizes)))
    shelved, x, y, row_height = [], 0.0, 0.0, 0.0
    for drawing, (width, height) in zip(drawings, sizes, strict=True):
        if x + width > row_width and x > 0:
            x, y, row_height = 0.0, y - row_height, 0.0
        shelved.append(drawing + np.array([x - drawing[:, 0].min(), y - drawing[:, 1].max()]))
        x, row_height = x + width, max(row_height, height)
    return shelved

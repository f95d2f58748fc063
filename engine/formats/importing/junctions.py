"""From lines to a network: nodes where their ends meet."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count, pairwise

import numpy as np
import shapely

from engine.formats.findings import InputFindings, InputPlace
from engine.formats.gis.projection import Points, metres_per_unit
from engine.formats.importing.crossings import add_stages, add_stops, shared_points
from engine.formats.tables.links import LinkRow
from engine.language.text import listing, tr, trn
from engine.model.network import Network, Node, Point

DEFAULT_SNAP = 1.0  # metres


def divided(row: LinkRow, lines: Sequence[list[Point]], scale: Points) -> list[LinkRow]:
    """A link for each line, with the row's time and costs shared by length."""
    if len(lines) == 1:
        row.line = lines[0]
        return [row]
    lengths = [float(np.hypot(*(np.diff(line, axis=0) * scale).T).sum()) for line in lines]
    parts = []
    for number, (line, length) in enumerate(zip(lines, lengths, strict=True), start=1):
        share = length / sum(lengths) if sum(lengths) else 1 / len(lines)
        part = replace(row, id=f"{row.id}-{number}", line=line)
        for field in ("free_flow_time", "cost", "repair_cost", "repair_days", "protection_cost"):
            setattr(part, field, getattr(row, field) and getattr(row, field) * share)
        parts.append(part)
    return parts


def connect(
    rows: list[LinkRow], nodes: dict[str, Node], crs: str, stops: Points, findings: InputFindings
) -> list[LinkRow]:
    """Give each row its two nodes, adding to `nodes` where none is near. `stops` are places that need a node."""
    scale = metres_per_unit(crs, np.array([row.line[0] for row in rows]))
    by_ids = all(row.vertices for row in rows) and not nodes
    cuts = shared_points(rows, by_ids, findings)
    add_stops(cuts, rows, stops, scale)
    add_stages(cuts, rows, scale)
    rows = [part for index, row in enumerate(rows) for part in _cut_at_points(row, cuts.get(index, ()), scale)]
    if by_ids:
        return [part for row in rows for part in _between_vertices(row, nodes, scale)]
    text = tr("Line ends are joined when they are within this many metres")
    if not crs:
        text = tr("Line ends are joined when they are within this many map units")
    snap = findings.amount("snap", text, DEFAULT_SNAP)
    rows = _cut_at_side_roads(rows, scale, snap, findings)
    snapper = _Snapper(nodes, scale, snap)
    connected, too_short = [], []
    for row in rows:
        findings.checkpoint()
        parts = [row]
        if snapper.node_at(row.line[0]) == snapper.node_at(row.line[-1]):
            # A ring is cut where it is furthest from its node, since a link joins two different nodes.
            reach = np.hypot(*((np.array(row.line) - row.line[0]) * scale).T)
            far = int(reach.argmax())
            if snapper.node_at(row.line[far]) == snapper.node_at(row.line[0]):
                too_short.append(row.place)
                continue
            parts = divided(row, [row.line[: far + 1], row.line[far:]], scale)
        for part in parts:
            part.start, part.end = snapper.node_at(part.line[0]), snapper.node_at(part.line[-1])
        connected += parts
    for source in dict.fromkeys(place.source for place in too_short):
        numbers = listing([str(place.row) for place in too_short if place.source == source])
        findings.warn(
            tr("Lines shorter than the joining distance become a node, in rows {numbers}.", numbers=numbers),
            InputPlace(source),
        )
    _warn_of_level_crossings(connected, findings)
    return connected


def _cut_at_points(row: LinkRow, cuts: Iterable[int], scale: Points) -> list[LinkRow]:
    """`cuts` count the points of the row's line."""
    spans = [slice(first, last + 1) for first, last in pairwise([0, *sorted(cuts), len(row.line) - 1])]
    vertices, parts = row.vertices, divided(row, [row.line[span] for span in spans], scale)
    for part, span in zip(parts, spans, strict=True):
        part.vertices = vertices[span]
    return parts


def _between_vertices(row: LinkRow, nodes: dict[str, Node], scale: Points) -> list[LinkRow]:
    """Nodes keep their ids. A railway has its own, since freight does not change trains at a level crossing."""
    others = [at for at, vertex in enumerate(row.vertices) if vertex != row.vertices[0]]
    if not others:
        return []
    parts = _cut_at_points(row, [others[len(others) // 2]] if row.vertices[0] == row.vertices[-1] else [], scale)
    for part in parts:
        part.start, part.end = (f"{'rail ' * (row.mode == 'rail')}{part.vertices[at]}" for at in (0, -1))
        for node, point in ((part.start, part.line[0]), (part.end, part.line[-1])):
            if node not in nodes:
                nodes[node] = Node(node, position=point)
    return parts


def _warn_of_level_crossings(rows: list[LinkRow], findings: InputFindings) -> None:
    road = {node for row in rows if (row.mode or "road") == "road" for node in (row.start, row.end)}
    rail = dict.fromkeys(node for row in rows if row.mode == "rail" for node in (row.start, row.end))
    if shared := [node for node in rail if node in road]:
        findings.warn(
            tr(
                "Roads and railways meet, so freight can change between them at no cost, at: {names}. If "
                "these are level crossings, leave out the class of the railways.",
                names=listing(shared),
            )
        )


class _Snapper:
    """Finds the nearest node within the distance, on a grid of cells of that size."""

    def __init__(self, nodes: dict[str, Node], scale: Points, distance: float) -> None:
        self._nodes, self._scale, self._distance = nodes, scale.tolist(), distance
        self._size = max(distance, 1e-6)
        self._cells: dict[tuple[int, int], list[tuple[Point, str]]] = {}
        self._known: dict[Point, str] = {}
        self._ids = (name for number in count(1) if (name := f"N{number}") not in nodes)
        for node in nodes.values():
            if node.position:
                self._add(node.position, node.id)

    def node_at(self, point: Point) -> str:
        if point not in self._known:
            spot, (column, row) = self._locate(point)
            cells = (self._cells.get((column + i, row + j), ()) for i in (-1, 0, 1) for j in (-1, 0, 1))
            gap, node = min(((math.dist(spot, at), id_) for cell in cells for at, id_ in cell), default=(math.inf, ""))
            if gap > self._distance:
                node = next(self._ids)
                self._nodes[node] = Node(node, position=point)
                self._add(point, node)
            self._known[point] = node
        return self._known[point]

    def _locate(self, point: Point) -> tuple[Point, tuple[int, int]]:
        x, y = point[0] * self._scale[0], point[1] * self._scale[1]
        return (x, y), (int(x // self._size), int(y // self._size))

    def _add(self, point: Point, node: str) -> None:
        spot, cell = self._locate(point)
        self._cells.setdefault(cell, []).append((spot, node))


def _cut_at_side_roads(rows: list[LinkRow], scale: Points, snap: float, findings: InputFindings) -> list[LinkRow]:
    """Offer to make a junction wherever a line ends on the side of another of its mode."""
    points = np.array([point for row in rows for point in row.line]) * scale
    lines = shapely.linestrings(points, indices=np.repeat(np.arange(len(rows)), [len(row.line) for row in rows]))
    ends = np.concatenate([shapely.get_point(lines, 0), shapely.get_point(lines, -1)])
    end, line = shapely.STRtree(lines).query(ends, "dwithin", max(snap, 1e-6))
    modes = np.array([row.mode or "road" for row in rows])
    gaps = np.minimum(shapely.distance(ends[end], ends[line]), shapely.distance(ends[end], ends[line + len(rows)]))
    beside = (gaps > 2 * snap + 1e-6) & (modes[end % len(rows)] == modes[line])
    end, line = end[beside], line[beside]
    text = trn(
        "Lines end on the side of another line, in {count} place. Make a junction there?",
        "Lines end on the side of another line, in {count} places. Make junctions there?",
        len(set(end.tolist())),
    )
    drawn = not all(row.from_osm for row in rows)  # in OpenStreetMap, such a line passes above or stops short
    if not len(end) or not findings.agree("side_junctions", text, drawn, ambiguous=drawn):
        return rows
    cuts: dict[int, list[tuple[float, Point]]] = {}
    for at, index, along in zip(end, line, shapely.line_locate_point(lines[line], ends[end]), strict=True):
        cuts.setdefault(int(index), []).append((along, rows[at % len(rows)].line[0 if at < len(rows) else -1]))
    return [
        part
        for index, row in enumerate(rows)
        for part in (divided(row, _cut(row.line, cuts[index], scale, snap), scale) if index in cuts else [row])
    ]


def _cut(line: list[Point], cuts: list[tuple[float, Point]], scale: Points, snap: float) -> list[list[Point]]:
    """The pieces between the cuts, each given by its distance along the line and its point."""
    along = np.r_[0, np.hypot(*(np.diff(line, axis=0) * scale).T).cumsum()].tolist()
    stops = [(0.0, line[0])]
    for cut in sorted(cuts):
        if cut[0] - stops[-1][0] > snap:
            stops.append(cut)
    return [
        [first, *(point for at, point in zip(along, line, strict=True) if start + 1e-6 < at < end - 1e-6), last]
        for (start, first), (end, last) in pairwise([*stops, (along[-1], line[-1])])
    ]


def without_strays(network: Network, findings: InputFindings) -> Network:
    """Report the pieces that are not joined to the largest, and offer to leave them out."""
    import networkx

    graph = networkx.Graph((link.start, link.end) for link in network.links.values())
    if alone := [node for node in network.nodes if node not in graph]:
        findings.warn(tr("Nodes that no link touches: {names}.", names=listing(alone)))
    pieces = sorted(networkx.connected_components(graph), key=len, reverse=True)
    if len(pieces) < 2:
        return network
    main = pieces[0]
    apart = [link.id for link in network.links.values() if link.start not in main]
    findings.warn(
        trn(
            "The network is in {pieces} pieces that are not joined. The largest has {count} link; "
            "the others have these: {names}.",
            "The network is in {pieces} pieces that are not joined. The largest has {count} links; "
            "the others have these: {names}.",
            len(network.links) - len(apart),
            pieces=len(pieces),
            names=listing(apart),
        )
    )
    if not findings.agree(
        "largest_piece", tr("Keep only the largest of the network's {count} pieces?", count=len(pieces)), False
    ):
        return network
    nodes = {key: node for key, node in network.nodes.items() if key in main}
    return replace(network, nodes=nodes, links={key: link for key, link in network.links.items() if link.start in main})

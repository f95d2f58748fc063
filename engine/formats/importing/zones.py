"""Demand whose ends are nodes, places, zones or areas."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import shapely

from engine.formats.findings import InputFindings, InputPlace
from engine.formats.importing.coordinates import shapes_in
from engine.formats.importing.nearest import NearestNode
from engine.formats.importing.recipe import Draft
from engine.formats.tables.demand import TripTable, make_demand, make_shortfall_costs, read_list, read_matrix
from engine.formats.tables.ids import NO_AREA, NO_ZONE, Ids, loose
from engine.formats.tables.mapping import guess_columns
from engine.formats.tables.reading import Reading
from engine.formats.tables.table import is_total
from engine.language.numbers import format_exact
from engine.language.text import listing, mark, tr, trn
from engine.model.network import Network, Node, Pair

_NAMINGS = {
    "nodes": mark("Ids of nodes"),
    "zones": mark("Zones, as the table of nodes gives them"),
    "places": mark("Ports and warehouses"),
    "names": mark("Names of nodes"),
    "areas": mark("Areas of a layer"),
}


def add_demand(network: Network, draft: Draft, places: Mapping[str, str]) -> Network:
    """The imported demand takes the place of any that the network had."""
    findings = draft.findings
    tables = _counted_once([trips for trips in _read(draft, network) if trips], findings)
    ends = {end for trips in tables for end in trips.ends()}
    locator = _Locator(network, draft)
    looked_up = locator.looked_up()
    aliases = locator.best_naming(ends - set(looked_up), places, tables) | looked_up
    ids = Ids((), NO_ZONE, aliases)
    demand = make_demand(tables, ids, findings)
    if len(tables) > 1:
        findings.warn(
            tr(
                "These tables of demand are added up: {names}.",
                names=listing([trips.origins.source for trips in tables]),
            )
        )
    if network.demand:
        findings.warn(
            trn(
                "The project's demand for {count} pair is replaced.",
                "The project's demand for {count} pairs is replaced.",
                len(network.demand),
            )
        )
    if not draft.of("settings"):
        text = tr("Multiply the demand by (to bring it to the unit and period of the capacities)")
        factor = findings.amount("demand_factor", text, 1.0)
        demand = {pair: min(volume * factor, 1e300) for pair, volume in demand.items()}
    if inside := sum(volume for (origin, destination), volume in demand.items() if origin == destination):
        findings.note(
            tr("A volume of {inside} starts and ends at the same node, and uses no link.", inside=format_exact(inside))
        )
    draft.summary.append(demand_summary(demand))
    nodes = dict(network.nodes)
    for zone in sorted(ends):
        node = ids.find(zone)
        if node and loose(node) != loose(zone) and not nodes[node].name:
            nodes[node] = replace(
                nodes[node],
                name=locator.names.get(zone) or (str(tr("Zone {zone}", zone=zone)) if zone.isdecimal() else zone),
            )
    if not any("kind" in source.columns for source in draft.of("nodes")) or all(
        node.kind == "junction" for node in nodes.values()
    ):
        labels = {node.name: node.id for node in nodes.values()}
        written = {node: end for end in sorted(ends, reverse=True) if (node := ids.find(end))}
        _mark_ends(nodes, demand, written, Ids(nodes, NO_ZONE, labels | aliases), findings)
    return replace(network, nodes=nodes, demand=demand, shortfall_costs=make_shortfall_costs(tables, ids, findings))


def demand_summary(demand: Mapping[Pair, float]) -> str:
    return trn("demand for {count} pair of places", "demand for {count} pairs of places", len(demand))


def _read(draft: Draft, network: Network) -> list[TripTable | None]:
    ports = [node.id for node in network.nodes.values() if node.kind == "port"]
    return [
        read_matrix(source.table, draft.findings)
        if source.role == "matrix"
        else read_list(Reading(source.table, source.columns, draft.findings), ports[0] if len(ports) == 1 else "")
        for source in draft.of("demand", "matrix")
    ]


def _counted_once(tables: list[TripTable], findings: InputFindings) -> list[TripTable]:
    """Tables by commodity often come with one of their total, and a table may have been brought twice."""
    if len(tables) < 2:
        return tables
    volumes: list[defaultdict[Pair, float]] = [defaultdict(float) for _ in tables]
    everything: defaultdict[Pair, float] = defaultdict(float)
    for trips, own in zip(tables, volumes, strict=True):
        for *ends, volume in zip(trips.origins.texts(), trips.destinations.texts(), trips.volumes, strict=True):
            for sums in (own, everything):
                sums[loose(ends[0]), loose(ends[1])] += volume or 0.0
    for trips, own in zip(tables, volumes, strict=True):
        source = trips.origins.source
        misfit = sum(abs(2 * own[pair] - volume) for pair, volume in everything.items())
        named = any(is_total(word) for word in re.findall(r"[^\W\d_]+", source))
        if named or misfit < 0.01 * sum(own.values()):
            text = tr("Does {source} already include the other tables of demand?", source=source)
            if findings.agree(f"{source}:is_total", text, True, ambiguous=True):
                return [trips]
    return tables


def _mark_ends(
    nodes: dict[str, Node], demand: Mapping[Pair, float], written: Mapping[str, str], ids: Ids, findings: InputFindings
) -> None:
    """Where the files do not say what the nodes are, the ends of trips are warehouses and the analyst names ports.

    The answer uses the names `written` in the demand, since the ids of nodes may change with other answers.
    """
    origins, destinations = (dict.fromkeys(pair[side] for pair in demand) for side in (0, 1))
    ends = {**origins, **destinations}
    if junctions := [node for node in ends if nodes[node].kind == "junction"]:
        nodes.update((node, replace(nodes[node], kind="warehouse")) for node in junctions)
        findings.note(
            tr("Junctions at which freight starts or ends are marked as warehouses: {count}.", count=len(junctions))
        )
    if not ends or any(node.kind == "port" for node in nodes.values()):
        return
    senders = [written[node] for node in origins if node not in destinations]
    guess = senders if len(senders) == len(origins) <= len(destinations) else []
    options = {written[node]: nodes[node].label for node in ends}
    for name in findings.tick("ports", tr("Which of the places in the demand are ports?"), options, guess):
        if port := ids.find(name):
            nodes[port] = replace(nodes[port], kind="port")
        else:
            findings.problem(
                tr("'{name}' is named as a port, but is no node or zone. Choose the ports again.", name=name)
            )


class _Locator:
    """Finds the node that stands for a zone."""

    def __init__(self, network: Network, draft: Draft) -> None:
        self._network, self._draft, self._findings = network, draft, draft.findings
        self.names: dict[str, str] = {}  # of the zones that are areas with a name

    def looked_up(self) -> dict[str, str]:
        """The node of each zone in the tables that say where zones are."""
        found: dict[str, str] = {}
        nodes = Ids(self._network.nodes, NO_AREA)
        for source in self._draft.of("zones"):
            reading = Reading(source.table, source.columns, self._findings)
            if not reading.require("zone", "target"):
                continue
            targets = reading.texts("target", required=True)
            as_areas = all(loose(target) in self._areas for target in targets) and not all(map(nodes.find, targets))
            for index, (zone, target) in enumerate(zip(reading.texts("zone", required=True), targets, strict=True)):
                node = None if as_areas else nodes.find(target)
                node = node or self._node_in_area(target, zone)
                if target and not node:
                    self._findings.problem(nodes.complaint(target), reading.place("target", index))
                elif node and found.setdefault(zone, node) != node:
                    message = tr(
                        "Zone '{zone}' already has the node {found}. Keep one row for it.", zone=zone, found=found[zone]
                    )
                    self._findings.problem(message, reading.place("zone", index))
        return found

    def best_naming(self, ends: set[str], places: Mapping[str, str], tables: list[TripTable]) -> dict[str, str]:
        """The node for each name, by the kind of name that covers most ends. Others fill in if they agree with it."""
        nodes = self._network.nodes
        names = Counter(node.name for node in nodes.values())
        namings = {
            "zones": self._zones_of_nodes(),
            "places": dict(places),
            "nodes": {node: node for node in nodes},
            "names": {node.name: node.id for node in nodes.values() if node.name and names[node.name] == 1},
            "areas": {end: node for end in sorted(ends) if (node := self._node_in_area(end, end, quietly=True))},
        }
        found = {}
        for kind, naming in namings.items():
            ids = Ids((), aliases=naming)
            found[kind] = {end: node for end in ends if (node := ids.find(end))}
        best = max(found, key=lambda kind: len(found[kind]))
        rivals = [kind for kind in found if len(found[kind]) == len(ends) and found[kind] != found[best]]
        if rivals := [kind for kind in rivals if kind != "areas"]:
            options = {kind: tr(_NAMINGS[kind]) for kind in (best, *rivals)}
            place = InputPlace(tables[0].origins.source)
            best = self._findings.resolve(
                "demand_ends", tr("What are its origins and destinations?"), options, best, place, ""
            )
        aliases = dict(namings[best])
        for kind, own in found.items():
            if kind != "zones" and all(found[best].get(end, node) == node for end, node in own.items()):
                aliases = namings[kind] | aliases
        if best in ("zones", "areas") and any(loose(end) != loose(node) for end, node in found[best].items()):
            self._findings.note(
                tr("Each zone's freight starts and ends at one node: its centroid, or the most central.")
            )
        return aliases

    @cached_property
    def _nearest(self) -> NearestNode:
        return NearestNode(self._network)

    def _zones_of_nodes(self) -> dict[str, str]:
        members: dict[str, list[Node]] = {}
        for source in self._draft.of("nodes"):
            for node, zone in zip(source.texts("id"), source.texts("zone"), strict=False):
                if zone and node in self._network.nodes:
                    members.setdefault(zone, []).append(self._network.nodes[node])
        return {zone: _representative(zone, nodes).id for zone, nodes in members.items()}

    @cached_property
    def _areas(self) -> dict[str, tuple[Any, str]]:
        """The shape and the name of each polygon, under every attribute that tells its layer's polygons apart."""
        areas: dict[str, tuple[Any, str]] = {}
        for source in self._draft.of("backdrop"):
            table = source.table
            if table.shape_kind == "polygons":
                shapes = shapes_in(self._network.settings.crs, source, self._findings)
                heading = guess_columns(table, "places").get("name")
                names = table.columns[heading].texts() if heading else [""] * len(table)
                for keys in (list(map(loose, column.texts())) for column in table.columns.values()):
                    if len(set(keys)) == len(keys):
                        areas = dict(zip(keys, zip(shapes, names, strict=True), strict=True)) | areas
        return areas

    def _node_in_area(self, key: str, zone: str, quietly: bool = False) -> str | None:
        """The node in the middle of those inside the area."""
        shape, name = self._areas.get(loose(key), (None, ""))
        if shape is None or not self._nearest.ids:
            return None
        self.names.setdefault(zone, name)
        points = self._nearest.points
        inside = shapely.contains_xy(shape, points[:, 0], points[:, 1])
        if inside.any():
            return self._nearest.to(points[inside].mean(axis=0), inside)[0]
        node = self._nearest.to(shape.centroid.coords[0])[0]
        if not quietly or key not in self._network.nodes:
            self._findings.warn(
                tr("The area '{name}' has no node, so the nearest is used: {node}.", name=name or key, node=node)
            )
        return node


def _representative(zone: str, nodes: list[Node]) -> Node:
    """The zone's centroid if it has one, and otherwise the node nearest to the middle of its nodes."""
    centroids = [node for node in nodes if node.id == zone] or [node for node in nodes if node.kind != "junction"]
    placed = {node.position: node for node in nodes if node.position}
    if centroids or not placed:
        return (centroids or nodes)[0]
    x, y = (sum(axis) / len(placed) for axis in zip(*placed, strict=True))
    return placed[min(placed, key=lambda point: abs(complex(point[0] - x, point[1] - y)))]

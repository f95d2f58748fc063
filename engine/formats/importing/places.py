"""Ports and warehouses from points, each put on the nearest node of the network."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from engine.formats.findings import translated
from engine.formats.gis.projection import metres_per_unit
from engine.formats.importing.coordinates import positions_in
from engine.formats.importing.recipe import Draft
from engine.formats.tables.nodes import read_kinds
from engine.formats.tables.reading import Reading
from engine.language.text import mark, tr, trn
from engine.model.network import NODE_KINDS, Network, Node, Point

DEFAULT_REACH = 5000.0  # metres
_KINDS = {
    "port": mark("Ports"),
    "junction": mark("Junctions"),
    "terminal": mark("Terminals"),
    "warehouse": mark("Warehouses"),
}


class NearestNode:
    """Among the nodes that have a position and a link."""

    def __init__(self, network: Network) -> None:
        linked = {node for link in network.links.values() for node in (link.start, link.end)}
        placed = {key: node.position for key, node in network.nodes.items() if node.position and key in linked}
        self.ids = list(placed)
        self.points = np.array(list(placed.values())).reshape(-1, 2)
        self._scale = metres_per_unit(network.settings.crs, self.points)

    def to(self, point: Sequence[float], among: Any = slice(None)) -> tuple[str, float]:
        """The node and its distance in metres. `among` selects from `points`."""
        distances = np.hypot(*((self.points[among] - point) * self._scale).T)
        return self.ids[np.arange(len(self.ids))[among][distances.argmin()]], float(distances.min())


def add_places(network: Network, draft: Draft) -> tuple[Network, dict[str, str]]:
    """The network with its places marked, and the node of each place's id and name."""
    findings, nodes, aliases = draft.findings, dict(network.nodes), dict[str, str]()
    nearest = NearestNode(network)
    unit = tr("metres") if network.settings.crs else tr("map units")
    reach = findings.amount(
        "reach", tr("Greatest distance from a place to its node ({unit})", unit=unit), DEFAULT_REACH
    )
    taken: dict[str, str] = {}
    for source in draft.of("places"):
        reading = Reading(source.table, source.columns, findings)
        if not nearest.ids:
            findings.problem(tr("Places need links with coordinates. Import the network too."), source.table.place())
            continue
        if not source.table.shape_kind and not reading.require("x", "y"):
            continue
        kinds, usual = read_kinds(reading), ""
        if None in kinds:
            guess = next((kind for kind in NODE_KINDS if kind in source.table.name.casefold()), "warehouse")
            options = translated(_KINDS)
            usual = findings.choose(
                f"{source.name}:kind", tr("What are the places of {name}?", name=source.name), options, guess
            )
        points = positions_in(network.settings.crs, source, reading)
        ids, names, furthest = reading.texts("id"), reading.texts("name"), 0.0
        found = [_node_for(point, nearest) for point in points]
        draft.place_nodes[source.name] = [node if distance <= reach else "" for node, distance in found]
        far = sum(distance > reach for _, distance in found)
        text = trn(
            "{name} has {count} place with no node within {reach} {unit}. Leave it out?",
            "{name} has {count} places with no node within {reach} {unit}. Leave them out?",
            far,
            name=source.name,
            reach=reach,
            unit=unit,
        )
        # If none is near, the coordinate system is wrong.
        leave_out = 0 < far < len(found) and findings.agree(f"{source.name}:skip_far", text, True, ambiguous=True)
        for index, (point, (node, distance)) in enumerate(zip(points, found, strict=True)):
            label, place = names[index] or ids[index], source.table.place(index)
            if distance > reach:
                message = tr("'{label}' has no position.", label=label)
                if point:
                    message = tr(
                        "'{label}' is {distance} {unit} from the nearest node.",
                        label=label,
                        distance=round(distance),
                        unit=unit,
                    )
                if leave_out:
                    findings.warn(f"{message} {tr('It is left out.')}", place)
                else:
                    remedy = tr("Check its coordinates, or allow a greater distance (question 'reach').")
                    findings.problem(f"{message} {remedy}", place)
                continue
            furthest = max(furthest, distance)
            aliases |= {name: node for name in (names[index], ids[index]) if name}
            if node in taken:
                findings.warn(
                    tr("'{label}' shares node {node} with '{taken}'.", label=label, node=node, taken=taken[node]), place
                )
            if node not in taken or (kinds[index] or usual) == "port":
                nodes[node] = _marked(nodes[node], kinds[index] or usual, label)
                taken[node] = label
        findings.note(
            tr("The places are moved to their nodes by up to {furthest} {unit}.", furthest=round(furthest), unit=unit),
            source.table.place(),
        )
    draft.summary.append(trn("{count} place", "{count} places", len(taken)))
    return replace(network, nodes=nodes), aliases


def _node_for(point: Point | None, nearest: NearestNode) -> tuple[str, float]:
    return nearest.to(point) if point else ("", np.inf)


def _marked(node: Node, kind: Any, name: str) -> Node:
    return replace(node, kind=kind, name=name or node.name)

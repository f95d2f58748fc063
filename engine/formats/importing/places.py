"""Ports, warehouses and the names of towns from points, each put on the nearest node of the network."""

import math
from dataclasses import dataclass, replace
from typing import cast

from engine.formats.findings import translated
from engine.formats.importing.coordinates import positions_in
from engine.formats.importing.nearest import NearestNode
from engine.formats.importing.recipe import Draft, Source
from engine.formats.tables.ids import loose
from engine.formats.tables.nodes import read_kinds
from engine.formats.tables.reading import Reading
from engine.language.text import listing, mark, tr, trn
from engine.model.network import NODE_KINDS, Network, NodeKind

DEFAULT_REACH = 5000.0  # metres
NAME_REACH = 2000.0  # metres from a town to the node that bears its name
_KINDS = {
    "port": mark("Ports"),
    "junction": mark("Junctions"),
    "terminal": mark("Terminals"),
    "warehouse": mark("Warehouses"),
}
_MOST_TOLD = 5  # places that are left out, each in a warning of its own


@dataclass(frozen=True)
class _Located:
    """The node of each row of a table of places, and how far away it is."""

    nodes: list[str]
    distances: list[float]

    def beyond(self, reach: float) -> list[int]:
        return [index for index, distance in enumerate(self.distances) if distance > reach]


def add_places(network: Network, draft: Draft) -> tuple[Network, dict[str, str]]:
    """The network with its places marked, and the node of each place's id and name."""
    findings, nodes, aliases = draft.findings, dict(network.nodes), dict[str, str]()
    nearest = NearestNode(network)
    unit = tr("metres") if network.settings.crs else tr("map units")
    text = tr("Greatest distance from a place to its node ({unit})", unit=unit)
    reach = findings.amount("reach", text, DEFAULT_REACH)
    taken: dict[str, str] = {}
    twice: set[str] = set()
    for source in draft.of("places"):
        reading, place = Reading(source.table, source.columns, findings), source.table.place()
        if not nearest.ids:
            findings.problem(tr("Places need links with coordinates. Import the network too."), place)
            continue
        if not source.table.shape_kind and not reading.require("x", "y"):
            continue
        kinds, costs = _kinds(source, reading), reading.numbers("shortfall_cost")
        ids, names = reading.texts("id"), reading.texts("name")
        labels = [name or id_ for name, id_ in zip(names, ids, strict=True)]
        located = _locate(source, reading, network, nearest, reach)
        _report_far(located, labels, reading, reach, unit)
        near = [index for index, distance in enumerate(located.distances) if distance <= reach]
        draft.place_nodes[source.name] = [""] * len(labels)
        sharing = []
        for index in near:
            node = draft.place_nodes[source.name][index] = located.nodes[index]
            for name in filter(None, (names[index], ids[index])):
                if aliases.setdefault(name, node) != node:
                    twice.add(name)
            if node in taken:
                sharing.append(labels[index] or str(source.table.rows[index]))
            if node not in taken or (kinds[index] == "port" and nodes[node].kind != "port"):
                nodes[node] = replace(nodes[node], kind=kinds[index], name=labels[index] or nodes[node].name)
                taken[node] = labels[index]
            if costs[index] is not None:
                nodes[node] = replace(nodes[node], shortfall_cost=costs[index])
        if sharing:
            findings.warn(tr("These places share their node with another: {names}.", names=listing(sharing)), place)
        if apart := [labels[index] for index in near if located.nodes[index] not in nearest.main_ids]:
            message = tr("These places are on roads that are not joined to the rest: {names}.", names=listing(apart))
            findings.warn(message, place)
        furthest = round(max((located.distances[index] for index in near), default=0))
        message = tr("The places are moved to their nodes by up to {furthest} {unit}.", furthest=furthest, unit=unit)
        findings.note(message, place)
    if twice and draft.of("demand", "matrix"):
        message = tr(
            "Several places have these names or ids, so the demand cannot use them: {names}.",
            names=listing(sorted(twice)),
        )
        findings.warn(message)
    aliases = {name: node for name, node in aliases.items() if name not in twice}
    draft.summary.append(trn("{count} place", "{count} places", len(taken)))
    return replace(network, nodes=nodes), aliases


def add_names(network: Network, draft: Draft) -> Network:
    """Name the junction nearest to each town, for the map and for the sections of road around it."""
    nodes, nearest, named = dict(network.nodes), NearestNode(network), 0
    taken = {loose(text) for node in nodes.values() for text in (node.id, node.name)}
    for source in draft.of("names") if nearest.ids else ():
        reading = Reading(source.table, source.columns, draft.findings)
        if reading.require("name", *(() if source.table.shape_kind else ("x", "y"))):
            found = nearest.to_each(positions_in(network.settings.crs, source, reading))
            for name, (node, distance) in zip(reading.texts("name"), found, strict=True):
                if name and distance <= NAME_REACH and not nodes[node].name and loose(name) not in taken:
                    nodes[node], named = replace(nodes[node], name=name), named + 1
                    taken.add(loose(name))
    if named:
        draft.summary.append(trn("{count} place name", "{count} place names", named))
    return replace(network, nodes=nodes)


def _kinds(source: Source, reading: Reading) -> list[NodeKind]:
    kinds, usual = read_kinds(reading), "warehouse"
    if None in kinds:
        # In a layer of ports that marks some of its points as ports, the others are not.
        named = (kind for kind in NODE_KINDS if kind in source.table.name.casefold() and kind not in kinds)
        text = tr("What are the places of {name}?", name=source.name)
        usual = reading.findings.choose(f"{source.name}:kind", text, translated(_KINDS), next(named, usual))
    return [kind or cast(NodeKind, usual) for kind in kinds]


def _locate(source: Source, reading: Reading, network: Network, nearest: NearestNode, reach: float) -> _Located:
    def located(own: Reading) -> _Located:
        found = nearest.to_each(positions_in(network.settings.crs, source, own))
        return _Located([node for node, _ in found], [distance for _, distance in found])

    found = located(reading)
    if not source.table.shape_kind and len(found.beyond(reach)) > len(reading) / 2:
        crossed = {"x": source.columns["y"], "y": source.columns["x"]}
        swapped = located(Reading(source.table, crossed, reading.quietly().findings))
        text = tr("The places of {name} fit the network if x and y change places. Swap them?", name=source.name)
        if len(swapped.beyond(reach)) < len(reading) / 2 and reading.findings.agree(
            f"{source.name}:swap", text, True, True
        ):
            return swapped
    return found


def _report_far(located: _Located, labels: list[str], reading: Reading, reach: float, unit: str) -> None:
    findings, table, far = reading.findings, reading.table, located.beyond(reach)
    text = trn(
        "{name} has {count} place with no node within {reach} {unit}. Leave it out?",
        "{name} has {count} places with no node within {reach} {unit}. Leave them out?",
        len(far),
        name=table.source,
        reach=reach,
        unit=unit,
    )
    # If none is near, the coordinate system is wrong; but not that of towns which came with the roads.
    some_near = len(far) < len(labels) or bool(table.credit)
    leave_out = far and some_near and findings.agree(f"{table.source}:skip_far", text, True, not table.credit)
    if leave_out and len(far) > _MOST_TOLD:
        names = listing(labels[index] or str(table.rows[index]) for index in far)
        findings.warn(
            tr("These places are far from every node, and are left out: {names}.", names=names), table.place()
        )
        return
    for index in far:
        label, distance = labels[index], located.distances[index]
        message = tr("'{label}' has no position.", label=label)
        if distance < math.inf:
            message = tr(
                "'{label}' is {distance} {unit} from the nearest node.",
                label=label,
                distance=round(distance),
                unit=unit,
            )
        if leave_out:
            remedy = tr("It is left out.")
            findings.warn(f"{message} {remedy}", table.place(index))
        else:
            remedy = tr("Check its coordinates, or allow a greater distance (question 'reach').")
            findings.problem(f"{message} {remedy}", table.place(index))

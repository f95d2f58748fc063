"""Typed and pasted values as edits. Here a node has `x` and `y`, and can be referred to by its id or its name."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

from engine.language.text import listing, mark, tr
from engine.model import edits
from engine.model.errors import InputError
from engine.model.network import Link, Network, Node, Pair
from engine.model.project import Project

Values = Mapping[str, Any]


class NodeFinder:
    def __init__(self, network: Network) -> None:
        self._nodes = network.nodes

    @cached_property
    def _by_word(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for node in self._nodes.values():
            for word in {node.id.casefold(), node.label.casefold()}:
                found.setdefault(word, []).append(node.id)
        return found

    def __call__(self, text: str) -> str:
        if text in self._nodes:
            return text
        found = self._by_word.get(text.casefold(), [])
        if len(found) > 1:
            message = mark("Several nodes are called '{name}'; enter one of their ids: {ids}.")
            raise InputError(tr(message, name=text, ids=listing(found)))
        if not text:
            raise InputError(tr("Name a node."))
        if not found:
            raise InputError(tr("There is no node '{name}'; enter the id or name of one.", name=text))
        return found[0]


def enter_nodes(project: Project, entries: edits.Changes) -> Project:
    """Change these nodes, and add those whose ids are new."""
    nodes = project.network.nodes
    changes = {key: _node_values(nodes.get(key), values) for key, values in entries.items()}
    if added := [Node(key, **changes.pop(key)) for key in entries if key not in nodes]:
        project = edits.put(project, nodes=added)
    return edits.update_nodes(project, changes)


def _node_values(node: Node | None, values: Values) -> Values:
    if "x" not in values and "y" not in values:
        return values
    others = dict(values)
    x, y = node.position if node and node.position else (0.0, 0.0)
    point = others.pop("x", x), others.pop("y", y)
    return {**others, "position": None if None in point else point}


def enter_links(project: Project, entries: edits.Changes) -> Project:
    """Change these links, and add those whose ids are new."""
    links, find = project.network.links, NodeFinder(project.network)
    changes = {key: _link_values(key, links.get(key), values, find) for key, values in entries.items()}
    if added := [Link(key, **changes.pop(key)) for key in entries if key not in links]:
        project = edits.put(project, links=added)
    return edits.update_links(project, changes)


def _link_values(key: str, link: Link | None, values: Values, find: NodeFinder) -> Values:
    ends = {name: find(values[name]) for name in ("start", "end") if name in values}
    if link is None and len(ends) < 2:
        raise InputError(tr("There is no link '{link}'; to add it, give its id, From and To.", link=key))
    entered: dict[str, Any] = {**values, **ends}
    if link and ends == {"start": link.end, "end": link.start}:
        entered["bends"] = link.bends[::-1]
    if entered.get("background_flow", 0) is None:
        entered["background_flow"] = 0.0
    return entered


def enter_demand(project: Project, entries: Mapping[Pair, Values]) -> Project:
    """Change the `origin`, `destination`, `volume` or `shortfall_cost` of existing rows."""
    find, changes = NodeFinder(project.network), {}
    for pair, values in entries.items():
        moved = find(values.get("origin", pair[0])), find(values.get("destination", pair[1]))
        if moved != pair:
            _require_journey(moved)
        changes[pair] = moved, values.get("volume", project.network.demand[pair])
    costs = {changes[pair][0]: row["shortfall_cost"] for pair, row in entries.items() if "shortfall_cost" in row}
    return edits.set_shortfall_costs(edits.update_demand(project, changes), costs)


def add_demand(project: Project, rows: Sequence[Sequence[Any]]) -> Project:
    """Set the volume of each origin and destination, new or not. A row's fourth value is its shortfall cost."""
    find = NodeFinder(project.network)
    volumes: dict[Pair, float | None] = {}
    costs: dict[Pair, float | None] = {}
    for row in rows:
        if len(row) not in (3, 4):
            raise InputError(tr("Demand needs three columns: From, To and Volume."))
        pair = find(row[0]), find(row[1])
        if pair in volumes:
            text = mark("Demand from {origin} to {destination} is given twice; add the two up in one row.")
            raise InputError(tr(text, origin=pair[0], destination=pair[1]))
        if pair not in project.network.demand:
            _require_journey(pair)
        volumes[pair] = row[2]
        if len(row) == 4:
            costs[pair] = row[3]
    return edits.set_shortfall_costs(edits.set_demand(project, volumes), costs)


def _require_journey(pair: Pair) -> None:
    if pair[0] == pair[1]:
        raise InputError(tr("Demand would start and end at {node}; choose two different nodes.", node=pair[0]))

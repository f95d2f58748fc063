"""Edits of the network's shape. Scenarios, hazards and demand follow, and totals stay what they were."""

import re
from collections.abc import Collection, Container, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from engine.language.text import mark, tr
from engine.model import edits
from engine.model.errors import InputError
from engine.model.network import Link, Network, Node, NodeKind, Pair, Point
from engine.model.project import Project
from engine.model.scenario import Scenario

_IMPORTANCE: tuple[NodeKind, ...] = ("port", "warehouse", "terminal", "junction")


class Edited(NamedTuple):
    """A changed project, with the items that the edit made or kept."""

    project: Project
    nodes: tuple[str, ...] = ()
    links: tuple[str, ...] = ()


def add_node(project: Project, kind: NodeKind, position: Point, stem: str = "") -> Edited:
    """Its id is `stem`, or else its kind, and a number."""
    node = Node(edits.fresh_name(project.network.nodes, stem or kind.capitalize()), kind, position)
    return Edited(edits.put(project, nodes=[node]), nodes=(node.id,))


def add_link(project: Project, start: str, end: str, values: Mapping[str, Any]) -> Edited:
    link = Link(edits.fresh_name(project.network.links), start, end, **values)
    return Edited(edits.put(project, links=[link]), links=(link.id,))


def place_nodes(project: Project, positions: Mapping[str, Point]) -> Project:
    nodes = project.network.nodes
    placed = [replace(nodes[node], position=position) for node, position in positions.items()]
    return edits.put(project, nodes=placed) if placed else project


def move_nodes(project: Project, ids: Collection[str], by: Point) -> Project:
    """A link between two moved nodes moves whole; any other keeps its bends where they are."""
    network, moving = project.network, set(ids)
    nodes = [_shifted_node(network.nodes[node], by) for node in moving]
    carried = [link for link in network.links.values() if link.bends and {link.start, link.end} <= moving]
    return edits.put(project, nodes, [replace(link, bends=_shifted(link.bends, by)) for link in carried])


def reverse_links(project: Project, ids: Collection[str]) -> Project:
    links = [project.network.links[link] for link in ids]
    turned = [replace(link, start=link.end, end=link.start, bends=link.bends[::-1]) for link in links]
    return edits.put(project, links=turned)


def nearest_on(path: Sequence[Point], point: Point, aspect: float = 1.0) -> tuple[int, float, Point]:
    """The segment nearest to the point, the share of the path's length up to that spot, and the spot.

    `aspect` is the length of a unit of x against one of y.
    """
    corners = (np.array(path) - point) @ (aspect, 1j)
    runs = np.diff(corners)
    lengths = np.abs(runs)
    along = np.clip(np.divide(-corners[:-1], runs, out=np.zeros_like(runs), where=lengths > 0).real, 0, 1)
    segment = int(np.abs(corners[:-1] + along * runs).argmin())
    total, part = lengths.sum(), float(along[segment])
    share = (lengths[:segment].sum() + part * lengths[segment]) / total if total else 0.5
    (x1, y1), (x2, y2) = path[segment : segment + 2]
    return segment, float(share), (x1 + part * (x2 - x1), y1 + part * (y2 - y1))


def split_link(project: Project, link_id: str, node_id: str, aspect: float = 1.0) -> Edited:
    """Lead a link through a node. The parts share its times and costs by length.

    Both keep its capacity, losses, pins and repair levels, so a plan costs and achieves what it did before.
    """
    network = project.network
    link, position = network.links[link_id], network.nodes[node_id].position
    path = network.path(link)
    segment, share = nearest_on(path, position, aspect)[:2] if path and position else (0, 0.5)
    if not 0 < share < 1:
        raise InputError(tr("That is the very end of link {link}; choose a place between its two nodes.", link=link_id))
    new_id = next(_copies_of(link_id, network.links))
    first = replace(link, end=node_id, bends=tuple(bend for bend in link.bends[:segment] if bend != position))
    rest = tuple(bend for bend in link.bends[segment:] if bend != position)
    second = replace(link, id=new_id, start=node_id, bends=rest)
    for name in ("free_flow_time", "cost", "repair_cost", "repair_days", "protection_cost"):
        if (total := getattr(link, name)) is not None:
            first, second = replace(first, **{name: total * share}), replace(second, **{name: total - total * share})

    def divided(scenario: Scenario) -> Scenario:
        both = scenario.with_links({link_id: (link_id, new_id)})
        if (days := scenario.days.get(link_id)) is None:
            return both
        return replace(both, days={**both.days, link_id: days * share, new_id: days - days * share})

    scenarios = tuple(map(divided, project.scenarios))
    hazards = tuple(hazard.with_split(link_id, new_id) for hazard in project.hazards)
    changed = replace(edits.put(project, links=[first, second]), scenarios=scenarios, hazards=hazards)
    return Edited(changed, (node_id,), (link_id, new_id))


def merge_nodes(project: Project, ids: Collection[str]) -> Edited:
    """Make several nodes one: the first of the most important kind.

    It takes over their links and the sum of their demand. The links between them go. Freight between them stays
    in the demand, as a trip that needs no link.
    """
    network, merged = project.network, set(ids)
    nodes = [node for node in network.nodes.values() if node.id in merged]
    kept = min(nodes, key=lambda node: _IMPORTANCE.index(node.kind))

    def after(node: str) -> str:
        return kept.id if node in merged else node

    touched = [link for link in network.links.values() if link.start in merged or link.end in merged]
    inner = {link.id for link in touched if after(link.start) == after(link.end)}
    outer = [replace(link, start=after(link.start), end=after(link.end)) for link in touched if link.id not in inner]
    demand: dict[Pair, float] = {}
    for (origin, destination), volume in network.demand.items():
        pair = after(origin), after(destination)
        demand[pair] = demand.get(pair, 0.0) + volume
    priority = max((node.shortfall_cost for node in nodes if node.shortfall_cost is not None), default=None)
    kept = replace(kept, through=any(node.through for node in nodes), shortfall_cost=priority)
    changed = edits.put(project, [kept], outer)
    costs: dict[Pair, float] = {}
    for (origin, destination), cost in sorted(network.shortfall_costs.items(), key=lambda item: item[1]):
        costs[after(origin), after(destination)] = cost  # the highest priority stays
    changed = replace(changed, network=replace(changed.network, demand=demand, shortfall_costs=costs))
    return Edited(edits.remove(changed, merged - {kept.id}, inner), nodes=(kept.id,))


def excerpt(network: Network, nodes: Collection[str], links: Collection[str]) -> Network:
    """These items as a network of their own, with the links' ends and the links and demand among `nodes`."""
    chosen = _among(network, set(nodes), set(links))
    needed = {*nodes, *(link.start for link in chosen), *(link.end for link in chosen)}
    demand = {pair: volume for pair, volume in network.demand.items() if all(node in nodes for node in pair)}
    costs = {pair: cost for pair, cost in network.shortfall_costs.items() if pair in demand}
    places = [node for node in network.nodes.values() if node.id in needed]
    return Network.of(places, chosen, demand, network.settings, costs)


def paste(project: Project, piece: Network, by: Point = (0.0, 0.0)) -> Edited:
    """Add an excerpt, moved by `by`. Ids that are taken get a number; the copies are undamaged in every scenario."""
    here, there = project.network.settings, piece.settings
    for ours, theirs in (
        (here.time_unit, there.time_unit),
        (here.money_unit, there.money_unit),
        (here.volume_unit, there.volume_unit),
    ):
        if piece.links and ours != theirs:
            text = mark(
                "The copied links are measured in '{theirs}' and this network in '{ours}'. "
                "Convert the values and give both the same units, then copy again."
            )
            raise InputError(tr(text, theirs=theirs, ours=ours))
    if here.crs != there.crs and project.network.nodes and len(piece.nodes) > 1:
        raise InputError(
            tr("The copied nodes are in another coordinate system. Give both networks the same one first.")
        )
    return _add_copies(project, list(piece.nodes.values()), piece, by)


def duplicate(project: Project, nodes: Collection[str], links: Collection[str], by: Point) -> Edited:
    """Copy items within the network. A copied link stays joined to any end that is not copied with it."""
    piece = excerpt(project.network, nodes, links)
    copied = [node for node in piece.nodes.values() if node.id in nodes]
    return _add_copies(project, copied, piece, by)


def _among(network: Network, nodes: set[str], links: set[str]) -> list[Link]:
    return [link for link in network.links.values() if link.id in links or (link.start in nodes and link.end in nodes)]


def _add_copies(project: Project, nodes: list[Node], piece: Network, by: Point) -> Edited:
    """These nodes, and the piece's links and demand. Copied links form sections of their own."""
    links, taken = list(piece.links.values()), {link.section for link in project.network.links.values()} - {""}
    sections = _free_ids(list(dict.fromkeys(link.section for link in links)), taken)
    node_ids = _free_ids([node.id for node in nodes], project.network.nodes)
    link_ids = _free_ids([link.id for link in links], project.network.links)
    changed = edits.put(
        project,
        [replace(_shifted_node(node, by), id=node_ids[node.id]) for node in nodes],
        [
            replace(
                link,
                id=link_ids[link.id],
                section=sections[link.section],
                start=node_ids.get(link.start, link.start),
                end=node_ids.get(link.end, link.end),
                bends=_shifted(link.bends, by) if link.start in node_ids and link.end in node_ids else link.bends,
            )
            for link in links
        ],
    )
    volumes, costs = (
        {(node_ids[origin], node_ids[destination]): value for (origin, destination), value in values.items()}
        for values in (piece.demand, piece.shortfall_costs)
    )
    changed = edits.set_shortfall_costs(edits.set_demand(changed, volumes), costs)
    return Edited(changed, tuple(node_ids.values()), tuple(link_ids.values()))


def _free_ids(wanted: list[str], existing: Collection[str]) -> dict[str, str]:
    taken, ids = {*existing, *wanted}, {}
    for old in wanted:
        ids[old] = next(_copies_of(old, taken)) if old in existing else old
        taken.add(ids[old])
    return ids


def _copies_of(name: str, taken: Container[str]) -> Iterator[str]:
    """'7 (2)', '7 (3)', ...: unlike '7.2' or '7-2', a spreadsheet takes these for neither numbers nor dates."""
    stem = re.sub(r" \(\d+\)$", "", name)
    return (copy for number in count(2) if (copy := f"{stem} ({number})") not in taken)


def _shifted(points: Sequence[Point], by: Point) -> tuple[Point, ...]:
    return tuple((x + by[0], y + by[1]) for x, y in points)


def _shifted_node(node: Node, by: Point) -> Node:
    return node if node.position is None else replace(node, position=_shifted([node.position], by)[0])

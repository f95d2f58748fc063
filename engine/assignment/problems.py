"""What keeps a network from being solved, or looks like a mistake: one entry a kind, however many share it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from engine.assignment.arcs import Arcs, Flags, Ints, build_arcs
from engine.assignment.delivery import bottleneck
from engine.assignment.graph import Graph
from engine.assignment.interface import FEASIBILITY_TOLERANCE, Cut
from engine.assignment.programs.freight import MANY_TRIPS
from engine.control import Stop
from engine.language.text import listing
from engine.model.network import Link, Network

_NEEDED = {"capacity": "capacity", "free_flow_time": "free-flow time", "cost": "cost"}


@dataclass(frozen=True, slots=True)
class Problem:
    message: str
    blocking: bool  # nothing can be solved until it is put right
    nodes: tuple[str, ...] = ()
    links: tuple[str, ...] = ()


def find_problems(network: Network, stop: Stop | None = None) -> list[Problem]:
    """The blocking ones first. The test of capacity can take a while on a large network."""
    if not network.nodes:
        return [Problem("The network is empty. Add a port, a warehouse and a link, or import a network.", True)]
    arcs = build_arcs(_completed(network))
    problems = [*_missing_parts(network, arcs), *_link_values(network), *_loose_parts(network, arcs, stop)]
    if problem := overload(arcs, stop, network):
        problems.append(problem)
    return sorted(problems, key=lambda problem: not problem.blocking)


def overload(arcs: Arcs, stop: Stop | None = None, network: Network | None = None) -> Problem | None:
    """Why the undamaged network cannot carry its demand, if so. `network` lends its names and units to the message."""
    trips = arcs.trips
    if not trips.total:
        return None
    cut_off = ~Graph.of(arcs).reachable(arcs.limit(arcs.capacity) > 0, stop)
    if cut_off.any():
        return _no_route(arcs, trips.origin[cut_off], trips.destination[cut_off], network)
    if not arcs.hard:
        return None
    unit = f" {network.settings.volume_unit}" if network else ""
    if len(trips.volume) > MANY_TRIPS:
        most, full = _proportional_limit(arcs, stop)
        amount = f"cannot carry even {math.ceil(1000 * most / trips.total + 1e-9) / 10:g} % of every row of demand"
    else:
        most, full = bottleneck(arcs, arcs.capacity, stop)
        amount = f"carries only {_figure(most)} of the {_figure(trips.total)}{unit} demanded, "
        amount += f"{_figure(trips.total - most)} too few"
    if trips.total - most <= FEASIBILITY_TOLERANCE * trips.total:
        return None
    links = tuple(arcs.link_ids[link] for link in np.unique(arcs.link[full]))
    message = (
        f"Even undamaged, the network {amount}. The bottleneck is {'link' if len(links) == 1 else 'links'} "
        f"{listing([_link_name(key, network) for key in links])}. "
        "Raise the capacity there, lower the demand, or switch to soft capacities."
    )
    return Problem(message, True, links=links)


def _proportional_limit(arcs: Arcs, stop: Stop | None) -> tuple[float, Ints]:
    """With very many trips the largest delivery is slow to find, but an assignment soon meets any cut."""
    from engine.assignment.solvers import make_solver

    cut = make_solver(arcs, "ue").solve(arcs.capacity, arcs.free_time, 1e-2, stop=stop)
    if not isinstance(cut, Cut):
        return arcs.trips.total, np.zeros(0, dtype=np.int64)
    return arcs.trips.total * float(cut.weight @ arcs.capacity) / cut.need, np.flatnonzero(cut.weight * arcs.capacity)


def _completed(network: Network) -> Network:
    """With harmless values in place of missing ones, so that one problem does not hide or invent another."""
    ample = 2 * sum(network.demand.values()) + 1

    def complete(link: Link) -> Link:
        if link.capacity is None:
            link = replace(link, capacity=ample, background_flow=0.0)
        return replace(link, free_flow_time=0.0, cost=0.0) if None in (link.free_flow_time, link.cost) else link

    return replace(network, links={key: complete(link) for key, link in network.links.items()})


def _no_route(arcs: Arcs, origins: Ints, destinations: Ints, network: Network | None) -> Problem:
    sources, targets = ([arcs.node_ids[node] for node in np.unique(ends)] for ends in (origins, destinations))

    def names(keys: list[str]) -> str:
        return listing([network.nodes[key].label if network else key for key in keys], most=5)

    if 1 in (len(sources), len(targets)):
        where = f"{names(targets)} cannot be reached from {names(sources)}"
    else:
        pairs = [
            f"{names([arcs.node_ids[a]])} to {names([arcs.node_ids[b]])}"
            for a, b in zip(origins[:3], destinations, strict=False)
        ]
        where = f"{len(origins):,} rows of demand have no route, such as {' and '.join(pairs)}"
    remedy = "Add a link, or check the direction and capacity of those on the way"
    if not arcs.through.all():
        remedy += ", and which nodes let traffic through"
    return Problem(f"{where}. {remedy}.", True, nodes=tuple(_culprits(arcs, origins, destinations)))


def _culprits(arcs: Arcs, origins: Ints, destinations: Ints) -> list[str]:
    """Of each trip without a route, the end that fails the larger share of its own trips."""
    size, trips = len(arcs.node_ids), arcs.trips
    sent = np.bincount(origins, minlength=size)[origins] / np.bincount(trips.origin)[origins]
    received = np.bincount(destinations, minlength=size)[destinations] / np.bincount(trips.destination)[destinations]
    return [arcs.node_ids[node] for node in np.unique(np.where(sent > received, origins, destinations))]


def _missing_parts(network: Network, arcs: Arcs) -> Iterator[Problem]:
    kinds, no_demand = {node.kind for node in network.nodes.values()}, not arcs.trips.total
    if "port" not in kinds:
        yield Problem("The network has no port. Add one, or make a node a port.", no_demand)
    if "warehouse" not in kinds and no_demand:
        yield Problem("The network has no warehouse. Add one, or make a node a warehouse.", True)
    if not network.links:
        yield Problem("The network has no links. Drag from one node to another to join them.", True)
    if no_demand:
        yield Problem("The network has no demand. Enter a volume from a port to a warehouse.", True)
        return
    active = {arcs.node_ids[node] for node in np.union1d(arcs.trips.origin, arcs.trips.destination)}
    for kind in ("port", "warehouse"):
        idle = [key for key, node in network.nodes.items() if node.kind == kind and key not in active]
        yield from _about_nodes(network, idle, kind, "no freight to send or receive", "Enter demand in the table")
    circular = [origin for (origin, destination), volume in network.demand.items() if origin == destination and volume]
    yield from _about_nodes(network, circular, "node", "demand from and to the same place", "It is left out")


def _link_values(network: Network) -> Iterator[Problem]:
    links, settings = network.links.values(), network.settings
    for field, name in _NEEDED.items():
        lacking = (link for link in links if getattr(link, field) is None)
        yield from _about_links(network, lacking, f"no {name}", "Enter one", blocking=True)
    unpriced = (link for link in links if link.repair_cost is None)
    yield from _about_links(network, unpriced, "no repair cost", "A link needs one before it can be damaged")
    closed = (link for link in links if link.capacity == 0)
    yield from _about_links(network, closed, "a capacity of 0", "Such a link is closed, and no repair opens it")
    crowded = (link for link in links if link.capacity and link.background_flow >= link.capacity)
    effect = "No room is left for freight" if settings.capacity_rule == "hard" else "Freight will be slow there"
    yield from _about_links(network, crowded, "background flow at or above capacity", f"{effect}; check both values")
    if settings.value_of_time == 0:
        yield Problem("The value of time is 0, so carriers ignore delays. Enter one in the settings.", False)


def _loose_parts(network: Network, arcs: Arcs, stop: Stop | None) -> Iterator[Problem]:
    if not network.links:
        return
    size, everything = len(arcs.node_ids), np.ones(len(arcs.tail), dtype=np.bool_)
    piece = Graph(size, arcs.tail, arcs.head, arcs.trips.origin, arcs.trips.destination).components(everything, "weak")
    count, ids = np.bincount(piece), np.array(arcs.node_ids, dtype=object)
    yield from _about_nodes(network, ids[count[piece] == 1].tolist(), "node", "no link", "Join or delete such nodes")
    apart = (count[piece] > 1) & (piece != count.argmax())
    if apart.any():
        pieces, nodes = len(np.unique(piece[apart])), tuple(ids[apart])
        links = tuple(arcs.link_ids[link] for link in np.unique(arcs.link[apart[arcs.tail]]))
        subject = "1 piece is" if pieces == 1 else f"{pieces:,} pieces are"
        names = listing([network.nodes[key].label for key in nodes], most=5)
        yield Problem(f"{subject} not joined to the main network, with {names}. Look for a gap.", False, nodes, links)
    if not arcs.trips.total:
        yield from _unreached_warehouses(network, arcs, count[piece] > 1, stop)


def _unreached_warehouses(network: Network, arcs: Arcs, linked: Flags, stop: Stop | None) -> Iterator[Problem]:
    """Before any demand is entered, the best guess is that ports supply warehouses."""
    kinds = np.array([node.kind for node in network.nodes.values()])
    ports, warehouses = np.flatnonzero(kinds == "port"), np.flatnonzero((kinds == "warehouse") & linked)
    if len(ports) and len(warehouses):
        graph = Graph.of(replace(arcs, through=arcs.through | (kinds == "port")))
        sea = np.full_like(ports, graph.size)  # one more node, which feeds every port
        tail, head = np.append(graph.tail, sea), np.append(graph.head, ports)
        fed = Graph(graph.size + 1, tail, head, np.full_like(warehouses, graph.size), warehouses)
        lost = [arcs.node_ids[node] for node in warehouses[~fed.reachable(np.ones(len(tail), dtype=np.bool_), stop)]]
        yield from _about_nodes(network, lost, "warehouse", "no route from a port", "Check the links' directions")


def _about_nodes(network: Network, keys: list[str], noun: str, fault: str, remedy: str) -> Iterator[Problem]:
    if keys:
        yield Problem(_sentence(noun, [network.nodes[key].label for key in keys], fault, remedy), False, tuple(keys))


def _about_links(
    network: Network, links: Iterable[Link], fault: str, remedy: str, blocking: bool = False
) -> Iterator[Problem]:
    if keys := tuple(link.id for link in links):
        message = _sentence("link", [_link_name(key, network) for key in keys], fault, remedy)
        yield Problem(message, blocking, links=keys)


def _sentence(noun: str, names: list[str], fault: str, remedy: str) -> str:
    if len(names) > 1:
        return f"{len(names):,} {noun}s have {fault}: {listing(names, most=5)}. {remedy}."
    subject = names[0] if names[0].lower().startswith(noun) else f"{noun.capitalize()} {names[0]}"
    return f"{subject} has {fault}. {remedy}."


def _link_name(key: str, network: Network | None) -> str:
    name = network.links[key].name if network else ""
    return f"{key} ({name})" if name and name != key else key


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 1e6 else f"{value:,.6g}"

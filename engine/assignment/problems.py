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
from engine.language.numbers import format_number, format_percent
from engine.language.text import join, listing, tr, trn
from engine.model.network import Link, Network
from engine.model.scenario import Aim


@dataclass(frozen=True, slots=True)
class Problem:
    message: str
    blocking: bool  # nothing can be solved until it is put right
    nodes: tuple[str, ...] = ()
    links: tuple[str, ...] = ()


def find_problems(network: Network, stop: Stop | None = None, aim: Aim = "time") -> list[Problem]:
    """The blocking ones first. The test of capacity can take a while on a large network."""
    if not network.nodes:
        return [Problem(tr("The network is empty. Add a port, a warehouse and a link, or import a network."), True)]
    arcs = build_arcs(_completed(network))
    problems = [
        *_missing_parts(network, arcs),
        *_idle_places(network, arcs),
        *_missing_values(network),
        *_doubtful_values(network),
        *_loose_parts(network, arcs, stop),
    ]
    if problem := overload(arcs, stop, network):
        problems.append(replace(problem, blocking=aim == "time"))
    return sorted(problems, key=lambda problem: not problem.blocking)


def overload(arcs: Arcs, stop: Stop | None = None, network: Network | None = None) -> Problem | None:
    """Why the undamaged network cannot carry its demand, if so. `network` lends its names and units to the message.

    It blocks unless all freight may stay unsent.
    """
    if not arcs.trips.total:
        return None
    trips = replace(arcs.trips, shortfall_cost=np.full(len(arcs.trips.volume), np.inf))
    cut_off = ~Graph.of(arcs).reachable(arcs.limit(arcs.capacity) > 0, stop)
    if cut_off.any():
        problem: Problem | None = _no_route(arcs, trips.origin[cut_off], trips.destination[cut_off], network)
    else:
        problem = _too_little_capacity(replace(arcs, trips=trips), stop, network) if arcs.hard else None
    return problem and replace(problem, blocking=bool(np.isinf(arcs.trips.shortfall_cost).any()))


def _too_little_capacity(arcs: Arcs, stop: Stop | None, network: Network | None) -> Problem | None:
    total, many = arcs.trips.total, len(arcs.trips.volume) > MANY_TRIPS
    most, full = _proportional_limit(arcs, stop) if many else bottleneck(arcs, arcs.capacity, stop)
    if total - most <= FEASIBILITY_TOLERANCE * total:
        return None
    if many:
        share = format_percent(math.ceil(1000 * most / total + 1e-9) / 1000, 1)
        fault = tr("Even undamaged, the network cannot carry even {share} of every row of demand.", share=share)
    else:
        fault = tr(
            "Even undamaged, the network carries only {most} of the {demand} demanded, {missing} too few.",
            most=format_number(most, digits=6),
            demand=format_number(total, digits=6) + (f" {network.settings.volume_unit}" if network else ""),
            missing=format_number(total - most, digits=6),
        )
    links = tuple(arcs.link_ids[link] for link in np.unique(arcs.link[full]))
    remedy = trn(
        "The bottleneck is link {names}. Raise the capacity there, lower the demand, or switch to soft capacities.",
        "The bottleneck is links {names}. Raise the capacity there, lower the demand, or switch to soft capacities.",
        len(links),
        names=_link_names(links, network, most=8),
    )
    return Problem(_both(fault, remedy), True, links=links)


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

    if 1 in (len(sources), len(targets)):
        fault = trn(
            "{destinations} cannot be reached from {origins}.",
            "{destinations} cannot be reached from {origins}.",
            len(targets),
            destinations=_node_names(targets, network),
            origins=_node_names(sources, network),
        )
    else:
        ends = ([_node_names([arcs.node_ids[node]], network) for node in end[:3]] for end in (origins, destinations))
        fault = trn(
            "{count} row of demand has no route, such as {trips}.",
            "{count} rows of demand have no route, such as {trips}.",
            len(origins),
            trips=join(tr("{origin} to {destination}", origin=a, destination=b) for a, b in zip(*ends, strict=True)),
        )
    remedy = tr("Add a link, or check the direction and capacity of those on the way.")
    if not arcs.through.all():
        remedy = tr(
            "Add a link, or check the direction and capacity of those on the way, and which nodes let traffic through."
        )
    return Problem(_both(fault, remedy), True, nodes=tuple(_culprits(arcs, origins, destinations)))


def _culprits(arcs: Arcs, origins: Ints, destinations: Ints) -> list[str]:
    """Of each trip without a route, the end that fails the larger share of its own trips."""
    size, trips = len(arcs.node_ids), arcs.trips
    sent = np.bincount(origins, minlength=size)[origins] / np.bincount(trips.origin)[origins]
    received = np.bincount(destinations, minlength=size)[destinations] / np.bincount(trips.destination)[destinations]
    return [arcs.node_ids[node] for node in np.unique(np.where(sent > received, origins, destinations))]


def _missing_parts(network: Network, arcs: Arcs) -> Iterator[Problem]:
    kinds, no_demand = {node.kind for node in network.nodes.values()}, not arcs.trips.total
    if "port" not in kinds:
        yield Problem(tr("The network has no port. Add one, or make a node a port."), no_demand)
    if "warehouse" not in kinds and no_demand:
        yield Problem(tr("The network has no warehouse. Add one, or make a node a warehouse."), True)
    if not network.links:
        yield Problem(tr("The network has no links. Drag from one node to another to join them."), True)
    if no_demand:
        yield Problem(tr("The network has no demand. Enter a volume from a port to a warehouse."), True)


def _idle_places(network: Network, arcs: Arcs) -> Iterator[Problem]:
    if not arcs.trips.total:
        return
    active = {arcs.node_ids[node] for node in np.union1d(arcs.trips.origin, arcs.trips.destination)}
    idle = [node for key, node in network.nodes.items() if key not in active]
    if keys := tuple(node.id for node in idle if node.kind == "port"):
        message = trn(
            "{names} is a port with no freight to send or receive. Enter demand in the table.",
            "{count} ports have no freight to send or receive: {names}. Enter demand in the table.",
            len(keys),
            names=_node_names(keys, network),
        )
        yield Problem(message, False, keys)
    if keys := tuple(node.id for node in idle if node.kind == "warehouse"):
        message = trn(
            "{names} is a warehouse with no freight to send or receive. Enter demand in the table.",
            "{count} warehouses have no freight to send or receive: {names}. Enter demand in the table.",
            len(keys),
            names=_node_names(keys, network),
        )
        yield Problem(message, False, keys)
    if keys := tuple(start for (start, end), volume in network.demand.items() if start == end and volume):
        message = trn(
            "{names} is a node with demand from and to the same place. It is left out.",
            "{count} nodes have demand from and to the same place: {names}. It is left out.",
            len(keys),
            names=_node_names(keys, network),
        )
        yield Problem(message, False, keys)


def _missing_values(network: Network) -> Iterator[Problem]:
    links = network.links.values()
    if keys := tuple(link.id for link in links if link.capacity is None):
        message = trn(
            "Link {names} has no capacity. Enter one.",
            "{count} links have no capacity: {names}. Enter one for each.",
            len(keys),
            names=_link_names(keys, network),
        )
        yield Problem(message, True, links=keys)
    if keys := tuple(link.id for link in links if link.free_flow_time is None):
        message = trn(
            "Link {names} has no free-flow time. Enter one.",
            "{count} links have no free-flow time: {names}. Enter one for each.",
            len(keys),
            names=_link_names(keys, network),
        )
        yield Problem(message, True, links=keys)
    if keys := tuple(link.id for link in links if link.cost is None):
        message = trn(
            "Link {names} has no cost. Enter one.",
            "{count} links have no cost: {names}. Enter one for each.",
            len(keys),
            names=_link_names(keys, network),
        )
        yield Problem(message, True, links=keys)
    if keys := tuple(link.id for link in links if link.repair_cost is None):
        message = trn(
            "Link {names} has no repair cost. A link needs one before it can be damaged.",
            "{count} links have no repair cost: {names}. A link needs one before it can be damaged.",
            len(keys),
            names=_link_names(keys, network),
        )
        yield Problem(message, False, links=keys)


def _doubtful_values(network: Network) -> Iterator[Problem]:
    links, settings = network.links.values(), network.settings
    if keys := tuple(link.id for link in links if link.capacity == 0):
        message = trn(
            "Link {names} has a capacity of 0. Such a link is closed, and no repair opens it.",
            "{count} links have a capacity of 0: {names}. Such a link is closed, and no repair opens it.",
            len(keys),
            names=_link_names(keys, network),
        )
        yield Problem(message, False, links=keys)
    if keys := tuple(link.id for link in links if link.capacity and link.background_flow >= link.capacity):
        fault = trn(
            "Link {names} has background flow at or above capacity.",
            "{count} links have background flow at or above capacity: {names}.",
            len(keys),
            names=_link_names(keys, network),
        )
        effect = tr("Freight will be slow there; check both values.")
        if settings.capacity_rule == "hard":
            effect = tr("No room is left for freight; check both values.")
        yield Problem(_both(fault, effect), False, links=keys)
    if settings.value_of_time == 0:
        yield Problem(tr("The value of time is 0, so carriers ignore delays. Enter one in the settings."), False)


def _loose_parts(network: Network, arcs: Arcs, stop: Stop | None) -> Iterator[Problem]:
    if not network.links:
        return
    size, everything = len(arcs.node_ids), np.ones(len(arcs.tail), dtype=np.bool_)
    piece = Graph(size, arcs.tail, arcs.head, arcs.trips.origin, arcs.trips.destination).components(everything, "weak")
    count, ids = np.bincount(piece), np.array(arcs.node_ids, dtype=object)
    if nodes := tuple(ids[count[piece] == 1]):
        message = trn(
            "{names} is a node with no link. Join or delete it.",
            "{count} nodes have no link: {names}. Join or delete them.",
            len(nodes),
            names=_node_names(nodes, network),
        )
        yield Problem(message, False, nodes)
    apart = (count[piece] > 1) & (piece != count.argmax())
    if apart.any():
        pieces, nodes = len(np.unique(piece[apart])), tuple(ids[apart])
        links = tuple(arcs.link_ids[link] for link in np.unique(arcs.link[apart[arcs.tail]]))
        message = trn(
            "{count} piece is not joined to the main network, with {names}. Look for a gap.",
            "{count} pieces are not joined to the main network, with {names}. Look for a gap.",
            pieces,
            names=_node_names(nodes, network),
        )
        yield Problem(message, False, nodes, links)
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
        if lost:
            message = trn(
                "{names} is a warehouse with no route from a port. Check the links' directions.",
                "{count} warehouses have no route from a port: {names}. Check the links' directions.",
                len(lost),
                names=_node_names(lost, network),
            )
            yield Problem(message, False, tuple(lost))


def _both(fault: str, remedy: str) -> str:
    return tr("{fault} {remedy}", fault=fault, remedy=remedy)


def _node_names(keys: Iterable[str], network: Network | None) -> str:
    return listing([network.nodes[key].label if network else key for key in keys], most=5)


def _link_names(keys: Iterable[str], network: Network | None, most: int = 5) -> str:
    names = ((key, network.links[key].name if network else "") for key in keys)
    return listing([f"{key} ({name})" if name and name != key else key for key, name in names], most)

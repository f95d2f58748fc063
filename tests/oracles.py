"""Slow, plain programs that share no code with the engine's own, and small awkward networks to compare them on."""

from dataclasses import replace
from itertools import product

import numpy as np
from scipy.optimize import linprog

from engine.assignment.arcs import build_arcs
from engine.model.network import Link, Network, Node, Settings
from engine.model.scenario import Scenario
from engine.recovery.damage import build_damage
from tests.support import random_network


def small_network(links, demand, closed=(), **settings):
    """From rows of (start, end, capacity[, fields]); each link is named after its ends, as in 'ab'."""
    items = [
        Link(**{"id": a + b, "start": a, "end": b, "capacity": capacity, "free_flow_time": 1.0, "repair_cost": 100.0}
             | dict(*fields))
        for a, b, capacity, *fields in links
    ]  # fmt: skip
    kinds = {pair[1]: "warehouse" for pair in demand} | {pair[0]: "port" for pair in demand}
    keys = sorted({*kinds, *(end for link in items for end in (link.start, link.end))})
    nodes = [Node(key, kinds.get(key, "junction"), through=key not in closed) for key in keys]
    return Network.of(nodes, items, demand, Settings(**settings))


def hamlet():
    """Synthetic: a city with a slow back road, and a hamlet behind a dear bridge."""
    links = [
        Link("trunk", "Port", "City", 10_000, 2, 0, 100),
        Link("back", "Port", "City", 10_000, 9, 0, 100),
        Link("bridge", "Port", "Hamlet", 100, 1, 0, 500, whole_repair=True),
    ]
    return Network.of(map(Node, ("Port", "City", "Hamlet")), links, {("Port", "City"): 9000, ("Port", "Hamlet"): 5})


def with_shortfall_cost(network, cost):
    return replace(network, settings=replace(network.settings, shortfall_cost=float(cost)))


def damage_of(network, scenario):
    return build_damage(network, build_arcs(network), scenario)


def awkward_case(seed, rule="hard", whole=4, hit=0.6):
    """A synthetic network with every feature of the model, and heavy damage with some pins."""
    rng = np.random.default_rng(seed)
    network = random_network(seed, nodes=7, origins=1 + seed % 3, destinations=3, varied=True, capacity_rule=rule)
    demand = {pair: volume * rng.uniform(0.5, 1.5) for pair, volume in network.demand.items()}
    if seed % 2:
        demand |= {(b, a): volume / 3 for (a, b), volume in list(demand.items())[:3]}
    losses = {key: rng.choice([1, 1, rng.uniform(0.7, 1)]) for key in network.links if rng.random() < hit}
    if rule == "soft":
        losses = {key: loss if seed % 5 == 0 else 1.0 for key, loss in losses.items()}
    bridges = set(rng.permutation(list(losses))[: whole if seed % 4 else 0].tolist())
    links = [replace(link, whole_repair=key in bridges) for key, link in network.links.items()]
    nodes = [replace(node, through=bool(rng.random() > 0.12)) for node in network.nodes.values()]
    pins = {key: float(rng.choice([0, 1 if key in bridges else 0.2])) for key in losses if rng.random() < 0.08}
    return Network.of(nodes, links, demand, network.settings), Scenario(losses=losses, pins=pins)


def in_sections(network, scenario, sections, steps=0):
    """With the damaged links dealt into so many sections, whatever their losses, and a pin on one link at most."""
    place = {key: f"S{number % sections}" for number, key in enumerate(scenario.losses)}
    links = {key: replace(link, section=place.get(key, "")) for key, link in network.links.items()}
    pins = dict.fromkeys(list(scenario.pins)[:1], 0.0)
    return replace(network, links=links), replace(scenario, steps=steps, pins=pins)


def stepped_plans(damage):
    """The levels of every plan, where all free repairs have steps."""
    ranges = zip(damage.lower, damage.upper, damage.steps, strict=True)
    return np.array(list(product(*[np.arange(steps + 1) / steps if a < b else [a] for a, b, steps in ranges])))


def rescaled(network, volume=1.0, money=1.0, time=1.0):
    links = [
        replace(
            link,
            capacity=link.capacity * volume,
            background_flow=link.background_flow * volume,
            repair_cost=link.repair_cost * money,
            free_flow_time=link.free_flow_time * time,
            cost=link.cost * time,
        )
        for link in network.links.values()
    ]
    demand = {pair: amount * volume for pair, amount in network.demand.items()}
    return Network.of(network.nodes.values(), links, demand, network.settings)


def _delivery_program(arcs, volume):
    """Columns: a flow for each trip and arc, then each trip's delivery."""
    trips, count, nodes = arcs.trips, len(arcs.tail), len(arcs.node_ids)
    k = len(volume)
    incidence = np.eye(nodes)[:, arcs.head] - np.eye(nodes)[:, arcs.tail]
    ends = np.zeros((k, nodes, k))
    ends[range(k), trips.origin, range(k)], ends[range(k), trips.destination, range(k)] = 1, -1
    balance = np.hstack([np.kron(np.eye(k), incidence), ends.reshape(-1, k)])
    load = np.hstack([np.tile(np.eye(count), k), np.zeros((count, k))])
    allowed = arcs.through[arcs.tail] | (arcs.tail == trips.origin[:, None])
    bounds = [(0, None if free else 0) for free in allowed.ravel()] + [(0, amount) for amount in volume]
    return balance, load, bounds, np.r_[np.zeros(k * count), np.ones(k)]


def most_that_fits(arcs, capacity, volume=None, limit=None):
    balance, load, bounds, gain = _delivery_program(arcs, arcs.trips.volume if volume is None else volume)
    limit = np.minimum(arcs.limit(capacity) if limit is None else limit, arcs.trips.total)
    options = {"primal_feasibility_tolerance": 1e-10}
    return -linprog(-gain, load, limit, balance, np.zeros(len(balance)), bounds, options=options).fun


def best_repairs(damage, budget):
    """The largest delivery and its least cost, over every choice of the repairs that have steps."""
    arcs = damage.arcs
    balance, load, bounds, gain = _delivery_program(arcs, arcs.trips.volume)
    count = damage.size
    base, *full = (
        np.nan_to_num(damage.limit(levels), posinf=arcs.trips.total) for levels in np.eye(count + 1, count, -1)
    )
    room = (full - base).T
    gain, price = np.r_[gain, np.zeros(count)], np.r_[0 * gain, damage.price]
    rows, sides = np.vstack([np.hstack([load, -room]), price]), np.r_[base, min(budget, damage.price.sum())]
    equal = np.hstack([balance, np.zeros((len(balance), count))]), np.zeros(len(balance))
    ranges = zip(damage.lower, damage.upper, damage.steps, strict=True)
    results = []
    choices = [[(k / n, k / n) for k in range(n + 1)] if n and a < b else [(a, b)] for a, b, n in ranges]
    for choice in product(*choices):
        most = linprog(-gain, rows, sides, *equal, [*bounds, *choice])
        if most.success:
            least = linprog(price, np.vstack([rows, -gain]), np.r_[sides, most.fun + 1e-9], *equal, [*bounds, *choice])
            results.append((-most.fun, least.fun))
    top = max(delivered for delivered, _ in results)
    return top, min(cost for delivered, cost in results if delivered > top - 1e-7)

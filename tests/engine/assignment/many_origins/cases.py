"""Awkward synthetic networks, and checks of an equilibrium that share no code with the solver."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from engine.assignment.arcs import build_arcs
from engine.assignment.interface import Cut, Flows
from tests.support import random_network


def trading_network(seed, nodes=14, ports=2, rule="hard", awkward=True):
    """Ports with imports and exports. `awkward` adds free links, and nodes closed to through traffic."""
    rng = np.random.default_rng(seed)
    network = random_network(seed, nodes, ports, varied=awkward, capacity_rule=rule)
    exports = {(end, start): volume * rng.uniform(0.2, 1) for (start, end), volume in network.demand.items()}
    demand = {**network.demand, **{pair: volume for pair, volume in exports.items() if rng.random() < 0.6}}
    links, places = dict(network.links), dict(network.nodes)
    if awkward:
        free = [{link.start, link.end} for link in links.values() if rng.random() < 0.05]
        for key, link in links.items():
            if {link.start, link.end} in free:
                links[key] = replace(link, free_flow_time=0.0, cost=0.0)
        shut = f"N{rng.integers(ports + 2)}"  # one node never cuts a triangulation in two
        places[shut] = replace(places[shut], through=False)
    return replace(network, nodes=places, links=links, demand=demand)


def trading_arcs(seed, **options):
    return build_arcs(trading_network(seed, **options))


def prices(arcs, behaviour, flow, capacity, free_time):
    own = flow / np.where(capacity > 0, capacity, np.inf)
    load = own + arcs.background_ratio
    imposed = arcs.beta * own / np.where(load > 0, load, 1) * (behaviour == "so")
    return arcs.cost + arcs.value_of_time * free_time * (1 + arcs.alpha * load**arcs.beta * (1 + imposed))


def beckmann(arcs, flow):
    """The objective of independent carriers on an undamaged network without other traffic."""
    delay = arcs.alpha * (flow / arcs.capacity) ** arcs.beta / (arcs.beta + 1)
    return flow @ (arcs.cost + arcs.value_of_time * arcs.free_time * (1 + delay))


def _deliveries(arcs, is_open):
    """For flows by origin and arc: the conservation rows, their right side, the rows that sum by arc, and bounds."""
    trips, nodes, count = arcs.trips, len(arcs.node_ids), len(arcs.tail)
    ones, columns = np.ones(count), np.arange(count)
    incidence = sparse.csr_array((ones, (arcs.head, columns)), (nodes, count))
    incidence -= sparse.csr_array((ones, (arcs.tail, columns)), (nodes, count))
    arriving = np.zeros((nodes, nodes))
    arriving[trips.origin, trips.destination] = trips.volume
    arriving -= np.diag(arriving.sum(axis=1))
    usable = is_open & (arcs.through[arcs.tail] | (arcs.tail == trips.origins[:, None]))
    bounds = np.column_stack([np.zeros(usable.size), np.where(usable.ravel(), np.inf, 0)])
    origins = len(trips.origins)
    conservation, totals = sparse.block_diag([incidence] * origins), sparse.hstack([sparse.eye_array(count)] * origins)
    return conservation, arriving[trips.origins].ravel(), totals, bounds


def cheapest_bill(arcs, price, limit):
    conservation, arriving, totals, bounds = _deliveries(arcs, limit > 0)
    limit = np.minimum(limit, arcs.trips.total) + 1e-12 * arcs.trips.total
    result = linprog(np.tile(price, len(arcs.trips.origins)), totals, limit, conservation, arriving, bounds)
    assert result.status == 0
    return result.fun


def shortest_bill(arcs, price):
    """The cost of all trips on their cheapest paths, by Bellman and Ford. A closed arc's price is infinite."""
    trips, total = arcs.trips, 0.0
    for origin in trips.origins:
        usable = np.where(arcs.through[arcs.tail] | (arcs.tail == origin), price, np.inf)
        distance = np.where(np.arange(len(arcs.node_ids)) == origin, 0.0, np.inf)
        while (distance[arcs.tail] + usable < distance[arcs.head]).any():
            np.minimum.at(distance, arcs.head, distance[arcs.tail] + usable)
        total += trips.volume[trips.origin == origin] @ distance[trips.destination[trips.origin == origin]]
    return total


def least_scale(arcs, fixed, scaled):
    """The least s for which capacities fixed + s x scaled carry the demand, or None if none does."""
    conservation, arriving, totals, bounds = _deliveries(arcs, fixed + scaled > 0)
    hard = replace(arcs, hard=True)
    result = linprog(
        np.append(np.zeros(len(bounds)), 1.0),
        sparse.hstack([totals, -hard.limit(scaled)[:, None]]),
        hard.limit(fixed),
        sparse.hstack([conservation, np.zeros((len(arriving), 1))]),
        arriving,
        np.vstack([bounds, [0, np.inf]]),
    )
    return result.fun if result.status == 0 else None


def check_delivery(arcs, solver, result, slack):
    """Each commodity brings what its trips send, passes no node that is closed to it, and all add up to the flow."""
    trips, nodes, of_trip = arcs.trips, len(arcs.node_ids), solver.commodities.of_trip
    assert ((result.unsent >= 0) & (result.unsent <= trips.volume)).all()
    total = np.zeros(len(arcs.tail))
    for commodity in np.unique(of_trip):
        flow, sent = solver.commodity_flow(commodity), (trips.volume - result.unsent) * (of_trip == commodity)
        passing = np.bincount(arcs.head, flow, nodes) - np.bincount(trips.destination, sent, nodes)
        leaving = np.bincount(arcs.tail, flow, nodes) - np.bincount(trips.origin, sent, nodes)
        assert (flow >= 0).all() and np.abs(passing - leaving).max() <= slack
        assert (passing[~arcs.through] <= slack).all()
        total += flow
    assert np.abs(total - result.flow).max() <= slack


def check_equilibrium(arcs, behaviour, solver, result, capacity, free_time, gap=1e-8, toll=0.0):
    assert isinstance(result, Flows)
    assert result.converged and 0 <= result.gap <= gap
    limit, slack = arcs.limit(capacity), 2e-9 * arcs.trips.total
    check_delivery(arcs, solver, result, slack)
    assert (result.flow <= limit).all()

    price = prices(arcs, behaviour, result.flow, capacity, free_time) + toll
    bill = price @ result.flow
    # By duality, any multipliers give a bound under the cheapest delivery within the limits.
    surcharge, barred = result.limit_price, np.where(limit > 0, 0.0, np.inf)
    assert (surcharge >= 0).all()
    bound = shortest_bill(arcs, price + surcharge + barred) - surcharge @ np.where(surcharge > 0, limit, 0)
    assert bill - max(bound, 0) <= (result.gap + 1e-11) * bill


def check_cut(arcs, result, capacity):
    """The cut fails here, and holds wherever demand fits: no delivery uses less weighted capacity than `need`."""
    assert isinstance(result, Cut)
    assert (result.weight >= 0).all() and result.weight @ capacity < result.need
    least = shortest_bill(arcs, result.weight / (1 - arcs.background_ratio))
    assert least >= result.need * (1 - 1e-11)

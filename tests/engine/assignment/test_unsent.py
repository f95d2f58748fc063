"""Freight that may stay unsent at a price, in both solvers."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from engine.assignment.arcs import build_arcs
from engine.assignment.delivery import deliverable
from engine.assignment.interface import Cut, Flows
from engine.assignment.many_origins import ManyOriginSolver
from engine.assignment.routes import split_into_paths, trip_flow, trip_times
from engine.assignment.solvers import make_solver
from tests.engine.assignment.many_origins.cases import check_delivery, least_scale, prices, trading_arcs
from tests.oracles import small_network
from tests.support import random_network

KINDS = ("one origin", "hard", "soft")
kinds = pytest.mark.parametrize("kind", KINDS)
either_solver = pytest.mark.parametrize("new_solver", [make_solver, ManyOriginSolver])


def priced(arcs, cost):
    return replace(arcs, trips=replace(arcs.trips, shortfall_cost=np.ones(len(arcs.trips.volume)) * cost))


def network_of(kind, seed, nodes=16):
    if kind == "one origin":
        return build_arcs(random_network(seed, nodes=nodes, varied=True))
    return trading_arcs(seed, nodes=nodes, ports=1 + seed % 3, rule=kind)


def usual_price(arcs):
    return 3 * np.mean(arcs.cost + arcs.value_of_time * arcs.free_time)


def wrecked(arcs, rng):
    """Closed, all but closed, narrowed and whole arcs."""
    count = len(arcs.tail)
    kept = [0, 10 ** rng.uniform(-9, -2, count), rng.uniform(0.02, 0.3, count), 1]
    return arcs.capacity * np.choose(rng.choice(4, count, p=[0.25, 0.15, 0.4, 0.2]), kept)


def dual_bound(arcs, price, limit, limit_price):
    """No choice within the limits costs less at these prices, whatever the limit prices. By Bellman and Ford."""
    trips, total = arcs.trips, -limit_price @ np.where(limit_price > 0, limit, 0)
    for origin in trips.origins:
        usable = (limit > 0) & (arcs.through[arcs.tail] | (arcs.tail == origin))
        length = np.where(usable, price + limit_price, np.inf)
        distance = np.where(np.arange(len(arcs.node_ids)) == origin, 0.0, np.inf)
        while (distance[arcs.tail] + length < distance[arcs.head]).any():
            np.minimum.at(distance, arcs.head, distance[arcs.tail] + length)
        total += trips.volume @ np.where(
            trips.origin == origin, distance[trips.destination].clip(max=trips.shortfall_cost), 0
        )
    return max(total, 0.0)


def cheapest_choice(arcs, price, limit):
    """At fixed prices, by a linear program with a flow for each trip."""
    trips, count, nodes = arcs.trips, len(arcs.tail), np.eye(len(arcs.node_ids))
    ends = nodes[trips.destination] - nodes[trips.origin]
    balance = sparse.block_diag([np.column_stack([(nodes[arcs.head] - nodes[arcs.tail]).T, end]) for end in ends])
    usable = (limit > 0) & (arcs.through[arcs.tail] | (arcs.tail == trips.origin[:, None]))
    most = np.column_stack([np.where(usable, np.inf, 0), trips.volume]).ravel()
    return linprog(
        np.column_stack([np.tile(price, (len(ends), 1)), trips.shortfall_cost]).ravel(),
        sparse.hstack([sparse.eye_array(count, count + 1)] * len(ends)),
        np.minimum(limit, trips.total),
        balance,
        (ends * trips.volume[:, None]).ravel(),
        np.column_stack([np.zeros(len(most)), most]),
    ).fun


def check(arcs, behaviour, solver, result, capacity):
    """Returns what carriers pay at the present prices, and those prices."""
    assert isinstance(result, Flows) and result.converged
    limit, cost = arcs.limit(capacity), np.where(result.unsent > 0, arcs.trips.shortfall_cost, 0)
    check_delivery(arcs, solver, result, 3e-8 * arcs.trips.total)
    assert (result.flow <= limit).all() and (result.limit_price >= 0).all()
    price = prices(arcs, behaviour, result.flow, capacity, arcs.free_time)
    paid = price @ result.flow + cost @ result.unsent
    rounding = 1e-8 * arcs.trips.total * (1 + result.limit_price.max())  # of unsent freight to none or all
    assert paid - dual_bound(arcs, price, limit, result.limit_price) <= 3e-8 * paid + rounding
    return paid, price


def total_cost(arcs, result, capacity):
    time = arcs.time(result.flow, capacity, arcs.free_time)
    return result.flow @ (arcs.cost + arcs.value_of_time * time) + arcs.trips.shortfall_cost @ result.unsent


@kinds
@pytest.mark.parametrize("seed", range(12))
def test_carriers_make_the_cheapest_choice(seed, kind):
    arcs, rng, behaviour = network_of(kind, seed, 10), np.random.default_rng(seed), ["so", "ue"][seed % 2]
    arcs = priced(arcs, usual_price(arcs) * rng.choice([0, 0.5, 1, 10, 10], len(arcs.trips.volume)))
    solver, capacity = make_solver(arcs, behaviour), wrecked(arcs, rng)
    paid, price = check(arcs, behaviour, solver, solver.solve(capacity, arcs.free_time, 1e-8), capacity)
    assert paid == pytest.approx(cheapest_choice(arcs, price, arcs.limit(capacity)), rel=1e-7)


COSTS = {
    "ordinary": lambda usual, rng, count: 10 * usual,
    "varied": lambda usual, rng, count: usual * 10 ** rng.uniform(-1, 2, count),
    "huge": lambda usual, rng, count: 1e9,
    "some huge": lambda usual, rng, count: rng.choice([usual, 10 * usual, 1e9], count),
}


@kinds
@pytest.mark.parametrize("costs", COSTS)
@pytest.mark.parametrize("seed", range(6))
def test_every_condition_has_an_equilibrium_from_any_start(seed, costs, kind):
    arcs, rng, behaviour = network_of(kind, seed), np.random.default_rng(seed), ["so", "ue"][seed % 2]
    arcs = priced(arcs, COSTS[costs](usual_price(arcs), rng, len(arcs.trips.volume)))
    solver = make_solver(arcs, behaviour)
    for capacity in (wrecked(arcs, rng), wrecked(arcs, rng), arcs.capacity, wrecked(arcs, rng), 0 * arcs.capacity):
        check(arcs, behaviour, solver, solver.solve(capacity, arcs.free_time, 1e-8), capacity)


def test_a_barely_open_main_route_does_not_hide_a_cheaper_one():
    arcs, rng = network_of("soft", 257, nodes=27), np.random.default_rng(257)
    arcs = priced(arcs, COSTS["varied"](usual_price(arcs), rng, len(arcs.trips.volume)))
    solver, capacity = make_solver(arcs, "ue"), wrecked(arcs, rng)
    check(arcs, "ue", solver, solver.solve(capacity, arcs.free_time, 1e-8), capacity)


@kinds
@pytest.mark.parametrize("margin", [0, 0.2])
@pytest.mark.parametrize("seed", range(4))
def test_a_huge_cost_gives_the_served_flows(seed, margin, kind):
    arcs = network_of(kind, seed)
    capacity = arcs.capacity * least_scale(arcs, 0 * arcs.capacity, arcs.capacity) * (1 + margin)
    served, chosen = (make_solver(a, "ue").solve(capacity, arcs.free_time, 1e-10) for a in (arcs, priced(arcs, 1e9)))
    assert chosen.converged and not chosen.unsent.any()
    assert total_cost(priced(arcs, 0), chosen, capacity) == pytest.approx(total_cost(priced(arcs, 0), served, capacity))


@pytest.mark.parametrize("seed", range(6))
def test_a_huge_cost_delivers_the_most_and_still_routes_it_well(seed):
    arcs = priced(network_of("one origin", seed), 1e9)
    capacity = arcs.capacity * least_scale(arcs, 0 * arcs.capacity, arcs.capacity) * 0.6
    one, many = (new(arcs, "so").solve(capacity, arcs.free_time, 1e-8) for new in (make_solver, ManyOriginSolver))
    for result in (one, many):
        assert arcs.trips.total - result.unsent.sum() == pytest.approx(deliverable(arcs, capacity).sum(), rel=1e-8)
    assert total_cost(priced(arcs, 0), one, capacity) == pytest.approx(
        total_cost(priced(arcs, 0), many, capacity), rel=1e-5
    )


@either_solver
def test_the_dearer_trip_gets_the_bridge(new_solver):
    links = [("p", "a", 10), ("a", "x", 99), ("a", "y", 99), ("z", "a", 99)]
    arcs = build_arcs(small_network(links, {("p", "x"): 8, ("p", "y"): 8, ("p", "z"): 3}))
    solver = new_solver(priced(arcs, [1000, 2000, 5000]), "so")
    result = solver.solve(arcs.capacity, arcs.free_time, 1e-8)
    assert result.unsent.tolist() == [pytest.approx(6), 0, 3]
    time = arcs.time(result.flow, arcs.capacity, arcs.free_time)
    assert trip_times(arcs, solver, time) == pytest.approx([time[0] + time[1], time[0] + time[2], np.nan], nan_ok=True)
    volumes = [[path.volume for path in split_into_paths(arcs, t, trip_flow(arcs, solver, t))] for t in range(3)]
    assert volumes == [[pytest.approx(2)], [pytest.approx(8)], []]


@either_solver
def test_only_trips_that_must_be_sent_can_give_a_cut(new_solver):
    links = [("p", "a", 10), ("a", "x", 99), ("a", "y", 99)]
    arcs = priced(build_arcs(small_network(links, {("p", "x"): 8, ("p", "y"): 8})), [np.inf, 2000])
    solver = new_solver(arcs, "ue")
    assert solver.solve(arcs.capacity, arcs.free_time, 1e-8).unsent == pytest.approx([0, 6])
    cut = solver.solve(arcs.capacity * [0.7, 1, 1], arcs.free_time, 1e-8)
    assert isinstance(cut, Cut) and cut.weight / cut.need == pytest.approx([1 / 8, 0, 0])


@pytest.mark.parametrize("opening", [1e-12, 1e-6, 1e-2])
def test_a_token_opening_carries_only_what_is_worth_the_wait(opening):
    network = small_network([("p", "w", 100)], {("p", "w"): 50}, capacity_rule="soft")
    arcs = priced(build_arcs(network), 1000.0)
    result = make_solver(arcs, "ue").solve(arcs.capacity * opening, arcs.free_time, 1e-8)
    assert result.converged
    assert prices(arcs, "ue", result.flow, arcs.capacity * opening, arcs.free_time) == pytest.approx([1000])


@kinds
@pytest.mark.parametrize("aim", ["time", "cost"])
@pytest.mark.parametrize("seed", range(6))
def test_slopes_match_differences(seed, aim, kind):
    arcs, rng, behaviour = network_of(kind, seed), np.random.default_rng(seed), ["so", "ue"][seed % 2]
    arcs = replace(arcs, background_ratio=0 * arcs.cost)
    arcs = priced(arcs, usual_price(arcs) * rng.uniform(1, 4, len(arcs.trips.volume)))
    capacity = arcs.capacity * least_scale(arcs, 0 * arcs.capacity, arcs.capacity) * (0.6 if arcs.hard else 0.2)
    capacity *= rng.uniform(0.9, 1.1, len(capacity))  # equal limits in series would make a kink
    toll, dearer, wider = rng.uniform(1, 2, len(capacity)), *rng.normal(size=(2, len(capacity)))
    solver = make_solver(arcs, behaviour)
    assert solver.solve(capacity, arcs.free_time, 1e-11, toll).unsent.any()
    slopes = solver.sensitivity(aim)

    def objective(step):
        """Alpha makes up for the new capacity, so that only the limit moves."""
        widened = capacity + step * wider
        changed = replace(arcs, alpha=arcs.alpha * (widened / capacity) ** arcs.beta)
        result = make_solver(changed, behaviour).solve(widened, arcs.free_time, 1e-13, toll + step * dearer)
        time = result.flow @ arcs.time(result.flow, capacity, arcs.free_time)
        return time if aim == "time" else total_cost(arcs, result, capacity)

    expected = (objective(1e-4) - objective(-1e-4)) / 2e-4
    assert slopes.by_price @ dearer + slopes.by_limit @ wider == pytest.approx(expected, rel=2e-3, abs=1e-2)

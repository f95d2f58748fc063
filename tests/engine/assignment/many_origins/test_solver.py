from dataclasses import replace

import numpy as np
import pytest

from engine.assignment.arcs import Trips, build_arcs
from engine.assignment.interface import Cut
from engine.assignment.many_origins import ManyOriginSolver, workspace
from engine.assignment.many_origins.conjugate_gradients import build_system
from engine.assignment.many_origins.cycles import empty_cycles
from engine.control import Stop
from engine.model.errors import Cancelled, InputError
from engine.model.network import Link, Network, Node, Settings
from tests.engine.assignment.many_origins.cases import (
    cheapest_bill,
    check_equilibrium,
    least_scale,
    prices,
    trading_arcs,
    trading_network,
)

behaviours = pytest.mark.parametrize("behaviour", ["so", "ue"])
rules = pytest.mark.parametrize("rule", ["soft", "hard"])


def small(links, demand, closed_to_through="", **settings):
    ids = sorted({end for link in links for end in (link.start, link.end)})
    nodes = [Node(key, through=key not in closed_to_through) for key in ids]
    return build_arcs(Network.of(nodes, links, demand, Settings(**{"capacity_rule": "soft", **settings})))


def assign(arcs, behaviour="ue", gap=1e-12):
    return ManyOriginSolver(arcs, behaviour).solve(arcs.capacity, arcs.free_time, gap)


@rules
@behaviours
@pytest.mark.parametrize("seed", range(10))
def test_flows_are_an_equilibrium(seed, behaviour, rule):
    arcs = trading_arcs(seed, nodes=10 + 2 * seed, ports=1 + seed % 4, rule=rule)
    solver, capacity = ManyOriginSolver(arcs, behaviour), arcs.capacity * (0.5 if arcs.hard else 0.1)
    result = solver.solve(capacity, arcs.free_time, 1e-8)
    check_equilibrium(arcs, behaviour, solver, result, capacity, arcs.free_time)
    price = prices(arcs, behaviour, result.flow, capacity, arcs.free_time)
    assert price @ result.flow == pytest.approx(cheapest_bill(arcs, price, arcs.limit(capacity)), rel=2e-8)


@rules
@behaviours
@pytest.mark.parametrize("seed", range(5))
def test_a_warm_start_follows_closures_openings_and_tolls(seed, behaviour, rule):
    arcs, rng = trading_arcs(seed, nodes=20, rule=rule), np.random.default_rng(seed)
    solver, count, served = ManyOriginSolver(arcs, behaviour), len(arcs.tail), 0
    for _ in range(12):
        capacity = arcs.capacity * rng.uniform(0.2, 1, count) * (rng.random(count) > 0.12)
        free_time, toll = arcs.free_time * rng.uniform(1, 3, count), rng.uniform(0, 40, count)
        result = solver.solve(capacity, free_time, 1e-8, toll)
        assert type(result) is type(ManyOriginSolver(arcs, behaviour).solve(capacity, free_time, 1e-8, toll))
        if not isinstance(result, Cut):
            check_equilibrium(arcs, behaviour, solver, result, capacity, free_time, toll=toll)
            served += 1
    assert served >= 3


def thinned(trips, rng):
    return Trips(trips.origin, trips.destination, trips.volume * 10 ** rng.uniform(-10, 0, len(trips.volume)))


EXTREMES = {
    "beta below 1": lambda arcs, rng: {"beta": rng.choice([0, 0.2, 0.5, 0.9], len(arcs.beta))},
    "steep": lambda arcs, rng: {"beta": rng.choice([6, 10, 16.83], len(arcs.beta))},
    "time is free": lambda arcs, rng: {"value_of_time": 0.0},
    "all is free": lambda arcs, rng: {"cost": 0 * arcs.cost, "free_time": 0 * arcs.cost},
    "free cycles": lambda arcs, rng: {"cost": 0 * arcs.cost, "free_time": 1.0 * (rng.random(len(arcs.cost)) < 0.5)},
    "ties": lambda arcs, rng: {"cost": 0 * arcs.cost, "free_time": 1 + 0 * arcs.cost, "alpha": 0 * arcs.cost},
    "wild costs": lambda arcs, rng: {"cost": arcs.cost * 10 ** rng.uniform(-3, 6, len(arcs.cost))},
    "tiny trips": lambda arcs, rng: {"trips": thinned(arcs.trips, rng)},
}


@rules
@pytest.mark.parametrize("extreme", EXTREMES)
@pytest.mark.parametrize("seed", range(4))
def test_extreme_networks_with_nearly_closed_links(seed, extreme, rule):
    arcs, rng = trading_arcs(seed, nodes=20, rule=rule), np.random.default_rng(seed)
    arcs, behaviour = replace(arcs, **EXTREMES[extreme](arcs, rng)), ["so", "ue"][seed % 2]
    solver, count, served = ManyOriginSolver(arcs, behaviour), len(arcs.tail), 0
    for _ in range(5):
        capacity = arcs.capacity * np.where(rng.random(count) < 0.1, 10 ** rng.uniform(-14, 0, count), 0.6)
        result = solver.solve(capacity, arcs.free_time, 1e-8)
        if not isinstance(result, Cut):
            check_equilibrium(arcs, behaviour, solver, result, capacity, arcs.free_time)
            served += 1
    assert served


def total_time(network, behaviour):
    arcs = build_arcs(network)
    flow = assign(arcs, behaviour).flow
    return flow @ arcs.time(flow, arcs.capacity, arcs.free_time)


def busy_network(seed, rule):
    network = trading_network(seed, rule=rule, awkward=False)
    arcs = build_arcs(network)
    growth = 0.98 / least_scale(arcs, 0 * arcs.capacity, arcs.capacity)
    return replace(network, demand={pair: growth * volume for pair, volume in network.demand.items()})


@rules
@behaviours
@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_rows_changes_nothing(seed, behaviour, rule):
    network, rng = busy_network(seed, rule), np.random.default_rng(seed)

    def shuffled(items):
        keys = list(items)
        return {keys[index]: items[keys[index]] for index in rng.permutation(len(keys))}

    other = Network(shuffled(network.nodes), shuffled(network.links), shuffled(network.demand), network.settings)
    assert total_time(other, behaviour) == pytest.approx(total_time(network, behaviour), rel=1e-8)


@rules
@pytest.mark.parametrize("volume", [1e-3, 1, 1e6])
@pytest.mark.parametrize("time, money", [(1e-3, 1e6), (1e6, 1e-3)])
def test_units_change_nothing(time, money, volume, rule):
    arcs = build_arcs(busy_network(1, rule))
    scaled = replace(
        arcs,
        capacity=arcs.capacity * volume,
        free_time=arcs.free_time * time,
        cost=arcs.cost * money / volume,
        value_of_time=arcs.value_of_time * money / time / volume,
        trips=replace(arcs.trips, volume=arcs.trips.volume * volume),
    )
    first, second = assign(arcs), assign(scaled)
    assert second.converged and first.limit_price.any() == arcs.hard
    assert second.flow / volume == pytest.approx(first.flow, abs=1e-8 * arcs.trips.total)


@pytest.mark.parametrize("behaviour, expected", [("so", 50_357.77), ("ue", 50_813.06)])
def test_the_papers_network(example, behaviour, expected):
    assert total_time(example.network, behaviour) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("behaviour, congested", [("ue", 100), ("so", 50)])
def test_pigous_two_roads(behaviour, congested):
    links = [Link("short", "A", "B", 100, 1, alpha=1, beta=1), Link("long", "A", "B", 1, 1, alpha=1, beta=0)]
    assert assign(small(links, {("A", "B"): 150}), behaviour).flow == pytest.approx([congested, 150 - congested])


def test_a_node_closed_to_through_traffic_still_sends_and_receives():
    links = [Link("AB", "A", "B", 100, 1), Link("BC", "B", "C", 100, 1), Link("AC", "A", "C", 100, 50)]
    demand = {("A", "C"): 1, ("A", "B"): 2, ("B", "C"): 4}
    assert assign(small(links, demand)).flow == pytest.approx([3, 5, 0])
    assert assign(small(links, demand, closed_to_through="B")).flow == pytest.approx([2, 4, 1])


def test_a_place_cut_off_under_soft_capacities_names_the_arcs_that_lead_out():
    links = [Link("AB", "A", "B", 9, 1), Link("BC", "B", "C", 0, 1), Link("CA", "C", "A", 0, 1)]
    cut = assign(small(links, {("A", "C"): 1, ("B", "C"): 1}))
    assert (cut.weight.tolist(), cut.need) == ([0, 1, 0], 0)


def test_no_demand_gives_no_flow():
    arcs = small([Link("AB", "A", "B", 9, 1)], {})
    solver = ManyOriginSolver(arcs, "so")
    result = solver.solve(arcs.capacity, arcs.free_time, 1e-8)
    assert result.converged and not result.flow.any()
    assert not solver.sensitivity().by_price.any()


@rules
def test_a_loose_gap_is_reported_truly(rule):
    arcs = trading_arcs(3, nodes=60, ports=4, rule=rule)
    solver, capacity = ManyOriginSolver(arcs, "ue"), arcs.capacity * 0.15
    result = solver.solve(capacity, arcs.free_time, 1e-2)
    check_equilibrium(arcs, "ue", solver, result, capacity, arcs.free_time, gap=1e-2)
    assert result.gap > 1e-9


def test_a_gap_out_of_reach_is_not_called_converged():
    arcs = trading_arcs(3, nodes=80, ports=6, rule="soft", awkward=False)
    result = ManyOriginSolver(arcs, "ue").solve(arcs.capacity * 0.01, arcs.free_time, 1e-30)
    assert not result.converged and 1e-30 < result.gap < 1e-13


@rules
def test_a_stop_or_a_cut_does_no_harm_to_the_next_solve(rule):
    arcs, stop = build_arcs(busy_network(1, rule)), Stop()
    solver = ManyOriginSolver(arcs, "ue")
    result = solver.solve(arcs.capacity, arcs.free_time, 1e-10)
    slopes = solver.sensitivity()
    assert isinstance(solver.solve(arcs.capacity * (0.01 if arcs.hard else 0), arcs.free_time * 2, 1e-10), Cut)
    stop.request()
    with pytest.raises(Cancelled):
        solver.solve(arcs.capacity * (result.flow == 0), arcs.free_time, 1e-10, stop=stop)
    again = solver.solve(arcs.capacity, arcs.free_time, 1e-10)
    check_equilibrium(arcs, "ue", solver, again, arcs.capacity, arcs.free_time)
    assert solver.sensitivity().by_price == pytest.approx(slopes.by_price, abs=1e-4)


def test_the_same_calls_give_the_same_flows():
    arcs = trading_arcs(2, nodes=30)

    def run():
        solver = ManyOriginSolver(arcs, "so")
        return [solver.solve(arcs.capacity * scale, arcs.free_time, 1e-6).flow.tolist() for scale in (1, 0.3, 0.6)]

    assert run() == run()


def test_cycles_take_turns_when_there_is_no_room_for_all():
    arcs = trading_arcs(2, nodes=30, rule="soft")
    solver, capacity = ManyOriginSolver(arcs, "so"), arcs.capacity * 0.05
    cycles = empty_cycles(len(solver.space.flows), 25, 150)
    solver.space = solver.space._replace(cycles=cycles, system=build_system(cycles, solver.space.flows.shape[1]))
    check_equilibrium(arcs, "so", solver, solver.solve(capacity, arcs.free_time, 1e-8), capacity, arcs.free_time)


def test_a_negative_price_is_refused():
    arcs = trading_arcs(0)
    with pytest.raises(ValueError, match="below zero"):
        ManyOriginSolver(arcs, "so").solve(arcs.capacity, arcs.free_time, 1e-8, np.full(len(arcs.tail), -1e6))


def test_too_many_origins_for_the_memory_are_refused(monkeypatch):
    monkeypatch.setattr(workspace, "MAX_BUSHES_TIMES_SEGMENTS", 100)
    with pytest.raises(InputError, match="Merge nearby origins"):
        ManyOriginSolver(trading_arcs(0), "so")

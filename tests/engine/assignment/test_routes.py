from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from engine.assignment.arcs import build_arcs
from engine.assignment.commodities import commodities_of
from engine.assignment.graph import Graph
from engine.assignment.routes import split_into_paths, trip_flow, trip_times
from engine.assignment.solvers import make_solver
from engine.model.network import Link, Network, Node
from tests.engine.assignment.many_origins.cases import trading_arcs
from tests.support import random_network


def equilibrium(arcs, behaviour="ue"):
    solver, capacity = make_solver(arcs, behaviour), arcs.capacity * 0.6
    flow = solver.solve(capacity, arcs.free_time, 1e-10).flow
    return solver, flow, arcs.time(flow, capacity, arcs.free_time)


def either_kind(seed):
    return trading_arcs(seed, nodes=25) if seed % 2 else build_arcs(random_network(seed, 25, varied=True))


@pytest.mark.parametrize("seed", range(10))
def test_trips_and_their_paths_add_up_to_the_flows(seed):
    arcs = either_kind(seed)
    solver, flow, time = equilibrium(arcs, "so")
    times, trips, total = trip_times(arcs, solver, time), arcs.trips, np.zeros(len(flow))
    assert times @ trips.volume == pytest.approx(flow @ time, rel=1e-7)
    for trip, volume in enumerate(trips.volume):
        paths = split_into_paths(arcs, trip, trip_flow(arcs, solver, trip))
        assert sum(path.volume for path in paths) == pytest.approx(volume)
        spent = sum(path.volume * time[list(path.arcs)].sum() for path in paths)
        assert spent / volume == pytest.approx(times[trip], rel=1e-5)
        for path in paths:
            steps = list(path.arcs)
            assert [*arcs.tail[steps], trips.destination[trip]] == [trips.origin[trip], *arcs.head[steps]]
            assert arcs.through[arcs.tail[steps[1:]]].all()
            total[steps] += path.volume
    assert total[time > 0] == pytest.approx(flow[time > 0], abs=1e-5 * trips.total)


@pytest.mark.parametrize("seed", range(4))
def test_independent_carriers_who_weigh_only_time_take_equally_long(seed):
    arcs = trading_arcs(seed, nodes=25, rule="soft")
    arcs = replace(arcs, cost=0 * arcs.cost, capacity=arcs.capacity / 10)
    solver, _, time = equilibrium(arcs)
    counts = []
    for trip, mean in enumerate(trip_times(arcs, solver, time)):
        paths = split_into_paths(arcs, trip, trip_flow(arcs, solver, trip))
        assert [time[list(path.arcs)].sum() for path in paths] == pytest.approx([mean] * len(paths), rel=1e-5)
        counts.append(len(paths))
    assert max(counts) > 1


@pytest.mark.parametrize("share", [1e-4, 1e-8])
@pytest.mark.parametrize("seed", range(4))
def test_a_tiny_trip_has_a_time_and_a_route(seed, share):
    arcs = either_kind(seed)
    tiny = np.arange(len(arcs.trips.volume)) % 2 == 1

    def thinned(factor):
        return replace(arcs, trips=replace(arcs.trips, volume=arcs.trips.volume * np.where(tiny, factor, 1)))

    solver, _, time = equilibrium(thinned(share))
    other, _, other_time = equilibrium(thinned(1e-5))
    assert trip_times(thinned(share), solver, time) == pytest.approx(
        trip_times(thinned(1e-5), other, other_time), rel=0.01
    )
    assert all(split_into_paths(thinned(share), t, trip_flow(thinned(share), solver, t)) for t in np.flatnonzero(tiny))


def with_flow(arcs, flow):
    """Stands in for a solver that found this flow."""
    return SimpleNamespace(
        commodities=commodities_of(Graph.of(arcs)),
        commodity_flow=lambda commodity: np.array(flow, float),
        sent=lambda: arcs.trips.volume,
    )


def test_traces_and_circulation_are_left_out():
    flows = {"AB": 10, "BA": 1e-9, "BC": 506, "CB": 500, "BD": 4, "CD": 6, "DC": 1e-9, "AD": 1e-9, "ED": 1e-9}
    links = [Link(key, key[0], key[1], 1, 1) for key in flows]
    arcs = build_arcs(Network.of([Node(key) for key in "ABCDE"], links, {("A", "D"): 10}))
    given = with_flow(arcs, list(flows.values()))
    assert trip_times(arcs, given, np.array([1.0, 1, 0, 0, 5, 2, 2, 99, 9])) == pytest.approx([1 + 0.4 * 5 + 0.6 * 2])
    paths = split_into_paths(arcs, 0, trip_flow(arcs, given, 0))
    assert {path.arcs: path.volume for path in paths} == pytest.approx({(0, 2, 5): 6, (0, 4): 4})


def test_a_trip_that_no_flow_reaches_has_no_time():
    links = [Link("AB", "A", "B", 1, 1), Link("BC", "B", "C", 1, 1)]
    arcs = build_arcs(Network.of([Node(key) for key in "ABC"], links, {("A", "B"): 1, ("A", "C"): 1e-14}))
    times = trip_times(arcs, with_flow(arcs, [1, 0]), np.ones(2))
    assert times[0] == 1 and np.isnan(times[1])

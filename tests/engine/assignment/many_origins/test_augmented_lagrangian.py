from dataclasses import replace

import numpy as np
import pytest

from engine.assignment.arcs import Trips, build_arcs
from engine.assignment.delivery import deliverable
from engine.assignment.exchange import UNCONVERGED
from engine.assignment.interface import Cut
from engine.assignment.many_origins import ManyOriginSolver, algorithm_b
from engine.model.network import Link, Network, Node
from tests.engine.assignment.many_origins.cases import check_cut, check_equilibrium, least_scale, trading_arcs


def hard(links, demand):
    nodes = [Node(key) for key in sorted({end for link in links for end in (link.start, link.end)})]
    return build_arcs(Network.of(nodes, links, demand))


def check_around_the_least(arcs, behaviour, capacity, warm):
    solver = ManyOriginSolver(arcs, behaviour)
    for margin in (0, 1e-2, -1e-6, 1e-7, -0.1, 0, 1e-4):
        solver = solver if warm else ManyOriginSolver(arcs, behaviour)
        scaled = capacity * (1 + margin)
        result = solver.solve(scaled, arcs.free_time, 1e-8)
        if margin < 0:
            check_cut(arcs, result, scaled)
            assert result.weight @ capacity >= result.need * (1 - 1e-11)
        else:
            check_equilibrium(arcs, behaviour, solver, result, scaled, arcs.free_time)


@pytest.mark.parametrize("warm", [False, True])
@pytest.mark.parametrize("seed", range(16))
def test_capacity_that_only_just_carries_the_demand(seed, warm):
    arcs = trading_arcs(seed, nodes=8 + 2 * seed, ports=1 + seed % 3)
    capacity = arcs.capacity * np.random.default_rng(seed).uniform(0.2, 1, len(arcs.tail))
    capacity *= least_scale(arcs, 0 * capacity, capacity)
    check_around_the_least(arcs, ["so", "ue"][seed % 2], capacity, warm)


@pytest.mark.parametrize("warm", [False, True])
@pytest.mark.parametrize("seed", range(12))
def test_every_open_link_is_full(seed, warm):
    arcs = trading_arcs(seed, nodes=8 + seed, ports=2 + seed % 2)
    spread = ManyOriginSolver(replace(arcs, hard=False), "so").solve(arcs.capacity * 0.03, arcs.free_time, 1e-4).flow
    capacity = np.where(spread > 1e-9, spread, 0) / (1 - arcs.background_ratio)
    check_around_the_least(arcs, "ue", capacity * least_scale(arcs, 0 * capacity, capacity), warm)


@pytest.mark.parametrize("seed", range(10))
def test_the_most_that_can_be_delivered_can_be_assigned(seed):
    arcs, rng = trading_arcs(seed, nodes=20, ports=3), np.random.default_rng(seed)
    capacity = arcs.capacity * 10 ** rng.uniform(-2.5, -1, len(arcs.tail)) * (rng.random(len(arcs.tail)) > 0.1)
    check_cut(arcs, ManyOriginSolver(arcs, "so").solve(capacity, arcs.free_time, 1e-8), capacity)
    volume = deliverable(arcs, capacity)
    moving = volume > 0
    part = replace(arcs, trips=Trips(arcs.trips.origin[moving], arcs.trips.destination[moving], volume[moving]))
    solver = ManyOriginSolver(part, "so")
    check_equilibrium(part, "so", solver, solver.solve(capacity, arcs.free_time, 1e-8), capacity, arcs.free_time)


def bridges(first, second):
    links = [Link("AC", "A", "C", 999, 1), Link("BC", "B", "C", 999, 1)]
    links += [Link("old", "C", "D", first, 1, background_flow=first / 5), Link("new", "C", "D", second, 3)]
    return hard(links, {("A", "D"): 60, ("B", "D"): 40})


@pytest.mark.parametrize("left", [(0.5, 0.5), (0.5, 0), (0, 0)])
def test_the_cut_is_the_bottleneck_with_its_closed_links(left):
    arcs = bridges(100, 100)
    cut = ManyOriginSolver(arcs, "so").solve(arcs.capacity * [1, 1, *left], arcs.free_time, 1e-8)
    assert cut.weight / cut.need == pytest.approx([0, 0, 0.008, 0.01])


@pytest.mark.parametrize("short", [0, 1e-12, 5e-10, 9.9e-10, 1e-9, 1.01e-9, 3e-9, 1e-7])
def test_a_shortfall_within_the_tolerance_counts_as_delivered(short):
    chain = [Link(f"L{index}", f"N{index}", f"N{index + 1}", 100 * (1 - short), 1) for index in range(8)]
    arcs = hard([Link("feeder", "A", "N0", 999, 1), *chain], {("A", "N8"): 60, ("N0", "N8"): 40})
    result = ManyOriginSolver(arcs, "ue").solve(arcs.capacity, arcs.free_time, 1e-8)
    if short != 1e-9:
        assert isinstance(result, Cut) == (short > 1e-9)
    assert isinstance(result, Cut) or (result.converged and (result.flow <= arcs.capacity).all())


def test_a_shortage_that_no_plain_cut_shows():
    """The example of Okamura and Seymour: each cut has room, but four trips of two arcs do not fit on six."""
    links = [Link(a + b, a, b, 1, 1) for a in "PQ" for b in "XYZ"]
    # Each edge is one shared arc that both directions must pass.
    shared = []
    for edge in links:
        entry, way_out = edge.id + ">", edge.id + "<"
        shared.append(Link(edge.id, entry, way_out, 1, 1))
        for end in (edge.start, edge.end):
            shared += [Link(end + entry, end, entry, 99, 0), Link(way_out + end, way_out, end, 99, 0)]
    arcs = hard(shared, {("P", "Q"): 1, ("X", "Y"): 1, ("Y", "Z"): 1, ("Z", "X"): 1})
    check_around_the_least(arcs, "so", arcs.capacity * 8 / 6, warm=True)


def test_the_linear_program_finds_a_cut_that_the_multipliers_miss(monkeypatch):
    equilibrate = algorithm_b.equilibrate
    monkeypatch.setattr(algorithm_b, "equilibrate", lambda *given: min(equilibrate(*given), UNCONVERGED))
    arcs = trading_arcs(4)
    capacity = arcs.capacity * least_scale(arcs, 0 * arcs.capacity, arcs.capacity) * 0.99
    check_cut(arcs, ManyOriginSolver(arcs, "so").solve(capacity, arcs.free_time, 1e-8), capacity)


@pytest.mark.parametrize("margin", [0, 0.05])
@pytest.mark.parametrize("seed", range(8))
def test_the_limit_price_is_what_more_capacity_saves(seed, margin):
    """Even where no unit less would do, so that any larger multiplier would prove the equilibrium too."""
    arcs = trading_arcs(seed, awkward=False)
    arcs = replace(arcs, alpha=0 * arcs.alpha)
    capacity = arcs.capacity * least_scale(arcs, 0 * arcs.capacity, arcs.capacity) * (1 + margin)
    tight, wider = (ManyOriginSolver(arcs, "so").solve(capacity * s, arcs.free_time, 1e-10) for s in (1, 1.0001))
    saved = (arcs.cost + arcs.value_of_time * arcs.free_time) @ (tight.flow - wider.flow)
    assert tight.limit_price @ capacity * 0.0001 == pytest.approx(saved, rel=1e-2)

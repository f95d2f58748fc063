from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, minimize

from engine import Cancelled, Link, Network, Node, Stop
from engine.assignment.arcs import build_arcs
from engine.assignment.interface import Cut
from engine.assignment.many_origins import ManyOriginSolver
from engine.assignment.one_origin.solver import OneOriginSolver
from engine.assignment.solvers import make_solver
from tests.engine.assignment.many_origins.cases import check_cut, check_equilibrium, least_scale, prices
from tests.oracles import most_that_fits, small_network
from tests.support import random_network

BEHAVIOURS = pytest.mark.parametrize("behaviour", ["so", "ue"])


def solved(arcs, behaviour, capacity=None, gap=1e-8):
    solver = make_solver(arcs, behaviour)
    assert isinstance(solver, OneOriginSolver)
    return solver, solver.solve(arcs.capacity if capacity is None else capacity, arcs.free_time, gap)


def total_time(arcs, flow, capacity):
    return flow @ arcs.time(flow, capacity, arcs.free_time)


@BEHAVIOURS
@pytest.mark.parametrize("seed", range(8))
def test_flows_agree_with_a_general_optimiser(seed, behaviour):
    arcs = build_arcs(random_network(seed, nodes=7, beta=[1.0, 2.0, 2.5, 4.0][seed % 4]))
    arcs = replace(arcs, capacity=arcs.capacity * least_scale(arcs, 0 * arcs.capacity, arcs.capacity) * 1.2)
    unit, nodes = arcs.trips.total, np.eye(len(arcs.node_ids))
    demand = np.bincount(arcs.trips.destination, arcs.trips.volume, len(nodes))[1:] / unit

    def objective(share):
        delay = arcs.alpha * (share * unit / arcs.capacity) ** arcs.beta / (1 if behaviour == "so" else arcs.beta + 1)
        return share @ (arcs.cost + arcs.value_of_time * arcs.free_time * (1 + delay)) / 100

    expected = minimize(
        objective,
        np.zeros(len(arcs.tail)),
        jac=lambda share: prices(arcs, behaviour, share * unit, arcs.capacity, arcs.free_time) / 100,
        bounds=[(0, capacity / unit) for capacity in arcs.capacity],
        constraints=LinearConstraint((nodes[:, arcs.head] - nodes[:, arcs.tail])[1:], demand, demand),
        method="SLSQP",
        options={"ftol": 1e-13, "maxiter": 500},
    )
    flow = solved(arcs, behaviour)[1].flow
    assert objective(flow / unit) == pytest.approx(expected.fun, rel=1e-7)
    assert flow == pytest.approx(expected.x * unit, abs=1e-3 * unit)


@BEHAVIOURS
@pytest.mark.parametrize("seed", range(30))
def test_awkward_networks_give_an_equilibrium_or_a_true_cut(seed, behaviour):
    rng = np.random.default_rng(seed)
    arcs = build_arcs(random_network(seed, nodes=5 + seed, varied=True))
    free = rng.choice([0, 1, 1, 1, 1], len(arcs.tail))
    through = rng.random(len(arcs.node_ids)) > 0.1
    arcs = replace(arcs, free_time=arcs.free_time * free, cost=arcs.cost * free, through=through)
    capacity = arcs.capacity * rng.choice([0, 1e-6, 0.2, 0.5, 1, 1], len(arcs.tail))
    solver, result = solved(arcs, behaviour, capacity)
    if most_that_fits(arcs, capacity) < arcs.trips.total * (1 - 1e-9):
        assert isinstance(result, Cut)
        assert result.weight @ capacity < result.need
        assert most_that_fits(arcs, np.where(result.weight > 0, capacity, 1e9)) < arcs.trips.total
    else:
        check_equilibrium(arcs, behaviour, solver, result, capacity, arcs.free_time)


@BEHAVIOURS
@pytest.mark.parametrize("seed", range(12))
def test_capacity_that_only_just_carries_the_demand(seed, behaviour):
    arcs = build_arcs(random_network(seed, nodes=12, varied=True))
    capacity = arcs.capacity * least_scale(arcs, 0 * arcs.capacity, arcs.capacity)
    check_equilibrium(arcs, behaviour, *solved(arcs, behaviour, capacity), capacity, arcs.free_time)
    short = capacity * (1 - 1e-6)
    check_cut(arcs, solved(arcs, behaviour, short)[1], short)


@BEHAVIOURS
@pytest.mark.parametrize("seed", range(4))
def test_both_methods_find_the_same_total_time(seed, behaviour):
    arcs = build_arcs(random_network(seed, nodes=40))
    capacity = arcs.capacity * least_scale(arcs, 0 * arcs.capacity, arcs.capacity) * 1.1
    other = ManyOriginSolver(arcs, behaviour).solve(capacity, arcs.free_time, 1e-10)
    own = solved(arcs, behaviour, capacity, 1e-10)[1]
    assert total_time(arcs, own.flow, capacity) == pytest.approx(total_time(arcs, other.flow, capacity), rel=1e-6)


def test_a_full_link_is_worth_the_detour_it_saves():
    rows = [("a", "b", 60, {"cost": 5.0}), ("a", "c", 500), ("c", "b", 500, {"cost": 7.0})]
    flows = solved(build_arcs(small_network(rows, {("a", "b"): 100}, alpha=0.0)), "ue")[1]
    assert flows.flow == pytest.approx([60, 40, 40])
    assert flows.limit_price == pytest.approx([(10 + 17) - 15, 0, 0], abs=1e-5)


def test_links_that_freight_avoids_carry_exactly_nothing():
    rows = [("a", "b", 500), ("a", "c", 500, {"cost": 70.0}), ("c", "b", 500), ("c", "d", 500)]
    flows = solved(build_arcs(small_network(rows, {("a", "b"): 100})), "so")[1]
    assert flows.flow.tolist() == [pytest.approx(100), 0, 0, 0]


def test_a_gap_beyond_arithmetic_is_reported_as_missed_with_sound_flows():
    arcs = build_arcs(random_network(3, nodes=30))
    flows = solved(arcs, "so", gap=1e-30)[1]
    assert not flows.converged and flows.gap < 1e-10
    assert flows.flow == pytest.approx(solved(arcs, "so", gap=1e-11)[1].flow, abs=1e-4)


def test_a_stop_cancels():
    arcs, stop = build_arcs(random_network(1)), Stop()
    stop.request()
    with pytest.raises(Cancelled):
        make_solver(arcs, "so").solve(arcs.capacity, arcs.free_time, 1e-8, stop=stop)


def test_a_network_too_tangled_for_sparse_factors_goes_to_the_other_method():
    rng, size = np.random.default_rng(0), 4000
    ends = [(i, (i + 1) % size) for i in range(size)] + rng.integers(size, size=(2 * size, 2)).tolist()
    links = [Link(str(i), str(a), str(b), 100.0, 1.0) for i, (a, b) in enumerate(ends) if a != b]
    arcs = build_arcs(Network.of([Node(str(i)) for i in range(size)], links, {("0", "2000"): 50.0}))
    solver = make_solver(arcs, "ue")
    assert isinstance(solver, ManyOriginSolver)
    assert solver.solve(arcs.capacity, arcs.free_time, 1e-8).converged

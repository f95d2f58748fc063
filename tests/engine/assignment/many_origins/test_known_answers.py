"""The published equilibria of the Transportation Networks for Research collection."""

import pytest

from engine.assignment.arcs import build_arcs
from engine.assignment.many_origins import ManyOriginSolver
from engine.formats.tntp import read_tntp
from tests.engine.assignment.many_origins.cases import beckmann, prices, shortest_bill


def assign(shared, name, behaviour, **weights):
    arcs = build_arcs(read_tntp(next((shared / "data" / "tntp" / name).glob("*_net.tntp")), **weights))
    result = ManyOriginSolver(arcs, behaviour).solve(arcs.capacity, arcs.free_time, 1e-10)
    assert result.converged
    return arcs, result


@pytest.mark.parametrize(
    "name, weights, objective",
    [
        ("SiouxFalls", {}, 4_231_335.287107),
        ("Anaheim", {}, 1_286_032.171096),
        ("Chicago-Sketch", {"toll_weight": 0.02, "distance_weight": 0.04}, 17_313_018.738748),
    ],
)
def test_the_objective_at_user_equilibrium(shared, name, weights, objective):
    arcs, result = assign(shared, name, "ue", **weights)
    assert beckmann(arcs, result.flow) == pytest.approx(objective, rel=1e-9)


@pytest.mark.parametrize("behaviour, total", [("ue", 552), ("so", 498)])
def test_braess(shared, behaviour, total):
    arcs, result = assign(shared, "Braess-Example", behaviour)
    assert result.flow @ arcs.time(result.flow, arcs.capacity, arcs.free_time) == pytest.approx(total)


@pytest.mark.parametrize("behaviour", ["so", "ue"])
def test_a_city_whose_connectors_take_no_time(shared, behaviour):
    arcs, result = assign(shared, "Berlin-Friedrichshain", behaviour)
    price = prices(arcs, behaviour, result.flow, arcs.capacity, arcs.free_time)
    assert price @ result.flow == pytest.approx(shortest_bill(arcs, price), rel=1e-10)

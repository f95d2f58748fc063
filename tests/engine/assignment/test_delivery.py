from dataclasses import replace

import numpy as np
import pytest

from engine.assignment.arcs import build_arcs
from engine.assignment.delivery import bottleneck, deliverable
from engine.assignment.programs import freight
from engine.control import Stop
from engine.model.errors import Cancelled
from tests.oracles import awkward_case, damage_of, most_that_fits, rescaled, small_network


def damaged(network, scenario):
    damage = damage_of(network, scenario)
    return damage.arcs, damage.condition(damage.lower)[0]


@pytest.mark.parametrize("columns, bundles", [(5000, 2000), (0, 2000), (0, 2)], ids=["arcs", "routes", "bundles"])
@pytest.mark.parametrize("seed", range(15))
def test_volumes_are_the_most_and_truly_fit(seed, columns, bundles, monkeypatch):
    monkeypatch.setattr(freight, "COMPACT_COLUMNS", columns)
    monkeypatch.setattr(freight, "FEW_COMMODITIES", 0)
    monkeypatch.setattr(freight, "MANY_TRIPS", bundles)
    arcs, capacity = damaged(*awkward_case(seed, hit=0.7))
    volumes, slack = deliverable(arcs, capacity), 1e-10 * arcs.trips.total
    assert ((volumes >= 0) & (volumes <= arcs.trips.volume)).all()
    assert volumes.sum() == pytest.approx(most_that_fits(arcs, capacity), abs=slack)
    assert volumes.sum() == pytest.approx(most_that_fits(arcs, capacity, volumes), abs=slack)


def reached_volume(arcs, capacity):
    """Under soft capacities."""
    total = 0.0
    for origin, destination, volume in zip(arcs.trips.origin, arcs.trips.destination, arcs.trips.volume, strict=True):
        seen = np.arange(len(arcs.node_ids)) == origin
        passing = (capacity > 0) & (arcs.through[arcs.tail] | (arcs.tail == origin))
        for _ in arcs.node_ids:
            seen[arcs.head[passing & seen[arcs.tail]]] = True
        total += volume * seen[destination]
    return total


@pytest.mark.parametrize("seed", range(10))
def test_soft_capacities_deliver_whatever_is_connected(seed):
    arcs, capacity = damaged(*awkward_case(seed, "soft"))
    assert deliverable(arcs, capacity).sum() == pytest.approx(reached_volume(arcs, capacity))


@pytest.mark.parametrize("factor", [1e-3, 1e6])
@pytest.mark.parametrize("seed", range(6))
def test_units_and_order_change_no_volume(seed, factor):
    network, scenario = awkward_case(seed, hit=0.7)
    other = rescaled(network, volume=factor, time=1 / factor)
    other = replace(other, links=dict(reversed(other.links.items())))
    expected = deliverable(*damaged(network, scenario))
    assert deliverable(*damaged(other, scenario)) / factor == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_the_bottleneck_alone_allows_no_more(seed):
    arcs, capacity = damaged(*awkward_case(seed, hit=0.7))
    most, full = bottleneck(arcs, capacity)
    widened = np.where((capacity > 0) & ~np.isin(np.arange(len(capacity)), full), 1e9, capacity)
    assert most_that_fits(arcs, widened) == pytest.approx(most, abs=1e-6)


def test_the_nearer_warehouse_is_served_first():
    arcs = build_arcs(small_network([("p", "a", 10), ("a", "b", 10)], {("p", "b"): 8, ("p", "a"): 8}))
    assert deliverable(arcs, arcs.capacity).tolist() == pytest.approx([8, 2])


def test_no_freight_passes_a_closed_node():
    links = [("p", "a", 10), ("a", "b", 10)]
    arcs = build_arcs(small_network(links, {("a", "b"): 3, ("p", "a"): 4, ("p", "b"): 5}, closed="a"))
    assert deliverable(arcs, arcs.capacity).tolist() == [3, 4, 0]


def test_a_stop_cancels():
    stop = Stop()
    stop.request()
    with pytest.raises(Cancelled):
        deliverable(*damaged(*awkward_case(1)), stop)

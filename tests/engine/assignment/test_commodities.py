from itertools import combinations

import numpy as np
import pytest

from engine.assignment.commodities import commodities_of
from engine.assignment.graph import Graph


def trips_only(pairs):
    origin, destination = np.array(sorted(pairs)).T
    return Graph(9, origin[:0], origin[:0], origin, destination)


def test_imports_and_exports_make_two_commodities():
    found = commodities_of(trips_only([pair for end in range(1, 6) for pair in ((0, end), (end, 0))]))
    assert found.root.tolist() == [0, 0] and found.inbound.tolist() == [False, True]


def test_origins_are_kept_where_they_are_as_few():
    found = commodities_of(trips_only([(a, b) for a in range(4) for b in range(4) if a != b]))
    assert found.root.tolist() == [0, 1, 2, 3] and not found.inbound.any()


@pytest.mark.parametrize("seed", range(30))
def test_no_fewer_roots_cover_the_trips(seed):
    rng = np.random.default_rng(seed)
    pairs = {(a, b) for a, b in rng.integers(6, size=(rng.integers(3, 14), 2)).tolist() if a != b}
    graph = trips_only(pairs)
    root, inbound, of_trip = commodities_of(graph)
    assert (root[of_trip] == np.where(inbound[of_trip], graph.destination, graph.origin)).all()
    for ends in combinations(range(12), len(root) - 1):
        assert not all(a in ends or 6 + b in ends for a, b in pairs)

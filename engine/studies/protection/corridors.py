"""Sets of candidates that lie in series, and so may pay only together."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from engine.assignment.arcs import Floats, Ints
from engine.recovery.equilibrium import Equilibrium
from engine.studies.protection.samples import EventSample, Exposures, as_portfolio

_TRIPS = 30  # the largest
_ROUTES = 3  # of each trip
_PENALTY = 3.0  # on the exposed links of a route that has been found
_MOST = 200


def corridors(undamaged: Equilibrium, exposures: Exposures, sample: EventSample, losses: Floats) -> list[int]:
    """The candidates that one event hits on one route, as portfolios; those with most freight at stake come first.

    `losses` are each event's freight loss without protection.
    """
    at_stake: Counter[int] = Counter()
    for volume, links in _routes(undamaged, exposures):
        route = as_portfolio(np.isin(np.arange(exposures.size), exposures.candidate[links]))
        for hit, loss in zip(sample.hits, (sample.weights * losses).tolist(), strict=True):
            if (route & hit).bit_count() > 1 and loss > 0:
                at_stake[route & hit] += volume * loss
    return [corridor for corridor, _ in at_stake.most_common(_MOST)]


def _routes(undamaged: Equilibrium, exposures: Exposures) -> Iterator[tuple[float, Ints]]:
    """Each large trip's cheapest route and its detours, by the penalty method, with a volume that stands for them."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    arcs = undamaged.assigner.arcs
    trips, nodes, usable = arcs.trips, len(arcs.node_ids), np.flatnonzero(arcs.capacity > 0)
    tail, head, link = arcs.tail[usable], arcs.head[usable], arcs.link[usable]
    pair, exposed = tail.astype(np.int64) * nodes + head, exposures.candidate[link] < exposures.size
    usual = (arcs.cost + arcs.value_of_time * undamaged.time)[usable] + 1e-9
    for trip in np.argsort(-trips.volume, kind="stable")[:_TRIPS].tolist():
        origin, price = int(trips.origin[trip]), usual.copy()
        for rank in range(_ROUTES):
            by_price = np.argsort(price, kind="stable")
            pairs, first = np.unique(pair[by_price], return_index=True)
            best = by_price[first]  # of parallel arcs
            graph = csr_array((price[best], (tail[best], head[best])), shape=(nodes, nodes))
            before = dijkstra(graph, indices=origin, return_predecessors=True)[1]
            node, steps = int(trips.destination[trip]), []
            while before[node] >= 0:
                steps.append(int(before[node]) * nodes + node)
                node = int(before[node])
            route = best[np.searchsorted(pairs, steps)]
            yield float(trips.volume[trip]) / (1 + rank), link[route]
            price[route[exposed[route]]] *= _PENALTY

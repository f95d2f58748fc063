"""Sets of candidates that lie in series, and so may pay only together."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from engine.assignment.arcs import Flags, Floats, Ints, sums
from engine.recovery.equilibrium import Equilibrium
from engine.studies.protection.samples import EventSample, Exposures, as_flags, as_portfolio

_TRIPS = 30  # the largest
_ROUTES = 3  # of each trip
_PENALTY = 3.0  # on the exposed links of a route that has been found
_MOST = 200
_PATTERNS = 2  # the costliest events, for which connections are sought
_DIRECTNESS = 0.02  # the weight of a route's haulage beside its protection cost, each as a share of the network's


class Corridors:
    """`losses` are each event's freight loss without protection."""

    def __init__(
        self, undamaged: Equilibrium, exposures: Exposures, costs: Floats, sample: EventSample, losses: Floats
    ) -> None:
        arcs = undamaged.assigner.arcs
        usable, trips = np.flatnonzero(arcs.capacity > 0), arcs.trips
        self._nodes, self._size = len(arcs.node_ids), exposures.size
        self._tail, self._head = arcs.tail[usable], arcs.head[usable]
        self._candidate = exposures.candidate[arcs.link[usable]]
        self._usual = (arcs.cost + arcs.value_of_time * undamaged.time)[usable] + 1e-9
        self._closed = ~arcs.through[self._tail]
        largest = np.argsort(-trips.volume, kind="stable")[:_TRIPS]
        self._trips = [(int(trips.origin[at]), int(trips.destination[at]), float(trips.volume[at])) for at in largest]
        # A route pays for a whole section however little of it it uses; each arc is charged the root of its part.
        parts = sums(self._candidate, np.ones(len(usable)), self._size + 1)
        self._toll = (np.append(costs, 0.0) / np.sqrt(np.maximum(parts, 1)))[self._candidate]
        stakes = zip((sample.weights * losses).tolist(), sample.hits, strict=True)
        self._events = sorted(((stake, hit) for stake, hit in stakes if stake > 0), reverse=True)

    def on_routes(self) -> list[int]:
        """The candidates that one event hits on one of the usual routes, or on a detour by the penalty method.

        Those with most freight at stake come first.
        """
        at_stake: Counter[int] = Counter()
        for origin, destination, volume in self._trips:
            price = self._usual.copy()
            for rank in range(_ROUTES):
                (arcs,) = self._routes(price, origin, [destination])
                price[arcs[self._candidate[arcs] < self._size]] *= _PENALTY
                route = self._portfolio(arcs)
                for stake, hit in self._events:
                    if (route & hit).bit_count() > 1:
                        at_stake[route & hit] += stake * volume / (1 + rank)
        return [corridor for corridor, _ in at_stake.most_common(_MOST)]

    @property
    def connections(self) -> int:
        """How many `to_connect` gives at most."""
        return len(self._trips) * len(self._events[:_PATTERNS])

    def to_connect(self, portfolio: int, allowed: Flags) -> dict[tuple[int, int, int], int]:
        """By event, origin and destination: the cheapest further candidates that keep a route open throughout.

        This is the step of the shortest-path heuristic for Steiner trees.
        """
        found = {}
        for event, (_, hit) in enumerate(self._events[:_PATTERNS]):
            open_to_harm = as_flags(hit & ~portfolio, self._size + 1)[self._candidate]
            toll = self._toll / (self._toll.sum() or 1.0) + ~np.append(allowed, True)[self._candidate]
            price = toll * open_to_harm + _DIRECTNESS * self._usual / self._usual.sum()
            for origin in dict.fromkeys(trip[0] for trip in self._trips):
                ends = [destination for start, destination, _ in self._trips if start == origin]
                for end, arcs in zip(ends, self._routes(price, origin, ends), strict=True):
                    if needed := self._portfolio(arcs) & hit & ~portfolio:
                        found[event, origin, end] = needed
        return found

    def _portfolio(self, arcs: Ints) -> int:
        return as_portfolio(np.isin(np.arange(self._size), self._candidate[arcs]))

    def _routes(self, price: Floats, origin: int, destinations: list[int]) -> Iterator[Ints]:
        """The arcs of the cheapest route to each; none if there is no route."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import dijkstra

        nodes, usable = self._nodes, np.flatnonzero(~self._closed | (self._tail == origin))
        by_price = usable[np.argsort(price[usable], kind="stable")]
        pairs, first = np.unique(self._tail[by_price].astype(np.int64) * nodes + self._head[by_price], True)
        best = by_price[first]  # of parallel arcs
        graph = csr_array((price[best], (self._tail[best], self._head[best])), shape=(nodes, nodes))
        before = dijkstra(graph, indices=origin, return_predecessors=True)[1].tolist()
        for node in destinations:
            steps = []
            while before[node] >= 0:
                steps.append(before[node] * nodes + node)
                node = before[node]
            yield best[np.searchsorted(pairs, steps)]

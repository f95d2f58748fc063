"""Freight within hard limits as a linear program, to which callers add their own columns and objective."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from engine.assignment.arcs import Arcs, Floats, Ints
from engine.assignment.commodities import commodities_of
from engine.assignment.graph import Graph
from engine.assignment.programs.linear import SIZE, TOLERANCE, Program, Unsolved
from engine.control import Stop

# A column for each arc and commodity is quicker than generating routes up to this many columns, or commodities.
COMPACT_COLUMNS = 5_000
FEW_COMMODITIES = 4
# With more trips than this, several share a row: more rounds, but far quicker pivots.
MANY_TRIPS = 2_000


class Freight(ABC):
    """Volumes are multiplied by `scale`. Row `arc_rows[a]` keeps arc a's flow within its limit."""

    def __init__(self, arcs: Arcs, graph: Graph, limit: Floats, stop: Stop | None) -> None:
        self.graph, self.program = graph, Program(stop)
        self.scale = SIZE / arcs.trips.total
        self.volume = arcs.trips.volume * self.scale
        self.arc_rows = self.program.add_rows(len(limit), -np.inf, limit * self.scale)
        self.shortfall = self.program.add_columns(1, 0.0, np.inf)
        self._total_row = self.program.add_sum(self.shortfall, 1.0, SIZE, SIZE)

    @abstractmethod
    def solve(self, still_feasible: bool = False) -> bool:
        """As `Program.solve`."""

    @abstractmethod
    def delivered(self) -> Floats:
        """By trip, scaled."""


class ArcFreight(Freight):
    """A column for each commodity on each usable arc."""

    def __init__(
        self, arcs: Arcs, graph: Graph, commodity: Ints, limit: Floats, most: Floats, stop: Stop | None
    ) -> None:
        super().__init__(arcs, graph, limit, stop)
        program, count, usable = self.program, int(commodity.max()) + 1, np.flatnonzero(most > 0)
        balance = program.add_rows(count * graph.size, 0.0, 0.0).reshape(count, graph.size)
        self.arc_of_flow = np.tile(usable, count)
        flow, trip = np.arange(len(self.arc_of_flow)), np.arange(len(commodity))
        self.flows = program.add_columns(
            len(flow),
            0.0,
            np.inf,
            (flow, self.arc_rows[self.arc_of_flow], 1.0),
            (flow, balance[:, graph.tail[usable]].ravel(), -1.0),
            (flow, balance[:, graph.head[usable]].ravel(), 1.0),
        )
        self.sent = program.add_columns(
            len(trip),
            0.0,
            self.volume,
            (trip, np.full_like(trip, self._total_row), 1.0),
            (trip, balance[commodity, graph.origin], 1.0),
            (trip, balance[commodity, graph.destination], -1.0),
        )

    def solve(self, still_feasible: bool = False) -> bool:
        return self.program.solve(still_feasible)

    def delivered(self) -> Floats:
        return self.program.values[self.sent]


class RouteFreight(Freight):
    """Column generation. A column sends a bundle of trips, in proportion, each along one route or not at all.

    It must be solved for the least shortfall first, since that is how it finds routes that fit.
    """

    def __init__(self, arcs: Arcs, graph: Graph, limit: Floats, most: Floats, stop: Stop | None) -> None:
        super().__init__(arcs, graph, limit, stop)
        self.enough: Callable[[], bool] = lambda: False  # asked after each round; True ends the search early
        self._room = np.maximum(np.where(limit > 0, limit, most * 1e-3) * self.scale, TOLERANCE)
        self._barred = np.where(most > 0, 0.0, np.inf)
        count = len(self.volume)
        self._bundle = np.arange(count) * min(count, MANY_TRIPS) // count  # by trip
        self._size = np.bincount(self._bundle, self.volume)
        self._part = self.volume / self._size[self._bundle]
        self._bundle_rows = self.program.add_rows(len(self._size), -np.inf, self._size)
        self._sent = np.zeros((2, 0), dtype=np.int64)  # pairs of column and trip
        self._add_columns(*graph.routes(self._barred + 1 / self._room, np.inf, stop))

    def solve(self, still_feasible: bool = False) -> bool:
        while self.program.solve(still_feasible):
            trip, arc = self._better_routes()
            if not len(trip) or self.enough():
                return True
            self._add_columns(trip, arc)
            still_feasible = True
        return False

    def delivered(self) -> Floats:
        column, trip = self._sent
        return np.bincount(trip, self.program.values[column], len(self.volume)) * self._part

    def _better_routes(self) -> tuple[Ints, Ints]:
        """Pairs of trip and arc, for the bundles that have a column of negative reduced cost."""
        if self.program.objective <= TOLERANCE:  # no objective here goes below 0
            return self._sent[0, :0], self._sent[1, :0]
        duals = self.program.duals
        worth, price = duals[self._total_row], np.maximum(-duals[self.arc_rows], 0)
        # Among equal routes, those with room to spare end the search sooner.
        crowding = 1e-11 * (0.01 + np.clip(self.program.row_values[self.arc_rows] / self._room, 0, 1) ** 4)
        trip, arc = self.graph.routes(price + crowding + self._barred, worth, self.program.stop)
        count = len(self.volume)
        profit = np.where(np.bincount(trip, minlength=count) > 0, worth - np.bincount(trip, price[arc], count), 0.0)
        gain = np.bincount(self._bundle, profit * self._part) + duals[self._bundle_rows]
        chosen = gain[self._bundle[trip]] > 10 * TOLERANCE * max(worth, 1)
        return trip[chosen], arc[chosen]

    def _add_columns(self, trip: Ints, arc: Ints) -> None:
        trips, arcs = np.flatnonzero(np.bincount(trip)), len(self.arc_rows)
        bundles, column = np.unique(self._bundle[trips], return_inverse=True)
        uses, use = np.unique(bundles.searchsorted(self._bundle[trip]) * arcs + arc, return_inverse=True)
        new = np.arange(len(bundles))
        columns = self.program.add_columns(
            len(new),
            0.0,
            np.inf,
            (uses // arcs, self.arc_rows[uses % arcs], np.bincount(use, self._part[trip])),
            (new, self._bundle_rows[bundles], 1.0),
            (new, np.full_like(new, self._total_row), np.bincount(column, self._part[trips])),
        )
        self._sent = np.concatenate([self._sent, [columns[column], trips]], axis=1)


def build_freight(arcs: Arcs, limit: Floats, most: Floats, stop: Stop | None, columns: int | None = None) -> Freight:
    """`most` is the limit that the caller's columns can raise each arc to; `columns` replaces COMPACT_COLUMNS."""
    graph = Graph.of(arcs)
    commodities = commodities_of(graph)
    if len(commodities.root) > max(FEW_COMMODITIES, (columns or COMPACT_COLUMNS) // max(len(limit), graph.size)):
        return RouteFreight(arcs, graph, limit, most, stop)
    return ArcFreight(arcs, graph, commodities.of_trip, limit, most, stop)


def hold_least(freight: Freight, column: Ints, least: float) -> None:
    """Solve for the present costs while `column` stays at the least value it was found to take."""
    for slack in (0.0, 10 * TOLERANCE, 100 * TOLERANCE, 1e-6 * abs(least)):  # rounding can put that just outside
        freight.program.set_bounds(column, 0.0, max(least, 0.0) + slack)
        with suppress(Unsolved):
            if freight.solve(still_feasible=True):
                return
    raise Unsolved("A linear program lost the solution it had found.")

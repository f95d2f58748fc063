"""Freight within hard limits as a linear program, to which callers add their own columns and objective."""

from abc import ABC, abstractmethod

import numpy as np

from engine.assignment.arcs import Arcs, Floats, Ints
from engine.assignment.programs.graph import Graph
from engine.assignment.programs.linear import SIZE, TOLERANCE, Program, Unsolved
from engine.control import Stop

# Up to this many columns, one for each arc and commodity is quicker than generating routes.
COMPACT_COLUMNS = 5_000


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

    def __init__(self, arcs: Arcs, graph: Graph, star: Ints, limit: Floats, most: Floats, stop: Stop | None) -> None:
        super().__init__(arcs, graph, limit, stop)
        program, stars, usable = self.program, int(star.max()) + 1, np.flatnonzero(most > 0)
        balance = program.add_rows(stars * graph.size, 0.0, 0.0).reshape(stars, graph.size)
        self.arc_of_flow = np.tile(usable, stars)
        flow, trip = np.arange(len(self.arc_of_flow)), np.arange(len(star))
        self.flows = program.add_columns(
            len(flow),
            0.0,
            np.inf,
            (flow, self.arc_rows[self.arc_of_flow], 1.0),
            (flow, balance[:, graph.tail[usable]].ravel(), -1.0),
            (flow, balance[:, graph.head[usable]].ravel(), 1.0),
        )
        self._delivered = program.add_columns(
            len(trip),
            0.0,
            self.volume,
            (trip, np.full_like(trip, self._total_row), 1.0),
            (trip, balance[star, graph.origin], 1.0),
            (trip, balance[star, graph.destination], -1.0),
        )

    def solve(self, still_feasible: bool = False) -> bool:
        return self.program.solve(still_feasible)

    def delivered(self) -> Floats:
        return self.program.values[self._delivered]


class RouteFreight(Freight):
    """A column for each route that has been worth trying. It must be solved for the least shortfall first."""

    def __init__(self, arcs: Arcs, graph: Graph, limit: Floats, most: Floats, stop: Stop | None) -> None:
        super().__init__(arcs, graph, limit, stop)
        self.most_pivots = np.inf  # past this, no more routes are tried and the solution need not be the best
        self._room = np.maximum(np.where(limit > 0, limit, most * 1e-3) * self.scale, TOLERANCE)
        self._barred = np.where(most > 0, 0.0, np.inf)
        self._trip_rows = self.program.add_rows(len(self.volume), -np.inf, self.volume)
        self._routes = self._trip_of_route = np.zeros(0, dtype=np.int64)
        self._add_routes(self._barred + 1 / self._room, np.full(len(self.volume), np.inf))

    def solve(self, still_feasible: bool = False) -> bool:
        while self.program.solve(still_feasible):
            if self.program.pivots > self.most_pivots or not self._add_better_routes():
                return True
            still_feasible = True
        return False

    def delivered(self) -> Floats:
        return self.program.row_values[self._trip_rows]

    def _add_better_routes(self) -> bool:
        if self.program.objective <= TOLERANCE:  # no objective here goes below 0
            return False
        duals = self.program.duals
        # A route at its upper bound holds part of its trip's dual value.
        held = np.zeros(len(self.volume))
        np.minimum.at(held, self._trip_of_route, self.program.reduced_costs[self._routes])
        worth = duals[self._total_row] + duals[self._trip_rows] + held
        # Among equal routes, those with room to spare end the search sooner.
        load = np.clip(self.program.row_values[self.arc_rows] / self._room, 0, 1)
        length = np.maximum(-duals[self.arc_rows], 0) + 1e-11 * (0.01 + load**4)
        return self._add_routes(length + self._barred, worth - 10 * TOLERANCE * np.maximum(worth, 1))

    def _add_routes(self, length: Floats, below: Floats) -> bool:
        trip, arc = self.graph.routes(length, below, self.program.stop)
        trips, route = np.unique(trip, return_inverse=True)
        if not len(trips):
            return False
        new = np.arange(len(trips))
        entries = (route, self.arc_rows[arc], 1.0), (new, self._trip_rows[trips], 1.0)
        total = new, np.full_like(new, self._total_row), 1.0
        columns = self.program.add_columns(len(new), 0.0, self.volume[trips], *entries, total)
        self._routes = np.concatenate([self._routes, columns])
        self._trip_of_route = np.concatenate([self._trip_of_route, trips])
        return True


def build_freight(arcs: Arcs, limit: Floats, most: Floats, stop: Stop | None, columns: int | None = None) -> Freight:
    """`most` is the limit that the caller's columns can raise each arc to; `columns` replaces COMPACT_COLUMNS."""
    graph = Graph.of(arcs)
    star = graph.stars((COMPACT_COLUMNS if columns is None else columns) // max(len(limit), graph.size))
    if star is None:
        return RouteFreight(arcs, graph, limit, most, stop)
    return ArcFreight(arcs, graph, star, limit, most, stop)


def hold_least(freight: Freight, column: Ints, least: float) -> None:
    """Solve for the present costs while `column` stays at the least value it was found to take."""
    for slack in (0.0, 10 * TOLERANCE, 100 * TOLERANCE):  # rounding can put the last solution just outside
        freight.program.set_bounds(column, 0.0, max(least, 0.0) + slack)
        if freight.solve(still_feasible=True):
            return
    raise Unsolved("A linear program lost the solution it had found.")

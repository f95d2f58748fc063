"""The closed links to reopen so that most freight is connected, at the least cost: a directed Steiner forest.

An integer program picks repairs, with a multicommodity flow formulation built by row and column generation: a trip
gets its own flow only once a pick has wrongly counted it as served. Links are taken never to fill.
"""

from dataclasses import dataclass

import numpy as np

from engine.assignment.arcs import Flags, Floats, Ints
from engine.assignment.graph import Graph
from engine.assignment.programs.linear import SIZE, Program, Unsolved
from engine.control import Stop
from engine.language.text import tr
from engine.recovery.budget import affordable
from engine.recovery.damage import Damage
from engine.recovery.programs.money import payable
from engine.recovery.programs.steiner import SteinerHeuristic

_TRIPS_AT_ONCE = 24


@dataclass(frozen=True, eq=False)
class Reopening:
    levels: Floats
    connected: float  # the volume of the trips that they connect
    bound: float = 0.0  # from the heuristic: connecting all that can be connected costs no less, pins included


def reconnect(damage: Damage, budget: float, stop: Stop | None, exact: bool = True) -> Reopening:
    """A closed link is reopened by one step; unless `exact`, one without steps is taken to be reopened for nothing."""
    graph, volume, levels = Graph.of(damage.arcs), damage.arcs.trips.volume, damage.lower.copy()
    opening = np.where(damage.steps > 0, 1 / np.maximum(damage.steps, 1), 0.0)
    price, is_open = damage.price * opening, damage.limit(levels) > 0
    pinned, bound = damage.spent(levels), 0.0
    usable = damage.limit(np.where(payable(damage, price, budget), damage.upper, levels)) > 0
    connected = graph.reachable(is_open, stop)
    hopeful = ~connected & graph.reachable(usable, stop)
    if hopeful.any():
        choices = Graph(
            graph.size, graph.tail[usable], graph.head[usable], graph.origin[hopeful], graph.destination[hopeful]
        )
        repairs, repair_of_closed = np.unique(damage.of_arc[usable & ~is_open], return_inverse=True)
        if exact:
            forest = _SteinerForest(choices, ~is_open[usable], repair_of_closed, price[repairs], stop)
            picked, served = forest.cheapest_for_all()
            if not affordable(pinned + price[repairs[picked]].sum(), budget):
                picked, served = forest.most_within(volume[hopeful], pinned, budget)
        else:
            repair = np.where(is_open, -1, repairs.searchsorted(damage.of_arc))[usable]
            heuristic = SteinerHeuristic(choices, repair, price[repairs], stop)
            picked, bound = heuristic.cheapest_for_all()
            if not affordable(pinned + price[repairs[picked]].sum(), budget):
                picked = heuristic.most_within(volume[hopeful], pinned, budget, picked)
            served = heuristic.served(picked)
        levels[repairs[picked]], connected[hopeful] = opening[repairs[picked]], served
    return Reopening(levels, float(volume[connected].sum()), pinned + bound)


class _SteinerForest:
    def __init__(self, graph: Graph, closed: Flags, repair: Ints, price: Floats, stop: Stop | None) -> None:
        """`repair` is by closed arc, and `price` by repair."""
        self._graph, self._closed, self._repair, self._price = graph, np.flatnonzero(closed), repair, price
        low, high = np.sort([graph.tail[closed], graph.head[closed]], axis=0)
        # An edge is the arcs of one repair between the same two nodes, in either direction.
        self._edges, self._edge = np.unique([repair, low, high], axis=1, return_inverse=True)
        self._program = program = Program(stop)
        self._picks = program.add_columns(len(price), 0.0, 1.0)
        self._served = program.add_columns(len(graph.origin), 1.0, 1.0)
        self._costs = price / np.exp(np.log(price[price > 0]).mean()) if price.any() else price
        self._routed = np.zeros(len(graph.origin), dtype=np.bool_)
        self._trees: dict[int, Ints] = {}
        self._busy = np.bincount(np.concatenate([graph.origin, graph.destination]), minlength=graph.size)
        self._busy += np.bincount(np.concatenate([graph.tail, graph.head]), minlength=graph.size)

    def cheapest_for_all(self) -> tuple[Flags, Flags]:
        """The links picked and the trips served, as does `most_within`."""
        self._program.set_costs(self._picks, self._costs)
        self._route(np.ones(len(self._served), dtype=np.bool_))
        return self._solve(0.0, np.inf)

    def most_within(self, volume: Floats, pinned: float, budget: float) -> tuple[Flags, Flags]:
        program, weight = self._program, volume * SIZE / volume.sum()
        program.add_sum(self._picks, self._price * SIZE / budget, -np.inf, (1 + 1e-9 - pinned / budget) * SIZE)
        program.set_bounds(self._served, 0.0, 1.0)
        program.set_costs(self._picks, 0.0)
        program.set_costs(self._served, -weight)
        _, served = self._solve(pinned, budget)
        program.add_sum(self._served, weight, weight[served].sum() - 1e-7, np.inf)
        program.set_costs(self._picks, self._costs)
        program.set_costs(self._served, 0.0)
        return self._solve(pinned, budget)

    def _solve(self, pinned: float, budget: float) -> tuple[Flags, Flags]:
        program = self._program
        while True:
            values = program.values if program.solve() else None
            if values is not None and np.abs(values[self._picks] - values[self._picks].round()).max() > 1e-9:
                values = program.solve_whole(self._picks)
            if values is None:
                raise Unsolved(tr("The choice of links to reopen could not be solved."))
            picked = values[self._picks] > 0.5
            if not affordable(pinned + self._price[picked].sum(), budget):  # within HiGHS's tolerance, but not ours
                program.add_sum(self._picks[picked], 1.0, -np.inf, picked.sum() - 1.0)
                continue
            usable = np.ones(len(self._graph.tail), dtype=np.bool_)
            usable[self._closed] = picked[self._repair]
            served = self._graph.reachable(usable, program.stop)
            if not self._route(~served & (values[self._served] > 1e-9)):
                return picked, served

    def _route(self, trips: Flags) -> bool:
        """Give some of these trips a flow that needs its links reopened; False if all have one."""
        graph, program, waiting = self._graph, self._program, np.flatnonzero(trips & ~self._routed)
        # Trips to and from the main part come first: serving them mostly serves the others too.
        rank = np.maximum(self._busy[graph.origin[waiting]], self._busy[graph.destination[waiting]])
        arc, closed = np.arange(len(graph.tail)), np.arange(len(self._closed))
        for trip in waiting[np.argsort(-rank, kind="stable")][: max(_TRIPS_AT_ONCE, int(self._routed.sum()))]:
            origin, destination = int(graph.origin[trip]), int(graph.destination[trip])
            flow, served = program.add_columns(len(arc), 0.0, 1.0), self._served[[trip, trip]]
            ends = np.array([origin, destination]), served, [1.0, -1.0]
            program.add_rows(graph.size, 0.0, 0.0, (graph.tail, flow, -1.0), (graph.head, flow, 1.0), ends)
            tree = self._tree(origin if self._busy[origin] >= self._busy[destination] else ~destination)
            program.add_rows(len(closed), -np.inf, 0.0, (closed, flow[self._closed], 1.0), (closed, tree, -1.0))
            self._routed[trip] = True
        return len(waiting) > 0

    def _tree(self, root: int) -> Ints:
        """By closed arc: its use by trips that share an end. These keep to a tree, which uses each edge one way."""
        if root not in self._trees:
            tree = self._trees[root] = self._program.add_columns(len(self._closed), 0.0, 1.0)
            picks = self._picks[self._edges[0]]
            uses = (self._edge.ravel(), tree, 1.0), (np.arange(len(picks)), picks, -1.0)
            self._program.add_rows(len(picks), -np.inf, 0.0, *uses)
        return self._trees[root]

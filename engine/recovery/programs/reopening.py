"""Under soft capacities: the closed links to reopen so that most freight gets through, at the least cost.

Open links never fill, so each set of nodes that still reach each other becomes one node. On what is left, an integer
program picks links, and a trip gets its own flow in that program only once a pick has wrongly counted it as served.
"""

import numpy as np

from engine.assignment.arcs import Flags, Floats, Ints, sums
from engine.assignment.graph import Graph
from engine.assignment.programs.linear import SIZE, Program, Unsolved
from engine.control import Stop
from engine.recovery.damage import Damage, affordable
from engine.recovery.programs.money import payable

_TRIPS_AT_ONCE = 24


def reopen(damage: Damage, opening: Floats, budget: float, stop: Stop | None) -> tuple[Floats, bool]:
    """The levels, and whether they serve every trip. A closed link is reopened to its level in `opening`."""
    arcs, pinned = damage.arcs, damage.spent(damage.lower)
    graph, is_open = Graph.of(arcs), damage.condition(damage.lower)[0] > 0
    levels, cut_off = damage.lower.copy(), ~graph.reachable(is_open, stop)
    if not cut_off.any():
        return levels, True
    price = damage.price * opening
    allowed = payable(damage, price, budget)
    usable = damage.condition(np.where(allowed, damage.upper, damage.lower))[0] > 0
    hopeful = cut_off & graph.reachable(usable, stop)
    if not hopeful.any():
        return levels, False

    merged, kept, volume = _merge(graph, is_open, usable, hopeful, arcs.trips.volume)
    closed = ~is_open[kept]
    links, link_of_closed = np.unique(damage.of_arc[kept[closed]], return_inverse=True)
    choice = _Reopening(merged, closed, link_of_closed, price[links], stop)
    picked, served = choice.cheapest_for_all()
    if not affordable(pinned + price[links[picked]].sum(), budget):
        picked, served = choice.most_within(volume, pinned, budget)
    levels[links[picked]] = opening[links[picked]]
    return levels, bool(served.all() and (hopeful == cut_off).all())


def _merge(graph: Graph, is_open: Flags, usable: Flags, trips: Flags, volume: Floats) -> tuple[Graph, Ints, Floats]:
    """The graph of the parts that hang together, the arcs kept in it, and the volumes between those parts."""
    part = graph.components(is_open)
    size = int(part.max()) + 1
    tail, head = part[graph.tail], part[graph.head]
    # A part that only sends, along open arcs to one other part, is as good as that part; so is one that only receives.
    between, moved = usable & (tail != head), np.arange(size)
    for near, far in ((tail, head), (head, tail)):
        first, last = np.full(size, size), np.full(size, -1)
        np.minimum.at(first, near[between], far[between])
        np.maximum.at(last, near[between], far[between])
        leaf = (first == last) & np.isin(np.arange(size), near[between & is_open])
        leaf &= ~np.isin(np.arange(size), far[between])
        moved = np.where(leaf, first, np.arange(size))
        part, tail[:], head[:] = moved[part], moved[tail], moved[head]
        between = usable & (tail != head)
    kept = np.flatnonzero(between)
    _, distinct = np.unique(np.where(is_open[kept], tail[kept] * size + head[kept], -1 - kept), return_index=True)
    kept = kept[np.sort(distinct)]
    pairs, pair = np.unique(part[graph.origin[trips]] * size + part[graph.destination[trips]], return_inverse=True)
    ends = tail[kept], head[kept], pairs // size, pairs % size
    nodes = np.unique(np.concatenate(ends))
    return Graph(len(nodes), *(nodes.searchsorted(end) for end in ends)), kept, sums(pair, volume[trips])


class _Reopening:
    def __init__(self, graph: Graph, closed: Flags, link_of_closed: Ints, price: Floats, stop: Stop | None) -> None:
        self._graph, self._closed, self._link, self._price = graph, np.flatnonzero(closed), link_of_closed, price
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
                raise Unsolved("The choice of links to reopen could not be solved.")
            picked = values[self._picks] > 0.5
            if not affordable(pinned + self._price[picked].sum(), budget):  # within HiGHS's tolerance, but not ours
                program.add_sum(self._picks[picked], 1.0, -np.inf, picked.sum() - 1.0)
                continue
            usable = np.ones(len(self._graph.tail), dtype=np.bool_)
            usable[self._closed] = picked[self._link]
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
        """By closed arc: its use by trips that share an end. These keep to a tree, which uses each link one way."""
        if root not in self._trees:
            tree = self._trees[root] = self._program.add_columns(len(self._closed), 0.0, 1.0)
            links = np.arange(len(self._picks))
            self._program.add_rows(len(links), -np.inf, 0.0, (self._link, tree, 1.0), (links, self._picks, -1.0))
        return self._trees[root]

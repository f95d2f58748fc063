"""A restricted master problem of the assignment: the network cut down to the routes known so far.

Arcs on no known route are left out, and arcs that the same routes use are merged into one with the same total time.
Of very many trips it keeps a weighted sample. Its equilibria only rank plans: no figure of theirs is reported.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from engine.assignment.arcs import Floats, Ints, sums
from engine.assignment.bpr import congestion
from engine.assignment.graph import Graph
from engine.assignment.shortest_paths import Trees
from engine.compiled import kernel
from engine.control import Stop
from engine.recovery.damage import Damage
from engine.recovery.equilibrium import Assigner
from engine.recovery.search.routes.finder import RouteFinder, Routes
from engine.recovery.search.routes.pool import RoutePool, load_roads
from engine.recovery.search.routes.projection import MODEL, PAIR, ROAD, RouteSpace
from engine.recovery.search.routes.sample import marks, needs_sample, sample_trips
from engine.recovery.search.tables import arc_table, to_money
from engine.recovery.search.upper_level import ARC

_STRANDING = 100.0  # a trip that must be sent pays this many times the dearest usual trip for staying at home
_WORTHWHILE = 5e-5  # a new route must undercut the known ones by this share
_MOST_PASSES, _MOST_SWEEPS = 40, 12  # over all routes in one equilibrium, and over those in use between two passes
_STIFFNESS, _STIFFENING = 0.5, 2.0
_MOST_ENTRIES = 4_000_000


@dataclass(frozen=True, eq=False)
class Carriers:
    """One thread's flows on the model as it was, with what is needed to carry them over when it has grown."""

    space: RouteSpace
    route: Ints  # by route of the space: its number in the model
    source: Ints  # by road: an arc of the network in it
    trees: list[Trees]


class RouteModel:
    """`arcs` is the table of its roads, and `place` gives each arc's road, or -1. Both change in `add`."""

    def __init__(self, assigner: Assigner, damage: Damage, usual_flow: Floats, stop: Stop) -> None:
        self._damage, self._stop, self._table = damage, stop, arc_table(damage)
        self._state = np.zeros(1, MODEL)
        arcs, state, graph = damage.arcs, self._state[0], Graph.of(damage.arcs)
        state["value_of_time"], state["coordinated"] = arcs.value_of_time, assigner.behaviour == "so"
        state["to_money"], state["demand"], state["hard"] = to_money(assigner), arcs.trips.total, arcs.hard
        state["most_passes"], state["most_sweeps"] = _MOST_PASSES, _MOST_SWEEPS
        state["stiffness"], state["stiffening"] = _STIFFNESS, _STIFFENING
        self._finder, self._volume = RouteFinder(graph), arcs.trips.volume
        usual_price = self._prices(np.ones(damage.size), usual_flow)
        usual = np.minimum(self._least(usual_price), arcs.trips.shortfall_cost)
        usual[np.isinf(usual)] = 0.0
        state["typical"] = float((usual * self._volume).sum()) / arcs.trips.total or 1.0
        home = arcs.trips.shortfall_cost
        home = np.where(np.isfinite(home), home, _STRANDING * (usual.max() or 1.0))
        state["closed"] = 2 * home.max() + 1
        self.sampled = needs_sample(len(usual))
        if self.sampled:
            damaged = self._least(self._prices(damage.lower, np.zeros(len(usual_flow))))
            stake = np.clip(damaged, usual, home) - usual
            presence, stratum = self._finder.sums_along(usual_price, marks(self._table, usual_flow), stop.flag)
            # A trip's part in the flows on damaged links, what the damage could cost it, and how it congests others.
            parts = [presence, np.minimum(stake, 2 * usual + state["typical"]), usual]
            kept, self._volume = sample_trips(self._volume, parts, np.lexsort((self._finder.commodity, stratum)))
            self._finder = RouteFinder(replace(graph, origin=graph.origin[kept], destination=graph.destination[kept]))
            home = home[kept]
        self._home_price, self._home = np.unique(home, return_inverse=True)
        self._pool, self._offset = RoutePool(self._finder.commodity), np.zeros(len(usual_flow))
        self.add(self._finder.find(usual_price, home, self._finder.new_trees(), stop.flag)[0])

    @property
    def routes(self) -> int:
        return len(self._pool.trip)

    @property
    def commodities(self) -> int:
        return int(self._finder.commodity.max()) + 1

    def add(self, found: list[Routes]) -> None:
        for routes in found:
            self._pool.add(routes)
        kept = self._merge_arcs()
        parent, road, leaf = self._pool.contracted(kept, self.place)
        homes = np.arange(len(self._home_price), dtype=np.uint32)
        trip = np.concatenate([np.arange(len(self._home)), self._pool.trip])  # each trip's first route is its home
        self._route = np.argsort(trip, kind="stable")
        self._first = np.searchsorted(trip[self._route], np.arange(len(self._home) + 1)).astype(np.uint32)
        self._leaf = np.concatenate([len(parent) + self._home, leaf]).astype(np.uint32)[self._route]
        self._parent = np.concatenate([parent, 0 * homes])
        self._road = np.concatenate([road, len(self.arcs) - len(homes) + homes]).astype(np.uint32)

    def carriers(self, earlier: Carriers | None = None) -> Carriers:
        """For the model as it is now, with the flows of `earlier` ones, or else with all freight at home."""
        flow, roads, source = np.zeros(len(self._route)), np.zeros(len(self.arcs), ROAD), self._source
        if earlier is None:
            flow[: len(self._volume)] = self._volume
        else:
            flow[earlier.route] = earlier.space.flow
            roads["multiplier"][self.place[earlier.source]] = earlier.space.roads["multiplier"][: len(earlier.source)]
        flow = flow[self._route]
        for name in ("cost", "alpha", "beta", "background"):
            roads[name] = self.arcs[name]
        load = np.append(self._offset[source], np.zeros(len(self._home_price)))
        load_roads(self._parent, self._road, sums(self._leaf.astype(np.int64), flow, len(self._parent)), load)
        roads["flow"] = load
        entries = np.empty(2 * len(roads) + min(len(flow) * len(roads), _MOST_ENTRIES), np.uint32)
        tree = self._parent, self._road, np.zeros(len(roads)), np.zeros(len(self._parent))
        space = RouteSpace(
            self._state.copy(), roads, *tree, self._first, self._leaf, flow, np.empty(len(flow), PAIR), entries
        )
        return Carriers(space, self._route, source, earlier.trees if earlier else self._finder.new_trees())

    def better_routes(self, carriers: Carriers, levels: Floats) -> tuple[list[Routes], float]:
        """At the carriers' last equilibrium, for these levels. With the relative gap that the routes would close."""
        space, count = carriers.space, len(carriers.source)
        price = self._prices(levels, self._arc_flow(carriers))
        roads = space.roads[:count]
        price[carriers.source] += np.maximum(
            roads["multiplier"] + roads["penalty"] * (roads["flow"] - roads["limit"]), 0
        )
        known = np.minimum.reduceat(space.reach[space.leaf], space.first[:-1].astype(np.int64))
        found, least = self._finder.find(price, known * (1 - _WORTHWHILE), carriers.trees, self._stop.flag)
        saved = np.minimum(np.maximum(known - least, 0), self._state["typical"])
        return found, float(saved @ self._volume / (self._state["typical"] * self._state["demand"])[0])

    def anchor(self, carriers: Carriers, exact_flow: Floats) -> None:
        """Give undamaged arcs the constant flow that makes up for the sample's error at the carriers' last levels."""
        self._offset += np.where(self._table["decision"] < 0, exact_flow - self._arc_flow(carriers), 0.0)
        self.add([])

    def correct(self, error: float) -> None:
        """Add this to the objective of every plan, for carriers made from now on."""
        self._state["bias"] += error

    def _arc_flow(self, carriers: Carriers) -> Floats:
        return np.where(self.place >= 0, carriers.space.roads["flow"][self.place], self._offset)

    def _least(self, price: Floats) -> Floats:
        return self._finder.find(price, np.zeros(len(self._volume)), self._finder.new_trees(), self._stop.flag)[1]

    def _prices(self, levels: Floats, flow: Floats) -> Floats:
        price = np.empty(len(flow))
        _price_arcs(self._state, self._table, self._damage.condition(levels), flow, price)
        return price

    def _merge_arcs(self) -> Any:
        """Sets `arcs` and `place`. Returns by arc whether it stands for its road, as the narrowest of its arcs does.

        Without other traffic, t0 alpha (h / c)^beta adds up over arcs of different capacities too.
        """
        signature = self._pool.signatures(len(self._table))
        used = np.flatnonzero(signature)
        table, key = self._table[used], signature[used]
        shared = np.where(table["background"] > 0, table["capacity"], 0.0)
        for column in (
            table["background"],
            table["beta"],
            table["loss"],
            table["decision"],
            shared,
            self._offset[used],
        ):
            key = (key ^ (key >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15) + (column + 0.0).view(np.uint64)
        narrow_first = np.argsort(table["capacity"], kind="stable")
        table, used = table[narrow_first], used[narrow_first]
        _, chosen, road = np.unique(key[narrow_first], return_index=True, return_inverse=True)
        roads = table[chosen]
        delay = table["free"] * table["alpha"] * (roads["capacity"][road] / table["capacity"]) ** table["beta"]
        for name in ("free", "cost", "price"):
            roads[name] = sums(road, table[name], len(roads))
        roads["alpha"] = sums(road, delay, len(roads)) / np.where(roads["free"] > 0, roads["free"], 1.0)
        self.arcs, self._source = np.concatenate([roads, self._homes()]), used[chosen]
        self.place, kept = np.full(len(signature), -1), np.zeros(len(signature), np.bool_)
        self.place[used], kept[self._source] = road, True
        return kept

    def _homes(self) -> Any:
        """Arcs whose price is the shortfall cost, and which add as much to the objective of either aim."""
        homes, value_of_time = np.zeros(len(self._home_price), ARC), self._damage.arcs.value_of_time
        homes["capacity"], homes["beta"], homes["decision"] = np.inf, 2.0, -1
        homes["free"], homes["cost"] = self._home_price / (value_of_time or 1.0), self._home_price * (not value_of_time)
        return homes


@kernel
def _price_arcs(model: Any, arcs: Any, condition: tuple[Floats, Floats], flow: Floats, price: Floats) -> None:
    state, (capacity, free_time) = model[0], condition
    for index in range(len(arcs)):
        arc = arcs[index]
        price[index] = np.inf
        if capacity[index] > 0 and not (state.hard and arc.background >= 1):
            curve = congestion(max(flow[index], 0.0) / capacity[index], arc.background, arc.alpha, arc.beta)
            slowing = 1 + curve.delay + state.coordinated * curve.externality
            price[index] = arc.cost + state.value_of_time * free_time[index] * slowing

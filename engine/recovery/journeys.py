"""Where freight goes under a plan: times by origin and destination, and the routes to each destination."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from engine.assignment.arcs import Floats
from engine.assignment.routes import Path, split_into_paths, trip_flow
from engine.control import Stop
from engine.model.frozen import FrozenMap
from engine.model.network import Network, Pair
from engine.model.scenario import Plan, Scenario
from engine.recovery.equilibrium import Equilibrium, trip_pairs
from engine.recovery.planner import Planner


@dataclass(frozen=True, slots=True)
class Route:
    origin: str
    nodes: tuple[str, ...]  # from the origin to the destination
    links: tuple[str, ...]
    volume: float
    time: float  # per unit of freight


class Journeys:
    """The trips of one equilibrium. `times` and `delivered` hold every pair with demand between different nodes."""

    def __init__(self, found: Equilibrium) -> None:
        self._found, pairs, times = found, trip_pairs(found.assigner.arcs), found.trip_times
        self.converged = bool(found.flows.converged)
        self.delivered: Mapping[Pair, float] = FrozenMap(zip(pairs, found.delivered.tolist(), strict=True))
        self.times: Mapping[Pair, float | None] = FrozenMap(
            (pair, None if math.isnan(time) else time) for pair, time in zip(pairs, times.tolist(), strict=True)
        )

    def routes(self, destination: str) -> list[Route]:
        """The routes of all freight that arrives there, largest first."""
        arcs = self._found.arcs
        paths = (path for trip, flow in self._trip_flows(destination) for path in split_into_paths(arcs, trip, flow))
        return sorted(map(self._route, paths), key=lambda route: -route.volume)

    def link_flows(self, destination: str) -> Mapping[str, float]:
        """The freight bound for there on each link that carries some, both directions together."""
        arcs = self._found.arcs
        by_link = np.zeros(len(arcs.link_ids))
        for _, flow in self._trip_flows(destination):
            by_link += np.bincount(arcs.link, flow)
        return {arcs.link_ids[link]: float(by_link[link]) for link in np.flatnonzero(by_link)}

    def _trip_flows(self, destination: str) -> Iterator[tuple[int, Floats]]:
        arcs, solver = self._found.arcs, self._found.solver
        if solver is not None and destination in arcs.node_ids:
            for trip in np.flatnonzero(arcs.trips.destination == arcs.node_ids.index(destination)).tolist():
                yield trip, trip_flow(arcs, solver, trip)

    def _route(self, path: Path) -> Route:
        arcs, steps = self._found.arcs, list(path.arcs)
        nodes = tuple(arcs.node_ids[node] for node in (arcs.tail[steps[0]], *arcs.head[steps]))
        links = tuple(arcs.link_ids[link] for link in arcs.link[steps])
        return Route(nodes[0], nodes, links, path.volume, float(self._found.time[steps].sum()))


def journeys(network: Network, scenario: Scenario, plan: Plan, stop: Stop | None = None) -> Journeys:
    """Assign the scenario under this plan. If freight is stranded, the journeys are those of what can be delivered."""
    return Journeys(Planner.of(network, scenario, stop=stop).equilibrium(scenario, plan, stop))

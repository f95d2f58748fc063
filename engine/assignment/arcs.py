"""A network as arrays. A two-way link is two arcs: all links forward come first, then the two-way ones back."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from engine.assignment import bpr
from engine.language.text import listing, mark, tr
from engine.model.errors import InputError
from engine.model.network import Network

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

_MISSING = {
    "capacity": mark("These links have no capacity: {links}. Enter one for each."),
    "free_flow_time": mark("These links have no free-flow time: {links}. Enter one for each."),
    "cost": mark("These links have no cost: {links}. Enter one for each."),
}


def sums(group: Ints, amounts: Floats, groups: int = 0) -> Floats:
    """The sum of the amounts in each group. numpy's own gives integers when there are no amounts."""
    return np.bincount(group, amounts, groups).astype(np.float64, copy=False)


@dataclass(frozen=True, eq=False)
class Trips:
    """Positive demand between different nodes, sorted by origin and then destination."""

    origin: Ints
    destination: Ints
    volume: Floats
    shortfall_cost: Floats = field(default_factory=lambda: np.zeros(0))  # of a unit not sent; infinite unless given

    def __post_init__(self) -> None:
        if not len(self.shortfall_cost):
            object.__setattr__(self, "shortfall_cost", np.full(len(self.volume), np.inf))

    @cached_property
    def origins(self) -> Ints:
        return np.unique(self.origin)

    @cached_property
    def total(self) -> float:
        return float(self.volume.sum())


@dataclass(frozen=True, eq=False)
class Arcs:
    node_ids: tuple[str, ...]
    link_ids: tuple[str, ...]
    through: Flags  # by node
    link: Ints  # by arc, as are all arrays below
    tail: Ints
    head: Ints
    capacity: Floats  # undamaged
    free_time: Floats  # undamaged
    cost: Floats
    alpha: Floats
    beta: Floats
    background_ratio: Floats  # the share of capacity that other traffic holds
    value_of_time: float
    hard: bool
    trips: Trips

    @cached_property
    def link_index(self) -> dict[str, int]:
        return {link: index for index, link in enumerate(self.link_ids)}

    def limit(self, capacity: Floats) -> Floats:
        """The most freight each arc admits: 0 if closed, infinite if open under soft capacities."""
        if self.hard:
            return capacity * np.maximum(1 - self.background_ratio, 0)
        return np.where(capacity > 0, np.inf, 0.0)

    def time(self, flow: Floats, capacity: Floats, free_time: Floats) -> Floats:
        """The BPR travel time of each arc. It has no meaning on a closed arc, but is finite there."""
        return bpr.travel_time(free_time, _flow_ratio(flow, capacity), self.background_ratio, self.alpha, self.beta)

    def congestion(self, flow: Floats, capacity: Floats) -> bpr.Congestion:
        return bpr.congestion(_flow_ratio(flow, capacity), self.background_ratio, self.alpha, self.beta)

    def time_integral(self, flow: Floats, capacity: Floats, free_time: Floats) -> Floats:
        """Beckmann's term of each arc: the integral of its time from no freight to the flow."""
        delay = bpr.mean_delay(_flow_ratio(flow, capacity), self.background_ratio, self.alpha, self.beta)
        return flow * free_time * (1 + delay)

    def load(self, flow: Floats, capacity: Floats) -> Floats:
        """All traffic over capacity."""
        return _flow_ratio(flow, capacity) + self.background_ratio


def _flow_ratio(flow: Floats, capacity: Floats) -> Floats:
    return flow / np.where(capacity > 0, capacity, np.inf)


def build_arcs(network: Network) -> Arcs:
    links, settings = list(network.links.values()), network.settings
    node = {key: index for index, key in enumerate(network.nodes)}
    back = np.array([index for index, link in enumerate(links) if link.two_way], dtype=np.int64)
    link_of_arc = np.concatenate([np.arange(len(links)), back])

    def column(name: str, default: float | None = None) -> Floats:
        values = [default if (value := getattr(link, name)) is None else value for link in links]
        if missing := [link.id for link, value in zip(links, values, strict=True) if value is None]:
            raise InputError(tr(_MISSING[name], links=listing(missing)))
        return np.array(values, dtype=np.float64)[link_of_arc]

    start = np.array([node[link.start] for link in links], dtype=np.int64)
    end = np.array([node[link.end] for link in links], dtype=np.int64)
    capacity = column("capacity")
    return Arcs(
        node_ids=tuple(network.nodes),
        link_ids=tuple(network.links),
        through=np.array([item.through for item in network.nodes.values()], dtype=np.bool_),
        link=link_of_arc,
        tail=np.concatenate([start, end[back]]),
        head=np.concatenate([end, start[back]]),
        capacity=capacity,
        free_time=column("free_flow_time"),
        cost=column("cost"),
        alpha=column("alpha", settings.alpha),
        beta=column("beta", settings.beta),
        background_ratio=column("background_flow") / np.where(capacity > 0, capacity, np.inf),
        value_of_time=float(settings.value_of_time),
        hard=settings.capacity_rule == "hard",
        trips=_build_trips(network, node),
    )


def _build_trips(network: Network, node: dict[str, int]) -> Trips:
    origin = np.array([node[pair[0]] for pair in network.demand], dtype=np.int64)
    destination = np.array([node[pair[1]] for pair in network.demand], dtype=np.int64)
    volume = np.array(list(network.demand.values()), dtype=np.float64)
    order = np.lexsort((destination, origin))
    order = order[(volume[order] > 0) & (origin[order] != destination[order])]
    return Trips(origin[order], destination[order], volume[order])

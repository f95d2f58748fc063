"""The network: nodes, links, demand and the settings of the traffic model."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import Literal, TypeVar, get_args

from engine.language.text import mark, tr
from engine.model.errors import (
    InputError,
    require_amount,
    require_choice,
    require_name,
    require_positive,
    require_share,
)
from engine.model.fingerprints import NO_INPUT, WORKS_INPUT, network_fingerprint
from engine.model.frozen import freeze

NodeKind = Literal["port", "junction", "terminal", "warehouse"]
Mode = Literal["road", "rail", "waterway", "transfer"]
CapacityRule = Literal["hard", "soft"]
NODE_KINDS: tuple[NodeKind, ...] = get_args(NodeKind)
MODES: tuple[Mode, ...] = get_args(Mode)
CAPACITY_RULES: tuple[CapacityRule, ...] = get_args(CapacityRule)

Point = tuple[float, float]  # x, y; y points up
Pair = tuple[str, str]  # origin, destination

MAX_LINKS = 200_000

_LINK_AMOUNTS = {
    "capacity": mark("The capacity of link {link}"),
    "free_flow_time": mark("The free flow time of link {link}"),
    "cost": mark("The cost of link {link}"),
    "repair_cost": mark("The repair cost of link {link}"),
    "alpha": mark("The alpha of link {link}"),
    "beta": mark("The beta of link {link}"),
    "background_flow": mark("The background flow of link {link}"),
    "repair_days": mark("The repair time of link {link}"),
    "protection_cost": mark("The protection cost of link {link}"),
}


@dataclass(frozen=True, slots=True)
class Node:
    id: str
    kind: NodeKind = field(default="junction", metadata=NO_INPUT)
    position: Point | None = field(default=None, metadata=NO_INPUT)
    name: str = field(default="", metadata=NO_INPUT)
    through: bool = True  # False: trips start and end here, but none passes
    shortfall_cost: float | None = None  # of freight bound for here; None: the network's
    throughput: float | None = field(default=None, metadata=NO_INPUT)  # of a port; demand may be built from it
    weight: float | None = field(default=None, metadata=NO_INPUT)  # people or output, by which freight is shared

    def __post_init__(self) -> None:
        require_name(self.id, mark("A node's id"))
        require_amount(self.throughput, mark("The throughput of node {node}"), node=self.id)
        require_amount(self.weight, mark("The weight of node {node}"), node=self.id)
        require_choice(self.kind, NODE_KINDS, mark("The kind of node {node}"), node=self.id)
        require_amount(self.shortfall_cost, mark("The shortfall cost of node {node}"), node=self.id)
        if self.position is not None and not all(map(math.isfinite, self.position)):
            raise InputError(tr("The position of node {node} is not a pair of numbers; enter x and y.", node=self.id))

    @property
    def label(self) -> str:
        return self.name or self.id


@dataclass(frozen=True, slots=True)
class Link:
    """One asset. A value of None is missing: the link can be drawn and saved, but not solved."""

    id: str
    start: str
    end: str
    capacity: float | None = None  # per direction; 0 is a closed link
    free_flow_time: float | None = None
    cost: float | None = 0.0  # money per unit of freight
    repair_cost: float | None = None  # to rebuild all of the capacity
    name: str = field(default="", metadata=NO_INPUT)
    two_way: bool = False
    mode: Mode = field(default="road", metadata=NO_INPUT)  # a hazard's own digest holds the links that it can hit
    alpha: float | None = None  # None: the network's
    beta: float | None = None  # None: the network's
    background_flow: float = 0.0  # per direction
    whole_repair: bool = False
    road_class: str = field(default="", metadata=WORKS_INPUT)
    bends: tuple[Point, ...] = field(default=(), metadata=NO_INPUT)  # the shape between the two nodes
    section: str = ""  # links with the same one share a repair level
    repair_days: float | None = field(default=None, metadata=WORKS_INPUT)  # for one crew to rebuild all of it
    protection_cost: float | None = field(default=None, metadata=WORKS_INPUT)
    protection: float | None = field(default=None, metadata=WORKS_INPUT)  # the share of a loss that protection averts
    assumed: tuple[str, ...] = field(default=(), metadata=NO_INPUT)  # fields that still hold illustrative values

    def __post_init__(self) -> None:
        require_name(self.id, mark("A link's id"))
        require_choice(self.mode, MODES, mark("The mode of link {link}"), link=self.id)
        if self.start == self.end:
            raise InputError(
                tr("Link {link} starts and ends at {node}; join two different nodes.", link=self.id, node=self.start)
            )
        for name, what in _LINK_AMOUNTS.items():
            value = getattr(self, name)
            if value is not None and not 0 <= value < math.inf:
                require_amount(value, what, link=self.id)
        if self.protection is not None:
            require_share(self.protection, mark("The protection of link {link}"), link=self.id)

    @property
    def label(self) -> str:
        return self.name or self.id


@dataclass(frozen=True, slots=True)
class Settings:
    value_of_time: float = 10.0  # money per unit of freight and time
    alpha: float = 0.5
    beta: float = 2.0
    capacity_rule: CapacityRule = "hard"
    crs: str = field(default="", metadata=NO_INPUT)  # anything pyproj reads; empty for a schematic drawing
    time_unit: str = field(default="hours", metadata=NO_INPUT)
    money_unit: str = field(default="units", metadata=NO_INPUT)
    volume_unit: str = field(default="containers", metadata=NO_INPUT)
    shortfall_cost: float | None = None  # of a unit that is not sent; None: a starting value is assumed
    period_days: float = field(default=1.0, metadata=WORKS_INPUT)  # that demand and capacity cover

    def __post_init__(self) -> None:
        require_amount(self.value_of_time, mark("The value of time"))
        require_amount(self.alpha, mark("Alpha"))
        require_amount(self.beta, mark("Beta"))
        require_choice(self.capacity_rule, CAPACITY_RULES, mark("The capacity rule"))
        require_amount(self.shortfall_cost, mark("The shortfall cost"))
        require_positive(self.period_days, mark("The period in days"))


Item = TypeVar("Item", Node, Link)


def by_id(items: Iterable[Item]) -> dict[str, Item]:
    indexed: dict[str, Item] = {}
    for item in items:
        if item.id in indexed:
            if isinstance(item, Node):
                raise InputError(tr("Two nodes have the id '{id}'; give each its own.", id=item.id))
            raise InputError(tr("Two links have the id '{id}'; give each its own.", id=item.id))
        indexed[item.id] = item
    return indexed


@dataclass(frozen=True)
class Network:
    """Consistent in its references. Whether it can be solved is for `problems.find_problems` to say."""

    nodes: Mapping[str, Node] = field(default_factory=dict)
    links: Mapping[str, Link] = field(default_factory=dict)
    demand: Mapping[Pair, float] = field(default_factory=dict)
    settings: Settings = field(default_factory=Settings)
    shortfall_costs: Mapping[Pair, float] = field(default_factory=dict)  # of the trips that have their own

    def __post_init__(self) -> None:
        freeze(self, "nodes", "links", "demand", "shortfall_costs")
        if len(self.links) > MAX_LINKS:
            size = len(self.links)
            raise InputError(
                tr("The network has {links} links and the limit is {most}; use a part.", links=size, most=MAX_LINKS)
            )
        listed: Iterable[tuple[str, Node | Link]] = chain(self.nodes.items(), self.links.items())
        for key, item in listed:
            if key != item.id:
                raise InputError(tr("'{id}' is listed as '{key}'; list each item under its id.", id=item.id, key=key))
        self._require_known_nodes()
        for amounts, what in (
            (self.demand, mark("The demand from {origin} to {destination}")),
            (self.shortfall_costs, mark("The shortfall cost from {origin} to {destination}")),
        ):
            for pair, amount in amounts.items():
                if not 0 <= amount < math.inf:
                    require_amount(amount, what, origin=pair[0], destination=pair[1])

    def _require_known_nodes(self) -> None:
        nodes = self.nodes
        for link in self.links.values():
            if link.start not in nodes or link.end not in nodes:
                text = mark("Link {link} touches '{node}', which is not a node; add it or correct the link.")
                raise InputError(tr(text, link=link.id, node=link.end if link.start in nodes else link.start))
        for origin, destination in chain(self.demand, self.shortfall_costs):
            if origin not in nodes or destination not in nodes:
                text = mark("Demand names '{node}', which is not a node; add it or correct the demand.")
                raise InputError(tr(text, node=destination if origin in nodes else origin))

    @classmethod
    def of(
        cls,
        nodes: Iterable[Node],
        links: Iterable[Link],
        demand: Mapping[Pair, float] | None = None,
        settings: Settings | None = None,
        shortfall_costs: Mapping[Pair, float] | None = None,
    ) -> "Network":
        return cls(by_id(nodes), by_id(links), demand or {}, settings or Settings(), shortfall_costs or {})

    def path(self, link: Link) -> tuple[Point, ...] | None:
        """The link's line on the map, or None while one of its nodes has no position."""
        start, end = self.nodes[link.start].position, self.nodes[link.end].position
        return None if start is None or end is None else (start, *link.bends, end)

    def shortfall_cost(self, pair: Pair) -> float | None:
        """The trip's own, or else its destination's, or else the network's; None where none is given."""
        given = self.shortfall_costs.get(pair, self.nodes[pair[1]].shortfall_cost)
        return self.settings.shortfall_cost if given is None else given

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that changes a plan. Names, positions, units and the order of rows do not."""
        return network_fingerprint(self)

"""The network: nodes, links, demand and the settings of the traffic model."""

import hashlib
import math
import struct
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypeVar, get_args

from engine.model.errors import InputError, require_amount, require_choice, require_name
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


@dataclass(frozen=True, slots=True)
class Node:
    id: str
    kind: NodeKind = "junction"
    position: Point | None = None
    name: str = ""
    through: bool = True  # False: trips start and end here, but none passes

    def __post_init__(self) -> None:
        require_name(self.id, "A node's id")
        require_choice(self.kind, NODE_KINDS, f"The kind of node {self.id}")
        if self.position is not None and not all(map(math.isfinite, self.position)):
            raise InputError(f"The position of node {self.id} is not a pair of numbers; enter x and y.")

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
    name: str = ""
    two_way: bool = False
    mode: Mode = "road"
    alpha: float | None = None  # None: the network's
    beta: float | None = None  # None: the network's
    background_flow: float = 0.0  # per direction
    whole_repair: bool = False
    road_class: str = ""
    bends: tuple[Point, ...] = ()  # the shape between the two nodes

    def __post_init__(self) -> None:
        require_name(self.id, "A link's id")
        require_choice(self.mode, MODES, f"The mode of link {self.id}")
        if self.start == self.end:
            raise InputError(f"Link {self.id} starts and ends at {self.start}; join two different nodes.")
        for name in ("capacity", "free_flow_time", "cost", "repair_cost", "alpha", "beta", "background_flow"):
            value = getattr(self, name)
            if value is not None and not 0 <= value < math.inf:
                require_amount(value, f"The {name.replace('_', ' ')} of link {self.id}")

    @property
    def label(self) -> str:
        return self.name or self.id


@dataclass(frozen=True, slots=True)
class Settings:
    value_of_time: float = 10.0  # money per unit of freight and time
    alpha: float = 0.5
    beta: float = 2.0
    capacity_rule: CapacityRule = "hard"
    crs: str = ""  # anything pyproj reads; empty for a schematic drawing
    time_unit: str = "hours"
    money_unit: str = "units"
    volume_unit: str = "containers"

    def __post_init__(self) -> None:
        require_amount(self.value_of_time, "The value of time")
        require_amount(self.alpha, "Alpha")
        require_amount(self.beta, "Beta")
        require_choice(self.capacity_rule, CAPACITY_RULES, "The capacity rule")


Item = TypeVar("Item", Node, Link)


def by_id(items: Iterable[Item]) -> dict[str, Item]:
    indexed: dict[str, Item] = {}
    for item in items:
        if item.id in indexed:
            raise InputError(f"Two {type(item).__name__.lower()}s have the id '{item.id}'; give each its own.")
        indexed[item.id] = item
    return indexed


@dataclass(frozen=True)
class Network:
    """Consistent in its references. Whether it can be solved is for `problems.find_problems` to say."""

    nodes: Mapping[str, Node] = field(default_factory=dict)
    links: Mapping[str, Link] = field(default_factory=dict)
    demand: Mapping[Pair, float] = field(default_factory=dict)
    settings: Settings = field(default_factory=Settings)

    def __post_init__(self) -> None:
        freeze(self, "nodes", "links", "demand")
        if len(self.links) > MAX_LINKS:
            raise InputError(f"The network has {len(self.links):,} links and the limit is {MAX_LINKS:,}; use a part.")
        nodes = self.nodes
        for key, node in nodes.items():
            if key != node.id:
                raise InputError(f"Node {node.id} is listed as '{key}'; list each node under its id.")
        for key, link in self.links.items():
            if key != link.id:
                raise InputError(f"Link {link.id} is listed as '{key}'; list each link under its id.")
            if link.start not in nodes or link.end not in nodes:
                absent = link.end if link.start in nodes else link.start
                raise InputError(f"Link {link.id} touches '{absent}', which is not a node; add it or correct the link.")
        for (origin, destination), volume in self.demand.items():
            if origin not in nodes or destination not in nodes:
                absent = destination if origin in nodes else origin
                raise InputError(f"Demand names '{absent}', which is not a node; add it or correct the demand.")
            if not 0 <= volume < math.inf:
                require_amount(volume, f"The demand from {origin} to {destination}")

    @classmethod
    def of(
        cls,
        nodes: Iterable[Node],
        links: Iterable[Link],
        demand: Mapping[Pair, float] | None = None,
        settings: Settings | None = None,
    ) -> "Network":
        return cls(by_id(nodes), by_id(links), demand or {}, settings or Settings())

    def path(self, link: Link) -> tuple[Point, ...] | None:
        """The link's line on the map, or None while one of its nodes has no position."""
        start, end = self.nodes[link.start].position, self.nodes[link.end].position
        return None if start is None or end is None else (start, *link.bends, end)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that changes a result. Names, positions, units and the order of rows do not."""
        settings, nan = self.settings, math.nan
        digest = hashlib.sha256(struct.pack("<3d", settings.value_of_time, settings.alpha, settings.beta))
        words = [settings.capacity_rule, *sorted(node.id for node in self.nodes.values() if not node.through)]
        numbers: list[float | None] = []
        for key in sorted(self.links):
            link = self.links[key]
            words += key, link.start, link.end
            numbers += link.capacity, link.free_flow_time, link.cost, link.repair_cost, link.alpha, link.beta
            numbers += link.background_flow, link.two_way, link.whole_repair
        for pair in sorted(self.demand):
            words += pair
            numbers.append(self.demand[pair])
        digest.update("\0".join(words).encode(errors="replace"))
        digest.update(struct.pack(f"<{len(numbers)}d", *[nan if number is None else number for number in numbers]))
        return digest.hexdigest()

"""What the analyst has decided about an import, and what comes of it."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from engine.formats.findings import InputFindings
from engine.formats.tables.table import InputTable
from engine.language.text import mark, trn
from engine.model.demand_rule import DemandRule
from engine.model.network import Network, Point
from engine.model.project import Picture, Project
from engine.model.road_classes import RoadClass

if TYPE_CHECKING:
    from engine.demand.gravity import BuiltDemand
    from engine.formats.importing.ports import PortChoice

DEMAND_QUESTIONS = frozenset(["build_demand", "throughput", *(own.name for own in fields(DemandRule))])
ROLES = {
    "links": mark("Links"),
    "nodes": mark("Nodes"),
    "places": mark("Ports and warehouses"),
    "names": mark("Place names for the map"),
    "demand": mark("Demand, as a list"),
    "matrix": mark("Demand, as a matrix"),
    "zones": mark("Nodes or areas of zones"),
    "join": mark("More columns for the links"),
    "classes": mark("Values by road class"),
    "settings": mark("Settings"),
    "config": mark("GMNS units"),
    "damage": mark("Damage"),
    "plan": mark("Repair plan"),
    "hazard": mark("Hazard map"),
    "population": mark("Population"),
    "backdrop": mark("Backdrop"),
    "ignore": mark("Not used"),
}
MEASURES = {
    "depth": mark("Depth of water"),
    "pga": mark("Peak ground acceleration"),
    "sa": mark("Spectral acceleration at 1 s"),
    "pgv": mark("Peak ground velocity, in cm/s"),
    "mmi": mark("Mercalli intensity"),
    "loss": mark("Share of capacity lost"),
    "availability": mark("Share of capacity left"),
    "extent": mark("Any value above 0 is hit"),
    "other": mark("Classes, or something else"),
}
SCENARIO_ROLES = ("damage", "hazard", "plan")
_LAYER_ROLES = {
    "lines": ("links", "join", "damage", "plan", "backdrop", "ignore"),
    "points": ("nodes", "places", "names", "join", "backdrop", "ignore"),
    "polygons": ("hazard", "places", "backdrop", "ignore"),
    "grid": ("hazard", "ignore"),
    "raster": ("hazard", "population", "backdrop", "ignore"),
}

# Loss by intensity, with straight lines between numbers; or loss by category.
LossTable = tuple[tuple[float | str, float], ...]


def size_summary(network: Network) -> list[str]:
    return [
        trn("{count} node", "{count} nodes", len(network.nodes)),
        trn("{count} link", "{count} links", len(network.links)),
    ]


def is_about(name: str, tables: Container[str]) -> bool:
    """A table with several hazard maps has a table of losses for each, under a name such as 'roads.shp [depth]'."""
    return name in tables or name.rpartition(" [")[0] in tables


@dataclass(frozen=True)
class Recipe:
    """The analyst's decisions, by the name of the table. Whatever is not in here is guessed."""

    roles: Mapping[str, str] = field(default_factory=dict)
    columns: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # the heading by field; "" for none
    answers: Mapping[str, str] = field(default_factory=dict)  # by the key of the question
    classes: Mapping[str, RoadClass] = field(default_factory=dict)  # by the class that the links name
    kept_classes: Mapping[str, bool] = field(default_factory=dict)  # False leaves its links out
    losses: Mapping[str, LossTable] = field(default_factory=dict)
    cost_aim: bool = False  # a new network starts with it in any case, and not only if it comes from a map

    def about(self, tables: Container[str]) -> "Recipe":
        """Without the decisions about other tables."""
        parts = {"roles": self.roles, "columns": self.columns, "losses": self.losses}
        kept: dict[str, Any] = {
            part: {name: entry for name, entry in entries.items() if is_about(name, tables)}
            for part, entries in parts.items()
        }
        return replace(self, **kept)


@dataclass(frozen=True)
class Opened:
    """The content of the files, which does not change while the analyst decides what to make of it."""

    tables: tuple[InputTable, ...]
    findings: InputFindings
    origins: Mapping[str, Path]  # for each table, the path that the analyst named
    project: Project | None = None  # a project among the files: the rest is added to it
    tntp: tuple[Path, ...] = ()  # the net file first
    title: str = ""


@dataclass(eq=False)
class Source:
    table: InputTable  # for links, with the columns that are joined to them
    role: str
    columns: dict[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.table.source

    @property
    def possible_roles(self) -> tuple[str, ...]:
        plain = tuple(role for role in ROLES if role not in ("hazard", "population", "backdrop"))
        return _LAYER_ROLES.get(self.table.shape_kind, plain)

    def texts(self, field: str) -> list[str]:
        return self.table.columns[self.columns[field]].texts() if field in self.columns else []


@dataclass
class ClassUse:
    values: RoadClass
    kept: bool
    links: int = 0


@dataclass(frozen=True)
class HazardUse:
    intensity: str  # the column's name; empty for a map without one
    table: LossTable
    met: tuple[float, float] | None  # the least and greatest intensity on the links, if it is a number
    losses: Mapping[str, float]
    outlines: tuple[tuple[Point, ...], ...]  # of the areas that links cross, for a preview
    source: str = ""
    measure: str = ""  # one of MEASURES
    unit: str = ""
    picture: Picture | None = None  # of a raster, where a preview is wanted


@dataclass(frozen=True, slots=True)
class Road:
    """What a link's row says about the road that it belongs to."""

    label: str  # its number, or else its name
    structure: str  # "bridge", "tunnel", "roundabout" or nothing
    one_direction: bool  # of a two-way road, though its repair cost is that of both


@dataclass
class DemandUse:
    """The demand builder's part in an import that has no table of demand."""

    rule: DemandRule
    ports: Mapping[str, "PortChoice"]  # by node, those that the analyst's answer names
    added_ports: set[str]  # of those, the nodes that were no ports before
    length_unit: str
    built: "BuiltDemand | None" = None
    problems: list[str] = field(default_factory=list)


@dataclass
class Draft:
    """An import as it stands. It has a project only if there are no problems."""

    findings: InputFindings
    sources: list[Source] = field(default_factory=list)
    classes: dict[str, ClassUse] = field(default_factory=dict)
    hazards: dict[str, HazardUse] = field(default_factory=dict)
    summary: list[str] = field(default_factory=list)  # what the import brings, such as "158 links"
    preview: Project | None = None  # as far as it got
    new_network: bool = False
    link_rows: dict[str, tuple[Source, int]] = field(default_factory=dict)  # each imported link's table and index
    roads: dict[str, Road] = field(default_factory=dict)  # by link
    pairs: list[tuple[str, str]] = field(default_factory=list)  # opposite links that are repaired as one
    demand: DemandUse | None = None
    place_nodes: dict[str, list[str]] = field(default_factory=dict)  # by table of places, each row's; "" if left out

    @property
    def project(self) -> Project | None:
        return None if self.findings.problems else self.preview

    def of(self, *roles: str) -> list[Source]:
        return [source for source in self.sources if source.role in roles]

"""What a plot or a map shows. How they are drawn is the window's business."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from engine.model.results import Outcome, Step
from engine.model.scenario import Plan
from engine.presentation.tables import Place

Show = Literal["damage", "repair", "flow", "congestion"]


@dataclass(frozen=True)
class Series:
    name: str
    x: Sequence[float]  # places among the plot's categories, if it has any
    y: Sequence[float]
    intervals: Sequence[tuple[float, float] | None] = ()
    shade: int | None = None  # its place in the palette; None for the overall figure
    places: Sequence[Place] = ()  # by point, if the points are scenarios


@dataclass(frozen=True)
class Plot:
    title: str
    shape: Literal["bars", "ranks", "lines", "points"]  # ranks are bars that lie, the first on top
    x_label: str
    y_label: str
    series: Sequence[Series]
    categories: Sequence[str] = ()
    mark: tuple[float, str] | None = None  # a level to draw across the plot, and its name
    upright_mark: tuple[float, str] | None = None  # likewise, a place along the x axis
    link_values: Mapping[str, float] = field(default_factory=dict)  # the same measure for all links, for a map
    link_unit: str = ""
    off_scale: Collection[str] = ()  # links whose values would squeeze all others into the map's lowest class


@dataclass(frozen=True)
class Convergence:
    """How a search closed in on its answer."""

    steps: Sequence[Step]
    unit: str  # of what it minimised


@dataclass(frozen=True)
class TimelineBar:
    links: tuple[str, ...]  # of its job
    label: str
    crew: int  # from 1
    start: float
    end: float
    assumed: bool  # its length is illustrative


@dataclass(frozen=True)
class Timeline:
    """A Gantt chart by crew, over the recovery curve. Each stage lasts from its day until the next stage's."""

    bars: Sequence[TimelineBar]  # in the order of their starts
    days: Sequence[float]  # by stage, like the next two
    losses: Sequence[float]  # a day
    delivered: Sequence[float]  # shares of all freight
    loss_unit: str
    day_title: str
    horizon: float | None = None


@dataclass(frozen=True)
class OutcomeMap:
    outcome: Outcome
    show: Show


@dataclass(frozen=True)
class PlanMap:
    """Damage and repairs alone, where no traffic was kept."""

    losses: Mapping[str, float]
    plan: Plan


@dataclass(frozen=True)
class ValueMap:
    title: str
    values: Mapping[str, float]  # by link
    unit: str = ""
    off_scale: Collection[str] = ()  # links whose values would squeeze all others into the lowest class


@dataclass(frozen=True)
class Map:
    """A map of the project's network in a report. A network without positions has none."""

    content: OutcomeMap | PlanMap | ValueMap
    focus: Collection[str] = ()  # links to zoom to, with the whole network in an inset
    callouts: Mapping[str, str] = field(default_factory=dict)  # names to write on links, the most important first
    size: Literal["fill", "half", "full"] = "full"  # "fill" takes what is left of its page; "half" shares one
    caption: str = ""
    enlarges_front: bool = False  # it is left out if the first page had fair room for its own map

"""The pieces of a study's findings."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

from engine.formats.result_tables import BASELINE_NAMES
from engine.formats.sheet import Cell, Sheet
from engine.model.network import Network
from engine.model.study import Case, Strategy, Study
from engine.studies.statistics import Group, Level, groups_of

Style = Literal["text", "count", "amount", "ratio", "variance", "share"]
Show = Callable[[float | None, Style], str]  # a number as the reader's locale writes it

OVERALL = "All hazards"
SAME = 1e-6  # relative differences below this are the assignment's rounding
BEHAVIOUR_NAMES = {"so": "Coordinated", "ue": "Own routes"}
STRATEGY_NAMES: dict[Strategy, str] = {"recommended": "Two-level plan"}
STRATEGY_NAMES.update(BASELINE_NAMES.items())
_WORKBOOK_FORMATS = {"amount": "#,##0.00", "ratio": "0.000", "variance": "0.0000", "share": "0.0%"}


class Column(NamedTuple):
    key: str  # its name in JSON
    title: str
    style: Style = "text"
    hint: str = ""
    unit: str = ""

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


class Place(NamedTuple):
    """One scenario of a study, in one case."""

    hazard: str
    number: int  # from 0
    case: int


@dataclass(frozen=True)
class Table:
    key: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    places: Sequence[Place] = ()  # by row, in a table of scenarios
    links: Sequence[str] = ()  # by row, in a table of links

    def sheet(self) -> Sheet:
        formats = {
            each.heading: _WORKBOOK_FORMATS[each.style] for each in self.columns if each.style in _WORKBOOK_FORMATS
        }
        return Sheet(self.title, [column.heading for column in self.columns], self.rows, formats)

    def without(self, keys: Collection[str]) -> "Table":
        kept = [at for at, column in enumerate(self.columns) if column.key not in keys]
        rows = [[row[at] for at in kept] for row in self.rows]
        return replace(self, columns=[self.columns[at] for at in kept], rows=rows)

    def texts(self, show: Show) -> list[list[str]]:
        return [
            [
                cell if isinstance(cell, str) else show(cell, each.style)
                for cell, each in zip(row, self.columns, strict=True)
            ]
            for row in self.rows
        ]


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
class Findings:
    answer: str
    tables: Sequence[Table] = ()  # the main one first
    plots: Sequence[Plot] = ()
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Reading:
    """A study with its statistics, and the words to put them in."""

    study: Study
    network: Network  # for names and units alone: the study may be outdated
    show: Show

    @cached_property
    def groups(self) -> list[Group]:
        return groups_of(self.study)

    @cached_property
    def cases(self) -> dict[int, Case]:
        """Those that the undamaged network can carry, by their place in the design."""
        return {at: case for at, case in enumerate(self.study.design.cases) if case.growth not in self.study.overloads}

    @cached_property
    def levels(self) -> dict[tuple[Group, int], Level]:
        return {(group, at): group.level(at) for group in self.groups for at in self.cases}

    @property
    def lead(self) -> Group:
        """The group that the answer speaks of: all hazards if there is such a figure."""
        return self.groups[-1]

    @property
    def lead_first(self) -> list[Group]:
        return [self.lead, *self.groups[:-1]]

    @property
    def scope(self) -> str:
        if self.lead.hazard is not None:
            return f"under {self.lead.hazard}"
        chosen = self.study.design.hazards
        return f"over the {len(chosen)} hazards chosen" if chosen else "over all hazards"

    @property
    def money_unit(self) -> str:
        return self.network.settings.money_unit

    @property
    def time_unit(self) -> str:
        """Of times summed over freight."""
        return f"{self.network.settings.volume_unit} × {self.network.settings.time_unit}"

    def money(self, value: float) -> str:
        return f"{self.show(value, 'amount')} {self.money_unit}".strip()

    def name(self, group: Group) -> str:
        return group.hazard or OVERALL

    def shade(self, group: Group) -> int | None:
        hazards = [sample.hazard for sample in self.study.samples]
        return None if group.hazard is None else hazards.index(group.hazard)

    def link_name(self, link: str) -> str:
        known = self.network.links.get(link)
        return known.label if known else link

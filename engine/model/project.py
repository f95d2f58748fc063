"""Everything that one `.portmend` file holds."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from engine.language.text import Text, mark, tr
from engine.model.demand_rule import DemandRule
from engine.model.errors import InputError
from engine.model.frozen import freeze
from engine.model.hazard import Hazard
from engine.model.network import Network, Point
from engine.model.protection import ProtectionStudy
from engine.model.results import Solution
from engine.model.scenario import Plan, Scenario, Search
from engine.model.schedule import Schedule
from engine.model.study import Study


@dataclass(frozen=True)
class Picture:
    """An image under the map, to trace."""

    data: bytes  # PNG or JPEG
    top_left: Point
    width: float  # in map units; the height follows from the image
    opacity: float = 0.6


@dataclass(frozen=True)
class Backdrop:
    """A GIS layer under the map, such as a coastline, in the network's coordinates."""

    name: str
    points: tuple[Point, ...] = ()
    lines: tuple[tuple[Point, ...], ...] = ()
    polygons: tuple[tuple[tuple[Point, ...], ...], ...] = ()  # each an outer ring, then its holes


@dataclass(frozen=True)
class Project:
    network: Network = field(default_factory=Network)
    scenarios: tuple[Scenario, ...] = field(default_factory=lambda: (Scenario(),))
    active: int = 0  # index of the scenario in the window, and the default of the command line
    search: Search = field(default_factory=Search)
    solutions: Mapping[str, Solution] = field(default_factory=dict)  # by scenario name; some may be outdated
    hazards: tuple[Hazard, ...] = ()
    studies: tuple[Study, ...] = ()
    title: str = ""
    credit: str = ""  # where the data comes from
    picture: Picture | None = None
    backdrops: tuple[Backdrop, ...] = ()
    assumptions: tuple[Text, ...] = ()  # how inputs were made up where data was lacking, for reports
    demand_rule: DemandRule | None = None  # by which the demand was built, if it was
    schedules: Mapping[str, Schedule] = field(default_factory=dict)  # by scenario name; some may be outdated
    protection: ProtectionStudy | None = None  # the last study of it; it may be outdated

    def __post_init__(self) -> None:
        freeze(self, "solutions", "schedules")
        if not 0 <= self.active < len(self.scenarios):
            raise InputError(tr("A project needs at least one scenario, and the active one must be among them."))
        for text, items in (
            (mark("Two scenarios are called '{name}'; give each its own name."), self.scenarios),
            (mark("Two hazards are called '{name}'; give each its own name."), self.hazards),
        ):
            names = [item.name for item in items]
            if twice := [name for name in names if names.count(name) > 1]:
                raise InputError(tr(text, name=twice[0]))
        for scenario in self.scenarios:
            scenario.require_links_of(self.network)

    @property
    def scenario(self) -> Scenario:
        return self.scenarios[self.active]

    @property
    def solution(self) -> Solution | None:
        """The active scenario's last solution, current or not."""
        return self.solutions.get(self.scenario.name)

    @property
    def current_solution(self) -> Solution | None:
        """The active scenario's solution, unless an edit has outdated it."""
        solution = self.solution
        return solution if solution and solution.is_current(self.network, self.scenario) else None

    @property
    def schedule(self) -> Schedule | None:
        """The active scenario's last schedule, current or not."""
        return self.schedules.get(self.scenario.name)

    @property
    def plan_to_schedule(self) -> Plan | None:
        """The own plan that the active scenario's works name, or else its current recommended one.

        None where the schedule is to choose the repairs: with a horizon, or while there is no such plan.
        """
        works = self.scenario.works
        if works.plan:
            return self.scenario.plans.get(works.plan)
        solution = self.current_solution
        return solution.recovered.plan if solution and works.horizon is None else None

    @property
    def current_schedule(self) -> Schedule | None:
        """The active scenario's schedule, unless an edit or another plan has outdated it."""
        schedule = self.schedule
        if schedule is None:
            return None
        # One that found its own plan stays current until a recommended one stands beside it.
        plan = self.plan_to_schedule
        if plan is None and not self.scenario.works.plan and self.scenario.works.horizon is None:
            plan = schedule.given_plan
        return schedule if schedule.is_current(self.network, self.scenario, plan) else None

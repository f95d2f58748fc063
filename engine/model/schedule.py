"""A works schedule: which crew repairs what and when, and what the disaster costs meanwhile. Days count from 0."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from engine.model.fingerprints import added_inputs, added_network_inputs, digest
from engine.model.frozen import freeze
from engine.model.network import Network
from engine.model.scenario import Plan, Scenario, Search, fingerprint

Alternative = Literal["busiest_first", "shortest_first", "one_more_crew", "recommended"]


@dataclass(frozen=True, slots=True)
class Job:
    """One crew's repair of a link, or of a section's damaged links, without a break."""

    links: tuple[str, ...]
    repair: float
    crew: int  # from 1
    start: float
    end: float
    spent: float
    days_assumed: bool = False  # its duration rests on a road class's illustrative value


@dataclass(frozen=True, slots=True)
class Stage:
    """The network from the end of one job until the end of the next."""

    start: float
    end: float | None  # None for the last stage, in which all jobs are done
    total_cost: float  # a day
    delivered_share: float
    cut_off: tuple[str, ...] = ()  # the destinations that get less freight than before, those that miss most first


@dataclass(frozen=True, slots=True)
class Timing:
    """The totals of a schedule."""

    loss_during_works: float
    loss_to_horizon: float | None  # against the undamaged network; None without a horizon
    last_day: float

    @property
    def value(self) -> float:
        """What the search minimises."""
        return self.loss_during_works if self.loss_to_horizon is None else self.loss_to_horizon


@dataclass(frozen=True, slots=True)
class ScheduleProgress:
    """Reported after each round of the search. Its losses are in the measure of `Timing.value`."""

    stages: int  # assigned so far: the work done
    best: float
    tried: tuple[float, ...]  # this round's orders
    done: float  # share of the work, 0 to 1


@dataclass(frozen=True)
class Schedule:
    scenario: Scenario
    search: Search
    given_plan: Plan | None  # None if the repairs were chosen together with their order
    fingerprint: str
    version: str
    jobs: tuple[Job, ...]  # in the order of their starts
    stages: tuple[Stage, ...]
    baseline_cost: float  # a day, undamaged
    shortfall_cost: float | None  # as in an Outcome, like the next
    shortfall_assumed: bool
    exact: bool = False  # every order was accounted for
    by_hand: bool = False  # the analyst set the order
    stopped: bool = False  # cancelled or out of time: the best so far
    converged: bool = True
    alternatives: Mapping[Alternative, Timing] = field(default_factory=dict)  # "recommended" only beside one by hand
    history: tuple[ScheduleProgress, ...] = ()
    seconds: float = 0.0

    def __post_init__(self) -> None:
        freeze(self, "alternatives")

    def is_current(self, network: Network, scenario: Scenario, plan: Plan | None) -> bool:
        return self.fingerprint == schedule_fingerprint(network, scenario, plan)

    @property
    def plan(self) -> Plan:
        return {link: job.repair for job in self.jobs for link in job.links}

    @property
    def spent(self) -> float:
        return sum(job.spent for job in self.jobs)

    @property
    def timing(self) -> Timing:
        return timing_of(self.stages, self.baseline_cost, self.scenario.works.horizon)

    @property
    def loss_during_works(self) -> float:
        return self.timing.loss_during_works

    def stage_on(self, day: float) -> Stage:
        return self.stages[max(bisect_right(self.stages, day, key=lambda stage: stage.start) - 1, 0)]

    def day_of_winning_back(self, share: float) -> float | None:
        """From when on this share of the disaster's daily loss is won back; None if the plan never does that."""
        first = self.stages[0].total_cost
        enough = first - share * (first - self.baseline_cost) * (1 - 1e-6)
        short = [stage for stage in self.stages if stage.total_cost > enough]
        return short[-1].end if short else 0.0

    @property
    def reconnections(self) -> dict[str, float | None]:
        """By destination that is ever cut off: the day from which it gets its freight again, or None for never."""
        days = {node: stage.end for stage in self.stages for node in stage.cut_off}
        return dict(sorted(days.items(), key=lambda item: (item[1] is None, item[1] or 0.0)))


def timing_of(stages: tuple[Stage, ...], baseline_cost: float, horizon: float | None) -> Timing:
    """loss_during_works = sum of stage length x (total_cost of the stage - total_cost with all jobs done)"""
    last = stages[-1]
    during = sum((stage.end - stage.start) * (stage.total_cost - last.total_cost) for stage in stages if stage.end)
    if horizon is None:
        return Timing(during, None, last.start)
    lengths = (max(min(horizon if stage.end is None else stage.end, horizon) - stage.start, 0.0) for stage in stages)
    until = sum(length * (stage.total_cost - baseline_cost) for length, stage in zip(lengths, stages, strict=True))
    return Timing(during, until, last.start)


def schedule_fingerprint(network: Network, scenario: Scenario, plan: Plan | None) -> str:
    inputs = added_network_inputs(network, "works"), added_inputs(scenario, "works")
    return digest(fingerprint(network, scenario), inputs, plan)

"""What the engine returns. Times summed over freight are in volume x time units."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from engine.model.frozen import freeze
from engine.model.network import Network
from engine.model.scenario import Plan, Scenario, Search, fingerprint

Status = Literal["served", "stranded"]
Baseline = Literal["no_repair", "even", "single_level_time", "single_level_flow"]


@dataclass(frozen=True, slots=True)
class LinkState:
    loss: float
    repair: float
    spent: float
    capacity: float  # left for freight in each direction, after other traffic
    flow: float
    flow_back: float | None  # None on a one-way link
    time: float | None  # None on a closed link
    time_back: float | None
    congestion: float | None  # all traffic over capacity, in the busier direction; None on a closed link
    capacity_value: float  # carriers' money saved if a full link admitted one more unit; else 0


@dataclass(frozen=True, slots=True)
class Service:
    """Freight bound for one destination."""

    demand: float
    delivered: float
    mean_time: float | None  # per delivered unit; None if nothing arrives

    @property
    def shortfall(self) -> float:
        return self.demand - self.delivered


@dataclass(frozen=True)
class Outcome:
    """The carriers' reaction to one plan. If stranded, the flows are those of the freight that can be delivered."""

    status: Status
    total_time: float | None  # None if stranded, like generalised_cost and objective
    baseline_time: float
    resilience: float
    generalised_cost: float | None
    objective: float | None
    spent: float
    delivered_share: float
    gap: float
    converged: bool
    links: Mapping[str, LinkState]
    service: Mapping[str, Service]  # by destination

    def __post_init__(self) -> None:
        freeze(self, "links", "service")

    @property
    def plan(self) -> Plan:
        return {link: state.repair for link, state in self.links.items() if state.repair > 0}


@dataclass(frozen=True, slots=True)
class Step:
    """The swarm after one iteration: total times of its feasible plans, or None while it has none."""

    iteration: int
    best: float | None  # the best so far
    low: float | None  # lower quartile of this iteration's plans
    median: float | None
    high: float | None  # upper quartile
    feasible_share: float


@dataclass(frozen=True)
class Progress:
    """Reported after each iteration of a search."""

    step: Step
    done: float  # share of the work, 0 to 1
    plan: Plan  # the best so far


@dataclass(frozen=True, slots=True)
class Proof:
    lower_bound: float | None  # no plan within the budget has a lower total time; None if no bound was reached
    closed: bool  # the bounding problem was solved to the end, so more time would not raise the bound
    seconds: float


@dataclass(frozen=True, slots=True)
class Effect:
    """What a changed plan would give."""

    total_time: float | None  # None if stranded
    delivered_share: float


@dataclass(frozen=True)
class Explanation:
    without: Mapping[str, Effect]  # by repaired link: the plan with that repair dropped
    larger_budget: float  # the budget plus 10 %
    with_larger_budget: Effect
    larger_plan: Plan


@dataclass(frozen=True)
class Solution:
    """A recommended plan, the states to compare it with, and what is needed to repeat the run."""

    scenario: Scenario
    search: Search
    fingerprint: str
    version: str
    before: Outcome  # undamaged
    damaged: Outcome  # no repair
    recovered: Outcome  # the recommended plan
    minimum_budget: float | None  # the least that serves all demand; None if the pins rule that out
    history: tuple[Step, ...]
    seconds: float
    stopped: bool = False  # cancelled or out of time: the best so far
    notes: tuple[str, ...] = ()  # warnings for the analyst
    proof: Proof | None = None
    explanation: Explanation | None = None
    baselines: Mapping[Baseline, Outcome] = field(default_factory=dict)
    alternatives: Mapping[str, Outcome] = field(default_factory=dict)  # of the scenario's own plans, by name

    def __post_init__(self) -> None:
        freeze(self, "baselines", "alternatives")

    def is_current(self, network: Network, scenario: Scenario) -> bool:
        return self.fingerprint == fingerprint(network, scenario)

    @property
    def room_for_improvement(self) -> float | None:
        """The proven largest share by which any plan could cut the total time further."""
        total = self.recovered.total_time
        if self.proof is None or self.proof.lower_bound is None or not total:
            return None
        return max(0.0, 1 - self.proof.lower_bound / total)

"""What the engine returns. Times summed over freight are in volume x time units."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from engine.language.numbers import format_number
from engine.language.text import Text, mark, tr
from engine.model.errors import InputError
from engine.model.frozen import freeze
from engine.model.network import Network, Pair
from engine.model.scenario import Aim, Plan, Scenario, Search, fingerprint

Status = Literal["served", "stranded"]
Baseline = Literal["no_repair", "even", "single_level_time", "single_level_flow"]

CRAWL = 10.0  # a trip that takes this many times its usual time is served in name only
_NOISE = 1e-6  # of a total time or cost, or of all demand: smaller differences are the solvers' rounding

_UNCONVERGED = (
    mark("The traffic before the disaster did not converge (relative gap {gap}); its figures are approximate."),
    mark("The traffic without repair did not converge (relative gap {gap}); its figures are approximate."),
    mark("The traffic after repair did not converge (relative gap {gap}); its figures are approximate."),
)


class Measured:
    """A repair state as the government sees it. This is the one place that says what stranded and better mean."""

    __slots__ = ()

    if TYPE_CHECKING:  # the fields that each subclass has

        @property
        def total_time(self) -> float | None: ...
        @property
        def total_cost(self) -> float | None: ...
        @property
        def delivered_time(self) -> float | None: ...
        @property
        def delivered_share(self) -> float: ...

    @property
    def stranded(self) -> bool:
        """Some freight is not sent: it cannot get through or, under the cost aim, is not worth the journey."""
        return self.total_time is None

    @property
    def value(self) -> float | None:
        """What the aim minimises. The time aim has no such figure while freight is stranded."""
        return self.total_time if self.total_cost is None else self.total_cost

    @property
    def rank(self) -> tuple[float, float]:
        """Less is better. The time aim puts any delivery before any delay."""
        if self.value is not None:
            return 0.0, self.value
        return max(round(1 - self.delivered_share, 8), 1e-12), self.delivered_time or 0.0

    def beats(self, other: "Measured", by: float = _NOISE) -> bool:
        """Whether it delivers more, or else cuts the other's value by more than this share."""
        (unsent, value), (other_unsent, other_value) = self.rank, other.rank
        if (self.value is None) != (other.value is None) or abs(unsent - other_unsent) > _NOISE:
            return unsent < other_unsent
        return value < other_value * (1 - by)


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
    usual_time: float | None = None  # the same before the disaster
    worst_delay: float | None = None  # the largest time over usual time among its trips that arrive
    crawling: float = 0.0  # delivered on trips that take CRAWL times their usual time or more

    @property
    def shortfall(self) -> float:
        return self.demand - self.delivered

    @property
    def delay(self) -> float | None:
        """The mean time over the usual time."""
        return self.mean_time / self.usual_time if self.mean_time is not None and self.usual_time else None


@dataclass(frozen=True)
class Outcome(Measured):
    """The carriers' reaction to one plan. If stranded, the flows are those of the freight that is delivered."""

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
    aim: Aim = "time"
    total_cost: float | None = None  # haulage, time and unsent freight; None under the time aim, like the next three
    baseline_cost: float | None = None
    unsent_cost: float | None = None  # the part of total_cost that is for unsent freight
    shortfall_cost: float | None = None  # of a unit, on the trips that have none of their own
    shortfall_assumed: bool = False  # that is our starting value, and some trip uses it
    unsent: Mapping[Pair, float] = field(default_factory=dict)
    delivered_time: float | None = None  # of the freight that moves; None only in a stranded result of release 1
    slow_trips: Mapping[Pair, float] = field(default_factory=dict)  # time over usual time, where it is CRAWL or more

    def __post_init__(self) -> None:
        freeze(self, "links", "service", "unsent", "slow_trips")
        if self.delivered_time is None:
            object.__setattr__(self, "delivered_time", self.total_time)

    @property
    def plan(self) -> Plan:
        return {link: state.repair for link, state in self.links.items() if state.repair > 0}

    @property
    def baseline(self) -> float:
        """The value of the undamaged network."""
        return self.baseline_time if self.baseline_cost is None else self.baseline_cost

    @property
    def loss(self) -> float | None:
        """What the damage still adds to the value. It is below 0 where resilience is above 1."""
        return None if self.value is None else self.value - self.baseline

    @property
    def cut_off(self) -> list[str]:
        """The destinations that miss freight, those that miss most first."""
        short = {key: item.shortfall for key, item in self.service.items() if item.shortfall > 1e-9 * item.demand}
        return _largest_first(short) if self.stranded else []

    @property
    def delayed(self) -> list[str]:
        """The destinations whose freight takes over 1 % longer than usual, the worst first."""
        delays = {key: item.delay or 0.0 for key, item in self.service.items()}
        return _largest_first({key: delay for key, delay in delays.items() if delay > 1.01})

    @property
    def crawling(self) -> list[str]:
        """The destinations with a trip that takes CRAWL times its usual time or more, the worst first."""
        return _largest_first({key: item.worst_delay or 0.0 for key, item in self.service.items() if item.crawling})


def convergence_notes(before: Outcome, damaged: Outcome, recovered: Outcome) -> list[Text]:
    states = zip(_UNCONVERGED, (before, damaged, recovered), strict=True)
    return [tr(template, gap=format_number(each.gap, digits=2)) for template, each in states if not each.converged]


def _is_on_convergence(note: str) -> bool:
    """In any language, or in the plain English that release 1 stored."""
    return "did not converge (relative gap" in note or (
        isinstance(note, Text) and note.wording.template in _UNCONVERGED
    )


def _largest_first(amounts: Mapping[str, float]) -> list[str]:
    return sorted(amounts, key=lambda key: -amounts[key])


@dataclass(frozen=True, slots=True)
class Step:
    """The swarm after one iteration: the values of its feasible plans, or None while it has none."""

    iteration: int
    best: float | None  # the best so far
    low: float | None  # lower quartile of this iteration's plans
    median: float | None
    high: float | None  # upper quartile
    feasible_share: float
    assignments: int = 0  # the work done so far
    particles: tuple[float | None, ...] = ()  # each one's value, or None while it has no feasible plan
    improving: bool = False  # on the last step: the search was still gaining when it ended


@dataclass(frozen=True)
class Progress:
    """Reported after each iteration of a search."""

    step: Step
    done: float  # share of the work, 0 to 1
    plan: Plan  # the best so far


@dataclass(frozen=True, slots=True)
class Proof:
    lower_bound: float | None  # no plan within the budget has a lower value; None if no bound was reached
    closed: bool  # the bounding problem was solved to the end, so more time would not raise the bound
    seconds: float


@dataclass(frozen=True, slots=True)
class Effect(Measured):
    """The totals of one repair state."""

    total_time: float | None  # None if stranded
    delivered_share: float
    total_cost: float | None = None  # None under the time aim
    delivered_time: float | None = None  # of the freight that moves, stranded or not
    spent: float | None = None  # None only in a result of release 1
    converged: bool = True


@dataclass(frozen=True)
class ShortfallTrial:
    """The same question with every shortfall cost multiplied by `factor`."""

    factor: float
    shortfall_cost: float | None  # on the trips that have none of their own
    plan: Plan  # the best found there; the recommended one unless `changes_plan`
    effect: Effect  # of that plan
    present: Effect  # of the recommended plan at these shortfall costs
    changes_plan: bool  # another plan is better there by more than a search's noise


@dataclass(frozen=True)
class Explanation:
    without: Mapping[str, Effect]  # by repaired link: the plan with that repair, or its whole section's, dropped
    larger_budget: float  # the budget plus 10 %
    with_larger_budget: Effect
    larger_plan: Plan  # chosen afresh for the larger budget, so it may drop repairs of the recommended plan
    top_up: Effect | None = None  # the larger budget with the plan's repairs kept; None only in release 1's results
    top_up_plan: Plan = field(default_factory=dict)
    larger_changes_plan: bool = False  # the larger plan drops repairs, and beats the top-up by more than noise
    # If stranded: the least money beyond the plan's that lets all freight through. It is 0 if what stays at home could
    # get through but is not worth the journey, and None if the pins rule it out.
    to_reconnect: float | None = None
    shortfall_trials: tuple[ShortfallTrial, ...] = ()  # under the cost aim
    to_reconnect_bound: float | None = None  # as `Solution.minimum_budget_bound`

    @property
    def converged(self) -> bool:
        trials = [effect for trial in self.shortfall_trials for effect in (trial.effect, trial.present)]
        effects = *self.without.values(), self.with_larger_budget, self.top_up, *trials
        return all(effect.converged for effect in effects if effect)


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
    minimum_budget: float | None  # the least that lets all freight through; None if the pins rule that out
    history: tuple[Step, ...]
    seconds: float
    stopped: bool = False  # cancelled or out of time: the best so far
    notes: tuple[Text, ...] = ()  # from solving; `warnings` adds those of the explanation
    proof: Proof | None = None
    explanation: Explanation | None = None
    baselines: Mapping[Baseline, Outcome] = field(default_factory=dict)
    alternatives: Mapping[str, Outcome] = field(default_factory=dict)  # of the scenario's own plans, by name
    earlier: tuple["Solution", ...] = ()  # the scenario's previous solutions, kept for comparison
    # None if `minimum_budget` is proven least. Otherwise that is enough, and the least lies between this and that.
    minimum_budget_bound: float | None = None

    def __post_init__(self) -> None:
        freeze(self, "baselines", "alternatives")

    def is_current(self, network: Network, scenario: Scenario) -> bool:
        return self.fingerprint == fingerprint(network, scenario)

    def require_current(self, network: Network) -> None:
        if not self.is_current(network, self.scenario):
            raise InputError(
                tr("The network has changed since this plan was found. Solve again, and then check the plan.")
            )

    @property
    def warnings(self) -> tuple[str, ...]:
        """All that the analyst should know before relying on the figures."""
        doubts = convergence_notes(self.before, self.damaged, self.recovered)
        if self.explanation and not self.explanation.converged:
            doubts.append(
                tr("The traffic under some variants of the plan did not converge; their figures are approximate.")
            )
        return (*(note for note in self.notes if not _is_on_convergence(note)), *doubts)

    @property
    def won_back(self) -> float | None:
        """By how much the plan lowers the value; None under the time aim if freight is stranded with or without it."""
        damaged, recovered = self.damaged.value, self.recovered.value
        return None if damaged is None or recovered is None else damaged - recovered

    @property
    def payback_periods(self) -> float | None:
        """Under the cost aim: in how many periods of demand the plan wins back what it costs, if it ever does."""
        cost, won = self.damaged.total_cost, self.won_back
        if cost is None or won is None or won <= _NOISE * cost:
            return None
        return self.recovered.spent / won

    @property
    def room_for_improvement(self) -> float | None:
        """The proven largest share by which any plan within the budget could cut the value further."""
        value = self.recovered.value
        if self.proof is None or self.proof.lower_bound is None or not value:
            return None
        return max(0.0, 1 - self.proof.lower_bound / value)

    @property
    def proof_margin(self) -> float | None:
        """The same as a share of the loss that the plan leaves, up to 1; None if it leaves none."""
        room, value, loss = self.room_for_improvement, self.recovered.value, self.recovered.loss
        if room is None or value is None or loss is None or loss <= 10 * _NOISE * value:
            return None
        return 1.0 if room * value >= loss * (1 - 1e-9) else room * value / loss

    @property
    def proves_nothing(self) -> bool:
        """The bound is no higher than the undamaged value, so it allows that a plan could win back all the loss."""
        return self.proof_margin == 1.0

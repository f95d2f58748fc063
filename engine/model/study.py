"""A study: what is asked, and the scenarios finished so far. Losses are not kept, since the seed gives them again."""

import math
import struct
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple, get_args

from engine.language.numbers import format_percent
from engine.language.text import Text, mark, tr
from engine.model.errors import (
    InputError,
    require_amount,
    require_choice,
    require_count,
    require_positive,
    require_share,
    require_within,
)
from engine.model.fingerprints import NO_INPUT
from engine.model.frozen import freeze
from engine.model.network import Pair
from engine.model.results import Baseline
from engine.model.scenario import BEHAVIOURS, Aim, Behaviour, Plan, Search, require_aim_and_steps

Kind = Literal["level", "gain", "budget", "behaviour", "baselines", "growth", "links"]
KINDS: tuple[Kind, ...] = get_args(Kind)
ONE_BUDGET: tuple[Kind, ...] = ("behaviour", "baselines", "links")
Strategy = Literal["recommended"] | Baseline

FIGURES = ("resilience", "total_time", "delivered_share", "spent", "converged")
_CASE_FIGURES = struct.Struct(f"<{len(FIGURES)}d")
MAX_SCENARIOS = 100_000  # of one hazard
MAX_POINTS = 50  # of one sweep


class Case(NamedTuple):
    """One way to answer a scenario. Every scenario of a study is answered in all of its cases."""

    budget: float
    behaviour: Behaviour
    strategy: Strategy = "recommended"
    growth: float = 0.0


@dataclass(frozen=True)
class Design:
    """What a study asks. The fields marked as no input leave each scenario's answers as they are."""

    kind: Kind = "level"
    budgets: tuple[float, ...] = (0.0,)
    hazards: tuple[str, ...] = field(default=(), metadata=NO_INPUT)  # by name; none means all
    scenarios: int = field(default=100, metadata=NO_INPUT)  # of each hazard
    behaviour: Behaviour = "so"
    growths: tuple[float, ...] = (0.0, 0.1, 0.2, 0.3)  # "growth" only: the share added to all demand
    target: float = field(default=0.8, metadata=NO_INPUT)  # "budget" and "growth" only: the resilience level wanted
    search: Search = field(default_factory=Search)  # its seed gives the draws too
    aim: Aim = "time"
    steps: int = 0

    def __post_init__(self) -> None:
        require_choice(self.kind, KINDS, mark("The study"))
        require_choice(self.behaviour, BEHAVIOURS, mark("The carriers' behaviour"))
        require_aim_and_steps(self.aim, self.steps)
        require_count(self.scenarios, 1, MAX_SCENARIOS, mark("The number of scenarios"))
        require_within(self.target, 0, 1, mark("The target resilience"))
        require_positive(self.target, mark("The target resilience"))
        if wrong := [growth for growth in self.growths if not -1 < growth < math.inf]:
            growth = format_percent(wrong[0])
            raise InputError(tr("A demand growth is {growth}; enter a number above -100 %.", growth=growth))
        object.__setattr__(self, "budgets", sorted_budgets(self.budgets))
        object.__setattr__(self, "growths", tuple(sorted(set(map(float, self.growths)))))
        require_count(len(self.growths), 1, MAX_POINTS, mark("The number of growths"))
        # A time limit would make the result depend on the machine and its load.
        object.__setattr__(self, "search", replace(self.search, time_limit=None))
        if self.kind in ONE_BUDGET and len(self.budgets) > 1:
            raise InputError(tr("This study takes one budget and was given several; keep one of them."))
        if self.kind == "budget" and not self.budgets[-1]:
            raise InputError(tr("A study of budgets needs at least one above 0; enter some."))

    @cached_property
    def cases(self) -> tuple[Case, ...]:
        """Budgets rise within each run of cases that differ in nothing else."""
        budgets, behaviour = self.budgets, self.behaviour
        match self.kind:
            case "gain":
                return (Case(0.0, behaviour, "no_repair"), *(Case(budget, behaviour) for budget in budgets))
            case "budget":
                return tuple(Case(budget, behaviour) for budget in sorted({0.0, *budgets}))
            case "behaviour":
                return tuple(Case(budgets[0], each) for each in BEHAVIOURS)
            case "baselines":
                others = (Case(budgets[0], behaviour, baseline) for baseline in get_args(Baseline))
                return (Case(budgets[0], behaviour), *others)
            case "growth":
                return tuple(Case(budget, behaviour, growth=growth) for growth in self.growths for budget in budgets)
        return tuple(Case(budget, behaviour) for budget in budgets)


def sorted_budgets(budgets: Iterable[float]) -> tuple[float, ...]:
    distinct = set(map(float, budgets))
    for budget in distinct:
        require_amount(budget, mark("A budget"))
    require_count(len(distinct), 1, MAX_POINTS, mark("The number of budgets"))
    return tuple(sorted(distinct))


@dataclass(frozen=True, slots=True)
class Trial:
    """One scenario, answered in every case."""

    figures: bytes  # FIGURES for each case, as little-endian doubles; NaN for what does not apply
    plans: tuple[Plan, ...]  # by case
    spending: Mapping[str, float] | None = None  # "links" only: money by damaged link
    total_costs: tuple[float, ...] = ()  # by case, under the cost aim
    unsent: tuple[Mapping[Pair, float], ...] = ()  # by case; empty if all freight is sent in every case

    def figures_of(self, case: int) -> tuple[float, ...]:
        return _CASE_FIGURES.unpack_from(self.figures, case * _CASE_FIGURES.size)


@dataclass(frozen=True)
class Sample:
    """The scenarios of one hazard, by their number from 0."""

    hazard: str
    probability: float
    fingerprint: str  # of all that a trial depends on
    trials: Mapping[int, Trial] = field(default_factory=dict)
    failures: Mapping[int, Text] = field(default_factory=dict)  # the cause; a failed scenario has no trial
    probes: Mapping[float, Mapping[int, float]] = field(default_factory=dict)  # resilience at budgets between cases

    def __post_init__(self) -> None:
        freeze(self, "trials", "failures", "probes")
        require_share(self.probability, mark("The probability of hazard '{name}'"), name=self.hazard)


@dataclass(frozen=True, slots=True)
class Harm:
    """What follows if one link is destroyed and not repaired."""

    resilience: float | None = None  # None on failure
    added_time: float | None = None  # to the total; None if freight is stranded
    undelivered_share: float = 0.0
    failure: Text | None = None
    added_cost: float | None = None  # to the total, under the cost aim


@dataclass(frozen=True)
class Study:
    design: Design
    samples: tuple[Sample, ...]
    fingerprint: str  # of the network and the hazards
    version: str
    network_fingerprint: str
    overloads: Mapping[float, Text] = field(default_factory=dict)  # growths the undamaged network cannot carry, and why
    harms: Mapping[str, Harm | None] = field(default_factory=dict)  # "links" only; None while it is still to do
    assumed_shortfall_cost: float | None = None  # our starting value, if it priced some trip

    def __post_init__(self) -> None:
        freeze(self, "overloads", "harms")
        cases = len(self.design.cases)
        costs = cases if self.design.aim == "cost" else 0
        for sample in self.samples:
            for trial in sample.trials.values():
                sizes = len(trial.plans), len(trial.figures), len(trial.total_costs), len(trial.unsent) or cases
                if sizes != (cases, _CASE_FIGURES.size * cases, costs, cases):
                    raise InputError(
                        tr("The stored scenarios of hazard '{name}' do not fit their study.", name=sample.hazard)
                    )

    @property
    def tried(self) -> int:
        """The scenarios that were solved or failed."""
        return sum(len(sample.trials) + len(sample.failures) for sample in self.samples)

"""A study of protection: what is asked, and what was found. Losses and savings are money a year, unless marked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from engine.language.numbers import format_percent
from engine.language.text import listing, mark, tr
from engine.model.errors import (
    InputError,
    require_amount,
    require_choice,
    require_count,
    require_positive,
    require_share,
    require_within,
)
from engine.model.frozen import freeze
from engine.model.scenario import BEHAVIOURS, Behaviour
from engine.model.study import sorted_budgets

MAX_EVENTS = 10_000  # of one hazard
MAX_YEARS = 200

_RATES = {  # with their least and most
    "discount_rate": (mark("The discount rate"), 0.0, 0.5),
    "upkeep": (mark("The upkeep"), 0.0, 0.5),
    "demand_growth": (mark("The yearly growth of demand"), -0.2, 0.2),
    "frequency_growth": (mark("The yearly rise in frequency"), -0.2, 0.2),
}


@dataclass(frozen=True)
class ProtectionDesign:
    """A link in `pinned`, `excluded` or `own` stands for its whole section."""

    budgets: tuple[float, ...] = (0.0,)
    hazards: tuple[str, ...] = ()  # by name; none means all
    scenarios: int = 50  # events of each hazard, in each of the two samples
    behaviour: Behaviour = "so"
    years: int = 20
    discount_rate: float = 0.06
    upkeep: float = 0.0  # a year, as a share of the protection's cost
    demand_growth: float = 0.0  # a year, compounded; the freight loss grows with it
    frequency_growth: float = 0.0  # added each year, as a share of today's frequencies
    pinned: tuple[str, ...] = ()  # in every list that is searched
    excluded: tuple[str, ...] = ()  # in none
    own: tuple[str, ...] = ()  # the analyst's list, scored beside ours
    seed: int = 0
    effort: float = 1.0
    # For links that have no figures of their own:
    cost_share: float | None = None  # the protection cost, as a share of the repair cost
    protection: float | None = None  # the share of damage averted

    def __post_init__(self) -> None:
        object.__setattr__(self, "budgets", sorted_budgets(self.budgets))
        require_count(self.scenarios, 2, MAX_EVENTS, mark("The number of scenarios"))
        require_choice(self.behaviour, BEHAVIOURS, mark("The carriers' behaviour"))
        require_count(self.years, 1, MAX_YEARS, mark("The number of years"))
        require_count(self.seed, 0, 2**63, mark("The seed"))
        require_positive(self.effort, mark("The effort"))
        require_within(self.effort, 0, 10_000, mark("The effort"))
        require_amount(self.cost_share, mark("The cost of protection"))
        require_share(self.protection or 0.0, mark("The share of damage averted"))
        for name, (what, low, high) in _RATES.items():
            if not low <= (rate := getattr(self, name)) <= high:
                shown = {"value": format_percent(rate, 1), "low": format_percent(low), "high": format_percent(high)}
                raise InputError(tr("{what} is {value}; enter a number from {low} to {high}.", what=tr(what), **shown))
        if both := sorted(set(self.pinned) & set(self.excluded)):
            raise InputError(tr("These links are both pinned and left out: {links}. Choose one.", links=listing(both)))


@dataclass(frozen=True, slots=True)
class EventSource:
    """One variant of a hazard: a stratum of the sample."""

    hazard: str
    rate: float  # the weight of its mean event in the annual loss
    return_period: float | None = None


ByEvent = tuple[tuple[float, ...], ...]  # money an event, by source and event of the fresh sample


@dataclass(frozen=True)
class Portfolio:
    """A list of links to protect, and the losses that remain with it."""

    links: tuple[str, ...]
    cost: float
    repair: ByEvent
    freight: ByEvent
    budget: float | None = None  # that it was chosen within
    exhaustive: bool = False  # every affordable list was tried on the search's sample


@dataclass(frozen=True, slots=True)
class Contribution:
    """What one link or section adds to the rest of the recommended list, on the search's sample."""

    links: tuple[str, ...]
    cost: float
    repair_saved: float
    freight_saved: float


@dataclass(frozen=True, slots=True)
class Variation:
    """The recommended list under another discount rate or shortfall cost."""

    discount_rate: float
    shortfall_factor: float
    freight_saved: float  # by the recommended list, on the fresh sample
    kept: float  # the cost of those of its links that would still be chosen
    added: float  # the cost of the links that would be chosen besides


Rival = Literal["busiest", "exposed", "own"]


@dataclass(frozen=True)
class ProtectionStudy:
    """Its parts fill in from the top as it runs."""

    design: ProtectionDesign
    fingerprint: str  # of the network and the hazards
    version: str
    sources: tuple[EventSource, ...]
    shortfall_cost: float | None = None  # of the trips that have none of their own
    shortfall_assumed: bool = False
    unprotected: Portfolio | None = None
    repair_by_link: Mapping[str, float] = field(default_factory=dict)  # without protection
    freight_by_link: Mapping[str, float] = field(default_factory=dict)
    portfolios: tuple[Portfolio, ...] = ()  # by budget: the least annual loss
    recommended: Portfolio | None = None  # the highest net present value within the largest budget; it may be empty
    contributions: tuple[Contribution, ...] = ()
    rivals: Mapping[Rival, Portfolio] = field(default_factory=dict)
    variations: tuple[Variation, ...] = ()
    unconverged: int = 0  # events of the fresh sample, over all lists
    complete: bool = False
    # What was assigned, by a digest of its inputs. A later run replays the search and finds these done.
    assigned: Mapping[str, tuple[float, ...]] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        freeze(self, "repair_by_link", "freight_by_link", "rivals", "assigned")
        lists = [each for each in (self.unprotected, self.recommended, *self.portfolios, *self.rivals.values()) if each]
        shapes = {tuple(map(len, losses)) for each in lists for losses in (each.repair, each.freight)}
        if lists and (self.unprotected is None or len(shapes) > 1 or len(shapes.pop()) != len(self.sources)):
            raise InputError(tr("The stored events of the protection study do not fit it."))

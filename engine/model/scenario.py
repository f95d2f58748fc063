"""One disaster, the money to answer it, and the settings of the search."""

from collections.abc import ItemsView, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

from engine.language.numbers import edit_text
from engine.language.text import listing, mark, tr
from engine.model.errors import (
    InputError,
    require_amount,
    require_choice,
    require_count,
    require_name,
    require_positive,
    require_share,
    require_within,
)
from engine.model.fingerprints import NO_INPUT, WORKS_INPUT, added_inputs, short_hash
from engine.model.frozen import freeze
from engine.model.network import Network
from engine.model.works import Works

Behaviour = Literal["so", "ue"]
Aim = Literal["time", "cost"]
Method = Literal["best", "pso"]
BEHAVIOURS: tuple[Behaviour, ...] = get_args(Behaviour)
AIMS: tuple[Aim, ...] = get_args(Aim)
METHODS: tuple[Method, ...] = get_args(Method)

Plan = Mapping[str, float]  # repair level by link; a link left out is not repaired

SLOWDOWNS = {"attack": 3.0, "earthquake": 5.0, "freeze": 4.0}  # Gao and Liu (2022), section 5.1
DEFAULT_GAP = 1e-8
MAX_SLOWDOWN = 1_000_000
MAX_STEPS = 100

_SWARM_AMOUNTS = {
    "seed": mark("The seed"),
    "time_limit": mark("The time limit"),
    "own_pull": mark("The own pull"),
    "swarm_pull": mark("The swarm pull"),
    "first_inertia": mark("The first inertia"),
    "last_inertia": mark("The last inertia"),
    "first_speed": mark("The first speed"),
}


@dataclass(frozen=True)
class Scenario:
    name: str = field(default="Scenario 1", metadata=NO_INPUT)
    losses: Mapping[str, float] = field(default_factory=dict)  # share of capacity lost, by link
    slowdown: float = SLOWDOWNS["attack"]
    budget: float = 0.0
    behaviour: Behaviour = "so"
    pins: Plan = field(default_factory=dict)  # repair levels the search must keep; idle on undamaged links
    plans: Mapping[str, Plan] = field(default_factory=dict, metadata=NO_INPUT)  # the analyst's own, by name
    aim: Aim = "time"  # the least total time, or the least total cost with unsent freight priced
    steps: int = 0  # a repair level is a multiple of 1 / steps; 0 allows any
    days: Mapping[str, float] = field(default_factory=dict, metadata=WORKS_INPUT)  # for one crew to repair the damage
    works: Works = field(default_factory=Works, metadata=WORKS_INPUT)

    def __post_init__(self) -> None:
        freeze(self, "losses", "pins", "plans", "days")
        require_name(self.name, mark("A scenario's name"))
        require_slowdown(self.slowdown, mark("The slowdown"))
        if self.budget is None:
            raise InputError(tr("The budget is missing; enter a number of 0 or more."))
        require_amount(self.budget, mark("The budget"))
        require_choice(self.behaviour, BEHAVIOURS, mark("The carriers' behaviour"))
        require_aim_and_steps(self.aim, self.steps)
        for link, loss in _by_link(self.losses):
            require_share(loss, mark("The loss of link {link}"), link=link)
        for link, days in _by_link(self.days):
            require_amount(days, mark("The repair time of link {link}"), link=link)
        for plan in (self.pins, *self.plans.values()):
            require_levels(plan)

    def require_links_of(self, network: Network) -> None:
        mentions = self.losses, self.pins, self.days, self.works.places, self.works.earliest, *self.plans.values()
        named = {link for values in mentions for link in values}
        if unknown := sorted(link for link in named if link not in network.links):
            text = mark("Scenario '{name}' names links that the network lacks: {links}. Correct their ids.")
            raise InputError(tr(text, name=self.name, links=listing(unknown)))

    def with_links(self, successors: Mapping[str, tuple[str, ...]]) -> "Scenario":
        """After links were renamed, split or removed: each of a link's successors takes its values."""

        def follow(values: Mapping[str, float]) -> dict[str, float]:
            return {new: value for old, value in values.items() for new in successors.get(old, (old,))}

        plans = {name: follow(plan) for name, plan in self.plans.items()}
        # The parts of a split link cannot share one place, so the first keeps it.
        places = {new: place for old, place in self.works.places.items() for new in successors.get(old, (old,))[:1]}
        works = replace(self.works, places=places, earliest=follow(self.works.earliest))
        losses, pins, days = map(follow, (self.losses, self.pins, self.days))
        return replace(self, losses=losses, pins=pins, plans=plans, days=days, works=works)


@dataclass(frozen=True, slots=True)
class Search:
    """How to look for the plan. The fields from `particles` on set the paper's swarm (its section 4.2)."""

    method: Method = "best"
    seed: int = 0
    effort: float = 1.0  # `best` only: multiplies the work it may do
    time_limit: float | None = None  # seconds
    gap: float = DEFAULT_GAP
    particles: int = 40
    iterations: int = 50
    own_pull: float = 2.0  # c1
    swarm_pull: float = 2.0  # c2
    first_inertia: float = 0.9
    last_inertia: float = 0.4
    first_speed: float = 4.0

    def __post_init__(self) -> None:
        require_choice(self.method, METHODS, mark("The method"))
        for name, what in _SWARM_AMOUNTS.items():
            require_amount(getattr(self, name), what)
        require_within(self.particles, 1, 10_000, mark("The number of particles"))
        require_within(self.iterations, 1, 100_000, mark("The number of iterations"))
        require_positive(self.effort, mark("The effort"))
        require_within(self.effort, 0, 10_000, mark("The effort"))
        require_gap(self.gap)


def require_aim_and_steps(aim: str, steps: int) -> None:
    require_choice(aim, AIMS, mark("The aim"))
    require_count(steps, 0, MAX_STEPS, mark("The number of steps"))


def require_levels(plan: Plan) -> None:
    for link, level in _by_link(plan):
        require_share(level, mark("The repair level of link {link}"), link=link)


def require_slowdown(slowdown: float | None, what: str, **fields: str) -> None:
    if slowdown is None:
        raise InputError(tr("The slowdown is missing; enter a number of 0 or more."))
    require_amount(slowdown, what, **fields)
    require_within(slowdown, 0, MAX_SLOWDOWN, what, **fields)


def require_gap(gap: float) -> None:
    if not 0 < gap < 1:
        raise InputError(tr("The gap is {gap}; enter a number between 0 and 1, such as 1e-8.", gap=edit_text(gap)))


def _by_link(values: Mapping[str, float]) -> ItemsView[str, float]:
    for link in values:
        if not isinstance(link, str):
            raise InputError(tr("Link ids are text; write '{link}' in quotes.", link=str(link)))
    return values.items()


def fingerprint(network: Network, scenario: Scenario) -> str:
    """A short digest of the question that a plan answers."""
    losses = sorted((link, float(loss)) for link, loss in scenario.losses.items() if loss > 0)
    pins = [(link, float(scenario.pins[link])) for link, _ in losses if link in scenario.pins]
    question = network.fingerprint, losses, pins, float(scenario.slowdown), float(scenario.budget), scenario.behaviour
    return short_hash((*question, *added_inputs(scenario)))

"""One disaster, the money to answer it, and the settings of the search."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, get_args

from engine.language.text import listing
from engine.model.errors import InputError, require_amount, require_choice, require_name, require_share
from engine.model.frozen import freeze
from engine.model.network import Network

Behaviour = Literal["so", "ue"]
Method = Literal["best", "pso"]
BEHAVIOURS: tuple[Behaviour, ...] = get_args(Behaviour)
METHODS: tuple[Method, ...] = get_args(Method)

Plan = Mapping[str, float]  # repair level by link; a link left out is not repaired

SLOWDOWNS = {"attack": 3.0, "earthquake": 5.0, "freeze": 4.0}  # Gao and Liu (2022), section 5.1
DEFAULT_GAP = 1e-8
MAX_SLOWDOWN = 1_000_000


@dataclass(frozen=True)
class Scenario:
    name: str = "Scenario 1"
    losses: Mapping[str, float] = field(default_factory=dict)  # share of capacity lost, by link
    slowdown: float = SLOWDOWNS["attack"]
    budget: float = 0.0
    behaviour: Behaviour = "so"
    pins: Plan = field(default_factory=dict)  # repair levels the search must keep; idle on undamaged links
    plans: Mapping[str, Plan] = field(default_factory=dict)  # the analyst's own plans, by name

    def __post_init__(self) -> None:
        freeze(self, "losses", "pins", "plans")
        require_name(self.name, "A scenario's name")
        require_slowdown(self.slowdown, "The slowdown")
        if self.budget is None:
            raise InputError("The budget is missing; enter a number of 0 or more.")
        require_amount(self.budget, "The budget")
        require_choice(self.behaviour, BEHAVIOURS, "The carriers' behaviour")
        require_shares(self.losses, "The loss")
        for plan in (self.pins, *self.plans.values()):
            require_shares(plan, "The repair level")

    def require_links_of(self, network: Network) -> None:
        named = {*self.losses, *self.pins, *(link for plan in self.plans.values() for link in plan)}
        if unknown := sorted(link for link in named if link not in network.links):
            raise InputError(
                f"Scenario '{self.name}' names links that the network lacks: {listing(unknown)}. Correct their ids."
            )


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
        require_choice(self.method, METHODS, "The method")
        for name in ("seed", "time_limit", "own_pull", "swarm_pull", "first_inertia", "last_inertia", "first_speed"):
            require_amount(getattr(self, name), f"The {name.replace('_', ' ')}")
        for name, most in (("particles", 10_000), ("iterations", 100_000), ("effort", 10_000)):
            if not 0 < getattr(self, name) <= most:
                raise InputError(f"'{name}' is {getattr(self, name):g}; enter a number above 0 and up to {most:,}.")
        require_gap(self.gap)


def require_shares(shares: Mapping[str, float], what: str) -> None:
    for link, share in shares.items():
        if not isinstance(link, str):
            raise InputError(f"Link ids are text; write '{link}' in quotes.")
        require_share(share, f"{what} of link {link}")


def require_slowdown(slowdown: float | None, what: str) -> None:
    require_amount(slowdown, what)
    if slowdown is None or slowdown > MAX_SLOWDOWN:
        raise InputError(f"{what} is {slowdown}; enter a number from 0 to {MAX_SLOWDOWN:,}.")


def require_gap(gap: float) -> None:
    if not 0 < gap < 1:
        raise InputError(f"The gap is {gap:g}; enter a number between 0 and 1, such as 1e-8.")


def fingerprint(network: Network, scenario: Scenario) -> str:
    """A short digest of the question that a plan answers."""
    losses = sorted((link, float(loss)) for link, loss in scenario.losses.items() if loss > 0)
    pins = [(link, float(scenario.pins[link])) for link, _ in losses if link in scenario.pins]
    question = network.fingerprint, losses, pins, float(scenario.slowdown), float(scenario.budget), scenario.behaviour
    return hashlib.sha256(ascii(question).encode()).hexdigest()[:16]

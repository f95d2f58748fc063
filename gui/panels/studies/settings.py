"""The settings of the studies: how each is shown and typed, and which studies have it."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any

from PySide6.QtCore import QLocale

from engine.language.numbers import edit_text, format_number
from engine.language.text import tr
from engine.model.errors import InputError
from engine.model.study import KINDS
from engine.presentation.studies.words import Topic
from gui import numbers
from gui.panels.recovery.scenario import aim_attribute, steps_attribute
from gui.panels.studies.kinds import TOPICS, AnyDesign
from gui.panels.table_model import Attribute

_GROWTH: tuple[Topic, ...] = ("growth",)
_PROTECTION: tuple[Topic, ...] = ("protection",)


@dataclass(frozen=True)
class Setting:
    """One field of a design, or of its search."""

    name: str
    attribute: Attribute
    topics: Collection[Topic] = TOPICS
    read: Callable[[Any], Any] = lambda typed: typed
    show: Callable[[Any], Any] = lambda held: held

    def of(self, design: AnyDesign) -> Any:
        return self.show(getattr(self._holder(design), self.name))

    def changed(self, design: Any, typed: Any) -> AnyDesign:
        holder = replace(self._holder(design), **{self.name: self.read(typed)})
        return holder if hasattr(design, self.name) else replace(design, search=holder)

    def _holder(self, design: Any) -> Any:
        return design if hasattr(design, self.name) else design.search


def main_settings() -> list[Setting]:
    more = tr("More scenarios narrow the 95 % interval. Finished ones are kept when you ask for more.")
    money = tr("Money for repairs after one disaster or, under Protection, for strengthening links before any.")
    growth = tr("Added to all of today's demand. Separate the steps with semicolons.")
    target = tr("The resilience level wanted. 1 is the service before the disaster.")
    carriers = {"so": tr("Are coordinated"), "ue": tr("Choose their own routes")}
    routes = tr("Coordinated: the system optimum (SO). Their own routes: the user equilibrium (UE).")
    life, rate = tr("How long the works protect."), tr("The real discount rate, without inflation.")
    upkeep = tr("What the works cost to maintain, as a share of what they cost to build.")
    return [
        Setting("scenarios", _attribute(tr("Scenarios"), "number", more, tr("a hazard")), read=whole),
        Setting("budgets", _attribute(tr("Budget"), "text", money), read=_several, show=_amounts),
        Setting("growths", _attribute(tr("Growth"), "text", growth, "%"), _GROWTH, _percentages, _in_percent),
        Setting("target", _attribute(tr("Target"), "number", target, tr("resilience")), ("budget", "growth")),
        Setting("years", _attribute(tr("Life"), "number", life, tr("years")), _PROTECTION, whole),
        Setting("discount_rate", _attribute(tr("Discount"), "percent", rate, tr("a year")), _PROTECTION),
        Setting("upkeep", _attribute(tr("Upkeep"), "percent", upkeep, tr("a year")), _PROTECTION),
        Setting(
            "behaviour",
            Attribute(tr("Carriers"), str, "choice", choices=carriers, tip=routes),
            set(TOPICS) - {"behaviour"},
        ),
        Setting("aim", aim_attribute(), KINDS),
    ]


def advanced_settings() -> list[Setting]:
    methods = {"best": tr("Best plan"), "pso": tr("The paper's swarm")}
    effort = tr("Below 1 is quicker and may miss the best plans; above 1 is slower and more thorough.")
    demand = tr("Compounded. The freight loss grows in step with demand.")
    frequency = tr("At 1 %, a hazard that strikes 0.1 times a year today strikes 0.11 times in ten years.")
    cost = tr("For links with no protection cost of their own: that cost, as a share of their repair cost.")
    averted = tr("For links with no protection of their own: the share of their damage that protecting them averts.")
    return [
        Setting("cost_share", _optional_share(tr("Works cost"), cost, tr("of repair")), _PROTECTION),
        Setting("protection", _optional_share(tr("Works avert"), averted, tr("of damage")), _PROTECTION),
        Setting("demand_growth", _attribute(tr("Demand"), "percent", demand, tr("more a year")), _PROTECTION),
        Setting("frequency_growth", _attribute(tr("Frequency"), "percent", frequency, tr("more a year")), _PROTECTION),
        Setting("steps", steps_attribute(0), KINDS),
        Setting(
            "method", Attribute(tr("Search"), str, "choice", choices=methods, tip=tr("How each plan is found.")), KINDS
        ),
        Setting("effort", _attribute(tr("Effort"), "number", effort, tr("× usual"))),
        Setting("seed", _attribute(tr("Seed"), "number", tr("The same seed draws the same scenarios.")), read=whole),
    ]


def whole(number: float) -> int:
    if not float(number).is_integer():
        raise InputError(tr("Enter a whole number."))
    return int(number)


def readable(amount: float) -> str:
    return format_number(amount, 0) if amount.is_integer() else edit_text(amount)


def _attribute(title: str, kind: Any, tip: str, unit: str = "") -> Attribute:
    return Attribute(title, str, kind, unit, tip=tip)


def _optional_share(title: str, tip: str, unit: str) -> Attribute:
    return Attribute(title, str, "percent", unit, optional=True, empty=tr("by link"), tip=tip)


def _amounts(amounts: tuple[float, ...]) -> str:
    return "; ".join(map(readable, amounts))


def _in_percent(shares: tuple[float, ...]) -> str:
    return "; ".join(edit_text(100 * share) for share in shares)


def _several(text: str) -> tuple[float, ...]:
    """Semicolons part the numbers, and so do spaces unless the locale writes thousands with them."""
    parts = re.split(";" if QLocale().groupSeparator().isspace() else r";|,?\s+", text)
    try:
        return tuple(numbers.parse_number(part) for part in [part for part in parts if part.strip()] or [""])
    except InputError as error:
        raise InputError(tr("{cause} Put semicolons between several.", cause=error.text)) from error


def _percentages(text: str) -> tuple[float, ...]:
    return tuple(number / 100 for number in _several(text.replace("%", " ")))

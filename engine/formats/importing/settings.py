"""The settings of an imported network: those that the files state or show, and the analyst's word on the others."""

import re
from dataclasses import replace
from typing import Any

from engine.formats.findings import translated
from engine.formats.importing.conventions import Convention, convention_of
from engine.formats.importing.link_columns import MONEY
from engine.formats.importing.recipe import Draft
from engine.language.text import mark, tr
from engine.model.network import Settings
from engine.model.road_classes import units_per_hour

_RULES = {"hard": mark("Flow never exceeds capacity"), "soft": mark("Flow may exceed capacity, with delay")}
_HIGHWAY_CURVE = Settings(alpha=0.15, beta=4.0, capacity_rule="soft")  # the Bureau of Public Roads' own
_FREIGHT_UNITS = {  # by what a heading has in it
    r"teu": "TEU",
    r"container|contenedor|conteneur": "containers",
    r"truck|lorr|hgv|cami[oó]n|lkw": "trucks",
    r"vehic|véhic|vehíc|veh\b|vph|aadt|pcu": "vehicles",
    r"tonn|tonel|\btons?\b|\(t\)": "tonnes",
    r"trip": "trips",
}
_PERIODS = {r"annual|year|/yr": 365.0, r"month": 30.0, r"week": 7.0, r"da(y|ily)": 1.0, r"hour|vph|/h\b": 1 / 24}
_UNKNOWN_UNIT = "loads"


def ask_settings(stated: dict[str, Any], draft: Draft) -> Settings:
    findings = draft.findings
    own_tables = all({"capacity", "cost", "repair_cost"} <= set(source.columns) for source in draft.of("links"))
    # Capacities and demand that were not made for each other seldom fit under hard limits.
    usual = Settings() if own_tables else _HIGHWAY_CURVE
    time_unit = stated.get("time_unit", usual.time_unit)
    amounts = {
        "value_of_time": (
            tr("Value of time, in money for one unit of freight and one unit of time ({unit})", unit=time_unit),
            float(f"{usual.value_of_time / units_per_hour(time_unit):.3g}"),
        ),
        "alpha": (tr("Delay on a full link, as a share of its free-flow time (alpha)"), usual.alpha),
        "beta": (tr("How sharply delay rises with flow (beta)"), usual.beta),
    }
    asked: dict[str, Any] = {name: findings.amount(name, *amounts[name]) for name in amounts if name not in stated}
    shown = _unit_of_demand(draft) or _unit_of_capacity(draft)
    bare = not draft.of("settings") and "capacity_rule" not in stated
    if bare:
        rules = translated(_RULES)
        priced = any(source.columns.keys() & MONEY for source in draft.of("links", "classes"))  # or else by our classes
        asked["capacity_rule"] = findings.choose("capacity_rule", tr("Capacities"), rules, usual.capacity_rule)
        asked["money_unit"] = findings.enter(
            "money_unit", tr("Money is counted in"), usual.money_unit if priced else "USD"
        )
        asked["period_days"] = _period(draft)
    if bare or (shown and "volume_unit" not in stated):
        unnamed = not own_tables and draft.of("demand", "matrix")
        guess = shown or (_UNKNOWN_UNIT if unnamed else usual.volume_unit)
        asked["volume_unit"] = findings.enter("volume_unit", tr("Freight is counted in"), guess)
    _compare_units(draft)
    return Settings(**asked | stated)


def with_unit_of_demand(settings: Settings, draft: Draft) -> Settings:
    """For demand that comes to an existing network, and is counted in something else."""
    shown = _unit_of_demand(draft)
    if not shown or shown.casefold() == settings.volume_unit.casefold() or draft.of("settings"):
        return settings
    text = tr(
        "The demand is in {demand}, and the project in {project}. Which should the project count?",
        demand=shown,
        project=settings.volume_unit,
    )
    options = {unit: unit for unit in (shown, settings.volume_unit)}
    return replace(settings, volume_unit=draft.findings.choose("volume_unit", text, options, shown, ambiguous=True))


def _compare_units(draft: Draft) -> None:
    demand, capacity = _unit_of_demand(draft), _unit_of_capacity(draft)
    if (
        demand
        and capacity
        and (demand == "tonnes") != (capacity == "tonnes")
        and "demand_factor" not in draft.findings.answers
    ):
        message = tr(
            "The demand seems to be in {demand} and the capacities in {capacity}. "
            "Convert it (question 'demand_factor').",
            demand=demand,
            capacity=capacity,
        )
        draft.findings.warn(message)


def _period(draft: Draft) -> float:
    words = " ".join([_words(draft, "capacity", "links"), _words(draft, "volume", "demand", "matrix")])
    guess = next((days for sign, days in _PERIODS.items() if re.search(sign, words)), _convention(draft).period_days)
    text = tr("Days that the demand and the capacities cover (an hour is 0.04167)")
    if days := draft.findings.amount("period_days", text, guess):
        return days
    draft.findings.problem(tr("The period is 0 days. Enter the days that demand and capacity cover, such as 1."))
    return guess


def _unit_of_demand(draft: Draft) -> str:
    return _unit_in(_words(draft, "volume", "demand", "matrix")) or _unit_in(_words(draft, "throughput", "places"))


def _unit_of_capacity(draft: Draft) -> str:
    return _unit_in(_words(draft, "capacity", "links")) or _convention(draft).volume_unit


def _convention(draft: Draft) -> Convention:
    return next((convention_of(source.table) for source in draft.of("links")), Convention())


def _words(draft: Draft, field: str, *roles: str) -> str:
    """The headings of a field. Demand may say what it is in its table's name too."""
    words = [source.columns.get(field, "") for source in draft.of(*roles)]
    words += [source.table.name for source in draft.of(*roles) if field == "volume"]
    return " ".join(words).casefold().replace("_", " ")


def _unit_in(words: str) -> str:
    return next((unit for sign, unit in _FREIGHT_UNITS.items() if re.search(sign, words)), "")

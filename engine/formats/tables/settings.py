"""The table of settings."""

import dataclasses
import math
from typing import Any

from engine.formats.tables.fields import heading_key
from engine.formats.tables.numbers import HOURS
from engine.formats.tables.reading import Reading
from engine.formats.tables.table import InputColumn, InputTable
from engine.language.text import join, tr, trn
from engine.model.network import CAPACITY_RULES, Settings
from engine.model.road_classes import units_per_hour

NAMES = tuple(field.name for field in dataclasses.fields(Settings))
REQUIRED = ("value_of_time", "alpha", "beta")
NUMERIC = (*REQUIRED, "shortfall_cost", "period_days")
_BY_KEY = {heading_key(name) + ending: name for name in NAMES for ending in ("", "s")}


def read_settings(reading: Reading) -> dict[str, Any]:
    """The settings that the table states, by their names in `Settings`."""
    findings = reading.findings
    if not reading.require("setting", "value"):
        return {}
    rows: dict[str, int] = {}
    for index, text in enumerate(reading.texts("setting", required=True)):
        name = _BY_KEY.get(heading_key(text))
        if name in rows:
            findings.problem(tr("'{name}' is set twice. Remove one row.", name=name), reading.place("setting", index))
        elif name:
            rows[name] = index
        elif text:
            message = tr(
                "'{text}' is not a setting, and is disregarded. The settings are: {names}.",
                text=text[:40],
                names=", ".join(NAMES),
            )
            findings.warn(message, reading.place("setting", index))
    texts = reading.texts("value")
    values: dict[str, Any] = {name: texts[index] for name, index in rows.items() if name not in NUMERIC}
    given = {name: index for name, index in rows.items() if name in REQUIRED or (name in NUMERIC and texts[index])}
    values |= _numbers(reading, given)
    if values.get("period_days") == 0:
        message = tr("The period is 0 days. Enter the days that demand and capacity cover, such as 1.")
        findings.problem(message, reading.place("value", rows["period_days"]))
        del values["period_days"]
    rule = values.pop("capacity_rule", "").casefold()
    if rule in CAPACITY_RULES:
        values["capacity_rule"] = rule
    elif rule:
        findings.problem(
            tr("'{rule}' is no rule. Enter hard or soft.", rule=rule[:40]),
            reading.place("value", rows["capacity_rule"]),
        )
    if findings.strict and (absent := [name for name in REQUIRED if name not in rows]):
        findings.problem(
            trn(
                "There is no row for {names}. Add it, with its value.",
                "There are no rows for {names}. Add them, with their values.",
                len(absent),
                names=join(absent),
            ),
            reading.table.place(),
        )
    return values


def _numbers(reading: Reading, rows: dict[str, int]) -> dict[str, float]:
    whole = reading.columns["value"]
    numbers = [whole.rows[index] for index in rows.values()]
    column = InputColumn(
        whole.name, [whole.cells[index] for index in rows.values()], whole.source, numbers, whole.separator
    )
    part = Reading(InputTable(whole.source, "", {whole.name: column}, numbers), {"value": whole.name}, reading.findings)
    values = part.numbers("value", required=reading.findings.strict)
    return {name: value for name, value in zip(rows, values, strict=True) if value is not None}


def time_factor(reading: Reading, stated: dict[str, Any]) -> float:
    """What turns the links' times into the network's unit, where their column names another.

    If the settings name no unit, the column's becomes the network's.
    """
    unit = reading.unit("free_flow_time")
    if unit not in HOURS:
        return 1.0
    full_name = max((name for name in HOURS if HOURS[name] == HOURS[unit]), key=len)
    target = stated.setdefault("time_unit", full_name).casefold()
    factor = HOURS[unit] * units_per_hour(target, unknown=1 / HOURS[unit])
    if math.isclose(factor, 1.0):
        return 1.0
    reading.findings.warn(
        tr("The times are converted from '{unit}' to '{target}'.", unit=full_name, target=target),
        reading.place("free_flow_time"),
    )
    return factor

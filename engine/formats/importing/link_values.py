"""The values of imported links: directions, lanes, and what is worked out from length, speed and road class."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from engine.formats.findings import Findings
from engine.formats.importing import units
from engine.formats.importing.classes import Classes
from engine.formats.tables.fields import heading_key, label_of
from engine.formats.tables.links import DIRECTION_WORDS, LinkRow
from engine.formats.tables.numbers import HOURS
from engine.formats.tables.reading import YES_NO, Reading
from engine.formats.tables.settings import time_factor
from engine.language.text import listing, tr, trn
from engine.model.road_classes import RoadClass, units_per_hour

_VALUES = ("capacity", "free_flow_time", "cost", "repair_cost")
_MOTOR_USES = re.compile("all|auto|car|truck|hgv|freight|sov|hov|motor|rail")
ONE_WAY_WORDS = {
    **{word: "both" if two_way else "along" for word, two_way in DIRECTION_WORDS.items()},
    **{word: "along" if flag else "both" for word, flag in YES_NO.items()},
    "ft": "along",
    "forward": "along",
    "tf": "against",
    "-1": "against",
    "reverse": "against",
    **dict.fromkeys(("b", "reversible", "alternating"), "both"),
}


@dataclass(frozen=True)
class Context:
    """What the other tables say about the links."""

    classes: Classes
    settings: dict[str, Any]  # those that are stated; the time unit may be added
    config: Mapping[str, str]  # of a GMNS network
    has_settings: bool
    usual_time_unit: str  # the guess for times that show no sign of theirs


def is_complete(reading: Reading) -> bool:
    """Whether the table has a column for each value, as our own have."""
    return all(field in reading for field in _VALUES)


def set_directions(rows: list[LinkRow], reading: Reading) -> list[bool]:
    """Decide which links are two-way. True for each whose traffic runs against its row."""
    findings, source = reading.findings, reading.table.source
    meanings = ONE_WAY_WORDS
    words = {text.casefold() for text in reading.texts("one_way")}
    if {"b", "f"} <= words or {"b", "t"} <= words:  # OpenStreetMap extracts: both ways, forwards, or towards the start
        meanings = {**ONE_WAY_WORDS, "f": "along", "t": "against"}
    ways = reading.words("one_way", meanings, tr("Enter yes, no, or -1 for against the line."))
    for row, way in zip(rows, ways, strict=True):
        if row.two_way is None and way:
            row.two_way = way == "both"
    undecided = [row for row in rows if row.two_way is None]
    if undecided and "two_way" not in reading and not (is_complete(reading) and "one_way" not in reading):
        ends = {(r.start, r.end) if r.start else (r.line[0], r.line[-1]) for r in undecided if r.start or r.line}
        paired = sum((end, start) in ends for start, end in ends if start != end) > 0.3 * len(ends)
        directed = "one_way" in reading and heading_key(reading.columns["one_way"].name) == "directed"
        text = tr("Are the links of {source} two-way?", source=source)
        if len(undecided) < len(rows):
            text = tr("Are the links of {source} two-way where it does not say?", source=source)
        two_way = findings.agree(f"{source}:two_way", text, not paired and not directed)
        for row in undecided:
            row.two_way = two_way
    return [way == "against" for way in ways]


def complete_values(rows: list[LinkRow], reading: Reading, on_map: units.Amounts, context: Context) -> list[bool]:
    """Work out what the rows lack. True for each row that is to be kept."""
    findings, source = reading.findings, reading.table.source
    kilometres, length_unit = units.lengths_in_km(reading, on_map, context.config.get("longlength", ""))
    _convert_times(rows, reading, kilometres, context)
    per_hour = units_per_hour(context.settings.get("time_unit", "hours"))
    gmns = "to" in reading and heading_key(reading.columns["to"].name) == "tonodeid"
    lanes = _apply_lanes(rows, reading, gmns)

    made: Counter[tuple[str, str]] = Counter()
    kept = _open_to_freight(reading)
    speeds: units.Amounts = [None] * len(rows)
    if any(row.free_flow_time is None for row in rows):
        speeds = units.speeds_in_kmh(reading, context.config.get("speed", ""), length_unit)
    for field, origin, rates in (
        ("free_flow_time", tr("length and speed"), [speed and per_hour / speed for speed in speeds]),
        ("cost", tr("length and cost per km"), units.rates_per_km(reading, "cost_per_km")),
        ("repair_cost", tr("length and repair cost per km"), units.rates_per_km(reading, "repair_cost_per_km")),
    ):
        for row, km, rate, keep in zip(rows, kilometres, rates, kept, strict=True):
            if keep and getattr(row, field) is None and km is not None and rate is not None:
                setattr(row, field, _rounded(km * rate))
                made[field, origin] += 1

    for row, ferry in zip(rows, reading.flags("ferry"), strict=True):
        row.road_class = "ferry" if ferry else row.road_class
    exported = is_complete(reading) and context.has_settings and ("length" not in reading or gmns)
    lacking = any(getattr(row, field) is None for row in rows for field in _VALUES)
    text = tr("Fill the values that {source} lacks from the road classes?", source=source)
    fill = lacking and findings.agree(f"{source}:fill", text, not exported)
    bridges = [
        text.casefold() not in ("", "-") and YES_NO.get(text.casefold(), True) for text in reading.texts("bridge")
    ]
    given = {field for field in _VALUES if field in reading and any(getattr(row, field) is not None for row in rows)}
    for index, row in enumerate(rows):
        if bridges[index] and row.whole_repair is None:
            row.whole_repair = True
        if kept[index] and (fill or (row.road_class and not exported)):
            use = context.classes.use(row.road_class, keep_all=is_complete(reading))
            kept[index] = use.kept
            if not exported and "mode" not in reading:
                row.mode = use.values.mode
            if fill and use.kept:
                if gmns and row.capacity is None and lanes[index] is not None:
                    row.capacity = (lanes[index] or 0) * _lane_capacity(findings)
                    made["capacity", tr("the lanes")] += 1
                # A gap among given values is filled only from a class that the row names.
                fields = [field for field in _VALUES if row.road_class or field not in given]
                bridge = context.classes.use("bridge").values if bridges[index] else None
                filled = _fill(row, fields, use.values, bridge, kilometres[index], per_hour)
                made.update((field, tr("the road class")) for field in filled)
    _add_tolls(rows, reading, context)
    for origin, count in dict.fromkeys((origin, count) for (_, origin), count in made.items()):
        names = listing(label_of("links", field) for field in _VALUES if made[field, origin] == count)
        message = trn(
            "Worked out for {count} link: {names}. Source: {origin}.",
            "Worked out for {count} links: {names}. Source: {origin}.",
            count,
            names=names,
            origin=origin,
        )
        findings.note(message, reading.table.place())
    if left_out := [str(row.place.row) for row, keep in zip(rows, kept, strict=True) if not keep]:
        message = tr("Links that are not for freight are left out, in rows {names}.", names=listing(left_out))
        findings.warn(message, reading.table.place())
    return kept


def _rounded(value: float) -> float:
    return float(f"{min(value, 1e300):.6g}")


def _lane_capacity(findings: Findings) -> float:
    if "lane_capacity" in findings.questions:
        return float(findings.questions["lane_capacity"].answer)
    return findings.amount(
        "lane_capacity", tr("Capacity of one lane, for links that state lanes but no capacity"), 1800
    )


def _convert_times(rows: list[LinkRow], reading: Reading, kilometres: units.Amounts, context: Context) -> None:
    times = [row.free_flow_time for row in rows]
    if not any(times):
        return
    if context.has_settings:
        factor = time_factor(reading, context.settings)
    else:
        unit = units.time_unit(reading, times, kilometres, context.usual_time_unit)
        factor = HOURS[unit] * units_per_hour(context.settings.setdefault("time_unit", unit))
    if abs(factor - 1) > 1e-9:
        for row in rows:
            row.free_flow_time = row.free_flow_time and row.free_flow_time * factor


def _apply_lanes(rows: list[LinkRow], reading: Reading, gmns: bool) -> list[float | None]:
    """Multiply capacities that are per lane."""
    if not gmns and "capacity" not in reading:
        return [None] * len(rows)
    lanes = reading.numbers("lanes")
    if "capacity" in reading and any(lane not in (None, 1) for lane in lanes):
        source, guess = reading.table.source, gmns or "lane" in reading.columns["capacity"].name.casefold()
        if reading.findings.agree(
            f"{source}:per_lane", tr("Is the capacity in {source} that of one lane?", source=source), guess
        ):
            for row, lane in zip(rows, lanes, strict=True):
                if row.capacity and lane is not None:
                    row.capacity *= lane
    return lanes


def _open_to_freight(reading: Reading) -> list[bool]:
    allowed = [not uses or bool(_MOTOR_USES.search(uses.casefold())) for uses in reading.texts("allowed_uses")]
    text = tr(
        "Leave out the links of {source} whose allowed uses include no trucks or cars?", source=reading.table.source
    )
    if all(allowed) or reading.findings.agree(f"{reading.table.source}:freight_only", text, True):
        return allowed
    return [True] * len(allowed)


def _fill(
    row: LinkRow, fields: list[str], values: RoadClass, bridge: RoadClass | None, km: float | None, per_hour: float
) -> list[str]:
    """Give the row those of `fields` that it lacks, and name them."""
    defaults = {"capacity": values.capacity}
    if km is not None:
        defaults["free_flow_time"] = (values.handling_hours + km / values.speed) * per_hour
        defaults["cost"] = values.handling_cost + km * values.cost_per_km
        defaults["repair_cost"] = km * (bridge or values).repair_cost_per_km
    elif "cost" in fields:
        defaults["cost"] = values.handling_cost  # with no length, carriers go by time alone
    filled = [field for field in fields if field in defaults and getattr(row, field) is None]
    for field in filled:
        setattr(row, field, _rounded(defaults[field]))
    if row.whole_repair is None and "repair_cost" in filled:
        row.whole_repair = values.whole_repair
    return filled


def _add_tolls(rows: list[LinkRow], reading: Reading, context: Context) -> None:
    if {text.casefold() for text in reading.texts("toll")} & {"yes", "no"}:
        return  # a flag, not a price
    tolls = reading.numbers("toll")
    if any(tolls):
        guess = 0.01 if "cent" in context.config.get("currency", "").casefold() else 1.0
        text = tr("Tolls are added to the transport cost, multiplied by")
        weight = reading.findings.amount(f"{reading.table.source}:toll_factor", text, guess)
        for row, toll in zip(rows, tolls, strict=True):
            if toll:
                row.cost = (row.cost or 0.0) + toll * weight

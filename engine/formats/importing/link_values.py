"""The values of imported links: what is worked out from length, speed, lanes and road class."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from statistics import median
from typing import Any

from engine.formats.importing import units
from engine.formats.importing.classes import Classes, template_for
from engine.formats.importing.conventions import Convention
from engine.formats.importing.lanes import LaneShare, apply_lanes, lane_shares
from engine.formats.importing.link_columns import COMPLETE
from engine.formats.importing.link_kinds import open_to_freight, read_structures
from engine.formats.tables.fields import label_of
from engine.formats.tables.links import LinkRow
from engine.formats.tables.numbers import HOURS
from engine.formats.tables.reading import Reading, word_of
from engine.formats.tables.settings import time_factor
from engine.language.text import listing, mark, tr, trn
from engine.model.road_classes import USUAL_SPAN, RoadClass, units_per_hour

_FROM_CLASS, _FROM_LANES = mark("the road class"), mark("the lanes")
_BUILT = ("bridge", "tunnel")
_LANE_CAPACITY = 1800  # vehicles an hour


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
    return all(field in reading for field in COMPLETE)


class LinkValues:
    """Works out what the rows of one table lack."""

    def __init__(self, rows: list[LinkRow], reading: Reading, convention: Convention, context: Context) -> None:
        self._rows, self._reading, self._convention, self._context = rows, reading, convention, context
        self._findings, self._source = reading.findings, reading.table.source
        self._exported = (
            is_complete(reading) and context.has_settings and ("length" not in reading or convention.name == "GMNS")
        )
        self._all_span = False
        self._made: Counter[tuple[str, str]] = Counter()  # by field and origin

    def complete(self, on_map: units.Amounts) -> list[bool]:
        """True for each row that is to be kept. `on_map` is the length of each in kilometres."""
        reading, config, usual = self._reading, self._context.config, self._convention.units
        kilometres, length_unit = units.lengths_in_km(reading, on_map, config.get("longlength", ""), usual)
        speed_unit = config.get("speed") or usual.get("speed") or ("mph" if length_unit in ("mi", "ft") else "")
        self._convert_times(kilometres, speed_unit)
        lanes = apply_lanes(self._rows, reading, self._convention)
        kept = open_to_freight(reading)
        self._multiply_lengths(kilometres, speed_unit, kept)
        self._name_classes()
        read_structures(self._rows, reading)
        self._use_classes(kilometres, lanes, kept)
        self._add_tolls()
        self._report(kept)
        return kept

    @cached_property
    def _per_hour(self) -> float:
        """Once the times have been read, which may set the network's unit."""
        return units_per_hour(self._context.settings.get("time_unit", "hours"))

    def _convert_times(self, kilometres: units.Amounts, speed_unit: str) -> None:
        rows, reading, context = self._rows, self._reading, self._context
        times = [row.free_flow_time for row in rows]
        if not any(times):
            return
        if context.has_settings:
            factor = time_factor(reading, context.settings)
        else:
            unit = units.time_unit(reading, times, kilometres, context.usual_time_unit, self._convention.units)
            factor = HOURS[unit] * units_per_hour(context.settings.setdefault("time_unit", unit))
            if not units.times_are_trusted(reading, [t and t * HOURS[unit] for t in times], kilometres, speed_unit):
                for row in rows:
                    row.free_flow_time = None
        if abs(factor - 1) > 1e-9:
            for row in rows:
                row.free_flow_time = row.free_flow_time and row.free_flow_time * factor

    def _multiply_lengths(self, kilometres: units.Amounts, speed_unit: str, kept: list[bool]) -> None:
        rows, reading = self._rows, self._reading
        speeds: units.Amounts = [None] * len(rows)
        if any(row.free_flow_time is None for row in rows):
            speeds = units.speeds_in_kmh(reading, speed_unit)
        per_hour = self._per_hour
        for field, origin, rates in (
            ("free_flow_time", mark("length and speed"), [speed and per_hour / speed for speed in speeds]),
            ("cost", mark("length and cost per km"), units.rates_per_km(reading, "cost_per_km")),
            ("repair_cost", mark("length and repair cost per km"), units.rates_per_km(reading, "repair_cost_per_km")),
        ):
            for row, km, rate, keep in zip(rows, kilometres, rates, kept, strict=True):
                if keep and getattr(row, field) is None and km is not None and rate is not None:
                    setattr(row, field, _rounded(km * rate))
                    self._made[field, origin] += 1

    def _name_classes(self) -> None:
        reading, codes = self._reading, self._convention.classes
        # TomTom's 2 is a ferry for trains.
        ferries = [text == "1" for text in reading.texts("ferry")] if codes else reading.flags("ferry")
        for row, ferry, number in zip(self._rows, ferries, reading.texts("road_number"), strict=True):
            row.road_number, row.name = number, row.name or number
            if ferry:
                row.road_class = "ferry"
            elif codes and (name := codes.get(word_of(row.road_class))):
                row.road_class = f"{word_of(row.road_class)}: {name}"

    def _use_classes(self, kilometres: units.Amounts, lanes: units.Amounts, kept: list[bool]) -> None:
        rows, reading, classes = self._rows, self._reading, self._context.classes
        lacking = {field for field in COMPLETE if any(getattr(row, field) is None for row in rows)}
        text = tr("Fill the values that {source} lacks from the road classes?", source=self._source)
        fill = bool(lacking) and self._findings.agree(f"{self._source}:fill", text, not self._exported)
        given = {field for field in COMPLETE if field in reading and any(getattr(r, field) is not None for r in rows)}
        by_lane = self._convention.capacity_of == "lane"
        shares = lane_shares(rows, reading, self._convention, fill and "capacity" in lacking and not by_lane)
        self._all_span = fill and "repair_cost" in lacking and self._bridges_are_spans(kilometres)
        for index, row in enumerate(rows):
            if row.structure == "bridge" and row.whole_repair is None:
                row.whole_repair = True
            if not kept[index] or not (fill or (row.road_class and not self._exported)):
                continue
            use = classes.use(row.road_class, keep_all=is_complete(reading))
            kept[index] = use.kept
            if not self._exported and "mode" not in reading:
                row.mode = use.values.mode
            if not fill and not lacking and not self._exported and kilometres[index] and row.repair_days is None:
                row.repair_days = _rounded(use.values.repair_days(kilometres[index] or 0.0))
                row.assumed += ("repair_days",)
            if fill and use.kept:
                if by_lane and row.capacity is None and lanes[index] is not None:
                    self._count_lanes(row, lanes[index] or 0)
                # A gap among given values is filled only from a class that the row names.
                fields = [field for field in COMPLETE if row.road_class or field not in given]
                built = row.structure if row.structure in _BUILT else ""
                structure = classes.use(built) if built else use
                kept[index], works = structure.kept, (built or row.road_class, structure.values)
                self._fill(row, fields, use.values, works, kilometres[index], shares[index])

    def _bridges_are_spans(self, kilometres: units.Amounts) -> bool:
        """Whether a link that is marked as a bridge or tunnel is one from end to end, as in OpenStreetMap."""
        rows = zip(self._rows, kilometres, strict=True)
        spans = [
            km
            for row, km in rows
            if km and (row.structure in _BUILT or template_for(row.road_class).approach_cost_per_km)
        ]
        if self._convention.from_osm or max(spans, default=0) <= USUAL_SPAN:
            return True
        text = tr(
            "Are the bridges and tunnels of {source} as long as their links? "
            "If not, {metres} m of each are priced as one.",
            source=self._source,
            metres=1000 * USUAL_SPAN,
        )
        return self._findings.agree(f"{self._source}:true_spans", text, median(spans) <= 0.5)

    def _count_lanes(self, row: LinkRow, lanes: float) -> None:
        if "lane_capacity" not in self._findings.questions:
            text = tr("Capacity of one lane, for links that state lanes but no capacity")
            self._findings.amount("lane_capacity", text, _LANE_CAPACITY)
        question = self._findings.questions["lane_capacity"]
        row.capacity = lanes * float(question.answer)
        row.assumed += () if question.answered else ("capacity",)
        self._made["capacity", _FROM_LANES] += 1

    def _fill(
        self,
        row: LinkRow,
        fields: list[str],
        road: RoadClass,
        works: tuple[str, RoadClass],
        km: float | None,
        lanes: LaneShare,
    ) -> None:
        """Give the row those of `fields` that it lacks. `works` is the class by which it is rebuilt, with its name."""
        values = _class_values(road, works[1], km, self._per_hour, self._all_span)
        templates = template_for(row.road_class), template_for(works[0])
        unchanged = road is templates[0] and works[1] is templates[1]
        illustrative = values if unchanged else _class_values(*templates, km, self._per_hour, self._all_span)
        filled = [field for field in fields if field in values and getattr(row, field) is None]
        filled += ["repair_days"] if row.repair_days is None and km is not None else []
        if "repair_cost" in filled:
            row.whole_repair = road.whole_repair if row.whole_repair is None else row.whole_repair
        factors = {"capacity": lanes.capacity, "repair_cost": lanes.width}
        for field in filled:
            setattr(row, field, _rounded(values[field] * factors.get(field, 1.0)))
            self._made[field, _FROM_CLASS] += 1
        row.assumed += tuple(f for f in filled if values[f] == illustrative[f] and f not in row.assumed)

    def _add_tolls(self) -> None:
        reading = self._reading
        if {text.casefold() for text in reading.texts("toll")} & {"yes", "no", "y", "n", "b", "ft", "tf"}:
            return  # a flag, not a price
        tolls = reading.numbers("toll")
        if any(tolls):
            currency = self._context.config.get("currency") or self._convention.units.get("toll", "")
            text = tr("Tolls are added to the transport cost, multiplied by")
            weight = self._findings.amount(
                f"{self._source}:toll_factor", text, 0.01 if "cent" in currency.casefold() else 1
            )
            for row, toll in zip(self._rows, tolls, strict=True):
                if toll:
                    row.cost = (row.cost or 0.0) + toll * weight

    def _report(self, kept: list[bool]) -> None:
        place = self._reading.table.place()
        for origin, count in dict.fromkeys((origin, count) for (_, origin), count in self._made.items()):
            fields = [field for field in (*COMPLETE, "repair_days") if self._made[field, origin] == count]
            message = trn(
                "Worked out for {count} link: {names}. Source: {origin}.",
                "Worked out for {count} links: {names}. Source: {origin}.",
                count,
                names=listing(label_of("links", field) for field in fields),
                origin=tr(origin),
            )
            self._findings.note(message, place)
        left_out = [row for row, keep in zip(self._rows, kept, strict=True) if not keep]
        if left_out and left_out[0].vertices:  # such a file has no rows to look up
            names = listing(row.id for row in left_out)
            self._findings.warn(tr("Ways that are not for freight are left out: {names}.", names=names), place)
        elif left_out:
            names = listing(str(row.place.row) for row in left_out)
            self._findings.warn(tr("Links that are not for freight are left out, in rows {names}.", names=names), place)


def _class_values(
    road: RoadClass, works: RoadClass, km: float | None, per_hour: float, all_span: bool
) -> dict[str, float]:
    if km is None:
        return {"capacity": road.capacity, "cost": road.handling_cost}  # with no length, carriers go by time alone
    return {
        "capacity": road.capacity,
        "free_flow_time": (road.handling_hours + km / road.speed) * per_hour,
        "cost": road.handling_cost + km * road.cost_per_km,
        "repair_cost": works.repair_cost(km, all_span),
        "repair_days": works.repair_days(km),
    }


def _rounded(value: float) -> float:
    return float(f"{min(value, 1e300):.6g}")
